"""Settings for the evidence that an atlas is checked against."""

from pydantic import Field

from orchestration.study.settings.base import Files, Section


class MeteredTurbines(Section):
    """Working turbines whose metered yields are compared with the atlas's."""

    path: Files = Field(
        description="A table with `latitude`, `longitude`, `hub_height_m` and `annual_mwh`, and "
        "either `power_curve` or `rated_power_kw` and `rotor_diameter_m`."
    )
    power_curves: Files | None = Field(
        None, description="The folder or pattern of the power-curve files that the table names."
    )
    losses_pct: float | None = Field(
        None,
        ge=0,
        lt=100,
        description="Share of the gross yield lost before the meter, wakes included. Default: "
        "that of `[turbine]`, else 10.",
    )
    calibrate: bool = Field(
        False,
        description="Correct the speed aloft in maps and sites by one factor, fitted to these "
        "turbines. Otherwise they are only scored.",
    )


class ReferenceRaster(Section):
    """Another atlas, such as the Global Wind Atlas, to compare with. It never changes a figure."""

    path: Files = Field(description="One raster of mean wind speed in m/s, in any CRS.")
    height_m: float = Field(ge=2, le=300, description="Its height above the ground.")
    name: str | None = Field(None, description="What to call it. Default: the file's name.")
