"""Small helpers for messages."""

from collections.abc import Sequence


def shortened(items: Sequence[str], most: int = 5) -> list[str]:
    """The start of a list, and how much was left off."""
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return [*items[:most], *rest]


def first_few(items: Sequence[str], most: int = 5, separator: str = ", ") -> str:
    """A shortened list as text."""
    return separator.join(shortened(items, most))
