"""What a reviewer needs to tell candidates apart. It comes from the facts that were fetched, and decides nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from paris_remote.core.origin import Portrait, Position
from paris_remote.core.terms import DESCRIPTION, RDFS, SKOS, Term, is_iri, is_literal, language_of, short_name, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import Ontology
from paris_remote.values.positions import DEGREES, LATITUDE, LONGITUDE, NO_AXIS, axis_named, degrees, point_of

DESCRIBING = (
    DESCRIPTION,
    "http://purl.org/dc/terms/description",
    SKOS + "definition",
    RDFS + "comment",
    SKOS + "scopeNote",
)
_LONGEST_DESCRIPTION, _MOST_CLASSES = 240, 3


def portraits(remote: Ontology, entities: Iterable[Term], languages: Sequence[str]) -> dict[Term, Portrait]:
    subject, step, end = remote.edges()
    predicate, is_forward = step >> 1, step & 1 == 0
    texts: dict[int, list[Term]] = defaultdict(list)
    for number in (remote.predicates.index(each) for each in DESCRIBING if each in remote.predicates):
        rows = is_forward & (predicate == number)
        for node, text in zip(subject[rows].tolist(), end[rows].tolist(), strict=True):
            texts[node].append(remote.terms[text])

    axis = np.array([axis_named(short_name(each)) for each in remote.predicates], int)[predicate]
    is_point = np.array([is_literal(term) and bool(point_of(term)) for term in remote.terms], bool)[end]
    rows = is_forward & ((axis != NO_AXIS) | is_point)
    positions = _positions(subject[rows].tolist(), axis[rows].tolist(), [remote.terms[it] for it in end[rows]])
    # schema.org and GeoSPARQL keep the coordinates one step away.
    leads_on = np.array([short_name(each) in ("geo", "hasGeometry") for each in remote.predicates], bool)
    rows = is_forward & leads_on[predicate] & np.isin(end, list(positions))
    positions = (
        dict(zip(subject[rows].tolist(), map(positions.__getitem__, end[rows].tolist()), strict=True)) | positions
    )

    found = {}
    for entity in sorted(entities):
        node = remote.nodes[entity]
        own = set(filter(is_iri, remote.classes.get(node, ())))
        narrowest = sorted(own.difference(*(remote.superclasses.get(each, ()) for each in own)) or own)
        description = best_description(texts.get(node, ()), languages)
        found[entity] = Portrait(description, narrowest[:_MOST_CLASSES], positions.get(node))
    return found


def best_description(texts: Iterable[Term], languages: Sequence[str]) -> str:
    """The first in the most wanted language."""
    tags = [tag.partition("-")[0] for tag in (*languages, "en", "mul", "")]

    def rank(text: Term) -> int:
        tag = language_of(text).partition("-")[0]
        return [*tags, tag].index(tag)

    ranked = sorted(filter(is_literal, texts), key=rank)
    text = " ".join(text_of(ranked[0]).split()) if ranked else ""
    return text[:_LONGEST_DESCRIPTION] + "…" * (len(text) > _LONGEST_DESCRIPTION)


def local_positions(local: LocalSide) -> dict[Term, Position]:
    own = local.facts
    rows = local.attributes[local.axis[own.path[local.attributes]] != NO_AXIS]
    found = _positions(own.subject[rows].tolist(), local.axis[own.path[rows]].tolist(), local.terms(own.end[rows]))
    return {local.ontology.terms[node]: position for node, position in found.items()}


def _positions(nodes: list[int], axes: list[int], values: list[Term]) -> dict[int, Position]:
    coordinates: dict[int, dict[int, float]] = defaultdict(dict)
    for node, axis, value in zip(nodes, axes, values, strict=True):
        if is_literal(value) and (point := point_of(value)):
            coordinates[node] |= {LATITUDE: degrees(point[0]), LONGITUDE: degrees(point[1])}
        else:
            coordinates[node].setdefault(axis, degrees(value))
    return {node: (float(it[LATITUDE]), float(it[LONGITUDE])) for node, it in coordinates.items() if _is_on_earth(it)}


def _is_on_earth(coordinates: Mapping[int, float]) -> bool:
    return abs(coordinates.get(LATITUDE, np.nan)) <= DEGREES / 2 and abs(coordinates.get(LONGITUDE, np.nan)) <= DEGREES
