"""Tells apart the values that a record has at one path, where some may be missing or repeated.

The fullest records show which places there are, and what the values at each are like. Every record's values are then
lined up with these places, in order.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from paris_remote.sources.pages.labelling import Value
from paris_remote.sources.pages.shapes import shape_of

Traits: TypeAlias = list[str]
_MOST_PLACES, _WITNESSES = 8, 4
_TELLING = ("class ", "titled ", "form ", "shape ", "link ", "prose")
"""The traits that the items of one list have in common."""
_APART, _UNSEEN, _CROWDED = 0.7, 0.03, -8.0
_DIGITS, _PLURAL = re.compile(r"\d[\d.,]*"), re.compile(r"(?<=\w\w)s\b")


@dataclass(frozen=True, slots=True)
class Place:
    shares: dict[str, float]
    """Of its values, how many have each trait."""
    repeats: bool = False


def traits_of(value: Value, before: Value | None) -> Traits:
    text, piece = value.text, value.piece
    words = text.split()
    found = [
        f"shape {shape_of(text)}",
        f"words {min(len(words).bit_length(), 5)}",
        f"case {'upper' if text.isupper() else 'title' if text.istitle() else 'mixed'}",
        f"starts {words[0][:20]}",
        f"ends {'9' if text[-1].isdigit() else 'a' if text[-1].isalpha() else text[-1]}",
        f"after {before.piece.path if before else ''}",
        f"line {'same' if before and before.piece.line == piece.line else 'new'}",
        f"class {piece.node.attributes.get('class') or ''}",
        f"titled {'' if piece.link else piece.node.attributes.get('title') or ''}",
        *(f"has {mark}" for mark in ",:(/@" if mark in text),
    ]
    if len(text) > 80:
        found.append("prose")
    elif (form := _DIGITS.sub("#", text)) != text:
        found += ["has #", f"form {_PLURAL.sub('', form)}"]
    if piece.link:
        path, _, query = piece.link.partition("?")
        names = sorted(pair.partition("=")[0] for pair in query.split("&"))
        found.append(
            f"link {_DIGITS.sub('', '/'.join(path.split('/')[: None if query else -1][:4]))}?{'&'.join(names)}"
        )
    return found


def learn_places(groups: Sequence[list[Traits]], *, look_like_lists: bool) -> list[Place]:
    """Empty if too few records tell."""
    sizes = Counter(len(group) for group in groups)
    least = _WITNESSES if look_like_lists else 2
    size = max((size for size, count in sizes.items() if count >= least and size <= _MOST_PLACES), default=1)
    members = [list(each) for each in zip(*(group for group in groups if len(group) == size), strict=True)]
    merged, repeats = members[:1], [False]
    for earlier, later in pairwise(members):
        if look_like_lists and not _differ(_shares(earlier), _shares(later)):
            merged[-1], repeats[-1] = merged[-1] + later, True
        else:
            merged.append(later)
            repeats.append(False)
    if len(merged) < 2:
        return [Place({}, repeats=True)] if members[1:] else []
    places = [Place(_shares(each), again) for each, again in zip(merged, repeats, strict=True)]
    # All records now have a say in what each place is like.
    placed: list[list[Traits]] = [[] for _ in places]
    for group in groups:
        for traits, at in zip(group, lined_up(group, places), strict=True):
            placed[at].append(traits)
    return [Place(_shares(each) or place.shares, place.repeats) for each, place in zip(placed, places, strict=True)]


def _shares(values: list[Traits]) -> dict[str, float]:
    counts = Counter(trait for traits in values for trait in traits)
    return {it: round(count / len(values), 2) for it, count in counts.items() if count >= max(2, 0.1 * len(values))}


def _differ(first: dict[str, float], second: dict[str, float]) -> bool:
    telling = (trait for trait in first | second if trait.startswith(_TELLING))
    return any(abs(first.get(trait, 0) - second.get(trait, 0)) >= _APART for trait in telling)


def lined_up(group: list[Traits], places: Sequence[Place]) -> list[int]:
    """The likeliest place of each value, such that their order is kept."""
    best: list[tuple[float, list[int]]] = []
    for traits in group:
        paths = []
        for at, place in enumerate(places):
            fit = sum(math.log(_UNSEEN + place.shares.get(trait, 0)) for trait in traits)
            ways = (
                [*best[:at], (best[at][0] + (0 if place.repeats else _CROWDED), best[at][1])] if best else [(0.0, [])]
            )
            score, path = max(ways, key=lambda way: way[0])
            paths.append((score + fit, [*path, at]))
        best = paths
    return max(best, key=lambda way: way[0])[1]
