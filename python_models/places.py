"""Stations, map cells and sites in the one shape that every spatial model takes."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from python_models.arrays import BoolArray, FloatArray, IntArray

ELEVATION = "elevation_m"
ROUGHNESS = "roughness_m"


@dataclass(frozen=True)
class Places:
    """Positions in metres of one projected CRS, with what is known of the terrain there.

    Every array has one entry per place. A predictor is NaN where it has no value.
    """

    easting_m: FloatArray
    northing_m: FloatArray
    latitude_deg: FloatArray
    predictors: Mapping[str, FloatArray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.easting_m)

    def take(self, rows: IntArray | BoolArray | slice) -> "Places":
        """The places at the given rows."""
        return Places(
            self.easting_m[rows],
            self.northing_m[rows],
            self.latitude_deg[rows],
            {name: values[rows] for name, values in self.predictors.items()},
        )
