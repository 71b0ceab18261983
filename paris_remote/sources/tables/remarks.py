"""The rows that are about a table, and no records of it: units below the header, and totals at the foot."""

import math
import re

from paris_remote.sources.tables.headers import Lines
from paris_remote.values.text.normalising import MISSING

_TOTAL = re.compile(
    r"\W*(?:(?:grand |sub-? ?)?totals?(?: général| general)?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|totale"
    r"|totaal|summa|suma|razem|celkem|итого|всего|合计|合計|总计|average|mean)(?: ?\(.*\))?\W*",
    re.IGNORECASE,
)
_AMOUNT = re.compile(r"[^\w\s]{0,2} ?(\d[\d.,' ]*)(?:[eE][-+]?\d+)? ?\D{0,3}")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_UNIT = re.compile(r"(?:in )?\D{1,14}(?:[23]|-1)?")
_NO_UNIT = re.compile(r"units?:?|text|string|str|none", re.IGNORECASE)
_ROWS_AT_THE_FOOT, _FEWEST_RECORDS, _SAMPLED_ROWS = 3, 2, 200


def without_remarks(source: str, body: Lines, warnings: list[str]) -> Lines:
    """The rows are all of one width."""
    remarks: dict[int, str] = {}
    if len(body) > _FEWEST_RECORDS and _is_units(body[0][1], body[1:_SAMPLED_ROWS]):
        remarks[body[0][0]] = "units"
    end = len(body)
    while end > max(_FEWEST_RECORDS, len(body) - _ROWS_AT_THE_FOOT) and _is_total(body[end - 1][1], body[: end - 1]):
        end -= 1
        remarks[body[end][0]] = "totals"
    for number, kind in sorted(remarks.items()):
        warnings.append(f"{source}, line {number}: this is a row of {kind}, and is not read as a record")
    return [line for line in body if line[0] not in remarks]


def _column(rows: Lines, at: int) -> list[str]:
    return [cell for _, cells in rows if (cell := cells[at].strip()).lower() not in MISSING]


def _has_amounts(column: list[str]) -> bool:
    return 4 * sum(bool(_AMOUNT.fullmatch(cell)) for cell in column) > 3 * len(column)


def _is_units(row: list[str], below: Lines) -> bool:
    """It has a word above some column of amounts, no amount itself, and no name."""
    units = 0
    for at, cell in enumerate(map(str.strip, row)):
        if cell.lower() in MISSING or _NO_UNIT.fullmatch(cell):
            continue
        if _has_amounts(_column(below, at)) and (_UNIT.fullmatch(cell) or _BRACKETED.fullmatch(cell)):
            units += 1
        elif not _BRACKETED.fullmatch(cell):
            return False
    return units > 0


def _is_total(row: list[str], above: Lines) -> bool:
    """A firm may be called Total, but then its row is as full as the others, and adds nothing up."""
    filled = {at: cell for at, cell in enumerate(map(str.strip, row)) if cell.lower() not in MISSING}
    texts = [cell for cell in filled.values() if not _AMOUNT.fullmatch(cell)]
    if len(texts) > 1 or not all(map(_TOTAL.fullmatch, texts)):
        return False
    columns = [_column(above, at) for at in range(len(row))]
    of_texts = {at for at, column in enumerate(columns) if 2 * len(column) > len(above) and not _has_amounts(column)}
    adds_up = any(_is_sum(cell, columns[at]) for at, cell in filled.items())
    lacks_a_text = bool(of_texts - filled.keys())
    return (adds_up or lacks_a_text) if texts else (adds_up and lacks_a_text)


def _is_sum(cell: str, column: list[str]) -> bool:
    amounts = [amount for each in column if (amount := _amount(each))]
    return len(amounts) > 1 and math.isclose(_amount(cell), sum(amounts), rel_tol=0.005)


def _amount(cell: str) -> float:
    """0 for what is no amount. A mark before three digits sets off thousands."""
    if not (found := _AMOUNT.fullmatch(cell)):
        return 0
    digits = re.sub(r"[' ]|[.,](?=\d{3}(?!\d))", "", found[1]).replace(",", ".")
    return float(digits) if digits.count(".") < 2 else 0
