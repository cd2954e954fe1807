"""The power-law exponent that joins a station's wind to the wind at 850 hPa (Jung 2016)."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from python_models.arrays import FloatArray


@dataclass(frozen=True)
class UpperAirDays:
    """The wind at 850 hPa by day of the period and point; NaN where the files have nothing."""

    speed_ms: FloatArray
    height_above_sea_m: FloatArray


def daily_exponents(
    days: pl.DataFrame,
    stations: pl.DataFrame,
    upper_air: UpperAirDays,
    start: date,
    fixed_exponent: float,
    min_clearance_m: float,
) -> pl.DataFrame:
    """E = ln(U850 / U) / ln(h850 / h), with both heights above the station's ground.

    `days` has station_id, date, speed_ms and sensor_height_m. `stations` has station_id and
    elevation_m, in the order of the points of `upper_air`, whose first day is `start`.
    """
    days = days.join(stations.with_row_index("point"), on="station_id")
    cells = (days["date"] - start).dt.total_days().to_numpy(), days["point"].to_numpy()
    speed, sensor_height = pl.col("speed_ms"), pl.col("sensor_height_m")
    speed_850, height_850 = pl.col("speed_850_ms"), pl.col("height_850_m")
    reason = (
        pl.when(speed_850.is_null())
        .then(pl.lit("no_upper_air"))
        .when(height_850.is_null())
        .then(pl.lit("no_elevation"))
        .when((height_850 < min_clearance_m) | (height_850 <= sensor_height))
        .then(pl.lit("near_850_hpa"))
        .when((speed <= 0) | (speed_850 <= 0))
        .then(pl.lit("calm"))
    )
    exponent = (speed_850 / speed).log() / (height_850 / sensor_height).log()
    return (
        days.with_columns(
            speed_850_ms=pl.Series(upper_air.speed_ms[cells], nan_to_null=True),
            height_850_m=pl.Series(upper_air.height_above_sea_m[cells], nan_to_null=True)
            - pl.col("elevation_m"),
        )
        .select(
            "station_id",
            "date",
            pl.when(reason.is_null()).then(exponent).otherwise(fixed_exponent).alias("exponent"),
            reason.is_not_null().alias("is_fallback"),
            reason.alias("fallback_reason"),
            speed_850,
            height_850,
        )
        .sort("station_id", "date")
    )
