"""Finds the matches that contradict better ones, as LogMap's repair does, for one pair of matches at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from paris_remote.core.terms import Term
from paris_remote.link.terms.scene import Side

Match = tuple[Term, Term]
TAKEN = "dropped: a better match has this term"
INVERTED = "dropped: with a better match, it turns the hierarchy upside down"
DISJOINT = "dropped: with a better match, it puts a class under one that is stated to be disjoint"


class Conflict(NamedTuple):
    cause: str
    better: Match


def conflicts(matches: Sequence[Match], own: Side, theirs: Side, kept_anyway: int) -> dict[Match, Conflict]:
    """Those that must go. `matches` has the best first, and so many of the first are fixed."""
    clashes: dict[Match, list[Conflict]] = defaultdict(list)
    turned = [match[::-1] for match in matches]
    found = [*_clashes(matches, own, theirs), *((a[::-1], b[::-1], it) for a, b, it in _clashes(turned, theirs, own))]
    for first, second, cause in found:
        clashes[first].append(Conflict(cause, second))
        clashes[second].append(Conflict(cause, first))
    kept, holders, dropped = set[Match](), dict[Term, Match](), {}
    for rank, match in enumerate(matches):
        against = [each for each in clashes[match] if each.better in kept]
        if (holder := holders.get(match[1])) and not _are_stated_equal(match[0], holder[0], own):
            against.append(Conflict(TAKEN, holder))
        if against and rank >= kept_anyway:
            dropped[match] = min(against)
        else:
            kept.add(match)
            holders.setdefault(match[1], match)
    return dropped


def _are_stated_equal(first: Term, second: Term, side: Side) -> bool:
    return first in side.entries[second].equals or second in side.entries[first].equals


def _clashes(matches: Sequence[Match], near: Side, far: Side) -> Iterator[tuple[Match, Match, str]]:
    """Where one term is below another on the near side, and the far side rules that out."""
    counterpart = dict(matches)

    @cache
    def line(term: Term) -> set[Term]:
        return {term, *far.ancestors(term)}

    @cache
    def excluded(term: Term) -> set[Term]:
        return {other for it in line(term) if it in far.entries for other in far.entries[it].disjoint}

    for lower, low in matches:
        for upper in near.ancestors(lower) & counterpart.keys():
            high = counterpart[upper]
            if low in far.ancestors(high) and high not in far.ancestors(low) and lower not in near.ancestors(upper):
                yield (lower, low), (upper, high), INVERTED
            elif excluded(low) & line(high) or excluded(high) & line(low):
                yield (lower, low), (upper, high), DISJOINT
