"""Settings for the region, its grid and its terrain."""

from pydantic import Field

from orchestration.settings.base import Files, Section


class Region(Section):
    """What is mapped."""

    boundary: Files | None = Field(
        None, description="Outline of the region. Default: the stations' padded extent."
    )
    crs: str | None = Field(None, description="CRS of the maps. Default: the stations' UTM zone.")
    resolution_m: float = Field(1000, gt=0, description="Side of a map cell.")


class Terrain(Section):
    """Rasters that describe the ground."""

    elevation: Files | None = Field(None, description="Elevation in metres: a raster or its tiles.")
    land_cover: Files | None = Field(None, description="Land-cover classes: a raster or its tiles.")
    roughness_table: Files | None = Field(None, description="Roughness length per class.")
    roughness: Files | None = Field(None, description="Roughness length in metres, as a raster.")
