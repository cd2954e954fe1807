"""Deutscher Wetterdienst: daily climate records, a historical and a recent zip per station."""

import re
from typing import Any

from python_models.sources.downloads.checks import whole_text, whole_zip
from python_models.sources.downloads.search import Search, widest_spans
from python_models.sources.downloads.store import Remote

TITLE = "Deutscher Wetterdienst"
SOURCE = {"path": "*.zip"}
NOTICE = None

_FOLDER = "climate_environment/CDC/observations_germany/climate/daily/kl"
_LIST = "KL_Tageswerte_Beschreibung_Stationen.txt"
# Split on blanks, since the columns' widths differ between editions.
_STATION = r"^ *(\d{1,5}) +(\d{4})\d{4} +(\d{4})\d{4} +\S+ +(-?\d+\.\d+) +(-?\d+\.\d+) "
_HISTORICAL = r"(tageswerte_KL_(\d{5})_(\d{8})_(\d{8})_hist\.zip)"
_RECENT = r"tageswerte_KL_(\d{5})_akt\.zip"
_RECENT_YEARS = 2  # A recent file holds 500 days.


def find_files(search: Search) -> list[Remote]:
    base = f"{search.addresses['dwd']}/{_FOLDER}"

    def listed(path: str, name: str, pattern: str, what: str) -> list[Any]:
        remote = Remote(f"{base}/{path}", f"lists/dwd_{name}", whole_text(pattern, what))
        return re.findall(pattern, search.store.text(remote, "latin-1"), re.MULTILINE)

    stations = listed(f"historical/{_LIST}", "stations.txt", _STATION, "DWD's station list")
    spans = [
        (station.zfill(5), int(first), int(last))
        for station, first, last, latitude, longitude in stations
        if search.box.contains(float(latitude), float(longitude))
    ]
    inside = {station for station, _, _ in spans}

    # Historical files are renamed at every reissue. Sorted so, a station's latest name wins.
    names = listed("historical/", "historical.html", _HISTORICAL, "a listing of DWD's files")
    historical = {}
    for name, station, first, last in sorted(names, key=lambda match: match[3]):
        if station in inside:
            historical[station] = name
            spans.append((station, int(first[:4]), int(last[:4])))  # The list's can be wrong.

    recent = inside & set(listed("recent/", "recent.html", _RECENT, "a listing of DWD's files"))
    wanted = set(search.years.select(widest_spans(spans)))
    latest = max((last for _, _, last in spans), default=0)
    if search.years.last is None or search.years.last >= latest - _RECENT_YEARS:
        wanted |= recent
    else:
        recent = set()

    # Local names carry no dates, so a reissued file replaces the one before it.
    files = [
        Remote(f"{base}/historical/{name}", f"dwd/tageswerte_KL_{station}_hist.zip", whole_zip)
        for station, name in sorted(historical.items())
        if station in wanted
    ]
    for station in sorted(recent):
        name = f"tageswerte_KL_{station}_akt.zip"
        files.append(Remote(f"{base}/recent/{name}", f"dwd/{name}", whole_zip))
    return files
