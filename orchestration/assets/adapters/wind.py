"""The wind model that maps and sites show: the fitted one, with the study's calibration."""

from typing import TYPE_CHECKING

from python_models.wind.model import WindModel

if TYPE_CHECKING:
    from orchestration.engine.build import Build


def load_wind(build: "Build") -> WindModel:
    fitted = WindModel.from_json(build.read("select definition from wind_model").item())
    return fitted.calibrated(
        build.read("select coalesce(max(factor), 1) from turbine_calibration").item()
    )
