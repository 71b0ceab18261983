"""Writes a local value the way the reference writes the values of that path."""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from paris_remote.literals.comparison import CLOSE, NEARLY_SAME, SAME_CORE
from paris_remote.literals.quantities import iso_date, unpack_date
from paris_remote.literals.text import core, flipped, repaired, words
from paris_remote.literals.values import DATE_TYPES, Kind, number_key, value_of
from paris_remote.literals.variants import title_case
from paris_remote.terms import XSD, Term, datatype_of, language_of, literal, text_of

_WHOLE_NUMBERS = ("nteger", "#int", "#long", "#short", "#byte", "Int", "Long", "Short", "Byte")
_BOOLEANS = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}


def _recased(text: str) -> str:
    return title_case(text.lower()) if text in (text.lower(), text.upper()) else text


_REPAIRS: tuple[Callable[[str], str], ...] = (core, flipped, _recased)


def say_the_same(own: Term, theirs: Term, similarity: float) -> bool:
    """Stricter than matching: 1851 is near 1852, and still contradicts it."""
    first, second = value_of(own), value_of(theirs)
    if first.numbers and second.numbers:
        return similarity >= (
            SAME_CORE if first.numbers[0].is_integer() and second.numbers[0].is_integer() else NEARLY_SAME
        )
    return similarity >= (CLOSE if Kind.TEXT in (first.kind, second.kind) else NEARLY_SAME)


class Speller(NamedTuple):
    language: str
    datatype: str
    repairs: tuple[Callable[[str], str], ...]
    reading: int
    """Which reading of an ambiguous date or number has been the right one."""
    is_padded: bool
    """Most local texts hold the reference's and more, such as a site's words or other fields, even when repaired."""

    @property
    def refusal(self) -> str:
        return "the cell holds more than this value" if self.is_padded else f"not a value of {self.datatype}"

    @classmethod
    def learn(cls, agreeing: Sequence[tuple[Term, Term]], existing: Sequence[Term]) -> "Speller":
        """`agreeing` has local values with the reference's spelling of them."""
        shapes = Counter(
            (language_of(term), datatype_of(term)) for term in [theirs for _, theirs in agreeing] or existing
        )
        language, datatype = min(shapes, key=lambda shape: (-shapes[shape], shape), default=("", ""))
        texts = [(repaired(text_of(own)), text_of(theirs)) for own, theirs in agreeing]
        repairs: tuple[Callable[[str], str], ...] = ()
        for repair in _REPAIRS:
            if _gain(repair, texts):
                repairs += (repair,)
                texts = [(repair(own), theirs) for own, theirs in texts]
        readings = [(value_of(own), value_of(theirs)) for own, theirs in agreeing]
        votes = [
            mine.index(other[0])
            for own, theirs in readings
            for mine, other in ((own.dates, theirs.dates), (own.numbers, theirs.numbers))
            if len(mine) > 1 and other and other[0] in mine
        ]
        padded = sum(set(words(own)) > set(words(theirs)) for own, theirs in texts)
        is_padded = not datatype and padded > max(1, len(texts) / 2)
        return cls(language, datatype, repairs, int(2 * sum(votes) > len(votes)), is_padded)

    def spell(self, term: Term) -> Term | None:
        """None if the value does not fit the reference's datatype, or cannot be told from its padding."""
        text, value, datatype = repaired(text_of(term)), value_of(term), self.datatype
        if datatype in DATE_TYPES:
            return _date(value.dates[min(self.reading, len(value.dates) - 1)], datatype) if value.dates else None
        if datatype == XSD + "boolean":
            return literal(_BOOLEANS[text.lower()], datatype=datatype) if text.lower() in _BOOLEANS else None
        if datatype and datatype != XSD + "anyURI":
            if not value.numbers:
                return (
                    literal(text, datatype=datatype)
                    if datatype_of(term) == datatype or not datatype.startswith(XSD)
                    else None
                )
            number = value.numbers[min(self.reading, len(value.numbers) - 1)]
            fits = number.is_integer() or not datatype.endswith(_WHOLE_NUMBERS)
            return literal(f"{Decimal(number_key(number)):f}", datatype=datatype) if fits else None
        if self.is_padded:
            return None
        for repair in self.repairs:
            text = repair(text)
        # A value that says which language it is in knows better than the habit.
        return literal(text, self.language and (language_of(term) or self.language), datatype)


def _gain(repair: Callable[[str], str], texts: Sequence[tuple[str, str]]) -> bool:
    """Whether it brings more values to the reference's spelling than it takes away from it."""
    fold: Callable[[str], str] = str if repair is _recased else str.casefold
    return sum((fold(repair(own)) == fold(theirs)) - (fold(own) == fold(theirs)) for own, theirs in texts) > 0


def _date(date: int, datatype: str) -> Term:
    """Never more precise than the local value: a year does not become a first of January."""
    _, month, day = unpack_date(date)
    if not month or datatype == XSD + "gYear":
        return literal(iso_date(date - date % 10_000), datatype=XSD + "gYear")
    if not day or datatype == XSD + "gYearMonth":
        return literal(iso_date(date - day), datatype=XSD + "gYearMonth")
    return literal(iso_date(date) + "T00:00:00Z" * (datatype == XSD + "dateTime"), datatype=datatype)
