"""The daily series of a station network, and who is a good neighbour to whom."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from python_models.arrays import FloatArray

CANDIDATES = 25
MAX_NEIGHBOURS = 7
MIN_COMMON_DAYS = 180

DateArray = NDArray[np.datetime64]


@dataclass(frozen=True)
class Network:
    """Speeds by station and consecutive day; NaN where a day is missing."""

    station_ids: tuple[str, ...]
    latitudes_deg: FloatArray
    longitudes_deg: FloatArray
    dates: DateArray
    speeds_ms: FloatArray


@dataclass(frozen=True)
class Neighbour:
    """Another station's row, and the correlation of its daily speeds with ours."""

    row: int
    correlation: float

    @property
    def weight(self) -> float:
        """The inverse of the variance that the neighbour leaves unexplained."""
        return 1 / max(1 - self.correlation**2, 0.01)


def find_neighbours(network: Network, min_correlation: float) -> list[list[Neighbour]]:
    """For each station, the best-correlated of those near it, best first."""
    latitude, longitude = np.radians(network.latitudes_deg), np.radians(network.longitudes_deg)
    directions = np.column_stack(
        [
            np.cos(latitude) * np.cos(longitude),
            np.cos(latitude) * np.sin(longitude),
            np.sin(latitude),
        ]
    )
    neighbours = []
    for row, own in enumerate(network.speeds_ms):
        by_distance = np.argsort(-directions @ directions[row], kind="stable")
        candidates = [
            Neighbour(int(other), _correlation(own, network.speeds_ms[other]))
            for other in by_distance[by_distance != row][:CANDIDATES]
        ]
        good = [candidate for candidate in candidates if candidate.correlation >= min_correlation]
        neighbours.append(sorted(good, key=lambda n: -n.correlation)[:MAX_NEIGHBOURS])
    return neighbours


def _correlation(first: FloatArray, second: FloatArray) -> float:
    is_common = np.isfinite(first + second)
    first, second = first[is_common], second[is_common]
    if len(first) < MIN_COMMON_DAYS or not np.ptp(first) or not np.ptp(second):
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])
