"""Turns local literals into lookups."""

from collections.abc import Iterator
from itertools import combinations

from paris_remote.jit import Ints
from paris_remote.literals.text import core, flipped, parts, tidy, words, written_words
from paris_remote.literals.values import Kind, value_of
from paris_remote.literals.variants import title_case
from paris_remote.matching.local_side import LocalSide
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.terms import literal, text_of

_STOP_WORDS = frozenset(words("a an and at by de der die el for from in is la le of on or the to with"))
_MOST_WORDS = 6
_MOST_FORMS = 3
_STEM = 5


def exact(local: LocalSide, nodes: Ints, scope: Scope = Scope()) -> Iterator[tuple[int, Lookup]]:  # noqa: B008
    for node, term in zip(nodes.tolist(), local.terms(nodes), strict=True):
        yield node, Lookup(term, scope=scope)


def loose(
    local: LocalSide, nodes: Ints, scope: Scope, reach: Reach, *, few_words: bool
) -> Iterator[tuple[int, Lookup]]:
    """Searches by all the words of a text, or with `few_words` by its rarest, of which one may be misspelled."""
    for node, term in zip(nodes.tolist(), local.terms(nodes), strict=True):
        if value_of(term).kind is not Kind.TEXT:
            continue
        bare = flipped(core(tidy(text_of(term))))
        # A scan for a small part of a long title would bring in every label with that word.
        shortest = len(bare) / 3 if reach is Reach.SCAN else 0
        pieces = (part for part in parts(bare) if (" " in part or len(part) > _STEM) and len(part) >= shortest)
        for form in [bare, *pieces][:_MOST_FORMS]:
            rarest = _by_rarity(local, form)
            if reach is Reach.SCAN:
                choices = [each for each in _fragments(local, rarest) if not all(map(local.is_in_common_word, each))]
            elif few_words:
                choices = list(map(list, combinations(rarest[:3], 2 if len(rarest) > 2 else 1)))
            else:
                choices = [rarest[:_MOST_WORDS]]
            text = literal(title_case(form) if form.islower() else form)
            yield from ((node, Lookup(text, reach, tuple(choice), scope)) for choice in choices if choice)


def _by_rarity(local: LocalSide, text: str) -> list[str]:
    """Common words last, and otherwise by length: a finer ranking would change with every new record."""
    found = list(dict.fromkeys(written_words(text)))
    telling = [word for word in found if word not in _STOP_WORDS and (len(word) > 1 or not word.isascii())]
    return sorted(telling or found, key=lambda word: (local.is_common("".join(words(word))), -len(word)))


def _fragments(local: LocalSide, rarest: list[str]) -> list[list[str]]:
    """Pairs of pieces, such that one typo, ending or missing word does not spoil them all."""
    if len(rarest) < 2 or len(rarest[1]) < 3:
        half = max(_STEM - 1, len(rarest[0]) // 2) if rarest else 0
        # A shorter piece on its own would be found in too many labels.
        return [[piece] for word in rarest[:1] for piece in (word[:half], word[-half:]) if len(piece.encode()) >= half]
    first, second, *others = rarest
    choices = [[first[:_STEM], second[:_STEM]], [first[1 - _STEM :], second[1 - _STEM :]]]
    if others and len(others[0]) > 2:
        choices[1] = [first[1 - _STEM :], others[0][:_STEM]]
    # One word may stand for a short name, unless other records have it too: then too many labels do.
    stands_alone = len(rarest) <= 3 and len(first) > _STEM + 1 and not local.is_repeated("".join(words(first)))
    return choices + [[first]] * stands_alone
