"""Annual energy given as a polynomial in mean speed (Van Ackere et al. 2015)."""

from dataclasses import dataclass

import numpy as np

from python_models.arrays import FloatArray
from python_models.energy.power_curve import STANDARD_DENSITY_KG_M3, DensityCorrection
from python_models.errors import InputError

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class EnergyPolynomial:
    """Gross MWh a year under a Rayleigh distribution, trusted only within its range."""

    coefficients_mwh: tuple[float, ...]
    min_speed_ms: float
    max_speed_ms: float
    rated_power_kw: float
    name: str = "Annual-energy polynomial"

    def __post_init__(self) -> None:
        if self.min_speed_ms >= self.max_speed_ms:
            raise InputError("turbine.polynomial: min_speed_ms must be below max_speed_ms.")
        speeds = np.linspace(self.min_speed_ms, self.max_speed_ms, 1001)
        energy_mwh = np.polyval(self.coefficients_mwh, speeds)
        ceiling_mwh = self.rated_power_kw * HOURS_PER_YEAR / 1000
        is_impossible = (energy_mwh < 0) | (energy_mwh > ceiling_mwh)
        if is_impossible.any():
            at = is_impossible.argmax()
            raise InputError(
                f"turbine.polynomial gives {energy_mwh[at]:,.1f} MWh a year at {speeds[at]:.1f} "
                f"m/s, but {self.rated_power_kw:g} kW can give only 0 to {ceiling_mwh:,.1f}. List "
                "the coefficients highest power first and in MWh, or narrow the range."
            )
        falling = speeds[1:][np.diff(energy_mwh) < 0]
        if falling.size:
            raise InputError(
                f"turbine.polynomial gives less energy for more wind between {falling[0]:.2f} and "
                f"{falling[-1]:.2f} m/s. Set min_speed_ms and max_speed_ms to leave that out."
            )

    def mean_power_kw(
        self, mean_ms: FloatArray, air_density_kg_m3: FloatArray, correction: DensityCorrection
    ) -> FloatArray:
        """NaN where the mean speed, after density correction, is outside the range."""
        ratio = air_density_kg_m3 / STANDARD_DENSITY_KG_M3
        speed = mean_ms * (np.cbrt(ratio) if correction == "pitch" else np.ones_like(ratio))
        energy_mwh = np.polyval(self.coefficients_mwh, speed) * (
            ratio if correction == "stall" else 1
        )
        is_covered = (speed >= self.min_speed_ms) & (speed <= self.max_speed_ms)
        return np.where(is_covered, energy_mwh * 1000 / HOURS_PER_YEAR, np.nan)
