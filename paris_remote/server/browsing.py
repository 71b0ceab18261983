"""Looks at the reference for a person: entities by name, their facts, and the classes and properties on offer."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import Any, TypeAlias

from paris_remote.compute.arrays import ints
from paris_remote.core.errors import InputError
from paris_remote.core.terms import (
    DESCRIPTION,
    LABEL,
    MINTED,
    Steps,
    Term,
    invert,
    is_absolute_iri,
    is_inverse,
    is_iri,
    is_literal,
    language_of,
    literal,
    parse_path,
    predicate_of,
    short_name,
    text_of,
)
from paris_remote.enrichment.into_local import columns_named, known_values, steps_from
from paris_remote.explore import lookups
from paris_remote.explore.explorer import OUTGOING, Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.graph.labels import Labels
from paris_remote.link.accounting.portraits import DESCRIBING, best_description
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.remote.reference import SparqlReference
from paris_remote.server.addresses import iris_behind, is_address
from paris_remote.values.text.normalising import words, written_words

Json: TypeAlias = dict[str, Any]
_CODE = re.compile(r"[QP]\d+")
_MOST_SCANS = 4
_MOST_FOUND, _MOST_TYPES, _MOST_FACTS, _MOST_VALUES = 20, 5, 12, 4


def entity_iri(text: str, reference: SparqlReference) -> Term:
    """A Wikibase's items also go by their codes."""
    iri = reference.traits.entities + text if _CODE.fullmatch(text) else text
    if not is_absolute_iri(iri):
        raise InputError(f"{text[:100]!r} is not a full IRI")
    return iri


def property_path(text: str, reference: SparqlReference) -> Steps | None:
    """None for a mere name."""
    if reference.traits.claims and re.fullmatch(r"P\d+(/P\d+)*", text):
        return tuple(reference.traits.claims + code for code in text.split("/"))
    path = parse_path(text)
    is_full = "<" in text or "://" in text or text.startswith("urn:")
    return path if is_full and all(is_absolute_iri(predicate_of(step)) for step in path) else None


def _own_side(text: str) -> LocalSide:
    return LocalSide.of([(f"{MINTED}record:asked", LABEL, literal(text))])


class Browser:
    """For one request."""

    def __init__(self, reference: SparqlReference) -> None:
        self.reference, self._traits = reference, reference.traits
        self._languages = reference.profile.vocabulary.languages or ("en",)
        self.walker = Walker(Explorer(reference, _own_side("asked")))

    async def names(self, terms: Iterable[Term]) -> dict[Term, str]:
        iris = sorted({term for term in terms if is_iri(term)})
        await self.walker.walk((iri, (label,)) for iri in iris for label in self._traits.labels[:1])
        if unnamed := [iri for iri in iris if not self.walker.ends(iri, self._traits.labels[:1])]:
            await self._describe(unnamed)
        labels = Labels(self.walker.ontology, self._traits.labels, self._languages, is_partial=True)
        return {iri: labels.of(iri) for iri in iris}

    async def schema_names(self, iris: Iterable[Term]) -> dict[Term, str]:
        iris = list(iris)
        labels = await self.reference.names_of(iris)
        return {iri: labels.get(iri) or short_name(iri) for iri in iris}

    async def described(self, entities: Sequence[Term]) -> dict[Term, Json]:
        """As the API's candidates."""
        await self._describe(entities)
        names = await self.names(entities)
        classes = {it: sorted(filter(is_iri, self.walker.classes(it)))[:_MOST_TYPES] for it in entities}
        class_names = await self.schema_names({each for own in classes.values() for each in own})
        descriptions = await self._descriptions(entities)
        return {
            entity: {
                "id": entity,
                "name": names[entity],
                "description": descriptions[entity],
                "type": [{"id": it, "name": class_names[it]} for it in own],
            }
            for entity, own in classes.items()
        }

    async def _descriptions(self, entities: Sequence[Term]) -> dict[Term, str]:
        """A vocabulary may keep descriptions out of the facts, so those are asked for on their own."""
        known = self.reference.profile.vocabulary
        texts = {it: [end for step in DESCRIBING for end in self.walker.ends(it, (step,))] for it in entities}
        for predicate in DESCRIBING:
            if predicate in known.skip_predicates or (known.only_prefixes and predicate == DESCRIPTION):
                texts |= await self.reference.values_of((it for it in entities if not texts[it]), predicate)
        return {entity: best_description(own, self._languages) for entity, own in texts.items()}

    async def instances_among(self, entities: Sequence[Term], types: set[Term]) -> set[Term]:
        """Of these classes, or of their subclasses."""
        explorer = Explorer(self.reference, _own_side("asked"), with_hierarchy=True)
        await explorer.describe((OUTGOING, entities))
        remote = explorer.remote
        return {
            it for it in entities if it in remote.nodes and not types.isdisjoint(remote.all_classes(remote.nodes[it]))
        }

    async def facts(self, entities: Sequence[Term]) -> dict[Term, list[tuple[str, str]]]:
        """A few of each, in words: first those with one short value."""
        await self._describe(entities)
        chosen: dict[Term, list[tuple[Term, list[Term]]]] = {}
        shown_apart = (*self._traits.labels[:1], *DESCRIBING)
        for entity in entities:
            steps = (it for it in self.walker.steps(entity) if not is_inverse(it) and it not in shown_apart)
            values = [(step, self._readable(known_values(self.walker, entity, (step,)))) for step in steps]
            ranked = sorted((it for it in values if it[1]), key=lambda it: (len(it[1]) > 1, len(it[1][0]) > 100))
            chosen[entity] = [(step, ends[:_MOST_VALUES]) for step, ends in ranked[:_MOST_FACTS]]
        rows = [row for each in chosen.values() for row in each]
        names = await self.names(end for _, ends in rows for end in ends)
        steps_named = await self.schema_names({step for step, _ in rows})
        return {
            entity: [
                (steps_named[step], ", ".join(names.get(it) or text_of(it)[:200] for it in ends)) for step, ends in own
            ]
            for entity, own in chosen.items()
        }

    def _readable(self, ends: list[Term]) -> list[Term]:
        """In the wanted languages, if there are any such."""
        named = [end for end in ends if is_literal(end) or is_iri(end)]
        return [it for it in named if is_iri(it) or language_of(it) in ("", "mul", *self._languages)] or named

    async def search(self, text: str) -> list[Term]:
        """By an IRI, or by the aligner's own lookups of a name. The most alike first."""
        if is_address(text) or self._is_code(text):
            iris = [entity_iri(text, self.reference)] if self._is_code(text) else iris_behind(text)
            unknown = await self.walker.explorer.unknown(iris)
            return [iri for iri in iris if iri not in unknown][:1]
        text = unicodedata.normalize("NFC", text)
        side, reach = _own_side(text), Reach.WORDS if self._traits.has_text_index else Reach.SCAN
        explorer, asked = Explorer(self.reference, side), literal(text)
        node = ints([side.ontology.nodes[asked]] if asked in side.ontology.nodes else [])
        # The last word may not be typed to its end, so the others are searched for without it too.
        loose = (lookups.loose(side, node, Scope(), reach, few_words=few) for few in (False, True))
        await explorer.look_up([*lookups.exact(side, node), *(lookup for each in loose for lookup in each)])
        if typed := tuple(written_words(text)):
            has_index = self._traits.has_text_index
            scopes = [Scope()] if has_index else [Scope(label) for label in self._traits.labels[:_MOST_SCANS]]
            begun = [Lookup(asked, Reach.PREFIX, typed, scope) for scope in scopes]
            await explorer.look_up(product(node.tolist(), begun))
        hits, start = set(explorer.hits()[asked]), " ".join(words(text))
        alike = side.table.compare((asked, hit) for hit in hits)
        ranked = sorted(
            (
                predicate not in self._traits.labels,
                not " ".join(words(text_of(hit))).startswith(start),
                -alike[asked, hit],
                subject,
            )
            for subject, predicate, hit in explorer.remote.triples()
            if hit in hits and is_iri(subject)
        )
        return list(dict.fromkeys(subject for *_, subject in ranked))[:_MOST_FOUND]

    async def knows(self, entity: Term) -> bool:
        return not await self.walker.explorer.unknown([entity])

    def _is_code(self, text: str) -> bool:
        return bool(self._traits.entities and _CODE.fullmatch(text))

    async def have_instances(self, entities: Sequence[Term]) -> list[Term]:
        back = invert(self._traits.class_property)
        return [each for each in entities if await self.reference.ends_from([each], (back,))]

    async def properties_of(self, types: Sequence[Term]) -> list[Term]:
        """Those of a few instances, the commonest first."""
        back, instances = invert(self._traits.class_property), list[Term]()
        for each in types:
            instances += sorted(filter(is_iri, await self.reference.ends_from([each], (back,)) or ()))
        offered = await steps_from(self.walker, instances, inverse=False)
        counts = Counter(step for instance in instances for step in self.walker.steps(instance))
        return sorted(offered, key=lambda step: -counts[step])

    async def path_named(self, text: str, entities: Sequence[Term]) -> Steps | None:
        """None if these entities have no property of that name."""
        with suppress(InputError):
            path = property_path(text, self.reference)
            return path or (await columns_named(text, list(entities), self.walker, self.reference.names_of))[0][1]
        return None

    async def _describe(self, entities: Sequence[Term]) -> None:
        await self.walker.explorer.describe((OUTGOING, entities))
        self.walker.update()
