"""Narrows exact lookups to the spellings, language tags and datatypes that the reference has been seen to use."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np

from paris_remote.compute.arrays import Ints, distinct
from paris_remote.core.terms import Term, digest, is_literal, text_of
from paris_remote.explore.explorer import Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.lookups import Lookups
from paris_remote.explore.sides import Sides
from paris_remote.remote.protocol import Lookup, Reach
from paris_remote.values.literals import form_of, value_of
from paris_remote.values.text.normalising import tidy
from paris_remote.values.text.spellings import AS_IT_IS, shape_of, styled
from paris_remote.values.value import Kind

Ways: TypeAlias = dict[int, tuple[str, ...]]
"""By local literal, or by column. See `variants`."""
_Asked: TypeAlias = tuple[int, Lookup]
_FEWEST_VALUES = 20
"""Of the aligned remote paths. Fewer do not show which forms they have."""
_TRIAL = 100
"""Of a column's lookups. It shows a spelling that pays for one value in fifty."""


def narrowed(lookups: Iterable[_Asked], ways: Mapping[int, tuple[str, ...]]) -> Lookups:
    return ((node, lookup._replace(words=ways[node]) if node in ways else lookup) for node, lookup in lookups)


def ways_that_paid(local: LocalSide, explorer: Explorer, trial: Ints) -> Ways:
    """For the values outside the trial: the fewest ways that find all that their column's trial has found."""
    own, tried = local.facts, defaultdict(list)
    for column, node in dict.fromkeys(zip(local.column[trial].tolist(), own.end[trial].tolist(), strict=True)):
        tried[column].append((node, Lookup(local.ontology.terms[node])))
    rows = local.searchable[~np.isin(own.end[local.searchable], own.end[trial])]
    return _by_literal(own.end[rows], local.column[rows], {at: _cover(explorer, it) for at, it in tried.items()})


async def after_a_trial(
    local: LocalSide, explorer: Explorer, loose: Sequence[_Asked], *kinds: Iterable[_Asked]
) -> list[_Asked]:
    """Where a column has many lookups of one kind, asks a sample now, and leaves of the rest only what paid there,
    by finding a literal that nothing else has found. The `loose` searches and the small columns are asked with it.
    """
    rows = local.attributes
    column = dict(zip(local.facts.end[rows].tolist(), local.column[rows].tolist(), strict=True))
    groups: dict[tuple[int, int], list[_Asked]] = defaultdict(list)
    for kind, lookups in enumerate(kinds):
        for node, lookup in dict.fromkeys(lookups):
            groups[kind, column.get(node, -1)].append((node, lookup))
    trials = {
        key: sorted(group, key=lambda it: digest(it[1].literal))[:_TRIAL]
        for key, group in groups.items()
        if len(group) > 2 * _TRIAL
    }
    known = set(explorer.similar)
    first = [*loose, *(each for key, group in groups.items() for each in trials.get(key, group))]
    await explorer.look_up(first, subjects=False)
    explorer.expect(*explorer.holders_of_hits(first))
    known.update(
        (node, explorer.remote.nodes[hit]) for node, lookup in loose for hit in explorer.found_by(node, lookup)
    )
    kept = []
    for key, group in groups.items():
        trial = trials.get(key, group)
        kept += trial
        if key in trials and (ways := _cover(explorer, trial, known)):
            tried = set(trial)
            kept += [(node, lookup._replace(words=ways)) for node, lookup in group if (node, lookup) not in tried]
    return kept


async def in_the_forms_found(local: LocalSide, explorer: Explorer, asked: Sequence[_Asked]) -> None:
    """Asks the searches by words first. A column's texts are then spelled only with the tags that those have found."""
    loose = [each for each in asked if each[1].reach is not Reach.EXACT]
    await explorer.look_up(loose, subjects=False)
    rows = local.attributes[local.is_text[local.facts.end[local.attributes]]]
    column = dict(zip(local.facts.end[rows].tolist(), local.column[rows].tolist(), strict=True))
    forms: dict[int, set[str]] = defaultdict(set)
    for node, lookup in loose:
        forms[column.get(node, -1)].update(f"*@{form_of(hit)}" for hit in explorer.found_by(node, lookup))
    ways = _by_literal(local.facts.end[rows], local.column[rows], {at: tuple(sorted(it)) for at, it in forms.items()})
    explorer.expect(*explorer.holders_of_hits(loose))
    await explorer.look_up([*narrowed((each for each in asked if each[1].reach is Reach.EXACT), ways), *loose])


def _cover(explorer: Explorer, tried: Sequence[_Asked], known: Container[tuple[int, int]] = ()) -> tuple[str, ...]:
    def news(node: int, lookup: Lookup) -> list[Term]:
        return [hit for hit in explorer.found_by(node, lookup) if (node, explorer.remote.nodes[hit]) not in known]

    found = [ways for each in tried if (ways := _ways_to(each[1].literal, news(*each)))]
    chosen: set[str] = set()
    while found:
        counts = Counter(way for ways in found for way in ways)
        best = min(counts, key=lambda way: (-counts[way], not way.startswith(f"{AS_IT_IS}@"), len(way), way))
        chosen |= {best, f"{AS_IT_IS}@{best.partition('@')[2]}"}
        found = [ways for ways in found if best not in ways]
    return tuple(sorted(chosen))


def _ways_to(term: Term, hits: Sequence[Term]) -> set[str]:
    spellings = styled(tidy(text_of(term))) if hits and value_of(term).kind is Kind.TEXT else []
    found = set[str]()
    for hit in hits:
        styles = [style for style, text in spellings if text == text_of(hit)] or ["*" if spellings else AS_IT_IS]
        found.update(f"{style}@{form_of(hit)}" for style in styles)
    return found


def forms_in_use(sides: Sides, local_paths: Ints, remote_paths: Ints) -> Ways:
    """For the aligned values: every spelling, in the shapes and forms that the remote paths have."""
    own, remote, terms = sides.local.facts, sides.remote, sides.explorer.remote.terms
    forms = {}
    for path in distinct(local_paths).tolist():
        ends = distinct(remote.end[np.isin(remote.path, remote_paths[local_paths == path])]).tolist()
        if len(values := [terms[end] for end in ends if is_literal(terms[end])]) >= _FEWEST_VALUES:
            forms[path] = tuple(sorted({f"{shape_of(text_of(it))}@{form_of(it)}" for it in values}))
    rows = sides.local.attributes[np.isin(own.path[sides.local.attributes], list(forms))]
    return _by_literal(own.end[rows], own.path[rows], forms)


def _by_literal(nodes: Ints, groups: Ints, of_group: Ways) -> Ways:
    """A literal that is in several groups gets the ways of all."""
    ways: Ways = {}
    for node, group in zip(nodes.tolist(), groups.tolist(), strict=True):
        own, earlier = of_group.get(group, ()), ways.get(node)
        ways[node] = tuple(sorted({*own, *earlier})) if earlier and own != earlier else own
    return ways
