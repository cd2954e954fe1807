"""From the study's `[air]` to the model of air density."""

from orchestration.study.settings.records import Air
from python_models.physics.air_density import Atmosphere


def atmosphere_for(air: Air) -> Atmosphere:
    return Atmosphere(air.temperature_k, air.lapse_rate_k_m, air.gas_constant_j_kg_k)
