"""A power curve from rated power and rotor diameter alone.

After Saint-Drenan et al. (2020), Renewable Energy 157, 754-768: the rotor keeps its best tip-speed
ratio within the rotor speeds usual for its size, power is capped at the rating, and turbulence
rounds the corners. Shear across the rotor is left out, so that one curve serves every hub height.
"""

import re
from functools import lru_cache

import numpy as np

from python_models.arrays import FloatArray
from python_models.energy.power_curve import (
    MAX_POWER_KW,
    STANDARD_DENSITY_KG_M3,
    PowerCurve,
    Turbine,
)
from python_models.errors import InputError

ORIGIN = "generic curve, after Saint-Drenan et al. 2020"
NAME_EXAMPLE = '"generic 2000/80" (rated power in kW / rotor diameter in m)'

_CUT_IN_MS, _CUT_OUT_MS = 3.0, 25.0
_TURBULENCE_INTENSITY = 0.10
_BEST_TIP_SPEED_RATIO = 6.38
# Ours: the peak power coefficients, which suit the library's curves. The method is for large
# rotors and would overrate small ones by a third, so those get a lower peak and a large one's tips.
_SMALL_ROTOR_M, _LARGE_ROTOR_M = 10.0, 40.0
_SMALL_COEFFICIENT, _LARGE_COEFFICIENT = 0.27, 0.44
# Real turbines have 100 to 600 W per m2 of rotor. Feet, a radius, W or MW land outside these.
_LEAST_W_M2, _MOST_W_M2 = 70, 750
_NAME = re.compile(
    r"generic[\s_:-]*(\d+(?:\.\d+)?)\s*(?:kw)?\s*/\s*(\d+(?:\.\d+)?)\s*m?", re.IGNORECASE
)


def generic_name(rated_power_kw: float, rotor_diameter_m: float) -> str:
    power, diameter = (
        np.format_float_positional(size, 6, trim="-") for size in (rated_power_kw, rotor_diameter_m)
    )
    return f"Generic {power}/{diameter}"


def is_generic(name: str) -> bool:
    return name.strip().casefold().startswith("generic")


def generic_by_name(name: str) -> Turbine:
    sizes = _NAME.fullmatch(name.strip())
    if not sizes:
        raise InputError(
            f'"{name}" is not the name of a generic turbine. Write it like {NAME_EXAMPLE}, with '
            "no thousands separator."
        )
    return generic_turbine(float(sizes[1]), float(sizes[2]))


@lru_cache(maxsize=1024)
def generic_turbine(rated_power_kw: float, rotor_diameter_m: float) -> Turbine:
    """At 1.225 kg/m3. A pair that no real turbine has is refused."""
    name = generic_name(rated_power_kw, rotor_diameter_m)
    area_m2 = np.pi * rotor_diameter_m**2 / 4
    specific_w_m2 = 1000 * rated_power_kw / area_m2 if area_m2 else np.inf
    if not _LEAST_W_M2 <= specific_w_m2 <= _MOST_W_M2 or rated_power_kw > MAX_POWER_KW:
        raise InputError(
            f"No turbine has {rated_power_kw:,g} kW on a rotor of {rotor_diameter_m:g} m, which is "
            f"{specific_w_m2:,.4g} W per m2 of rotor. A generic curve takes {_LEAST_W_M2} to "
            f"{_MOST_W_M2} W/m2, and up to {MAX_POWER_KW:,.0f} kW. Give the rated power in kW, and "
            "the rotor's diameter, not its radius, in metres."
        )
    steady_ms = np.arange(0.025, 40, 0.05)
    wind_kw = STANDARD_DENSITY_KG_M3 / 2 * area_m2 * steady_ms**3 / 1000
    taken_kw = np.maximum.accumulate(wind_kw * _power_coefficient(steady_ms, rotor_diameter_m))
    speeds_ms = np.arange(_CUT_IN_MS, _CUT_OUT_MS + 0.1, 0.25)
    gusts = np.exp(-0.5 * ((steady_ms / speeds_ms[:, None] - 1) / _TURBULENCE_INTENSITY) ** 2)
    rounded_kw = gusts @ np.minimum(taken_kw, rated_power_kw) / gusts.sum(axis=1)
    powers_kw = rated_power_kw * np.round(rounded_kw / rounded_kw.max(), 6)
    curve = PowerCurve(tuple(speeds_ms.tolist()), tuple(powers_kw.tolist()))
    return Turbine(name, ORIGIN, (curve,), _CUT_OUT_MS, rotor_diameter_m)


def _power_coefficient(speed_ms: FloatArray, rotor_diameter_m: float) -> FloatArray:
    """The share of a steady wind's power that reaches the grid, before the cap at the rating."""
    diameter_m = max(rotor_diameter_m, _LARGE_ROTOR_M)
    slowest_rpm, fastest_rpm = 188.8 * diameter_m**-0.7081, 793.7 * diameter_m**-0.8504
    per_rpm = np.pi * diameter_m / 60
    tip_ms = np.clip(_BEST_TIP_SPEED_RATIO * speed_ms, slowest_rpm * per_rpm, fastest_rpm * per_rpm)
    peak = np.interp(
        np.log(rotor_diameter_m),
        np.log([_SMALL_ROTOR_M, _LARGE_ROTOR_M]),
        [_SMALL_COEFFICIENT, _LARGE_COEFFICIENT],
    )
    efficiency = _rotor_efficiency(tip_ms / speed_ms)
    return peak * efficiency / efficiency.max()


def _rotor_efficiency(tip_speed_ratio: FloatArray) -> FloatArray:
    """The power coefficient of Dai et al. (2016) with the blades unpitched, less its scale."""
    inverse = 1 / tip_speed_ratio - 0.035
    return np.maximum((120 * inverse - 5) * np.exp(-12.5 * inverse), 0)
