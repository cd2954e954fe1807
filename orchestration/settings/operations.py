"""Settings for unattended running."""

from orchestration.settings.base import Section


class Schedule(Section):
    """When the daemon updates the atlas."""


class Releases(Section):
    """What is published and kept."""
