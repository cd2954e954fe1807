"""The columns of users' tables: what they may be called, and reading them by role."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from python_models.errors import InputError
from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.records import bearing
from python_models.sources.speeds import agreed_unit
from python_models.sources.tabular.numbers import read_numbers
from python_models.sources.tabular.reading import parse_table
from python_models.sources.tabular.table import Table
from python_models.sources.tabular.times import read_times
from python_models.sources.units import FOOT_M, SPEED_UNITS, split_unit, unit_named

NAMES = {
    role: names.split()
    for role, names in {
        "station_id": "station_id station stn station_code station_number site_id site id code",
        "date": "date datetime timestamp date_and_time time_utc date_utc datum fecha",
        "time": "time time_of_day",
        "speed": "speed wind_speed mean_speed mean_wind_speed avg_wind_speed average_wind_speed "
        "wind_speed_avg wind_speed_mean ws wspd wind",
        "gust": "gust wind_gust gust_speed max_gust max_speed max_wind_speed",
        "direction": "direction direction_deg wind_direction wind_direction_deg wind_dir "
        "dir wd wdir",
        "sensor_height_m": "sensor_height_m sensor_height anemometer_height_m anemometer_height "
        "measurement_height_m measurement_height",
        "name": "name station_name site_name",
        "latitude": "latitude lat latitude_deg northing northing_m y",
        "longitude": "longitude lon long lng longitude_deg easting easting_m x",
        "elevation_m": "elevation_m elevation elev altitude_m altitude alt elevation_ft "
        "altitude_ft",
        "roughness_m": "roughness_m roughness roughness_length_m roughness_length z0 z0_m",
        "valid_from": "valid_from",
        "valid_to": "valid_to",
        "year": "year yyyy yr",
        "month": "month mo",
        "day": "day dy",
        "hour": "hour hr hh",
        "minute": "minute",
    }.items()
}
_UNIT = pl.Enum(list(SPEED_UNITS))

_IN_FEET = re.compile(r"[\s_(\[](ft|feet)[)\]]?$", re.IGNORECASE)
_FOREIGN_UNIT = re.compile(r"\b(ft/s|fps|cm/s|km/d(ay)?|bft|beaufort|0[.,]1|1/10|tenths)\b", re.I)
_UNIT_COLUMNS = ("unit", "units", "speed_unit", "wind_unit", "wind_speed_unit")
_UNIT_IN_WORDS = re.compile(r"\b(knots|kts|knoten|nudos|km/?h|kph|mph)\b", re.IGNORECASE)
_POINTS = "n nne ne ene e ese se sse s ssw sw wsw w wnw nw nnw"
_COMPASS = {point: str(22.5 * at) for at, point in enumerate(_POINTS.split())}
_NO_DIRECTION = ("vrb", "var", "variable", "calm", "c")


@dataclass(frozen=True)
class UserTable:
    """A table together with the settings that say how to read it."""

    table: Table
    options: ReadOptions

    @classmethod
    def of(cls, file: SourceFile, options: ReadOptions) -> "UserTable":
        """Decode a CSV, Excel or Parquet file."""
        expect = [name for names in NAMES.values() for name in names]
        expect += [name for name in options.columns.model_dump().values() if name]
        table = parse_table(file.content, file.name, expect, options.encoding, options.sheet)
        return cls(table, options)

    def assuming(self, **defaults: str | None) -> "UserTable":
        """The same table, with a format's own values for the settings that the user left out."""
        unset = {key: value for key, value in defaults.items() if not getattr(self.options, key)}
        return UserTable(self.table, self.options.model_copy(update=unset))

    @cached_property
    def _unitless(self) -> Table:
        return replace(self.table, header=tuple(split_unit(name)[0] for name in self.table.header))

    def find(self, role: str) -> int | None:
        """The column that `columns` names for a role, or else one with a usual name."""
        mapping = self.options.columns.model_dump()
        if mapping.get(role) and (column := self.table.find(mapping[role])) is not None:
            return column
        column = self._unitless.find(*NAMES[role])
        taken = [self.table.find(name) for name in mapping.values() if name]
        return None if column in taken else column

    def require(self, role: str) -> int:
        """Like `find`, for a column that must be there."""
        column = self.find(role)
        if column is not None:
            return column
        name = getattr(self.options.columns, role, None) or role
        return self.table.require(name, cure=f'Name the right one with columns.{role} = "...".')

    def check_mapping(self, *roles: str) -> None:
        """Refuse a name under `columns` that the table does not have."""
        for role in roles:
            if name := getattr(self.options.columns, role):
                self.table.require(name, cure=f"Correct columns.{role}.")

    def numbers(self, column: int) -> pl.Series:
        """A column of numbers, null where missing."""
        cure = "Correct it, or list it under `missing` if it marks a missing value."
        return read_numbers(self.table, column, self.options.missing, self.options.decimal, cure)

    def metres(self, column: int) -> pl.Series:
        """A column of lengths, converted if its header says feet."""
        return self.numbers(column) * (FOOT_M if _IN_FEET.search(self.table.header[column]) else 1)

    def sensor_heights(self, column: int) -> pl.Series:
        """A column of heights above ground."""
        heights = self.metres(column)
        self.table.refuse(
            (heights <= 0) | (heights > 1000),
            column,
            "is not a sensor's height above ground in metres. Correct it, or leave it blank.",
        )
        return heights

    def speed_unit(self, column: int, is_in_title: bool = True) -> pl.Expr:
        """The unit of mean speeds, wherever it is stated; null if nothing states one."""
        unit = self._titled_unit(column) if is_in_title else self.options.unit
        listed = self._listed_unit()
        if listed and unit and listed != unit:
            raise InputError(
                f"{self.table.source}: its column of units says {listed}, but its header or the "
                f"source's `unit` says {unit}. Correct one of them."
            )
        if not (unit or listed) and (word := _UNIT_IN_WORDS.search(self.table.preamble)):
            raise InputError(
                f'{self.table.source} says "{word[0]}" above its header, but gives the speeds no '
                f'unit. Set unit = "{unit_named(word[0])}" for this source, or "m/s".'
            )
        return pl.lit(unit or listed, _UNIT)

    def gust_unit(self, column: int) -> pl.Expr:
        """The unit of gusts; null where it is left to the speeds beside them."""
        return pl.lit(self._titled_unit(column), _UNIT)

    def _listed_unit(self) -> str | None:
        """The one unit of speed that a column such as "unit" repeats on every row."""
        column = self.table.find(*_UNIT_COLUMNS)
        if column is None:
            return None
        text = self.table.text(column)
        spellings = text.drop_nulls().unique(maintain_order=True).to_list()
        if not any(unit_named(each) or _FOREIGN_UNIT.search(each) for each in spellings):
            return None
        unit = unit_named(spellings[0])
        others = [each for each in spellings if unit is None or unit_named(each) != unit]
        self.table.refuse(
            text.is_in(others).fill_null(False),
            column,
            f"cannot be used: a file's speeds need one unit, out of {', '.join(SPEED_UNITS)}. "
            "Convert them, or split the file.",
        )
        return unit

    def _titled_unit(self, column: int) -> str | None:
        title = self.table.header[column]
        if _FOREIGN_UNIT.search(title):
            self.table.refuse(
                self.table.text(column).is_not_null(),
                column,
                f"is in a unit that cannot be read. Convert it to {', '.join(SPEED_UNITS)}.",
            )
        return agreed_unit(title, split_unit(title)[1], self.options.unit, self.table.source)

    def directions(self, column: int) -> pl.Series:
        """A column of degrees or compass points, as degrees."""
        text = self.table.text(column).str.to_lowercase().str.strip_suffix("°")
        text = text.replace(_COMPASS | dict.fromkeys(_NO_DIRECTION, "na"))
        table = replace(self.table, cells=self.table.cells.with_columns(text))
        degrees = UserTable(table, self.options).numbers(column)
        return degrees.to_frame("degrees").select(bearing(pl.col("degrees"))).to_series()

    def times(self, column: int, text: pl.Series | None = None) -> pl.DataFrame:
        """A column of dates or times, as `line`, `clock` and `offset_s`."""
        times = read_times(self.table, column, self.options.date_order, text)
        if re.search(r"(?i)(^|[\W_])(utc|gmt)[)\]]?$", self.table.header[column]):
            times = times.with_columns(pl.col("offset_s").fill_null(0))
        return times.with_columns(line=self.table.lines)

    def station_ids(self, column: int) -> pl.Series:
        """A column of ids, as typed."""
        ids = self.table.labels(column)
        self.table.refuse(ids.is_null(), column, "should name a station. Fill it in on every row.")
        return ids

    def listed_ids(self) -> pl.Series:
        """The ids in a list of stations, for which names may stand in."""
        name = self.find("name")
        is_named_only = self.find("station_id") is None and name is not None
        return self.station_ids(self.require("name" if is_named_only else "station_id"))
