"""The wind's swing about its daily mean, which a daily record hides.

Multiplying energy by the factor on mean cubed speed would be wrong, because a turbine's power
levels off. Instead each day's speeds are spread about their mean, just widely enough to raise
the mean cube by that factor.
"""

import numpy as np
from scipy.special import gammainc

from python_models.arrays import FloatArray


def relative_variance(cube_factor: float) -> float:
    """Variance s of a gamma variable of mean 1 whose mean cube, (1 + s)(1 + 2 s), is the factor."""
    return float((np.sqrt(1 + 8 * cube_factor) - 3) / 4)


def time_shares(daily_mean_ms: FloatArray, edges_ms: FloatArray, cube_factor: float) -> FloatArray:
    """For each daily mean (rows), the share of the day spent between the edges (columns)."""
    shape = 1 / relative_variance(cube_factor)
    return np.diff(gammainc(shape, shape * edges_ms / daily_mean_ms[:, None]), axis=1)
