"""Settings for yield and payback."""

from orchestration.settings.base import Section


class Turbine(Section):
    """The turbine whose yield is estimated."""
