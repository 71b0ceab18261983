"""Decides what to ask the reference next."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from paris_remote.graph.arrays import distinct, ints, matches, maxima, pack, ranks, rows_of, totals, unpack
from paris_remote.jit import Flags, Ints
from paris_remote.literals.comparison import SAME_CORE, VERY_CLOSE
from paris_remote.matching import lookups
from paris_remote.matching.calibrated.model import Model
from paris_remote.matching.calibrated.readings import literal_hits
from paris_remote.matching.calibrated.scoring import State
from paris_remote.matching.exploring import NEIGHBOURS_PER_STEP, by_promise, follow_paths
from paris_remote.matching.sides import Sides
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.terms import Term

SURE = 0.95
_SEARCHED_PATHS = 2
_SCANS_BESIDE_AN_INDEX = 60
_CLEAR_AGREEMENT = 2.5


class Questions:
    """What one round's scores leave open."""

    def __init__(self, sides: Sides, model: Model, state: State) -> None:
        self._sides, self._model, self._state = sides, model, state
        self._remote_path = model.paths.remote(sides)
        self._best = maxima(state.pairs.local, state.pairs.score, len(sides.local.value))

    async def describe_candidates(self) -> None:
        sides, state, explorer = self._sides, self._state, self._sides.explorer
        leader = maxima(state.pairs.local, state.own_odds, len(self._best))
        unknown = state.promising
        # A candidate that has not been heard may yet catch up with one that has.
        doubtful = self._best[unknown.local] < SURE
        margin = np.where(doubtful, 7, 4) if explorer.allowance > 0 else 1
        wanted = unknown.where(unknown.score >= leader[unknown.local] - margin)
        wanted = wanted.where(ranks(wanted.local, wanted.score) < (12 if explorer.allowance > 0 else 2))
        likely = state.pairs.where(state.pairs.score >= 0.02)
        candidates = wanted.plus(likely)
        namesakes, (node, step) = self._namesakes(), self._ways_to_candidates()
        also = np.append(node, namesakes), np.append(step, np.zeros_like(namesakes))
        await follow_paths(sides, candidates, self._model.paths, also)

    def _namesakes(self) -> Ints:
        """The other holders of a name: one of them may fit as well as the candidate that was described first."""
        sides, local = self._sides, self._sides.local
        names = self._naming()
        rows = local.attributes[np.isin(local.facts.path[local.attributes], self._model.paths.local[names])]
        hits = literal_hits(sides, rows, 12 if sides.explorer.allowance > 0 else 1)
        aligned = pack(self._model.paths.local, self._remote_path)[names]
        named = np.isin(pack(local.facts.path[hits.local_row], sides.remote.path[hits.remote_row]), aligned)
        return sides.remote.subject[hits.remote_row[named & (hits.level <= SAME_CORE)]]

    def _naming(self) -> Flags:
        """The pairs of paths that go straight to a value which nearly identifies."""
        sides, paths, local = self._sides, self._model.paths, self._sides.local
        power = maxima(
            local.facts.path[local.attributes],
            local.identifying[local.column[local.attributes]],
            len(local.facts.codes),
        )
        return (
            (power[paths.local] >= 0.4) & ~sides.remote.is_join[self._remote_path] & (self._model.agreeing_share >= 0.3)
        )

    def _open_facts(self) -> tuple[Ints, Ints]:
        """The facts of unsure entities, each with every pair of paths that it is aligned by."""
        own = self._sides.local.facts
        rows = np.flatnonzero((self._best < SURE)[own.subject] & own.is_direct)
        row, path_pair = matches(self._model.paths.local, own.path[rows])
        strong = self._model.agreeing_share[path_pair] >= 0.2
        return rows[row[strong]], path_pair[strong]

    def _ways_to_candidates(self) -> tuple[Ints, Ints]:
        """Remote nodes, and the step from each that leads towards the counterpart of an unsure entity."""
        sides, own, remote = self._sides, self._sides.local.facts, self._sides.remote
        rows, path_pair = self._open_facts()
        literal, similar, level = sides.similar_literals
        close = (level <= VERY_CLOSE) & (sides.local.strength[literal] > 0) & ~sides.local.is_private[literal]
        likely = self._state.pairs.where(self._state.pairs.score >= 0.3)
        ends = distinct(np.append(pack(literal[close], similar[close]), pack(likely.local, likely.remote)))
        row, at = matches(ends >> 32, own.end[rows])
        end, path = unpack(distinct(pack(ends[at] & 0xFFFFFFFF, self._remote_path[path_pair[row]])))
        joined = np.flatnonzero(remote.is_join[path])
        owner, at = rows_of(remote.end_start, end[joined])
        held = remote.by_end[at]
        middle = remote.is_direct[held] & (remote.last_step[remote.path[held]] == remote.last_step[path[joined]][owner])
        middle &= sides.remote_holders[held] <= NEIGHBOURS_PER_STEP
        node = np.append(end, remote.subject[held[middle]])
        step = np.append(remote.last_step[path], remote.first_step[path[joined]][owner[middle]]) ^ 1
        return (node, step) if sides.explorer.allowance > 0 else (node[:0], step[:0])

    async def widen(self, *, last_resort: bool) -> None:
        """Looks further for the entities that are still unsure."""
        local, explorer = self._sides.local, self._sides.explorer
        rows, _ = self._open_facts()
        rows = distinct(rows[local.strength[local.facts.end[rows]] > 0.2])
        await explorer.look_up([*lookups.exact(local, by_promise(local, rows)), *self._searches(last_resort)])
        if last_resort:
            node, step = self._ways_to_candidates()
            await explorer.open_hubs(list(zip(node.tolist(), step.tolist(), strict=True)))

    def _searches(self, last_resort: bool) -> Iterator[tuple[int, Lookup]]:
        sides, local, own, paths = self._sides, self._sides.local, self._sides.local.facts, self._model.paths
        has_index = sides.explorer.traits.has_text_index
        support = (self._model.observed * self._model.agreeing_levels).sum(axis=1)
        is_text = local.is_text[paths.local]
        names = self._naming() & is_text
        support *= names if names.any() else is_text & (self._model.agreeing_share > 0.5)
        # Of a name and its aliases, the name is the shorter list to search.
        remote = sides.remote
        support *= (remote.subjects / np.bincount(remote.path, minlength=len(remote.codes)).clip(1))[
            self._remote_path
        ] ** 0.1
        best = np.flatnonzero((ranks(paths.local, support) == 0) & (support > 0))
        for at in best[np.argsort(-support[best], kind="stable")][:_SEARCHED_PATHS]:
            rows = local.attributes[own.path[local.attributes] == paths.local[at]]
            nodes = by_promise(local, rows[~np.isin(own.subject[rows], self._confirmed(paths.local[at]))])
            steps = sides.remote.steps(self._remote_path[at])
            scope = Scope(steps[-1], self._usual_class(paths.local[at]) if len(steps) == 1 else "")
            if has_index:
                # With a class to narrow it, the index may as well search aliases and other names too.
                wide = scope._replace(predicate="") if scope.instances_of and self._has_aliases(at) else scope
                yield from lookups.loose(local, nodes, wide, Reach.WORDS, few_words=last_resort)
            if has_index == last_resort:
                # An index finds a text by its other words, so only the shortest are worth a scan beside it.
                short = sorted(nodes.tolist(), key=lambda node: local.ontology.terms[node].count(" "))
                is_rationed = has_index and not sides.explorer.traits.is_embedded
                scanned = ints(short[:_SCANS_BESIDE_AN_INDEX]) if is_rationed else nodes
                yield from lookups.loose(local, scanned, scope, Reach.SCAN, few_words=True)

    def _has_aliases(self, path_pair: int) -> bool:
        paths = self._model.paths
        return int(np.count_nonzero(self._naming() & (paths.local == paths.local[path_pair]))) > 1

    def _confirmed(self, path: int) -> Ints:
        """The entities that are sure of their link, and not in spite of this attribute."""
        clues, pairs = self._state.clues, self._state.pairs
        on_path = self._sides.local.facts.path[clues.local_row] == path
        heard = totals(clues.pair, on_path, len(pairs.local)) > 0
        best = maxima(clues.pair, clues.weight * on_path, len(pairs.local))
        return pairs.local[(pairs.score >= SURE) & (~heard | (best > _CLEAR_AGREEMENT))]

    def _usual_class(self, path: int) -> Term:
        """The class of nearly all that this attribute has linked to, and of those the one with the fewest others."""
        own, classes, pairs = self._sides.local.facts, self._sides.explorer.remote.classes, self._state.pairs
        linked = pairs.remote[(pairs.score > 0.5) & np.isin(pairs.local, own.subject[own.path == path])].tolist()
        counts = Counter(each for node in linked for each in classes.get(node, ()))
        usual = sorted(each for each, count in counts.items() if count >= 0.85 * len(linked))
        explored = Counter(each for of in classes.values() for each in of.intersection(usual))
        return min(usual, key=explored.__getitem__, default="")
