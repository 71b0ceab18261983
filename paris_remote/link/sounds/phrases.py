"""Names in another language or romanisation of the same script. These are matched word by word, in any order.

A word may be equal, or sound alike. Any words that are left must be a phrase that this run has seen translated so.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from paris_remote.core.terms import Term, literal, text_of
from paris_remote.explore.explorer import Rendering
from paris_remote.link.sounds.matching import renderings
from paris_remote.values.text.normalising import core, repaired, words
from paris_remote.values.text.spellings import SMALL_WORDS

_ELISION = re.compile(r"\b[dl]['’]", re.IGNORECASE)
_SHORTEST_RESPELLED = 4
_MOST_HOLDERS, _MOST_LEFT = 200, 4
_FEWEST_EXAMPLES = 3
_WORTH_OF_A_WORD, _COST_OF_A_PHRASE, _HIGHEST_ODDS, _LEAST_ODDS = 6.0, 1.0, 4.0, -3.0
"""In nats."""
_HIGHEST_OF_ONE_WORD = 1.5
"""A word that the reference lacks may as well be another name as another spelling."""


class _Match(NamedTuple):
    name: Term
    other: Term
    left: tuple[tuple[str, ...], tuple[str, ...]]
    """The words without a partner, on each side."""
    doubt: float
    """Of the partners that only sound alike, in nats."""
    paired: int


def translations(names: Sequence[Term], pool: Sequence[Term]) -> dict[tuple[Term, Term], Rendering]:
    own, theirs = ({name: _words(name) for name in each} for each in (names, pool))
    holders: dict[str, list[Term]] = defaultdict(list)
    for name, its_words in theirs.items():
        for word in dict.fromkeys(its_words):
            holders[word].append(name)
    partners = _partners({word for each in own.values() for word in each}, holders)
    matches = []
    for name in names:
        found_for_it = list(_matches(name, own[name], theirs, holders, partners))
        most = max((match.paired for match in found_for_it), default=0)
        matches += [match for match in found_for_it if match.paired == most]
    phrases, found = _phrases(matches), {}
    for match in (each for each in matches if each.left in phrases):
        # Two words that sound alike confirm each other, where one alone is as doubtful as its sound.
        confirmed = _HIGHEST_ODDS + _WORTH_OF_A_WORD * (match.paired - 1 + any(match.left))
        highest = _HIGHEST_OF_ONE_WORD if len(own[match.name]) == 1 else _HIGHEST_ODDS
        log_odds = min(highest, confirmed - match.doubt) - _COST_OF_A_PHRASE * any(match.left)
        if log_odds > _LEAST_ODDS and (match.doubt or any(match.left) or own[match.name] != theirs[match.other]):
            found[match.name, match.other] = log_odds - match.doubt / _WORTH_OF_A_WORD
    best: dict[Term, float] = {}
    for (name, _), log_odds in found.items():
        best[name] = max(log_odds, best.get(name, -math.inf))
    return {pair: Rendering(log_odds, best[pair[0]] - log_odds) for pair, log_odds in found.items()}


def _words(name: Term) -> list[str]:
    return [word for word in words(_ELISION.sub("", core(repaired(text_of(name))))) if word not in SMALL_WORDS]


def _partners(own: set[str], holders: Mapping[str, list[Term]]) -> dict[str, dict[str, float]]:
    """For each local word, those of the pool that it may be, each with its doubt."""
    wanted, offered = (
        [literal(word) for word in sorted(each) if word.isalpha() and len(word) >= _SHORTEST_RESPELLED]
        for each in (own - holders.keys(), holders)
    )
    partners = {word: {word: 0.0} for word in own}
    for (word, other), rendering in renderings(wanted, offered).items():
        partners[text_of(word)].setdefault(text_of(other), max(1.0, _HIGHEST_ODDS - rendering.log_odds))
    return partners


def _matches(
    name: Term,
    own: list[str],
    theirs: Mapping[Term, list[str]],
    holders: Mapping[str, list[Term]],
    partners: Mapping[str, Mapping[str, float]],
) -> Iterator[_Match]:
    sharing = (holders.get(other, []) for word in own for other in partners[word])
    for other in sorted({it for each in sharing if len(each) <= _MOST_HOLDERS for it in each}):
        free, left, doubt = list(theirs[other]), [], 0.0
        for word in own:
            if partner := min((it for it in free if it in partners[word]), key=partners[word].__getitem__, default=""):
                free.remove(partner)
                doubt += partners[word][partner]
            else:
                left.append(word)
        if max(len(left), len(free)) <= _MOST_LEFT:
            yield _Match(name, other, (tuple(left), tuple(free)), doubt, len(own) - len(left))


def _phrases(matches: Sequence[_Match]) -> set[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Left-over words that go together in several names, such as "gare" and "station"; and none at all."""
    examples = defaultdict(set)
    for match in (each for each in matches if all(each.left)):
        examples[match.left].add(match.name)
    counts = Counter({left: len(names) for left, names in examples.items()})
    best: dict[tuple[str, ...], tuple[str, ...]] = {}
    for (own, theirs), count in counts.most_common():
        if count >= _FEWEST_EXAMPLES and theirs not in best.values():
            best.setdefault(own, theirs)
    return {((), ()), *best.items()}
