"""Peak memory of a process and its children."""

import threading
from contextlib import suppress
from typing import Self

import psutil

SAMPLE_S = 0.25


class PeakMemory:
    """Samples the summed resident memory while its `with` block runs."""

    def __init__(self, pid: int | None = None) -> None:
        self.gigabytes = 0.0
        self._process = psutil.Process(pid)
        self._is_done = threading.Event()
        self._sampler = threading.Thread(target=self._sample)

    def __enter__(self) -> Self:
        self._sampler.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_done.set()
        self._sampler.join()

    def _sample(self) -> None:
        while not self._is_done.wait(SAMPLE_S):
            with suppress(psutil.NoSuchProcess):
                family = [self._process, *self._process.children(recursive=True)]
                resident = sum(member.memory_info().rss for member in family)
                self.gigabytes = max(self.gigabytes, resident / 1e9)
