"""Everything that a wind model is made from."""

from dataclasses import dataclass, field, replace

import numpy as np

from python_models.atlas.climate import Physics
from python_models.atlas.network import Network
from python_models.interpolation.blend import Choice
from python_models.interpolation.catalogue import Recipe
from python_models.places import Places


@dataclass(frozen=True)
class Design:
    """The stations, the study's choices and constants, and the heights to be mapped."""

    network: Network
    recipe: Recipe = field(default_factory=Recipe)
    physics: Physics = field(default_factory=Physics)
    heights_m: tuple[int, ...] = (10, 50)

    def log_law_share(self, choice: Choice) -> float:
        """How much of the climb above 10 m follows the log law, from 0 to 1.

        A roughness correction always comes down by the log law. Otherwise a map climbs the way
        its stations did, so that it agrees with their statistics at every height.
        """
        exposure = self.recipe.exposure if choice == self.recipe.mapped else choice.exposure
        return 1.0 if exposure in ("meso", "macro") else float(self.network.is_log_law.mean())

    def completed(self, places: Places) -> Places:
        """With the assumed elevation and roughness, wherever the places do not have their own."""
        predictors = dict(places.predictors)
        for name, value in self.network.assumed.items():
            own = predictors.get(name, np.full(len(places), np.nan))
            predictors[name] = np.where(np.isnan(own), value, own)
        return replace(places, predictors=predictors)
