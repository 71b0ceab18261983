"""Which unlinked records describe the same thing, in one source or in several.

Records with like names are compared by Fellegi and Sunter's model. The linked records teach its weights, since two of
those are the same thing exactly if they have the same counterpart.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, product
from math import prod
from statistics import fmean
from typing import NamedTuple, TypeAlias

from paris_remote.compute.arrays import sample_of, spread_sample
from paris_remote.core.terms import Term, is_literal
from paris_remote.values.table import LiteralTable
from paris_remote.values.text.normalising import core, signed_words
from paris_remote.values.text.shingles import ShingleIndex
from paris_remote.values.value import NEARLY_SAME

_Pair: TypeAlias = tuple[Term, Term]
_SAME, _DIFFERENT = 0.8, 0.2
"""Between these two probabilities, a pair is left to a person."""
_SHARED_SHINGLES = 0.6
_MOST_COMPARED = 12
"""Of the records with one name. A longer list is compared only with its neighbours in the order of their values."""
_MOST_EXAMPLES, _MOST_STRANGERS = 5_000, 300
_IMAGINED = 2
"""So many pairs are imagined beside the linked ones, so that a small run keeps to the usual weights."""


class Description(NamedTuple):
    source: str
    names: tuple[str, ...]
    values: Mapping[str, Sequence[Term]]
    """By the reference's path, or by the local one where that is not aligned."""


class Duplicates(NamedTuple):
    first: dict[Term, Term]
    """For each unlinked record, the first of those that describe its thing."""
    linked: dict[Term, Term]
    """For some of those first records, a linked record that seems to describe the same thing."""
    doubtful: dict[Term, Term]
    """For some of them, another that may or may not."""


class _Kind(NamedTuple):
    is_one_source: bool
    has_equal_names: bool


_USUAL_PAIRS = {
    _Kind(False, True): (9.0, 1.0),
    _Kind(False, False): (1.0, 4.0),
    _Kind(True, True): (1.0, 1.0),
    _Kind(True, False): (0.1, 5.0),
}
"""Of each kind, how many are the same thing and how many are not, before any link is seen."""
_USUAL_AGREEMENT = 0.9


def find_duplicates(records: Mapping[Term, Description], links: Mapping[Term, Term]) -> Duplicates:
    """`records` has the linked ones too."""
    unlinked = sorted(records.keys() - links.keys())
    chances = _chances(records, links) if unlinked else {}
    groups = _grouped(unlinked, {pair: it for pair, it in chances.items() if links.keys().isdisjoint(pair)})
    found = Duplicates({record: group[0] for record, group in groups.items()}, {}, {})
    for (a, b), chance in sorted(chances.items(), key=lambda item: (-item[1], item[0])):
        if a in links or b in links:
            record, other = (b, a) if a in links else (a, b)
            if chance > 1 - chance:
                found.linked.setdefault(found.first[record], other)
        elif chance > _DIFFERENT and groups[a] is not groups[b]:
            larger, smaller = sorted((groups[a], groups[b]), key=lambda group: (-len(group), group[0]))
            found.doubtful.setdefault(smaller[0], larger[0])
    return found


def _grouped(records: Sequence[Term], chances: Mapping[_Pair, float]) -> dict[Term, list[Term]]:
    """By the mean over two groups' pairs, so that a record with only a name does not join two namesakes."""
    groups = {record: [record] for record in records}
    for (a, b), chance in sorted(chances.items(), key=lambda item: (-item[1], item[0])):
        if chance >= _SAME and groups[a] is not groups[b]:
            across = product({a, *groups[a][:_MOST_COMPARED]}, {b, *groups[b][:_MOST_COMPARED]})
            if fmean(sorted(chances[it] for x, y in across if (it := (min(x, y), max(x, y))) in chances)) >= _SAME:
                joined = sorted(groups[a] + groups[b])
                groups.update(dict.fromkeys(joined, joined))
    return groups


def _chances(records: Mapping[Term, Description], links: Mapping[Term, Term]) -> dict[_Pair, float]:
    kinds = dict(_with_like_names(records))
    asked = [pair for pair in kinds if not all(each in links for each in pair)]
    known = [pair for pair in kinds if all(each in links for each in pair)]
    known = sample_of(known, _MOST_EXAMPLES)
    ordered = sorted(records, key=lambda record: (records[record].names, record))
    half = len(ordered) // 2
    strangers = [(ordered[at], ordered[at + half]) for at in spread_sample(half, _MOST_STRANGERS).tolist()]
    agreements = _agreements(records, [*asked, *known, *strangers])

    by_chance = Counter(each for pair in strangers for each in agreements[pair].items())
    pairs, same, different = (
        Counter[tuple[_Kind, bool]](),
        Counter[tuple[bool, str, bool]](),
        Counter[tuple[str, bool]](),
    )
    for a, b in known:
        kind, is_same = kinds[a, b], links[a] == links[b]
        pairs[kind, is_same] += 1
        if is_same:
            same.update((kind.is_one_source, *each) for each in agreements[a, b].items())
        else:
            different.update(agreements[a, b].items())

    def ratio(kind: _Kind, path: str, agrees: bool) -> float:
        m = _share(same[kind.is_one_source, path, True], same[kind.is_one_source, path, False], _USUAL_AGREEMENT)
        among_strangers = _share(by_chance[path, True], by_chance[path, False], 1 - _USUAL_AGREEMENT)
        u = min(m, _share(different[path, True], different[path, False], among_strangers))
        return m / u if agrees else (1 - m) / (1 - u)

    chances = {}
    for pair in asked:
        kind, (usually_same, usually_not) = kinds[pair], _USUAL_PAIRS[kinds[pair]]
        odds = (pairs[kind, True] + usually_same) / (pairs[kind, False] + usually_not)
        odds *= prod(ratio(kind, *each) for each in agreements[pair].items())
        is_copy = kind.has_equal_names and records[pair[0]] == records[pair[1]]
        chances[pair] = 1.0 if is_copy else 1 - 1 / (1 + odds)
    return chances


def _share(yes: int, no: int, usual: float) -> float:
    return (yes + _IMAGINED * usual) / (yes + no + _IMAGINED)


def _agreements(records: Mapping[Term, Description], pairs: Sequence[_Pair]) -> dict[_Pair, dict[str, bool]]:
    """On each path that both records have, whether one's values are all among the other's."""
    lists = {
        (a, b, path): sorted((records[a].values[path], records[b].values[path]), key=len)
        for a, b in pairs
        for path in sorted(records[a].values.keys() & records[b].values.keys())
    }
    table, unequal = LiteralTable(), [(few, many) for few, many in lists.values() if not {*few} <= {*many}]
    alike = table.compare(chain(*table.worth_comparing(unequal)))
    found: dict[_Pair, dict[str, bool]] = {pair: {} for pair in pairs}
    for (a, b, path), (few, many) in lists.items():
        missing = set(few).difference(many)
        found[a, b][path] = all(
            is_literal(value) and any(alike.get((value, other), 0) >= NEARLY_SAME for other in many)
            for value in missing
        )
    return found


def _with_like_names(records: Mapping[Term, Description]) -> Iterator[tuple[_Pair, _Kind]]:
    """The pairs with equal names come last, and so have the last word."""
    bearers: dict[str, list[Term]] = defaultdict(list)
    bare: dict[str, str] = {}
    padding = _paddings(records)
    for record in sorted(records, key=lambda it: (sorted(records[it].values.items()), it)):
        source, names, _ = records[record]
        for name in names:
            if key := _key(name, padding[source]):
                bearers[key].append(record)
                bare.setdefault(key, _key(core(name), padding[source]))
    keys = sorted(bearers)
    texts = [bare[key] for key in keys]
    similar = {(keys[a], keys[b]) for a, b, _ in ShingleIndex(texts).similar(texts, _SHARED_SHINGLES) if a < b}
    for first, second in sorted(similar):
        # "Dune (1984)" is not "Dune (2021)", nor "Learning C++" "Learning C#".
        if _marks(bare[first]) == _marks(bare[second]) and (first == bare[first] or second == bare[second]):
            pairs = product(bearers[first][:_MOST_COMPARED], bearers[second][:_MOST_COMPARED])
            yield from (_compared(records, a, b, False) for a, b in pairs if a != b)
    for group in bearers.values():
        for at, record in enumerate(group):
            earlier = group[max(0, at - _MOST_COMPARED) : at]
            yield from (_compared(records, record, other, True) for other in earlier if other != record)


def _compared(records: Mapping[Term, Description], a: Term, b: Term, are_equal: bool) -> tuple[_Pair, _Kind]:
    return (min(a, b), max(a, b)), _Kind(records[a].source == records[b].source, are_equal)


def _key(name: str, padding: set[str]) -> str:
    words = signed_words(name)
    return " ".join(sorted([word for word in words if word not in padding] or words))


def _marks(key: str) -> set[str]:
    return {word for word in key.split() if not word.isalpha() or not word.strip("ivx")}


def _paddings(records: Mapping[Term, Description]) -> dict[str, set[str]]:
    """For each source, the words that most of its names have, such as the name of the site."""
    names: dict[str, set[str]] = defaultdict(set)
    for record in records.values():
        names[record.source].update(record.names)
    counts = {source: Counter(word for it in each for word in set(signed_words(it))) for source, each in names.items()}
    return {
        source: {word for word, count in counts[source].items() if count > max(3, 0.8 * len(names[source]))}
        for source in names
    }
