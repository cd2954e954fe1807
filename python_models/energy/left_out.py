"""What each route to yield says of stations that it has not seen."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from python_models.arrays import FloatArray
from python_models.energy.quantile_targets import WakebyField
from python_models.energy.yield_field import YieldField

PERCENTILES = np.array([10, 20, 30, 40, 50, 60, 70, 80, 90, 99])


class Prediction(NamedTuple):
    """One station's yield, its speeds at `PERCENTILES`, and their distribution function."""

    yield_mwh: float
    percentiles_ms: FloatArray
    cdf: Callable[[FloatArray], FloatArray]


def left_out_predictions(
    field: YieldField, view: str, boosted: WakebyField | None
) -> dict[str, dict[str, Prediction]]:
    """By station, then route. `boosted` has the wind model's stations, row for row.

    A station that one route has no answer for is in neither, so that their scores compare.
    """
    climate = field.wind.left_out(field.energy.hub_height_m, view)
    yields_mwh = field.yield_in(climate)
    if boosted is not None:
        boosted_mwh = field.boosted_yield_in(climate, boosted.quantile)
    predictions = {}
    for row, station_id in enumerate(field.wind.station_ids):
        k, c_ms = climate.weibull_k[row], climate.weibull_c_ms[row]
        speeds_ms = c_ms * (-np.log1p(-PERCENTILES / 100)) ** (1 / k)
        routes = {"atlas": Prediction(yields_mwh[row], speeds_ms, partial(_weibull_cdf, k, c_ms))}
        if boosted is not None:
            wakeby = boosted.at(row)
            speeds_ms = wakeby.quantile(PERCENTILES / 100)
            routes["boosting"] = Prediction(boosted_mwh[row], speeds_ms, wakeby.cdf)
        if all(np.isfinite(prediction.yield_mwh) for prediction in routes.values()):
            predictions[station_id] = routes
    return predictions


def _weibull_cdf(k: float, c_ms: float, speed_ms: FloatArray) -> FloatArray:
    return -np.expm1(-((speed_ms / c_ms) ** k))
