"""Learns one rule for each class of local entities, with θ and γ from a grid search against the run's links."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from paris_remote.core.errors import EndpointError, InputError
from paris_remote.core.metrics import score_links
from paris_remote.core.origin import Verdict
from paris_remote.core.results import Alignment
from paris_remote.core.settings import Access
from paris_remote.core.terms import Term, digest
from paris_remote.explore.local_side import LocalSide
from paris_remote.link.job import Job
from paris_remote.methods.rules.candidates import EFFORTS, Finder, Hit
from paris_remote.methods.rules.context import Pair, contexts, select_support
from paris_remote.methods.rules.deciding import passing, winners
from paris_remote.methods.rules.deriving import SIMILARITIES, derive
from paris_remote.methods.rules.rule import Comparison, Rule
from paris_remote.remote.connect import connect
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local_names import LocalNames

_CONFIDENT = {"calibrated": 0.8, "paris": 0.5, "sigma": 0.4}
_MOST_EXAMPLES = 1500
_THETAS, _GAMMAS = (1.0, 0.75, 0.5, 0.25, 0.0), (0.9, 0.7, 0.5, 0.0)
_MOST_SUPPORT = 4
_COST_OF_A_STEP = 0.0005
"""In F1. Of two rules that are as good, the one that asks less wins."""

Examples = Mapping[Term, Term]
"""The counterpart of each entity, or "" if it has none."""


async def learn_rules(alignment: Alignment, known: object, access: Access, say: Callable[[str], None]) -> list[Rule]:
    origin, warnings = alignment._origin, list[str]()
    verdicts = [] if known is None else read_verdicts(known, warnings, LocalNames(origin.triples, origin.ids))
    local = LocalSide.of(origin.triples, origin.settings)
    for warning in warnings:
        say(f"warning: {warning}")
    rules = []
    async with connect(access, say) as reference:
        finder = Finder(Job(local, reference, (), say))
        for local_class, examples in _by_class(finder, _examples(alignment, verdicts)).items():
            say(f"learning from {len(examples)} examples of {local_class or 'entities without a class'}")
            rules += [replace(rule, local_class=local_class) for rule in await _learn(finder, alignment, examples)]
    if reference.usage.failures:
        raise EndpointError(f"questions went unanswered ({min(reference.usage.failures)}); run the same command again")
    if not rules:
        raise InputError("the run has no confident links with an aligned, identifying attribute to learn from")
    return rules


def _examples(alignment: Alignment, verdicts: Sequence[Verdict]) -> Examples:
    least = _CONFIDENT[alignment._origin.settings.method]
    examples = {each.local: "" for each in alignment.unmatched if each.reason not in ("ambiguous", "lookup failed")}
    examples |= {link.local: link.reference for link in alignment.entities if link.score >= least}
    for local, reference, same, identity in sorted(verdicts, key=lambda verdict: verdict.same):
        if identity and (same or reference in ("", examples.get(local, reference))):
            examples[local] = reference if same else ""
    return examples


def _by_class(finder: Finder, examples: Examples) -> dict[Term, Examples]:
    """Entities without a class come last, since their rule applies to whatever is left."""
    grouped: dict[Term, list[Term]] = defaultdict(list)
    sizes = Counter(each for entity in examples for each in finder.local.classes(entity))
    for entity in sorted(examples.keys() & finder.local.ontology.nodes.keys(), key=digest):
        grouped[min(finder.local.classes(entity), key=lambda each: (-sizes[each], each), default="")].append(entity)
    ordered = sorted(grouped, key=lambda each: (not each, -len(grouped[each]), each))
    return {each: {entity: examples[entity] for entity in grouped[each][:_MOST_EXAMPLES]} for each in ordered}


async def _learn(finder: Finder, alignment: Alignment, examples: Examples) -> list[Rule]:
    links = {entity: other for entity, other in examples.items() if other}
    base, support = await derive(finder, alignment._stated().relations, links) if links else ([], [])
    if not base:
        return []
    loose = Rule(tuple(replace(each, similarity=SIMILARITIES[-1]) for each in base))
    hits: dict[Pair, Hit] = {}
    for effort in EFFORTS:
        hits |= await finder.base_links(
            loose, [each for each in examples if (each, examples[each]) not in hits], effort
        )
    await finder.fetch_support(support, list(hits))
    await finder.remote.classify(other for _, other in hits)
    overlaps = {}
    for each in support:
        around = contexts(finder.local, finder.remote, finder.job.local.table, each, hits)
        overlaps[each] = {pair: context.overlap(each.similarity) for pair, context in around.items()}
    gold = {entity: {other} for entity, other in links.items()}

    def merit(trial: tuple[Rule, dict[Pair, float]]) -> float:
        rule, similarities = trial
        found = winners(passing(similarities, [overlaps[each] for each in rule.support], rule.theta).items())
        steps = sum(len(each.reference_path) for each in rule.support) + bool(rule.reference_class)
        # Unseen records have namesakes that the examples lack, so one check of the context is worth its price.
        checks = bool(rule.support) + bool(rule.theta)
        return score_links(dict(found), gold, examples.keys()).f1 - _COST_OF_A_STEP * (steps - 2 * checks)

    return [max(_grid(finder, loose, hits, _most_telling_first(overlaps, examples), examples), key=merit)[0]]


def _most_telling_first(
    overlaps: Mapping[Comparison, Mapping[Pair, float]], examples: Examples
) -> dict[Comparison, Mapping[Pair, float]]:
    def gap(support: Comparison) -> float:
        true, false = (
            [each for (a, b), each in overlaps[support].items() if (examples[a] == b) is wanted]
            for wanted in (True, False)
        )
        return sum(true) / max(1, len(true)) - sum(false) / (len(false) + 1)

    return {support: overlaps[support] for support in sorted(overlaps, key=gap, reverse=True)[:_MOST_SUPPORT]}


def _grid(
    finder: Finder,
    loose: Rule,
    hits: Mapping[Pair, Hit],
    overlaps: Mapping[Comparison, Mapping[Pair, float]],
    examples: Examples,
) -> Iterator[tuple[Rule, dict[Pair, float]]]:
    """Each rule with its base links. The strictest come first, and so win ties."""
    classes = Counter(each for other in examples.values() for each in finder.remote.classes(other))
    candidates = Counter(each for _, other in hits for each in finder.remote.classes(other))
    usual = min(classes, key=lambda each: (-classes[each], candidates[each], each), default="")
    for least, wanted in product(SIMILARITIES[1:], dict.fromkeys(["", usual])):
        base = tuple(replace(each, similarity=least) for each in loose.base)
        linked = {
            pair: hit.similarity
            for pair, hit in hits.items()
            if hit.similarity >= least and (not wanted or wanted in finder.remote.classes(pair[1]))
        }
        tried: dict[tuple[float, tuple[Comparison, ...]], float] = {(0.0, ()): 0.0}
        for count, theta, gamma in product(range(1, len(overlaps) + 1), _THETAS, _GAMMAS):
            offered = {each: {pair: overlaps[each][pair] for pair in linked} for each in list(overlaps)[:count]}
            if selected := select_support(offered, theta, gamma):
                tried.setdefault((theta, tuple(selected)), gamma)
        for (theta, support), gamma in tried.items():
            yield Rule(base, support, theta, gamma, reference_class=wanted), linked
