"""What a provider's module is given in order to find its files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from python_models.sources.downloads.box import Box
from python_models.sources.downloads.store import Store


@dataclass(frozen=True)
class Years:
    """The study's period, whose ends may be left to the data."""

    first: int | None = None
    last: int | None = None
    count: int | None = None

    def select(self, spans: Mapping[str, tuple[int, int]]) -> dict[str, range]:
        """The wanted years of each station that has any, given its first and last year."""
        last = self.last or max((end for _, end in spans.values()), default=0)
        first = self.first or 0
        if self.count:
            # An open window ends with the last whole year of data, which a list cannot tell.
            first = last - self.count + (1 if self.last else -1)
        wanted = {
            station: range(max(start, first), min(end, last) + 1)
            for station, (start, end) in spans.items()
        }
        return {station: years for station, years in sorted(wanted.items()) if years}


@dataclass(frozen=True)
class Search:
    box: Box
    years: Years
    addresses: Mapping[str, str]
    store: Store


def widest_spans(spans: Iterable[tuple[str, int, int]]) -> dict[str, tuple[int, int]]:
    """Each station's earliest and latest year, from (station, first, last) rows."""
    widest: dict[str, tuple[int, int]] = {}
    for station, first, last in spans:
        earliest, latest = widest.get(station, (first, last))
        widest[station] = min(first, earliest), max(last, latest)
    return widest
