"""Which row of a table names its columns."""

import re
from typing import TypeAlias

Lines: TypeAlias = list[tuple[int, list[str]]]
"""Rows of cells, each with its line in the file."""
_USUAL_NAME = re.compile(
    r"(?:full |first |last |sur)?names?|titles?|labels?|id|authors?|year|date|city|town|country|url|price|type|category"
    r"|description|nom|titre|titel|nombre|título|nome|auteur|autor|année|jahr|año",
    re.IGNORECASE,
)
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
