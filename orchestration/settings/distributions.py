"""Settings for fitting distributions."""

from orchestration.settings.base import Section


class Distributions(Section):
    """Which distributions are screened."""
