"""The reference's properties and classes: which of them a user means, and what values a property takes."""

import re
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.core.terms import (
    ALIAS,
    DESCRIPTION,
    LABEL,
    XSD,
    Steps,
    Term,
    invert,
    is_absolute_iri,
    is_iri,
    literal,
    short_name,
)
from paris_remote.remote.batches import together
from paris_remote.remote.queries import DIRECT_CLAIM
from paris_remote.remote.reference import SparqlReference
from paris_remote.values.positions import WKT, point_of

PROPERTY_TYPE = "http://wikiba.se/ontology#propertyType"
_CODE = re.compile(r"(?:wdt?:)?([PQ][1-9]\d*)", re.IGNORECASE)
_PREFIXED = re.compile(r"(?!urn:|tag:)[\w-]+:[\w-]+")
_TERMS = {"label": LABEL, "alias": ALIAS, "description": DESCRIPTION}


class Takes(Enum):
    """The type of a property's values. The names are those of a Wikibase."""

    ENTITY = "WikibaseItem"
    IDENTIFIER = "ExternalId"
    URL = "Url"
    POSITION = "GlobeCoordinate"
    QUANTITY = "Quantity"
    DATE = "Time"
    STRING = "String"
    TEXT_IN_A_LANGUAGE = "Monolingualtext"
    OTHER = "other"
    """One that we cannot write, such as a file on Wikimedia Commons."""
    UNSTATED = ""


_EXAMPLES = {
    Takes.DATE: literal("2000-01-01T00:00:00Z", datatype=XSD + "dateTime"),
    Takes.QUANTITY: literal("1", datatype=XSD + "decimal"),
    Takes.POSITION: literal("Point(1 1)", datatype=WKT),
}
"""How a Wikibase writes these, for a property that no item has yet."""


class Property(NamedTuple):
    takes: Takes = Takes.UNSTATED
    examples: tuple[Term, ...] = ()


async def types_of(reference: SparqlReference, predicates: Iterable[Term]) -> dict[Term, Property]:
    """Only a Wikibase states them."""
    traits = reference.traits
    own = {it: traits.entities + short_name(it) for it in predicates if traits.claims and it.startswith(traits.claims)}
    stated, known = await reference.values_of(own.values(), PROPERTY_TYPE), {it.value: it for it in Takes}
    return {it: Property(known.get(short_name(name), Takes.OTHER)) for it in own for name in stated.get(own[it], ())}


async def with_examples(reference: SparqlReference, predicate: Term) -> Property:
    """For a property that a person chose, and that no linked entity may have."""
    takes = (await types_of(reference, [predicate])).get(predicate, Property()).takes
    examples = _answered(await reference.some_values(predicate), reference, predicate)
    if takes is Takes.UNSTATED and examples and all(map(point_of, examples)):
        takes = Takes.POSITION
    elif takes is Takes.UNSTATED and examples and all(map(is_iri, examples)):
        takes = Takes.ENTITY
    return Property(takes, tuple(examples or ([_EXAMPLES[takes]] if takes in _EXAMPLES else [])))


async def property_meant(reference: SparqlReference, text: str) -> Term:
    """By an IRI, a code such as P6828, or a label."""
    traits, name = reference.traits, text.strip().strip("<>")
    if name.casefold() in _TERMS:
        return traits.labels[0] if name.casefold() == "label" else _TERMS[name.casefold()]
    code = _code(name, reference)
    if code.startswith("P"):
        found = await _ends(reference, [traits.entities + code], (DIRECT_CLAIM,))
        if not found and await reference.some_values(traits.claims + code):
            found = [traits.claims + code]
    elif not code and _is_full_iri(name):
        if traits.claims and name not in (*traits.labels, *_TERMS.values()):
            raise InputError(f"--map: {name} is no property of this Wikibase; give a code such as P31, or a label")
        return name
    elif traits.claims:
        found = await _ends(reference, _labels(name, reference), (invert(LABEL), DIRECT_CLAIM))
    else:
        named = await _ends(reference, _labels(name, reference), (invert(LABEL),))
        uses = await together(*map(reference.some_values, named))
        found = [each for each, values in zip(named, uses, strict=True) if _answered(values, reference, each)]
    return _only(found, "--map", text, "property")


async def class_meant(reference: SparqlReference, text: str) -> Term:
    """By an IRI, a code such as Q5, or a label."""
    traits, name = reference.traits, text.strip().strip("<>")
    if code := _code(name, reference):
        item = traits.entities + code
        is_known = code.startswith("Q") and (
            await _ends(reference, [item], (LABEL,)) or await _ends(reference, [item], (invert(traits.class_property),))
        )
        return _only([item] if is_known else [], "--class", text, "class")
    if _is_full_iri(name):
        return name
    named = await _ends(reference, _labels(name, reference), (invert(LABEL),))
    used = [each for each in named if await _ends(reference, [each], (invert(traits.class_property),))]
    return _only(used, "--class", text, "class")


def path_to_values(reference: SparqlReference, predicate: Term, takes: Takes) -> Steps:
    """A cell names an entity by its label."""
    return (predicate, reference.traits.labels[0]) if takes is Takes.ENTITY else (predicate,)


def _code(name: str, reference: SparqlReference) -> str:
    """Such as P31, also from the IRI or the page of a Wikibase's entity. Empty for any other reference."""
    traits = reference.traits
    found = _CODE.fullmatch(short_name(name) if "//" in name else name)
    return found[1].upper() if found and traits.claims else ""


def _is_full_iri(name: str) -> bool:
    return is_absolute_iri(name) and not _PREFIXED.fullmatch(name)


def _labels(name: str, reference: SparqlReference) -> list[Term]:
    spellings = dict.fromkeys([name, name.lower(), name[:1].upper() + name[1:]])
    return [literal(each, tag) for each in spellings for tag in dict.fromkeys(["", "en", *reference.tags])]


async def _ends(reference: SparqlReference, starts: list[Term], path: Steps) -> list[Term]:
    found = await reference.ends_from(starts, path)
    return _answered(None if found is None else sorted(found), reference, starts[0])


def _answered(found: list[Term] | None, reference: SparqlReference, term: Term) -> list[Term]:
    if found is None:
        cause = min(reference.usage.failures, default="--max-requests is spent")
        raise EndpointError(f"{reference.name} did not answer a question about {term}: {cause}")
    return found


def _only(found: list[Term], flag: str, text: str, kind: str) -> Term:
    if not found:
        raise InputError(
            f"{flag}: the reference has no {kind} {text!r}; give its full IRI, its code or its exact label"
        )
    if len(found) > 1:
        raise InputError(f"{flag}: {text!r} is the label of {', '.join(found)}; give one of these")
    return found[0]
