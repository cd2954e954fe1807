"""Find the header among a table's first rows, and the data beneath it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence

import polars as pl

from python_models.errors import InputError
from python_models.sources.tabular.table import Table, name_key, name_keys

SAMPLE_ROWS = 400
MAX_COLUMNS = 20_000

Row = Sequence[str]

_LETTER = re.compile(r"[^\W\d]")
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|mean|average):?", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|<.*>|[-%°º]|°[cf]|m|ft|[km]?wh?|hpa|mbar|mm|deg\w*|utc|(yyyy|dd|mm|hh)\W.*"
    r"|m/?s(ec)?|m ?s-1|km/?h|kph|mph|kts?|kn|knots?",
    re.IGNORECASE,
)


def _width(row: Row) -> int:
    return next((width for width in range(len(row), 0, -1) if row[width - 1]), 0)


def find_header(rows: Sequence[Row], expect: Collection[str]) -> int | None:
    """The index of the first row as wide as the data; one with an expected name is preferred."""
    widths = [_width(row) for row in rows]
    filled = [width for width in widths if width]
    if not filled:
        return None
    usual = Counter(reversed(filled[len(filled) // 2 :])).most_common(1)[0][0]
    expected = {name_key(name) for name in expect}
    counts = [sum(map(bool, row)) for row in rows]
    wide = [
        index
        for index, count in enumerate(counts)
        if widths[index] >= usual and count >= min(2, usual)
    ]
    if expected:
        named = [index for index, count in enumerate(counts) if count >= min(2, usual)]
        matches = [
            sum(bool(name_keys(cell) & expected) for cell in rows[index] if _LETTER.search(cell))
            for index in named[:60]
        ]
        if any(matches):
            best = max(range(len(matches)), key=lambda at: (matches[at], counts[named[at]]))
            return named[best]
    uncommented = [index for index in wide if not rows[index][0].startswith("#")]
    return next(iter(uncommented or wide), widths.index(usual))


def assemble(source: str, header: Row, cells: pl.DataFrame, lines: pl.Series, above: str) -> Table:
    """Make a table of the rows under a header, less blanks, remarks, totals and repeats of it."""
    titles = [" ".join(unicodedata.normalize("NFC", title).split()) for title in header]
    titles += [""] * (cells.width - len(titles))
    titles[0] = titles[0].removeprefix("# ")
    cells = cells.select(pl.all().str.strip_chars().replace("", None))
    first = pl.nth(0)
    is_remark = first.str.contains(r"^(#\s|#$|```)").fill_null(False)
    is_header = pl.all_horizontal(
        pl.nth(column).eq_missing(title or None) for column, title in enumerate(titles[:3])
    )
    is_filled = pl.any_horizontal(pl.all().is_not_null())
    keep = cells.select(is_filled & ~is_remark & ~is_header).to_series()
    if not keep.all():
        cells, lines = cells.filter(keep), lines.filter(keep)
    if cells.height and _is_units(cells.row(0)):
        titles = [
            f"{title} ({unit.strip('()[]')})" if title and unit and unit != "-" else title
            for title, unit in zip(titles, cells.row(0), strict=True)
        ]
        cells, lines = cells[1:], lines[1:]
    if cells.height > 1 and _SUMMARY.fullmatch(cells[-1, 0] or ""):
        cells, lines = cells[:-1], lines[:-1]
    if cells.is_empty():
        raise InputError(
            f"{source} has no rows of data under a header. Save or download it again, or remove it."
        )
    return Table(source, tuple(titles), cells, lines, above)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell and cell != "-"]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return (not cells or units > len(cells) / 2) and not any(cell[0].isdigit() for cell in cells)


def check_width(width: int, source: str) -> None:
    """Refuse a table with more columns than any network has stations."""
    if width > MAX_COLUMNS:
        raise InputError(
            f"{source} has {width:,} columns; the limit is {MAX_COLUMNS:,}. Check its line ends, "
            "or split it."
        )
