"""Copying a window of a remote tile, at the coarsest overview that is fine enough."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from numpy.typing import NDArray
from rasterio.errors import RasterioError
from rasterio.transform import from_bounds
from rasterio.windows import Window

from python_models.sources.downloads.box import METRES_PER_DEGREE
from python_models.sources.downloads.client import AbsentError
from python_models.sources.downloads.remote_raster import RemoteRaster
from python_models.sources.downloads.store import Store
from python_models.sources.downloads.terrain_products import Tile

CREDIT_TAG = "TIFFTAG_COPYRIGHT"
SEA = "open sea"
_STRIP_ROWS = 1024
# Copernicus tiles lie half a pixel off the whole degree; sea overlaps them to leave no gap.
_SEA_OVERLAP_DEG = 1 / 1200


def refresh_tile(store: Store, tile: Tile) -> bool:
    """Bring one tile up to date, and say whether it changed. A tile no server has is sea."""
    box = tile.window
    request = f"{box.west:.5f},{box.south:.5f},{box.east:.5f},{box.north:.5f} {tile.pixel_m:g} m"
    for edition in tile.editions:
        origin = f"{edition.url} {request}"
        try:
            remote = RemoteRaster(store.client, edition.url, store.conditions(tile.name, origin))
        except AbsentError:
            if store.conditions(tile.name, origin) is not None:
                raise  # It was land the last time: keep that copy.
            continue
        if remote.first.is_unchanged:
            return False
        copy = partial(_copy_window, remote, tile, edition.credit)
        return store.keep(tile.name, copy, origin, remote.first.conditions)
    origin = f"{SEA} {request}"
    if store.conditions(tile.name, origin) is not None:
        return False
    return store.keep(tile.name, partial(_write_sea, tile), origin)


def raster_credit(path: Path) -> str | None:
    """The credit that a raster carries, as every downloaded tile does."""
    try:
        with rasterio.open(path) as raster:
            return raster.tags().get(CREDIT_TAG)
    except RasterioError:
        return None  # A side file; or a fault, which reading the terrain reports.


def _copy_window(remote: RemoteRaster, tile: Tile, credit: str, path: Path) -> None:
    with remote.open() as full:
        pixel_m = abs(full.transform.e) * METRES_PER_DEGREE
        fine_enough = sum(pixel_m * factor <= tile.pixel_m for factor in full.overviews(1))
    with remote.open(fine_enough - 1 if fine_enough else None) as source:
        left, top = ~source.transform * (tile.window.west, tile.window.north)
        right, bottom = ~source.transform * (tile.window.east, tile.window.south)
        window = Window.from_slices(
            _whole_pixels(top, bottom, source.height), _whole_pixels(left, right, source.width)
        )

        def read(strip: Window) -> NDArray[Any]:
            top = window.row_off + strip.row_off
            return source.read(1, window=Window(window.col_off, top, strip.width, strip.height))

        profile = {
            "width": window.width,
            "height": window.height,
            "transform": source.window_transform(window),
            "crs": source.crs,
            "dtype": source.dtypes[0],
            "nodata": source.nodata,
        }
        _write(path, profile, read, {CREDIT_TAG: credit})


def _whole_pixels(start: float, stop: float, size: int) -> tuple[int, int]:
    first = min(max(math.floor(start), 0), size - 1)
    return first, min(max(math.ceil(stop), first + 1), size)


def _write_sea(tile: Tile, path: Path) -> None:
    box, overlap = tile.window, _SEA_OVERLAP_DEG
    west, east = max(box.west - overlap, -180), min(box.east + overlap, 180)
    south, north = max(box.south - overlap, -90), min(box.north + overlap, 90)
    pixel_deg = tile.pixel_m / METRES_PER_DEGREE
    width, height = math.ceil((east - west) / pixel_deg), math.ceil((north - south) / pixel_deg)
    profile = {
        "width": width,
        "height": height,
        "transform": from_bounds(west, south, east, north, width, height),
        "crs": "EPSG:4326",
        "dtype": tile.dtype,
    }
    _write(path, profile, lambda strip: np.full((strip.height, width), tile.sea_value), {})


def _write(
    path: Path,
    profile: dict[str, Any],
    read: Callable[[Window], NDArray[Any]],
    tags: dict[str, str],
) -> None:
    layout = {"driver": "GTiff", "count": 1, "tiled": True, "compress": "deflate"}
    with rasterio.open(path, "w", **layout, **profile) as target:
        target.update_tags(**tags)
        for top in range(0, target.height, _STRIP_ROWS):
            strip = Window(0, top, target.width, min(_STRIP_ROWS, target.height - top))
            target.write(read(strip).astype(profile["dtype"], copy=False), 1, window=strip)
