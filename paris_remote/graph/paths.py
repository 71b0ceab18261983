"""The facts of simple relations and of joins of length 2 (Amarilli, section 4), as flat arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paris_remote.compute.arrays import (
    NOTHING,
    Flags,
    Ints,
    distinct,
    find,
    first_of_run,
    ints,
    pack,
    rows_of,
    run_lengths,
    starts,
    totals,
)
from paris_remote.core.terms import Steps
from paris_remote.graph.ontology import Ontology

# A join through a hub (everyone born in a country) has very many facts and says nothing about any of them.
WIDEST_FIRST_STEP = 25
MOST_LITERALS = 60
MOST_ENTITIES = 4
MOST_REPEATS = 50
"""Of one value in one record. Where both sides have more, to set each path beside each would square the columns."""
_STEP_BITS = 24
_MIXER = 0x5851F42D4C957F2D
"""Spreads a code over all the bits of a hash."""


@dataclass(frozen=True)
class PathFacts:
    """One row for each distinct (subject, path, end), in that order."""

    ontology: Ontology
    codes: Ints
    """For each path, a number that stays the same while the ontology grows."""
    start: Ints
    """For each node, its first row."""
    subject: Ints
    path: Ints
    end: Ints
    via: Ints
    """The node after the first step: the end itself, unless the path is a join."""
    is_literal: Flags
    """For each node."""
    left_out: int
    """How many rows the joins that were not wanted would add."""

    @cached_property
    def is_join(self) -> Flags:
        """For each path."""
        return (self.codes & ((1 << _STEP_BITS) - 1)) > 0

    @cached_property
    def first_step(self) -> Ints:
        """For each path."""
        return self.codes >> _STEP_BITS

    @cached_property
    def last_step(self) -> Ints:
        """For each path."""
        return np.where(self.is_join, (self.codes & ((1 << _STEP_BITS) - 1)) - 1, self.first_step)

    @cached_property
    def to_literals(self) -> Flags:
        """For each path, whether most of its facts end in a literal."""
        return totals(self.path, self.is_literal[self.end] - 0.5, len(self.codes)) > 0

    @cached_property
    def is_direct(self) -> Flags:
        """For each row."""
        return ~self.is_join[self.path]

    @cached_property
    def fan(self) -> Ints:
        """For each row, how many ends its subject has on its path."""
        return run_lengths(first_of_run(self.subject, self.path))

    @cached_property
    def first_of_fan(self) -> Ints:
        """For each row, the first that has its subject and its path."""
        return ints(np.flatnonzero(is_first := first_of_run(self.subject, self.path))[np.cumsum(is_first) - 1])

    @cached_property
    def first_fan(self) -> Ints:
        """For each row, how many ends its subject has on the first step of its path."""
        direct = np.flatnonzero(self.is_direct)
        steps = pack(self.subject, self.first_step[self.path])
        return self.fan[direct][find(steps[direct], steps)]

    @cached_property
    def subjects(self) -> Ints:
        """For each path, how many entities have it."""
        return np.bincount(self.path[first_of_run(self.subject, self.path)], minlength=len(self.codes))

    @cached_property
    def by_end(self) -> Ints:
        """The rows in the order of their end, and then of their path."""
        return np.argsort(pack(self.end, self.path), kind="stable")

    @cached_property
    def end_start(self) -> Ints:
        """For each node, its first position in `by_end`."""
        return starts(self.end, len(self.is_literal))

    @cached_property
    def entities(self) -> Ints:
        return np.flatnonzero(~self.is_literal)

    def steps(self, path: int) -> Steps:
        first, second = divmod(int(self.codes[path]), 1 << _STEP_BITS)
        return tuple(map(self.ontology.step_name, [first, second - 1] if second else [first]))

    def number(self, steps: Steps) -> int:
        """The path with these steps, or -1 if there is none."""
        return int(find(self.codes, ints([path_code(self.ontology, steps)]))[0]) if len(steps) <= 2 else -1


def path_code(ontology: Ontology, steps: Steps) -> int:
    return ontology.step(steps[0]) << _STEP_BITS | (ontology.step(steps[1]) + 1 if len(steps) > 1 else 0)


def path_facts(ontology: Ontology, max_join: int, only: Ints | None = None, known: Ints = NOTHING) -> PathFacts:
    """`only` has the codes of the joins that are wanted.

    The paths of the `known` codes stay, even without facts: a join loses its facts when a step turns out to be a hub.
    """
    subject, step, end = ontology.edges()
    is_literal, nodes = ontology.is_literal, len(ontology.terms)
    code, via, left_out = step << _STEP_BITS, end, 0
    if max_join > 1:
        first, second = _joined_edges(subject, step, end, is_literal)
        joins = code[first] | step[second] + 1
        if only is not None:
            unwanted = find(distinct(only), joins) < 0
            left_out = len(distinct((pack(subject[first], end[second]) + joins * _MIXER)[unwanted]))
            first, second, joins = first[~unwanted], second[~unwanted], joins[~unwanted]
        code = np.concatenate((code, joins))
        subject, via = np.concatenate((subject, subject[first])), np.concatenate((end, end[first]))
        end = np.concatenate((end, end[second]))
        del first, second, joins  # With many joins, these set the peak of a run's memory.
    codes = distinct(np.append(distinct(code), known))
    path = np.searchsorted(codes, code)
    del code
    if nodes**2 * len(codes) < 1 << 63:
        order = np.argsort((subject * len(codes) + path) * nodes + end, kind="stable")
    else:
        order = np.lexsort((end, path, subject))
    # A pair counts once, however many ways lead to it.
    order = order[first_of_run(subject[order], path[order], end[order])]
    subject = subject[order]
    path = path[order]
    end = end[order]
    return PathFacts(ontology, codes, starts(subject, nodes), subject, path, end, via[order], is_literal, left_out)


def _joined_edges(subject: Ints, step: Ints, end: Ints, is_literal: Flags) -> tuple[Ints, Ints]:
    fan = run_lengths(first_of_run(subject, step))
    to_literal = is_literal[end]
    firsts, seconds = [], []
    for widest, may_follow in (
        (WIDEST_FIRST_STEP, to_literal & (fan <= MOST_LITERALS)),
        (MOST_ENTITIES, ~to_literal & (fan <= MOST_ENTITIES)),
    ):
        heads, tails = np.flatnonzero(~to_literal & (fan <= widest)), np.flatnonzero(may_follow)
        head, tail = rows_of(starts(subject[tails], len(is_literal)), end[heads])
        first, second = heads[head], tails[tail]
        useful = (step[second] != step[first] ^ 1) & (end[second] != subject[first])
        firsts.append(first[useful])
        seconds.append(second[useful])
    return np.concatenate(firsts), np.concatenate(seconds)
