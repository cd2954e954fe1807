"""Settings for preparing the daily series."""

from orchestration.settings.base import Section


class Preparation(Section):
    """Optional repairs to the daily series."""


class UpperAir(Section):
    """Wind at 850 hPa, for the daily shear exponent."""
