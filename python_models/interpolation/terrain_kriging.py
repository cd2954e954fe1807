"""Kriging of log speed, with the terrain as its drift.

The priors are round figures for the change in log speed. Each is about as uncertain as it is
large, or more: it steadies a small network, and a few dozen varied stations overrule it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import numpy as np

from python_models.arrays import FloatArray, IntArray
from python_models.interpolation.guided_drift import GuidedDrift, Term
from python_models.interpolation.interface import Interpolator, Surface
from python_models.interpolation.kriging import Kriging
from python_models.interpolation.recipe import Recipe
from python_models.physics.exposure.mesowind import Mesowind
from python_models.places import ELEVATION, ROUGHNESS, Places

_RELATIVE_ELEVATION = re.compile(r"relative_elevation_(\d+)m")
_MEAN_ROUGHNESS = re.compile(r"mean_roughness_(\d+)m")
# One radius for the hill and one for the range of hills; one for the ground that the wind crosses.
_RADII_M = {_RELATIVE_ELEVATION: (1000, 5000), _MEAN_ROUGHNESS: (5000,)}


def terrain_predictors(available: Iterable[str]) -> tuple[str, ...]:
    """Those of the available predictors that terrain kriging uses, at the nearest radii."""
    names = sorted(available)
    chosen = [name for name in (ELEVATION, ROUGHNESS) if name in names]
    for pattern, wanted_m in _RADII_M.items():
        found = [match for name in names if (match := pattern.fullmatch(name))]
        radii_m = np.array([int(match[1]) for match in found])
        for radius_m in wanted_m if found else ():
            chosen.append(found[np.abs(np.log(radii_m / radius_m)).argmin()][0])
    return tuple(dict.fromkeys(chosen))


def unmet_terrain_need(stations: Places) -> str | None:
    if terrain_predictors(stations.predictors):
        return None
    return (
        "terrain. Set terrain.elevation, terrain.land_cover or terrain.roughness, or choose "
        "another method."
    )


def terrain_terms(available: Iterable[str]) -> list[Term]:
    """The drift term of each predictor in use."""
    names = terrain_predictors(available)
    hills = sum(bool(_RELATIVE_ELEVATION.fullmatch(name)) for name in names)
    terms = []
    for name in names:
        if name == ELEVATION:  # +20% a kilometre
            terms.append(Term(partial(_predictor, name), 0.2 / 1000, 0.3 / 1000))
        elif name == ROUGHNESS:  # from none of the mesowind correction to all of it
            terms.append(Term(_log_shelter, 0.5, 0.5))
        elif _MEAN_ROUGHNESS.fullmatch(name):  # about +25% from farmland to open sea
            terms.append(Term(partial(_log_predictor, name), -0.04, 0.05))
        else:  # +10% for 100 m above the surroundings, shared between the radii
            terms.append(Term(partial(_predictor, name), 0.1 / 100 / hills, 0.1 / 100))
    return terms


def _predictor(name: str, places: Places) -> FloatArray:
    return places.predictors[name]


def _log_shelter(places: Places) -> FloatArray:
    return np.log(Mesowind().down(np.ones(len(places)), places))


def _log_predictor(name: str, places: Places) -> FloatArray:
    return np.log(places.predictors[name])


def _easting(places: Places) -> FloatArray:
    return places.easting_m


def _northing(places: Places) -> FloatArray:
    return places.northing_m


class TerrainDriftKriging(Kriging):
    """Takes and gives log speeds."""

    def drift_for(self, stations: Places, values: FloatArray) -> GuidedDrift:
        trend = [Term(read, 0.0, 0.15 / 100_000) for read in (_easting, _northing)]
        return GuidedDrift(terrain_terms(stations.predictors) + trend, stations)


@dataclass(frozen=True)
class _Unlogged:
    surface: Surface

    def predict(self, places: Places) -> FloatArray:
        return np.exp(self.surface.predict(places))


@dataclass(frozen=True)
class TerrainKriging(Interpolator):
    """Values must be positive. The prediction is the median: as likely too high as too low."""

    kriging: TerrainDriftKriging = field(default_factory=TerrainDriftKriging)

    def unmet_need(self, stations: Places) -> str | None:
        return unmet_terrain_need(stations)

    def predictor_names(self, stations: Places) -> tuple[str, ...]:
        return terrain_predictors(stations.predictors)

    def tuned(self, stations: Places, values: FloatArray) -> Self:
        return replace(self, kriging=self.kriging.tuned(stations, np.log(values)))

    def fit(self, stations: Places, values: FloatArray) -> Surface:
        return _Unlogged(self.kriging.fit(stations, np.log(values)))

    def left_out(
        self, stations: Places, values: FloatArray, rows: IntArray, views: Sequence[Places]
    ) -> FloatArray:
        return np.exp(self.kriging.left_out(stations, np.log(values), rows, views))

    def screened(self, stations: Places, values: FloatArray, views: Sequence[Places]) -> FloatArray:
        return np.exp(self.kriging.screened(stations, np.log(values), views))


def terrain_kriging(recipe: Recipe) -> TerrainKriging:
    return TerrainKriging(recipe.kriging(TerrainDriftKriging))
