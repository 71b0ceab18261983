"""Which row of a table names its columns."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

from paris_remote.sources.tables.conventions import NULL

Lines: TypeAlias = list[tuple[int, list[str]]]
"""Rows of cells, each with its line in the file."""
_USUAL_NAME = re.compile(
    r"(?:full |first |last |sur)?names?|titles?|labels?|id|authors?|year|date|city|town|country|url|price|type|category"
    r"|description|nom|titre|titel|nombre|título|nome|auteur|autor|année|jahr|año",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(1[5-9]|20)\d\d")
_PERIOD = re.compile(rf"{_YEAR.pattern}([-/ ]Q?\d+)*")
_FEWEST_TO_COMPARE = 2
_MOST_ROWS_ABOVE = 3
"""Of those that are as full as the table."""


def is_usual_name(cell: str) -> bool:
    return bool(_USUAL_NAME.fullmatch(cell.strip()))


def header_position(lines: Lines) -> int:
    """The first row that is about as full as the table, unless it is a title or a remark."""
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in lines]
    usual = sorted(filled)[len(filled) * 3 // 4]
    # The index column of a data frame has no name.
    full = [
        position
        for position, (count, (_, cells)) in enumerate(zip(filled, lines, strict=True))
        if count > usual / 2 or (count == usual / 2 and not cells[0].strip())
    ]
    for position in full[: _MOST_ROWS_ABOVE + sum(cells[0].startswith("#") for _, cells in lines)]:
        if not _stands_above_the_header(lines[position:], is_short=filled[position] < usual):
            return position
    return full[0] if full else 0


def names_columns(first: list[str], below: Lines) -> bool:
    """Whether the row is surely a header: it has a usual name, or a word above a column without words."""
    if any(map(is_usual_name, first)):
        return True
    shapes = ((_shape(cell), set(map(_shape, column))) for cell, column in _columns(first, below))
    return any(own == "text" and "text" not in others for own, others in shapes if others)


def is_record(first: list[str], below: Lines) -> bool:
    """Whether the row that stands where a header would has numbers or addresses like those below it."""
    if any(NULL.fullmatch(cell) or cell == "NULL" for cell in first) and not any(map(is_usual_name, first)):
        return True
    if len(below) < _FEWEST_TO_COMPARE or names_columns(first, below) or _counts_up(first):
        return False
    return any(
        _is_among(cell, column) if cell.isdecimal() else _shape(cell) in set(map(_shape, column)) - {"text"}
        for cell, column in _columns(first, below)
    )


def _columns(first: list[str], below: Lines) -> Iterator[tuple[str, list[str]]]:
    """Each filled cell of the first row, with the filled cells below it."""
    for at, cell in enumerate(map(str.strip, first)):
        if cell:
            yield cell, [cells[at].strip() for _, cells in below if at < len(cells) and cells[at].strip()]


def _shape(cell: str) -> str:
    """Such as "£9.9" for a price."""
    if "://" in cell:
        return "address"
    return re.sub(r"\d+", "9", cell) if 2 * sum(map(str.isalpha, cell)) < len(cell) else "text"


def _is_among(number: str, column: list[str]) -> bool:
    """A year may head a column of amounts. Then they seldom look like years."""
    numbers = [cell for cell in column if cell.isdecimal()]
    if _YEAR.fullmatch(number):
        return 2 * sum(bool(_YEAR.fullmatch(each)) for each in numbers) > len(column)
    return bool(numbers)


def _counts_up(cells: list[str]) -> bool:
    """As the years or months that head the columns of a wide table do, or the numbers that pandas gives them."""
    periods = [cell.strip() for cell in cells if _PERIOD.fullmatch(cell.strip())]
    if len(periods) > 2 and periods in (sorted(periods), sorted(periods, reverse=True)):
        return True
    numbers = [int(cell) for cell in cells if cell.strip().isdecimal() and len(cell) < 10]
    return len(numbers) > 1 and all(later - earlier == 1 for earlier, later in pairwise(numbers))


def _stands_above_the_header(lines: Lines, *, is_short: bool) -> bool:
    if len(lines) < 3:
        return False
    (number, first), (next_number, second), (_, third) = lines[:3]
    if first[0].startswith("# ") and (len(first) != len(third) or second[0].startswith("# ")):
        return True
    # A header over two rows shares its merged cells with the second.
    if "" in first and "" not in second and any(a == b for a, b in zip(first, second, strict=False)):
        return True
    own, next_names = (sum(map(is_usual_name, cells)) for cells in (first, second))
    if next_names > own and 2 * next_names >= len(second) and not _has_numbers(second):
        return True
    is_apart = next_number > number + 1 and lines[2][0] == next_number + 1
    words_above_numbers = not _has_numbers(second) and all(_has_numbers(cells) for _, cells in lines[2:12])
    if is_short and len(first) < len(second):
        return is_apart or words_above_numbers
    return not own and words_above_numbers and (is_apart or _has_numbers(first) or first[0].startswith("# "))


def _has_numbers(cells: list[str]) -> bool:
    return any(cell.strip()[:1].isdigit() for cell in cells)
