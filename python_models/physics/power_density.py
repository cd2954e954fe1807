"""Wind power density and its classes (Herrero-Novoa et al. 2017)."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gamma

from python_models.arrays import FloatArray

CLASS_HEIGHT_M = 50


class WindClass(NamedTuple):
    """A class holds its lower bound, but not its upper one. The last has no upper bound."""

    wpd_class: int
    lower_w_m2: float
    upper_w_m2: float | None
    label: str


def weibull_power_density(
    k: ArrayLike, c_ms: ArrayLike, air_density_kg_m3: ArrayLike
) -> FloatArray:
    """0.5 rho c^3 Gamma(1 + 3/k), in W/m2."""
    shape, scale = np.asarray(k, dtype=float), np.asarray(c_ms, dtype=float)
    return 0.5 * np.asarray(air_density_kg_m3, dtype=float) * scale**3 * gamma(1 + 3 / shape)


@cache
def wind_classes() -> tuple[WindClass, ...]:
    """The seven classes of power density at 50 m, in rising order."""
    text = files("windatlas_data").joinpath("wind_classes.csv").read_text(encoding="utf-8")
    rows = list(csv.DictReader(text.splitlines()))
    bounds = [float(row["lower_w_m2"]) for row in rows]
    return tuple(
        WindClass(int(row["wpd_class"]), lower, upper, row["label"])
        for row, lower, upper in zip(rows, bounds, [*bounds[1:], None], strict=True)
    )


def power_class(wpd_w_m2: ArrayLike) -> NDArray[np.uint8]:
    """The class, 1 to 7, of a power density at 50 m. 0 where the density is NaN."""
    density = np.asarray(wpd_w_m2)
    classes = np.zeros(density.shape, dtype=np.uint8)
    for wind_class in wind_classes():
        classes += density >= wind_class.lower_w_m2
    return classes
