"""From the interpolated mean at 10 m to the whole wind climate at any height."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from python_models.arrays import FloatArray
from python_models.physics.air_density import Atmosphere
from python_models.physics.exposure.interface import REFERENCE_HEIGHT_M
from python_models.physics.power_density import weibull_power_density
from python_models.physics.weibull import RAYLEIGH_SHAPE, scale_from_mean
from python_models.places import ELEVATION, Places
from python_models.wind.profile import Profile
from python_models.wind.traits import LOG_SHAPE, bracket, trait_heights_m, trait_name

# No left-out station can show the error of a change of height, so it is assumed: a shear exponent
# is taken to be right to within this, four times in five.
_EXPONENT_HALF_WIDTH = 0.06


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
    """All that is interpolated: the mean at 10 m, its interval's half-width, and the traits.

    `shelter` is that mean over what it would be with the network's typical roughness. It is
    found only where the profile needs it.
    """

    mean_ms: FloatArray
    shelter: FloatArray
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
        self, estimate: Estimate, places: Places, height_m: float, profile: Profile
    ) -> WindClimate:
        """The estimate at a height. The places need an elevation."""
        gain = profile.gain(height_m, places, estimate.shelter, estimate.traits)
        mean_ms = estimate.mean_ms * gain
        k = np.where(np.isnan(mean_ms), np.nan, _shape(estimate.traits, height_m))
        c_ms = scale_from_mean(mean_ms, k)
        density = self.atmosphere.density(places.predictors[ELEVATION] + height_m)
        wpd_w_m2 = self.power_correction * weibull_power_density(k, c_ms, density)
        climb_width = _EXPONENT_HALF_WIDTH * np.log(height_m / REFERENCE_HEIGHT_M)
        spread = np.exp(np.hypot(estimate.half_width, climb_width))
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


def _shape(traits: Mapping[str, FloatArray], height_m: float) -> FloatArray | float:
    heights_m = trait_heights_m(traits, LOG_SHAPE)
    if not heights_m:
        return RAYLEIGH_SHAPE
    upper, share = bracket(heights_m, min(max(height_m, heights_m[0]), heights_m[-1]))
    below, above = (traits[trait_name(LOG_SHAPE, heights_m[at])] for at in (upper - 1, upper))
    k = np.exp(below + share * (above - below))
    return np.where(np.isnan(k), RAYLEIGH_SHAPE, k)
