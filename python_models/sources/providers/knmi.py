"""KNMI.

Daily and hourly station files are read, and the replies of its download script. A zip of daily
values per station is downloaded; the positions come from its query service.
"""

import csv
import re
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from python_models.sources.downloads.address import Address
from python_models.sources.downloads.checks import whole_text, whole_zip
from python_models.sources.downloads.search import Search
from python_models.sources.downloads.store import Remote
from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.positions import unplaced
from python_models.sources.provider import Provider
from python_models.sources.provider_tables import (
    DOWNLOAD_AGAIN,
    identifiers,
    known_positions,
    measurements,
    provider_rows,
    table_under,
    with_days,
    with_hours,
)
from python_models.sources.records import Records

CREDIT = "Royal Netherlands Meteorological Institute (KNMI)"

# Number, longitude, latitude, elevation (which may be blank) and name.
_STATION = re.compile(
    r"(?m)^# *(\d{3}):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(?:(-?\d+\.\d+) +)?(\S.*?)\s*$"
)

_FOLDER = "knmi/map/page/klimatologie/gegevens/daggegevens"
_POSITIONS_FILE = "stations.csv"
_QUERIED_STATION = r"^# +(\d{3}):? +(-?\d+\.\d+) +(-?\d+\.\d+) +(-?\d+\.\d+)?(.*)$"


def recognises(file: SourceFile) -> bool:
    """Its header starts with the station and the date."""
    return bool(re.search(r"(?m)^#? *stn *[,;\t] *yyyymmdd", file.head))


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Scalar mean speeds, which come in tenths of m/s. Only script replies carry positions."""
    table = table_under(file.text, file.name, "stn")
    rows = provider_rows(table, "YYYYMMDD", identifiers(table, "STN", "knmi", 3))
    records = Records("knmi", CREDIT, positions=_positions(table.preamble, rows["station_id"]))
    hour = table.find("HH", "H")
    speed_names = ("FG",) if hour is None else ("FH", "FF")
    if table.find(*speed_names) is None:
        return records
    rows = rows.with_columns(
        speed_ms=(measurements(table, *speed_names) / 10).round(2),
        gust_ms=(measurements(table, "FXX", "FX") / 10).round(2),
        direction_deg=measurements(table, "DDVEC", "DD").replace(0, None),
    )
    if hour is None:
        return with_days(records, rows, file.name)
    hours = measurements(table, "HH", "H")
    is_sound = hours.is_in([float(each) for each in range(1, 25)]).fill_null(False)
    table.refuse(~is_sound, hour, f"is not an hour from 1 to 24. {DOWNLOAD_AGAIN}")
    start = pl.col("clock") + pl.duration(hours=pl.lit(hours.cast(pl.Int32)) - 1)
    return with_hours(records, rows.with_columns(clock=start), file.name)


def _positions(preamble: str, observed: pl.Series) -> pl.DataFrame:
    listed = [
        {
            "station_id": f"knmi:{number}",
            "name": name,
            "latitude": float(latitude),
            "longitude": float(longitude),
            "elevation_m": float(elevation) if elevation else None,
        }
        for number, longitude, latitude, elevation, name in _STATION.findall(preamble)
    ]
    positions = known_positions(listed)
    return pl.concat([positions, unplaced(set(observed.unique()) - set(positions["station_id"]))])


def find_files(search: Search) -> list[Remote]:
    # Any day's reply starts with the positions. This day moves on monthly, and so does the list.
    day = f"{date.today().replace(day=1) - timedelta(days=7):%Y%m%d}"
    query = Remote(
        f"{search.addresses['knmi_stations']}/klimatologie/daggegevens",
        "lists/knmi_stations.txt",
        whole_text(_QUERIED_STATION, "KNMI's block of stations"),
        form={"stns": "ALL", "vars": "FG", "start": day, "end": day},
    )
    stations = sorted(
        (number, name.strip(), latitude, longitude, elevation)
        for number, longitude, latitude, elevation, name in re.findall(
            _QUERIED_STATION, search.store.text(query, "utf-8"), re.MULTILINE
        )
        if search.box.contains(float(latitude), float(longitude))
    )

    def write_positions(path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            table = csv.writer(file)
            table.writerow(["station_id", "name", "latitude", "longitude", "elevation_m"])
            table.writerows((f"knmi:{number}", *rest) for number, *rest in stations)

    if stations:
        search.store.keep(f"knmi/{_POSITIONS_FILE}", write_positions, query.url)
    return [
        Remote(
            f"{search.addresses['knmi']}/{_FOLDER}/etmgeg_{number}.zip",
            f"knmi/etmgeg_{number}.zip",
            whole_zip,
        )
        for number, *_ in stations
    ]


PROVIDER = Provider(
    title="Royal Netherlands Meteorological Institute (KNMI)",
    addresses={
        "knmi": Address("https://cdn.knmi.nl", "KNMI's files."),
        "knmi_stations": Address(
            "https://www.daggegevens.knmi.nl", "KNMI's query service, for positions."
        ),
    },
    find_files=find_files,
    source_paths={"path": "*.zip", "stations": _POSITIONS_FILE},
    recognises=recognises,
    read=read,
)
