"""What a literal says, whatever its spelling."""

import math
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from paris_remote.literals import quantities
from paris_remote.literals.text import core, is_missing, tidy, words
from paris_remote.terms import XSD, Term, datatype_of, text_of

DATE_TYPES = frozenset(XSD + name for name in ("date", "dateTime", "gYear", "gYearMonth"))
_LONGEST_QUANTITY = 40


class Kind(Enum):
    NOTHING = "nothing"
    TEXT = "text"
    NUMBER = "number"
    DATE = "date"
    IDENTIFIER = "identifier"


class Value(NamedTuple):
    kind: Kind
    key: str
    """Equal for literals that differ only in spelling. Records without an id are named after it: it must not change."""
    numbers: tuple[float, ...] = ()
    dates: tuple[int, ...] = ()


@lru_cache(maxsize=1 << 13)
def value_of(term: Term) -> Value:
    text, datatype = tidy(text_of(term)), datatype_of(term)
    if is_missing(text):
        return Value(Kind.NOTHING, "")
    if len(text) <= _LONGEST_QUANTITY and any(map(str.isdigit, text)) and (quantity := _quantity(text, datatype)):
        return quantity
    key = "".join(words(text)) or text
    if years := quantities.year_of_era(text):
        return Value(Kind.DATE, key, (), years)
    # "1984 (novel)" is a name, and "1,200 (2010)" a number with a remark: both readings are kept.
    remarked = _quantity(bare, "") if len(bare := core(text)) <= _LONGEST_QUANTITY and bare != text else None
    return Value(Kind.TEXT, key, *(remarked[2:] if remarked else ()))


def _quantity(text: str, datatype: str) -> Value | None:
    dates = quantities.typed_date(text) if datatype in DATE_TYPES else ()
    if not dates and datatype and (number := _typed_number(text)) is not None:
        is_year = number.is_integer() and 1000 <= number < 2100
        return Value(Kind.NUMBER, number_key(number), (number,), (quantities.pack_date(int(number)),) * is_year)
    dates = dates or quantities.dates(text)
    numbers = quantities.numbers(text)
    if dates:
        year, month, _ = quantities.unpack_date(dates[0])
        if not month:
            return Value(Kind.DATE, str(year), (float(year),), dates)
        # Eight digits may as well be a number or a code, and typed numbers must still equal them.
        return Value(Kind.DATE, text if text.isdecimal() else quantities.iso_date(dates[0]), (), dates)
    if numbers:
        return Value(Kind.NUMBER, number_key(numbers[0]), numbers)
    digits = quantities.identifier(text)
    return Value(Kind.IDENTIFIER, digits) if digits else None


def _typed_number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def number_key(number: float) -> str:
    return f"{number + 0.0:.15g}"
