"""NOAA's Global Surface Summary of the Day: one CSV per station and year, up to August 2025."""

import csv
import re
from collections.abc import Iterator

from python_models.sources.downloads.box import Box
from python_models.sources.downloads.checks import whole_text
from python_models.sources.downloads.search import Search, widest_spans
from python_models.sources.downloads.store import Remote

TITLE = "NOAA Global Surface Summary of the Day"
SOURCE = {"path": "*.csv"}
NOTICE = (
    "GSOD ended in August 2025. Its terms bar passing on data from outside the USA, which a "
    "published warehouse holds: read NOAA's terms before you share one."
)

_FOLDER = "data/global-summary-of-the-day/access"
_FIRST_YEAR, _LAST_YEAR = 1929, 2025
_check = whole_text(r'\A\W*STATION"?,.*WDSP', "a GSOD table")


def find_files(search: Search) -> list[Remote]:
    base = search.addresses["gsod"]
    history = Remote(
        f"{base}/pub/data/noaa/isd-history.csv",
        "lists/gsod_stations.csv",
        whole_text(r'\A\W*USAF"?,"?WBAN.*LAT.*LON.*BEGIN.*END', "NOAA's station history"),
    )
    spans = widest_spans(_spans_inside(search.store.text(history, "utf-8-sig"), search.box))
    return [
        # The history gives only a first and a last day; the years between often have no file.
        Remote(
            f"{base}/{_FOLDER}/{year}/{station}.csv",
            f"gsod/{station}_{year}.csv",
            _check,
            may_be_absent=True,
        )
        for station, years in search.years.select(spans).items()
        for year in years
    ]


def _spans_inside(history: str, box: Box) -> Iterator[tuple[str, int, int]]:
    for row in csv.DictReader(history.splitlines(), restval=""):
        try:
            latitude, longitude = float(row["LAT"]), float(row["LON"])
            first, last = int(row["BEGIN"][:4]), int(row["END"][:4])
        except ValueError:
            continue  # Many stations have no position.
        station = row["USAF"] + row["WBAN"]
        is_placed = (latitude, longitude) != (0, 0)
        if (
            is_placed
            and box.contains(latitude, longitude)
            and re.fullmatch(r"[A-Z0-9]{11}", station)
        ):
            yield station, max(first, _FIRST_YEAR), min(last, _LAST_YEAR)
