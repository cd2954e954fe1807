"""The six boosted targets of Jung (2016)."""

from orchestration.engine.build import Build
from orchestration.engine.step import LeftOut, step


@step(
    group="energy",
    needs=["station_predictors", "wind_at_height", "station_statistics"],
    uses=["hub_wind"],
    tables=["quantile_model", "predictor_importance", "left_out_wakeby"],
)
def quantile_model(build: Build) -> None:
    """The distribution of daily wind boosted from terrain, with the predictors' importances.

    It is fitted at the hub and cross-validated. Without a turbine it is fitted at the highest of
    the study's heights, for the importances alone.
    """
    import numpy as np
    import polars as pl

    from orchestration.assets.adapters.ground import read_station_places
    from orchestration.assets.adapters.samples import station_samples
    from python_models.energy.quantile_model import (
        MIN_STATIONS,
        Importance,
        QuantileModel,
        left_out_targets,
    )
    from python_models.energy.quantile_targets import rebuild, station_targets
    from python_models.wind.network import VIEWS

    places = read_station_places(build)
    names = sorted(places.cell.predictors)
    if not names:
        raise LeftOut(
            "Boosting needs terrain; name an elevation or land cover raster in [terrain]."
        )
    hub_m = build.read("select (select height_m from hub_wind limit 1)").item()
    height_m = hub_m or build.read("select max(height_m) from station_statistics").item()
    records = station_samples(build, "hub_wind" if hub_m else "wind_at_height", height_m)
    known = {station_id: station_targets(samples[height_m]) for station_id, samples in records}
    usable = {
        row: targets
        for row, station_id in enumerate(places.station_ids)
        if (targets := known.get(station_id)) is not None
    }
    if len(usable) < MIN_STATIONS:
        raise LeftOut(
            f"Boosting needs {MIN_STATIONS} stations with daily records, and the study has "
            f"{len(usable)}."
        )
    rows, targets = np.array(list(usable)), np.column_stack(list(usable.values()))
    site, cell = places.site.take(rows), places.cell.take(rows)

    model = QuantileModel.fit(site, names, targets)
    stored = {"height_m": [height_m], "definition": [model.to_json()]}
    build.write("quantile_model", pl.DataFrame(stored))
    importances = pl.DataFrame(list(model.importances(site)), Importance._fields, orient="row")
    build.write("predictor_importance", importances.with_columns(height_m=height_m))

    left_out = pl.DataFrame(schema=["terrain", "station_id", *"abgde"])
    if hub_m:
        ids = [places.station_ids[row] for row in rows]
        fields = map(rebuild, left_out_targets(site, names, targets, [site, cell]))
        left_out = pl.concat(
            pl.DataFrame({"terrain": view, "station_id": ids, **vars(field)}).drop_nans()
            for view, field in zip(VIEWS, fields, strict=True)
        )
    build.write("left_out_wakeby", left_out)
