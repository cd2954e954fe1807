"""The completely regularised spline (Mitasova and Mitas 1993), a radial basis function.

A spline is kriging with the basis function for a covariance, so the same solvers serve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import exp1

from python_models.arrays import FloatArray, IntArray
from python_models.interpolation.drift import Level
from python_models.interpolation.interface import LARGE_NETWORK, Interpolator
from python_models.interpolation.layout import gaps_m, positions, spatial_blocks
from python_models.interpolation.local_solver import LocalSolver
from python_models.interpolation.solver import GlobalSolver
from python_models.places import Places

_RANGES_PER_GAP = (1.0, 0.5, 0.25, 0.1, 0.03)


@dataclass(frozen=True)
class _Basis:
    """-(ln q + E1(q) + Euler's constant), with q = (distance / range) squared."""

    range_m: float
    partial_sill: float = 1.0
    nugget: float = 0.0

    def correlate(self, lag: FloatArray) -> FloatArray:
        squared = np.maximum(lag * lag, 1e-15)
        is_near = squared < 35  # farther out, E1 is lost in rounding
        lag[...] = -np.log(squared) - np.euler_gamma
        lag[is_near] -= exp1(squared[is_near])
        return lag


@dataclass(frozen=True)
class RegularisedSpline(Interpolator):
    """It passes through every station. `range_m` is 2 / tension.

    Unless it is given, it is the one with the least leave-one-out error among the stations.
    """

    range_m: float | None = None

    def tuned(self, stations: Places, values: FloatArray) -> Self:
        if self.range_m is not None:
            return self
        rows = spatial_blocks(positions(stations), LARGE_NETWORK)[0]
        sample, observed = stations.take(rows), values[rows]
        gap_m = float(np.median(gaps_m(positions(sample))))
        options = [replace(self, range_m=share * gap_m) for share in _RANGES_PER_GAP]
        if len(sample) < 3:
            return options[0]
        errors = [option.screened(sample, observed, [sample]) - observed for option in options]
        return options[int(np.square(errors).sum(axis=(1, 2)).argmin())]

    def fit(self, stations: Places, values: FloatArray) -> GlobalSolver | LocalSolver:
        range_m = self.tuned(stations, values).range_m
        assert range_m is not None
        if len(stations) > LARGE_NETWORK:
            return LocalSolver(_Basis(range_m), Level(), np.zeros(1), stations, values)
        return GlobalSolver(_Basis(range_m), Level(), stations, values)

    def left_out(
        self, stations: Places, values: FloatArray, rows: IntArray, views: Sequence[Places]
    ) -> FloatArray:
        return np.tile(self.fit(stations, values).left_out(rows, stations)[0], (len(views), 1))

    def screened(self, stations: Places, values: FloatArray, views: Sequence[Places]) -> FloatArray:
        return self.left_out(stations, values, np.arange(len(stations)), views)
