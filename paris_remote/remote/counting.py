"""How many facts a term has through each predicate, without ever reading a hub to its end."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeAlias, TypeVar

from paris_remote.core.terms import Term, datatype_of, is_blank, is_literal, text_of
from paris_remote.remote.answers import Row
from paris_remote.remote.batches import Asker, Question
from paris_remote.remote.client import Store
from paris_remote.remote.keys import identity
from paris_remote.remote.profile import Profile
from paris_remote.remote.protocol import HUB
from paris_remote.remote.queries import Queries, can_send
from paris_remote.values.identifiers import long_integer
from paris_remote.values.literals import value_of
from paris_remote.values.value import Kind

Counts: TypeAlias = dict[Term, int]
_Key = TypeVar("_Key")
MOST_INCOMING, _MOST_OUTGOING = 50_000, 500_000
"""The facts that are read for one list of terms. A term that has so many alone is a hub through all its predicates."""
_KEYS_PER_LIST = 150
"""Virtuoso's time to plan a list grows with the square of its length."""
_PARTS, _HUBS_AT_ONCE = 4, 20
_HOLDERS_PER_TEXT, _HOLDERS_PER_ENTITY, _FEW_ENTITIES = 3, 8, 50
"""Among more entities there is nearly always a hub."""
COUNTS, HOLDERS = "count incoming", "list incoming"
"""The names of two questions in the cache."""


def match_key(term: Term) -> Hashable:
    """Engines answer with their own spelling of a number or a date, which must be traced to the term asked about."""
    if is_literal(term) and datatype_of(term):
        value = value_of(term)
        if digits := long_integer(text_of(term)):
            return (digits,)
        if value.numbers:
            return (f"{value.numbers[0]:.6g}",)
        if value.kind is Kind.DATE:
            return value.dates
    return term


def is_cut(counts: Counts) -> bool:
    """Whether the term may have predicates that the count did not reach."""
    return max(counts.values(), default=0) >= MOST_INCOMING


async def count_facts(
    store: Store, queries: Queries, terms: Sequence[Term], predicates: Sequence[Term], *, incoming: bool, insist: bool
) -> dict[Term, Counts]:
    """For the terms that have any facts."""
    most, branches = MOST_INCOMING if incoming else _MOST_OUTGOING, queries.profile.limits.branches
    # An engine may answer for one spelling of a value under another, so those stay in one list.
    groups: dict[Hashable, list[Term]] = defaultdict(list)
    for term in dict.fromkeys(terms):
        groups[match_key(term)].append(term)
    waiting, rows = _cut(list(groups), -(-len(terms) // _KEYS_PER_LIST)), list[Row]()
    while waiting:
        asked, waiting = waiting[:branches], waiting[branches:]
        lists = (([term for key in keys for term in groups[key]], predicates) for keys in asked)
        answered: dict[Hashable, list[Row]] = defaultdict(list)
        for row in await store.select(queries.counts(lists, most, incoming=incoming), insist=insist):
            if "k" in row:  # An aggregate over nothing is one row without keys on some engines.
                answered[match_key(row["k"])].append(row)
        for keys in asked:
            sizes = {key: sum(int(text_of(row["n"])) for row in answered[key]) for key in keys}
            if sum(sizes.values()) < most:
                rows += [row for key in keys for row in answered[key]]
            elif max(sizes.values()) >= most or len(keys) == 1:
                hub = max(keys, key=sizes.__getitem__)
                rows += [row | {"n": str(most)} for row in answered[hub]]
                waiting += _cut([key for key in keys if key != hub], _PARTS)
            else:
                waiting += _cut(keys, _PARTS)
    return _by_term(rows, groups, queries.profile)


async def count_hubs(
    store: Store, queries: Queries, asker: Asker, hubs: Sequence[Term], predicates: Sequence[Term], *, incoming: bool
) -> dict[Term, Counts]:
    """Each predicate has its own limit, so none hides another. A hub with an unanswered one is left out."""

    async def ask(batch: list[str]) -> dict[str, int]:
        asked = {key: key.split(" ", 1) for key in batch}
        lists = (([term], [predicate]) for predicate, term in asked.values())
        query = queries.counts(lists, MOST_INCOMING if incoming else _MOST_OUTGOING, incoming=incoming)
        rows = await store.select(query, insist=len(batch) == 1)
        found = {(row["p"], match_key(row["k"])): int(text_of(row["n"])) for row in rows if "k" in row}
        return {key: found.get((predicate, match_key(term)), 0) for key, (predicate, term) in asked.items()}

    name, capacity = f"count hub {'in' if incoming else 'out'}", min(_HUBS_AT_ONCE, queries.profile.limits.branches)
    found = await asker.ask(Question(name, ask, capacity), (f"{each} {hub}" for hub in hubs for each in predicates))
    return {
        hub: {each: count for each in predicates if (count := found[f"{each} {hub}"])}
        for hub in hubs
        if all(f"{each} {hub}" in found for each in predicates)
    }


async def count_subjects(
    store: Store, queries: Queries, asker: Asker, terms: list[Term], *, insist: bool
) -> dict[Term, Counts]:
    """Like `count_facts`, but first tries to list the subjects for the cache. That mostly saves a request.

    The terms have come from the reference, or are spelled like those that have.
    """
    listed = await _count_by_listing(store, queries, asker, list(dict.fromkeys(terms)))
    return await count_facts(store, queries, terms, (), incoming=True, insist=insist) if listed is None else listed


async def _count_by_listing(
    store: Store, queries: Queries, asker: Asker, terms: list[Term]
) -> dict[Term, Counts] | None:
    """None if these have too many subjects, or might have."""
    limits, entities = queries.profile.limits, sum(not is_literal(term) for term in terms)
    may_be_hubs = entities > (0 if asker.usage.has_hubs else _FEW_ENTITIES)
    if not terms or may_be_hubs or any(is_literal(term) and datatype_of(term) for term in terms):
        return None
    if asker.usage.has_plain_texts:
        queries = Queries(replace(queries.profile, separates_string_datatype=False))
    most = min(_HOLDERS_PER_TEXT * (len(terms) - entities) + _HOLDERS_PER_ENTITY * entities + HUB, limits.rows // 2)
    lists = _cut(terms, min(limits.branches - 1, -(-len(terms) // _KEYS_PER_LIST)))
    rows = await store.select(queries.subjects(lists, most), insist=len(terms) == 1)
    if len(rows) >= most or not {row["k"] for row in rows} <= set(terms):
        asker.usage.has_hubs |= entities > 0
        return None
    counts: dict[Term, Counts] = defaultdict(dict)
    ends: dict[str, set[Term]] = defaultdict(set)
    for row in sorted((row for row in rows if can_send(row["p"])), key=lambda row: row["p"]):
        counts[row["k"]][row["p"]] = counts[row["k"]].get(row["p"], 0) + 1
        ends[f"{row['p']} {row['k']}"].update([] if is_blank(row["o"]) else [row["o"]])
    asker.remember(HOLDERS, {key: sorted(each) for key, each in ends.items()})
    return dict(counts)


def _cut(keys: list[_Key], parts: int) -> list[list[_Key]]:
    size = max(1, -(-len(keys) // max(1, parts)))
    return [keys[first : first + size] for first in range(0, len(keys), size)]


def _by_term(rows: list[Row], groups: dict[Hashable, list[Term]], profile: Profile) -> dict[Term, Counts]:
    counted: dict[Hashable, Counts] = defaultdict(dict)
    for row in sorted((row for row in rows if can_send(row["p"])), key=lambda row: row["p"]):
        counts = counted[match_key(row["k"])]
        counts[row["p"]] = counts.get(row["p"], 0) + int(text_of(row["n"]))
    exact = {row["k"] for row in rows}
    respelled = {match_key(term) for term in exact if term not in groups[match_key(term)]}
    found = {identity(term, profile) for term in exact}
    return {
        term: counted[key]
        for key, terms in groups.items()
        for term in terms
        if key in respelled or identity(term, profile) in found
    }
