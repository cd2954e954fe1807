"""Finding a study's file and its output folder, without reading its settings."""

from pathlib import Path

from orchestration.study.output import Output
from python_models.errors import InputError

STUDY_FILE = "windatlas.toml"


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
