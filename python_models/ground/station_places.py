"""The stations as places, from the terrain that was sampled at them."""

from dataclasses import dataclass

import polars as pl

from python_models.ground.grid import Grid
from python_models.places import Places


@dataclass(frozen=True)
class StationPlaces:
    """Stations in the order of their ids: as surveyed, and as their map cells."""

    station_ids: list[str]
    site: Places
    cell: Places


def station_places(grid: Grid, stations: pl.DataFrame, predictors: pl.DataFrame) -> StationPlaces:
    """From the tables `station_terrain` and `station_predictors`.

    A predictor that no raster backs, such as a surveyed roughness, is in `site` only.
    """
    stations = stations.sort("station_id")
    by_name = {
        name: stations.join(rows, "station_id", "left", maintain_order="left")
        for name, rows in predictors.sort("predictor")
        .partition_by("predictor", as_dict=True)
        .items()
    }
    site = {name: rows["site_value"].to_numpy(writable=True) for (name,), rows in by_name.items()}
    cell = {
        name: rows["cell_value"].to_numpy(writable=True)
        for (name,), rows in by_name.items()
        if rows["is_mapped"].any()
    }
    position = stations["easting_m"].to_numpy(), stations["northing_m"].to_numpy()
    centre = grid.cell_centres(*position)
    return StationPlaces(
        stations["station_id"].to_list(),
        site=Places(*position, grid.unproject(*position)[0], site),
        cell=Places(*centre, grid.unproject(*centre)[0], cell),
    )
