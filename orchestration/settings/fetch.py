"""Settings for downloads."""

from orchestration.settings.base import Section


class Fetch(Section):
    """What `windatlas fetch` downloads."""
