"""NOAA's GHCN-Daily: one CSV per station. Few stations outside the USA report mean wind."""

import re

from python_models.sources.downloads.checks import whole_text
from python_models.sources.downloads.search import Search, widest_spans
from python_models.sources.downloads.store import Remote

TITLE = "NOAA Global Historical Climatology Network, daily"
SOURCE = {"path": "*.csv"}
NOTICE = None

_FOLDER = "data/global-historical-climatology-network-daily/access"
_HAS_WIND = r"^([A-Z0-9][A-Za-z0-9_-]{10}) +(-?\d+\.\d+) +(-?\d+\.\d+) AWND (\d{4}) (\d{4})"
_check = whole_text(r'\A\W*STATION"?,.*DATE', "a GHCN-Daily table")


def find_files(search: Search) -> list[Remote]:
    base = search.addresses["ghcn"]
    inventory = Remote(
        f"{base}/pub/data/ghcn/daily/ghcnd-inventory.txt",
        "lists/ghcn_inventory.txt",
        whole_text(_HAS_WIND, "GHCN-Daily's inventory"),
    )
    spans = widest_spans(
        (station, int(first), int(last))
        for station, latitude, longitude, first, last in re.findall(
            _HAS_WIND, search.store.text(inventory, "ascii"), re.MULTILINE
        )
        if search.box.contains(float(latitude), float(longitude))
    )
    return [
        Remote(f"{base}/{_FOLDER}/{station}.csv", f"ghcn/{station}.csv", _check)
        for station in search.years.select(spans)
    ]
