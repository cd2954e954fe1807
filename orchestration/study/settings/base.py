"""What every section of the study file is made of."""

import glob
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, GetCoreSchemaHandler, ValidationInfo
from pydantic_core import CoreSchema, core_schema

from python_models.errors import InputError

DOWNLOADS_PREFIX = "{downloads}/"
# What browsers and copying tools call a file until it is whole.
UNFINISHED_SUFFIXES = {".part", ".partial", ".filepart", ".crdownload", ".tmp"}


class Section(BaseModel):
    """A table of the study file. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


@dataclass(frozen=True)
class Files:
    """A path, folder or glob pattern as typed, relative to the study file.

    An asset that reads a section holding one is recomputed when the files' content changes.
    """

    pattern: str
    folder: Path
    # A pattern such as "**/*.csv" must not take in what windatlas itself wrote.
    ignored: tuple[Path, ...] = ()

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, __: GetCoreSchemaHandler) -> CoreSchema:
        def locate(pattern: str, info: ValidationInfo) -> "Files":
            if not info.context:
                return cls(pattern, Path.cwd())
            output = info.context["output"]
            is_download = pattern.startswith(DOWNLOADS_PREFIX)
            folder = output.downloads if is_download else info.context["folder"]
            return cls(pattern, folder, (output.latest, output.releases, output.work))

        return core_schema.with_info_after_validator_function(
            locate,
            core_schema.str_schema(min_length=1),
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda files: files.pattern
            ),
        )

    def matches(self) -> list[Path]:
        """The files there are now, sorted. Hidden, lock and unfinished files do not count."""
        # Backslashes are read as separators, so a study written on Windows runs anywhere.
        pattern = Path(self.pattern.removeprefix(DOWNLOADS_PREFIX).replace("\\", "/")).expanduser()
        literal = self.folder / pattern
        if literal.is_file():
            return [literal]
        if literal.is_dir():
            found = [literal / name for name in glob.glob("**", root_dir=literal, recursive=True)]
        else:
            names = glob.glob(str(pattern), root_dir=self.folder, recursive=True)
            found = [self.folder / name for name in names]
        return sorted(filter(self._counts, found))

    def _counts(self, path: Path) -> bool:
        return (
            path.is_file()
            and not path.name.startswith("~$")
            and path.suffix.lower() not in UNFINISHED_SUFFIXES
            and not any(path.is_relative_to(folder) for folder in self.ignored)
        )

    def all(self, setting: str) -> list[Path]:
        """The matching files, of which there must be at least one."""
        found = self.matches()
        if not found and self.pattern.startswith(DOWNLOADS_PREFIX):
            raise InputError(
                f'{setting} = "{self.pattern}" matches no file in {self.folder}. '
                "Run `windatlas fetch` first, with the same --output."
            )
        if not found:
            raise InputError(
                f'{setting} = "{self.pattern}" matches no file. Paths are relative to '
                f"{self.folder}; correct the path or put the files there."
            )
        return found

    def one(self, setting: str) -> Path:
        """The single matching file."""
        found = self.all(setting)
        if len(found) > 1:
            raise InputError(
                f'{setting} = "{self.pattern}" matches {len(found)} files. Name just one.'
            )
        return found[0]
