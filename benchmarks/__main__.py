"""Every speed benchmark, one after the other: `make bench`."""

import os
import platform
import subprocess
import sys

import psutil

print(
    f"{platform.platform()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB,"
    f" Python {platform.python_version()}"
)
for name in ("kriging", "ingestion", "statistics", "grids", "runs"):
    print(f"\n## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
