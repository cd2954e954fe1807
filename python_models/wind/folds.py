"""Which stations are kept from a method while it is tuned."""

from collections.abc import Callable

import numpy as np

from python_models.arrays import IntArray
from python_models.interpolation.interface import interleaved_folds
from python_models.interpolation.layout import points_m, spatial_blocks
from python_models.places import Places

Progress = Callable[[int, int], None]

EXACT_UP_TO = 60
_TUNING_FOLDS = 10
_LEAST_FOR_BLOCKS = 8


def no_progress(done: int, total: int) -> None:
    """Report nothing."""


def tuning_folds(stations: Places) -> list[IntArray]:
    """Each station alone; in a larger network, ten groups that each share one tuning."""
    if len(stations) <= EXACT_UP_TO:
        return list(np.arange(len(stations))[:, None])
    return interleaved_folds(stations, _TUNING_FOLDS)


def block_folds(stations: Places) -> list[IntArray]:
    """Eight compact blocks, or four for under 24 stations, or none for under eight."""
    if len(stations) < _LEAST_FOR_BLOCKS:
        return []
    count = 8 if len(stations) >= 24 else 4
    return spatial_blocks(points_m(stations), -(-len(stations) // count))
