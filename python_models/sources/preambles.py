"""Facts stated in the lines above a table's header."""

import re

from python_models.sources.options import fixed_offset_s
from python_models.sources.tabular.table import Table

_NUMBER = r"([-+]?[0-9]{1,6}(?:[.,][0-9]+)?)"


def _after(table: Table, label: str, pattern: str) -> re.Match[str] | None:
    return re.search(rf'(?im){label}[ "]*{pattern}', table.preamble)


def stated_text(table: Table, label: str) -> str | None:
    """The words after a label, up to the end of their cell."""
    match = _after(table, label, r'([^,;\t\n"]*)')
    return match[1].strip() or None if match else None


def stated_number(table: Table, label: str) -> float | None:
    """The number after a label."""
    match = _after(table, label, _NUMBER)
    return float(match[1].replace(",", ".")) if match else None


def stated_degrees(table: Table, label: str) -> float | None:
    """The coordinate after a label, with its sign or its letter before or behind."""
    match = _after(table, label, rf"([NSEW]?) *{_NUMBER}°? ?([NSEW]\b)?")
    if match is None:
        return None
    degrees = float(match[2].replace(",", "."))
    return -abs(degrees) if (match[1] or match[3] or "").upper() in ("S", "W") else degrees


def stated_zone(table: Table, label: str) -> str | None:
    """The offset from UTC after a label, in hours, as a `time_zone` setting."""
    match = _after(table, label, rf"(?:UTC|GMT) *{_NUMBER}(?::([0-5][0-9]))?")
    if match is None:
        return None
    minutes = round(abs(float(match[1].replace(",", "."))) * 60) + int(match[2] or 0)
    zone = f"{'-' if match[1][0] == '-' else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return None if fixed_offset_s(zone) is None else zone
