"""A study together with where it lies and where its results go."""

from dataclasses import dataclass
from pathlib import Path

from orchestration.study.output import Output
from orchestration.study.settings.loading import load_study
from orchestration.study.settings.study import Study
from python_models.errors import InputError

STUDY_FILE = "windatlas.toml"


@dataclass(frozen=True)
class Project:
    study: Study
    study_file: Path
    output: Output

    @property
    def folder(self) -> Path:
        return self.study_file.parent

    @property
    def model_files(self) -> list[Path]:
        """The analysts' SQL models and their descriptions."""
        return self._files_under("models")

    @property
    def suite_files(self) -> list[Path]:
        """The analysts' expectation suites."""
        return self._files_under("expectations")

    def _files_under(self, name: str) -> list[Path]:
        found = (self.folder / name).rglob("*")
        return sorted(path for path in found if path.is_file() and not path.name.startswith("."))


def find_study_file(study: str | Path) -> Path:
    """The study file, given it or its folder."""
    path = Path(study).expanduser().absolute()
    study_file = path / STUDY_FILE if path.is_dir() else path
    if not study_file.is_file():
        raise InputError(
            f"there is no study at {study_file}. Name a folder that holds {STUDY_FILE}; "
            "`windatlas init DIR` writes one."
        )
    return study_file.parent.resolve() / study_file.name


def find_output(study: str | Path, output: str | Path | None) -> Output:
    """The output folder. The study file is not read, so a mistake in it hides no release."""
    default = find_study_file(study).parent / "output"
    return Output((Path(output).expanduser() if output else default).resolve())


def open_project(study: str | Path, output: str | Path | None = None) -> Project:
    """Read and validate a study."""
    study_file, folder = find_study_file(study), find_output(study, output)
    return Project(load_study(study_file, folder), study_file, folder)
