"""What to ask the reference next: the facts of candidates, and ever dearer searches for more of them."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from paris_remote.compute.arrays import (
    Flags,
    Ints,
    distinct,
    first_of_run,
    ints,
    matches,
    maxima,
    pack,
    ranks,
    rows_of,
    totals,
    unpack,
)
from paris_remote.core.terms import Term
from paris_remote.explore import lookups
from paris_remote.explore.explorer import Request
from paris_remote.explore.lookups import Lookups
from paris_remote.explore.selection import by_promise
from paris_remote.explore.sides import Sides
from paris_remote.explore.spelling import after_a_trial, forms_in_use, narrowed
from paris_remote.link.calibrated import HALF
from paris_remote.link.calibrated.candidates import POSSIBLE
from paris_remote.link.calibrated.readings import KEY, literal_hits
from paris_remote.link.calibrated.relations import PLAUSIBLE, Model
from paris_remote.link.calibrated.scoring import State
from paris_remote.link.calibrated.weights import SURE
from paris_remote.link.following import NEIGHBOURS_PER_STEP, along_paths
from paris_remote.remote.protocol import Reach, Scope
from paris_remote.values.positions import LATITUDE, LONGITUDE, NO_AXIS
from paris_remote.values.text.spellings import PROSE
from paris_remote.values.value import NEARLY_SAME

_SEARCHED_PATHS, _SCANS_BESIDE_AN_INDEX, _MOST_DESCRIBED = 2, 60, 12
"""Bounds on what an endpoint is asked: paths searched by words, names scanned for, and candidates of one entity."""
_NEARLY_ALL = 0.85
"""The share of the links that a class must have to narrow a search."""
_TIE_BREAK = 0.1
"""An exponent that leaves a factor a say only between near equals."""
_MAY_CATCH_UP = 7.0
"""In nats: what the unheard facts of a candidate may add."""


class Searches:
    """What one pass leaves open. A decoy's counterpart is hidden, so it is searched for like an absent entity."""

    def __init__(self, sides: Sides, model: Model, state: State, decoys: Ints) -> None:
        self._sides, self._model, self._state, self._local = sides, model, state, sides.local
        self._remote_path = model.paths.remote(sides)
        self._is_hidden = np.isin(state.pairs.local, decoys) & (state.pairs.score >= SURE)
        self._is_open = maxima(state.pairs.local, state.pairs.score * ~self._is_hidden, len(sides.local.value)) < SURE

    def about_candidates(self) -> list[Request]:
        sides, state, unknown = self._sides, self._state, self._state.undescribed
        leader = maxima(state.pairs.local, state.promise * ~self._is_hidden, len(self._is_open))
        has_room = sides.explorer.allowance > 0
        margin = np.where(self._is_open[unknown.local], _MAY_CATCH_UP, _MAY_CATCH_UP / 2) if has_room else 1
        wanted = unknown.where(unknown.score >= leader[unknown.local] - margin).best(_MOST_DESCRIBED if has_room else 2)
        namesakes, (node, step) = self._namesakes(_MOST_DESCRIBED if has_room else 1), self._ways_to_candidates()
        also = np.append(node, namesakes), np.append(step, np.zeros_like(namesakes))
        heard = (state.pairs.score >= POSSIBLE) | (
            self._is_open[state.pairs.local] & (state.promise > -_MAY_CATCH_UP / 2)
        )
        return along_paths(sides, wanted.plus(state.pairs.where(heard)), self._model.paths, also)

    async def ask(self, *searches: "Search") -> None:
        """Of the exact lookups, only the forms that the reference has, and the spellings that pay on a sample."""
        explorer, asked = self._sides.explorer, [list(kind) for search in searches for kind in search(self)]
        forms = forms_in_use(self._sides, self._model.paths.local, self._remote_path)
        exact = (narrowed((each for each in kind if each[1].reach is Reach.EXACT), forms) for kind in asked)
        loose = [each for kind in asked for each in kind if each[1].reach is not Reach.EXACT]
        hubs = self._hubs() if Searches.by_long_shots in searches else []
        explorer.expect(*hubs)
        await explorer.look_up([*await after_a_trial(self._local, explorer, loose, *exact), *loose])
        await explorer.describe(*hubs)

    def by_points(self) -> list[Lookups]:
        return [self._by_points()]

    def by_spellings(self) -> list[Lookups]:
        """Every aligned value as it is, and in other ways; and all the words of a name."""
        local, (rows, _) = self._local, self._open_facts()
        rows, strength = distinct(rows), local.strength[local.facts.end[distinct(rows)]]
        is_key = (local.inverse_functionality[local.column[rows]] > KEY) & (strength > 0)
        is_code = is_key & ~local.is_text[local.facts.end[rows]] & (local.axis[local.facts.path[rows]] == NO_AXIS)
        nodes = by_promise(local, rows[is_code | (strength > PROSE)])
        names = by_promise(local, rows[is_code | ((strength > PROSE) & local.is_name[rows])])
        has_index = self._sides.explorer.traits.has_text_index
        words = [self._by_names(Reach.WORDS, few_words=False)] if has_index else []
        return [lookups.exact(local, nodes), lookups.rewritten(local, names), *words]

    def by_few_words(self) -> list[Lookups]:
        reach = Reach.WORDS if self._sides.explorer.traits.has_text_index else Reach.SCAN
        return [self._by_names(reach, few_words=True)]

    def by_long_shots(self) -> list[Lookups]:
        """Scans beside an index. With them go the holders of values that many have."""
        return [self._by_names(Reach.SCAN, few_words=True)] if self._sides.explorer.traits.has_text_index else []

    def _hubs(self) -> list[Request]:
        node, step = self._ways_to_candidates()
        return self._sides.explorer.affordable_hubs(list(zip(node.tolist(), step.tolist(), strict=True)))

    def _namesakes(self, most: int) -> Ints:
        """The other holders of a name: one of them may fit as well as the candidate that was described first."""
        sides, local, names = self._sides, self._local, self._naming()
        rows = local.attributes[np.isin(local.facts.path[local.attributes], self._model.paths.local[names])]
        hits = literal_hits(sides, rows, most)
        aligned = pack(self._model.paths.local, self._remote_path)[names]
        named = np.isin(pack(local.facts.path[hits.local_row], sides.remote.path[hits.remote_row]), aligned)
        return sides.remote.subject[hits.remote_row[named & (hits.similarity > NEARLY_SAME)]]

    def _naming(self) -> Flags:
        """The pairs of paths that go straight to a value which nearly identifies."""
        is_name = np.isin(self._model.paths.local, self._local.facts.path[self._local.is_name])
        return is_name & ~self._sides.remote.is_join[self._remote_path] & (self._model.agreeing_share >= PLAUSIBLE)

    def _open_facts(self) -> tuple[Ints, Ints]:
        """The facts of unsure entities, each with every pair of paths that it is aligned by."""
        own = self._local.facts
        rows = np.flatnonzero(self._is_open[own.subject] & own.is_direct)
        row, path_pair = matches(self._model.paths.local, own.path[rows])
        strong = self._model.agreeing_share[path_pair] >= PLAUSIBLE / 2
        return rows[row[strong]], path_pair[strong]

    def _ways_to_candidates(self) -> tuple[Ints, Ints]:
        """Remote nodes, and the step from each that leads towards the counterpart of an unsure entity."""
        sides, own, remote = self._sides, self._local.facts, self._sides.remote
        rows, path_pair = self._open_facts()
        literal, similar, similarity = sides.similar_literals
        close = (similarity >= NEARLY_SAME) & (sides.local.strength[literal] > 0) & ~sides.local.is_private[literal]
        likely = self._state.pairs.where(self._state.pairs.score >= PLAUSIBLE)
        ends = distinct(np.append(pack(literal[close], similar[close]), pack(likely.local, likely.remote)))
        row, at = matches(ends >> 32, own.end[rows])
        end, path = unpack(distinct(pack(unpack(ends[at])[1], self._remote_path[path_pair[row]])))
        joined = np.flatnonzero(remote.is_join[path])
        owner, at = rows_of(remote.end_start, end[joined])
        held = remote.by_end[at]
        middle = remote.is_direct[held] & (remote.last_step[remote.path[held]] == remote.last_step[path[joined]][owner])
        middle &= sides.remote_frequency[held] <= NEIGHBOURS_PER_STEP
        node = np.append(end, remote.subject[held[middle]])
        step = np.append(remote.last_step[path], remote.first_step[path[joined]][owner[middle]]) ^ 1
        return (node, step) if sides.explorer.allowance > 0 else (node[:0], step[:0])

    def _by_points(self) -> Lookups:
        axis, agreeing = self._local.axis[self._model.paths.local], self._model.agreeing
        if LATITUDE in axis and LONGITUDE in axis:
            paths = [self._remote_path[np.argmax(agreeing * (axis == each))] for each in (LATITUDE, LONGITUDE)]
            north, east = map(self._sides.remote.steps, paths)
            if paths[0] != paths[1] and (north != east or self._sides.explorer.traits.may_scan_points):
                # Which column is the latitude may be a guess. Of the two fields of a WKT point, it is the first.
                first, second = self._sides.remote.last_step[paths]
                is_swapped = north == east and first > second
                yield from lookups.near(self._local, np.flatnonzero(self._is_open), north, east, is_swapped=is_swapped)

    def _by_names(self, reach: Reach, *, few_words: bool) -> Lookups:
        local, own, traits = self._local, self._local.facts, self._sides.explorer.traits
        for at in self._searched_paths():
            path, steps = self._model.paths.local[at], self._sides.remote.steps(self._remote_path[at])
            rows = local.attributes[own.path[local.attributes] == path]
            rows = rows[~np.isin(own.subject[rows], self._confirmed(path))]
            nodes = by_promise(local, rows)
            scope = Scope(steps[-1], self._usual_class(path) if len(steps) == 1 else "")
            if (
                reach is Reach.WORDS
                and scope.instances_of
                and np.sum(self._naming() & (self._model.paths.local == path)) > 1
            ):
                scope = scope._replace(predicate="")  # With a class to narrow it, the index may search aliases too.
            if reach is Reach.SCAN and traits.has_text_index and not traits.is_embedded:
                nodes = self._worth_a_scan(nodes, rows)
            yield from lookups.loose(local, nodes, scope, reach, few_words=few_words)
            if few_words == (not traits.has_text_index):
                for each in (Reach.EXACT, reach):
                    yield from lookups.joined(
                        local, self._name_parts(at, rows), scope if each is reach else Scope(), each
                    )

    def _worth_a_scan(self, nodes: Ints, rows: Ints) -> Ints:
        """An index finds a text by its other words, so only the shortest are. Decoys alone are no reason for one."""
        terms, decoys = self._local.ontology.terms, self._state.pairs.local[self._is_hidden]
        if np.isin(self._local.facts.subject[rows], decoys).all():
            return nodes[:0]
        return ints(sorted(nodes.tolist(), key=lambda node: terms[node].count(" "))[:_SCANS_BESIDE_AN_INDEX])

    def _name_parts(self, at: int, rows: Ints) -> Iterator[list[int]]:
        """For these facts' entities, the literals of all the columns that are parts of the same remote name."""
        own, model = self._local.facts, self._model
        beside = (self._remote_path == self._remote_path[at]) & (model.agreeing_share >= PLAUSIBLE)
        _, facts = rows_of(own.start, distinct(own.subject[rows]))
        facts = facts[np.isin(own.path[facts], model.paths.local[beside]) & self._local.is_text[own.end[facts]]]
        facts = facts[(own.fan[facts] == 1) & own.is_direct[facts]]
        groups = np.split(own.end[facts], np.flatnonzero(first_of_run(own.subject[facts]))[1:])
        return (group.tolist() for group in groups if len(group) > 1)

    def _searched_paths(self) -> Ints:
        """The pairs of paths whose texts have found the most, names before others, and one for each local path."""
        local, model, remote = self._local, self._model, self._sides.remote
        is_text = totals(local.facts.path, local.is_text[local.facts.end] - HALF, 0)[model.paths.local] > 0
        names = self._naming() & is_text
        support = model.agreeing * (names if names.any() else is_text & (model.agreeing_share > HALF))
        # Of a name and its aliases, the name is the shorter list to search.
        functionality = remote.subjects / np.bincount(remote.path, minlength=len(remote.codes)).clip(1)
        support *= functionality[self._remote_path] ** _TIE_BREAK
        best = np.flatnonzero((ranks(model.paths.local, support) == 0) & (support > 0))
        return best[np.argsort(-support[best], kind="stable")][:_SEARCHED_PATHS]

    def _confirmed(self, path: int) -> Ints:
        """The entities that are sure of their link, and not in spite of this attribute."""
        clues, pairs = self._state.clues, self._state.pairs
        on_path = self._local.facts.path[clues.local_row] == path
        is_against = totals(clues.pair, clues.weight * on_path, len(pairs.local)) < 0
        return pairs.local[(pairs.score >= SURE) & ~self._is_hidden & ~is_against]

    def _usual_class(self, path: int) -> Term:
        """The class of nearly all that this attribute has linked to, and of those the one with the fewest others."""
        own, classes, pairs = self._sides.local.facts, self._sides.explorer.remote.classes, self._state.pairs
        linked = pairs.remote[(pairs.score > HALF) & np.isin(pairs.local, own.subject[own.path == path])].tolist()
        counts = Counter(each for node in linked for each in classes.get(node, ()))
        usual = sorted(each for each, count in counts.items() if count >= _NEARLY_ALL * len(linked))
        explored = Counter(each for of in classes.values() for each in of.intersection(usual))
        return min(usual, key=explored.__getitem__, default="")


Search: TypeAlias = Callable[[Searches], list[Lookups]]
"""Gives its lookups by kind. Each kind has a trial of its own."""
