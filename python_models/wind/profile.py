"""How the mean speed climbs from 10 m to other heights."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from python_models.arrays import FloatArray
from python_models.physics.exposure.interface import REFERENCE_HEIGHT_M
from python_models.physics.log_law import log_profile
from python_models.places import Places
from python_models.wind.traits import LOG_GAIN, bracket, trait_heights_m, trait_name

_LEAST_GAIN = 0.05


class CellProfile:
    """The log law over each place's own roughness, which is how a correction comes down."""

    description = "the log law"

    def gain(
        self, height_m: float, places: Places, shelter: FloatArray, traits: Mapping[str, FloatArray]
    ) -> FloatArray:
        """The speed at the height, over the speed at 10 m."""
        return log_profile(height_m, places) / log_profile(REFERENCE_HEIGHT_M, places)


@dataclass(frozen=True)
class StationProfile:
    """The climb that the stations were given: a power law, the log law, or a mix of the two.

    `exponent` serves where no series says otherwise.
    """

    exponent: float
    log_law_share: float
    typical_roughness_m: float
    blending_height_m: float

    @property
    def description(self) -> str:
        pure = {0.0: "the stations' power law", 1.0: "the log law"}
        return pure.get(self.log_law_share, "a mix of the power and log laws")

    def gain(
        self, height_m: float, places: Places, shelter: FloatArray, traits: Mapping[str, FloatArray]
    ) -> FloatArray:
        """The speed at the height, over the speed at 10 m."""
        log_gain = (1 - self.log_law_share) * self._log_power_law(height_m, traits)
        if self.log_law_share:
            log_gain = log_gain + self.log_law_share * np.log(self._log_law(height_m, shelter))
        return np.exp(log_gain)

    def _log_law(self, height_m: float, shelter: FloatArray) -> FloatArray:
        """A log profile that has lost the local shelter by the blending height.

        The place's own roughness would give back more shelter than a method took away at 10 m,
        and make towns and forests the windiest places aloft.
        """

        def typical(at_m: float) -> float:
            return float(np.log(at_m / self.typical_roughness_m))

        top_m = self.blending_height_m
        at_top = np.maximum(typical(top_m) / typical(REFERENCE_HEIGHT_M) / shelter, 1.0)
        if height_m > top_m:
            return at_top * typical(height_m) / typical(top_m)
        share = np.log(height_m / REFERENCE_HEIGHT_M) / np.log(top_m / REFERENCE_HEIGHT_M)
        return np.maximum(1 + share * (at_top - 1), _LEAST_GAIN)

    def _log_power_law(
        self, height_m: float, traits: Mapping[str, FloatArray]
    ) -> FloatArray | float:
        """A power law between the heights at which the series are known, never falling."""
        heights_m = trait_heights_m(traits, LOG_GAIN)
        fixed = self.exponent * float(np.log(height_m / REFERENCE_HEIGHT_M))
        if len(heights_m) < 2 or height_m <= REFERENCE_HEIGHT_M:
            return fixed
        upper, share = bracket(heights_m, height_m)
        gains = [traits[trait_name(LOG_GAIN, known_m)] for known_m in heights_m[: upper + 1]]
        below = reduce(np.maximum, gains[:-1])
        log_gain = below + share * np.maximum(gains[-1] - below, 0)
        # Traits are unknown when the only station with a series is the one left out.
        return np.where(np.isnan(log_gain), fixed, log_gain)


Profile = CellProfile | StationProfile
