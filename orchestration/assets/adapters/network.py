"""The warehouse's stations, as the wind model and its cross-validation take them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from orchestration.assets.adapters.ground import read_station_places
from python_models.arrays import BoolArray, FloatArray
from python_models.physics.exposure.interface import REFERENCE_HEIGHT_M
from python_models.physics.log_law import log_profile
from python_models.places import ROUGHNESS, Places
from python_models.wind.network import Network, assemble_network
from python_models.wind.traits import ROBUST, station_traits
from python_models.wind.validation.scores import Observed
from python_models.wording import first_few

if TYPE_CHECKING:
    from orchestration.engine.build import Build

_COLUMNS = ["n_days", "mean_ms", "std_ms", *(column for column, _ in ROBUST.values())]


def read_network(build: "Build") -> Network:
    """The included stations that have any wind."""
    places = read_station_places(build)
    heights_m = build.study.heights_m
    by_height = {
        **build.read("select * from station_profiles").partition_by("height_m", as_dict=True),
        **build.read("select * from station_statistics").partition_by("height_m", as_dict=True),
    }
    statistics = {
        height_m: _aligned(rows, places.station_ids, _COLUMNS)
        for (height_m,), rows in by_height.items()
    }

    nearest_m = min(heights_m, key=lambda height_m: abs(np.log(height_m / REFERENCE_HEIGHT_M)))
    nearest = statistics[nearest_m]
    own = _aligned(build.read("select * from stations"), places.station_ids, [ROUGHNESS])
    is_log_law = np.isnan(nearest["n_days"]) & ~np.isnan(own[ROUGHNESS])
    own_ground = Places(
        places.site.easting_m, places.site.northing_m, places.site.latitude_deg, own
    )
    gain = _gain(nearest_m, own_ground, is_log_law, build.study.height.exponent)
    mean_ms = nearest["mean_ms"] / gain
    if at_10m := statistics.get(10):
        mean_ms = np.where(np.isnan(at_10m["mean_ms"]), mean_ms, at_10m["mean_ms"])

    has_wind = mean_ms > 0
    station_ids = np.array(places.station_ids, dtype=object)
    if not has_wind.all():
        build.warn(
            f"Not mapped, for a mean speed of 0: {first_few(list(station_ids[~has_wind]))}. "
            "Check the sensor, or put the station in quality.exclude_stations."
        )
    kept = {
        height_m: {name: values[has_wind] for name, values in columns.items()}
        for height_m, columns in statistics.items()
    }
    return assemble_network(
        list(station_ids[has_wind]),
        places.site.take(has_wind),
        places.cell.take(has_wind),
        mean_ms[has_wind],
        station_traits(mean_ms[has_wind], kept),
        is_log_law[has_wind],
    )


def read_observed(build: "Build", station_ids: Sequence[str], heights_m: Sequence[int]) -> Observed:
    """What the predictions are scored against: the figures in the stations' own tables."""
    sources = {
        "mean_speed": ("station_statistics", "mean_ms"),
        "wpd": ("station_power", "wpd_w_m2"),
    }
    return {
        (variable, height_m): _aligned(
            build.read(f"select * from {table} where height_m = ?", [height_m]),
            station_ids,
            [column],
        )[column]
        for variable, (table, column) in sources.items()
        for height_m in heights_m
    }


def _gain(height_m: int, ground: Places, is_log_law: BoolArray, exponent: float) -> FloatArray:
    """How much faster than at 10 m a station with only a mean is taken to be."""
    by_log_law = log_profile(height_m, ground) / log_profile(REFERENCE_HEIGHT_M, ground)
    return np.where(is_log_law, by_log_law, (height_m / REFERENCE_HEIGHT_M) ** exponent)


def _aligned(
    rows: pl.DataFrame, station_ids: Sequence[str], columns: Sequence[str]
) -> dict[str, FloatArray]:
    """Columns in the order of `station_ids`; NaN for a missing row, value or column."""
    wanted = pl.DataFrame({"station_id": list(station_ids)}, schema={"station_id": pl.String})
    joined = wanted.join(rows, on="station_id", how="left", maintain_order="left")
    return {
        name: joined[name].cast(pl.Float64).to_numpy(writable=True)
        if name in joined.columns
        else np.full(len(station_ids), np.nan)
        for name in columns
    }
