"""Dates in the datatype and precision that the reference uses, and never more precise than they are known."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from paris_remote.core.terms import XSD, Term, datatype_of, language_of, literal, text_of
from paris_remote.values.calendars import exists, order_votes, usual_reading
from paris_remote.values.dates import DATE_TYPES, iso_date, unpack_date
from paris_remote.values.literals import value_of

YEAR, MONTH, DAY = 1, 2, 3
_ISO = re.compile(r"-?\d{3,4}(?:-\d\d){0,2}(T\d\d:\d\d:\d\d\S*)?(?:Z|[+-]\d\d:\d\d)?")
_ROUGH = re.compile(
    r"^[(\[]?(?:ca?\.? ?\d|[~≈])|\?|\b(?:ca|circa|about|approx\w*|est\w*|before|after|probably|or)\b"
    r"|^\(?\d{4} ?[-–/] ?(?:\d{4}|1[3-9]|[2-9]\d)?\)?$|^\d{4} ?– ?\d\d$",
    re.IGNORECASE,
)
"""Such as "c. 1640", "1640 (?)" and "1640–45"."""


class UnfitError(Exception):
    """Says why a value cannot be written."""


def precision_of(date: int) -> int:
    return YEAR + sum(map(bool, unpack_date(date)[1:]))


class _Shape(NamedTuple):
    precision: int
    language: str
    datatype: str
    time: str


class Dater(NamedTuple):
    shapes: list[_Shape]
    """The commonest first."""
    reading: int | None
    """Of 01/02/2024: 0 where the day comes first, and None where nothing shows."""
    pads: bool
    """Whether the reference writes a year as its first of January."""

    @classmethod
    def learn(
        cls,
        agreeing: Sequence[tuple[Term, Term]],
        existing: Sequence[Term],
        own: Sequence[Term],
        *,
        keeps_precision: bool,
    ) -> "Dater | None":
        """None unless the reference has dates here. A Wikibase `keeps_precision` beside the day that it shows."""
        dates = {term: value_of(term).dates[0] for term in existing if value_of(term).dates}
        if 2 * sum(term in dates for term in existing) <= len(existing):
            return None
        are_numbers = all(datatype_of(term) not in ("", *DATE_TYPES) for term in existing)
        if are_numbers and not all(value_of(term).dates for pair in agreeing for term in pair):
            return None  # Heights of 1,500 m look like years, but not all of them do.
        shapes = Counter(
            _Shape(precision_of(dates[term]), language_of(term), datatype_of(term), found[1] or "")
            for term in existing
            if term in dates and (found := _ISO.fullmatch(text_of(term)))
        )
        pairs = [(value_of(mine).dates, dates[theirs]) for mine, theirs in agreeing if theirs in dates]
        votes = [mine.index(theirs) for mine, theirs in pairs if len(mine) > 1 and theirs in mine]
        reading = usual_reading(votes + order_votes(own))
        firsts = sum(date % 10_000 == 101 for date in dates.values())
        return cls(
            sorted(shapes, key=lambda it: (-shapes[it], it)), reading, keeps_precision or 2 * firsts > len(dates)
        )

    def spell(self, term: Term) -> Term:
        readings = value_of(term).dates
        if not readings:
            raise UnfitError("not a date")
        if _ROUGH.search(text_of(term)):
            raise UnfitError("it is only approximate, or a span of years")
        if not any(map(exists, readings)):
            raise UnfitError("there is no such day")
        if not self.shapes:
            raise UnfitError("the reference writes its dates in a form of its own")
        shape = next((it for it in self.shapes if it.precision <= precision_of(readings[0])), self.shapes[0])
        if self.reading is None and shape.precision > YEAR and len(readings) > 1 and precision_of(readings[0]) == DAY:
            raise UnfitError("nothing shows whether the day or the month comes first")
        date = readings[(self.reading or 0) * (len(readings) > 1 and precision_of(readings[0]) == DAY)]
        date -= date % 100 ** (DAY - shape.precision)
        if precision_of(date) < shape.precision and not self.pads:
            raise UnfitError("less precise than the reference's dates")
        text = iso_date(date) + "-01" * (shape.precision - precision_of(date))
        if shape.time:
            own = _ISO.fullmatch(text_of(term))
            text += (own and own[1]) or (shape.time if shape.time.startswith("T00:00:00") else "T00:00:00")
        is_number = shape.datatype not in ("", XSD + "gYear") and shape.precision == YEAR
        return literal(str(int(text)) if is_number else text, shape.language, shape.datatype)
