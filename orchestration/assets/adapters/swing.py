"""From `[power] daily_mean_correction` and the hourly records to factors on mean cubed speed."""

import numpy as np
import polars as pl

from orchestration.engine.build import Build
from python_models.arrays import FloatArray
from python_models.errors import InputError
from python_models.series.swing import LEAST_DAYS, Swings, median_factor


def read_deficits(build: Build) -> pl.DataFrame:
    return build.read(
        "from daily_mean_deficit anti join excluded_stations using (station_id) "
        "where n_days >= ? and factor is not null order by all",
        [LEAST_DAYS],
    )


def fixed_factor(build: Build) -> float | None:
    """The one factor for every place and height; None under `auto`."""
    setting = build.study.power.daily_mean_correction
    if setting != "measured":
        return None if setting == "auto" else setting
    if (measured := median_factor(read_deficits(build))) is None:
        raise InputError(
            f'power.daily_mean_correction = "measured" needs a station with {LEAST_DAYS} complete '
            'days of sub-daily records. Add such a source, or use "auto".'
        )
    return measured


def daily_mean_factors(build: Build, winds: pl.DataFrame) -> FloatArray:
    """For rows of station_id, height_m, and the mean_ms and std_ms of daily means."""
    if factor := fixed_factor(build):
        return np.full(winds.height, factor)
    return Swings.measured_in(read_deficits(build)).factors(winds)


def typical_factor(build: Build, winds: pl.DataFrame) -> float:
    """The fixed factor, or else that of the median row."""
    if winds.is_empty():
        return fixed_factor(build) or 1.0
    return float(np.median(daily_mean_factors(build, winds)))
