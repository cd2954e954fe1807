"""What a user should know about how the terrain rasters limit the maps."""

from python_models.places import ELEVATION, ROUGHNESS
from python_models.terrain import predictors
from python_models.terrain.surface import Terrain

RASTER_NAMES = {ELEVATION: "elevation", ROUGHNESS: "roughness"}
_NOTABLY_COARSER = 1.25
_RADII_M = {
    ELEVATION: {
        "relative elevation": predictors.RELATIVE_ELEVATION_RADII_M,
        "exposure": predictors.EXPOSURE_DISTANCES_M,
    },
    ROUGHNESS: {
        "effective roughness": predictors.SECTOR_ROUGHNESS_RADII_M,
        "mean roughness": predictors.MEAN_ROUGHNESS_RADII_M,
    },
}


def is_coarser_than_grid(terrain: Terrain, base: str) -> bool:
    return terrain.pyramids[base].raster.resolution_m > _NOTABLY_COARSER * terrain.grid.resolution_m


def predictors_left_out(terrain: Terrain, base: str) -> str:
    """The radii that the raster or the cells are too coarse for, in words; empty if none."""
    parts = []
    for family, radii in _RADII_M[base].items():
        kept = predictors.resolvable(radii, terrain.pyramids[base])
        if lost := [str(radius) for radius in radii if radius not in kept]:
            parts.append(f"{family} at {', '.join(lost)} m")
    return "; ".join(parts)


def resolution_notes(terrain: Terrain) -> list[str]:
    """Says when the grid is finer than its inputs, and which predictors are left out."""
    notes = []
    coarser = [
        f"{RASTER_NAMES[base]} {pyramid.raster.resolution_m:.0f} m"
        for base, pyramid in terrain.pyramids.items()
        if is_coarser_than_grid(terrain, base)
    ]
    if coarser:
        notes.append(
            f"The {terrain.grid.resolution_m:g} m grid is finer than its inputs "
            f"({', '.join(coarser)}), so the maps hold less detail than their cells suggest."
        )
    if lost := [text for base in terrain.pyramids if (text := predictors_left_out(terrain, base))]:
        notes.append(f"Predictors finer than the rasters or cells are left out: {'; '.join(lost)}.")
    return notes
