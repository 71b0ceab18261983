"""Finds the type of a literal, and hands it to the module of that type."""

import re
from collections.abc import Sequence
from functools import lru_cache

from paris_remote.core.terms import Term, datatype_of, language_of, literal, text_of
from paris_remote.values import angles, dates, identifiers, numbers
from paris_remote.values.text import spellings as texts
from paris_remote.values.text.normalising import core, is_missing, tidy, words
from paris_remote.values.text.parts import word_part
from paris_remote.values.value import Kind, Part, Value

LONGEST_SENT = 10_000
_LONGEST_QUANTITY = 40
_FINE = re.compile(r"[.,]\d{4}")
_FRACTION = re.compile(r"-?\d+\.\d{3,}")


@lru_cache(maxsize=1 << 13)
def value_of(term: Term) -> Value:
    text, datatype = tidy(text_of(term)), datatype_of(term)
    if is_missing(text):
        return Value(Kind.NOTHING, "")
    may_be_quantity = len(text) <= _LONGEST_QUANTITY and any(map(str.isdigit, text))
    angle = angles.read(text) if may_be_quantity else None
    if may_be_quantity and (quantity := _quantity(text, datatype)):
        # "92.83 W" may be watts, but not with more decimals.
        watts = quantity.numbers[:1] * (not _FINE.search(text))
        return quantity if angle is None else quantity._replace(numbers=(*watts, angle))
    key = "".join(words(text)) or text
    if angle is not None:
        return Value(Kind.TEXT, key, (angle,))
    if years := dates.year_of_era(text):
        return Value(Kind.DATE, key, (), years)
    # "1984 (novel)" is a name, and "1,200 (2010)" a number with a remark: both readings are kept.
    remarked = _quantity(bare, "") if len(bare := core(text)) <= _LONGEST_QUANTITY and bare != text else None
    return Value(Kind.TEXT, key, *(remarked[2:] if remarked else ()))


def _quantity(text: str, datatype: str) -> Value | None:
    as_dates = dates.read_typed(text) if datatype in dates.DATE_TYPES else ()
    if not as_dates and datatype and (number := numbers.read_typed(text)) is not None:
        is_year = number.is_integer() and 1000 <= number < 2100
        return Value(Kind.NUMBER, numbers.number_key(number), (number,), (dates.pack_date(int(number)),) * is_year)
    if as_dates := as_dates or dates.read(text):
        year, month, _ = dates.unpack_date(as_dates[0])
        if not month:
            return Value(Kind.DATE, str(year), (float(year),), as_dates)
        if text.isdecimal():  # Eight digits may as well be a number or a code, and typed numbers must equal them.
            return Value(Kind.DATE, text, (), as_dates)
        # 1584.6 may be a month, and is more often a measure.
        return Value(Kind.DATE, dates.iso_date(as_dates[0]), numbers.read(text), as_dates)
    if as_numbers := numbers.read(text):
        return Value(Kind.NUMBER, numbers.number_key(as_numbers[0]), as_numbers)
    digits = identifiers.read(text)
    return Value(Kind.IDENTIFIER, digits) if digits else None


def strength(value: Value) -> float:
    """How unlikely it is to agree with another by chance. A year or a small number gets 0, and is never looked up."""
    if value.kind is Kind.NOTHING or len(value.key) > LONGEST_SENT:
        return 0.0
    module = {Kind.TEXT: texts, Kind.NUMBER: numbers, Kind.DATE: dates, Kind.IDENTIFIER: identifiers}[value.kind]
    return float(module.strength(value))


def variants(term: Term, languages: Sequence[str], *, by_value: bool, ways: Sequence[str] = ()) -> list[Term]:
    """The spellings under which it is looked up. The cache keeps their answers, so a change needs a new question.

    `by_value` is for stores where 5 finds 5.0, and would find it again for each datatype.
    """
    value, text = value_of(term), tidy(text_of(term))
    if value.kind is Kind.TEXT:
        return texts.variants(term, languages, ways)
    found = [term]
    if value.kind is Kind.IDENTIFIER:
        found += map(literal, identifiers.spellings(text, value.key))
    elif not datatype_of(term) and not _FRACTION.fullmatch(text):  # "1984" may be a title.
        found += [literal(text, tag) for tag in ["", *languages]]
    if value.kind is Kind.DATE:
        found += [spelling for date in value.dates for spelling in dates.spellings(date)]
    elif value.kind is Kind.NUMBER:
        readings = value.numbers if angles.read(text) is None else numbers.read(text)
        found += [spelling for number in readings for spelling in numbers.spellings(number, by_value)]
    forms = {way.partition("@")[2] for way in ways}
    return list(dict.fromkeys([spelling for spelling in found if form_of(spelling) in forms] or found))


def sole_part(term: Term) -> Part | None:
    """None for a text. Some values are compared as another type than their key says, which cannot change."""
    value = value_of(term)
    if len(text_of(term)) <= _LONGEST_QUANTITY and not value.key.isalpha():
        text = tidy(text_of(term))
        if digits := identifiers.long_integer(text):
            return identifiers.part(Value(Kind.IDENTIFIER, digits))
        if value.numbers and angles.read(text) is not None:
            return Part(numbers.number_key(value.numbers[0]), (), True, value.numbers)
        if not value.dates and (days := dates.short_readings(text)):
            return Part(value.key, (), True, (), days)
    return None if value.kind in (Kind.TEXT, Kind.NOTHING) else _quantity_part(value)


def _quantity_part(value: Value) -> Part:
    if value.kind is Kind.IDENTIFIER:
        return identifiers.part(value)
    if value.dates:
        return dates.part(value)
    return Part(value.key, (), True, value.numbers, dates.spreadsheet_date(value.numbers[0]))


def written_part(written: str) -> Part:
    """For one part of a text, which may be a quantity. There, the "g" of "5g" is no unit."""
    stem = written.rstrip("+#*!") or written
    if stem[-1:].isdigit() or stem.lstrip("-")[:1].isdigit():
        value = value_of(literal(written))
        if value.kind is not Kind.TEXT and (stem[-1:].isdigit() or value.kind is not Kind.NUMBER):
            return _quantity_part(value)
    return word_part(written)


def form_of(term: Term) -> str:
    """A literal's language tag or datatype. Stores tell the kinds of numbers, and of dates, apart as they please."""
    datatype = datatype_of(term)
    return language_of(term) or ("^date" if datatype in dates.DATE_TYPES else "^other" if datatype else "")
