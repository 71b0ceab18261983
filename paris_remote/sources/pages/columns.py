"""Decides which keys make a column, what it is called, and which link is a record's own."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from paris_remote.sources.pages.shapes import TEXT, shape_of
from paris_remote.sources.pages.slots import Cells
from paris_remote.sources.pages.tree import HEADINGS, INLINE

RESERVED = ("id", "page")
_STYLE_NAME = re.compile(r"(?:col|row|text|small|tiny|left|right|first|last|odd|even|btn|[mp][tblrxy]?|d|w)(?:$|[-\d])")
_NO_PAGE = re.compile(r"#(?![/!])|javascript:|mailto:|tel:|data:", re.IGNORECASE)
_TITLE = re.compile(r"(?<!sub)title|^name$", re.IGNORECASE)
_RARE, _NEARLY_ALL = 0.05, 0.9
_MOST_COLUMNS = 200
_FIRST_YEAR = 1000
"""Numbers that rise by one from here on are years or codes, and do not count the rows."""


class Row(NamedTuple):
    cells: Cells
    links: dict[str, str]
    """By key, and for a link without text by its path."""


@dataclass(slots=True)
class Columns:
    keys: dict[str, list[str]] = field(default_factory=dict)
    """By the column's name, in the page's order."""
    usual: list[str] = field(default_factory=list)
    """What lacks half of these columns is no record, unless it has labelled ones."""
    own_link: list[str] = field(default_factory=list)

    def fields(self, row: Row) -> Cells:
        fields: Cells = {}
        for name, keys in self.keys.items():
            for key in keys:
                if texts := row.cells.get(key):
                    fields[name] = fields[name] + texts if name in fields else texts
        if 2 * len(fields.keys() & self.usual) >= len(self.usual):
            return fields
        return fields if sum(self.keys[name][0].endswith(":") for name in fields) > 1 else {}

    def link(self, row: Row) -> str:
        return next((link for key in self.own_link if (link := row.links.get(key)) and not _NO_PAGE.match(link)), "")


def label_of(key: str) -> str:
    return key.rpartition(":")[0]


def _path(key: str) -> str:
    return key.rpartition(":")[2].partition(" ")[0]


def learn_columns(rows: Sequence[Row], *, is_list: bool) -> Columns:
    """Twice, if the first try shows that some rows are no records."""
    columns = _columns(rows, is_list=is_list)
    usual = {key for name in columns.usual for key in columns.keys[name]}
    if usual and all(usual <= row.cells.keys() for row in rows):
        return columns
    records = [row for row in rows if columns.fields(row)]
    return _columns(records, is_list=is_list) if 1 < len(records) < len(rows) else columns


def _columns(rows: Sequence[Row], *, is_list: bool) -> Columns:
    table: dict[str, dict[int, list[str]]] = defaultdict(dict)
    places: dict[str, float] = {}
    for number, row in enumerate(rows):
        for place, (key, texts) in enumerate(row.cells.items()):
            table[key][number] = texts
            if key not in places:
                places[key] = place / len(row.cells)
    by_size = sorted(table, key=lambda key: -len(table[key]))[: 5 * _MOST_COLUMNS]
    groups = _alternatives(by_size, table)
    merged = {
        key: {row: texts for each in group for row, texts in table[each].items()} for key, group in groups.items()
    }
    kept: list[str] = []
    for key in [key for key in merged if _is_data(key, merged[key], rows, is_list=is_list)][:_MOST_COLUMNS]:
        if label_of(key) or not any(_repeats(merged[key], merged[other]) for other in kept):
            kept.append(key)
    kept.sort(key=places.__getitem__)
    title = _title(kept, merged, rows)
    own_link = _own_link(groups.get(title, []), rows) if is_list else []
    wished = {key: _name(key, merged[key], is_title=key == title) for key in kept}
    by_right = sorted(kept, key=lambda key: (not label_of(key), -len(merged[key])))
    names = dict(zip(by_right, distinct_names(wished[key] for key in by_right), strict=True))
    usual = [names[key] for key in kept if len(merged[key]) >= 0.7 * len(rows)]
    return Columns({names[key]: groups[key] for key in kept}, usual, own_link)


def distinct_names(names: Iterable[str]) -> list[str]:
    seen, found = {name.lower() for name in RESERVED}, []
    for stem in names:
        name, copy = stem, 1
        while name.lower() in seen:
            name = f"{stem}_{(copy := copy + 1)}"
        seen.add(name.lower())
        found.append(name)
    return found


def _alternatives(keys: list[str], table: dict[str, dict[int, list[str]]]) -> dict[str, list[str]]:
    """Keys that never occur together, in one block or under one label, are one field: linked or not, say."""
    groups: dict[str, list[str]] = {}
    leaders: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key in keys:
        steps = [step.partition(".")[0] for step in _path(key).split("/")]
        block = label_of(key) or "/".join(step for step in steps if step not in INLINE)
        rivals = leaders[block, "" if label_of(key) else _shape(table[key]) + key.partition(" ")[2]]
        fits = (it for it in rivals if all(table[each].keys().isdisjoint(table[key]) for each in groups[it]))
        if leader := next(fits, None):
            groups[leader].append(key)
        else:
            groups[key] = [key]
            rivals.append(key)
    return groups


def _shape(column: dict[int, list[str]]) -> str:
    return Counter(shape_of(texts[0]) for texts in list(column.values())[:50]).most_common(1)[0][0]


def _is_data(key: str, column: dict[int, list[str]], rows: Sequence[Row], *, is_list: bool) -> bool:
    is_constant = len({tuple(texts) for texts in column.values()}) == 1
    if len(rows) == 1:
        return bool(label_of(key)) or "h1" in re.split(r"[/.]", _path(key))
    if is_constant and len(column) > 1 + is_list:
        is_linked = any(rows[row].links.get(key) for row in column)
        return (
            is_list and not (is_linked and "/" in _path(key)) and (bool(label_of(key)) or 2 * len(column) > len(rows))
        )
    if label_of(key):
        return True
    return len(column) >= _RARE * len(rows) * (1 if is_list else 4) and not _is_rank(column)


def _is_rank(column: dict[int, list[str]]) -> bool:
    numbers = [int(found[1]) for texts in column.values() if (found := re.fullmatch(r"#?([0-9]{1,6})[.)]?", texts[0]))]
    rising = sum(second in (first + 1, 1) for first, second in pairwise(numbers))
    is_counting = len(numbers) == len(column) > 2 and rising >= 0.8 * (len(numbers) - 1)
    return is_counting and max(numbers) > 2 and min(numbers) < _FIRST_YEAR


def _repeats(column: dict[int, list[str]], other: dict[int, list[str]]) -> bool:
    return all(other.get(row) == texts for row, texts in column.items())


def _title(keys: list[str], table: dict[str, dict[int, list[str]]], rows: Sequence[Row]) -> str:
    """The first usual text that is a heading, or else is called a title, or else has a link of its own."""

    def rank(key: str) -> tuple[bool, ...]:
        tags = set(re.split(r"[/.]", _path(key)))
        links = {rows[row].links.get(key) for row in table[key]}
        is_called_so = bool(_TITLE.search(label_of(key) or _path(key).rpartition("/")[2]))
        is_heading = not tags.isdisjoint(HEADINGS) and not label_of(key)
        is_constant = len({texts[0] for texts in table[key].values()}) == 1 < len(rows)
        return is_constant, "h1" not in tags, not is_heading, not is_called_so, 2 * len(links) <= len(table[key]) + 1

    texts = [key for key in keys if 2 * len(table[key]) > len(rows) and _shape(table[key]) == TEXT]
    return min(texts, key=rank, default="")


def _own_link(title_keys: list[str], rows: Sequence[Row]) -> list[str]:
    """The title's, or else the first that nearly every record has for itself."""
    for keys in (title_keys, *([key] for key in dict.fromkeys(key for row in rows[:20] for key in row.links))):
        link_of = Columns(own_link=keys).link
        pairs = {(link_of(row), repr(row.cells.get(title_keys[0]) if title_keys else row.cells)) for row in rows}
        links = {link for link, _ in pairs if link}
        if keys and len(links) >= _NEARLY_ALL * len(pairs):
            return keys
    return []


def _name(key: str, column: dict[int, list[str]], *, is_title: bool) -> str:
    if label := label_of(key):
        return label
    steps = [step.partition(".") for step in _path(key).split("/")]
    own = [name for _, _, name in steps[-2:] if len(name) > 2 and not _STYLE_NAME.match(name)]
    if is_title:
        return "title"
    if own:
        return re.split(r"__", own[-1])[-1] or own[-1]
    return _shape(column)
