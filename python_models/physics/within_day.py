"""The wind's swing about its daily mean, which a daily record hides.

Multiplying energy by the factor on mean cubed speed would be wrong, because a turbine's power
levels off. Instead a day with mean v gets gamma-distributed speeds of mean v and variance s v.
The swing s, in m/s, is one number per place: just enough to raise its mean cube by the factor.
"""

import numpy as np
from scipy.special import gammainc

from python_models.arrays import FloatArray


def swing_ms(
    mean: FloatArray, mean_square: FloatArray, mean_cube: FloatArray, cube_factor: float
) -> FloatArray:
    """Solve E[v^3] + 3 s E[v^2] + 2 s^2 E[v] = factor E[v^3] for s, from the daily means v."""
    missing = (cube_factor - 1) * mean_cube
    divisor = 3 * mean_square + np.sqrt(9 * mean_square**2 + 8 * mean * missing)
    return 2 * missing / np.maximum(divisor, np.finfo(float).tiny)


def time_shares(daily_means_ms: FloatArray, edges_ms: FloatArray, swing: float) -> FloatArray:
    """For each daily mean (rows), the share of the day spent between the edges (columns)."""
    return np.diff(gammainc(daily_means_ms[:, None] / swing, edges_ms / swing), axis=1)
