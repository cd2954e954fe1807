"""Mean power tabulated once, so that a map cell costs a look-up instead of an integral."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.ndimage import map_coordinates

from python_models.arrays import FloatArray
from python_models.energy.power_curve import DensityCorrection, Turbine
from python_models.energy.within_day import time_shares

BIN_MS = 0.05
EDGES_MS = np.arange(1601) * BIN_MS
CENTRES_MS = EDGES_MS[:-1] + BIN_MS / 2
DENSITIES_KG_M3 = np.linspace(0.5, 1.6, 45)
LOG_SHAPES = np.linspace(np.log(0.5), np.log(16), 101)  # k = 2 is a node
LOG_SCALES = np.linspace(np.log(0.1), np.log(50), 400)
SAMPLES_PER_BIN = 10
NO_POWER_KW = 1e-30


@dataclass(frozen=True)
class PowerTables:
    """A turbine's mean power by air density and by speed or Weibull parameters."""

    by_bin_kw: FloatArray  # density, speed bin

    def at_speed(self, speed_ms: FloatArray, density_rows: "DensityRows") -> FloatArray:
        """Power in the bin that holds each speed."""
        # fmax sends NaN to bin 0; the caller restores it.
        bins = np.fmin(np.fmax(speed_ms / BIN_MS, 0), len(CENTRES_MS) - 1).astype(np.intp)
        flat, index = self.by_bin_kw.ravel(), density_rows.offset + bins
        lower = flat[index]
        return lower + density_rows.weight * (flat[index + len(CENTRES_MS)] - lower)

    def weibull(self, k: FloatArray, c_ms: FloatArray, density_kg_m3: FloatArray) -> FloatArray:
        """Mean power under Weibull distributions; NaN where an input is missing."""
        k, c_ms, density_kg_m3 = np.broadcast_arrays(k, c_ms, density_kg_m3)
        is_known = (k > 0) & (c_ms >= 0) & np.isfinite(density_kg_m3)
        with np.errstate(divide="ignore"):
            positions = [
                _position(np.log(k[is_known]), LOG_SHAPES),
                _position(np.log(c_ms[is_known]), LOG_SCALES),
                _position(density_kg_m3[is_known], DENSITIES_KG_M3),
            ]
        power_kw = np.full(k.shape, np.nan)
        logs = map_coordinates(self._log_weibull, positions, order=1, mode="nearest")
        power_kw[is_known] = np.exp(logs)
        power_kw[c_ms == 0] = 0
        return power_kw

    @cached_property
    def _log_weibull(self) -> FloatArray:
        # Logarithms keep the relative error small where the wind is light and power is tiny.
        ratios = np.log(EDGES_MS[1:]) - LOG_SCALES[:, None]
        rows = []
        for k in np.exp(LOG_SHAPES):
            above = np.exp(-np.exp(np.minimum(k * ratios, 5)))
            rows.append(-np.diff(above, axis=1, prepend=1) @ self.by_bin_kw.T)
        return np.log(np.maximum(rows, NO_POWER_KW))


class DensityRows:
    """Where each air density falls between the rows of the table."""

    def __init__(self, density_kg_m3: FloatArray) -> None:
        position = _position(density_kg_m3, DENSITIES_KG_M3)
        row = np.fmin(position, len(DENSITIES_KG_M3) - 2).astype(np.intp)
        self.offset = row * len(CENTRES_MS)
        self.weight = position - row


@lru_cache(maxsize=4)
def power_tables(
    turbine: Turbine, correction: DensityCorrection, cube_factor: float
) -> PowerTables:
    """Tables for daily mean speeds whose mean cube falls short by the factor (1: as they are)."""
    samples_ms = (np.arange(len(CENTRES_MS) * SAMPLES_PER_BIN) + 0.5) * BIN_MS / SAMPLES_PER_BIN
    sampled_kw = np.array(
        [turbine.power_kw(samples_ms, rho, correction) for rho in DENSITIES_KG_M3]
    )
    by_bin_kw = sampled_kw.reshape(len(DENSITIES_KG_M3), -1, SAMPLES_PER_BIN).mean(axis=2)
    if cube_factor > 1 + 1e-9:
        by_bin_kw = by_bin_kw @ time_shares(CENTRES_MS, EDGES_MS, cube_factor).T
    return PowerTables(by_bin_kw)


def _position(values: FloatArray, nodes: FloatArray) -> FloatArray:
    """Fractional index among evenly spaced nodes, held at their ends."""
    return np.clip((values - nodes[0]) / (nodes[1] - nodes[0]), 0, len(nodes) - 1)
