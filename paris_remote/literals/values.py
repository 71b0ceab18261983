"""What a literal says, whatever its spelling."""

import math
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from paris_remote.literals import quantities
from paris_remote.literals.text import MISSING, core, flipped, parts, tidy, words
from paris_remote.terms import XSD, Term, datatype_of, text_of

DATE_TYPES = frozenset(XSD + name for name in ("date", "dateTime", "gYear", "gYearMonth"))
_LONGEST_QUANTITY = 40
_LONGEST_NAME = 400


class Kind(Enum):
    NOTHING = "nothing"
    TEXT = "text"
    NUMBER = "number"
    DATE = "date"
    IDENTIFIER = "identifier"


class Value(NamedTuple):
    kind: Kind
    key: str
    """Equal for literals that differ only in spelling."""
    numbers: tuple[float, ...] = ()
    dates: tuple[int, ...] = ()
    forms: tuple[tuple[str, ...], ...] = ()
    """The words of the whole text, of its core, and then of each of its parts."""


@lru_cache(maxsize=1 << 13)
def value_of(term: Term) -> Value:
    text, datatype = tidy(text_of(term)), datatype_of(term)
    if text.lower() in MISSING:
        return Value(Kind.NOTHING, "")
    if len(text) <= _LONGEST_QUANTITY and any(map(str.isdigit, text)) and (quantity := _quantity(text, datatype)):
        return quantity
    whole = tuple(words(text))
    if not whole or len(text) > _LONGEST_NAME:
        return Value(Kind.TEXT, "".join(whole) or text)
    bare = core(text)
    turned = flipped(bare)
    forms = [whole, whole if turned == text else tuple(words(turned)) or whole]
    forms += [form for part in parts(bare) if (form := tuple(words(part)))]
    if turned != bare != text:
        forms.append(tuple(words(bare)))
    # "1984 (novel)" is a name, and "1,200 (2010)" a number with a remark: both readings are kept.
    remarked = _quantity(bare, "") if bare != text and len(bare) <= _LONGEST_QUANTITY else None
    readings = (remarked.numbers, remarked.dates) if remarked else ((), ())
    return Value(Kind.TEXT, "".join(whole), *readings, tuple(forms))


def _quantity(text: str, datatype: str) -> Value | None:
    dates = quantities.typed_date(text) if datatype in DATE_TYPES else ()
    if not dates and datatype and (number := _typed_number(text)) is not None:
        is_year = number.is_integer() and 1000 <= number < 2100
        return Value(Kind.NUMBER, number_key(number), (number,), (quantities.pack_date(int(number)),) * is_year)
    dates = dates or quantities.dates(text)
    numbers = quantities.numbers(text)
    spelled = (tuple(words(text)),) * 2 if dates or numbers else ()
    if dates:
        year, month, _ = quantities.unpack_date(dates[0])
        if not month:
            return Value(Kind.DATE, str(year), (float(year),), dates, spelled)
        # Eight digits may as well be a number or a code, and typed numbers must still equal them.
        return Value(Kind.DATE, text if text.isdecimal() else quantities.iso_date(dates[0]), (), dates)
    if numbers:
        return Value(Kind.NUMBER, number_key(numbers[0]), numbers, (), spelled)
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
