"""What a run depends on outside the warehouse: settings, the files they name, and code."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from orchestration.engine.code_version import installation_version
from orchestration.engine.digests import FileDigests, digest, stamp
from orchestration.engine.progress import Progress
from orchestration.study.project import Project
from orchestration.study.settings.base import Files
from orchestration.study.settings.study import Study
from python_models.sources.reading import companion_files, holds_observations
from python_models.sources.tabular.decoding import check_file_size

# GDAL reads these beside a raster or a shapefile.
_SIDE_FILES = (".prj", ".shx", ".dbf", ".tfw", ".hdr")


def named_files(value: Any, key: str = "") -> Iterator[tuple[str, Files]]:
    """Each setting that names files, with its key, such as `sources.1.path`."""
    if isinstance(value, Files):
        yield key, value
    elif isinstance(value, BaseModel):
        for name in type(value).model_fields:
            yield from named_files(getattr(value, name), f"{key}.{name}".lstrip("."))
    elif isinstance(value, tuple | list):
        for number, item in enumerate(value, 1):
            yield from named_files(item, f"{key}.{number}")


def _paths(files: Files) -> list[Path]:
    paths = set(files.matches())
    for path in list(paths):
        paths.update(companion_files(path))
        if path.suffix.lower() not in (".zip", ".csv", ".txt"):
            beside = [*map(path.with_suffix, _SIDE_FILES), path.with_name(f"{path.name}.aux.xml")]
            paths.update(filter(Path.is_file, beside))
    return sorted(paths)


def shown_path(path: Path, folder: Path) -> str:
    """A path as the study would name it, so that moving the study changes nothing."""
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def input_stamps(project: Project) -> dict[str, list[int] | None]:
    """A cheap look at every input, which reads no file."""
    paths = [path for _, files in named_files(project.study) for path in _paths(files)]
    own = [project.study_file, *project.model_files, *project.suite_files]
    return {str(path): stamp(path) for path in [*own, *paths]}


def wait_until_settled(project: Project, quiet_s: float, progress: Progress) -> None:
    """Return once no input has changed for a while, so that no half-copied file is read."""
    stamps = input_stamps(project)
    changed_ns = max((max(found[1:3]) for found in stamps.values() if found), default=0)
    pause = min(quiet_s, quiet_s - (time.time_ns() - changed_ns) / 1e9)
    while pause > 0:
        time.sleep(pause)
        before, stamps = stamps, input_stamps(project)
        if stamps == before:
            return
        progress.enter("settle", "Waiting for files that are still being written")
        pause = quiet_s


def refuse_huge_sources(study: Study, files: Files) -> None:
    """Before minutes go into hashing them."""
    if not study.ingest.skip_unreadable and any(files == s.path for s in study.sources):
        for path in filter(holds_observations, files.matches()):
            check_file_size(path)


class Inputs:
    """Digests of a study's inputs, each as it was when first asked for."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.files = FileDigests(project.output.work / "file_digests.json")
        self._hashes: dict[Files, dict[str, str | None]] = {}
        own = [*project.model_files, *project.suite_files]
        self._own_hashes = {shown_path(path, project.folder): self.files.of(path) for path in own}

    def look_again(self) -> None:
        self._hashes.clear()

    def hashes_of(self, value: Any) -> dict[str, str | None]:
        """SHA-256 of the files that a setting, or a section of them, names."""
        hashes = {}
        for _, files in named_files(value):
            if files not in self._hashes:
                refuse_huge_sources(self._project.study, files)
                self._hashes[files] = {
                    shown_path(path, files.folder): self.files.of(path) for path in _paths(files)
                }
            hashes.update(self._hashes[files])
        return hashes

    def setting(self, key: str) -> str:
        """The digest of a top-level key or section, with the content of the files it names."""
        study = self._project.study
        value = getattr(study, key, None)
        return digest(study.model_dump(mode="json", include={key}), self.hashes_of(value))

    def file_hashes(self) -> dict[str, str | None]:
        """SHA-256 of every input file."""
        return self.hashes_of(self._project.study) | self._own_hashes

    def everything(self) -> str:
        """One digest that changes when any result might."""
        settings = self._project.study.model_dump(mode="json")
        return digest(settings, self.file_hashes(), installation_version())
