"""A table of long-term mean speeds, one row per station, as papers publish them."""

import polars as pl

from python_models.sources.columns import UserTable
from python_models.sources.duplicates import without_duplicates
from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.positions import one_row_each, read_positions
from python_models.sources.records import MEANS, POSITIONS, Records, conform
from python_models.sources.speeds import in_metres_per_second

_HIGHEST_MEAN_MS = 30


def recognises(file: SourceFile) -> bool:
    """Only its columns tell it from other tables, so the `table` format hands it over."""
    return False


def fits(user: UserTable) -> bool:
    """Whether a table without dates has one speed and position per station."""
    return all(user.find(role) is not None for role in ("speed", "latitude", "longitude"))


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Each station's mean speed, position and sensor height."""
    return from_table(UserTable.of(file, options))


def from_table(user: UserTable) -> Records:
    """Like `read`, for a table already decoded."""
    table, options = user.table, user.options
    user.check_mapping("speed", "sensor_height_m")
    speed, height = user.require("speed"), user.find("sensor_height_m")
    if height is None and (unclear := table.find("height_m", "height")) is not None:
        table.refuse(
            table.text(unclear).is_not_null(),
            unclear,
            "may be the sensor's height or the ground's. Name the column sensor_height_m or "
            "elevation_m.",
        )
    station_ids = user.listed_ids()
    rows = pl.DataFrame({"station_id": station_ids, "line": table.lines}).with_columns(
        speed=user.numbers(speed),
        unit=user.speed_unit(speed),
        sensor_height_m=pl.lit(None, pl.Float64) if height is None else user.sensor_heights(height),
    )
    rows, warnings = in_metres_per_second(rows, table.source, options.sensor_height_m)
    table.refuse(
        (rows["speed_ms"] <= 0) | (rows["speed_ms"] > _HIGHEST_MEAN_MS) | rows["is_failed"],
        speed,
        "is not a long-term mean speed. Correct it, or list it under `missing`.",
    )
    means = without_duplicates(rows, None, table.source).drop_nulls("speed_ms")
    positions = one_row_each(read_positions(user, station_ids), ["station_id"], table.source)
    return Records(
        "station_means",
        positions=conform(positions, POSITIONS),
        means=conform(means.rename({"speed_ms": "mean_speed_ms"}), MEANS),
        warnings=table.warnings + warnings,
    )
