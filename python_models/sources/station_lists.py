"""The lists in which DWD and NOAA publish their stations' positions."""

import re

import polars as pl

from python_models.sources.files import SourceFile
from python_models.sources.provider_tables import (
    identifiers,
    known_positions,
    measurements,
    table_under,
)
from python_models.sources.records import POSITIONS, conform

_DECIMAL = r"-?[0-9]+\.[0-9]+"
# Column widths change between editions, but two spaces or more always end the name.
_DWD_LINE = (
    r"^ *(?<id>\d{1,5}) +\d{8} +\d{8} +(?<elevation_m>-?[0-9]+)"
    rf" +(?<latitude>{_DECIMAL}) +(?<longitude>{_DECIMAL}) +(?<name>\S+(?: \S+)*)"
)
_GHCN_LINE = (
    rf"^(?<id>[\w-]{{11}}) +(?<latitude>{_DECIMAL}) +(?<longitude>{_DECIMAL})"
    rf" +(?<elevation_m>{_DECIMAL}) .. (?<name>.{{0,30}})"
)


def read_station_list(file: SourceFile) -> pl.DataFrame | None:
    """The positions in a provider's list, or None if the file is not one."""
    if re.match(r"\s*stations_id +von_datum", file.head):
        return _from_lines(file, _DWD_LINE, "dwd:" + pl.col("id").str.zfill(5))
    if re.match(rf"[\w-]{{11}}( +{_DECIMAL}){{3}} ", file.head):
        return _from_lines(file, _GHCN_LINE, "ghcn:" + pl.col("id"))
    if re.match(r"usaf[,;\t]wban[,;\t]", file.head):
        return _from_isd_history(file)
    return None


def _from_lines(file: SourceFile, pattern: str, station_id: pl.Expr) -> pl.DataFrame:
    rows = pl.Series(file.text.split("\n")).str.extract_groups(pattern).struct.unnest()
    rows = rows.drop_nulls("id").with_columns(
        pl.col("name").str.strip_chars(), station_id=station_id
    )
    return known_positions(conform(rows, POSITIONS).to_dicts())


def _from_isd_history(file: SourceFile) -> pl.DataFrame:
    table = table_under(file.text, file.name, "usaf")
    wban = table.text(table.require("WBAN")).str.zfill(5).fill_null("99999")
    rows = {
        "station_id": identifiers(table, "USAF", "gsod", 6) + wban,
        "name": table.text(table.require("STATION NAME")),
        "latitude": measurements(table, "LAT"),
        "longitude": measurements(table, "LON"),
        "elevation_m": measurements(table, "ELEV"),
    }
    return known_positions(pl.DataFrame(rows).to_dicts())
