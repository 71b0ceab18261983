"""Links by rules alone: no fixpoint, and no question about any other path."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from paris_remote.compute.arrays import ints
from paris_remote.core.errors import InputError
from paris_remote.core.terms import Term, short_path
from paris_remote.link.inclusions import SMOOTHING
from paris_remote.link.job import Job
from paris_remote.link.outcome import Clue, Inclusion, Outcome, Pairs
from paris_remote.methods.rules.candidates import EFFORTS, Finder, Hit
from paris_remote.methods.rules.context import Context, Pair, contexts
from paris_remote.methods.rules.deciding import passing, scores, winners
from paris_remote.methods.rules.rule import Comparison, Rule

APPLIED = "the rules were applied"


@dataclass(slots=True)
class _Candidate:
    hit: Hit
    context: dict[Comparison, Context] = field(default_factory=dict)
    score: float = 0.0
    passes: bool = False


async def apply_rules(rules: Sequence[Rule], job: Job) -> Outcome:
    finder, constraints = Finder(job), job.constraints
    if not any(
        finder.local.ends(each, base.local_path)
        for rule in rules
        for each in finder.instances(rule.local_class)
        for base in rule.base
    ):
        wanted = ", ".join(sorted({short_path(base.local_path) for rule in rules for base in rule.base}))
        raise InputError(f"no local entity has the class and attribute that a base rule names ({wanted})")
    found: dict[Pair, _Candidate] = {}
    settled = set(job.local.terms([*constraints.same, *constraints.without_counterpart]))
    for number, rule in enumerate(rules, 1):
        entities = finder.instances(rule.local_class)
        for effort in EFFORTS:
            entities = [each for each in entities if each not in settled]
            found |= (fresh := await _candidates(finder, rule, entities, effort))
            # Where the very same text was found, a looser search would only bring more namesakes.
            spelled_right = {entity for (entity, _), candidate in fresh.items() if candidate.hit.similarity == 1}
            entities = [each for each in entities if each not in spelled_right]
            settled |= {entity for (entity, _), candidate in found.items() if candidate.passes}
        job.report_round(number, len(settled), len(settled))

    # An entity whose question failed may have a better candidate that nobody has seen.
    scored = {pair: each.score for pair, each in found.items() if each.passes and pair[0] not in finder.unanswered}
    links = winners(scored.items())
    if job.settings.one_to_one:
        taken = set(job.explorer.terms(list(constraints.same.values())))
        links = winners(((pair, scored[pair]) for pair in links if pair[1] not in taken), side=1)
    own = job.local.ontology.nodes
    pairs = constraints.imposed(_numbered(job, list(found), [each.score for each in found.values()]))
    terms = list(zip(job.local.terms(pairs.local), job.explorer.terms(pairs.remote), strict=True))
    accepted = np.array([pair in links or own[pair[0]] in constraints.same for pair in terms], bool)
    ambiguous = np.array([pair in scored for pair in terms], bool) & ~accepted
    clues = [clue for at, pair in enumerate(terms) if pair in found for clue in _clues(at, found[pair])]
    relations = _inclusions([clue for clue in clues if accepted[clue.pair]])
    return Outcome(pairs, accepted, ambiguous, clues, relations, 1, APPLIED, {own[each] for each in finder.unanswered})


def _numbered(job: Job, pairs: Sequence[Pair], score: Sequence[float]) -> Pairs:
    own, remote = job.local.ontology.nodes, job.explorer.remote.nodes
    return Pairs(
        ints([own[each] for each, _ in pairs]), ints([remote[each] for _, each in pairs]), np.array(score, float)
    )


async def _candidates(finder: Finder, rule: Rule, entities: Sequence[Term], effort: int) -> dict[Pair, _Candidate]:
    job = finder.job
    hits = await finder.base_links(rule, entities, effort)
    allowed = job.constraints.allows(*_numbered(job, list(hits), [])[:2])
    found = {pair: _Candidate(hit) for (pair, hit), is_open in zip(hits.items(), allowed, strict=True) if is_open}
    await finder.fetch_support(rule.support, list(found))
    overlaps = []
    for support in rule.support:
        around = contexts(finder.local, finder.remote, job.local.table, support, found)
        overlaps.append({pair: context.overlap(support.similarity) for pair, context in around.items()})
        for pair, context in around.items():
            found[pair].context[support] = context
    base = {pair: each.hit.similarity for pair, each in found.items()}
    passed = passing(base, overlaps, rule.theta)
    for pair, score in scores(base, overlaps).items():
        found[pair].score, found[pair].passes = score, pair in passed
    return found


def _clues(pair: int, candidate: _Candidate) -> Iterator[Clue]:
    similarity, base, (own, theirs) = candidate.hit
    yield Clue(pair, base.local_path, own, base.reference_path, theirs, similarity, agrees=True)
    for support, context in candidate.context.items():
        if context.closest:
            share, (own, theirs) = context.overlap(support.similarity), context.closest
            yield Clue(pair, support.local_path, own, support.reference_path, theirs, share, share > 0)


def _inclusions(clues: Sequence[Clue]) -> list[Inclusion]:
    """How often each comparison held among the links. An overlap has no direction, so both scores are that."""
    compared = Counter((clue.local_path, clue.remote_path) for clue in clues)
    agreeing = Counter((clue.local_path, clue.remote_path) for clue in clues if clue.agrees)
    shares = {paths: count / (compared[paths] + SMOOTHING) for paths, count in agreeing.items()}
    return [Inclusion(*paths, share, share, agreeing[paths], agreeing[paths], True) for paths, share in shares.items()]
