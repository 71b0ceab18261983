"""Narrows exact lookups to the spellings and language tags that the reference has been seen to use."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from paris_remote.graph.arrays import distinct
from paris_remote.jit import Ints
from paris_remote.literals.text import tidy
from paris_remote.literals.variants import AS_IT_IS, styled
from paris_remote.matching.explorer import Explorer
from paris_remote.matching.local_side import LocalSide
from paris_remote.matching.lookups import Lookups
from paris_remote.matching.sides import Sides
from paris_remote.terms import Term, is_literal, language_of, text_of

Ways: TypeAlias = dict[int, tuple[str, ...]]
"""By local literal. See `variants`."""
_FEWEST_HITS, _FEWEST_VALUES = 3, 20
"""Of a column's sample, and of the aligned remote paths. With fewer, nothing is narrowed."""


def narrowed(lookups: Lookups, ways: Mapping[int, tuple[str, ...]]) -> Lookups:
    return ((node, lookup._replace(words=ways[node]) if node in ways else lookup) for node, lookup in lookups)


def ways_that_paid(local: LocalSide, explorer: Explorer, trial: Ints) -> Ways:
    """For the texts outside the trial: the fewest ways that find all that their column's trial has found."""
    own, hits = local.facts, explorer.hits()
    found: dict[int, list[set[str]]] = defaultdict(list)
    rows = trial[local.is_text[own.end[trial]]]
    for column, term in dict.fromkeys(zip(local.column[rows].tolist(), local.terms(own.end[rows]), strict=True)):
        if ways := _ways_to(term, hits.get(term, [])):
            found[column].append(ways)
    covers = {column: _cover(each) for column, each in found.items() if len(each) >= _FEWEST_HITS}
    rows = local.searchable[local.is_text[own.end[local.searchable]]]
    rows = rows[~np.isin(own.end[rows], own.end[trial])]
    return _by_literal(own.end[rows], local.column[rows], covers)


def _ways_to(term: Term, hits: list[Term]) -> set[str]:
    spellings = styled(tidy(text_of(term))) if hits else []
    return {f"{style}@{language_of(it)}" for it in hits for style, text in spellings if text == text_of(it)}


def _cover(found: list[set[str]]) -> tuple[str, ...]:
    chosen: set[str] = set()
    while found:
        counts = Counter(way for ways in found for way in ways)
        best = min(counts, key=lambda way: (-counts[way], not way.startswith(f"{AS_IT_IS}@"), len(way), way))
        chosen |= {best, f"{AS_IT_IS}@{best.partition('@')[2]}"}
        found = [ways for ways in found if best not in ways]
    return tuple(sorted(chosen))


def tags_in_use(sides: Sides, rows: Ints, local_paths: Ints, remote_paths: Ints) -> Ways:
    """For the texts of these facts: every spelling, with the tags that the paths aligned with theirs have."""
    own, remote, terms = sides.local.facts, sides.remote, sides.explorer.remote.terms
    tags = {}
    for path in distinct(local_paths).tolist():
        ends = distinct(remote.end[np.isin(remote.path, remote_paths[local_paths == path])]).tolist()
        if len(texts := [terms[end] for end in ends if is_literal(terms[end])]) >= _FEWEST_VALUES:
            tags[path] = tuple(sorted({f"*@{language_of(text)}" for text in texts}))
    rows = rows[sides.local.is_text[own.end[rows]]]
    return _by_literal(own.end[rows], own.path[rows], tags)


def _by_literal(nodes: Ints, groups: Ints, of_group: Mapping[int, tuple[str, ...]]) -> Ways:
    """A literal that is in several groups gets the ways of all, and so is not narrowed if one of them is not."""
    ways: Ways = {}
    for node, group in zip(nodes.tolist(), groups.tolist(), strict=True):
        own, earlier = of_group.get(group, ()), ways.get(node)
        ways[node] = own if earlier in (None, own) else tuple(sorted({*own, *earlier})) if own and earlier else ()
    return ways
