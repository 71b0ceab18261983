"""Gives each value of a record a key that the same field has in every record."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TypeAlias

from paris_remote.sources.pages.labelling import Value
from paris_remote.sources.pages.places import Place, Traits, learn_places, lined_up, traits_of
from paris_remote.sources.pages.shapes import TEXT, shape_of
from paris_remote.sources.pages.tree import INLINE

Cells: TypeAlias = dict[str, list[str]]
"""By key. A key is "label:" or a path, then " ~shape" and " #place" where these are needed to tell values apart."""
_NEARLY_ALL = 0.9
_MOST_PLACES, _PARAGRAPH = 6, 80
_AMOUNTS = ("year", "date", "price", "number")
_LISTED = ("a", "li", "dd")


@dataclass(slots=True)
class Slots:
    fixed: set[str] = field(default_factory=set)
    """The template's own texts, each after its path."""
    uneven: set[str] = field(default_factory=set)
    """Where the number of values varies. There, a value's shape says more than its place does."""
    places: dict[str, list[Place]] = field(default_factory=dict)
    """By key, where values of one shape are still different fields."""


def learn_slots(records: Sequence[list[Value]], *, is_list: bool) -> Slots:
    links: dict[str, list[str]] = defaultdict(list)
    for values in records:
        lines = Counter(value.piece.line for value in values)
        kept = (it for it in values if not (is_list and lines[it.piece.line] > 1 and _stands_out(it)))
        # All results may well be of one year, or cost the same.
        worded = (it for it in kept if not _is_named(it) and (not is_list or shape_of(it.text) not in _AMOUNTS))
        own = {_placed(value): value.piece.link for value in worded}
        for text, link in own.items():
            links[text].append(link)
    least = max(3 if is_list else 2, _NEARLY_ALL * len(records))
    slots = Slots({text for text, each in links.items() if len(each) >= least})
    if not is_list:  # The same words that lead somewhere else from each page are a tab, not a value.
        slots.fixed |= {text for text, each in links.items() if len(set(each)) >= max(3, 0.2 * len(records))}
    sizes: dict[str, Counter[int]] = defaultdict(Counter)
    for values in records:
        for slot, group in _grouped(values, slots).items():
            sizes[slot][len(group)] += 1
    slots.uneven = {slot for slot, each in sizes.items() if max(each.values()) < _NEARLY_ALL * each.total()}
    found: dict[str, list[list[Traits]]] = defaultdict(list)
    members: dict[str, list[list[Value]]] = defaultdict(list)
    lists = Counter[str]()
    for values in records:
        for key, group, is_list in _keyed(values, slots):
            if is_list or len(sizes.get(key.partition(" ~")[0], ())) > 1:
                found[key].append(_traits(group, values))
                members[key].append(group)
                lists[key] += 0 if len(group) == 1 else 1 if is_list else -1
    for key, groups in found.items():
        is_ragged = key.partition(" ~")[0] in slots.uneven
        places = learn_places(groups, look_like_lists=lists[key] > 0 or (is_ragged and _are_in_a_row(members[key])))
        if len(places) > 1 or (places and lists[key] <= 0):
            slots.places[key] = places
    return slots


def cells_of(values: list[Value], slots: Slots) -> tuple[Cells, dict[str, str]]:
    """With the link of each key's first value."""
    keys: dict[int, str] = {}
    for key, group, is_list in _keyed(values, slots):
        if key in slots.places:
            places = lined_up(_traits(group, values), slots.places[key])
        elif len(group) > 1 and not is_list:
            places = [min(at, _MOST_PLACES - 1) for at in range(len(group))]
        else:
            for value in group:
                keys[id(value)] = key
            continue
        for value, place in zip(group, places, strict=True):
            keys[id(value)] = f"{key} #{place + 1}" if place else key
    cells: Cells = {}
    links: dict[str, str] = {}
    for value in values:
        if (own := keys.get(id(value))) in cells:
            cells[own] = list(dict.fromkeys([*cells[own], *value.items]))
        elif own is not None:
            cells[own] = value.items if len(value.items) == 1 else list(dict.fromkeys(value.items))
            links[own] = value.piece.link
    return cells, links


def _keyed(values: list[Value], slots: Slots) -> Iterator[tuple[str, list[Value], bool]]:
    """The values of each key before it gets a place, and whether they look like one list."""
    for slot, group in _grouped(values, slots).items():
        if slot not in slots.uneven:
            is_list = len(group) > 1 and _is_named(group[0]) and _is_list(group)
            yield slot, group, is_list and len({shape_of(value.text) for value in group}) == 1
            continue
        by_key, is_list = defaultdict(list), _is_list(group)
        for value in group:
            shape = TEXT if value.piece.is_title or value.piece.is_whole else shape_of(value.text)
            by_key[slot if shape == TEXT else f"{slot} ~{'date' if shape == 'year' else shape}"].append(value)
        yield from ((key, each, is_list) for key, each in by_key.items())


def _are_in_a_row(groups: list[list[Value]]) -> bool:
    """As a list's items are that have no markup of their own: any of them may be first, or they vary in number."""
    several = [group for group in groups if len(group) > 1]
    firsts, others = {group[0].text for group in several}, {it.text for group in several for it in group[1:]}
    in_one_line = all(it.piece.line == group[0].piece.line for group in several for it in group)
    have_elements = all(len({id(it.piece.node) for it in group}) == len(group) for group in several)
    is_ragged = len({len(group) for group in groups}) > 2
    return 5 * len(firsts & others) > len(firsts) or (in_one_line and have_elements and is_ragged)


def _traits(group: list[Value], values: list[Value]) -> list[Traits]:
    before = {id(value): earlier for earlier, value in pairwise(values)}
    return [traits_of(value, before.get(id(value))) for value in group]


def _stands_out(value: Value) -> bool:
    """Beside other values, such a text may be one although all of these records share it, as their format."""
    piece = value.piece
    return (
        not piece.link and not value.text[0].islower() and bool(piece.path) and piece.node.size <= len(piece.text) + 2
    )


def _is_named(value: Value) -> bool:
    return bool(value.label or value.piece.is_whole)


def _placed(value: Value) -> str:
    return f"{value.piece.path} = {value.text}"


def _grouped(values: list[Value], slots: Slots) -> dict[str, list[Value]]:
    groups = defaultdict(list)
    for value in values:
        piece = value.piece
        if piece.is_whole and piece.header:
            groups[f"{piece.header}:"].append(value)
        elif value.label:
            own_class = piece.node.step if piece.node.names and piece.node.tag in INLINE else ""
            groups[f"{value.label}:{own_class or ('a' if piece.link else '')}"].append(value)
        elif not slots.fixed or _placed(value) not in slots.fixed:
            groups[f"{piece.header}:{piece.path}" if piece.header else piece.path or "."].append(value)
    return groups


def _is_list(group: list[Value]) -> bool:
    piece = group[0].piece
    steps = [step.partition(".") for step in piece.path.split("/")]
    is_listed = any(tag in _LISTED for tag, _, _ in steps[-3:]) or (steps[-1][0] in INLINE and bool(steps[-1][2]))
    is_listed |= steps[-1][0] == "p" and sum(len(value.text) for value in group) > _PARAGRAPH * len(group)
    return piece.is_whole or (is_listed and len({id(value.piece.node) for value in group}) == len(group))
