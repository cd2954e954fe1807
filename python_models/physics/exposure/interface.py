"""What every exposure correction can do."""

from dataclasses import dataclass
from typing import ClassVar

from python_models.arrays import FloatArray
from python_models.physics.height_profile import REFERENCE_HEIGHT_M
from python_models.places import Places


@dataclass(frozen=True)
class Exposure:
    """No correction. Subclasses go up to a wind that does not feel the ground, and back."""

    predictor_names: ClassVar[tuple[str, ...]] = ()

    def up(
        self, speed_ms: FloatArray, places: Places, height_m: float = REFERENCE_HEIGHT_M
    ) -> FloatArray:
        """The corrected speed, from the speed at `height_m`."""
        return speed_ms

    def down(
        self, corrected_ms: FloatArray, places: Places, height_m: float = REFERENCE_HEIGHT_M
    ) -> FloatArray:
        """The speed at `height_m`, from the corrected speed."""
        return corrected_ms
