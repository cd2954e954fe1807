"""Maps as Cloud-Optimized GeoTIFFs: writing one from its finished tiles, and reading it back."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.windows import Window

from python_models.arrays import FloatArray
from python_models.geography.grid import TILE_CELLS, Grid, Tile
from python_models.maps.layers import CLASS_VARIABLE, Layer, title_of
from python_models.maps.tiles import TileStore

NODATA = {"float32": -9999.0, "uint8": 0}
# GDAL would otherwise fill a twentieth of the machine's memory with blocks.
GDAL_CACHE_BYTES = 64 * 2**20


@dataclass(frozen=True)
class MapSummary:
    """A written map. Values are over its finite cells; cell counts are within the boundary."""

    name: str
    variable: str
    height_m: int
    unit: str
    method: str
    title: str
    min_value: float | None
    mean_value: float | None
    max_value: float | None
    valid_cells: int
    infinite_cells: int
    nodata_cells: int
    nodata_pct: float


def data_type_of(layer: Layer) -> str:
    return "uint8" if layer.variable == CLASS_VARIABLE else "float32"


def write_geotiff(
    folder: Path,
    layer: Layer,
    grid: Grid,
    tiles: Sequence[Tile],
    store: TileStore,
    is_simulated: bool,
) -> MapSummary:
    """Write `<name>.tif`. GDAL makes a COG only as a copy, so a plain file comes first."""
    data_type = data_type_of(layer)
    nodata = NODATA[data_type]
    title = title_of(layer) + (" (simulated data)" if is_simulated else "")
    plain = store.folder / f"{layer.name}.tif"
    plain.unlink(missing_ok=True)
    lowest, highest, total = np.inf, -np.inf, 0.0
    region_cells = valid_cells = finite_cells = 0
    with rasterio.open(
        plain,
        "w",
        driver="GTiff",
        height=grid.height,
        width=grid.width,
        count=1,
        dtype=data_type,
        crs=grid.crs,
        transform=grid.transform,
        nodata=nodata,
        tiled=True,
        blockxsize=TILE_CELLS,
        blockysize=TILE_CELLS,
        sparse_ok=True,
        bigtiff="if_safer",
    ) as target:
        target.set_band_description(1, title)
        target.set_band_unit(1, layer.unit)
        target.update_tags(
            title=title,
            variable=layer.variable,
            height_m=layer.height_m,
            unit=layer.unit,
            method=layer.method,
            is_simulated=str(is_simulated).lower(),
        )
        for tile in tiles:
            inside, values = store.get(tile, layer.name)
            is_valid = ~np.isnan(values) & (values != nodata)
            cells = np.full(inside.shape, nodata, data_type)
            cells[inside] = np.where(is_valid, values, nodata)
            target.write(cells, 1, window=Window(tile.column, tile.row, tile.width, tile.height))
            finite = values[is_valid & np.isfinite(values)]
            region_cells += len(values)
            valid_cells += int(is_valid.sum())
            finite_cells += len(finite)
            if len(finite):
                lowest, highest = (
                    min(lowest, float(finite.min())),
                    max(highest, float(finite.max())),
                )
                total += float(finite.sum(dtype=float))

    can_average = data_type == "float32" and finite_cells == valid_cells
    rasterio.shutil.copy(
        plain,
        folder / plain.name,
        driver="COG",
        compress="deflate",  # every GIS reads it; higher levels gain little on floats
        level=1,
        predictor="yes",
        overview_resampling="average" if can_average else "nearest",
        bigtiff="if_safer",
    )
    plain.unlink()
    return MapSummary(
        layer.name,
        layer.variable,
        layer.height_m,
        layer.unit,
        layer.method,
        title,
        min_value=lowest if finite_cells else None,
        mean_value=total / finite_cells if finite_cells else None,
        max_value=highest if finite_cells else None,
        valid_cells=valid_cells,
        infinite_cells=valid_cells - finite_cells,
        nodata_cells=region_cells - valid_cells,
        nodata_pct=100 * (region_cells - valid_cells) / region_cells,
    )


def read_blocks(folder: Path, *names: str) -> Iterator[list[FloatArray]]:
    """The same block of each named map in turn, with NaN for nodata."""
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), ExitStack() as stack:
        sources = [stack.enter_context(rasterio.open(folder / f"{name}.tif")) for name in names]
        for _, window in sources[0].block_windows(1):
            stored = [(source.read(1, window=window), source.nodata) for source in sources]
            yield [np.where(cells == gap, np.nan, cells.astype(float)) for cells, gap in stored]
