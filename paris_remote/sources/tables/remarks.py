"""The rows that are about a table, and no records of it: rules, units below the header, and totals at the foot."""

import math
import re

from paris_remote.sources.tables.headers import Lines
from paris_remote.values.text.normalising import MISSING

_TOTAL = re.compile(
    r"\W*(?:(?:grand |sub-? ?)?totals?(?: général| general)?|sum|summe|gesamt(?:summe|ergebnis)?|insgesamt|totale"
    r"|totaal|summa|suma|razem|celkem|итого|всего|合计|合計|总计|average|mean)(?: ?\(.*\))?\W*",
    re.IGNORECASE,
)
_MEAN = re.compile("average|mean", re.IGNORECASE)
_FAR_ABOVE = 1.5
_AMOUNT = re.compile(r"[^\w\s]{0,2} ?(\d[\d.,' ]*)(?:[eE][-+]?\d+)? ?\D{0,3}")
_LAYOUT = re.compile(r"[+ ]*---[-+| ]*|\(\d+ rows?( affected)?\)|\d+ rows? in set \(.*\)|\\\.")
_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_UNIT = re.compile(r"(?:in )?\D{1,14}(?:[23]|-1)?")
_NO_UNIT = re.compile(r"units?:?|text|string|str|none", re.IGNORECASE)
_ROWS_AT_THE_FOOT, _FEWEST_RECORDS, _SAMPLED_ROWS = 3, 2, 200


def is_layout(cells: list[str]) -> bool:
    """An empty row, or the rule or the count of rows that a database's shell prints."""
    text = "".join(cells).strip()
    return not text or bool(_LAYOUT.fullmatch(text))


def without_remarks(source: str, body: Lines, warnings: list[str]) -> Lines:
    """The rows are all of one width."""
    remarks: dict[int, str] = {}
    if len(body) > _FEWEST_RECORDS and _is_units(body[0][1], body[1:_SAMPLED_ROWS]):
        remarks[body[0][0]] = "units"
    end = len(body)
    while end > max(_FEWEST_RECORDS, len(body) - _ROWS_AT_THE_FOOT) and _may_be_total(body[end - 1][1]):
        end -= 1
    for at in range(end, len(body)):
        if _is_total(body[at][1], [line for line in body[:at] if line[0] not in remarks]):
            remarks[body[at][0]] = "totals"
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


def _texts(row: list[str]) -> list[str]:
    return [cell for cell in map(str.strip, row) if cell.lower() not in MISSING and not _AMOUNT.fullmatch(cell)]


def _may_be_total(row: list[str]) -> bool:
    return len(_texts(row)) <= 1 and all(map(_TOTAL.fullmatch, _texts(row)))


def _is_total(row: list[str], above: Lines) -> bool:
    """A firm may be called Total, but then its numbers are like the others, and add nothing up."""
    filled = {at: cell for at, cell in enumerate(map(str.strip, row)) if cell.lower() not in MISSING}
    texts = _texts(row)
    columns = [_column(above, at) for at in range(len(row))]
    of_texts = {at for at, column in enumerate(columns) if 2 * len(column) > len(above) and not _has_amounts(column)}
    pairs = [(_amount(cell), _amounts(columns[at])) for at, cell in filled.items() if cell not in texts]
    lacks_a_text = bool(of_texts - filled.keys())
    if texts and _MEAN.search(texts[0]):
        return any(_is_close(own * len(others), others) for own, others in pairs)
    adds_up = any(_is_close(own, others) for own, others in pairs)
    # The rows of a total may have been filtered since.
    is_largest = bool(pairs) and all(own > _FAR_ABOVE * max(others, default=0) for own, others in pairs)
    return (adds_up or (lacks_a_text and is_largest)) if texts else (adds_up and lacks_a_text)


def _is_close(total: float, amounts: list[float]) -> bool:
    return len(amounts) > 1 and math.isclose(total, sum(amounts), rel_tol=0.005)


def _amounts(column: list[str]) -> list[float]:
    return [amount for each in column if (amount := _amount(each))]


def _amount(cell: str) -> float:
    """0 for what is no amount. A mark before three digits sets off thousands."""
    if not (found := _AMOUNT.fullmatch(cell)):
        return 0
    digits = re.sub(r"[' ]|[.,](?=\d{3}(?!\d))", "", found[1]).replace(",", ".")
    return float(digits) if digits.count(".") < 2 else 0
