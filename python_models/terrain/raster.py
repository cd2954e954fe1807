"""Sampling a raster, or a mosaic of tiles, at positions in the maps' CRS."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from python_models.arrays import FloatArray, IntArray
from python_models.geography.projection import reproject, wrap_longitude
from python_models.terrain.bilinear import interpolate
from python_models.terrain.raster_file import RasterFile

# Takes a file and its pixels, and gives the quantity to average, NaN where there is none.
Decoder = Callable[[RasterFile, np.ma.MaskedArray], NDArray[np.float32]]

_MIN_COVER = 0.25  # a position or cell with less data under it than this has no value
_KNOT_SPACING_M = 500.0  # reprojection is linear to under a centimetre over this distance
_SAMPLES_PER_SIDE = 4
_PIXELS_PER_READ = 512


def neighbourhoods(easting_m: FloatArray, northing_m: FloatArray, side_m: float) -> list[IntArray]:
    """Rows of the points, grouped by squares, so that each group can share one window."""
    squares = np.floor(np.column_stack([easting_m, northing_m]) / side_m)
    distinct, square = np.unique(squares, axis=0, return_inverse=True)
    return [np.flatnonzero(square == index) for index in range(len(distinct))]


@dataclass(frozen=True)
class Raster:
    """One quantity from any number of files, which may differ in CRS and resolution.

    `crs` is that of the positions asked for. Where pixels are larger than the squares asked for,
    a mean is the bilinear interpolation.
    """

    files: tuple[RasterFile, ...]
    decode: Decoder
    crs: str

    @cached_property
    def resolution_m(self) -> float:
        """The longer side of a pixel of the coarsest file."""
        return max(file.pixel_m[1] for file in self.files)

    @cached_property
    def finest_m(self) -> float:
        """The side of a square as large as a pixel of the finest file."""
        return min(file.mean_pixel_m for file in self.files)

    def cell_means(
        self, easting_m: FloatArray, northing_m: FloatArray, side_m: float
    ) -> FloatArray:
        """Means over adjoining square cells, whose centres run east and south along two axes."""
        offsets, step_m = self._sample_offsets(side_m)
        axes = (easting_m[:, None] + offsets).ravel(), (northing_m[:, None] - offsets).ravel()
        sums = np.zeros((2, len(axes[1]), len(axes[0])))
        for files in self._files_by_crs:
            east, north = self._crossings(files[0], *axes, step_m)
            rim = _rim(east), _rim(north)
            for file in files:
                if _may_touch(file, *rim, step_m):
                    self._add_samples(file, east, north, step_m, sums)
        by_cell = sums.reshape(2, len(northing_m), len(offsets), len(easting_m), len(offsets))
        return _covered_mean(*by_cell.mean(axis=(2, 4)))

    def point_means(
        self, easting_m: FloatArray, northing_m: FloatArray, side_m: float
    ) -> FloatArray:
        """The mean over a square around each position."""
        offsets, step_m = self._sample_offsets(side_m)
        to_east, to_north = (each.ravel() for each in np.meshgrid(offsets, offsets))
        means = np.empty(len(easting_m))
        for rows in neighbourhoods(easting_m, northing_m, _PIXELS_PER_READ * self.finest_m):
            samples = easting_m[rows, None] + to_east, northing_m[rows, None] + to_north
            sums = np.zeros((2, *samples[0].shape))
            for files in self._files_by_crs:
                east, north = self._in_crs_of(files[0], *samples)
                for file in files:
                    self._add_samples(file, east, north, step_m, sums)
            means[rows] = _covered_mean(*sums.mean(axis=2))
        return means

    @cached_property
    def _files_by_crs(self) -> list[list[RasterFile]]:
        groups: dict[str, list[RasterFile]] = {}
        for file in self.files:
            groups.setdefault(file.crs, []).append(file)
        return list(groups.values())

    def _sample_offsets(self, side_m: float) -> tuple[FloatArray, float]:
        count = min(max(round(side_m / self.finest_m), 1), _SAMPLES_PER_SIDE)
        return (np.arange(count) - (count - 1) / 2) * side_m / count, side_m / count

    def _in_crs_of(
        self, file: RasterFile, easting_m: FloatArray, northing_m: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        east, north = reproject(self.crs, file.crs, easting_m, northing_m)
        is_placed = np.isfinite(east)
        return np.where(is_placed, east, np.nan), np.where(is_placed, north, np.nan)

    def _crossings(
        self, file: RasterFile, easting_m: FloatArray, northing_m: FloatArray, step_m: float
    ) -> tuple[FloatArray, FloatArray]:
        """Every crossing of the axes in the file's CRS: exact at knots, linear between them."""
        stride = max(int(_KNOT_SPACING_M / step_m), 1)
        knots = [
            np.unique(np.append(np.arange(0, len(axis), stride), len(axis) - 1))
            for axis in (northing_m, easting_m)
        ]
        east, north = self._in_crs_of(file, *np.meshgrid(easting_m[knots[1]], northing_m[knots[0]]))
        if stride == 1:
            return east, north
        if file.is_geographic:
            east = wrap_longitude(east, east[0, 0])
        rows, columns = (np.interp(np.arange(at[-1] + 1), at, np.arange(len(at))) for at in knots)
        between = rows[:, None], columns[None, :]
        return interpolate(east, *between), interpolate(north, *between)

    def _add_samples(
        self, file: RasterFile, east: FloatArray, north: FloatArray, step_m: float, sums: FloatArray
    ) -> None:
        """Add value times cover, and cover. These add up across files, so tiles leave no seam."""
        merged = _merged_pixels(file, step_m)
        rows, columns = (index / merged - 0.5 for index in file.pixels(east, north))
        height, width = math.ceil(file.height / merged), math.ceil(file.width / merged)
        is_on_file = (rows > -1) & (rows < height) & (columns > -1) & (columns < width)
        if not is_on_file.any():
            return
        # On a raster of the whole globe, samples around 180 degrees are at both of its ends.
        is_west = columns < width / 2
        is_split = np.ptp(columns[is_on_file]) > max(0.9 * width, 8 * _PIXELS_PER_READ)
        for part in (is_on_file & is_west, is_on_file & ~is_west) if is_split else (is_on_file,):
            row, column = rows[part], columns[part]
            top, left = max(math.floor(row.min()), 0), max(math.floor(column.min()), 0)
            bottom, right = math.floor(row.max()) + 2, math.floor(column.max()) + 2
            window = Window(*(merged * count for count in (left, top, right - left, bottom - top)))
            layers = _value_and_cover(self.decode(file, file.read(window)), merged)
            where = np.stack([row - top, column - left]) + 1
            for total, layer in zip(sums, layers, strict=True):
                total[part] += map_coordinates(np.pad(layer, 1), where, float, order=1)


def _value_and_cover(values: NDArray[np.float32], merged: int) -> list[NDArray[np.floating]]:
    """Value times cover, and cover, in squares of `merged` pixels."""
    is_known = ~np.isnan(values)
    layers: list[NDArray[np.floating]] = [np.where(is_known, values, 0), is_known.astype("f4")]
    if merged == 1:
        return layers
    rows, columns = (np.arange(0, extent, merged) for extent in values.shape)
    return [
        np.add.reduceat(np.add.reduceat(layer, columns, 1, float), rows, 0) / merged**2
        for layer in layers
    ]


def _covered_mean(total: FloatArray, cover: FloatArray) -> FloatArray:
    return np.divide(total, cover, out=np.full_like(total, np.nan), where=cover >= _MIN_COVER)


def _merged_pixels(file: RasterFile, step_m: float) -> int:
    """Pixels much finer than the samples are averaged first, so that every one of them counts."""
    return max(round(step_m / file.mean_pixel_m), 1)


def _rim(values: FloatArray) -> FloatArray:
    return np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])


def _may_touch(file: RasterFile, east: FloatArray, north: FloatArray, step_m: float) -> bool:
    rows, columns = file.pixels(east, north)
    margin = 2 * _merged_pixels(file, step_m)
    return not (
        min(rows.max(), columns.max()) < -margin
        or rows.min() > file.height + margin
        or columns.min() > file.width + margin
    )
