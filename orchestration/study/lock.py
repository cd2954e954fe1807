"""Runs that share an output folder take turns."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from orchestration.study.output import Output


@contextmanager
def take_turn(output: Output) -> Iterator[None]:
    """Hold the output folder. The system frees the lock when its holder dies."""
    output.work.mkdir(parents=True, exist_ok=True)
    lock = FileLock(output.work / "run.lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Another run is using {output.root}; waiting for it.", file=sys.stderr, flush=True)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()
