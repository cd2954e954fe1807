"""The `latest` link."""

import os
import sys
from pathlib import Path

from orchestration.study.atomic import flush_to_disk
from orchestration.study.output import Output


def _is_plain_folder(path: Path) -> bool:
    return path.is_dir() and path.resolve() == path.parent.resolve() / path.name


def point_latest_at(output: Output, release: Path) -> None:
    """Switch `latest` to a finished release: in a single step wherever the system allows it."""
    upcoming, outgoing = output.root / ".latest-next", output.root / ".latest-old"
    for leftover in (upcoming, outgoing):
        if os.path.lexists(leftover):
            leftover.unlink()
    if _is_plain_folder(output.latest):
        # A copying tool has turned the link into a folder. Keep it, out of the way.
        output.latest.rename(output.root / f"latest-before-{release.name}")
    if sys.platform == "win32":
        import _winapi

        # A junction needs no privileges, but cannot replace another: that takes two renames.
        _winapi.CreateJunction(str(release), str(upcoming))
        if os.path.lexists(output.latest):
            output.latest.rename(outgoing)
        upcoming.rename(output.latest)
        outgoing.unlink(missing_ok=True)
    else:
        upcoming.symlink_to(release.relative_to(output.root), target_is_directory=True)
        upcoming.replace(output.latest)
    flush_to_disk(output.root)
