"""A study's downloads, for the `fetch` command and the `downloads` asset alike."""

from pathlib import Path

from orchestration.study.settings.study import Study
from python_models.errors import InputError
from python_models.sources.downloads.box import Box
from python_models.sources.downloads.search import Years
from python_models.sources.fetching import Order, Outcome, Progress, fetch


def fetch_study(study: Study, folder: Path, progress: Progress) -> list[Outcome]:
    settings, period = study.fetch, study.period
    if settings is None:
        raise InputError(
            "the study has no [fetch] table, so there is nothing to download. "
            "`windatlas init DIR --provider NAME --bbox W,S,E,N` writes a study that has one."
        )
    first, last = (day.year if day else None for day in (period.first_day, period.last_day))
    # A window that ends within a year also begins within one.
    is_split = period.last_day is not None and f"{period.last_day:%m%d}" != "1231"
    order = Order(
        providers=settings.providers,
        box=Box.from_edges(*settings.bbox),
        years=Years(first, last, period.last_years and period.last_years + is_split),
        resolution_m=study.region.resolution_m if settings.terrain else None,
        addresses=settings.addresses.model_dump(),
        parallel=settings.parallel,
        timeout_s=settings.timeout_s,
        retries=settings.retries,
    )
    return fetch(order, folder, progress)
