"""The logarithmic wind profile."""

import numpy as np

from python_models.arrays import FloatArray
from python_models.places import ROUGHNESS, Places

# From smooth ice to a city centre. Some rasters give water 0, which has no logarithm.
_ROUGHNESS_RANGE_M = (1e-5, 5.0)
_LEAST_PROFILE = 0.1


def roughness_m(places: Places) -> FloatArray:
    """The places' roughness lengths, within the range in which the profile means anything."""
    return places.predictors[ROUGHNESS].clip(*_ROUGHNESS_RANGE_M)


def log_profile(height_m: float, places: Places) -> FloatArray:
    """ln(h / z0), to which the speed is proportional. Down among the obstacles it stays above 0."""
    return np.maximum(np.log(height_m / roughness_m(places)), _LEAST_PROFILE)
