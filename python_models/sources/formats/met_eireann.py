"""Met Éireann's daily and hourly station files."""

import re

import polars as pl

from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.preambles import stated_degrees, stated_number, stated_text
from python_models.sources.provider_tables import (
    measurements,
    one_position,
    provider_rows,
    table_under,
    with_days,
    with_hours,
)
from python_models.sources.records import Records
from python_models.sources.units import KNOT_MS

# Met Éireann's terms ask for each of these five statements, also on derived products.
CREDIT = (
    "Copyright Met Éireann. Source: www.met.ie. Published under Creative Commons Attribution 4.0 "
    "International (creativecommons.org/licenses/by/4.0). Met Éireann accepts no liability for "
    "any error or omission in the data, their availability, or any loss or damage from their use. "
    "The data have been modified"
)


def recognises(file: SourceFile) -> bool:
    """It starts with the station's name and height, and has indicator columns."""
    starts = re.match(r"\s*station name:.*\s+station height:", file.head)
    return bool(starts and re.search(r"(?m)^date *[,;\t] *i(nd|rain)", file.head))


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Speeds, which come in knots. The station's number is only in the file's name."""
    table = table_under(file.text, file.name, "date")
    name = stated_text(table, "station name:")
    number = re.match(r"[dh]ly(\d+)", file.path.name, re.IGNORECASE)
    station_id = f"met_eireann:{number[1] if number else name or file.path.stem}"
    position = one_position(
        station_id,
        name=name,
        latitude=stated_degrees(table, "latitude:"),
        longitude=stated_degrees(table, "longitude:"),
        elevation_m=stated_number(table, "station height:"),
    )
    records = Records("met_eireann", CREDIT, positions=position)
    if table.find("wdsp") is None:
        return records
    rows = provider_rows(table, "date", pl.lit(station_id), "dmy").with_columns(
        speed_ms=measurements(table, "wdsp") * KNOT_MS,
        gust_ms=measurements(table, "hg") * KNOT_MS,
        direction_deg=measurements(table, "wddir").replace(0, None),
    )
    if table.find("wddir") is None:
        return with_days(records, rows, file.name)
    return with_hours(records, rows.with_columns(pl.col("clock") - pl.duration(hours=1)), file.name)
