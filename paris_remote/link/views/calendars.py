"""A Julian day is compared as the Gregorian one that RDF has for it."""

import re
from functools import partial

from paris_remote.core.terms import Term, is_literal
from paris_remote.graph.ontology import Ontology
from paris_remote.values.calendars import in_gregorian, is_julian, order_votes, usual_reading

_YEAR = re.compile(r"\d{4}")
_LONGEST_DAY = 60


def in_the_gregorian_calendar(own: Ontology, *, is_wikibase: bool) -> Ontology:
    """The local ontology itself, unless it has Julian days. A Wikibase takes those before October 1582 to be so."""
    days = (term for term in own.terms if is_literal(term) and len(term) <= _LONGEST_DAY and _YEAR.search(term))
    julian = {term for term in days if is_julian(term, before_the_reform=is_wikibase)}
    for column in sorted({predicate for _, predicate, end in own.triples() if end in julian}) if julian else ():
        cells = (end for _, predicate, end in own.triples() if predicate == column and is_literal(end))
        convert = partial(_converted, usual_reading(order_votes(cells)), is_wikibase)
        own = own.with_fields(own.step(column) >> 1, convert)
    return own


def _converted(reading: int | None, is_wikibase: bool, cell: Term) -> list[Term]:
    return [in_gregorian(cell, reading, before_the_reform=is_wikibase)]
