"""Settings that say where the observations are and how to read them."""

from pydantic import Field

from orchestration.study.settings.base import Files
from python_models.sources.options import ReadOptions


class Source(ReadOptions):
    """One set of observation files that are all read the same way."""

    path: Files = Field(description="A file, a folder or a glob pattern.")
    stations: Files | None = Field(
        None, description="A table of names and positions, for files that carry none."
    )
