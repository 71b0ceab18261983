"""Turns local literals into lookups."""

import re
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from typing import TypeAlias

import numpy as np

from paris_remote.compute.arrays import Ints, matches
from paris_remote.core.terms import Steps, literal, path_text, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.values.literals import value_of
from paris_remote.values.positions import LATITUDE, LONGITUDE, searched_point
from paris_remote.values.text.normalising import core, flipped, repaired, words, written_words
from paris_remote.values.text.rewriting import fields, respellings
from paris_remote.values.text.spellings import SMALL_WORDS, title_case
from paris_remote.values.value import Kind

Lookups: TypeAlias = Iterator[tuple[int, Lookup]]
"""Each with the local literal that it is made for."""
_MOST_WORDS = 6
_MOST_FORMS = 3
_MOST_PERMUTED, _LONGEST_JOINED = 3, 120
_STEM = 5
_LONGEST_END = 14
_PLAIN = re.compile(r"[^\W_]+(?: [^\W_]+)*")
"""Words without punctuation, which the reference may write in another way."""
_CODE = re.compile(r"(?=.*\d)(?=.*[a-z]).{5,}|\d{5,}")


def exact(local: LocalSide, nodes: Ints, scope: Scope = Scope()) -> Lookups:  # noqa: B008
    for node, term in zip(nodes.tolist(), local.terms(nodes), strict=True):
        yield node, Lookup(term, scope=scope)


def rewritten(local: LocalSide, nodes: Ints) -> Lookups:
    """Exact lookups of what a value may stand for: the fields of a cell, and other ways to write it."""
    for node, term in zip(nodes.tolist(), local.terms(nodes), strict=True):
        text = repaired(text_of(term))
        forms = respellings(text) + (fields(text, local.boilerplate) if local.is_text[node] else [])
        yield from ((node, Lookup(literal(form))) for form in [text, *forms] if form != text_of(term))


def loose(local: LocalSide, nodes: Ints, scope: Scope, reach: Reach, *, few_words: bool) -> Lookups:
    """Searches by all the words of a text, or with `few_words` by its rarest, of which one may be misspelled."""
    for node, term in zip(nodes.tolist(), local.terms(nodes), strict=True):
        if value_of(term).kind is Kind.TEXT:
            bare = flipped(core(repaired(text_of(term))))
            # A search for a small part of a long title would bring in every label with that word.
            shortest = len(bare) / (3 if reach is Reach.SCAN else 5)
            pieces = [each for each in fields(bare, local.boilerplate, runs=False) if len(each) >= max(shortest, _STEM)]
            for form in [bare, *sorted(pieces, key=len, reverse=True)][:_MOST_FORMS]:
                yield from ((node, each) for each in _searches(local, form, scope, reach, few_words))


def joined(local: LocalSide, groups: Iterable[list[int]], scope: Scope, reach: Reach) -> Lookups:
    """For a name that is spread over the literals of each group."""
    for nodes in groups:
        texts = [repaired(text_of(term)) for term in local.terms(nodes)]
        if reach is Reach.EXACT:
            orders = permutations(texts) if len(texts) <= _MOST_PERMUTED else (texts, texts[::-1])
            found = [Lookup(literal(" ".join(each))) for each in orders] if _may_be_one_name(texts) else []
        else:
            found = list(_searches(local, " ".join(texts), scope, reach, few_words=False))
        yield from ((node, lookup) for node in nodes for lookup in found if not local.is_private[nodes].any())


def _may_be_one_name(texts: list[str]) -> bool:
    """Not with a description, nor where one part repeats another, as "Bath" and "Bath Abbey" do."""
    if sum(map(len, texts)) > _LONGEST_JOINED:
        return False
    return not any(set(words(first)) < set(words(second)) for first, second in permutations(texts, 2))


def near(local: LocalSide, entities: Ints, latitude: Steps, longitude: Steps, *, is_swapped: bool = False) -> Lookups:
    """For the remote entities that these two paths put nearest to each local one."""
    own = local.facts
    rows = local.attributes[np.isin(own.subject[local.attributes], entities)]
    north, east = (
        rows[(local.axis[own.path[rows]] == axis) & ~local.is_private[own.end[rows]]] for axis in (LATITUDE, LONGITUDE)
    )
    first, second = matches(own.subject[east], own.subject[north])
    for point in zip(own.end[north[first]].tolist(), own.end[east[second]].tolist(), strict=True):
        if searched := searched_point(*local.terms(point[::-1] if is_swapped else point)):
            yield point[0], Lookup(searched, Reach.NEAR, (path_text(latitude), path_text(longitude)))


def _searches(local: LocalSide, text: str, scope: Scope, reach: Reach, few_words: bool) -> Iterator[Lookup]:
    rarest = _by_rarity(local, text)
    codes = [[word] for word in rarest if _CODE.fullmatch(word)][:1]
    if reach is Reach.SCAN:
        # A scan filters by all its first fragments, and then by all its last. One common first would let all through.
        pairs = [sorted(each, key=local.is_in_common_word) for each in (*_fragments(local, rarest), *_ends(text))]
        choices = [each for each in pairs if not local.is_in_common_word(each[0])] + codes
    elif few_words:
        first, *others = list(combinations(rarest[:3], 2 if len(rarest) > 2 else 1)) or [()]
        # Common words alone would find a random few of their many labels.
        choices = [list(first), *(list(it) for it in others if not all(_is_common(local, word) for word in it)), *codes]
    else:
        choices = [rarest[:_MOST_WORDS]]
    shown = literal(title_case(text) if text.islower() else text)
    return (Lookup(shown, reach, tuple(choice), scope) for choice in choices if choice)


def _by_rarity(local: LocalSide, text: str) -> list[str]:
    """Common words last, and otherwise by length: a finer ranking would change with every new record."""
    found = list(dict.fromkeys(written_words(text)))
    telling = [word for word in found if word not in SMALL_WORDS and (len(word) > 1 or not word.isascii())]
    return sorted(telling or found, key=lambda word: (_is_common(local, word), -len(word)))


def _is_common(local: LocalSide, word: str) -> bool:
    return local.is_common("".join(words(word)))


def _ends(text: str) -> list[list[str]]:
    """How a text starts and how it ends. One typo leaves either whole, and so does a cell that spilled into it."""
    runs = _PLAIN.findall(text.lower())
    # A shorter piece on its own would be found in too many labels.
    size = min(max(_STEM - 1, len(text) // 2), _LONGEST_END)
    pieces = (runs[0][:size].strip(), runs[-1][-size:].strip()) if runs else ()
    return [[piece] for piece in pieces if len(piece.encode()) >= min(size, _STEM + 2)]


def _fragments(local: LocalSide, rarest: list[str]) -> list[list[str]]:
    """Pairs of pieces, such that one typo, ending or missing word does not spoil them all."""
    if len(rarest) < 2 or len(rarest[1]) < 3:
        return []
    first, second, *others = rarest
    choices = [[first[:_STEM], second[:_STEM]], [first[1 - _STEM :], second[1 - _STEM :]]]
    if others and len(others[0]) > 2:
        choices[1] = [first[1 - _STEM :], others[0][:_STEM]]
    # One word may stand for a short name, unless other records have it too: then too many labels do.
    stands_alone = len(rarest) <= 3 and len(first) > _STEM + 1 and not local.is_repeated("".join(words(first)))
    return choices + [[first]] * stands_alone
