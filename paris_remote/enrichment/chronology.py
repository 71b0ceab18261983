"""Holds back a date that cannot be, beside the entity's other dates: nobody dies before being born."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date as Day
from itertools import permutations, product
from typing import NamedTuple, TypeAlias

from paris_remote.compute.arrays import sample_of
from paris_remote.core.terms import Term, is_inverse, is_literal, short_name
from paris_remote.enrichment.draft import Draft
from paris_remote.enrichment.graphs import Graphs
from paris_remote.explore.explorer import OUTGOING
from paris_remote.values.dates import pack_date, unpack_date
from paris_remote.values.literals import value_of

_Dates: TypeAlias = dict[Term, dict[Term, list[Term]]]
"""By entity and property."""
_SAMPLE, _FEWEST_WITNESSES, _FEW_EXCEPTIONS = 80, 10, 0.03
_LONGEST_LIFE = 125
_BIRTH, _DEATH = re.compile(r"birth|\bborn", re.IGNORECASE), re.compile(r"death|\bdied", re.IGNORECASE)
_START = re.compile(r"\b(?:start|begin|opening|opened|inception|found(?:ed|ing|ation))", re.IGNORECASE)
_END = re.compile(r"\b(?:end(?![a-z])|clos(?:ed|ing|ure)|dissol|abolish|demoli)", re.IGNORECASE)


class _Span(NamedTuple):
    first: int
    last: int


def _span(term: Term) -> _Span:
    """A first of January often stands for its year, and the first of another month for that month."""
    year, month, day = unpack_date(value_of(term).dates[0])
    if day > 1:
        return _Span(pack_date(year, month, day), pack_date(year, month, day))
    return _Span(pack_date(year, max(1, month), 1), pack_date(year, month if month > 1 else 12, 31))


def _is_before(first: Term, second: Term) -> bool:
    return _span(first).last < _span(second).first


async def check_dates(draft: Draft, graphs: Graphs) -> None:
    dated = [
        it
        for it in draft.statements.values()
        if it.column and it.column.speller.writes_dates and _is_date(it.triple[2])
    ]
    if not dated:
        return
    links = sorted(set(draft.records.sure_links.values()))
    sample = sample_of(links, _SAMPLE)
    dates = await _dates_of([*sample, *sorted({it.triple[0] for it in dated} - draft.new)], graphs)
    order = _usual_order(dates)
    for (subject, predicate, value), *_ in dated:
        dates[subject].setdefault(predicate, []).append(value)
    predicates = sorted({predicate for each in dates.values() for predicate in each})
    labels = await graphs.reference.names_of(predicates)
    names = {it: labels.get(it) or re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", short_name(it)) for it in predicates}
    lives = _named(names, _BIRTH, _DEATH)
    order |= lives | _named(names, _START, _END)
    today = pack_date(*Day.today().timetuple()[:3])
    for statement in dated:
        subject, own, value = statement.triple
        if (_BIRTH.search(names[own]) or _DEATH.search(names[own])) and _span(value).first > today:
            draft.withdraw(statement, "it lies in the future")
        for other, values in dates[subject].items():
            if (own, other) in order and all(_is_before(each, value) for each in values):
                draft.withdraw(statement, f"it lies after the {names[other]}", *values)
            elif (other, own) in order and all(_is_before(value, each) for each in values):
                draft.withdraw(statement, f"it lies before the {names[other]}", *values)
            elif {(own, other), (other, own)} & lives and all(_years(value, it) > _LONGEST_LIFE for it in values):
                draft.withdraw(statement, f"it is more than a lifetime from the {names[other]}", *values)


def _is_date(term: Term) -> bool:
    return is_literal(term) and bool(value_of(term).dates)


def _years(first: Term, second: Term) -> int:
    return abs(unpack_date(_span(first).first)[0] - unpack_date(_span(second).first)[0])


def _named(names: Mapping[Term, str], earlier: re.Pattern[str], later: re.Pattern[str]) -> set[tuple[Term, Term]]:
    return {(a, b) for a, b in permutations(names, 2) if earlier.search(names[a]) and later.search(names[b])}


async def _dates_of(entities: Sequence[Term], graphs: Graphs) -> _Dates:
    """Of all properties, since a table of deaths need not have the births. A plain number is no date here."""
    whole = Graphs.of(graphs.local, graphs.reference).remote
    await whole.explorer.describe((OUTGOING, entities))
    whole.update()
    dates: _Dates = defaultdict(dict)
    for entity in entities:
        for step in (step for step in whole.steps(entity) if not is_inverse(step)):
            if all(map(_is_date, ends := whole.ends(entity, (step,)))):
                dates[entity][step] = ends
    return dates


def _usual_order(dates: _Dates) -> set[tuple[Term, Term]]:
    """The pairs of properties of which the first comes before the second in nearly all of the reference's entities."""
    before = Counter(
        (a, b)
        for own in dates.values()
        for a, b in permutations(own, 2)
        if all(_is_before(*pair) for pair in product(own[a], own[b]))
    )
    return {(a, b) for (a, b), it in before.items() if it >= _FEWEST_WITNESSES and before[b, a] <= _FEW_EXCEPTIONS * it}
