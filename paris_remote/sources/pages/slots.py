"""Gives each value of a record a key that the same field has in every record."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from paris_remote.sources.pages.labelling import Value
from paris_remote.sources.pages.shapes import TEXT, shape_of
from paris_remote.sources.pages.tree import INLINE

Cells: TypeAlias = dict[str, list[str]]
"""By key. A key is "label:" or a path, then " ~shape" and " #place" where these are needed to tell values apart."""
_NEARLY_ALL = 0.9
_MOST_PLACES, _PARAGRAPH = 6, 80
_LISTED = ("a", "li", "dd")


@dataclass(slots=True)
class Slots:
    fixed: set[str] = field(default_factory=set)
    """The template's own texts, each after its path."""
    uneven: set[str] = field(default_factory=set)
    """Where the number of values varies. There, a value's shape says more than its place does."""


def learn_slots(records: Sequence[list[Value]], *, is_list: bool) -> Slots:
    links: dict[str, list[str]] = defaultdict(list)
    for values in records:
        lines = Counter(value.piece.line for value in values)
        kept = (it for it in values if not (is_list and lines[it.piece.line] > 1 and _stands_out(it)))
        own = {_placed(value): value.piece.link for value in kept if not _is_named(value)}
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
    return slots


def cells_of(values: list[Value], slots: Slots) -> tuple[Cells, dict[str, str]]:
    """With the link of each key's first value."""
    keys: dict[int, str] = {}
    for slot, group in _grouped(values, slots).items():
        places, shapes = Counter[str](), [shape_of(value.text) for value in group]
        is_uneven = slot in slots.uneven
        is_list = _is_list(group) and (is_uneven or len(set(shapes)) == 1) and not _is_row(group, is_uneven)
        for value, shape in zip(group, shapes, strict=True):
            by_shape = is_uneven and shape != TEXT and not value.piece.is_title and not value.piece.is_whole
            key = f"{slot} ~{'date' if shape == 'year' else shape}" if by_shape else slot
            places[key] += 1
            keys[id(value)] = key if is_list or places[key] == 1 else f"{key} #{min(places[key], _MOST_PLACES)}"
    cells: Cells = {}
    links: dict[str, str] = {}
    for value in (value for value in values if id(value) in keys):
        cells.setdefault(keys[id(value)], []).extend(value.items)
        links.setdefault(keys[id(value)], value.piece.link)
    return {key: list(dict.fromkeys(texts)) for key, texts in cells.items()}, links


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
        elif _placed(value) not in slots.fixed:
            groups[f"{piece.header}:{piece.path}" if piece.header else piece.path or "."].append(value)
    return groups


def _is_list(group: list[Value]) -> bool:
    piece = group[0].piece
    steps = [step.partition(".") for step in piece.path.split("/")]
    is_listed = any(tag in _LISTED for tag, _, _ in steps[-3:]) or (steps[-1][0] in INLINE and bool(steps[-1][2]))
    is_listed |= steps[-1][0] == "p" and sum(len(value.text) for value in group) > _PARAGRAPH * len(group)
    return piece.is_whole or (is_listed and len({id(value.piece.node) for value in group}) == len(group))


def _is_row(group: list[Value], is_uneven: bool) -> bool:
    """Items without a label that are always equally many are different fields."""
    return not is_uneven and not _is_named(group[0])
