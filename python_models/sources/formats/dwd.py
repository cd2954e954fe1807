"""Deutscher Wetterdienst: daily climate and hourly wind files, zipped or not."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import polars as pl

from python_models.errors import InputError
from python_models.sources.duplicates import without_duplicates
from python_models.sources.files import SourceFile
from python_models.sources.options import ReadOptions
from python_models.sources.positions import unplaced
from python_models.sources.providers import (
    DOWNLOAD_AGAIN,
    edition,
    identifiers,
    known_positions,
    measurements,
    table_under,
)
from python_models.sources.records import DAILY, SENSORS, SUBDAILY, Records, bearing, conform
from python_models.tabular.decoding import decode
from python_models.tabular.times import read_times

CREDIT = "Deutscher Wetterdienst (DWD), Climate Data Center, CC BY 4.0"

_MISSING = (-999,)
_UNKNOWN_HEIGHT_M = 9999
_GEOGRAPHY = "Metadaten_Geographie_{}.txt"
_ANEMOMETERS = "Metadaten_Geraete_Windgeschwindigkeit_{}.txt"
_RECENT_SPAN_DAYS = 600
_HISTORICAL_PRIORITY = 1_000_000


def recognises(file: SourceFile) -> bool:
    """Every DWD product starts with the same two columns."""
    return bool(re.match(r"\s*stations_id *[;,\t] *mess_datum *[;,\t]", file.head))


def companion_files(path: Path) -> list[Path]:
    """The metadata files beside an unzipped product."""
    match = re.fullmatch(r"produkt_.*_(\d{5})\.txt", path.name)
    names = [name.format(match[1]) for name in (_GEOGRAPHY, _ANEMOMETERS)] if match else []
    return [sibling for name in names if (sibling := path.with_name(name)).is_file()]


def read(file: SourceFile, options: ReadOptions) -> Records:
    """Observations, with the dated positions and anemometer heights that come with them."""
    daily, hourly = _observations(file)
    days = daily["date"] if daily.height else hourly["time_utc"].dt.date()
    station_ids = (daily if daily.height else hourly)["station_id"].unique().sort()
    return Records(
        "dwd",
        CREDIT,
        _priority(file, days),
        positions=pl.concat(_positions(file, station_id) for station_id in station_ids),
        sensors=pl.concat(_sensors(file, station_id) for station_id in station_ids),
        daily=daily,
        subdaily=hourly,
    )


def _observations(file: SourceFile) -> tuple[pl.DataFrame, pl.DataFrame]:
    table = table_under(file.text, file.name, "stations_id")
    speed = table.find("FM", "F", "FF")
    if speed is None:
        raise InputError(
            f"{file.name} is a DWD product without mean wind speed. Use the daily climate (kl) "
            "or the hourly wind files."
        )
    rows = read_times(table, table.require("MESS_DATUM", cure=DOWNLOAD_AGAIN)).with_columns(
        line=table.lines,
        station_id=identifiers(table, "STATIONS_ID", "dwd", 5),
        speed_ms=measurements(table, "FM", "F", "FF", missing=_MISSING),
        gust_ms=measurements(table, "FX", missing=_MISSING),
        direction_deg=measurements(table, "D", "DD", missing=_MISSING),
    )
    if speed == table.find("FM"):
        rows = without_duplicates(
            rows.with_columns(date=pl.col("clock").dt.date()), "date", file.name
        )
        return conform(rows, DAILY), SUBDAILY.to_frame()
    # F is the mean of the hour that ends at the stamp; FF, from synoptic reports, is a spot value.
    start = pl.col("clock") - pl.duration(hours=int(speed == table.find("F")))
    direction = pl.col("direction_deg")
    rows = rows.with_columns(
        time_utc=start,
        local_time=start,
        interval_s=3600,
        direction_deg=bearing(pl.when(direction != 0).then(direction)),
    )
    return DAILY.to_frame(), conform(without_duplicates(rows, "time_utc", file.name), SUBDAILY)


def _priority(file: SourceFile, days: pl.Series) -> int:
    """Historical files are checked and beat recent ones, which hold a rolling 500 days or so."""
    first, last = edition(days.min()), edition(days.max())
    name = file.path.name.lower()
    is_historical = "_hist" in name or ("_akt" not in name and last - first > _RECENT_SPAN_DAYS)
    return last + _HISTORICAL_PRIORITY * is_historical


def _positions(file: SourceFile, station_id: str) -> pl.DataFrame:
    rows = _periods(
        file,
        _GEOGRAPHY,
        station_id,
        name="stationsname",
        latitude="geogr.breite",
        longitude="geogr.laenge",
        elevation_m="stationshoehe",
    )
    return known_positions(pl.DataFrame(rows)) if rows else unplaced([station_id])


def _sensors(file: SourceFile, station_id: str) -> pl.DataFrame:
    rows = _periods(file, _ANEMOMETERS, station_id, sensor_height_m="geberhoehe ueber grund [m]")
    for row in rows:
        height_m = row["sensor_height_m"]
        if not (isinstance(height_m, float) and 0 < height_m < _UNKNOWN_HEIGHT_M):
            row["sensor_height_m"] = None
    return pl.DataFrame(rows, SENSORS)


def _periods(
    file: SourceFile, pattern: str, station_id: str, **titles: str
) -> list[dict[str, object]]:
    """The rows of a metadata file, with the columns that `titles` names."""
    name = pattern.format(station_id.removeprefix("dwd:"))
    source = f"{file.name} ({name})"
    periods: list[dict[str, object]] = []
    for line, cells in _metadata(file.companion(name), source):
        try:
            period: dict[str, object] = {
                "station_id": station_id,
                "valid_from": _date(cells["von_datum"]),
                "valid_to": _date(cells["bis_datum"]),
            }
            for key, title in titles.items():
                cell = cells[title] or None
                period[key] = (
                    cell if cell is None or key == "name" else float(cell.replace(",", "."))
                )
        except (KeyError, ValueError) as error:
            raise InputError(f"{source}, line {line} cannot be read. {DOWNLOAD_AGAIN}") from error
        periods.append(period)
    return periods


def _metadata(content: bytes | None, source: str) -> Iterator[tuple[int, dict[str, str]]]:
    if not content:
        return
    header, *lines = decode(content, source).split("\n")
    titles = [title.strip().lower() for title in header.split(";")]
    for number, line in enumerate(lines, 2):
        if line.lstrip()[:1].isdigit():
            yield number, dict(zip(titles, map(str.strip, line.split(";")), strict=False))


def _date(text: str) -> date | None:
    return date(int(text[:4]), int(text[4:6]), int(text[6:8])) if text else None
