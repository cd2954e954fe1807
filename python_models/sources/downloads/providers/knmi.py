"""KNMI: a zip of daily values per station. The positions come from its query service."""

import csv
import re
from datetime import date, timedelta
from pathlib import Path

from python_models.sources.downloads.checks import whole_text, whole_zip
from python_models.sources.downloads.search import Search
from python_models.sources.downloads.store import Remote

TITLE = "Royal Netherlands Meteorological Institute (KNMI)"
SOURCE = {"path": "*.zip", "stations": "stations.csv"}
NOTICE = None

_FOLDER = "knmi/map/page/klimatologie/gegevens/daggegevens"
_STATION = r"^# +(\d{3}):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+)?(.*)$"


def find_files(search: Search) -> list[Remote]:
    # Any day's reply starts with the positions. This day moves on monthly, and so does the list.
    day = f"{date.today().replace(day=1) - timedelta(days=7):%Y%m%d}"
    query = Remote(
        f"{search.addresses['knmi_stations']}/klimatologie/daggegevens",
        "lists/knmi_stations.txt",
        whole_text(_STATION, "KNMI's block of stations"),
        form={"stns": "ALL", "vars": "FG", "start": day, "end": day},
    )
    stations = sorted(
        (number, name.strip(), latitude, longitude, elevation)
        for number, longitude, latitude, elevation, name in re.findall(
            _STATION, search.store.text(query, "utf-8"), re.MULTILINE
        )
        if search.box.contains(float(latitude), float(longitude))
    )

    def write_positions(path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow(["station_id", "name", "latitude", "longitude", "elevation_m"])
            table.writerows((f"knmi:{number}", *rest) for number, *rest in stations)

    if stations:
        search.store.keep(f"knmi/{SOURCE['stations']}", write_positions, query.url)
    return [
        Remote(
            f"{search.addresses['knmi']}/{_FOLDER}/etmgeg_{number}.zip",
            f"knmi/etmgeg_{number}.zip",
            whole_zip,
        )
        for number, *_ in stations
    ]
