"""Finding the releases that have been published."""

import re
from pathlib import Path

from orchestration.study.atomic import read_json
from orchestration.study.output import MANIFEST_FILE, Output
from orchestration.warehouse.manifest import Release, read_release
from python_models.errors import InputError

RELEASE_ID = re.compile(r"(\d+)-\d{8}T\d{6}Z")


def release_number(folder: Path) -> int:
    return int(folder.name.partition("-")[0])


def release_folders(output: Output) -> list[Path]:
    found = (p for p in output.releases.glob("*") if RELEASE_ID.fullmatch(p.name))
    return sorted(found, key=release_number)


def all_releases(output: Output) -> list[Release]:
    """Oldest first."""
    return [read_release(f) for f in release_folders(output) if (f / MANIFEST_FILE).is_file()]


def latest_release(output: Output) -> Release | None:
    return read_release(output.latest.resolve()) if output.latest.is_dir() else None


def require_latest(output: Output) -> Release:
    """The latest release. Its folder stays the same even if an update publishes meanwhile."""
    release = latest_release(output)
    if release is None:
        raise InputError(
            f"nothing is published in {output.root} yet. Run `windatlas run` first, and give the "
            "same --output here as there."
        )
    return release


def is_rolled_back(output: Output) -> bool:
    """Whether `latest` has been moved by hand since the last publication."""
    return output.rollback_marker.exists()


def last_published_file_id(output: Output) -> int:
    """Source files up to this number have reached a release, even one that is deleted by now."""
    records = [read_json(output.publication_memo), *(r.manifest for r in all_releases(output))]
    return int(max(record.get("last_file_id", 0) for record in records))


def find_published(output: Output, content_digest: str) -> str | None:
    """The id of the release with this content: the latest, or one that the user has withdrawn."""
    latest = latest_release(output)
    if latest is None:
        return None
    if latest.manifest["content_digest"] == content_digest:
        return latest.id
    withdrawn = read_json(output.rollback_marker)
    return withdrawn.get(content_digest)
