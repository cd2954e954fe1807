"""Annual yield of one turbine, from any description of the wind at its hub."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter
from scipy.special import gamma

from python_models.arrays import FloatArray
from python_models.energy.payback import Costs
from python_models.energy.polynomial import HOURS_PER_YEAR, EnergyPolynomial
from python_models.energy.power_curve import DensityCorrection, Turbine
from python_models.energy.power_tables import power_tables
from python_models.physics.within_day import swing_ms

# Quadrature nodes at equal steps of a Rayleigh speed, so that the windy tail is sampled closely.
_NODES = (np.arange(72) + 0.5) * 0.05
PROBABILITIES = -np.expm1(-(_NODES**2))
WEIGHTS = _NODES * np.exp(-(_NODES**2)) / np.sum(_NODES * np.exp(-(_NODES**2)))

QuantileFunction = Callable[[Any], ArrayLike]


@dataclass(frozen=True)
class YieldModel:
    """A turbine as installed. Every yield is net of losses, in MWh a year; NaN in gives NaN out.

    `daily_mean_factor` is how much daily means understate mean cubed speed. A polynomial turbine
    goes by the mean speed alone, whatever the distribution.
    """

    turbine: Turbine | EnergyPolynomial
    hub_height_m: int
    density_correction: DensityCorrection = "pitch"
    losses_pct: float = 0.0
    daily_mean_factor: float = 1.0
    costs: Costs | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, definition: str) -> Self:
        return TypeAdapter(cls).validate_json(definition)

    def from_series(self, daily_means_ms: ArrayLike, air_density_kg_m3: float) -> float:
        """From the days of one place."""
        speeds, density = _floats(daily_means_ms), _floats(air_density_kg_m3)
        if isinstance(self.turbine, EnergyPolynomial):
            return float(self.from_rayleigh(speeds.mean(), density))
        if self.daily_mean_factor == 1:
            power_kw = self.turbine.power_kw(speeds, air_density_kg_m3, self.density_correction)
        else:
            mean, square, cube = _first_three_powers(speeds.ravel()).mean(axis=1)
            swing = swing_ms(mean, square, cube, self.daily_mean_factor)
            tables = power_tables(self.turbine, self.density_correction)
            power_kw = tables.daily_power_kw(density, swing)(speeds)
        return float(self._net_mwh(power_kw.mean()))

    def from_rayleigh(self, mean_ms: ArrayLike, air_density_kg_m3: ArrayLike) -> FloatArray:
        """From mean speeds alone, as IEC 61400-12-1 does.

        Rayleigh stands for ten-minute speeds already, so `daily_mean_factor` is not applied.
        """
        mean, density = _floats(mean_ms), _floats(air_density_kg_m3)
        if isinstance(self.turbine, EnergyPolynomial):
            return self._net_mwh(self.turbine.mean_power_kw(mean, density, self.density_correction))
        tables = power_tables(self.turbine, self.density_correction)
        return self._net_mwh(tables.weibull_kw(_floats(2), mean / gamma(1.5), density))

    def from_weibull(
        self, k: ArrayLike, c_ms: ArrayLike, air_density_kg_m3: ArrayLike
    ) -> FloatArray:
        """From Weibull distributions of daily means."""
        k, c_ms, density = _floats(k), _floats(c_ms), _floats(air_density_kg_m3)
        if isinstance(self.turbine, EnergyPolynomial):
            return self.from_rayleigh(c_ms * gamma(1 + 1 / k), density)
        if self.daily_mean_factor > 1:
            return self.from_quantiles(lambda f: c_ms * (-np.log1p(-f)) ** (1 / k), density)
        tables = power_tables(self.turbine, self.density_correction)
        return self._net_mwh(tables.weibull_kw(k, c_ms, density))

    def from_quantiles(
        self,
        quantile: QuantileFunction,
        air_density_kg_m3: ArrayLike,
        daily_mean_factor: FloatArray | None = None,
    ) -> FloatArray:
        """From any distributions of daily means: `quantile(F)` gives every place's speed at F.

        `daily_mean_factor` gives each place a factor of its own, in place of the model's.
        """
        density = _floats(air_density_kg_m3)
        if isinstance(self.turbine, EnergyPolynomial):
            return self.from_rayleigh(_expected(quantile, lambda v: np.maximum(v, 0)), density)
        factor = self.daily_mean_factor if daily_mean_factor is None else daily_mean_factor
        swing = None
        if np.any(factor > 1):
            mean, square, cube = _expected(quantile, _first_three_powers)
            swing = swing_ms(mean, square, cube, factor)
        tables = power_tables(self.turbine, self.density_correction)
        return self._net_mwh(_expected(quantile, tables.daily_power_kw(density, swing)))

    def capacity_factor(self, yield_mwh: ArrayLike) -> FloatArray:
        """The yield as a share of a year at the turbine's highest power."""
        return _floats(yield_mwh) * 1000 / (self.turbine.rated_power_kw * HOURS_PER_YEAR)

    def payback_years(self, yield_mwh: ArrayLike) -> FloatArray:
        """Infinite means never. All NaN if the model has no costs."""
        if self.costs is None:
            return np.full(np.shape(yield_mwh), np.nan)
        return self.costs.payback_years(yield_mwh)

    def _net_mwh(self, mean_power_kw: ArrayLike) -> FloatArray:
        return _floats(mean_power_kw) * HOURS_PER_YEAR / 1000 * (1 - self.losses_pct / 100)


def _expected(quantile: QuantileFunction, of: Callable[[FloatArray], FloatArray]) -> FloatArray:
    """The mean of a function of speed. One node at a time, so memory does not grow with them."""
    nodes = zip(PROBABILITIES.tolist(), WEIGHTS, strict=True)
    return _floats(sum(weight * of(_floats(quantile(f))) for f, weight in nodes))


def _first_three_powers(speed_ms: FloatArray) -> FloatArray:
    speed_ms = np.maximum(speed_ms, 0)
    return np.array([speed_ms, speed_ms * speed_ms, speed_ms * speed_ms * speed_ms])


def _floats(values: ArrayLike) -> FloatArray:
    return np.asarray(values, dtype=float)
