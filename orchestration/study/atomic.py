"""Writing files so that a crash leaves the old content or the new, never a part."""

import json
import os
from pathlib import Path
from typing import Any


def flush_to_disk(path: Path) -> None:
    """Make a file, or a folder's listing, survive a power cut."""
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and NTFS journals its listing.
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_json(path: Path, content: Any) -> None:
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
    flush_to_disk(partial)
    partial.replace(path)


def read_json(path: Path) -> dict[str, Any]:
    """A working file's content; empty when it is absent or damaged, as it can be made again."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
