"""The region's grid, and the terrain at the stations."""

from orchestration.engine.build import Build
from orchestration.engine.step import LeftOut, step

_INCLUDED_STATIONS = """
    select station_id, stations.latitude, stations.longitude, stations.elevation_m,
        stations.roughness_m
    from stations join station_coverage using (station_id)
    where is_included
    order by station_id
"""


@step(group="terrain", needs=["stations", "station_coverage"], files=["region"])
def region_grid(build: Build) -> None:
    """The CRS, boundary and cells of the maps."""
    import polars as pl

    from orchestration.assets.adapters.ground import boundary_grid
    from python_models.ground.misplacement import check_against_boundary, check_against_each_other
    from python_models.ground.region import TooWideError, distortion_notes, grid_for_stations

    region = build.study.region
    stations = build.read(_INCLUDED_STATIONS)
    if stations.is_empty():
        raise LeftOut("Maps need included stations; station_coverage says why there are none.")
    ids = stations["station_id"].to_list()
    latitude, longitude = stations["latitude"].to_numpy(), stations["longitude"].to_numpy()

    if grid := boundary_grid(region):
        warnings = check_against_boundary(ids, latitude, longitude, grid)
    else:
        warnings = check_against_each_other(ids, latitude, longitude)
        try:
            grid = grid_for_stations(latitude, longitude, region.crs, region.resolution_m)
        except TooWideError as error:
            raise LeftOut(str(error)) from error
    for warning in [*warnings, *distortion_notes(grid)]:
        build.warn(warning)

    described = {
        "crs": grid.crs,
        "resolution_m": grid.resolution_m,
        "row_count": grid.height,
        "column_count": grid.width,
        "area_km2": grid.boundary.area / 1e6,
        "definition": grid.to_json(),
    }
    build.write("region_grid", pl.DataFrame([described]))


@step(
    group="terrain",
    needs=["region_grid", "stations", "station_coverage"],
    uses=["upper_air_percentiles"],
    files=["terrain"],
    tables=["station_terrain", "station_predictors", "terrain_inputs"],
)
def station_terrain(build: Build) -> None:
    """Elevation, roughness and the other predictors at each station, and in its map cell."""
    from orchestration.assets.adapters.ground import load_terrain
    from python_models.ground.terrain.notes import describe_inputs, input_notes
    from python_models.ground.terrain.stations import sample_stations

    terrain = load_terrain(build)
    sampled = sample_stations(terrain, build.read(_INCLUDED_STATIONS), build.progress)
    build.write("station_terrain", sampled.stations)
    build.write("station_predictors", sampled.predictors)
    build.write("terrain_inputs", describe_inputs(terrain))
    for warning in [*sampled.warnings, *input_notes(terrain)]:
        build.warn(warning)
