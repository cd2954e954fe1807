"""Settings for unattended running."""

import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from orchestration.study.settings.base import Section


class Schedule(Section):
    """When the daemon of `windatlas ui` updates the atlas."""

    cron: str | None = Field(
        None, description='Times of the scheduled update, such as `"0 5 * * 1"`. Default: none.'
    )
    time_zone: str = Field("UTC", description="The clock that `cron` runs by.")
    watch_files: bool = Field(True, description="Update when an input file or the study changes.")
    settle_seconds: int = Field(
        30,
        ge=1,
        le=3600,
        description="An update waits until a changed file has stayed the same for this long.",
    )

    @field_validator("cron")
    @classmethod
    def _has_five_fields(cls, cron: str | None) -> str | None:
        if cron is not None and not re.fullmatch(r"@[a-z]+|[\w*/,#-]+( +[\w*/,#-]+){4}", cron):
            raise ValueError('needs five fields (minute hour day month weekday), as in "0 5 * * 1"')
        return cron

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('is not a known time zone; write it like "Europe/Berlin"') from None
        return name


class Releases(Section):
    """What is published and kept."""

    keep: int = Field(10, ge=1, description="How many releases are kept.")
    max_speed_ratio: float = Field(
        1.5,
        gt=1,
        description="A station whose speeds change by more than this factor, up or down, stops "
        "the release until the change is accepted.",
    )
    max_station_loss_pct: float = Field(
        30,
        ge=0,
        le=100,
        description="Losing a larger share of the included stations stops the release until you"
        " run with `--accept-changes`.",
    )
