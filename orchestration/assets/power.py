"""Assets that turn station statistics into power density."""

from orchestration.engine.build import Build
from orchestration.engine.step import step
from python_models.errors import InputError
from python_models.wording import first_few


@step(group="statistics")
def wind_classes(build: Build) -> None:
    """The classes of power density at 50 m."""
    import polars as pl

    from python_models.physics import power_density

    classes = pl.DataFrame(power_density.wind_classes())
    build.write("wind_classes", classes.with_columns(height_m=power_density.CLASS_HEIGHT_M))


@step(group="statistics", uses=["station_statistics"])
def station_weibull(build: Build) -> None:
    """Weibull shape and scale by moments. A station with only a mean is taken to be Rayleigh."""
    import numpy as np

    from python_models.physics import weibull

    rows = build.read(
        "select station_id, height_m, n_days, mean_ms, std_ms from station_statistics"
    )
    is_assumed = rows["n_days"].is_null().to_numpy()
    fitted = weibull.shape_from_moments(rows["mean_ms"], rows["std_ms"])
    k = np.where(is_assumed, weibull.RAYLEIGH_SHAPE, fitted)
    lowest, highest = weibull.SHAPE_RANGE
    is_unusual = ~((k >= lowest) & (k <= highest))
    fits = rows.select("station_id", "height_m").with_columns(
        weibull_k=k,
        weibull_c_ms=weibull.scale_from_mean(rows["mean_ms"], k),
        is_k_out_of_range=is_unusual,
        is_rayleigh_assumed=is_assumed,
    )
    build.write("station_weibull", fits)
    if unusual := rows.filter(is_unusual)["station_id"].unique().sort().to_list():
        build.warn(
            f"Weibull k is undefined or outside {lowest:g} to {highest:g} at {first_few(unusual)}. "
            "Check for a stuck or dead sensor; `exclude_stations` under [quality] leaves one out."
        )


@step(group="statistics", uses=["station_statistics", "stations"])
def station_air_density(build: Build) -> None:
    """Air density at each station and height, also for colder and warmer air."""
    from dataclasses import replace

    from orchestration.assets.adapters.air import atmosphere_for

    rows = build.read("""
        select station_id, height_m, elevation_m is null as is_elevation_assumed,
            coalesce(elevation_m, 0) + height_m as altitude_m
        from station_statistics join stations using (station_id)
    """)
    air = build.study.air
    atmosphere = atmosphere_for(air)
    shifts_k = {"": 0, "_cold": -air.temperature_spread_k, "_warm": air.temperature_spread_k}
    densities = {
        f"air_density{suffix}_kg_m3": replace(
            atmosphere, temperature_k=air.temperature_k + shift
        ).density(rows["altitude_m"])
        for suffix, shift in shifts_k.items()
    }
    build.write("station_air_density", rows.drop("altitude_m").with_columns(**densities))
    if unknown := rows.filter("is_elevation_assumed")["station_id"].unique().sort().to_list():
        build.warn(
            f"{len(unknown)} station(s) have no elevation ({first_few(unknown)}), so their air "
            "density is that of sea level: power is overstated by about 1% per 100 m. "
            "Give `elevation_m` in the stations file."
        )


@step(group="statistics", uses=["station_weibull", "station_air_density", "power_correction"])
def station_power_density(build: Build) -> None:
    """Power density from the Weibull fit and the air density, with the daily-mean correction."""
    from python_models.physics.power_density import weibull_power_density

    if build.read("select factor from power_correction").item() is None:
        raise InputError(
            'power.daily_mean_correction = "measured" needs a station with 30 complete days of '
            "sub-daily records. Add such a source, or give a number such as 1.3."
        )
    # A Rayleigh distribution already stands for short-period speeds, not for daily means.
    rows = build.read("""
        select *, if(is_rayleigh_assumed, 1, factor) as applied_factor
        from station_weibull join station_air_density using (station_id, height_m)
        cross join power_correction
    """)
    powers = {
        f"wpd{suffix}_w_m2": rows["applied_factor"].to_numpy()
        * weibull_power_density(
            rows["weibull_k"], rows["weibull_c_ms"], rows[f"air_density{suffix}_kg_m3"]
        )
        for suffix in ("", "_cold", "_warm")
    }
    build.write(
        "station_power_density", rows.select("station_id", "height_m").with_columns(**powers)
    )
