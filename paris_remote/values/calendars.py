"""The Julian calendar. RDF has every day in the Gregorian one, even the days before that was introduced."""

import re
from calendar import monthrange
from collections.abc import Iterable
from datetime import date as Day

from paris_remote.core.terms import Term, datatype_of, literal, text_of
from paris_remote.values.dates import iso_date, pack_date, unpack_date
from paris_remote.values.literals import value_of

_REFORM = pack_date(1582, 10, 15)
_LAST_YEAR_FROM_MARCH = 1752
_MARK = re.compile(
    r"[ ,]*[(\[]?\b(?:(?P<julian>o\.? ?s|old[ -]style|julian\w*|jul\.|alten stils|ст\. ?ст)"
    r"|n\.? ?s|new[ -]style|greg\w*|neuen stils)\.?(?: calendar)?[)\]]?$",
    re.IGNORECASE,
)
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/.] ?\d\d?[-/.]")
_DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334)


def exists(date: int) -> bool:
    """In the Gregorian calendar, which repeats every 400 years. There is no 31 February."""
    year, month, day = unpack_date(date)
    return not month or (month <= 12 and day <= monthrange(2000 + year % 400, month)[1])


def unmarked(cell: Term) -> Term:
    """The cell without a mark such as "O.S."."""
    found = _MARK.search(text_of(cell))
    bare = literal(text_of(cell)[: found.start()]) if found else cell
    return bare if value_of(bare).dates else cell


def is_old_style(cell: Term) -> bool:
    found = _MARK.search(text_of(cell))
    return bool(found and found["julian"] and unmarked(cell) != cell)


def is_julian(cell: Term, *, before_the_reform: bool) -> bool:
    """With `before_the_reform`, so is an unmarked day before October 1582. A datatype marks a day as Gregorian."""
    readings = value_of(unmarked(cell)).dates
    if not readings or not unpack_date(readings[0])[2] or unpack_date(readings[0])[0] < 2:
        return False
    is_unmarked = unmarked(cell) == cell and not datatype_of(cell)
    return is_old_style(cell) or (before_the_reform and is_unmarked and readings[0] < _REFORM)


def may_be_of_the_next_year(cell: Term) -> bool:
    """Until 1752 the English year began on 25 March, and "Old Style" may or may not mean that too."""
    dates = map(unpack_date, value_of(unmarked(cell)).dates if is_old_style(cell) else ())
    return any(year < _LAST_YEAR_FROM_MARCH and day and (month, day) < (3, 25) for year, month, day in dates)


def in_gregorian(cell: Term, reading: int | None, *, before_the_reform: bool) -> Term:
    """The cell as it is, unless it is a Julian day. `reading` is that of `usual_reading`."""
    if not is_julian(cell, before_the_reform=before_the_reform):
        return unmarked(cell)
    readings = value_of(unmarked(cell)).dates
    if len(readings) > 1 and reading is None:
        return cell
    date = readings[reading or 0] if len(readings) > 1 else readings[0]
    day = Day.fromordinal(_julian_ordinal(date))
    converted = pack_date(day.year, day.month, day.day)
    return literal(iso_date(converted)) if in_julian(converted) == date else cell


def in_julian(date: int) -> int:
    """The Julian name of a Gregorian day."""
    year, month, day = unpack_date(date)
    ordinal = Day(year, month, day).toordinal()
    firsts = (pack_date(y, m, 1) for y in (year - 1, year, year + 1) for m in range(1, 13))
    first = max(each for each in firsts if _julian_ordinal(each) <= ordinal)
    return first + ordinal - _julian_ordinal(first)


def _julian_ordinal(date: int) -> int:
    """As `datetime` counts days."""
    year, month, day = unpack_date(date)
    leap_days = (year - 1) // 4 + (year % 4 == 0 and month > 2)
    return 365 * (year - 1) + leap_days + _DAYS_BEFORE_MONTH[month - 1] + day - 2


def order_votes(cells: Iterable[Term]) -> list[int]:
    """For each cell that can be read in one way only, 0 if its day comes first and 1 if its month does."""
    votes = []
    for cell in map(unmarked, cells):
        if (found := _DAY_AND_MONTH.match(text_of(cell))) and len(readings := value_of(cell).dates) == 1:
            _, month, day = unpack_date(readings[0])
            votes += [int(int(found[1]) == month)] * (month != day)
    return votes


def usual_reading(votes: list[int]) -> int | None:
    """Which of the two readings of 01/02/1500 holds in a column. None where nothing shows."""
    return int(2 * sum(votes) > len(votes)) if votes else None
