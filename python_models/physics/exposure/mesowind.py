"""The mesowind: the speed at a blending height (Van Ackere et al. 2015)."""

from dataclasses import dataclass

from python_models.arrays import FloatArray
from python_models.physics.exposure.interface import Exposure
from python_models.physics.height_profile import REFERENCE_HEIGHT_M
from python_models.physics.log_law import log_profile
from python_models.places import ROUGHNESS, Places


@dataclass(frozen=True)
class Mesowind(Exposure):
    """U_meso = U(h) ln(blending height / z0) / ln(h / z0)."""

    predictor_names = (ROUGHNESS,)
    blending_height_m: float = 60.0

    def up(
        self, speed_ms: FloatArray, places: Places, height_m: float = REFERENCE_HEIGHT_M
    ) -> FloatArray:
        return speed_ms * self._gain(places, height_m)

    def down(
        self, corrected_ms: FloatArray, places: Places, height_m: float = REFERENCE_HEIGHT_M
    ) -> FloatArray:
        return corrected_ms / self._gain(places, height_m)

    def _gain(self, places: Places, height_m: float) -> FloatArray:
        return log_profile(self.blending_height_m, places) / log_profile(height_m, places)
