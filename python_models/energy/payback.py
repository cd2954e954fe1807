"""Simple payback: no interest, tax, subsidy or ageing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from python_models.arrays import FloatArray


@dataclass(frozen=True)
class Costs:
    """Sums of money, all in one currency."""

    cost: float
    price_per_kwh: float
    upkeep_per_year: float = 0.0

    def payback_years(self, yield_mwh: ArrayLike) -> FloatArray:
        """Cost over yearly income less upkeep. Infinite means never; NaN yield gives NaN."""
        surplus = np.asarray(yield_mwh, float) * 1000 * self.price_per_kwh - self.upkeep_per_year
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(surplus <= 0, np.inf, self.cost / surplus)
