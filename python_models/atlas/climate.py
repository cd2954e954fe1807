"""The wind at one height over a set of places."""

from dataclasses import dataclass

from python_models.arrays import FloatArray


@dataclass(frozen=True)
class WindClimate:
    """One entry per place, NaN where the model has no answer.

    The 10th and 90th percentiles bound the true long-term value, not the daily wind.
    `extrapolation` is above 1 where a place lies outside what the stations cover.
    """

    mean_ms: FloatArray
    mean_p10_ms: FloatArray
    mean_p90_ms: FloatArray
    weibull_k: FloatArray
    weibull_c_ms: FloatArray
    air_density_kg_m3: FloatArray
    wpd_w_m2: FloatArray
    wpd_p10_w_m2: FloatArray
    wpd_p90_w_m2: FloatArray
    extrapolation: FloatArray
