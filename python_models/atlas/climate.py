"""From the interpolated mean at 10 m to the whole wind climate at any height."""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from python_models.arrays import FloatArray
from python_models.atlas.traits import LOG_GAIN, LOG_SHAPE, trait_heights_m, trait_name
from python_models.exposure.interface import REFERENCE_HEIGHT_M
from python_models.exposure.log_law import log_profile
from python_models.physics.air_density import Atmosphere
from python_models.physics.power_density import weibull_power_density
from python_models.physics.weibull import RAYLEIGH_SHAPE, scale_from_mean
from python_models.places import ELEVATION, Places


@dataclass(frozen=True)
class WindClimate:
    """One entry per place, NaN where the model has no answer.

    The 10th and 90th percentiles bound the true long-term value, not the daily wind.
    `extrapolation` is above 1 where a place lies outside what the stations cover.
    """

    mean_ms: FloatArray
    mean_p10_ms: FloatArray
    mean_p90_ms: FloatArray
    weibull_k: FloatArray
    weibull_c_ms: FloatArray
    air_density_kg_m3: FloatArray
    wpd_w_m2: FloatArray
    wpd_p10_w_m2: FloatArray
    wpd_p90_w_m2: FloatArray
    extrapolation: FloatArray


@dataclass(frozen=True)
class Estimate:
    """All that is interpolated: the mean at 10 m, its interval's half-width, and the traits."""

    mean_ms: FloatArray
    half_width: FloatArray
    extrapolation: FloatArray
    traits: Mapping[str, FloatArray]


@dataclass(frozen=True)
class Physics:
    """The study's constants. `exponent` serves where no station has a series to say otherwise."""

    atmosphere: Atmosphere = field(default_factory=Atmosphere)
    power_correction: float = 1.0
    exponent: float = 0.145

    def climate(
        self, estimate: Estimate, places: Places, height_m: float, log_law_share: float
    ) -> WindClimate:
        """The estimate at a height. `places` need an elevation, and for the log law a roughness.

        The speed climbs as the stations' series do, or by the log law, or by a mix of the two.
        """
        gain = (1 - log_law_share) * self._series_gain(estimate.traits, height_m)
        if log_law_share:
            ratio = log_profile(height_m, places) / log_profile(REFERENCE_HEIGHT_M, places)
            gain = gain + log_law_share * np.log(ratio)
        mean_ms = estimate.mean_ms * np.exp(gain)
        k = np.where(np.isnan(mean_ms), np.nan, _shape(estimate.traits, height_m))
        c_ms = scale_from_mean(mean_ms, k)
        density = self.atmosphere.density(places.predictors[ELEVATION] + height_m)
        wpd_w_m2 = self.power_correction * weibull_power_density(k, c_ms, density)
        spread = np.exp(estimate.half_width)
        cubed = spread * spread * spread
        return WindClimate(
            mean_ms=mean_ms,
            mean_p10_ms=mean_ms / spread,
            mean_p90_ms=mean_ms * spread,
            weibull_k=k,
            weibull_c_ms=c_ms,
            air_density_kg_m3=density,
            wpd_w_m2=wpd_w_m2,
            wpd_p10_w_m2=wpd_w_m2 / cubed,
            wpd_p90_w_m2=wpd_w_m2 * cubed,
            extrapolation=estimate.extrapolation,
        )

    def _series_gain(self, traits: Mapping[str, FloatArray], height_m: float) -> FloatArray | float:
        """ln(speed / speed at 10 m): a power law between known heights, never falling."""
        heights_m = trait_heights_m(traits, LOG_GAIN)
        fixed = self.exponent * float(np.log(height_m / REFERENCE_HEIGHT_M))
        if len(heights_m) < 2 or height_m <= REFERENCE_HEIGHT_M:
            return fixed
        upper, share = _bracket(heights_m, height_m)
        gains = [traits[trait_name(LOG_GAIN, known_m)] for known_m in heights_m[: upper + 1]]
        below = reduce(np.maximum, gains[:-1])
        return _or_else(below + share * np.maximum(gains[-1] - below, 0), fixed)


def _shape(traits: Mapping[str, FloatArray], height_m: float) -> FloatArray | float:
    heights_m = trait_heights_m(traits, LOG_SHAPE)
    if not heights_m:
        return RAYLEIGH_SHAPE
    upper, share = _bracket(heights_m, min(max(height_m, heights_m[0]), heights_m[-1]))
    below, above = (traits[trait_name(LOG_SHAPE, heights_m[at])] for at in (upper - 1, upper))
    return _or_else(np.exp(below + share * (above - below)), RAYLEIGH_SHAPE)


def _or_else(values: FloatArray, default: float) -> FloatArray:
    """A trait is unknown when the only station with a series is the one left out."""
    return np.where(np.isnan(values), default, values)


def _bracket(heights_m: list[float], height_m: float) -> tuple[int, float]:
    """The upper end of the nearest span of known heights, and how far along it the height lies."""
    if len(heights_m) == 1:
        return 0, 0.0
    upper = min(max(bisect_left(heights_m, height_m), 1), len(heights_m) - 1)
    below_m, above_m = heights_m[upper - 1], heights_m[upper]
    return upper, float(np.log(height_m / below_m) / np.log(above_m / below_m))
