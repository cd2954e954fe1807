"""Settings for going from stations to maps."""

from orchestration.settings.base import Section


class Interpolation(Section):
    """How station values are spread over the region."""
