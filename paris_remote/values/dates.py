"""Dates, to the precision of a year, a month or a day. An ambiguous spelling has two readings."""

import re
from datetime import date as Day

from paris_remote.core.terms import XSD, Term, literal
from paris_remote.values.text.normalising import words
from paris_remote.values.value import Part, Value

DATE_TYPES = frozenset(XSD + name for name in ("date", "dateTime", "gYear", "gYearMonth"))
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
_SHORT_YEAR = re.compile(r"(\d\d?|[^\W\d]+\.?)([-/. ])(\d\d?|[^\W\d]+)(?:\2|\.?,? )['’]?(\d\d)(?: \d\d?:\d\d.*)?")
_COMPACT_DATE = re.compile(r"(1[5-9]\d\d|20\d\d)(\d\d)(\d\d)", re.ASCII)
_YEAR = re.compile(r"(?:ca?\.? ?|\()?(1\d{3}|20\d\d)(?: ?[-–/] ?(?:\d\d|1\d{3}|20\d\d)?)?\)?", re.ASCII)
_ERA = re.compile(
    r"(?:ca?\.? ?)?(?:a\.?d\.? ?(\d{1,4})|(\d{1,4}) ?(?:(b\.?c\.?(?:e\.?)?|v\. ?chr\.?)|a\.?d\.?|c\.?e\.?))"
)
_SPREADSHEET_DAYS = range(2100, 73051)
"""From 1905 to 2099. A smaller number is taken for a year."""
_DAY = re.compile(r"(\d\d?)(?:st|nd|rd|th|er)?", re.ASCII)

COARSER = 1e-5
"""The gap between a date and its own year or month."""
_OTHER_DAY = 0.01
"""The least gap between two different days."""
_ANY_CENTURY = -9900
"""A year of two digits is counted from this one, which no data has."""
_DAYS_APART = 3650
"""So many days make a gap of 1."""


def pack_date(year: int, month: int = 0, day: int = 0) -> int:
    """A date as one positive integer. A month or day of 0 is unknown."""
    return (year + 10_000) * 10_000 + month * 100 + day


def unpack_date(date: int) -> tuple[int, int, int]:
    return date // 10_000 - 10_000, date // 100 % 100, date % 100


def iso_date(date: int) -> str:
    year, month, day = unpack_date(date)
    return f"{'-' * (year < 0)}{abs(year):04}" + "".join(f"-{part:02}" for part in (month, day) if part)


def read_typed(text: str) -> tuple[int, ...]:
    """The value of an `xsd:date`, `xsd:dateTime`, `xsd:gYearMonth` or `xsd:gYear`."""
    found = _ISO_DATE.fullmatch(text)
    return (pack_date(*(int(part or 0) for part in found.groups())),) if found else ()


def read(text: str) -> tuple[int, ...]:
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


def short_readings(text: str, century: int = _ANY_CENTURY) -> tuple[int, ...]:
    """Of a date with a year of two digits. They are only compared and looked up, since nobody knows the century."""
    if not (found := _SHORT_YEAR.fullmatch(text)):
        return ()
    a, b, c = (int(it) if it.isdecimal() else _MONTHS.get("".join(words(it)), 99) for it in found.group(1, 3, 4))
    if not found[1].isdecimal():
        orders = [(c, a, b)]
    elif not found[3].isdecimal():
        orders = [(c, b, a)]
    else:
        orders = [(c, b, a), (c, a, b), *[(a, b, c)] * (len(found[1]) == 2)] * (found[2] != " ")
    return _valid([(century + year, month, day) for year, month, day in orders if day])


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


def spellings(date: int) -> list[Term]:
    _, month, day = unpack_date(date)
    text = iso_date(date)
    if day:
        midnight = literal(text + "T00:00:00Z", datatype=XSD + "dateTime")
        return [literal(text), literal(text, datatype=XSD + "date"), midnight]
    return [literal(text), literal(text, datatype=XSD + ("gYearMonth" if month else "gYear"))]


def strength(value: Value) -> float:
    # The first of January often stands for a whole year.
    return 0.6 if value.dates[0] % 100 and value.dates[0] % 10_000 != 101 else 0.0


def part(value: Value) -> Part:
    """The first of January is also compared as its whole year."""
    year = value.dates[0] - value.dates[0] % 10_000
    readings = value.dates + (year,) * (value.dates[0] - year == 101)
    return Part(value.key, (str(year // 10_000 - 10_000),), True, value.numbers, readings[:2])


def gap(a: int, b: int) -> float:
    """Dates are compared at the precision that both have. It is compiled into the comparison's kernel."""
    a, b, known = min(a, b), max(a, b), (_ANY_CENTURY + 10_100) * 10_000
    if a == 0 or b < known:  # Two without a century may as well be codes, which are never near.
        return 1.0
    if a < known:
        a += (b - a + 500_000) // 1_000_000 * 1_000_000  # Into the century that is nearest.
    if a == b:
        return 0.0
    days = 365 * (a // 10_000 - b // 10_000)
    if a % 10_000 and b % 10_000:
        days += 30 * (a // 100 % 100 - b // 100 % 100) + (a % 100 - b % 100 if a % 100 and b % 100 else 0)
    return COARSER if days == 0 and not (a % 100 and b % 100) else _OTHER_DAY + abs(days) / _DAYS_APART


def is_month(word: str) -> bool:
    """Also for an abbreviation that is not listed."""
    start = "".join(words(word))
    return any(name.startswith(start) for name in _MONTHS)
