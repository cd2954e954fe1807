"""What a user may say about how a file is to be read. Imported on every start: keep it light."""

from pydantic import BaseModel, ConfigDict, Field


class ReadOptions(BaseModel):
    """How to read one source's files."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    format: str | None = Field(None, description="The files' format. Default: told by content.")
    unit: str | None = Field(None, description="Unit of speed: m/s, knots, km/h or mph.")
