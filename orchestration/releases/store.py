"""Publishing, finding, rolling back and retiring releases. Writers hold the run lock."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from orchestration.releases.pointer import point_latest_at
from orchestration.study.atomic import flush_to_disk, read_json, write_json
from orchestration.study.output import MANIFEST_FILE, Output
from orchestration.warehouse.manifest import Release, read_release
from python_models.errors import InputError

_RELEASE_ID = re.compile(r"(\d+)-\d{8}T\d{6}Z")


def _number(folder: Path) -> int:
    return int(folder.name.partition("-")[0])


def _folders(output: Output) -> list[Path]:
    found = (p for p in output.releases.glob("*") if _RELEASE_ID.fullmatch(p.name))
    return sorted(found, key=_number)


def all_releases(output: Output) -> list[Release]:
    """Oldest first."""
    return [read_release(f) for f in _folders(output) if (f / MANIFEST_FILE).is_file()]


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


def _rollback_marker(output: Output) -> Path:
    return output.releases / "rolled_back.json"


def is_rolled_back(output: Output) -> bool:
    """Whether `latest` has been moved by hand since the last publication."""
    return _rollback_marker(output).exists()


def _publication_memo(output: Output) -> Path:
    return output.work / "published.json"


def last_published_file_id(output: Output) -> int:
    """Source files up to this number have reached a release, even one that is deleted by now."""
    records = [read_json(_publication_memo(output)), *(r.manifest for r in all_releases(output))]
    return int(max(record.get("last_file_id", 0) for record in records))


def find_published(output: Output, content_digest: str) -> str | None:
    """The id of the release with this content: the latest, or one that the user has withdrawn."""
    latest = latest_release(output)
    if latest is None:
        return None
    if latest.manifest["content_digest"] == content_digest:
        return latest.id
    withdrawn = read_json(_rollback_marker(output))
    return withdrawn.get(content_digest)


def next_release_id(output: Output, now: datetime) -> str:
    number = max(map(_number, _folders(output)), default=0) + 1
    return f"{number:04d}-{now:%Y%m%dT%H%M%SZ}"


@contextmanager
def publishing(output: Output, release_id: str) -> Iterator[Path]:
    """Yield a folder to fill. It becomes the latest release only if the block succeeds."""
    draft = output.releases / f".{release_id}"
    draft.mkdir(parents=True)
    try:
        yield draft
        for path in [*draft.rglob("*"), draft]:
            flush_to_disk(path)
        draft.rename(output.releases / release_id)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    flush_to_disk(output.releases)
    point_latest_at(output, output.releases / release_id)
    _rollback_marker(output).unlink(missing_ok=True)
    # The release is out, so a disk that fills just now must not fail the run.
    with suppress(OSError):
        write_json(_publication_memo(output), {"last_file_id": last_published_file_id(output)})


def clear_drafts(output: Output) -> None:
    """Remove what a killed run left half written or half deleted."""
    for folder in output.releases.glob(".*"):
        if _RELEASE_ID.fullmatch(folder.name[1:]):
            shutil.rmtree(folder, ignore_errors=True)


def retire_old_releases(output: Output, keep: int) -> None:
    latest = output.latest.resolve()
    for folder in _folders(output)[:-keep]:
        if folder.resolve() != latest:
            # Windows refuses while an analyst has a file open; a later run tries again.
            with suppress(PermissionError):
                folder.rename(folder.with_name(f".{folder.name}"))
    clear_drafts(output)


def roll_back(output: Output, wanted: str | None) -> Release:
    """Point `latest` at the release named by its id or number, or else at the one before it."""
    latest = require_latest(output)
    releases = all_releases(output)
    name = wanted or latest.manifest["previous_release"]
    target = next(
        (
            r
            for r in releases
            if name and name.lstrip("0") in (r.id.lstrip("0"), str(_number(r.folder)))
        ),
        None,
    )
    if target is None:
        problem = (
            f"there is no release {wanted}" if wanted else f"no release before {latest.id} is kept"
        )
        raise InputError(f"{problem}. Choose with --to from: {', '.join(r.id for r in releases)}.")
    # Remembered, so that the next scheduled run does not publish the same content again.
    withdrawn = read_json(_rollback_marker(output))
    write_json(
        _rollback_marker(output), {**withdrawn, latest.manifest["content_digest"]: latest.id}
    )
    point_latest_at(output, target.folder)
    return target
