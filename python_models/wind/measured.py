"""From what the stations measured to the network that the wind model is fitted on."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from python_models.arrays import BoolArray, FloatArray
from python_models.ground.station_places import StationPlaces
from python_models.physics.exposure.interface import REFERENCE_HEIGHT_M
from python_models.physics.log_law import log_profile
from python_models.places import ROUGHNESS, Places
from python_models.wind.alignment import aligned
from python_models.wind.network import Network, assemble_network
from python_models.wind.traits import ROBUST, station_traits

_COLUMNS = ["n_days", "mean_ms", "std_ms", *(column for column, _ in ROBUST.values())]


def measured_network(
    places: StationPlaces,
    stations: pl.DataFrame,
    statistics: pl.DataFrame,
    profiles: pl.DataFrame,
    heights_m: Sequence[int],
    exponent: float,
) -> tuple[Network, list[str]]:
    """The stations that have any wind, and the ids of those that have none.

    The frames are the tables `stations`, `station_statistics` and `station_profiles`. The last
    serves at the heights that the statistics lack.
    """
    by_height = {
        height_m: aligned(rows, places.station_ids, _COLUMNS)
        for table in (profiles, statistics)
        for (height_m,), rows in table.partition_by("height_m", as_dict=True).items()
    }

    nearest_m = min(heights_m, key=lambda height_m: abs(np.log(height_m / REFERENCE_HEIGHT_M)))
    nearest = by_height[nearest_m]
    own = aligned(stations, places.station_ids, [ROUGHNESS])
    is_log_law = np.isnan(nearest["n_days"]) & ~np.isnan(own[ROUGHNESS])
    own_ground = Places(
        places.site.easting_m, places.site.northing_m, places.site.latitude_deg, own
    )
    mean_ms = nearest["mean_ms"] / _gain(nearest_m, own_ground, is_log_law, exponent)
    if at_10m := by_height.get(10):
        mean_ms = np.where(np.isnan(at_10m["mean_ms"]), mean_ms, at_10m["mean_ms"])

    has_wind = mean_ms > 0
    station_ids = np.array(places.station_ids, dtype=object)
    kept = {
        height_m: {name: values[has_wind] for name, values in columns.items()}
        for height_m, columns in by_height.items()
    }
    network = assemble_network(
        list(station_ids[has_wind]),
        places.site.take(has_wind),
        places.cell.take(has_wind),
        mean_ms[has_wind],
        station_traits(mean_ms[has_wind], kept),
        is_log_law[has_wind],
    )
    return network, list(station_ids[~has_wind])


def _gain(height_m: int, ground: Places, is_log_law: BoolArray, exponent: float) -> FloatArray:
    """How much faster than at 10 m a station with only a mean is taken to be."""
    by_log_law = log_profile(height_m, ground) / log_profile(REFERENCE_HEIGHT_M, ground)
    return np.where(is_log_law, by_log_law, (height_m / REFERENCE_HEIGHT_M) ** exponent)
