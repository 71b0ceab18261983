"""What kind of value a text is, judged by its form alone."""

import re
from functools import lru_cache

from paris_remote.values.dates import is_month
from paris_remote.values.numbers import CURRENCIES_LIKE_WORDS, CURRENCY

_MONTH = r"(?P<month>[^\W\d]{3,10})\.?"
_DAY, _YEAR = r"\d\d?(?:st|nd|rd|th|er|\.)?", r"(?:1[0-9]|20)\d\d"
_NUMBER, _CURRENCY = r"[-+]?\d[\d.,]*", rf"(?:{CURRENCY}|{CURRENCIES_LIKE_WORDS})"
PRICE = rf"{_CURRENCY} ?{_NUMBER}|{_NUMBER} ?{_CURRENCY}"
_SHAPES = {
    "year": _YEAR,
    "date": rf"(?:{_DAY} )?{_MONTH},? (?:{_DAY},? )?{_YEAR}|\d{{4}}-\d\d-\d\d|\d\d?[./-]\d\d?[./-]\d{{2,4}}",
    "price": PRICE,
    "phone": r"(?:\+\d{1,3} )?\(?\d{2,4}\)?[ .-]\d{3,4}[ .-]\d{3,4}",
    "number": rf"{_NUMBER} ?%?",
    "quantity": rf"{_NUMBER} ?[^\W\d]{{1,12}}\.?",
    "url": r"(?:https?://|www\.)\S+",
    "email": r"[\w.+-]+@[\w.-]+",
}
_SHAPE = re.compile("|".join(f"(?P<{name}>{form})" for name, form in _SHAPES.items()), re.IGNORECASE)
_MAY_HAVE_A_SHAPE = re.compile(r"[\d@]|://|[wW]\.")
_QUANTITY = re.compile(rf"({_NUMBER}) ([^\W\d]{{4,12}})")
_LONGEST = 200
TEXT = "text"


def shape_of(text: str) -> str:
    return _shape_of(text) if len(text) <= _LONGEST and _MAY_HAVE_A_SHAPE.search(text) else TEXT


@lru_cache(maxsize=1 << 14)
def _shape_of(text: str) -> str:
    found = _SHAPE.fullmatch(text.removesuffix(".") or text)
    if not found or (found["month"] and not is_month(found["month"])):
        return TEXT
    return found.lastgroup or TEXT


def counted(text: str) -> tuple[str, str] | None:
    """The number and the noun of "328 pages". A unit's symbol stays with its number, for the aligner to convert."""
    found = _QUANTITY.fullmatch(text)
    return (found[1], found[2]) if found and found[2].islower() else None
