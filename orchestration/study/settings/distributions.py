"""Settings for fitting distributions."""

from typing import Literal

from pydantic import Field

from orchestration.study.settings.base import Section


class Distributions(Section):
    """Which distributions are screened."""

    catalogue: Literal["short", "full"] = Field(
        "short",
        description='"short" fits Weibull (by moments and by maximum likelihood), Rayleigh, '
        'lognormal, gamma, GEV and Wakeby. "full" fits all 67 distributions of Jung (2016), '
        "which takes a few seconds a station.",
    )
