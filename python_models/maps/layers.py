"""What describes a map, and the words for each kind."""

from typing import Protocol

CLASS_VARIABLE = "wpd_class"

_TITLES = {
    "mean_speed": "Mean wind speed",
    "median_speed": "Median wind speed",
    "iqr": "Interquartile range of wind speed",
    "bowley_skewness": "Bowley skewness",
    "sachs_kurtosis": "Sachs kurtosis",
    "weibull_k": "Weibull shape k",
    "weibull_c": "Weibull scale c",
    "wpd": "Wind power density",
    "wpd_class": "Wind power class",
    "mean_speed_p10": "10th percentile of mean wind speed",
    "mean_speed_p90": "90th percentile of mean wind speed",
    "wpd_p10": "10th percentile of wind power density",
    "wpd_p90": "90th percentile of wind power density",
    "yield": "Annual energy yield",
    "payback": "Simple payback time",
}


class Layer(Protocol):
    """One map: `name` is `<variable>_<height_m>m`, and `method` says how it was made."""

    @property
    def name(self) -> str: ...
    @property
    def variable(self) -> str: ...
    @property
    def height_m(self) -> int: ...
    @property
    def unit(self) -> str: ...
    @property
    def method(self) -> str: ...


def title_of(layer: Layer) -> str:
    quantity = _TITLES.get(layer.variable, layer.variable.replace("_", " ").capitalize())
    return f"{quantity} at {layer.height_m} m"
