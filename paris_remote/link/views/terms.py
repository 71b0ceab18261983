"""Names from IRIs, and a schema as a graph whose entities are its terms."""

import re
from collections.abc import Iterator

from paris_remote.core.terms import LABEL, MINTED, SAME_AS, Term, Triple, is_literal, literal, short_name
from paris_remote.graph.labels import is_naming
from paris_remote.graph.ontology import Ontology
from paris_remote.graph.schemas import Entry, Schema

_LOWER, _UPPER = "a-zß-öø-ÿа-яα-ω", "A-ZÀ-ÖØ-ÞА-ЯΑ-Ω"
_BETWEEN_WORDS = re.compile(rf"_+|(?<=[{_LOWER}])(?=[{_UPPER}])|(?<=[{_UPPER}\d])(?=[{_UPPER}][{_LOWER}]{{2}})")
_CODE = re.compile(r"\S*[^\W\d_]\d\S*|\S*\d[^\W\d_]\S*|(\S+[ -])?\d+|.")
"""A word of letters and digits, or a prefix and a serial number."""


def spaced(text: str) -> str:
    """Splits camel case and underscores. A text that has spaces is written as it was meant."""
    return text.replace("_", " ") if " " in text else " ".join(_BETWEEN_WORDS.sub(" ", text).split())


def name_in(iri: Term) -> str:
    """Empty if the last part of the IRI is a mere code."""
    name = spaced(short_name(iri))
    return "" if _CODE.fullmatch(name) or iri.startswith(MINTED) else name


def labels_of(term: Term, entry: Entry) -> list[Term]:
    return entry.labels or [literal(name) for name in [name_in(term)] if name]


def as_entities(schema: Schema) -> Iterator[Triple]:
    for term, entry in schema.items():
        yield from ((term, LABEL, label) for label in labels_of(term, entry) or [literal(short_name(term))])
        yield from ((term, SAME_AS, other) for other in entry.equals - schema.keys())


def with_names_from_iris(ontology: Ontology) -> Ontology:
    """For the individuals without a name, in each class where most of those have one in their IRIs."""
    naming = {it for it in ontology.predicates if is_naming(it)}
    if all(it.startswith(MINTED) for it in ontology.predicates) and all(
        ontology.terms[node].startswith(MINTED) for node in ontology.classes
    ):
        return ontology
    named = {subject for subject, predicate, target in ontology.triples() if predicate in naming and is_literal(target)}
    unnamed: dict[frozenset[Term], dict[Term, str]] = {}
    for node, classes in ontology.classes.items():
        if (entity := ontology.terms[node]) not in named:
            unnamed.setdefault(classes, {})[entity] = name_in(entity)
    wordy = (names for names in unnamed.values() if 2 * sum(map(bool, names.values())) > len(names))
    labels = [(entity, LABEL, literal(name)) for names in wordy for entity, name in names.items() if name]
    if not labels:
        return ontology
    copy = ontology.without(())
    copy.add(labels)
    return copy
