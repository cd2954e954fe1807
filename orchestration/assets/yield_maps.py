"""Maps of a turbine's yield, and how well they predict stations that were left out."""

from typing import TYPE_CHECKING

from orchestration.engine.build import Build
from orchestration.engine.step import step
from python_models.errors import InputError

if TYPE_CHECKING:
    from python_models.energy.yield_field import YieldField

# A tenth more wind is about a third more yield.
_MATERIAL_SPEED_GAP = 0.10
_MATERIAL_SHARE = 0.10
_PROBES_PER_SIDE = 24
_LARGE_YIELD_ERROR = 0.25


@step(
    group="energy",
    needs=["wind_model", "turbine", "station_yield"],
    uses=["hub_wind", "quantile_model"],
    tables=["left_out_yield", "left_out_percentiles"],
)
def yield_validation(build: Build) -> None:
    """Each station's percentiles and yield, as both routes predict them without that station."""
    import polars as pl

    from orchestration.assets.adapters.samples import station_samples
    from python_models.energy.left_out import PERCENTILES, left_out_predictions
    from python_models.energy.quantile_targets import WakebyField
    from python_models.series.distributions.goodness import goodness_of_fit
    from python_models.wind.network import VIEWS

    field = _from_wind_maps(build)
    wakebys = build.read("select * from left_out_wakeby")
    stations = pl.DataFrame({"station_id": field.wind.station_ids})
    predictions = {}
    for view in VIEWS:
        rows = stations.join(
            wakebys.filter(terrain=view), "station_id", "left", maintain_order="left"
        )
        boosted = WakebyField(*(rows[name].to_numpy() for name in "abgde"))
        predictions[view] = left_out_predictions(field, view, boosted if len(wakebys) else None)

    observed = build.read("""
        select station_id, arg_max(yield_mwh, method = 'series') from station_yield
        where method in ('series', 'rayleigh') and yield_mwh is not null
        group by station_id order by station_id
    """)
    records = dict(station_samples(build, "hub_wind"))
    yields, percentiles = [], []
    for station_id, observed_mwh in observed.iter_rows():
        record = records.get(station_id, {}).get(field.energy.hub_height_m)
        for view in VIEWS:
            for route, predicted in predictions[view].get(station_id, {}).items():
                key, ks_d = (route, view, station_id), None
                if record:
                    ks_d, _ = goodness_of_fit(record, predicted.cdf)
                    speeds = record.quantile(PERCENTILES / 100), predicted.percentiles_ms
                    percentiles += [(*key, *row) for row in zip(PERCENTILES, *speeds, strict=True)]
                yields.append((*key, observed_mwh, predicted.yield_mwh, ks_d))
    for table, found, columns in (
        ("left_out_yield", yields, ["observed_mwh", "predicted_mwh", "ks_d"]),
        ("left_out_percentiles", percentiles, ["percentile", "observed_ms", "predicted_ms"]),
    ):
        names = ["route", "terrain", "station_id", *columns]
        build.write(table, pl.DataFrame(found, names, orient="row", infer_schema_length=None))


@step(group="energy", needs=["wind_model", "turbine"], uses=["quantile_model"])
def yield_model(build: Build) -> None:
    """The turbine joined to the wind at its hub: what the yield maps and `site` evaluate."""
    from dataclasses import replace

    import polars as pl

    from python_models.energy.quantile_model import MIN_STATIONS, QuantileModel

    field = _from_wind_maps(build)
    if build.study.turbine and build.study.turbine.yield_from == "boosting":
        stored = build.read("select definition from quantile_model")
        if stored.is_empty():
            raise InputError(
                f'turbine.yield_from = "boosting" needs a raster in [terrain] and {MIN_STATIONS} '
                "stations with daily records. Add those, or remove the setting."
            )
        field = replace(field, boosted=QuantileModel.from_json(stored.item()))
    row = {"route": field.route, "description": field.description, "definition": field.to_json()}
    build.write("yield_model", pl.DataFrame([row]))


@step(
    group="energy",
    needs=["yield_model", "wind_model", "region_grid", "station_predictors"],
    uses=["yield_validation"],
    tables=["yield_layers"],
)
def yield_maps(build: Build) -> None:
    """Maps of annual yield, capacity factor and simple payback at the hub height."""
    from orchestration.assets.adapters.ground import write_maps
    from python_models.energy.polynomial import EnergyPolynomial
    from python_models.energy.yield_field import YieldField
    from python_models.wind.model import WindModel

    wind = WindModel.from_json(build.read("select definition from wind_model").item())
    field = YieldField.from_json(build.read("select definition from yield_model").item(), wind)
    layers = write_maps(build, field.predict, field.predictor_names, field.layers)
    build.write("yield_layers", layers)
    if isinstance(field.energy.turbine, EnergyPolynomial) and (pct := layers["nodata_pct"][0]):
        build.warn(
            f"The yield maps have no value on {pct:.3g}% of the region. That includes all cells "
            "whose mean speed is outside the range of turbine.polynomial; give a power curve."
        )
    _warn_of_large_errors(build, field.route)
    if field.boosted:
        _warn_of_disagreement(build, field)


def _from_wind_maps(build: Build) -> "YieldField":
    from python_models.energy.annual_yield import YieldModel
    from python_models.energy.yield_field import YieldField
    from python_models.wind.model import WindModel

    return YieldField(
        WindModel.from_json(build.read("select definition from wind_model").item()),
        YieldModel.from_json(build.read("select definition from turbine").item()),
    )


def _warn_of_large_errors(build: Build, route: str) -> None:
    error = build.read(
        """
        select sum(abs(predicted_mwh - observed_mwh)) / nullif(sum(observed_mwh), 0)
        from left_out_yield where route = ? and terrain = 'cell'
        """,
        [route],
    ).item()
    if error is not None and error > _LARGE_YIELD_ERROR:
        build.warn(
            f"The yield maps miss left-out stations by {error:.0%} of their mean yield (see "
            "yield_scores). Use them to compare areas, and measure on site before investing."
        )


def _warn_of_disagreement(build: Build, field: "YieldField") -> None:
    """Compare the two winds on a lattice of cells."""
    import numpy as np

    from orchestration.assets.adapters.ground import load_terrain

    terrain = load_terrain(build)
    west, south, east, north = terrain.grid.boundary.bounds
    steps = (np.arange(_PROBES_PER_SIDE) + 0.5) / _PROBES_PER_SIDE
    easting, northing = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
    inside = terrain.grid.contains(easting, northing)
    names = sorted({*field.predictor_names, *field.wind.predictor_names})
    ratios = field.speed_ratio(terrain.at_cells(easting[inside], northing[inside], names))
    gaps = np.abs(ratios[np.isfinite(ratios)] - 1)
    if gaps.size and (share := np.mean(gaps > _MATERIAL_SPEED_GAP)) > _MATERIAL_SHARE:
        build.warn(
            f"The yield maps rest on a boosted wind whose mean differs from the wind maps' by over "
            f"{_MATERIAL_SPEED_GAP:.0%} on about {share:.0%} of the region. Compare the routes in "
            "yield_scores; remove turbine.yield_from to make the maps agree."
        )
