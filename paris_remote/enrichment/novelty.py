"""Which unlinked records surely have no match, and so may become new entities."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain

from paris_remote.compute.arrays import ints
from paris_remote.core.results import Alignment
from paris_remote.core.terms import Step, Term, invert, is_iri, is_literal
from paris_remote.enrichment.cells import is_text
from paris_remote.enrichment.columns import Column, say_the_same
from paris_remote.enrichment.dating import UnfitError
from paris_remote.enrichment.neighbours import Neighbours
from paris_remote.explore import lookups
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.graph.index import Index
from paris_remote.remote.protocol import HUB, Reach, Scope
from paris_remote.values.literals import value_of
from paris_remote.values.value import CLOSE, NEARLY_SAME

_PARTLY = 0.5
"""The overlap of two names that have about half of their words in common."""
_CONFIRMING = 2
"""So many columns must agree, and none differ, where a name is missing or only partly the same."""


def chances_of_being_new(alignment: Alignment) -> dict[Term, float]:
    """For the records without a link, unless they are ambiguous, failed, or of a run that linked nothing."""
    denied = _denied(alignment)
    return {
        each.local: 1.0 if each.local in denied else 1 - sum(it.score for it in each.candidates)
        for each in alignment.unmatched
        if each.local in denied or (each.reason in ("no candidate", "too weak") and alignment.entities)
    }


def as_new_entities(records: Iterable[Term], own: Index) -> dict[Term, Term]:
    """Each keeps its IRI. Those that say the same share one."""
    first: dict[frozenset[tuple[Step, str]], Term] = {}
    new = {}
    for record in records:
        facts = ((step, end) for step in own.steps(record) for end in own.ends(record, (step,)))
        content = frozenset((step, value_of(end).key if is_literal(end) else end) for step, end in facts)
        new[record] = first.setdefault(content, record)
    return new


async def look_alikes(
    alignment: Alignment,
    new: Iterable[Term],
    columns: Sequence[Column],
    neighbours: Neighbours,
    local: LocalSide,
    remote: Walker,
) -> dict[Term, Term]:
    """The records that the run may have missed, each with the entity that it may be.

    A run misses an entity that has no name or a much longer one, or that lacks the facts which its links have.
    """
    records = sorted(set(new) - _denied(alignment))
    suspects = await _suspects(alignment, records, columns, neighbours, local, remote)
    await remote.classify(each for entities in suspects.values() for each in entities)
    usual = {each for link in alignment.entities for each in remote.classes(link.reference)}
    for record, entities in suspects.items():  # The film of a book is no reason to doubt that the book is new.
        suspects[record] = [it for it in entities if not (usual and remote.classes(it)) or remote.classes(it) & usual]
    await remote.walk(
        (suspect, column.path) for record in records for suspect in suspects[record] for column in _of(record, columns)
    )
    lists = {
        (record, suspect, column): (column.values[record], remote.ends(suspect, column.path))
        for record in records
        for column in _of(record, columns)
        for suspect in suspects[record]
    }
    literals = dict(zip(lists, local.table.worth_comparing(list(lists.values())), strict=True))
    pairs = list(chain(*literals.values()))
    alike, overlaps = local.table.compare(pairs), local.table.overlaps(pair for pair in pairs if is_text(pair[0]))
    taken, found = {link.reference for link in alignment.entities}, dict[Term, Term]()
    for record in records:
        for suspect in suspects[record]:
            names, others, slips = [], [], 0
            for column in _of(record, columns):
                (own, theirs), beside = lists[record, suspect, column], literals[record, suspect, column]
                if column.names_entities:
                    # An entity that has its record already can only have a duplicate, and no longer name.
                    names += [
                        (alike if suspect in taken else overlaps).get(pair, alike.get(pair, 0)) for pair in beside
                    ]
                    names += [0.0] * bool(theirs)
                elif theirs:
                    is_held = not {*own, *map(column.alias_of, own)}.isdisjoint(theirs)
                    others.append(is_held or any(say_the_same(a, b, alike[a, b]) for a, b in beside))
                    slips += not others[-1] and not any(map(is_text, own))
            if _may_be_the_same(names, others, slips, is_taken=suspect in taken):
                found.setdefault(record, suspect)
    return found


def _may_be_the_same(names: Sequence[float], others: Sequence[bool], slips: int, *, is_taken: bool) -> bool:
    """`names` says how far the names overlap, and `others` whether each further column agrees.

    Of those that do not, `slips` are numbers or dates. One of these does not tell two namesakes apart.
    """
    if names and max(names) >= (NEARLY_SAME if is_taken else CLOSE):
        return sum(others) >= others.count(False) - (slips == 1 and not is_taken)
    return not is_taken and max(names, default=_PARTLY) >= _PARTLY and len(others) >= _CONFIRMING and all(others)


def _of(record: Term, columns: Sequence[Column]) -> list[Column]:
    return [column for column in columns if column.values.get(record)]


async def _suspects(
    alignment: Alignment,
    records: Sequence[Term],
    columns: Sequence[Column],
    neighbours: Neighbours,
    local: LocalSide,
    remote: Walker,
) -> dict[Term, list[Term]]:
    """The run's candidates, and the entities without a record that have one of the values or neighbours."""
    ways: dict[Term, list[tuple[Term, Step]]] = defaultdict(list)
    for record in records:
        for column in _of(record, columns):
            for value in (each for each in column.values[record] if local.may_send(each)):
                if column.names_neighbours and not (known := neighbours.of(column, value)).name and known.entity:
                    ways[record].append((known.entity, invert(column.path[0])))
                elif len(column.path) == 1:
                    with suppress(UnfitError):
                        end = column.speller.spell(value) if is_literal(value) else value
                        ways[record].append((end, invert(column.path[0])))
    for record, column, hit in await _spelled_otherwise(records, columns, local, remote):
        ways[record].append((hit, invert(column.path[0])))
    await remote.walk((end, (back,)) for each in ways.values() for end, back in each)
    taken, found = {link.reference for link in alignment.entities}, {}
    candidates = {each.local: [it.reference for it in each.candidates] for each in alignment.unmatched}
    for record in records:
        groups = [
            [it for it in remote.ends(end, (back,)) if is_iri(it) and it not in taken] for end, back in ways[record]
        ]
        # What many have in common counts only where a second value does.
        held = Counter(chain(*groups))
        few = (it for group in groups for it in group if len(group) <= HUB or held[it] > 1)
        found[record] = list(dict.fromkeys([*candidates[record], *few]))
    return found


async def _spelled_otherwise(
    records: Sequence[Term], columns: Sequence[Column], local: LocalSide, remote: Walker
) -> list[tuple[Term, Column, Term]]:
    """Names like those of the records. The run has searched only among the entities that have the usual class."""
    names = [
        (it, column, name)
        for it in records
        for column in _of(it, columns)
        if column.names_entities
        for name in column.values[it]
    ]
    for column in (column for column in columns if column.names_entities):
        nodes = ints(
            [
                local.ontology.nodes[name]
                for _, its, name in names
                if its is column and name in local.ontology.nodes and local.may_send(name)
            ]
        )
        loose = lookups.loose(local, nodes, Scope(column.path[0]), Reach.WORDS, few_words=False)
        asked = [*lookups.exact(local, nodes), *(loose if remote.explorer.traits.has_text_index else ())]
        await remote.explorer.look_up(asked, subjects=False)
    hits = remote.explorer.hits()
    return [(record, column, hit) for record, column, name in names for hit in hits[name]]


def _denied(alignment: Alignment) -> set[Term]:
    return {each.local for each in alignment._origin.verdicts if not each.reference}
