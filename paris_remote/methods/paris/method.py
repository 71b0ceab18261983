"""The fixpoint of the papers' equations, with exploration between the passes."""

from collections.abc import Iterator

import numpy as np

from paris_remote.compute.arrays import NOTHING, Flags, Floats, distinct, find, pack, ranks, totals, unpack
from paris_remote.explore import lookups
from paris_remote.explore.selection import by_promise
from paris_remote.link.comparing import Beliefs, PathPairs, best_clues, compare, spelled_out
from paris_remote.link.constraints import Constraints
from paris_remote.link.following import follow_paths, scout
from paris_remote.link.inclusions import SMOOTHING
from paris_remote.link.job import Job
from paris_remote.link.outcome import CONVERGED, OUT_OF_ROUNDS, Clue, Inclusion, Outcome, Pairs
from paris_remote.methods.paris.combined_pass import THETA, Graph, Relations, Variant, combined_pass
from paris_remote.methods.paris.inputs import LiteralMeasure, local_graph, remote_graph
from paris_remote.remote.protocol import Lookup, Reach, Scope

DAMPED = "the links swung back and forth, and settled under damping"
_MOST_ROUNDS = 40
_UNDAMPED_ROUNDS = 12
_SCOUTING_ROUND = 3
_CERTAIN = 1000.0
_SETTLED_SCORES = 0.02
_FEW_CHANGES = 0.002


class Fixpoint:
    """E and R from one pass to the next. Scores are -log(1 - Pr), which still ranks them where Pr rounds to 1."""

    def __init__(self, job: Job) -> None:
        settings = job.settings
        # Equation 16 halves each first score, and the cut-off with it.
        least = min(THETA / 2 if settings.equation == 16 else THETA, max(settings.least_score, 0.01))
        self.variant = Variant(settings.equation, settings.negative_evidence, least, smoothing=SMOOTHING)
        self.sides, self._constraints = job.sides(), job.constraints
        self._measure = LiteralMeasure(job.local, settings.literals)
        self.local, self.remote = local_graph(job.local), remote_graph(self.sides)
        self.literals = self._measure.equal(self.sides)
        self.pairs = self.assigned = _imposed(job.constraints, Pairs())
        nothing = np.empty(0)
        self.relations = Relations(NOTHING, NOTHING, nothing, nothing, nothing, _prior(self.local), _prior(self.remote))

    def refresh(self) -> None:
        self._constraints.update()
        if (sides := self.sides.refreshed()) is self.sides:
            return
        renumbered = find(sides.remote.codes, self.sides.remote.codes)
        self.sides, self.remote, self.literals = sides, remote_graph(sides), self._measure.equal(sides)
        remote_prior = _prior(self.remote)
        remote_prior[renumbered] = self.relations.remote_prior
        self.relations = self.relations._replace(remote=renumbered[self.relations.remote], remote_prior=remote_prior)

    def equal(self) -> Pairs:
        """The literals, and each entity's maximal assignment."""
        return self.literals.plus(_probable(self.assigned)).sorted()

    def advance(self, damping: float) -> None:
        fresh, self.relations = combined_pass(self.local, self.remote, self.equal(), self.relations, self.variant)
        if damping:
            keys = np.append(pack(fresh.local, fresh.remote), pack(self.assigned.local, self.assigned.remote))
            blend = np.append((1 - damping) * fresh.score, damping * self.assigned.score)
            fresh = Pairs(*unpack(pairs := distinct(keys)), totals(find(pairs, keys), blend, len(pairs)))
        self.pairs = _imposed(self._constraints, fresh)
        self.assigned = self.pairs.best()

    def aligned(self) -> Flags:
        """The pairs of paths that are worth following and reporting."""
        relations = self.relations
        enough = min(1.0, 0.25 * len(self.assigned.local))
        return (np.maximum(relations.forward, relations.backward) >= THETA) & (relations.support >= enough)

    def paths(self, chosen: Flags) -> PathPairs:
        return PathPairs(self.relations.local[chosen], self.sides.remote.codes[self.relations.remote[chosen]])


async def align_paris(job: Job) -> Outcome:
    fixpoint, rounds, reason = await find_fixpoint(job)
    pairs = fixpoint.pairs
    leads = (ranks(pairs.local, pairs.score) == 0) & (_probable(pairs).score >= job.settings.least_score)
    accepted = leads & ((ranks(pairs.remote, pairs.score * leads) == 0) | (pairs.score == _CERTAIN))
    relations = _inclusions(fixpoint)
    return Outcome(_probable(pairs), accepted, leads & ~accepted, _clues(fixpoint), relations, rounds, reason)


async def find_fixpoint(job: Job) -> tuple[Fixpoint, int, str]:
    local, explorer = job.local, job.explorer
    rows = local.attributes[local.strength[local.facts.end[local.attributes]] > 0]
    await job.begin(lookups.exact(local, by_promise(local, rows)))
    fixpoint = Fixpoint(job)
    history: list[dict[int, int]] = [{}]
    damped_rounds, has_swung = 0, False
    for number in range(1, _MOST_ROUNDS + 1):
        earlier = _probable(fixpoint.assigned).score.sum()
        fixpoint.advance(damped_rounds / (damped_rounds + 1))
        assigned = _probable(fixpoint.assigned)
        links = dict(zip(assigned.local.tolist(), assigned.remote.tolist(), strict=True))
        changes = len(links.items() ^ history[-1].items())
        job.report_round(number, len(links), changes)
        has_swung |= changes > 0 and links in history[1:]
        damped_rounds += has_swung or number >= _UNDAMPED_ROUNDS
        history = [*history[-4:], links]

        before = explorer.progress
        if number == _SCOUTING_ROUND:  # The first pass that has measured relations to go by.
            await scout(fixpoint.sides, assigned)
            if job.settings.literals != "exact":
                await explorer.look_up(_searches(fixpoint))
        strong = fixpoint.aligned() & (fixpoint.relations.forward >= THETA)
        await follow_paths(fixpoint.sides, fixpoint.pairs.best(2), fixpoint.paths(strong))
        drift = abs(assigned.score.sum() - earlier)
        quiet = max(changes, explorer.progress - before) <= _FEW_CHANGES * len(links)
        if number > _SCOUTING_ROUND and quiet and drift <= _SETTLED_SCORES * len(links):
            return fixpoint, number, DAMPED if has_swung else CONVERGED
        fixpoint.refresh()
    return fixpoint, _MOST_ROUNDS, OUT_OF_ROUNDS


def _prior(graph: Graph) -> Floats:
    """Joins start at 0, or a record would be taken for its own neighbour as readily as for itself."""
    return np.where(graph.facts.is_join, 0.0, THETA)


def _probable(pairs: Pairs) -> Pairs:
    return pairs._replace(score=-np.expm1(-pairs.score))


def _imposed(constraints: Constraints, pairs: Pairs) -> Pairs:
    pairs = constraints.imposed(pairs._replace(score=np.minimum(pairs.score, _CERTAIN / 2)))
    return pairs._replace(score=np.where(np.isin(pairs.local, list(constraints.same)), _CERTAIN, pairs.score))


def _searches(fixpoint: Fixpoint) -> Iterator[tuple[int, Lookup]]:
    """Loose lookups, on the aligned attributes, for the texts that no explored literal equals."""
    sides, relations = fixpoint.sides, fixpoint.relations
    local, own = sides.local, sides.local.facts
    reach = Reach.WORDS if sides.explorer.traits.has_text_index else Reach.SCAN
    found = fixpoint.literals.local[fixpoint.literals.score == 1]
    rows = local.attributes[~np.isin(own.end[local.attributes], found)]
    rows = rows[local.identifying[local.column[rows]] >= 0.5]
    for at in np.flatnonzero((ranks(relations.local, relations.support) == 0) & (relations.forward >= THETA)):
        nodes = by_promise(local, rows[own.path[rows] == relations.local[at]])
        yield from lookups.loose(
            local, nodes, Scope(sides.remote.steps(relations.remote[at])[-1]), reach, few_words=True
        )


def _inclusions(fixpoint: Fixpoint) -> list[Inclusion]:
    own, remote = fixpoint.local.facts, fixpoint.remote.facts
    columns = (each[fixpoint.aligned()].tolist() for each in fixpoint.relations[:5])
    return [
        Inclusion(
            *(own.steps(path), remote.steps(other), forward, backward, support),
            preference=support * (1 if remote.is_join[other] else 1.05),
            to_literals=bool(own.to_literals[path]),
        )
        for path, other, forward, backward, support in zip(*columns, strict=True)
    ]


def _clues(fixpoint: Fixpoint) -> Iterator[Clue]:
    """Each fact's factor in equation 1, as -log."""
    sides, relations = fixpoint.sides, fixpoint.relations
    chosen = fixpoint.aligned()
    rows = compare(sides, fixpoint.pairs, fixpoint.paths(chosen), Beliefs.plain(sides, _probable(fixpoint.assigned)))
    equal = fixpoint.equal()
    ends = pack(sides.local.facts.end[rows.local_row], sides.remote.end[rows.remote_row])
    chance = np.append(equal.score, 0)[find(pack(equal.local, equal.remote), ends)]
    first = (relations.backward * fixpoint.local.inverse_functionality[relations.local])[chosen][rows.path_pair]
    second = (relations.forward * fixpoint.remote.inverse_functionality[relations.remote])[chosen][rows.path_pair]
    return spelled_out(sides, best_clues(rows, -np.log((1 - first * chance) * (1 - second * chance)), chance > 0))
