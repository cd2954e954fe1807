"""Assets for the turbine and its yield at the stations."""

from orchestration.engine.build import Build
from orchestration.engine.step import LeftOut, step
from python_models.wording import first_few


@step(
    group="energy", uses=["power_correction"], files=["turbine"], tables=["turbine", "power_curve"]
)
def turbine(build: Build) -> None:
    """The turbine's power curve, with the losses and costs that its yield assumes."""
    section = build.study.turbine
    if section is None:
        raise LeftOut("Add [turbine] with a name and hub_height_m for yield and payback.")

    import numpy as np
    import polars as pl

    from orchestration.assets.adapters.turbines import yield_model_for
    from python_models.energy.power_curve import Turbine

    factor = build.read("select coalesce(factor, 1) from power_correction").item()
    model, warnings = yield_model_for(section, factor)
    for warning in warnings:
        build.warn(warning)
    machine = model.turbine
    row = {
        "name": machine.name,
        "rated_power_kw": machine.rated_power_kw,
        "daily_mean_factor": factor,
        "definition": model.to_json(),
    }
    row |= section.model_dump(include={"hub_height_m", "density_correction", "losses_pct"})
    row |= section.model_dump(include={"cost", "price_per_kwh", "upkeep_per_year"})
    for fact in ("origin", "rotor_diameter_m", "cut_in_ms", "cut_out_ms"):
        row[fact] = getattr(machine, fact) if isinstance(machine, Turbine) else None
    build.write("turbine", pl.DataFrame([row]))
    speeds_ms = powers_kw = np.empty(0)
    if isinstance(machine, Turbine):
        speeds_ms = np.arange(round(10 * machine.cut_out_ms) + 11) / 10
        powers_kw = machine.power_kw(speeds_ms)
    build.write("power_curve", pl.DataFrame({"speed_ms": speeds_ms, "power_kw": powers_kw}))


@step(group="energy", needs=["turbine"], uses=["hub_wind", "int_hub_means", "stations"])
def station_yield(build: Build) -> None:
    """Yield, capacity factor and payback per station, from its series and three distributions."""
    from orchestration.assets.adapters.air import atmosphere_for
    from python_models.energy.annual_yield import YieldModel
    from python_models.energy.station_yield import HubWind, station_yields

    model = YieldModel.from_json(build.read("select definition from turbine").item())
    rows = build.read("""
        with winds as (
            select station_id, null as mean_ms, list(speed_ms order by date) as days_ms
            from hub_wind group by station_id
            union all select station_id, mean_ms, null from intermediate.int_hub_means
        )
        select station_id, coalesce(elevation_m, 0) as elevation_m, mean_ms, days_ms
        from winds join stations using (station_id) order by station_id
    """)
    atmosphere = atmosphere_for(build.study.air)
    winds = []
    for at, (station_id, elevation_m, mean_ms) in enumerate(rows.drop("days_ms").rows()):
        days_ms = rows["days_ms"][at].to_numpy() if mean_ms is None else None
        density = float(atmosphere.density(elevation_m + model.hub_height_m))
        mean_ms = mean_ms if days_ms is None else days_ms.mean()
        winds.append(HubWind(station_id, mean_ms, density, days_ms))
    yields = station_yields(model, winds)
    build.write("station_yield", yields)

    if outside := yields.filter(status="out_of_range")["station_id"].to_list():
        build.warn(
            f"{len(outside)} station(s) have no yield, since their mean speed is outside the "
            f"range of turbine.polynomial ({first_few(outside, 3)})."
        )
    if (yields["payback_years"] < 1).any():
        build.warn(
            "The turbine would pay back within a year. Check that turbine.cost is for the whole "
            "turbine, and that price_per_kwh is in the same currency, per kWh and not in cents."
        )
    if model.daily_mean_factor == 1 and "series" in yields["method"]:
        build.warn(
            "Yields come from daily means, which at most sites understate them, often by 10 to "
            "30%. `daily_mean_correction` under [power] allows for that."
        )
