"""Both sides as arrays, at one moment of the exploration."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from paris_remote.compute.arrays import NOTHING, Flags, Floats, Ints, distinct, find, ints, matches, pack, unpack
from paris_remote.core.terms import is_blank
from paris_remote.explore.explorer import INCOMING, Explorer
from paris_remote.explore.local_side import LocalSide, end_keys, frequencies
from paris_remote.graph.paths import PathFacts, path_facts
from paris_remote.values.comparison import CORE_KEY, IS_TEXT, KEY, likenesses
from paris_remote.values.value import PART_KEY, SAME_CORE

_LIKENESS_PER_NAT = 0.015


class Renderings(NamedTuple):
    """`Rendering` for many pairs of literals."""

    is_one: Flags
    log_odds: Floats
    lag: Floats

    @property
    def similarity(self) -> Floats:
        return np.where(self.is_one, SAME_CORE - _LIKENESS_PER_NAT * (self.lag + np.maximum(0, -self.log_odds)), 0.0)


class Sides:
    def __init__(
        self,
        local: LocalSide,
        explorer: Explorer,
        max_join: int,
        earlier: "Sides | None" = None,
        only: Ints | None = None,
    ) -> None:
        self.local, self.explorer, self.max_join = local, explorer, max_join
        self.remote: PathFacts = path_facts(
            explorer.remote, max_join, only, earlier.remote.codes if earlier else NOTHING
        )
        self._version, self._only = self._explored(), only
        known = earlier.remote_value if earlier else NOTHING
        fresh = zip(explorer.remote.terms[len(known) :], self.remote.is_literal[len(known) :].tolist(), strict=True)
        self.remote_value: Ints = np.append(
            known, ints([local.table.add(term) if literal else -1 for term, literal in fresh])
        )
        self.literals = local.table.arrays()
        self.remote_key = end_keys(self.remote_value, local.table)

    def _explored(self) -> tuple[object, ...]:
        return self.explorer.remote.version, len(self.explorer.similar), len(self.explorer.described())

    def refreshed(self, only: Ints | None = None) -> "Sides":
        """`only` has the codes of the remote paths that will be used. The other joins are most of the facts."""
        if self._explored() == self._version and (self._only is None or self._only is only):
            return self
        for outdated in (self, self.remote):  # Callers still hold them, and their caches are most of their size.
            for name, member in vars(type(outdated)).items():
                if isinstance(member, cached_property):
                    vars(outdated).pop(name, None)
        return Sides(self.local, self.explorer, self.max_join, self, only)

    @cached_property
    def end_value(self) -> Ints:
        """For each remote row, the value of its end. An entity has that of the empty text."""
        return np.maximum(self.remote_value[self.remote.end], 0)

    @cached_property
    def part_keys(self) -> int:
        """How many keys the parts of the literals have."""
        return int(self.literals.parts[:, PART_KEY].max()) + 1

    @cached_property
    def remote_frequency(self) -> Ints:
        """For each remote row, among the explored entities."""
        return frequencies(self.remote, self.remote_key, self.remote.subject)

    @cached_property
    def remote_fan(self) -> Ints:
        """Like `remote.fan`, but a quantity counts once. Some engines repeat it in the datatype that was asked for."""
        remote = self.remote
        is_text = self.literals.values[self.end_value, IS_TEXT] > 0
        end = np.where(is_text, 2 * remote.end, self.remote_key[remote.end])
        lists, _ = unpack(distinct(pack(remote.first_of_fan, end)))
        return np.bincount(lists, minlength=len(end))[remote.first_of_fan]

    @cached_property
    def unlisted_frequency(self) -> Ints:
        """For each remote row, the true number of subjects if its end is a hub, and otherwise 0."""
        remote, hubs = self.remote, sorted(self.explorer.hubs.items())
        keys = ints([node << 32 | step ^ 1 for (node, step), _ in hubs])
        order = np.argsort(keys)
        at = find(keys[order], pack(remote.end, remote.last_step[remote.path]))
        return np.append(ints([count for _, count in hubs])[order], 0)[at]

    @cached_property
    def has_true_frequency(self) -> Flags:
        """For each remote row, whether `remote_frequency` is its true number."""
        listed = self.explorer.described(INCOMING)
        is_listed = np.fromiter(map(listed.__contains__, self.explorer.remote.terms), bool, len(self.remote_value))
        return is_listed[self.remote.end] & self.remote.is_direct & (self.unlisted_frequency == 0)  # type: ignore[no-any-return]

    @cached_property
    def is_described(self) -> Flags:
        """For each remote node, whether its own facts have been fetched."""
        described = self.explorer.described()
        terms = self.explorer.remote.terms[: len(self.remote_value)]
        return np.array([term in described or is_blank(term) for term in terms], bool)

    @cached_property
    def similar_literals(self) -> tuple[Ints, Ints, Floats]:
        """Local literals in ascending order, the explored ones that equal them or that their lookups found, and the
        similarity of each pair.
        """
        own_keys, own_nodes = self._keys(self.local.value)
        their_keys, their_nodes = self._keys(self.remote_value)
        own, theirs = matches(their_keys, own_keys)
        found = ints([own << 32 | hit for own, hit in self.explorer.similar])
        local, remote = unpack(distinct(np.append(pack(own_nodes[own], their_nodes[theirs]), found)))
        similarity = likenesses(self.literals, self.local.value[local], self.remote_value[remote]).similarity
        similarity = np.maximum(similarity, self.renderings(local, remote).similarity)
        return local[similarity > 0], remote[similarity > 0], similarity[similarity > 0]

    def renderings(self, local: Ints, remote: Ints) -> Renderings:
        """For each of these pairs of a local and a remote node."""
        keys, log_odds, lag = self._renderings
        at = find(keys, pack(local, remote)) if len(keys) else np.full(len(local), -1)
        return Renderings(at >= 0, log_odds[at], lag[at])

    @cached_property
    def _renderings(self) -> tuple[Ints, Floats, Floats]:
        """The last row of the numbers is for the pairs that are none."""
        found = sorted(self.explorer.renderings.items())
        log_odds, lag = np.array([*(rendering for _, rendering in found), (0, 0)], float).T
        return ints([own << 32 | theirs for (own, theirs), _ in found]), log_odds, lag

    def _keys(self, value: Ints) -> tuple[Ints, Ints]:
        nodes = np.flatnonzero(value >= 0)
        keys = self.literals.values[value[nodes]][:, [KEY, CORE_KEY]]
        return unpack(distinct(pack(keys, nodes[:, None]).ravel()))
