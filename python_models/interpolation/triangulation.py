"""Linear interpolation on Delaunay triangles (TIN)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import Delaunay, QhullError

from python_models.arrays import FloatArray, IntArray
from python_models.interpolation.interface import Interpolator
from python_models.interpolation.layout import points_m, spread_axes
from python_models.interpolation.recipe import Recipe
from python_models.places import Places


@dataclass(frozen=True)
class Triangles:
    origin: FloatArray
    linear: LinearNDInterpolator | None

    def predict(self, places: Places) -> FloatArray:
        if self.linear is None:
            return np.full(len(places), np.nan)
        return self.linear(points_m(places) - self.origin)


@dataclass(frozen=True)
class Triangulation(Interpolator):
    """It has no answer outside the stations' hull. Stations at one position share their mean."""

    def unmet_need(self, stations: Places) -> str | None:
        if spread_axes(points_m(stations)).shape[1] < 2:
            return "stations that enclose an area, and these lie in a line. Choose another method."
        return None

    def fit(self, stations: Places, values: FloatArray) -> Triangles:
        origin = points_m(stations)[0]
        corners, corner_of = np.unique(points_m(stations) - origin, axis=0, return_inverse=True)
        mesh = _mesh(corners)
        means = np.bincount(corner_of, values) / np.bincount(corner_of)
        return Triangles(origin, None if mesh is None else LinearNDInterpolator(mesh, means))

    def left_out(
        self, stations: Places, values: FloatArray, rows: IntArray, views: Sequence[Places]
    ) -> FloatArray:
        points = points_m(stations)
        corners, corner_of = np.unique(points - points[0], axis=0, return_inverse=True)
        predicted = np.full((len(views), len(rows)), np.nan)
        if (mesh := _mesh(corners)) is None:
            return predicted
        starts, adjacent = mesh.vertex_neighbor_vertices
        for column, row in enumerate(rows):
            # Taking a corner away changes only the triangles between its neighbours.
            corner = corner_of[row]
            is_near = np.isin(corner_of, [corner, *adjacent[starts[corner] : starts[corner + 1]]])
            is_near[row] = False
            if is_near.any():
                surface = self.fit(stations.take(is_near), values[is_near])
                predicted[:, column] = surface.predict(stations.take(rows[column : column + 1]))
        return predicted

    def screened(self, stations: Places, values: FloatArray, views: Sequence[Places]) -> FloatArray:
        return self.left_out(stations, values, np.arange(len(stations)), views)


def _mesh(corners: FloatArray) -> Delaunay | None:
    """None when the corners enclose no area."""
    if len(corners) < 3:
        return None
    try:
        mesh = Delaunay(corners)
    except QhullError:
        return None
    mesh.transform  # noqa: B018 - SciPy builds this on first use, which is not safe among threads
    return mesh


def tin(recipe: Recipe) -> Triangulation:
    return Triangulation()
