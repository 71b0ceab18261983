"""A link or a reason for every local entity."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from paris_remote.compute.arrays import Flags, ints, ranks
from paris_remote.core.results import Candidate, Evidence, Link, Reason, Shares, Unmatched
from paris_remote.core.terms import Term, is_blank, is_literal, path_text, text_of
from paris_remote.graph.labels import Labels
from paris_remote.link.job import Job
from paris_remote.link.outcome import Outcome
from paris_remote.values.comparison import MOST_PARTS
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import repaired
from paris_remote.values.text.parts import cut
from paris_remote.values.value import Kind

_CANDIDATES_OF_A_LINK, _CANDIDATES_WITHOUT_A_LINK = 2, 3
_MOST_EVIDENCE = 16


def account(
    job: Job, outcome: Outcome, own: Labels, languages: Sequence[str], *, cut_short: bool
) -> tuple[tuple[Link, ...], tuple[Unmatched, ...]]:
    """`cut_short` says that the budget ended the run, so that no absence of evidence can be trusted."""
    pairs, constraints, explorer = outcome.pairs, job.constraints, job.explorer
    theirs = Labels(explorer.remote, explorer.traits.labels, languages, is_partial=True)
    references = explorer.terms(pairs.remote)
    # Nothing outside the reference can name one of its blank nodes.
    named = np.array([not is_blank(term) for term in references], bool)
    linked = set(pairs.local[outcome.accepted & named].tolist())
    rank = ranks(pairs.local, np.where(named, pairs.score + outcome.accepted, -1))
    most = np.where(np.isin(pairs.local, list(linked)), _CANDIDATES_OF_A_LINK, _CANDIDATES_WITHOUT_A_LINK)
    shown = named & (rank < most)
    evidence = _evidence(outcome, shown, own, theirs)
    shares = _shares(outcome, shown & ~np.isin(pairs.local, list(constraints.same)))
    candidates: dict[int, list[Candidate]] = defaultdict(list)
    entity, score = pairs.local.tolist(), pairs.score.round(4).tolist()
    for at in np.flatnonzero(shown)[np.argsort(rank[shown], kind="stable")].tolist():
        candidates[entity[at]].append(
            Candidate(references[at], score[at], theirs.of(references[at]), evidence.get(at, ()), shares.get(at, ()))
        )

    ambiguous, failed = set(pairs.local[outcome.ambiguous].tolist()), _failed(job, outcome)
    rejected = {node for node, _ in constraints.different}
    links, unmatched = [], []
    entities = job.local.facts.entities
    for term, node in sorted(zip(job.local.terms(entities), entities.tolist(), strict=True)):
        found = candidates.get(node, [])
        if node in linked:
            best, runner_up = found[0], found[1] if len(found) > 1 else None
            grounds = constraints.grounds.get(node, "evidence")
            names = own.of(term), best.label
            links.append(Link(term, best.reference, best.score, *names, grounds, best.evidence, runner_up, best.shares))
            continue
        reason: Reason = "too weak" if found else "no candidate"
        if node in constraints.without_counterpart:
            reason = "rejected"
        elif cut_short or node in failed:
            reason = "lookup failed"
        elif node in ambiguous:
            reason = "ambiguous"
        elif node in rejected:
            reason = "rejected"
        unmatched.append(Unmatched(term, reason, own.of(term), tuple(found)))
    return tuple(links), tuple(unmatched)


def _evidence(outcome: Outcome, shown: Flags, own: Labels, theirs: Labels) -> dict[int, tuple[Evidence, ...]]:
    path, own_text, their_text, wanted = cache(path_text), cache(own.of), cache(theirs.of), shown.tolist()
    found: dict[int, list[Evidence]] = defaultdict(list)
    for pair, local_path, local_end, remote_path, remote_end, weight, agrees, left_over in outcome.clues:
        if wanted[pair]:
            sides = path(local_path), own_text(local_end), path(remote_path), their_text(remote_end)
            agreed, mine, other = _words(local_end, remote_end, left_over) or ((), (), ())
            found[pair].append(Evidence(*sides, round(weight, 2) + 0.0, agrees, agreed, mine, other))
    return {pair: tuple(sorted(each, key=_heaviest_first)[:_MOST_EVIDENCE]) for pair, each in found.items()}


def _shares(outcome: Outcome, shown: Flags) -> dict[int, Shares]:
    """The heaviest first. Equal ones are one object, since a large run has millions."""
    found: dict[int, list[tuple[str, float]]] = defaultdict(list)
    for feature, of_pairs in outcome.shares.items():
        hundredths = np.rint(100 * of_pairs).astype(int) * shown
        objects = {each: (feature, each / 100) for each in np.unique(hundredths).tolist()}
        for pair, each in zip(np.flatnonzero(hundredths).tolist(), hundredths[hundredths != 0].tolist(), strict=True):
            found[pair].append(objects[each])
    return {pair: tuple(sorted(each, key=lambda share: -abs(share[1]))) for pair, each in found.items()}


def _words(own: Term, theirs: Term, left_over: tuple[int, ...] | None) -> tuple[tuple[str, ...], ...]:
    """What agreed and what each side left over. Nothing where the values agree or differ as a whole."""
    if (
        not left_over
        or not any(left_over)
        or not is_literal(theirs)
        or Kind.TEXT not in (value_of(own).kind, value_of(theirs).kind)
    ):
        return ()
    written = [[part.text for part in cut(repaired(text_of(term)))[:MOST_PARTS]] for term in (own, theirs)]
    left = [
        tuple(part for at, part in enumerate(parts) if bits >> at & 1)
        for parts, bits in zip(written, left_over, strict=True)
    ]
    agreed = tuple(part for at, part in enumerate(written[0]) if not left_over[0] >> at & 1)
    return (agreed, *left) if agreed else ()


def estimates(job: Job, outcome: Outcome, *, complete: bool) -> tuple[float | None, float | None]:
    """The expected number of wrong links, and the share of absent records."""
    pairs, is_record = outcome.pairs, job.local.is_record
    if not outcome.is_calibrated or not is_record.any():
        return None, None
    wrong = (1 - pairs.score)[outcome.accepted & is_record[pairs.local]].sum()
    absent = 1 - pairs.score[is_record[pairs.local]].sum() / is_record.sum()
    return round(float(wrong), 2), round(
        max(0.0, float(absent)), 4
    ) if complete and not job.explorer.renderings else None


def _heaviest_first(evidence: Evidence) -> float:
    return -abs(evidence.weight)


def _failed(job: Job, outcome: Outcome) -> set[int]:
    """The entities for which an unanswered question might have brought a match."""
    explorer, own, pairs = job.explorer, job.local.facts, outcome.pairs
    unanswered = explorer.unanswered_terms()
    literals = explorer.unanswered_literals()
    if not unanswered and not literals:
        return set(outcome.unanswered)
    remote = job.sides().remote
    silent = np.array([term in unanswered for term in explorer.remote.terms], bool)
    # A subject that could not be described hides what its literals would have shown.
    hidden = set(remote.end[silent[remote.subject]].tolist())
    literals |= {node for node, hit in explorer.similar if hit in hidden}
    near_silence = silent.copy()
    near_silence[remote.subject[remote.is_direct & silent[remote.end] & ~remote.is_literal[remote.end]]] = True
    ends = np.append(ints(list(literals)), pairs.local[silent[pairs.remote] & outcome.accepted])
    nodes = np.append(own.subject[np.isin(own.end, ends)], pairs.local[near_silence[pairs.remote]])
    return {*nodes.tolist(), *outcome.unanswered}
