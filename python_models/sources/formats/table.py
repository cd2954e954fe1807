"""Users' own tables: long, with a column of speeds, or wide, with a column per station."""

import re
from dataclasses import replace

import polars as pl

from python_models.errors import InputError
from python_models.sources.channels import channel_rows, find_channels, height_in
from python_models.sources.columns import UserTable
from python_models.sources.files import SourceFile
from python_models.sources.formats import station_means
from python_models.sources.options import ReadOptions
from python_models.sources.positions import dated_positions, read_positions, unplaced
from python_models.sources.records import Records
from python_models.sources.speeds import in_metres_per_second
from python_models.sources.tabular.numbers import BLANKS
from python_models.sources.timing import with_observations
from python_models.sources.units import split_unit

_TIME_ROLES = ("date", "time", "year", "month", "day", "hour", "minute")
_STARTS_WITH_DATE = r"^(\d{1,4}[-/.]\w+[-/.]\d|\d{8})"
_ROW_NUMBERS = re.compile(r"|index|unnamed: ?0|row|record|#", re.IGNORECASE)
_WEATHER = re.compile(
    r"(?:^|[\W_])(temp(erature)?|pressure|humidity|rain(fall)?|precip\w*|speed|direction|gust)"
    r"(?:[\W_\d]|$)",
    re.IGNORECASE,
)


def recognises(file: SourceFile) -> bool:
    """Whatever no other format claims is tried as a table."""
    return True


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Daily or sub-daily observations; a table with positions and no dates holds station means."""
    user = UserTable.of(file, options)
    user.check_mapping("date", "time", "speed", "gust", "direction")
    time_columns = _time_columns(user)
    if not time_columns.keys() & {"date", "time", "day"} and station_means.fits(user):
        return station_means.from_table(user)
    times = _times(user, time_columns)
    is_long = any(user.find(role) is not None for role in ("speed", "station_id"))
    has_heights = _has_heights(user)
    notes = user.table.warnings
    if is_long or has_heights or options.station:
        rows = times.with_columns(station_id=_station_ids(user, file))
        places = read_positions(user, rows["station_id"]).with_columns(rows["clock"])
        positions = dated_positions(places)
        rows = rows if has_heights else _long(user, rows)
    else:
        rows, left_out = _wide(user, times, time_columns)
        positions, notes = unplaced(rows["station_id"].unique()), notes + left_out
    if has_heights:
        rows, warnings = channel_rows(user, rows)
    else:
        rows, warnings = in_metres_per_second(rows, file.name, options.sensor_height_m)
    records = Records("table", positions=positions, warnings=notes + warnings)
    return with_observations(records, rows, file.name, options.time_zone, options.time_stamp)


def _has_heights(user: UserTable) -> bool:
    """Whether the speeds' titles state their heights, as "speed_80m" does."""
    header, speed = user.table.header, user.find("speed")
    if speed is not None:
        return height_in(header[speed]) is not None
    return any(each.kind == "speed" and each.height_m for each in find_channels(header))


def _time_columns(user: UserTable) -> dict[str, int]:
    """The columns that tell the time, by role. A first column of dates needs no usual name."""
    columns = {role: at for role in _TIME_ROLES if (at := user.find(role)) is not None}
    has_date = columns.keys() & {"date", "time"} or {"year", "month", "day"} <= columns.keys()
    column = columns.get("day", 0)
    if has_date or column == user.find("station_id") or user.table.header[column][:1].isdigit():
        return columns
    if user.table.text(column).head(20).str.contains(_STARTS_WITH_DATE).all():
        return columns | {"date": column}
    return columns


def _times(user: UserTable, columns: dict[str, int]) -> pl.DataFrame:
    """The times, from one column or from several: date and time, or year, month, day and hour."""
    text = {role: user.table.text(column) for role, column in columns.items()}
    if "time" in text and ("date" in text or "day" in text):
        # Excel gives a bare time of day a date in 1899.
        text["time"] = text["time"].str.replace(r"^1899-12-3\d ", "")
    if "time" in text and text["time"].str.contains(_STARTS_WITH_DATE).any():
        return user.times(columns["time"], text["time"])
    if "date" in text:
        column, day = columns["date"], text["date"]
    elif {"year", "month", "day"} <= text.keys():
        column, day = columns["day"], text["year"] + "-" + text["month"] + "-" + text["day"]
    else:
        return user.times(columns["time"] if "time" in text else user.require("date"))
    if not text.keys() & {"time", "hour"}:
        return user.times(column, day)
    day = day.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
    if day.str.contains(":").any():
        return user.times(columns["date"])
    clock = text["time"] if "time" in text else text["hour"]
    if "time" not in text and "minute" in text:
        clock = clock + ":" + text["minute"].str.zfill(2)
    elif clock.str.contains(r"^\d{3,4}$").any():
        clock = clock.str.zfill(4)
    cells = user.table.cells.with_columns((day + " " + clock).alias(user.table.text(column).name))
    return UserTable(replace(user.table, cells=cells), user.options).times(column)


def _station_ids(user: UserTable, file: SourceFile) -> pl.Series | pl.Expr:
    """The column of ids, else that of names; a file with neither is named after its station."""
    column = user.find("station_id")
    if column is None and not user.options.station:
        user.check_mapping("station_id")
    column = user.find("name") if column is None else column
    return pl.lit(file.path.stem) if column is None else user.station_ids(column)


def _long(user: UserTable, rows: pl.DataFrame) -> pl.DataFrame:
    speed = user.require("speed")
    rows = rows.with_columns(speed=user.numbers(speed), unit=user.speed_unit(speed))
    if (column := user.find("gust")) is not None:
        gust_unit = user.gust_unit(column).fill_null(pl.col("unit"))
        rows = rows.with_columns(gust=user.numbers(column), gust_unit=gust_unit)
    if (column := user.find("direction")) is not None:
        is_calm = pl.col("speed") == 0
        rows = rows.with_columns(
            direction_deg=pl.when(is_calm).then(None).otherwise(user.directions(column))
        )
    column = user.find("sensor_height_m")
    # Beside observations a bare "height" is the sensor's; in a list of stations it is the ground's.
    column = user.table.find("height_m", "height") if column is None else column
    if column is not None:
        rows = rows.with_columns(sensor_height_m=user.sensor_heights(column))
    return rows


def _wide(
    user: UserTable, times: pl.DataFrame, time_columns: dict[str, int]
) -> tuple[pl.DataFrame, tuple[str, ...]]:
    table = user.table
    stations, warnings = [], []
    for column, title in enumerate(table.header):
        text = table.text(column)
        if _tells_time(text, column, time_columns) or (
            column == 0 and _ROW_NUMBERS.fullmatch(title)
        ):
            continue
        if not title:
            table.refuse(
                text.is_not_null(), column, "has no station above it. Complete the header."
            )
            continue
        if _WEATHER.search(title):
            user.require("speed")
        words = text.drop_nulls().str.to_lowercase()
        is_marker = words.is_in([*BLANKS, *map(str.lower, user.options.missing)])
        if not is_marker.all() and not words.str.contains(r"^\W?\d").any():
            warnings.append(
                f'{table.source}: the column "{title}" has no numbers, and was left out.'
            )
            continue
        # "Jackson MS" is a name; a unit must stand in brackets or after an underscore.
        has_unit = re.search(r"[)\]]$|_[a-z/]+$", title)
        stations.append(
            times.with_columns(
                station_id=pl.lit(split_unit(title)[0].strip() if has_unit else title),
                speed=user.numbers(column),
                unit=user.speed_unit(column, is_in_title=bool(has_unit)),
            )
        )
    if not stations:
        raise InputError(
            f"{table.source} has dates but no speeds. Add a speed column, or one per station."
        )
    return pl.concat(stations), tuple(warnings)


def _tells_time(text: pl.Series, column: int, time_columns: dict[str, int]) -> bool:
    """Whether a column belongs to the date. DAY, with decimals, is Dayton's."""
    if column in (time_columns.get("date"), time_columns.get("time")):
        return True
    return column in time_columns.values() and not text.str.contains(r"[.,]\d*[1-9]").any()
