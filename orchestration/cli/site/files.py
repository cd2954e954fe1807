"""Writing sites' series as CSV, and a site's wind climate for WAsP."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import polars as pl

from orchestration.cli.site.question import Question
from python_models.errors import InputError
from python_models.outputs.export.text import spreadsheet_safe
from python_models.site.atlas import PublishedAtlas
from python_models.site.sites import Site
from python_models.site.time_series import site_series
from python_models.site.wasp_tab import wind_climate_tab

_TIME_COLUMN = {"daily": "date", "hourly": "time_utc"}
_TIMES = {"daily": "days", "hourly": "hours"}
_DAYS_FOR_ALL_SEASONS = 330
_SMOOTHER = "An interpolated series is smoother than a measured one, and so holds less power."


def write_series(
    path: Path,
    atlas: PublishedAtlas,
    question: Question,
    height_m: float,
    means_ms: list[tuple[Site, float | None]],
) -> list[str]:
    """One file for all sites, each given with its atlas mean. Returns notes for the user."""
    step, notes, methods, count = question.step or "daily", [], set(), 0
    with _writing(path) as file:
        for site, mean_ms in means_ms:
            candidates = site_series(atlas, site, step, height_m, mean_ms)
            method, series = candidates.pick(question.method)
            methods.add(method)
            if question.method is None and method != "scaled":
                notes.append(
                    candidates.reasons["scaled"].replace("Use --method idw", "IDW is used")
                )
            if gaps := series["speed_ms"].null_count():
                why = "it lies outside the hull of the stations that report"
                why = why if method == "tin" else "no station with a long-term mean reports"
                notes.append(f"{site.site_id} has no speed on {gaps:,} {_TIMES[step]}, when {why}.")
            rows = series.select(
                pl.lit(site.site_id).alias("site_id"),
                pl.col("time").alias(_TIME_COLUMN[step]),
                sensor_height_m=pl.lit(height_m),
                speed_ms=pl.col("speed_ms").round(6),
                direction_deg=pl.col("direction_deg").round(1) % 360,
                station_count="station_count",
                method=pl.lit(method),
                is_simulated=pl.lit(atlas.is_simulated),
            )
            text = spreadsheet_safe(rows).write_csv(
                include_header=not count, datetime_format="%Y-%m-%dT%H:%M:%SZ"
            )
            file.write(text)
            count += rows.height
    return [
        *notes,
        _SMOOTHER,
        f"Wrote {count:,} {_TIMES[step]} ({', '.join(sorted(methods))}) to {path}.",
    ]


def write_tab(
    path: Path,
    atlas: PublishedAtlas,
    question: Question,
    height_m: float,
    site: Site,
    mean_ms: float | None,
) -> list[str]:
    """From hours if they have direction, else from days. Returns notes for the user."""
    has_hours = atlas.read("select count(direction_deg) > 0 from hourly_wind").item()
    step = question.step or ("hourly" if has_hours else "daily")
    method, series = site_series(atlas, site, step, height_m, mean_ms).pick(question.method)
    series = series.drop_nulls("speed_ms")
    if not series["direction_deg"].count():
        raise InputError(
            f"A .tab file needs wind direction, and the stations' {step} records have none. Add a "
            "source that has direction, best an hourly one."
        )
    days = series["time"].cast(pl.Date)
    title = (
        f"{'SIMULATED. ' * atlas.is_simulated}{atlas.name}, {site.site_id}: {step} "
        f"means interpolated ({method}), not measured, {days[0]} to {days[-1]}"
    )
    speed_ms, direction_deg = series["speed_ms"].to_numpy(), series["direction_deg"].to_numpy()
    with _writing(path) as file:
        file.write(
            wind_climate_tab(
                title, site.latitude, site.longitude, height_m, speed_ms, direction_deg
            )
        )
    notes = []
    if step == "daily":
        notes.append(
            "The .tab file holds daily means; WAsP expects hours, and will find less power."
        )
    if days.n_unique() < _DAYS_FOR_ALL_SEASONS:
        notes.append(f"The .tab file rests on {days.n_unique()} days, too few for a climate.")
    if (known := series["direction_deg"].count() / series.height) < 0.8:
        notes.append(f"Only {known:.0%} of the .tab file's {_TIMES[step]} have a direction.")
    return [
        *notes,
        _SMOOTHER,
        f"Wrote the wind climate of {series.height:,} {_TIMES[step]} to {path}.",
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
