"""A column in feet is evidence for a property in metres, once the first links have shown the factor."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TypeAlias

from paris_remote.compute.arrays import AFFORDABLE_ROWS, sample_of
from paris_remote.core.terms import Term, is_literal, short_name, text_of
from paris_remote.graph.ontology import Ontology
from paris_remote.values.literals import value_of
from paris_remote.values.units import Scale

_Numbers: TypeAlias = dict[Term, dict[Term, Term]]
"""For each predicate, the number of each entity."""
_SAMPLE = 100
_AS_GOOD = 0.8
"""A property that takes the column as it is wins with this share of the support of one that needs a factor."""


def in_the_references_units(
    own: Ontology, remote: Ontology, links: Mapping[Term, Term]
) -> tuple[Ontology, list[Term], list[str]]:
    """The local ontology, the columns that are converted in it, and what to tell the user."""
    linked = sorted(links)
    sample = sample_of(linked, _SAMPLE)
    columns, converted, notes = _numbers(own, sample), [], []
    offered = _numbers(remote, map(links.__getitem__, sample)) if columns else {}
    affordable = AFFORDABLE_ROWS // max(1, sum(map(len, offered.values()))) + 1
    if len(columns) > affordable:
        held = {(entity, text_of(it)) for theirs in offered.values() for entity, it in theirs.items()}
        # A column that the reference has as it is needs no factor.
        columns = {
            column: cells
            for column, cells in columns.items()
            if sum((links[it], text_of(cell)) in held for it, cell in cells.items()) < _AS_GOOD * len(cells)
        }
    if untried := list(columns)[affordable:]:
        notes.append(
            f"there are too many numeric columns to try all in other units; {len(untried)} are compared only as they "
            f"are, such as {short_name(untried[0])}"
        )
    for column, cells in list(columns.items())[:affordable]:
        fits = []
        for predicate, theirs in offered.items():
            scale = Scale.learn((cell, theirs[links[it]]) for it, cell in cells.items() if links[it] in theirs)
            converts = any(scale.converted(cell) not in (cell, None) for cell in cells.values())
            fits.append((scale.support * (_AS_GOOD if converts else 1), converts, predicate, scale))
        support, converts, predicate, scale = max(fits, key=lambda fit: fit[0], default=(0, False, "", Scale({})))
        if converts and support > 1:
            own = own.with_fields(own.step(column) >> 1, partial(_converted, scale))
            converted.append(column)
            notes.append(f"{short_name(column)} is compared, and shown, in the unit of {short_name(predicate)}")
    return own, converted, notes


def _converted(scale: Scale, term: Term) -> list[Term]:
    return [scale.converted(term) or term]


def _numbers(ontology: Ontology, entities: Iterable[Term]) -> _Numbers:
    found: _Numbers = defaultdict(dict)
    wanted = set(entities)
    for subject, predicate, end in sorted(triple for triple in ontology.triples() if triple[0] in wanted):
        if is_literal(end) and value_of(end).numbers:
            found[predicate][subject] = end
    return dict(sorted(found.items()))
