"""Explores the terms of the reference: by a bounded listing where they are few, and else by searching for names."""

import re
from collections.abc import Iterable, Iterator, Mapping

from paris_remote.core.terms import (
    LABEL,
    SUBCLASS,
    TYPE,
    Term,
    TermKind,
    is_iri,
    is_standard,
    literal,
    short_name,
    text_of,
)
from paris_remote.explore.explorer import INCOMING, OUTGOING
from paris_remote.graph import schemas
from paris_remote.graph.schemas import Entry, Schema, entry_of, facts_by_subject
from paris_remote.link.job import Job
from paris_remote.link.views.terms import labels_of, spaced
from paris_remote.remote.protocol import Lookup, Reach, View
from paris_remote.remote.queries import DIRECT_CLAIM
from paris_remote.remote.schema import PROPERTY_TYPE
from paris_remote.values.text.normalising import core, written_words
from paris_remote.values.text.spellings import SMALL_WORDS

_MOST_LISTED = 5_000
"""Of the terms that are declared in one way."""
_HOLDERS, _HOLDERS_PER_NAME = INCOMING._replace(hub=300), 25
_NAMES_PER_TERM, _MOST_WORDS, _DEEPEST = 4, 4, 4
_PROPERTY_WORDS = re.compile(r"^(has|is) (an? |the )?")
_TEXTS = (*schemas.LABELS, *schemas.SYNONYMS, *schemas.DEFINITIONS)
_AXIOMS = (*schemas.PARENTS, *schemas.DOMAINS, *schemas.RANGES, schemas.DISJOINT, schemas.INVERSE, schemas.DEPRECATED)


class Retriever:
    def __init__(self, job: Job, own: Schema) -> None:
        self.entries: Schema = {}
        """What has been described. One without a kind is an individual."""
        self.uses: dict[Term, int] = {}
        """How many instances and subclasses an entry has, where that was asked."""
        self._own, self._nodes, self._explorer = own, job.local.ontology.nodes, job.explorer
        traits = job.explorer.traits
        wanted = (*_TEXTS, *_AXIOMS, TYPE, DIRECT_CLAIM, PROPERTY_TYPE, *traits.labels, traits.subclass_property)
        self._view = OUTGOING._replace(predicates=tuple(sorted(set(wanted))))
        self._found: set[Term] = set()

    async def explore(self, suggested: Mapping[Term, TermKind | None]) -> None:
        """`suggested` has what the reference is known to use, each with its kind, if that use shows it."""
        kinds = {entry.kind for entry in self._own.values() if entry.kind}
        unlisted = kinds if self._explorer.traits.claims else await self._list(kinds)
        await self.describe(suggested)
        for term in suggested.keys() & self.entries.keys():
            self.entries[term].kind = self.entries[term].kind or suggested[term]
        if wanted := [term for term, entry in self._own.items() if entry.kind in unlisted]:
            await self._search((it, Lookup(literal(form))) for it in wanted for form in self._forms(it))
            known = {_key(it) for each in self.entries.values() if each.kind for it in (*each.labels, *each.synonyms)}
            unknown = [it for it in wanted if known.isdisjoint(map(_key, labels_of(it, self._own[it])))]
            await self._search((it, lookup) for it in unknown for lookup in self._looser(it))

    async def climb(self, terms: Iterable[Term]) -> None:
        """Describes what stands above these."""
        level = set(terms)
        for _ in range(_DEEPEST):
            level = {parent for it in level if it in self.entries for parent in self.entries[it].parents}
            await self.describe(level)

    async def describe(self, terms: Iterable[Term]) -> None:
        """A Wikibase's property is asked about under its entity, and goes by the predicate of its values."""
        traits, remote = self._explorer.traits, self._explorer.remote
        asked = {it.replace(traits.claims, traits.entities, 1) if traits.claims else it for it in terms}
        asked = {it for it in asked - self._found if is_iri(it) and not is_standard(it)}
        if not asked:
            return
        self._found |= asked
        await self._explorer.describe((self._view, sorted(asked)))
        # OBO's older files keep each synonym in a node of its own.
        nodes = {o for s, p, o in remote.triples() if s in asked and p in (*schemas.LABELS, *schemas.SYNONYMS)}
        await self._explorer.describe((OUTGOING._replace(predicates=schemas.TEXT_OF_A_NODE), sorted(nodes)))
        facts = facts_by_subject(remote.triples())
        for term in sorted(asked):
            facts[term] += [(TYPE, it) for it in remote.classes.get(remote.node(term), ())]
            facts[term] += [(SUBCLASS, it) for it in remote.superclasses.get(term, ())]
            facts[term] += [(LABEL, it) for predicate, it in facts[term] if predicate == traits.labels[0] != LABEL]
            self._note(term, entry_of(term, facts), dict(facts[term]))

    def _note(self, term: Term, entry: Entry, facts: Mapping[Term, Term]) -> None:
        if DIRECT_CLAIM in facts:
            term, entry.kind, entry.parents = facts[DIRECT_CLAIM], "property", set()
            if takes := short_name(facts.get(PROPERTY_TYPE, "")):
                entry.takes = "entities" if takes.startswith("Wikibase") else "literals"
        elif entry.kind is None:
            entry.kind = "class" if SUBCLASS in facts else "concept" if schemas.BROADER in facts else None
        self.entries[term] = entry
        self._explorer.remote.add((term, LABEL, label) for label in labels_of(term, entry))

    async def _list(self, kinds: set[TermKind]) -> set[TermKind]:
        """Returns those of our kinds for which the listing is no substitute for a search."""
        remote, declaring = self._explorer.remote, sorted(schemas.KINDS)
        await self._explorer.describe((View(outgoing=False, predicates=(TYPE,), hub=_MOST_LISTED), declaring))
        too_many = {schemas.KINDS.get(remote.terms[node]) for node, _ in self._explorer.hubs}
        wanted = {it for kind in kinds for it in FITTING[kind]}
        listed = {
            remote.terms[node]: schemas.KINDS[each]
            for node, classes in remote.classes.items()
            for each in classes
            if schemas.KINDS.get(each) in wanted
        }
        await self.describe(listed)
        return {kind for kind in kinds if kind in too_many or kind not in listed.values()}

    async def _search(self, lookups: Iterable[tuple[Term, Lookup]]) -> None:
        explorer, asked = self._explorer, [(self._nodes[term], lookup) for term, lookup in lookups]
        await explorer.look_up(asked, subjects=False)
        names = {name for pair in asked for name in explorer.found_by(*pair)}
        await explorer.describe((_HOLDERS, sorted(names)))
        holders: dict[Term, set[Term]] = {name: set() for name in names}
        naming = {*schemas.LABELS, *schemas.SYNONYMS, *explorer.traits.labels}
        for subject, predicate, name in explorer.remote.triples():
            if name in holders and predicate in naming:
                holders[name].add(subject)
        # Where ids are serial numbers, general terms came first.
        found = {it for each in holders.values() for it in sorted(each, key=_by_length)[:_HOLDERS_PER_NAME]}
        await self.describe(found)
        await self._count_uses(sorted(found & self.entries.keys()))

    async def _count_uses(self, terms: list[Term]) -> None:
        """What has instances or subclasses is a class, whether it is declared one or not."""
        explorer, traits = self._explorer, self._explorer.traits
        predicates = (traits.class_property, traits.subclass_property)
        await explorer.describe(*((View(outgoing=False, predicates=(it,), hub=0), terms) for it in predicates))
        steps = [explorer.remote.step("^" + it) for it in predicates]
        for term in terms:
            self.uses[term] = sum(explorer.hubs.get((explorer.remote.node(term), step), 0) for step in steps)
            if self.uses[term] and not self.entries[term].kind:
                self.entries[term].kind = "class"

    def _forms(self, term: Term) -> list[str]:
        entry = self._own[term]
        texts = [text_of(it) for it in (*labels_of(term, entry), *entry.synonyms[:_NAMES_PER_TERM])]
        plain = [spaced(core(text)).lower() for text in texts]
        return list(dict.fromkeys([*texts, *plain, *(_PROPERTY_WORDS.sub("", text) for text in plain)]))

    def _looser(self, term: Term) -> Iterator[Lookup]:
        """Its singular, its alternatives, its name without what the terms around it say, and a search by its words."""
        entry = self._own[term]
        around = (it for it in (*entry.parents, *entry.domains) if it in self._own)
        implied = {word for it in around for label in labels_of(it, self._own[it]) for word in _words(label)}
        for label in labels_of(term, entry)[:_NAMES_PER_TERM]:
            own = _words(label)
            text = " ".join(own)
            forms = [text.removesuffix("s"), *text.split(" or "), " ".join(it for it in own if it not in implied)]
            forms += [" ".join(own[1:]), " ".join(own[:-1])]
            yield from (Lookup(literal(form)) for form in dict.fromkeys(forms) if len(form) > 2 and form != text)
            telling = tuple(word for word in own if word not in SMALL_WORDS)[:_MOST_WORDS]
            if telling and self._explorer.traits.has_text_index:
                yield Lookup(literal(text), Reach.SHORTEST, telling)


FITTING: dict[TermKind, tuple[TermKind, ...]] = {
    "class": ("class", "concept"),
    "concept": ("concept", "class"),
    "property": ("property",),
}
"""The kinds of term that each kind may match."""


def _words(label: Term) -> list[str]:
    return written_words(_PROPERTY_WORDS.sub("", spaced(core(text_of(label))).lower()))


def _key(label: Term) -> str:
    return " ".join(_words(label))


def _by_length(iri: Term) -> tuple[int, Term]:
    return len(iri), iri
