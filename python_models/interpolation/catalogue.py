"""Every method and exposure by name, and which of them a network can use."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from python_models.errors import InputError
from python_models.interpolation.blend import Blend, Choice
from python_models.interpolation.boosting import Boosting
from python_models.interpolation.corrected import Corrected
from python_models.interpolation.interface import LARGE_NETWORK, Interpolator
from python_models.interpolation.inverse_distance import InverseDistance
from python_models.interpolation.kriging import (
    Kriging,
    OrdinaryKriging,
    SimpleKriging,
    UniversalKriging,
)
from python_models.interpolation.layout import points_m, spread_axes
from python_models.interpolation.polynomial import GlobalPolynomial, LocalPolynomial
from python_models.interpolation.pykrige_solver import PyKrigeSolver
from python_models.interpolation.spline import RegularisedSpline
from python_models.interpolation.terrain_kriging import (
    TerrainDriftKriging,
    TerrainKriging,
    terrain_predictors,
)
from python_models.interpolation.triangulation import Triangulation
from python_models.physics.exposure.interface import Exposure
from python_models.physics.exposure.macrowind import EQUATOR_REFUSAL, Macrowind, is_near_equator
from python_models.physics.exposure.mesowind import Mesowind
from python_models.places import ROUGHNESS, Places

AUTO = Choice("auto", "none")
EXPOSURES = ("none", "meso", "macro")
LEAST_FOR_BOOSTING = 16

_Variant = TypeVar("_Variant", bound=Kriging)


@dataclass(frozen=True)
class Recipe:
    """The study's choices. Without an `exposure`, `auto` is free and other methods take none."""

    method: str = "auto"
    exposure: str | None = None
    covariance: str = "exponential"
    covariance_fit: str = "reml"
    engine: str = "builtin"
    neighbours: int = 15
    blending_height_m: float = 60.0

    @property
    def mapped(self) -> Choice:
        """The row of the score tables that describes the maps."""
        return AUTO if self.method == "auto" else Choice(self.method, self.exposure or "none")

    def kriging(self, variant: type[_Variant]) -> _Variant:
        return variant(model=self.covariance, covariance_fit=self.covariance_fit)


def _inverse_distance(power: int, recipe: Recipe) -> Interpolator:
    return InverseDistance(power, neighbours=recipe.neighbours)


def _by_solver(variant: type[OrdinaryKriging | UniversalKriging], recipe: Recipe) -> Interpolator:
    kriging = recipe.kriging(variant)
    return PyKrigeSolver(kriging) if recipe.engine == "pykrige" else kriging


METHODS: dict[str, Callable[[Recipe], Interpolator]] = {
    **{f"idw{power}": partial(_inverse_distance, power) for power in range(1, 6)},
    "gpi": lambda _: GlobalPolynomial(),
    "lpi": lambda recipe: LocalPolynomial(neighbours=recipe.neighbours),
    "rbf": lambda _: RegularisedSpline(),
    "tin": lambda _: Triangulation(),
    "simple_kriging": lambda recipe: recipe.kriging(SimpleKriging),
    "ordinary_kriging": partial(_by_solver, OrdinaryKriging),
    "universal_kriging": partial(_by_solver, UniversalKriging),
    "terrain_kriging": lambda recipe: TerrainKriging(recipe.kriging(TerrainDriftKriging)),
    "boosting": lambda _: Boosting(),
}


def obstacle(choice: Choice, stations: Places) -> str | None:
    """Why these stations cannot use a method and exposure, with the cure. None if they can."""
    method, exposure = choice
    if exposure != "none" and ROUGHNESS not in stations.predictors:
        return (
            f'interpolation.exposure = "{exposure}" needs roughness lengths. Set '
            "terrain.land_cover or terrain.roughness, or give the stations a roughness_m column."
        )
    if exposure == "macro" and is_near_equator(stations):
        return EQUATOR_REFUSAL
    if method in ("terrain_kriging", "boosting") and not terrain_predictors(stations.predictors):
        return (
            f'interpolation.method = "{method}" needs terrain. Set terrain.elevation, '
            "terrain.land_cover or terrain.roughness, or choose another method."
        )
    if method == "boosting" and len(stations) < LEAST_FOR_BOOSTING:
        return (
            f'interpolation.method = "boosting" needs {LEAST_FOR_BOOSTING} stations, and there '
            f"are {len(stations)}. Add stations, or choose another method."
        )
    if method == "tin" and spread_axes(points_m(stations)).shape[1] < 2:
        return (
            'interpolation.method = "tin" needs stations that enclose an area, and these lie in '
            "a line. Choose another method."
        )
    return None


def usable_choices(stations: Places) -> list[Choice]:
    """Every pair of method and exposure that these stations can use, `auto` aside."""
    pairs = (Choice(method, exposure) for method in METHODS for exposure in EXPOSURES)
    return [choice for choice in pairs if obstacle(choice, stations) is None]


def build(choice: Choice, recipe: Recipe) -> Corrected:
    """The named method, applied to speeds under the named exposure correction."""
    exposures = {
        "none": Exposure(),
        "meso": Mesowind(recipe.blending_height_m),
        "macro": Macrowind(),
    }
    return Corrected(METHODS[choice.method](recipe), exposures[choice.exposure])


def build_blend(choice: Choice, recipe: Recipe, stations: Places) -> Blend:
    """`auto` with its candidates, or one method alone."""
    if recipe.engine == "pykrige" and len(stations) > LARGE_NETWORK:
        raise InputError(
            f'interpolation.engine = "pykrige" takes at most {LARGE_NETWORK} stations, and there '
            f'are {len(stations)}. Use "builtin".'
        )
    forced = Choice(choice.method, recipe.exposure or "none") if choice == AUTO else choice
    if choice == recipe.mapped and (reason := obstacle(forced, stations)):
        raise InputError(reason)
    if choice != AUTO:
        return Blend({choice: build(choice, recipe)}, {choice: 1.0})
    weights = _starting_weights(recipe.exposure if recipe.mapped == AUTO else None, stations)
    return Blend({candidate: build(candidate, recipe) for candidate in weights}, weights)


def _starting_weights(exposure: str | None, stations: Places) -> dict[Choice, float]:
    """Terrain kriging leads where there is terrain. The others have to earn a share."""
    plain = exposure or "none"
    corrected = exposure or ("meso" if ROUGHNESS in stations.predictors else "none")
    if not terrain_predictors(stations.predictors):
        return {
            Choice("ordinary_kriging", plain): 0.6,
            Choice("universal_kriging", plain): 0.1,
            Choice("idw2", plain): 0.3,
        }
    weights = {
        Choice("terrain_kriging", plain): 1.0,
        Choice("ordinary_kriging", plain): 0.0,
        Choice("universal_kriging", corrected): 0.0,
        Choice("idw2", corrected): 0.0,
        Choice("boosting", plain): 0.0,
    }
    return {c: share for c, share in weights.items() if not obstacle(c, stations)}
