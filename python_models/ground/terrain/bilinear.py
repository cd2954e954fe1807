"""Bilinear interpolation that gives a point and a whole tile the same bits."""

import numpy as np

from python_models.arrays import FloatArray


def interpolate(values: FloatArray, rows: FloatArray, columns: FloatArray) -> FloatArray:
    """Values at fractional indices: two lists for points, or a column and a row for a tile.

    A whole index reads its own entry alone, so NaN beside it does not spread.
    """
    top, bottom = np.floor(rows).astype(int), np.ceil(rows).astype(int)
    left, right = np.floor(columns).astype(int), np.ceil(columns).astype(int)
    if rows.ndim == 2:
        across = _between(values[:, left[0]], values[:, right[0]], columns - left)
        upper, lower = across[top[:, 0]], across[bottom[:, 0]]
    else:
        upper = _between(values[top, left], values[top, right], columns - left)
        lower = _between(values[bottom, left], values[bottom, right], columns - left)
    return _between(upper, lower, rows - top)


def _between(start: FloatArray, end: FloatArray, share: FloatArray) -> FloatArray:
    return start + (end - start) * share
