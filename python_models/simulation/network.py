"""The simulated stations: where they stand, and what wind they truly have."""

import numpy as np
import polars as pl
from pyproj import Transformer

from python_models.arrays import IntArray
from python_models.physics.height_profile import log_law
from python_models.simulation.island import CELL_M, CRS, WATER, Island, cell_centres

STATION_COUNT = 50
LOW_SENSOR = "sim-08"
DEAD = "sim-15"
PATCHY = "sim-21"
STUCK = "sim-28"
OVERGROWN = "sim-34"
HOURLY = ("sim-01", "sim-02", "sim-03")
MAST = "sim-mast"
MAST_HEIGHTS_M = (10, 40, 80)

_FIRST_WORDS = ("Ash", "Birch", "Cold", "Elder", "Fern", "Gull", "Heather", "Mill", "Otter", "Rook")
_SECOND_WORDS = ("by", "field", "gate", "stead", "wick")
_SPACING_M = 4500
_SHELTER_SPREAD = 0.035


def simulate_network(island: Island) -> pl.DataFrame:
    """One row per station, the mast last.

    `mean_speed_ms` is the true mean at the sensor. It differs a little from the island's field,
    as hedges and buildings that no raster shows make it do at real stations. Columns such as
    `gain_40m` hold the true mean at each of the mast's heights over that at 10 m.
    """
    random = np.random.default_rng(12)
    rows, columns = _sites(island, random)
    easting_m, northing_m = cell_centres(rows, columns)
    to_degrees = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    longitude, latitude = to_degrees.transform(easting_m, northing_m)

    ids = [*(f"sim-{number:02}" for number in range(1, STATION_COUNT + 1)), MAST]
    names = [first + second for second in _SECOND_WORDS for first in _FIRST_WORDS]
    sensor_height_m = np.where(np.array(ids) == LOW_SENSOR, 2.0, 10.0)
    roughness_m = island.roughness_m[rows, columns]
    mean_speed_ms = (
        island.mean_speed_ms(10)[rows, columns]
        * np.where(sensor_height_m == 2, log_law(2, roughness_m), 1)
        * np.exp(_SHELTER_SPREAD * random.standard_normal(len(ids)))
    )
    return pl.DataFrame(
        {
            "station_id": ids,
            "name": [f"{name} (simulated)" for name in [*names, "Mast"]],
            "latitude": np.round(latitude, 5),
            "longitude": np.round(longitude, 5),
            "elevation_m": island.elevation_m[rows, columns],
            "sensor_height_m": sensor_height_m,
            "easting_m": easting_m,
            "northing_m": northing_m,
            "roughness_m": roughness_m,
            "mean_speed_ms": mean_speed_ms,
            **{
                f"gain_{height_m}m": (island.mean_speed_ms(height_m) / island.mean_speed_ms(10))[
                    rows, columns
                ]
                for height_m in MAST_HEIGHTS_M
            },
        }
    )


def _sites(island: Island, random: np.random.Generator) -> tuple[IntArray, IntArray]:
    """Well-spread cells, most of them in the open, with a few on the high ground."""
    is_suitable = (island.land_cover != WATER) & (island.elevation_m >= 5)
    rows, columns = np.nonzero(is_suitable)
    weight = np.where(island.roughness_m[is_suitable] < 0.15, 1.0, 0.3)
    weight *= 1 + (island.elevation_m[is_suitable] / 500) ** 3
    chosen: list[int] = []
    for cell in random.choice(len(rows), 2000, p=weight / weight.sum()):
        apart_m = CELL_M * np.hypot(rows[chosen] - rows[cell], columns[chosen] - columns[cell])
        if np.all(apart_m > _SPACING_M):
            chosen.append(cell)
        if len(chosen) > STATION_COUNT:
            break
    return rows[chosen], columns[chosen]
