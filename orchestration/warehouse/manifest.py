"""A release and its manifest."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orchestration.study.output import MANIFEST_FILE
from orchestration.version import FORMAT_VERSION, VERSION
from python_models.errors import InputError


@dataclass(frozen=True)
class Release:
    folder: Path
    manifest: dict[str, Any]

    @property
    def id(self) -> str:
        return str(self.manifest["release"])

    @property
    def calibration_factor(self) -> float:
        """On the speed aloft. Releases of version 1.0 state none."""
        return float(self.manifest.get("calibration_factor", 1))

    @property
    def title(self) -> str:
        label = " [SIMULATED DATA]" if self.manifest["is_simulated"] else ""
        return f"{self.manifest['name']}{label}"


def check_format(found: int, path: Path) -> None:
    if found > FORMAT_VERSION:
        raise InputError(
            f"{path} is stored in format {found}, but windatlas {VERSION} reads formats up to "
            f"{FORMAT_VERSION}. Upgrade windatlas, or choose another --output."
        )


def read_release(folder: Path) -> Release:
    path = folder / MANIFEST_FILE
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
        found = int(manifest["format_version"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is missing or damaged, so {folder} is not a release. Move that folder away; "
            "the next run publishes a new one."
        ) from None
    check_format(found, folder)
    return Release(folder, manifest)
