"""The ground as the height profile sees it, read from a place's terrain predictors.

How much a hill or a hedge does at 10 m is asked of the fitted surface itself, by predicting the
place again without it. The profile then fades exactly what the map put in, and no more.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from python_models.arrays import FloatArray
from python_models.physics.height_profile import OPEN_FARMLAND_M, Ground
from python_models.places import ELEVATION, ROUGHNESS, Places

_ROUGHNESS, _RELIEF = "mean_roughness_", "relative_elevation_"
# The near radius is the one at which terrain kriging slows the wind. A smaller one would steepen
# the profile over a wood that the map has not slowed, and make it windier aloft than its fields.
_NEAR_M, _FAR_M = 5000, 10_000
_HILL_M, _RANGE_OF_HILLS_M = 1000, 5000
_GENTLE_RELIEF_M = 10.0


def _nearest(names: Collection[str], prefix: str, radius_m: int) -> str | None:
    found = {int(m[1]): m[0] for name in names if (m := re.fullmatch(rf"{prefix}(\d+)m", name))}
    return found[min(sorted(found), key=lambda r: abs(np.log(r / radius_m)))] if found else None


@dataclass(frozen=True)
class Footprint:
    """The predictors that stand for the roughness and the relief; None where there is none.

    `typical_m` is the stations' median roughness. `elsewhere_m` is the one under every place's
    profile, if the method or the rasters cannot tell places apart: a map that does not slow the
    wind over a forest must not steepen its profile there.
    """

    typical_m: float
    elsewhere_m: float
    own: str | None
    near: str | None
    far: str | None
    hill: str | None
    range_of_hills: str | None

    @classmethod
    def of(cls, stations: Places, used: Collection[str], elsewhere_m: float) -> "Footprint":
        """For a method that uses the named predictors."""
        known = stations.predictors
        near = _nearest(known, _ROUGHNESS, _NEAR_M)
        around = known.get(near or ROUGHNESS)
        is_seen = ROUGHNESS in used
        return cls(
            OPEN_FARMLAND_M if around is None else float(np.median(around)),
            elsewhere_m,
            ROUGHNESS if is_seen else None,
            near if is_seen else None,
            _nearest(known, _ROUGHNESS, _FAR_M) if is_seen else None,
            _nearest(used, _RELIEF, _HILL_M),
            _nearest(used, _RELIEF, _RANGE_OF_HILLS_M),
        )

    @property
    def predictor_names(self) -> set[str]:
        return {name for name in (self.near, self.far, self.hill, self.range_of_hills) if name}

    def probes(self, places: Places) -> list[Places]:
        """The places with the roughness around them for their own; then also on level ground."""
        opened = dict(places.predictors)
        if ROUGHNESS in opened:
            opened[ROUGHNESS] = (
                opened[self.near] if self.near else np.full(len(places), self.typical_m)
            )
        if self.range_of_hills is None:
            return [replace(places, predictors=opened)]
        levelled = opened | {n: np.zeros(len(places)) for n in opened if n.startswith(_RELIEF)}
        levelled[ELEVATION] = opened[ELEVATION] - opened[self.range_of_hills]
        return [replace(places, predictors=each) for each in (opened, levelled)]

    def ground(self, places: Places, probed_ms: FloatArray) -> Ground:
        """`probed_ms` has a line of predicted speeds for each of the `probes`."""
        narrowness = np.zeros(len(places))
        if self.hill and self.range_of_hills and self.hill != self.range_of_hills:
            hill, hills = (places.predictors[n] ** 2 for n in (self.hill, self.range_of_hills))
            narrowness = np.minimum(2 * hill / (hill + hills + _GENTLE_RELIEF_M**2), 1)
        return Ground(
            own_m=self._roughness_m(self.own, places),
            near_m=self._roughness_m(self.near, places),
            far_m=self._roughness_m(self.far, places),
            speed_up=probed_ms[0] / probed_ms[-1],
            narrowness=narrowness,
        )

    def _roughness_m(self, name: str | None, places: Places) -> FloatArray:
        return places.predictors[name] if name else np.full(len(places), self.elsewhere_m)
