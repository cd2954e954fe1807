"""A mast's hourly and daily means, and how close a site's series comes to them."""

from dataclasses import dataclass
from typing import Protocol

import polars as pl

from python_models.errors import InputError
from python_models.sources.records import Records

_SPEED = pl.col("speed_ms")


class Averaging(Protocol):
    """The study's rules for valid speeds, hours and days, as the warehouse applies them."""

    def valid(self, records: pl.DataFrame) -> pl.DataFrame:
        """The daily or sub-daily records whose speed counts."""

    def hours(self, records: pl.DataFrame) -> pl.DataFrame:
        """The complete hours: `sensor_height_m`, `date`, `time`, `speed_ms` and `stands_for_s`."""

    def days(self, hours: pl.DataFrame) -> pl.DataFrame:
        """The complete days: `sensor_height_m`, `time`, and the mean of each column in m/s."""


@dataclass(frozen=True)
class Mast:
    """`hours` and `days` have `sensor_height_m`, `time` and `speed_ms`; hours are in UTC."""

    station_id: str
    position: tuple[float, float] | None
    hours: pl.DataFrame
    days: pl.DataFrame
    is_height_assumed: bool

    @property
    def heights_m(self) -> list[float]:
        return sorted({*self.hours["sensor_height_m"], *self.days["sensor_height_m"]})


def mast_means(records: Records, name: str, height_m: float, averaging: Averaging) -> Mast:
    """Average a file's records as the warehouse does. `height_m` serves where it gives none."""
    ids = sorted({*records.daily["station_id"], *records.subdaily["station_id"]})
    if len(ids) != 1:
        raise InputError(f"{name} holds the series of {len(ids)} stations. Give one mast's file.")
    daily = _with_heights(averaging.valid(records.daily), records.sensors)
    subdaily = averaging.valid(records.subdaily).with_columns(date=pl.col("local_time").dt.date())
    subdaily = _with_heights(subdaily, records.sensors)
    if daily.is_empty() and subdaily.is_empty():
        raise InputError(f"{name} holds no valid wind speed. Check the file and its unit.")
    is_assumed = any(rows["sensor_height_m"].has_nulls() for rows in (daily, subdaily))
    assumed = pl.col("sensor_height_m").fill_null(height_m)

    hours = averaging.hours(subdaily.with_columns(assumed))
    reported = daily.select(assumed, time="date", speed_ms=_SPEED)
    days = pl.concat([reported, averaging.days(hours)])
    placed = records.positions.drop_nulls("latitude").sort("valid_from")
    return Mast(
        ids[0],
        placed.select("latitude", "longitude").row(-1) if placed.height else None,
        hours,
        days.unique(["sensor_height_m", "time"], keep="first"),
        is_assumed,
    )


def paired(measured: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
    """The mast's rows for which the series has a value, with that as `predicted_ms`."""
    predicted = series.select("time", predicted_ms=_SPEED).drop_nulls()
    return measured.join(predicted, on="time").sort("time")


def score(pairs: pl.DataFrame) -> dict[str, float | None]:
    """The error is the series less the mast."""
    error = pl.col("predicted_ms") - _SPEED
    return pairs.select(
        n=pl.len(),
        mast_mean_ms=_SPEED.mean(),
        me_ms=error.mean(),
        rmse_ms=error.pow(2).mean().sqrt(),
        correlation=pl.corr("predicted_ms", "speed_ms").fill_nan(None),
    ).row(0, named=True)


def _with_heights(rows: pl.DataFrame, sensors: pl.DataFrame) -> pl.DataFrame:
    """A row without a height takes that of the last sensor installed before it, else the first."""
    height = pl.col("sensor_height_m")
    known = sensors.drop_nulls("sensor_height_m").sort("valid_from")
    if known.is_empty():
        return rows
    dated = pl.lit(known["sensor_height_m"][0])
    for since, height_m in known.drop_nulls("valid_from").select("valid_from", height).rows():
        dated = pl.when(pl.col("date") >= since).then(height_m).otherwise(dated)
    return rows.with_columns(height.fill_null(dated))
