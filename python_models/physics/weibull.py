"""The Weibull distribution fitted by moments (Herrero-Novoa et al. 2017)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma

from python_models.arrays import FloatArray

RAYLEIGH_SHAPE = 2.0
# The range of k for which the empirical formula is meant.
SHAPE_RANGE = (1.0, 10.0)


def shape_from_moments(mean_ms: ArrayLike, std_ms: ArrayLike) -> FloatArray:
    """k = (std / mean) ^ -1.086. NaN where the speed never varies, as no Weibull describes that."""
    mean, std = np.asarray(mean_ms, dtype=float), np.asarray(std_ms, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((mean > 0) & (std > 0), (std / mean) ** -1.086, np.nan)


def scale_from_mean(mean_ms: ArrayLike, k: ArrayLike) -> FloatArray:
    """c = mean / Gamma(1 + 1/k), in m/s."""
    return np.asarray(mean_ms, dtype=float) / gamma(1 + 1 / np.asarray(k, dtype=float))
