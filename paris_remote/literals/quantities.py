"""Numbers, dates and identifiers in their usual spellings. An ambiguous spelling has two readings."""

import math
import re
from datetime import date as Day

from paris_remote.literals.text import words

_MONTH_NAMES = (
    "january jan janvier janv januar enero gennaio janeiro januari",
    "february feb fevrier fevr februar febrero febbraio fevereiro februari",
    "march mar mars marz marzo marco maart",
    "april apr avril avr abril aprile",
    "may mai mayo maggio maio mei",
    "june jun juin juni junio giugno junho",
    "july jul juillet juil juli julio luglio julho",
    "august aug aout agosto augustus",
    "september sep sept septembre septiembre settembre setembro",
    "october oct octobre oktober okt octubre ottobre outubro",
    "november nov novembre noviembre novembro",
    "december dec decembre dezember dez diciembre dicembre dezembro",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_ISO_DATE = re.compile(r"(-?\d{3,4})(?:-(\d\d)(?:-(\d\d))?)?(?:[T ]\d\d:\d\d\S*)?(?:Z|[+-]\d\d:\d\d)?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})\s?[-/.年]\s?(\d\d?)(?:\s?[-/.月]\s?(\d\d?)日?|月)?(?:[T ]\d\d?:\d\d.*)?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})(?: \d\d?:\d\d.*)?", re.ASCII)
_COMPACT_DATE = re.compile(r"(1[5-9]\d\d|20\d\d)(\d\d)(\d\d)", re.ASCII)
_YEAR = re.compile(r"(?:ca?\.? ?|\()?(1\d{3}|20\d\d)(?: ?[-–/] ?(?:\d\d|1\d{3}|20\d\d)?)?\)?", re.ASCII)
_ERA = re.compile(
    r"(?:ca?\.? ?)?(?:a\.?d\.? ?(\d{1,4})|(\d{1,4}) ?(?:(b\.?c\.?(?:e\.?)?|v\. ?chr\.?)|a\.?d\.?|c\.?e\.?))"
)
_SPREADSHEET_DAYS = range(2100, 73051)
"""From 1905 to 2099. A smaller number is taken for a year."""
_DAY = re.compile(r"(\d\d?)(?:st|nd|rd|th|er)?", re.ASCII)

_SCALES = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "bn": 1e9}
_UNITS = (
    "mm|cm|m|km|km2|km²|m2|m²|ft|feet|in|mi|miles|sq ?mi|sq ?km|ha|acres|mg|g|kg|t|lbs?|oz|ml|l|"
    "s|sec|mins?|minutes|h|hrs?|hours|years?|yrs|pages|pp?|kb|mb|gb|tb|w|kw|mw|hp|mph|km/h|metres|meters|°[cf]?|%"
)
_CURRENCY = "(?:us|ca?|au?|r)?[$€£¥₹₩₽]|usd|eur|gbp|chf|jpy|cad|aud|euros?|dollars"
_NUMBER = re.compile(
    rf"[~≈]?(?:(?:{_CURRENCY}) ?)?([-+−]?)(?:{_CURRENCY})?([0-9][0-9,.' ’]*|\.[0-9]+)(e[-+]?[0-9]{{1,3}})?"
    rf" ?({'|'.join(_SCALES)})? ?(?:(?:{_UNITS}|{_CURRENCY})\.?)?"
)
_UNIT = re.compile(rf"(?<![a-z])(?:{_UNITS}|{_CURRENCY})(?=\.?$)|^(?:{_CURRENCY})")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ’])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,](\d+))?")
_DECIMAL = re.compile(r"(0|[1-9]\d*)?(?:[.,](\d*))?")
_IDENTIFIER = re.compile(r"(?:isbn(?:-1[03])?:? ?|tel\.?:? ?)?(\+?\(?[0-9][0-9 ()./–-]*[0-9x])")
_LONGEST_PLAIN_NUMBER = 9


def pack_date(year: int, month: int = 0, day: int = 0) -> int:
    """A date as one positive integer. A month or day of 0 is unknown."""
    return (year + 10_000) * 10_000 + month * 100 + day


def unpack_date(date: int) -> tuple[int, int, int]:
    return date // 10_000 - 10_000, date // 100 % 100, date % 100


def iso_date(date: int) -> str:
    year, month, day = unpack_date(date)
    return f"{'-' * (year < 0)}{abs(year):04}" + "".join(f"-{part:02}" for part in (month, day) if part)


def typed_date(text: str) -> tuple[int, ...]:
    """The value of an `xsd:date`, `xsd:dateTime`, `xsd:gYearMonth` or `xsd:gYear`."""
    found = _ISO_DATE.fullmatch(text)
    return (pack_date(*(int(part or 0) for part in found.groups())),) if found else ()


def dates(text: str) -> tuple[int, ...]:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT_DATE.fullmatch(text):
        readings = _valid([(int(found[1]), int(found[2]), int(found[3] or 0))])
        if readings:
            return readings
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.groups())
        return _valid([(year, second, first), (year, first, second)])
    if found := _YEAR.fullmatch(text):
        return (pack_date(int(found[1])),)
    return _spelled_date([word for word in words(text) if word not in ("of", "de")])


def year_of_era(text: str) -> tuple[int, ...]:
    """44 BC is -44 in XML Schema 1.0, and -43 in 1.1."""
    if not (found := _ERA.fullmatch(text.lower())):
        return ()
    year = int(found[1] or found[2])
    return (pack_date(-year), pack_date(1 - year)) if found[3] else (pack_date(year),)


def spreadsheet_date(number: float) -> tuple[int, ...]:
    if not number.is_integer() or int(number) not in _SPREADSHEET_DAYS:
        return ()
    day = Day.fromordinal(Day(1899, 12, 30).toordinal() + int(number))
    return (pack_date(day.year, day.month, day.day),)


def _spelled_date(tokens: list[str]) -> tuple[int, ...]:
    months = [_MONTHS[token] for token in tokens if token in _MONTHS]
    years = [int(token) for token in tokens if len(token) == 4 and token.isdecimal()]
    days = [int(found[1]) for token in tokens if (found := _DAY.fullmatch(token))]
    if len(months) == len(years) == 1 and len(days) == len(tokens) - 2 <= 1:
        return _valid([(years[0], months[0], sum(days))])
    return ()


def _valid(readings: list[tuple[int, int, int]]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(pack_date(y, m, d) for y, m, d in readings if 1 <= m <= 12 and d <= 31))


def numbers(text: str) -> tuple[float, ...]:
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


def unit_of(text: str) -> str:
    """The unit or currency around a number, or else the empty string."""
    found = _UNIT.search(text.lower())
    return found[0].replace(" ", "") if found else ""


def identifier(text: str) -> str:
    """The digits of an ISBN, a phone number or a code such as "007"; an ISBN-10 in its 13-digit form."""
    found = _IDENTIFIER.fullmatch(text.lower())
    digits = re.sub(r"[^0-9x]", "", found[1]) if found else ""
    if len(digits) == 10 and isbn10(digits[:9]) == digits:
        stem = "978" + digits[:9]
        return stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)
    return digits


def isbn10(stem: str) -> str:
    """Nine digits and their check digit."""
    return stem + "0123456789x"[sum(at * int(digit) for at, digit in enumerate(stem, 1)) % 11]
