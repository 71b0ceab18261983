"""Numbers, with their separators, currencies and units. An ambiguous spelling has two readings."""

import math
import re

from paris_remote.core.terms import XSD, Term, literal
from paris_remote.values.value import Value

_SCALES = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "bn": 1e9}
_UNITS = (
    "mm|cm|m|km|km2|km²|m2|m²|ft|feet|in|mi|miles|sq ?mi|sq ?km|ha|acres|mg|g|kg|t|lbs?|oz|ml|l|"
    "s|sec|mins?|minutes|h|hrs?|hours|years?|yrs|pages|pp?|kb|mb|gb|tb|w|kw|mw|hp|mph|km/h|metres|meters|°[cf]?|%"
)
CURRENCY = "(?:us|ca?|au?|r)?[$€£¥₹₩₽]|usd|eur|gbp|chf|jpy|cad|aud|euros?|dollars"
CURRENCIES_LIKE_WORDS = r"kr\.?|zł|kč|\w{1,3}\$"
"""A page's column of these is one of prices. They are not read as numbers, since stored ids depend on the keys."""
_NUMBER = re.compile(
    rf"[~≈]?(?:(?:{CURRENCY}) ?)?([-+−]?)(?:{CURRENCY})?([0-9][0-9,.' ’]*|\.[0-9]+)(e[-+]?[0-9]{{1,3}})?"
    rf" ?({'|'.join(_SCALES)})? ?(?:(?:{_UNITS}|{CURRENCY})\.?)?"
)
_UNIT = re.compile(rf"(?<![a-z])(?:{_UNITS}|{CURRENCY})(?=\.?$)|^(?:{CURRENCY})")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ’])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,](\d+))?")
_DECIMAL = re.compile(r"(0|[1-9]\d*)?(?:[.,](\d*))?")
_LONGEST_PLAIN_NUMBER = 9
_OTHER_INTEGER = 1e-4
"""The least gap between two whole numbers, which are never one number rounded in two ways."""


def read(text: str) -> tuple[float, ...]:
    """The value of a number with separators, a currency or a unit around it, the likelier reading first."""
    found = _NUMBER.fullmatch(text.lower())
    if not found:
        return ()
    sign, digits, exponent, scale = found.groups()
    digits = digits.strip()
    if digits == text and digits.isdecimal() and len(digits) > _LONGEST_PLAIN_NUMBER:
        return ()
    readings = []
    if grouped := _GROUPED.fullmatch(digits):
        whole = digits[: grouped.start(2)] if grouped[2] else digits
        readings.append(re.sub(r"\D", "", whole) + "." + (grouped[2] or "0"))
    if decimal := _DECIMAL.fullmatch(digits):
        readings.insert(len(readings) if "," in digits else 0, f"{decimal[1] or 0}.{decimal[2] or 0}")
    factor = _SCALES.get(scale, 1.0) * (-1 if sign in ("-", "−") else 1)
    values = (float(reading + (exponent or "")) * factor for reading in readings)
    return tuple(value for value in values if math.isfinite(value))


def read_typed(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def unit_of(text: str) -> str:
    """The unit or currency around a number, or else the empty string."""
    found = _UNIT.search(text.lower())
    return found[0].replace(" ", "") if found else ""


def number_key(number: float) -> str:
    return f"{number + 0.0:.15g}"


def spellings(number: float, by_value: bool) -> list[Term]:
    text = number_key(number)
    datatypes = ["double"] if "e" in text else ["integer"] * number.is_integer() + ["decimal", "double"]
    return [literal(text), *(literal(text, datatype=XSD + name) for name in datatypes[: 1 if by_value else None])]


def strength(value: Value) -> float:
    digits = value.key.replace(".", "").lstrip("-0")
    # Round numbers are common, so the zeros at the end count half.
    return min(0.5, 0.1 * max(0, (len(digits) + len(digits.rstrip("0"))) / 2 - 3))


def gap(first: float, second: float, scale: float) -> float:
    """Their difference, as a share of the larger or of `scale`. It is compiled into the comparison's kernel."""
    least = _OTHER_INTEGER * (first != second and first % 1 == 0 and second % 1 == 0)
    return max(least, abs(first - second) / max(abs(first), abs(second), scale, 1e-300))
