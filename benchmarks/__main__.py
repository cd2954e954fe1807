"""Every speed benchmark, one after the other: `make bench`."""

import os
import platform
import subprocess
import sys

import psutil

memory_gib = psutil.virtual_memory().total / 2**30
print(f"{platform.platform()}, {os.cpu_count()} cores, {memory_gib:.0f} GiB")
for name in ("kriging", "ingestion", "statistics", "grids", "runs"):
    print(f"\n## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
