"""Which unlinked records surely have no match, and so may become new entities."""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set

from paris_remote.enrichment.gaps import Column
from paris_remote.graph.index import Index
from paris_remote.literals.values import value_of
from paris_remote.matching.local_side import LocalSide
from paris_remote.matching.walking import Walker
from paris_remote.results import Alignment
from paris_remote.terms import Step, Steps, Term, is_literal, reverse

HOPELESS = 0.1
"""A record whose best candidate scores less than this has no match, as far as its run could tell."""
_SUSPICIOUS_VALUES = 2


def new_entities(alignment: Alignment, own: Index) -> dict[Term, Term]:
    """Each keeps its IRI. Those that say the same share one."""
    denied = _denied(alignment)
    first: dict[frozenset[tuple[Step, str]], Term] = {}
    new = {}
    for each in alignment.unmatched:
        is_weak = each.reason in ("no candidate", "too weak") and all(it.score < HOPELESS for it in each.candidates)
        if each.local in denied or (is_weak and alignment.entities):
            facts = ((step, end) for step in own.steps(each.local) for end in own.ends(each.local, (step,)))
            content = frozenset((step, value_of(end).key if is_literal(end) else end) for step, end in facts)
            new[each.local] = first.setdefault(content, each.local)
    return new


async def with_look_alikes(
    alignment: Alignment, new: Set[Term], columns: Sequence[Column], local: LocalSide, remote: Walker
) -> set[Term]:
    """The new entities that an entity without a name may stand for: it has two of their values, and no other.

    A run does not find it, since years and small numbers never propose a candidate.
    """
    paths: dict[Term, list[Steps]] = defaultdict(list)
    walks: dict[Term, list[tuple[Term, Steps]]] = defaultdict(list)
    unsure = new - _denied(alignment)
    for column in (each for each in columns if each.match.to_literals):
        speller = column.speller()
        for entity, value, _ in (gap for gap in column.gaps if gap.entity in unsure and is_literal(gap.value)):
            paths[entity].append(column.path)
            may_be_sent = len(column.path) == 1 and not local.is_private[local.ontology.nodes[value]]
            if may_be_sent and (spelled := speller.spell(value)):
                walks[entity].append((spelled, reverse(column.path)))
    await remote.walk(walk for each in walks.values() if len(each) >= _SUSPICIOUS_VALUES for walk in each)
    taken, suspects = {link.reference for link in alignment.entities}, []
    for entity, ways in walks.items():
        agreeing = {(holder, reverse(back)) for value, back in ways for holder in remote.ends(value, back)}
        for holder, count in Counter(holder for holder, _ in agreeing).items():
            if count >= _SUSPICIOUS_VALUES and holder not in taken:
                suspects.append((entity, holder, [path for path in paths[entity] if (holder, path) not in agreeing]))
    await remote.walk((holder, path) for _, holder, others in suspects for path in others)
    return {entity for entity, holder, others in suspects if not any(remote.ends(holder, path) for path in others)}


def _denied(alignment: Alignment) -> set[Term]:
    return {each.local for each in alignment._origin.verdicts if not each.reference}
