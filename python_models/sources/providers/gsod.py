"""NOAA's Global Surface Summary of the Day, as CSV."""

import re

from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.provider_tables import (
    identifiers,
    measurements,
    provider_rows,
    repeated_positions,
    table_under,
    with_days,
)
from python_models.sources.records import Records
from python_models.sources.units import KNOT_MS

CREDIT = (
    "NOAA NCEI, Global Surface Summary of the Day. Under its terms (WMO Resolution 40), data from "
    "outside the US, and products derived from them, may not be passed on or used commercially"
)

_MISSING = (999.9,)


def recognises(file: SourceFile) -> bool:
    """It counts the observations behind each mean speed."""
    return bool(re.search(r"(?m)^station *[,;\t].*wdsp_attributes", file.head))


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Daily speeds, which come in knots."""
    table = table_under(file.text, file.name, "station")
    rows = provider_rows(
        table, "DATE", identifiers(table, "STATION", "gsod", 11), options.date_order
    )
    records = Records("gsod", CREDIT, positions=repeated_positions(table, rows))
    rows = rows.with_columns(
        speed_ms=measurements(table, "WDSP", missing=_MISSING) * KNOT_MS,
        gust_ms=measurements(table, "GUST", missing=_MISSING) * KNOT_MS,
    )
    return with_days(records, rows, file.name)
