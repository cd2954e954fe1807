"""Areas and cross-checks, counted cell by cell in the written files."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio

from python_models.arrays import FloatArray, IntArray
from python_models.maps.engine import GDAL_CACHE_BYTES
from python_models.physics.power_density import power_class, wind_classes


def count_classes(class_map: Path) -> IntArray:
    """The number of cells in each of the wind classes, in their order."""
    numbers = [wind_class.wpd_class for wind_class in wind_classes()]
    counts = np.zeros(len(numbers), int)
    for (classes,) in _blocks(class_map):
        counts += [np.count_nonzero(classes == number) for number in numbers]
    return counts


def count_at_least(path: Path, thresholds: Sequence[float]) -> IntArray:
    """The number of cells that reach each threshold."""
    counts = np.zeros(len(thresholds), int)
    for (values,) in _blocks(path):
        counts += np.array([np.count_nonzero(values >= least) for least in thresholds], int)
    return counts


def count_misclassified(power_map: Path, class_map: Path) -> int:
    """Cells whose class is not that of their power density, or that have only one of the two."""
    return sum(
        np.count_nonzero(power_class(power) != np.nan_to_num(classes))
        for power, classes in _blocks(power_map, class_map)
    )


def count_outside_interval(lower_map: Path, central_map: Path, upper_map: Path) -> int:
    """Cells whose value is below their lower bound or above their upper one."""
    return sum(
        np.count_nonzero((central < lower) | (central > upper))
        for lower, central, upper in _blocks(lower_map, central_map, upper_map)
    )


def _blocks(*paths: Path) -> Iterator[list[FloatArray]]:
    """The same block of each map in turn, with NaN for nodata."""
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), ExitStack() as stack:
        sources = [stack.enter_context(rasterio.open(path)) for path in paths]
        for _, window in sources[0].block_windows(1):
            stored = [(source.read(1, window=window), source.nodata) for source in sources]
            yield [
                np.where(cells == nodata, np.nan, cells.astype(float)) for cells, nodata in stored
            ]
