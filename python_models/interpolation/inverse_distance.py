"""Inverse distance weighting."""

from dataclasses import dataclass

import numpy as np

from python_models.arrays import FloatArray
from python_models.interpolation.nearby import NearbyInterpolator

_SAME_PLACE_M = 1e-9


@dataclass(frozen=True)
class InverseDistance(NearbyInterpolator):
    """Weights fall as distance ** -power. On top of stations, the answer is their mean."""

    power: int = 2

    def weights(self, distance_m: FloatArray, found: FloatArray, targets: FloatArray) -> FloatArray:
        distance_m = np.maximum(distance_m, _SAME_PLACE_M)
        weights = (distance_m[:, :1] / distance_m) ** self.power
        return weights / weights.sum(axis=1, keepdims=True)
