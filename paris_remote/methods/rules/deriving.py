"""Derives base and support rules from a run's relation alignments, where the paper uses a genetic learner."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from paris_remote.core.results import RelationMatch
from paris_remote.core.terms import Steps, Term, invert, is_literal, parse_path, path_text, reverse
from paris_remote.methods.rules.candidates import Finder
from paris_remote.methods.rules.context import Context, Pair, contexts
from paris_remote.methods.rules.rule import Comparison
from paris_remote.values.literals import value_of
from paris_remote.values.table import LISTED
from paris_remote.values.value import CLOSE, NEARLY_SAME, SAME_CORE, SIMILAR

SIMILARITIES = [1.0, SAME_CORE, LISTED, NEARLY_SAME, CLOSE, SIMILAR]
_LEAST_SCORE = 0.3
_MOST_COMPARISONS = 12
_MOST_BASES = 2
_COVERAGE = 0.98
_RARE_BY_CHANCE = 0.05


class Derived(NamedTuple):
    base: list[Comparison]
    """The best first."""
    support: list[Comparison]


async def derive(finder: Finder, relations: Sequence[RelationMatch], links: Mapping[Term, Term]) -> Derived:
    """`links` are those of one class of local entities."""
    local, pairs = finder.job.local, list(links.items())
    found = []
    for own, theirs in dict.fromkeys(_path_pairs(relations)):
        if sum(bool(finder.local.ends(entity, own)) for entity in links) >= 0.2 * len(links):
            scale = float(f"{local.scale[number]:.2g}") if (number := local.facts.number(own)) >= 0 else 0.0
            found.append(Comparison(path_text(own), path_text(theirs), SIMILARITIES[-1], scale))
    found = found[:_MOST_COMPARISONS]
    await finder.fetch_support(found, pairs)
    shuffled = [(entity, other) for (entity, _), (_, other) in zip(pairs, pairs[1:] + pairs[:1], strict=True)][
        : len(pairs) * (len(pairs) > 1)
    ]
    tuned, agreeing = [], {}
    for each in found:
        true, chance = (contexts(finder.local, finder.remote, local.table, each, some) for some in (pairs, shuffled))
        tuned.append(each := replace(each, similarity=_similarity(true, chance)))
        agreeing[each] = {pair for pair, context in true.items() if context.overlap(each.similarity)}
    power = {each: len(agreeing[each]) * _identifying(finder, each, links) for each in tuned}
    best = max(tuned, key=power.__getitem__, default=None)
    if best is None or not power[best]:
        return Derived([], [])
    # The same attribute may be found under a second path, such as an alias.
    others = [
        each for each in tuned if each.local == best.local and len(agreeing[each] - agreeing[best]) > 0.005 * len(links)
    ]
    base = [best, *sorted(others, key=lambda each: -len(agreeing[each] - agreeing[best]))][:_MOST_BASES]
    support = {
        each.local: each for each in sorted(tuned, key=lambda each: len(agreeing[each])) if each.local != best.local
    }
    return Derived(base, [each for each in support.values() if agreeing[each]])


def _path_pairs(relations: Sequence[RelationMatch]) -> Iterator[tuple[Steps, Steps]]:
    """To an entity's own literals, and then to its neighbours'."""
    strong = sorted((each for each in relations if each.score >= _LEAST_SCORE), key=lambda each: -each.support)
    to_literals, to_entities = (
        [(parse_path(each.local), parse_path(each.reference)) for each in strong if each.to_literals is wanted]
        for wanted in (True, False)
    )
    yield from to_literals
    for own, theirs in [*to_entities, *((reverse(own), reverse(theirs)) for own, theirs in to_entities)]:
        yield from ((own + a, theirs + b) for a, b in to_literals if len(a) == 1 and b[0] != invert(theirs[-1]))


def _similarity(true: Mapping[Pair, Context], chance: Mapping[Pair, Context]) -> float:
    """The strictest that nearly all agreeing links reach, of those that chance seldom reaches."""

    def share(pairs: Mapping[Pair, Context], least: float) -> float:
        return sum(context.overlap(least) > 0 for context in pairs.values()) / max(1, len(pairs))

    usable = [least for least in SIMILARITIES if share(chance, least) <= share(chance, 1) + _RARE_BY_CHANCE]
    return next(least for least in usable if share(true, least) >= _COVERAGE * share(true, usable[-1]))


def _identifying(finder: Finder, comparison: Comparison, links: Mapping[Term, Term]) -> float:
    """How well a lookup of one of its local values singles out an entity. A private value is never looked up."""
    local = finder.job.local
    ends = [finder.local.ends(entity, comparison.local_path) for entity in links]
    values = [value for each in ends for value in each if is_literal(value)]
    nodes = [local.ontology.nodes[value] for value in values]
    strength = (local.strength[nodes] * ~local.is_private[nodes]).sum() / max(1, len(values))
    variety = len({value_of(value).key for value in values}) / max(1, len(values))
    single = sum(map(bool, ends)) / max(1, len(values))
    return float(
        strength * variety * single**0.5 * 0.8 ** (len(comparison.local_path) + len(comparison.reference_path))
    )
