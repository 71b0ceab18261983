"""Algorithm 3 for terms: a first look at their names, and then passes in which each match supports those around it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import Flags, Floats
from paris_remote.core.terms import ALIAS, LABEL, MINTED, SUBCLASS, SUBPROPERTY, Term, TermKind
from paris_remote.graph.schemas import BROADER, DEFINITIONS, DOMAINS, RANGES, Schema
from paris_remote.link.calibrated.competition import decide, scored_pairs
from paris_remote.link.calibrated.weights import UNFITTED, Curves, Weights, read_weights
from paris_remote.link.job import Job
from paris_remote.link.outcome import OUT_OF_ROUNDS, Clue, Outcome, Pairs
from paris_remote.link.terms.features import Beliefs, learned_measures, plain_measures
from paris_remote.link.terms.repair import Conflict, Match, conflicts
from paris_remote.link.terms.retrieving import FITTING, Retriever
from paris_remote.link.terms.scene import Hints, Scene

WEIGHTS = Path(__file__).with_name("weights.toml")
_PASSES = 2
_LIKELY = 0.1
_DROPPED = -3.0
"""The log odds that are left to a match that contradicts a better one."""
_ABOVE = {"class": SUBCLASS, "property": SUBPROPERTY, "concept": BROADER}
_BETTER = (MINTED + "better-match",)


class Scored(NamedTuple):
    scene: Scene
    pairs: Pairs
    """In the order of the scene's."""
    shares: dict[str, Floats]

    @property
    def beliefs(self) -> Beliefs:
        found: dict[Term, dict[Term, float]] = defaultdict(dict)
        for pair, score in zip(self.scene.pairs, self.pairs.score.tolist(), strict=True):
            found[pair.own][pair.theirs] = score
        return dict(found)


async def link_terms(own: Schema, hints: Hints, used_classes: Iterable[Term] | None, job: Job) -> Outcome:
    """`used_classes` is None if the reference did not answer the question for them."""
    retriever, weights = Retriever(job, own), read_weights(WEIGHTS)
    await job.constraints.explore()
    # A concept's candidate may be an individual.
    suggested: dict[Term, TermKind | None] = {
        other: own[it].kind if own[it].kind != "concept" else None for it, other in hints
    }
    suggested.update((it, "class") for it in used_classes or ())
    await retriever.explore(dict.fromkeys(_fixed(job).values()) | suggested)
    job.constraints.update()
    scene = Scene(own, retriever.entries, retriever.uses, hints, _fixed(job))
    plain, known = plain_measures(scene), len(retriever.entries)
    first = score(job, scene, plain, weights.first)
    await retriever.climb(it.theirs for it, p in zip(scene.pairs, first.pairs.score, strict=True) if p >= _LIKELY)
    if len(retriever.entries) > known:
        scene = Scene(own, retriever.entries, retriever.uses, hints, _fixed(job))
        plain = plain_measures(scene)
    outcome, explorer = outcome_of(job, settle(job, scene, plain, weights)), job.explorer
    # A term that could not be described might have been the match of any.
    if used_classes is None or explorer.unanswered_terms() or explorer.unanswered_literals():
        return replace(outcome, unanswered=set(job.local.facts.entities.tolist()))
    return outcome


def _fixed(job: Job) -> dict[Term, Term]:
    own, theirs = job.local.ontology.terms, job.explorer.remote.terms
    return {own[node]: theirs[other] for node, other in job.constraints.same.items()}


def settle(job: Job, scene: Scene, plain: dict[str, Floats], weights: Weights) -> Scored:
    scored = score(job, scene, plain, weights.first)
    for _ in range(_PASSES):
        scored = score(job, scene, plain | learned_measures(scene, scored.beliefs), weights.final)
    return scored


def score(job: Job, scene: Scene, values: Mapping[str, Floats], curves: Curves) -> Scored:
    shares = {name: curves.get(name, UNFITTED).of(each) for name, each in values.items()}
    return Scored(
        scene, scored_pairs(job, [(job.local.ontology.nodes[it.own], it.theirs) for it in scene.pairs], shares), shares
    )


def outcome_of(job: Job, scored: Scored) -> Outcome:
    scene, pairs = scored.scene, scored.pairs
    _warn_of_other_kinds(job, scene)
    accepted, ambiguous = decide(job, pairs, np.zeros(len(pairs.local), bool))
    is_fixed = np.isin(pairs.local, list(job.constraints.same)) & accepted
    ranked = sorted(np.flatnonzero(accepted).tolist(), key=lambda at: (not is_fixed[at], -pairs.score[at]))
    position = {(scene.pairs[at].own, scene.pairs[at].theirs): at for at in ranked}
    dropped = conflicts(list(position), scene.own, scene.theirs, int(is_fixed.sum()))
    shares, log_odds = dict(scored.shares), np.sum(list(scored.shares.values()), axis=0)
    for match, conflict in dropped.items():
        at = position[match]
        shares.setdefault(conflict.cause, np.zeros(len(log_odds)))[at] = min(-1, _DROPPED - log_odds[at])
        accepted[at], pairs.score[at] = False, min(pairs.score[at], np.exp(_DROPPED))
    kept = np.flatnonzero(job.constraints.allows(pairs.local, pairs.remote) | is_fixed)
    return Outcome(
        pairs=pairs.where(kept),
        accepted=accepted[kept],
        ambiguous=ambiguous[kept],
        clues=list(_clues(scored, accepted, dropped, kept.tolist())),
        relations=[],
        rounds=1 + _PASSES,
        stop_reason=OUT_OF_ROUNDS,
        is_calibrated=True,
        terms={term for term, entry in scene.theirs.entries.items() if entry.kind},
        shares={name: each[kept] for name, each in shares.items()},
    )


def _warn_of_other_kinds(job: Job, scene: Scene) -> None:
    for own, theirs in _fixed(job).items():
        kind, other = scene.own.entries[own].kind, scene.theirs.entries[theirs].kind
        if kind and other and other not in FITTING[kind]:
            job.constraints.warnings.append(f"a known link joins the {kind} {own} to the {other} {theirs}")


def _clues(scored: Scored, accepted: Flags, dropped: Mapping[Match, Conflict], kept: list[int]) -> Iterator[Clue]:
    scene = scored.scene
    matches = {scene.pairs[at].own: scene.pairs[at].theirs for at in np.flatnonzero(accepted).tolist()}
    for number, pair in enumerate(scene.pairs[at] for at in kept):
        own, theirs = scene.own.entries[pair.own], scene.theirs.entries[pair.theirs]
        paths = [(LABEL if it.is_label else ALIAS,) for it in (pair.own_name, pair.their_name)]
        yield Clue(number, paths[0], pair.own_name.literal, paths[1], pair.their_name.literal, pair.fit, pair.fit > 0.5)
        if own.definitions and theirs.definitions:
            likeness = scene.definitions.cosine(scene.own.definition(pair.own), scene.theirs.definition(pair.theirs))
            ends = own.definitions[0], theirs.definitions[0]
            yield Clue(number, DEFINITIONS[:1], ends[0], DEFINITIONS[:1], ends[1], likeness, likeness > 0)
        above = (_ABOVE[own.kind or "class"],)
        around = [(above, own.parents, theirs.parents), (DOMAINS[:1], own.domains, theirs.domains)]
        for path, mine, others in (*around, (RANGES[:1], own.ranges, theirs.ranges)):
            shared = sorted(it for it in mine if matches.get(it) in others)
            yield from (Clue(number, path, it, path, matches[it], 1, agrees=True) for it in shared)
        if conflict := dropped.get((pair.own, pair.theirs)):
            yield Clue(number, _BETTER, conflict.better[0], _BETTER, conflict.better[1], _DROPPED, agrees=False)
