"""Writing sites' series as CSV, and a site's wind climate for WAsP."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from orchestration.cli.site.question import Question
from python_models.outputs.export.text import spreadsheet_safe
from python_models.site.atlas import PublishedAtlas
from python_models.site.products import SMOOTHER_NOTE, STEP_NOUNS, climate_tab, series_table
from python_models.site.sites import Site


def write_series(
    path: Path,
    atlas: PublishedAtlas,
    question: Question,
    means_ms: list[tuple[Site, float, float | None]],
) -> list[str]:
    """One file for all sites, each given with its height and atlas mean. Returns notes."""
    step, notes, methods, count = question.step or "daily", [], set(), 0
    with _writing(path) as file:
        for site, height_m, mean_ms in means_ms:
            table = series_table(atlas, site, height_m, mean_ms, step, question.method)
            methods.add(table.method)
            notes += table.notes
            text = spreadsheet_safe(table.rows).write_csv(
                include_header=not count, datetime_format="%Y-%m-%dT%H:%M:%SZ"
            )
            file.write(text)
            count += table.rows.height
    return [
        *notes,
        SMOOTHER_NOTE,
        f"Wrote {count:,} {STEP_NOUNS[step]} ({', '.join(sorted(methods))}) to {path}.",
    ]


def write_tab(
    path: Path,
    atlas: PublishedAtlas,
    question: Question,
    site: Site,
    height_m: float,
    mean_ms: float | None,
) -> list[str]:
    """Returns notes for the user."""
    tab = climate_tab(atlas, site, height_m, mean_ms, question.step, question.method)
    with _writing(path) as file:
        file.write(tab.text)
    return [
        *tab.notes,
        SMOOTHER_NOTE,
        f"Wrote the wind climate of {tab.count:,} {STEP_NOUNS[tab.step]} to {path}.",
    ]


@contextmanager
def _writing(path: Path) -> Iterator[TextIO]:
    """The file appears whole, or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
