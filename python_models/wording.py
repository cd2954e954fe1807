"""Small helpers for messages."""

from collections.abc import Sequence


def first_few(items: Sequence[str], most: int = 5, separator: str = ", ") -> str:
    """The start of a list, and how much was left off."""
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return separator.join([*items[:most], *rest])
