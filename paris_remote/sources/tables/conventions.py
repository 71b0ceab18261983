"""How one column writes its values, which a single cell cannot tell."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from paris_remote.values.text.normalising import MISSING, tidy
from paris_remote.values.text.splitting import BARS, SEMICOLONS

NAME_COLUMN = re.compile(r"title|name|label", re.IGNORECASE)
NULL = re.compile(r"\\N|[(<\[](?i:null)[)>\]]|<NA>|NaT")
"""What databases and data frames write for no value, beyond `MISSING`."""
_DECIMAL_COMMA = re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d+)(,\d+)?")
_SURELY_DECIMAL = re.compile(r",(\d\d?|\d{4,})$|^[-+]?(0|\d{4,}|\d+\.\d+),")
_SHARE_OF_LISTS, _NEARLY_ALL = 0.1, 0.8
_LONGEST_LISTED_VALUE = 40


@dataclass(frozen=True, slots=True)
class Conventions:
    lists_with_bars: bool = True
    lists_with_semicolons: bool = False
    decimal_comma: bool = False
    names: frozenset[str] = frozenset()
    """The cells, such as "Nan", that only look like a mark for no value."""

    @classmethod
    def of(cls, name: str, column: list[Any]) -> "Conventions":
        texts = [cell.strip() for cell in column if isinstance(cell, str)]
        cells = [cell for cell in texts if cell.lower() not in MISSING]
        # A title may hold a semicolon too, but seldom.
        lists = [pieces for cell in cells if ";" in cell and len(pieces := SEMICOLONS.split(cell)) > 1]
        listed = [pieces for pieces in lists if max(map(len, pieces)) <= _LONGEST_LISTED_VALUE]
        numeric = all(_DECIMAL_COMMA.fullmatch(cell) for cell in cells)
        return cls(
            _lists_with_bars(name, cells),
            len(listed) >= max(1, _SHARE_OF_LISTS * len(cells)),
            numeric and any(map(_SURELY_DECIMAL.search, cells)),
            _names_among_marks(texts, cells),
        )

    def values(self, cell: str) -> list[str]:
        if cell.strip() in self.names:
            return [cell.strip().title()]
        pieces = BARS.split(cell) if self.lists_with_bars else [cell]
        if self.lists_with_semicolons:
            pieces = [part for piece in pieces for part in SEMICOLONS.split(piece)]
        values = [piece.strip() for piece in pieces if tidy(piece).lower() not in MISSING]
        return [value.replace(".", "").replace(",", ".") for value in values] if self.decimal_comma else values


def _lists_with_bars(name: str, cells: list[str]) -> bool:
    """Not where the bar only sets off a site's name, or is a rare part of a title."""
    barred = {cell: [piece.strip() for piece in BARS.split(cell)] for cell in cells if "|" in cell}
    is_spaced = all(" | " in cell for cell in barred)
    for end in (0, -1):
        for piece, count in Counter(pieces[end] for pieces in barred.values()).most_common(1):
            is_usual = count >= _NEARLY_ALL * (len(barred) if is_spaced else len(set(cells)))
            if count > 1 and is_usual and piece not in cells:
                return False
    is_rare = len(barred) < _SHARE_OF_LISTS * len(set(cells))
    return not (barred and is_spaced and (is_rare or NAME_COLUMN.fullmatch(name)))


def _names_among_marks(texts: list[str], cells: list[str]) -> frozenset[str]:
    """They are written like the column's other names, and are no more frequent than those."""
    marks = Counter(text for text in texts if text.isalpha() and text.lower() in MISSING)
    if not marks or 2 * sum(cell[0].isupper() for cell in cells) <= len(cells):
        return frozenset()
    shouts, most = 2 * sum(map(str.isupper, cells)) > len(cells), max(Counter(cells).values())
    return frozenset(
        mark for mark, count in marks.items() if count <= most and (mark.istitle() or (shouts and mark == "NAN"))
    )
