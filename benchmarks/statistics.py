"""The statistics SQL beside pandas, on simulated station-days: python -m benchmarks.statistics

Both start from data that are loaded already: a DuckDB table on disk, a pandas frame in memory.
"""

import argparse
import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from benchmarks.measuring import PeakMemory
from orchestration.warehouse.templates import SqlTemplate

DAYS = 10_000
COLUMNS = ["mean_ms", "median_ms", "std_ms", "iqr_ms", "skewness", "excess_kurtosis"]


def write_days(path: Path, stations: int) -> None:
    """Weibull speeds, rounded to 0.1 m/s as providers do, and brought to another height."""
    with duckdb.connect(path) as connection:
        connection.execute(f"""
            create table days as
            select 'station ' || (n // {DAYS}) as station_id,
                round(5 * pow(-ln((hash(n) % 1000000 + 1) / 1000001), 0.45), 1)
                * pow(5 + n // {DAYS} % 7, 0.145) as speed_ms
            from range({stations * DAYS}) as numbers (n)
        """)


def with_sql(path: Path) -> tuple[float, float, pd.DataFrame]:
    template = SqlTemplate("{{ speed_statistics('days', 'station_id') }}", "the benchmark")
    query = template.render(str, str)
    with PeakMemory() as memory, duckdb.connect(path, read_only=True) as connection:
        connection.execute("set enable_progress_bar = false")
        start = time.perf_counter()
        result = connection.sql(query).df()
        seconds = time.perf_counter() - start
    return seconds, memory.gigabytes, result.set_index("station_id")


def with_pandas(path: Path) -> tuple[float, float, pd.DataFrame]:
    with PeakMemory() as memory:
        with duckdb.connect(path, read_only=True) as connection:
            connection.execute("set enable_progress_bar = false")
            days = connection.sql("from days").to_arrow_table().to_pandas()
        start = time.perf_counter()
        groups = days.groupby("station_id")["speed_ms"]
        result = groups.agg(["count", "mean", "std", "skew", "kurt", "min", "max"])
        quantiles = groups.quantile(np.array([0.1, 0.25, 0.5, 0.75, 0.9])).unstack()
        seconds = time.perf_counter() - start
    iqr = quantiles[0.75] - quantiles[0.25]
    found = [result["mean"], quantiles[0.5], result["std"], iqr, result["skew"], result["kurt"]]
    return seconds, memory.gigabytes, pd.concat(found, axis=1, keys=COLUMNS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=5000, help=f"of {DAYS:,} days each")
    stations = parser.parse_args().stations
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "days.duckdb"
        write_days(path, stations)
        # A fresh process each, so that the memory is that method's own.
        with ProcessPoolExecutor(
            1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
        ) as pool:
            ours, theirs = (pool.submit(work, path).result() for work in (with_sql, with_pandas))
    np.testing.assert_allclose(ours[2].loc[theirs[2].index, COLUMNS], theirs[2], atol=1e-8)
    print(f"| Statistics on {stations * DAYS:,} station-days | Seconds | Peak, GB | Speed-up |")
    print("|---|--:|--:|--:|")
    for name, (seconds, gigabytes, _) in (("windatlas", ours), ("pandas groupby", theirs)):
        print(f"| {name} | {seconds:.1f} | {gigabytes:.2f} | {theirs[0] / seconds:.1f}x |")


if __name__ == "__main__":
    main()
