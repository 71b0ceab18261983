"""Makes sure that an unlinked record is new, by looking for it again with the linker.

A run misses an entity that lacks the usual class, or that has a much longer name, another name or none.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

from paris_remote.compute.arrays import sample_of
from paris_remote.core.origin import Verdict
from paris_remote.core.results import Alignment, Candidate, Evidence, Link, Unmatched, candidates_of
from paris_remote.core.terms import (
    TYPE,
    Steps,
    Term,
    Triple,
    invert,
    is_literal,
    literal,
    parse_path,
    path_text,
    predicate_of,
    text_of,
)
from paris_remote.enrichment.columns import Column
from paris_remote.enrichment.dating import UnfitError
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.records import Records
from paris_remote.explore.addresses import address_key
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.labels import is_naming
from paris_remote.link.linker import link
from paris_remote.remote.protocol import Scope
from paris_remote.values.positions import degrees, halves

_EXAMPLES = 150
"""So many linked records go with the unlinked ones, to show the linker what their columns are."""
_MOST_HOLDERS = 5
_LIKELY = 0.5
_SAME_SPOT = 0.01
"""In degrees, which is about a kilometre."""
_DOI = re.compile(r"(?:^|doi.org/|doi:)10\.\d{4,9}/\S", re.IGNORECASE)
_NO_INDEX = (
    "the reference has no text index, and more labels than can be read, so it may exist under another spelling; "
    "a verdict that it has no counterpart overrules this"
)


class _Roles(NamedTuple):
    """Local paths, as the linker's evidence names them."""

    naming: set[str]
    pieces: set[str]
    """Those that make a name only together, as a first name and a surname do."""
    identifiers: set[str]
    coordinates: set[str]

    @classmethod
    def of(cls, columns: Sequence[Column]) -> "_Roles":
        def paths(chosen: Iterable[Column]) -> set[str]:
            return {path_text(path) for column in chosen for path in column.local_paths}

        return cls(
            naming=paths(it for it in columns if it.names_entities),
            pieces=paths(it for it in columns if it.names_entities and len(it.local_paths) > 1),
            identifiers=paths(it for it in columns if it.is_identifier),
            coordinates=paths(it for it in columns if it.is_position),
        )


async def hold_what_cannot_be_sought(
    alignment: Alignment, records: Records, columns: Sequence[Column], classes: dict[Term, list[Term]], graphs: Graphs
) -> None:
    reference, unsure = graphs.reference, [record for record in records.new if record not in records.denied]
    if why := lies_elsewhere(alignment, graphs, {kind for each in classes.values() for kind in each}):
        for record in unsure:
            records.hold(record, why)
    elif not reference.traits.has_text_index:
        for column in (column for column in columns if column.names_entities):
            named = [record for record in unsure if column.values.get(record)]
            scope = Scope(column.path[0], min(classes[named[0]], default="")) if named else None
            for record in named if scope and not await reference.scans_all_labels(scope) else ():
                records.hold(record, _NO_INDEX)


def lies_elsewhere(alignment: Alignment, graphs: Graphs, classes: set[Term]) -> str:
    """Why this endpoint cannot have these records, if they are articles and it has all but those."""
    profile = graphs.reference.profile
    if not profile.articles_at:
        return ""
    paths = (parse_path(match.reference) for match in alignment.relations if match.score >= _LIKELY)
    terms = {predicate_of(step) for path in paths for step in path} | classes
    with_doi = {subject for subject, _, it in alignment._origin.triples if is_literal(it) and _DOI.search(text_of(it))}
    if terms.isdisjoint(profile.signs_of_articles) and 2 * len(with_doi) <= len(alignment.unmatched):
        return ""
    return (
        f"it seems to be a scholarly article, and this endpoint has none: align with --endpoint {profile.articles_at}"
    )


async def hold_what_may_exist(
    alignment: Alignment, records: Records, columns: Sequence[Column], graphs: Graphs, say: Callable[[str], None]
) -> None:
    of_run, roles = {each.local: each.candidates for each in alignment.unmatched}, _Roles.of(columns)
    name_paths = sorted({column.path for column in columns if column.names_entities})
    for part, triples in records.parts.items():
        sought = [it for it in records.new if records.part_of[it] == part and it not in records.denied]
        if not sought:
            continue
        naming = {path for it in columns if it.names_entities and it.values.keys() & sought for path in it.local_paths}
        links = {record: entity for record, entity in records.sure_links.items() if records.part_of[record] == part}
        facts = _with_examples(triples, sought, sorted(links), graphs.local)
        say(f"looking again for {len(sought)} records that seem new")
        with_names = await _candidates(facts, links, graphs)
        nameless = [triple for triple in facts if triple[1:2] not in naming]
        by_other_facts = {}
        if len(nameless) < len(facts):
            holders = await _holders_of_values(sought, columns, set(links.values()), graphs)
            by_other_facts = await _candidates(nameless, links, graphs, holders)
        found = {
            record: [it for each in (of_run, with_names, by_other_facts) for it in each.get(record, ())]
            for record in sought
        }
        entities = sorted({it.reference for each in found.values() for it in each})
        await graphs.remote.classify(entities)
        await graphs.remote.walk(product(entities, name_paths))
        named = {it for it, path in product(entities, name_paths) if graphs.remote.ends(it, path)}
        usual, taken = {kind for it in links.values() for kind in graphs.remote.classes(it)}, set(links.values())
        for record, candidates in found.items():
            for candidate in candidates:
                classes = graphs.remote.classes(candidate.reference)
                if usual and classes and usual.isdisjoint(classes):  # The film of a book is not the book.
                    continue
                is_free = candidate.reference not in taken
                if _is_a_namesake(candidate, roles, may_differ=is_free and (bool(classes) or not usual)):
                    records.hold(record, "the run may have missed its counterpart", candidate.reference)
                elif is_free and _has_its_other_facts(candidate, roles, has_name=candidate.reference in named):
                    reason = "an entity with another name has its identifier, its position or its other values"
                    records.hold(record, reason, candidate.reference)


def _with_examples(triples: Sequence[Triple], sought: list[Term], linked: list[Term], local: LocalSide) -> list[Triple]:
    """The facts of these records and of their neighbours, as far as they may be sent."""
    public = [it for it in triples if it[1] not in local.private_predicates and local.may_send(it[2])]
    chosen = {*sought, *sample_of(linked, _EXAMPLES)}
    around = {target for subject, predicate, target in public if subject in chosen and predicate != TYPE}
    return [it for it in public if it[0] in chosen or it[0] in around or it[2] in chosen]


async def _holders_of_values(
    sought: Sequence[Term], columns: Sequence[Column], taken: set[Term], graphs: Graphs
) -> list[tuple[Term, Term]]:
    """Each record with the entities that have several of its values. The linker looks up no year or small number."""
    ways: dict[Term, set[tuple[Term, Steps]]] = defaultdict(set)
    for column, record in product((it for it in columns if len(it.path) == 1 and not it.is_name), sought):
        for value in (it for it in column.values.get(record, ()) if is_literal(it) and graphs.local.may_send(it)):
            with suppress(UnfitError):
                ways[record].add((column.spell(value), (invert(column.path[0]),)))
    ways = {record: each for record, each in ways.items() if len(each) > 1}
    await graphs.remote.walk(way for each in ways.values() for way in each)
    pairs = []
    for record, each in ways.items():
        held = Counter(it for way in sorted(each) for it in graphs.remote.ends(*way) if it not in taken)
        pairs += [(record, entity) for entity, count in held.most_common(_MOST_HOLDERS) if count > 1]
    return pairs


async def _candidates(
    triples: Sequence[Triple], links: dict[Term, Term], graphs: Graphs, suggested: Sequence[tuple[Term, Term]] = ()
) -> dict[Term, list[Candidate]]:
    local = LocalSide.of(triples)
    if not len(local.facts.entities):
        return {}
    verdicts = [Verdict(record, entity) for record, entity in links.items() if record in local.ontology.nodes]
    suggested = [pair for pair in suggested if pair[0] in local.ontology.nodes]
    found = await link(local, graphs.reference.in_all_classes(), verdicts, suggested=suggested)
    entities: list[Link | Unmatched] = [*found.links, *found.unmatched]
    return {each.local: candidates_of(each) for each in entities}


def _is_a_namesake(candidate: Candidate, roles: _Roles, *, may_differ: bool) -> bool:
    """The names are equal, or one holds the other, and the further facts do not speak against it.

    Unless the names `may_differ`, as those of a book with and without its subtitle do, a further fact must agree.
    """
    facts = [fact for fact in candidate.evidence if fact.agrees and fact.local_path in roles.naming]
    if roles.pieces & {fact.local_path for fact in candidate.evidence} - {fact.local_path for fact in facts}:
        return False
    names = (fact for fact in facts if is_naming(predicate_of(parse_path(fact.reference_path)[-1])))
    longer_sides = min((bool(it.local_left_over) + bool(it.reference_left_over) for it in names), default=2)
    agreeing, differing = _further_columns(candidate, roles)
    return longer_sides <= (may_differ or bool(agreeing)) and len(agreeing) >= len(differing - agreeing)


def _has_its_other_facts(candidate: Candidate, roles: _Roles, *, has_name: bool) -> bool:
    """Without its names, the linker takes any book by the author. So one column tells only if there is no name."""
    agreeing, differing = _further_columns(candidate, roles)
    if candidate.score < _LIKELY:
        return False
    if any(_identifies(fact, roles) for fact in candidate.evidence if fact.agrees):
        return len(agreeing) > len(differing)
    return (len(agreeing - roles.coordinates) > 1 or not has_name) and not differing


def _identifies(fact: Evidence, roles: _Roles) -> bool:
    """To the linker, the position of the next town agrees a little. That is not enough here."""
    if fact.local_path not in roles.coordinates:
        return fact.local_path in roles.identifiers
    own, theirs = (halves(literal(it)) or [literal(it)] for it in (fact.local_value, fact.reference_value))
    return any(abs(degrees(a) - degrees(b)) <= _SAME_SPOT for a, b in product(own, theirs))


def _further_columns(candidate: Candidate, roles: _Roles) -> tuple[set[str], set[str]]:
    """Apart from the names, those with a value that agrees, and those with one that differs.

    A web site's address may repeat the name. Beside the candidate's label, it says nothing further.
    """
    further = [it for it in candidate.evidence if it.local_path not in roles.naming and not _is_address_as_name(it)]
    return {it.local_path for it in further if it.agrees}, {it.local_path for it in further if not it.agrees}


def _is_address_as_name(fact: Evidence) -> bool:
    return bool(address_key(fact.local_value)) and is_naming(predicate_of(parse_path(fact.reference_path)[-1]))
