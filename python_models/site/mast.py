"""A mast's hourly and daily means, and how close a site's series comes to them."""

from dataclasses import dataclass

import polars as pl

from python_models.errors import InputError
from python_models.sources.records import Records

_SPEED = pl.col("speed_ms")


@dataclass(frozen=True)
class Completeness:
    """The study's rules for valid values, hours and days."""

    max_speed_ms: float
    min_hour_coverage_pct: float
    min_day_coverage_pct: float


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


def mast_means(records: Records, name: str, height_m: float, rules: Completeness) -> Mast:
    """Average a file's records as the warehouse does. `height_m` serves where it gives none."""
    ids = sorted({*records.daily["station_id"], *records.subdaily["station_id"]})
    if len(ids) != 1:
        raise InputError(f"{name} holds the series of {len(ids)} stations. Give one mast's file.")
    is_valid = ~pl.col("is_failed").fill_null(False) & _SPEED.is_between(0, rules.max_speed_ms)
    daily = _with_heights(records.daily.filter(is_valid), records.sensors)
    subdaily = records.subdaily.filter(is_valid).with_columns(date=pl.col("local_time").dt.date())
    subdaily = _with_heights(subdaily, records.sensors)
    if daily.is_empty() and subdaily.is_empty():
        raise InputError(f"{name} holds no valid wind speed. Check the file and its unit.")
    is_assumed = any(rows["sensor_height_m"].has_nulls() for rows in (daily, subdaily))
    assumed = pl.col("sensor_height_m").fill_null(height_m)

    past_the_hour = pl.col("local_time") - pl.col("local_time").dt.truncate("1h")
    weight = pl.col("interval_s")
    hours = (
        subdaily.group_by(assumed, "date", time=pl.col("time_utc") - past_the_hour)
        .agg(
            speed_ms=(_SPEED * weight).sum() / weight.sum(),
            covered_s=weight.sum(),
            stands_for_s=weight.max().clip(3600),
        )
        .filter(pl.col("covered_s") >= 36 * rules.min_hour_coverage_pct)
    )
    reported = daily.select(assumed, time="date", speed_ms=_SPEED)
    days = pl.concat([reported, daily_means(hours, rules, "speed_ms")])
    placed = records.positions.drop_nulls("latitude").sort("valid_from")
    return Mast(
        ids[0],
        placed.select("latitude", "longitude").row(-1) if placed.height else None,
        hours,
        days.unique(["sensor_height_m", "time"], keep="first"),
        is_assumed,
    )


def daily_means(hours: pl.DataFrame, rules: Completeness, *columns: str) -> pl.DataFrame:
    """Means of the columns over the days that have enough hours."""
    weight = pl.col("stands_for_s")
    return (
        hours.filter(
            weight.sum().over("sensor_height_m", "date") >= 864 * rules.min_day_coverage_pct
        )
        .group_by("sensor_height_m", time="date")
        .agg((pl.col(columns) * weight).sum() / weight.sum())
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
