"""Tables with columns per height, as masts, SODARs and lidars write them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from python_models.errors import InputError
from python_models.sources.columns import UserTable
from python_models.sources.records import Records
from python_models.sources.speeds import HIGHEST_VALID_MS, in_metres_per_second
from python_models.sources.timing import with_observations

# An anemometer this far below its twin is in the mast's shadow, iced or broken.
_SHADOWED_SHARE = 0.9
_FARTHEST_VANE_M = 30

_HEIGHT = re.compile(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?) ?m(?!/|s-|ph|in|ax|ean|ed)", re.IGNORECASE)
_WORD = re.compile(r"[A-ZÀ-Þ]+(?![a-zà-ÿ])|[A-ZÀ-Þ]?[a-zà-ÿ]+")
_KINDS = {
    "other": r"\b(\w?std\w*|\w?sd|dev|sigma|dispersion|\w?min(imum)?|vert\w*|z|ti|turbu\w*"
    r"|quality|flag|count|sector|tmx)\b",
    "gust": r"\b(gusts?|racha|\w?max(imum)?)\b",
    "direction": r"\b((wind|w)?dir(ection)?|wd|vane|dirección)\b",
    "speed": r"\b((wind)?speed|w?spd|ws|anem\w*|velocidad)\b",
}


@dataclass(frozen=True)
class Channel:
    """One column of wind data."""

    kind: str
    column: int
    height_m: float | None


def height_in(title: str) -> float | None:
    """The height in a title such as "Spd80mN" or "Wind speed at 40 m"."""
    match = _HEIGHT.search(title)
    return float(match[1].replace(",", ".")) or None if match else None


def find_channels(header: tuple[str, ...]) -> list[Channel]:
    """The columns that hold a mean speed, a gust or a direction."""
    channels = []
    for column, title in enumerate(header):
        words = " ".join(_WORD.findall(_HEIGHT.sub(" ", title))).lower()
        kinds = [kind for kind, pattern in _KINDS.items() if re.search(pattern, words)]
        if kinds in (["speed"], ["direction"], ["gust", "speed"]):
            channels.append(Channel(kinds[0], column, height_in(title)))
    return channels


def channel_rows(
    user: UserTable, times: pl.DataFrame, is_failed: Callable[[float], pl.Series] | None = None
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """A row in m/s per height and row of `times`, and any warnings.

    `is_failed` gives the instrument's own verdict on each row at a height.
    """
    channels = _chosen_channels(user)
    frames = []
    for speed in (channel for channel in channels if channel.kind == "speed"):
        booms = [other for other in channels if other.height_m == speed.height_m]
        gusts = [other.column for other in booms if other.kind == "gust"]
        vane = _nearest_vane(channels, speed.height_m)
        nothing, unit = pl.lit(None, pl.Float64), user.speed_unit(speed.column)
        frames.append(
            times.with_columns(
                sensor_height_m=pl.lit(speed.height_m, pl.Float64),
                speed=user.numbers(speed.column),
                unit=unit,
                gust=pl.max_horizontal(nothing, *map(user.numbers, gusts)),
                gust_unit=user.gust_unit(gusts[0]).fill_null(unit) if gusts else unit,
                direction_deg=user.directions(vane.column) if vane else nothing,
                is_failed=is_failed(speed.height_m) if is_failed and speed.height_m else False,
            )
        )
    rows, warnings = in_metres_per_second(
        pl.concat(frames), user.table.source, user.options.sensor_height_m
    )
    return _with_booms_merged(rows), warnings


def with_channels(
    records: Records,
    user: UserTable,
    time_column: int,
    is_failed: Callable[[float], pl.Series] | None = None,
) -> Records:
    """Add a logger's observations to the records of its one station."""
    station_id = pl.lit(records.positions["station_id"][0])
    times = user.times(time_column).with_columns(station_id=station_id)
    rows, warnings = channel_rows(user, times, is_failed)
    options = user.options
    records = replace(records, warnings=warnings)
    return with_observations(
        records, rows, user.table.source, options.time_zone, options.time_stamp
    )


def _chosen_channels(user: UserTable) -> list[Channel]:
    """The channels found by name, or for each kind the one that `columns` names."""
    header = user.table.header
    channels = find_channels(header)
    if any(channel.kind == "speed" and channel.height_m for channel in channels):
        channels = [each for each in channels if each.height_m or each.kind == "direction"]
    for kind in ("speed", "gust", "direction"):
        if name := getattr(user.options.columns, kind):
            column = user.table.require(name, cure=f"Correct columns.{kind}.")
            channels = [channel for channel in channels if channel.kind != kind]
            channels.append(Channel(kind, column, height_in(header[column])))
    speeds = [channel for channel in channels if channel.kind == "speed"]
    if not speeds or (len(speeds) > 1 and speeds[0].height_m is None):
        raise InputError(
            f"{user.table.source} has no columns of wind speed named with their heights, like "
            f'"Spd80m"; it has {user.table.listing()}. Name one with columns.speed = "...".'
        )
    return channels


def _nearest_vane(channels: list[Channel], height_m: float | None) -> Channel | None:
    def distance_m(vane: Channel) -> float:
        return abs(vane.height_m - height_m) if vane.height_m and height_m else _FARTHEST_VANE_M

    vanes = [channel for channel in channels if channel.kind == "direction"]
    return min(vanes, key=distance_m, default=None)


def _with_booms_merged(rows: pl.DataFrame) -> pl.DataFrame:
    """The mean of the sound anemometers at each height; with none sound, the first reading."""
    keys = ["line", "sensor_height_m"]
    if rows.n_unique(keys) == rows.height:
        return rows
    speed = pl.col("speed_ms")
    sound = pl.when(speed.is_between(0, HIGHEST_VALID_MS), ~pl.col("is_failed")).then(speed)
    return (
        rows.with_columns(
            exposed=pl.when(sound >= _SHADOWED_SHARE * sound.max().over(keys)).then(speed)
        )
        .group_by(keys, maintain_order=True)
        .agg(
            pl.exclude("speed_ms", "is_failed", "exposed").first(),
            speed_ms=pl.coalesce(pl.col("exposed").mean(), speed.drop_nulls().first()),
            is_failed=pl.col("exposed").is_null().all() & pl.col("is_failed").any(),
        )
    )
