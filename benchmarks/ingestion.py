"""Reading DWD daily zips, beside a plain pandas loop and beside only inflating them.

    python -m benchmarks.ingestion [FOLDER ...]

Each folder holds DWD daily zips. Without one, simulated zips in the same layout are used.
"""

import os
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from python_models.sources.options import ReadOptions
from python_models.sources.reading import read_file

REPEATS = 3
HEADER = (
    "STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM;QN_4; RSK;RSKF; SDK;SHK_TAG;  NM; VPM;  PM; TMK; UPM;"
    " TXK; TNK; TGK;eor"
)


def simulate_zips(folder: Path, station_count: int = 40) -> list[Path]:
    """Fifty years of random values a station, padded as DWD pads them."""
    generator = np.random.default_rng(0)
    days = pd.date_range("1971-01-01", "2020-12-31").strftime("%Y%m%d")
    values = generator.gamma(4, 1, (len(days), 15)).tolist()
    layout = "   10;{:6.1f};{:6.1f};    3;" + "{:6.1f};" * 12 + "eor\r\n"
    rows = [f";{day};{layout.format(*row)}" for day, row in zip(days, values, strict=True)]
    paths = [folder / f"tageswerte_KL_{station:05}_hist.zip" for station in range(station_count)]
    for station, path in enumerate(paths):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            text = f"{station:11}".join([HEADER + "\r\n", *rows])
            archive.writestr(f"produkt_klima_tag_{station:05}.txt", text)
    return paths


def product_name(archive: zipfile.ZipFile) -> str:
    return next(name for name in archive.namelist() if name.startswith("produkt"))


def inflate(path: Path) -> int:
    with zipfile.ZipFile(path) as archive:
        return len(archive.read(product_name(archive)))


def read_with_pandas(path: Path) -> pd.DataFrame:
    with zipfile.ZipFile(path) as archive, archive.open(product_name(archive)) as product:
        frame = pd.read_csv(
            product, sep=";", skipinitialspace=True, na_values=[-999], dtype={"MESS_DATUM": str}
        )
    frame["date"] = pd.to_datetime(frame["MESS_DATUM"], format="%Y%m%d")
    return frame[["date", "FM", "FX"]]


def best_time(work: Callable[[], list[Any]]) -> tuple[float, float, list[Any]]:
    """The least wall and CPU seconds of a few runs, and the result."""
    walls, cpus = [], []
    for _ in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return min(walls), min(cpus), result


def compare(paths: list[Path], label: str) -> None:
    options, threads = ReadOptions(), os.cpu_count()
    with ThreadPoolExecutor(threads) as pool:
        timings = {
            "windatlas": best_time(lambda: list(pool.map(lambda p: read_file(p, options), paths))),
            "pandas `read_csv` loop": best_time(lambda: [read_with_pandas(p) for p in paths]),
            "only inflating, with `zipfile`": best_time(lambda: list(pool.map(inflate, paths))),
        }
    (our_wall, _, ours), (_, _, theirs), _ = timings.values()
    for records, frame in zip(ours, theirs, strict=True):
        for our_column, their_column in (("date", "date"), ("speed_ms", "FM"), ("gust_ms", "FX")):
            np.testing.assert_array_equal(records.daily[our_column].to_numpy(), frame[their_column])
    days = sum(len(frame) for frame in theirs)
    print(f"{len(paths)} {label} DWD zips, {days:,} days, {threads} cores; the answers agree.\n")
    print("| Reader | Wall, s | CPU, s | Wall against windatlas |\n|---|---|---|---|")
    for name, (wall, cpu, _) in timings.items():
        print(f"| {name} | {wall:.2f} | {cpu:.2f} | {wall / our_wall:.2f}x |")


def main() -> None:
    if sys.argv[1:]:
        paths = sorted(path for folder in sys.argv[1:] for path in Path(folder).glob("*.zip"))
        if not paths:
            sys.exit("These folders hold no zip files.")
        compare(paths, "real")
    else:
        with tempfile.TemporaryDirectory() as folder:
            compare(simulate_zips(Path(folder)), "simulated")


if __name__ == "__main__":
    main()
