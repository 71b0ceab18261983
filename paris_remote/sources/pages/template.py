"""What is learned from a site's pages, and how it turns a page into rows."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypeVar

from paris_remote.sources.pages.columns import Columns, Row, label_of, learn_columns
from paris_remote.sources.pages.embedded import Item, main_kind
from paris_remote.sources.pages.json_data import PREFIX as JSON
from paris_remote.sources.pages.json_data import json_items, weights_of_kinds
from paris_remote.sources.pages.judging import is_aside, weight
from paris_remote.sources.pages.labelling import Cues, learn_cues, values_of
from paris_remote.sources.pages.page import Page
from paris_remote.sources.pages.pieces import Piece, pieces_of
from paris_remote.sources.pages.regions import Region, find_region
from paris_remote.sources.pages.slots import Slots, cells_of, learn_slots
from paris_remote.sources.pages.splitting import Split
from paris_remote.sources.pages.tree import Node

Kind: TypeAlias = Literal["list", "detail"]
_Item = TypeVar("_Item")
_PAGES_FOR_THE_REGION, _MOST_RECORDS = 8, 600
_LABELS_OF_A_DETAIL_PAGE = 4


@dataclass(slots=True)
class Template:
    region: Region | None
    """None where each page is one record."""
    cues: Cues = field(default_factory=Cues)
    slots: Slots = field(default_factory=Slots)
    columns: Columns = field(default_factory=Columns)
    marked_as: str = ""
    """The kind of the embedded items that are the records."""
    splits: list[Split] = field(default_factory=list)
    reshapes: bool = True
    """False for a wrapper of format 1, whose paths are those of the page as it is written."""
    detail: "Template | None" = None
    """For the pages that a crawl has reached from the records of this one."""
    merged_names: dict[str, str] = field(default_factory=dict)

    def is_named(self, column: str) -> bool:
        """Whether the site gives the column a name: a header, a label, or a property."""
        if column in self.columns.keys or not self.detail:
            return column not in self.columns.keys or bool(label_of(self.columns.keys[column][0]))
        return any(self.detail.is_named(own) for own, name in self.merged_names.items() if name == column)

    def items(self, page: Page) -> list[Item]:
        if self.marked_as.startswith(JSON):
            return json_items(page.data, self.marked_as)
        return [item for item in page.items if item.kind == self.marked_as]

    def rows(self, page: Page) -> list[Row]:
        if self.marked_as.startswith(JSON):
            return []
        return [self.row(record) for record in _records(self.region, page.body)]

    def row(self, record: list[Piece]) -> Row:
        cells, links = cells_of(values_of(record, self.cues), self.slots)
        for piece in record:
            if piece.link:
                links.setdefault(piece.path, piece.link)
        return Row(cells, links)


def _records(region: Region | None, body: Node) -> list[list[Piece]]:
    return [pieces_of(span) for span in (region.spans(body) if region else [[body]])]


def learn_template(pages: Sequence[Page], kind: Kind | None = None) -> Template:
    """All but its columns, which are learned from the rows of every page."""
    bodies = [page.body for page in pages]
    region, score = None, 0.0
    if kind != "detail":
        # Where most pages have a single result, only the largest show what repeats.
        largest = sorted(pages, key=lambda page: -page.body.size)[: _PAGES_FOR_THE_REGION // 2] if kind else []
        few = {page.body: page.query for page in (*largest, *spread(pages, _PAGES_FOR_THE_REGION - len(largest)))}
        region, score = find_region(few)
        if region and kind is None and _are_details(list(few), region, score):
            region = None
    records = [record for body in bodies for record in _records(region, body)]
    template = _fitted(region, spread(records, _MOST_RECORDS))
    marked_as = main_kind([page.items for page in pages])
    marked = [item for page in pages for item in page.items if item.kind == marked_as]
    is_varied = len(pages) == 1 or 2 * len({repr(item.fields) for item in marked}) > len(pages)
    if is_varied and len(records) <= 2 * len(marked):
        template.marked_as = marked_as
    elif is_varied and kind is None and len(marked) == len(pages) and all(map(_is_the_subject, marked)):
        return learn_template(pages, "detail")
    elif any(page.data for page in pages) and (in_json := _kind_in_json(pages, kind, template, records)):
        return Template(None, marked_as=in_json)
    return template


def _kind_in_json(pages: Sequence[Page], kind: Kind | None, visible: Template, records: list[list[Piece]]) -> str:
    """Empty if the pages show their records. The state of a page has menus and settings too."""
    rows = [visible.row(record).cells for record in records]
    pages_with = Counter(text for page in pages for text in {piece.text for piece in pieces_of([page.body])})
    own = [[it for texts in row.values() for it in texts if pages_with[it] < max(2, len(pages))] for row in rows]
    if visible.region or kind == "list":
        is_shown = visible.region is not None and 2 * sum(len(texts) > 1 for texts in own) > len(own)
    else:
        is_shown = 2 * sum(len(texts) > _LABELS_OF_A_DETAIL_PAGE for texts in own) > len(own)
    if is_shown:
        return ""
    weights = weights_of_kinds([json_items(page.data) for page in pages])
    fitting = {name: each for name, each in weights.items() if kind is None or ("[]" in name) == (kind == "list")}
    best = max(fitting, key=fitting.__getitem__, default="")
    shown = sum(min(len(text), 30) for texts in own for text in texts) if visible.region else 0
    return best if best and fitting[best] > shown else ""


def _is_the_subject(item: Item) -> bool:
    """A list on its page is then only a part of it. But the page's owner, or the article that is the list, is none."""
    return len(item.fields) > 3 and not re.search("Organization|Corporation|Article|Posting", item.kind)


def spread(items: Sequence[_Item], most: int) -> list[_Item]:
    return [items[at * len(items) // most] for at in range(most)] if len(items) > most else list(items)


def _fitted(region: Region | None, records: Sequence[list[Piece]]) -> Template:
    cues = learn_cues(records)
    values = [values_of(record, cues) for record in records]
    return Template(region, cues, learn_slots(values, is_list=region is not None))


def _are_properties(lists: Sequence[Sequence[list[str]]]) -> bool:
    """The rows begin with the same few words on every page, and go on differently."""
    rows = [row for each in lists for row in each if row]
    pages = Counter(text for each in lists for text in {row[0] for row in each if row and row[0][0].isalpha()})
    named = [row for row in rows if max(1, len(lists) / 2) < pages[row[0]]]
    names = {row[0] for row in named}
    return (
        2 * len(named) > len(rows)
        and len(named) <= len(names) * len(lists)
        and len(set(map(tuple, named))) > len(names)
    )


def _are_details(bodies: Sequence[Node], region: Region, score: float) -> bool:
    """Whether the pages say more about one thing each, around the list, than the list does."""
    lists = [[[piece.text for piece in record if piece.text] for record in _records(region, body)] for body in bodies]
    are_few = sum(map(len, lists)) < 2 * len(bodies) or (len(bodies) > 2 and max(map(len, lists)) == 2)
    if len(bodies) > 1 and (are_few or _are_properties(lists)):
        return True
    records = []
    for body in bodies:
        listed = {id(piece.node) for record in _records(region, body) for piece in record}
        outside = [piece for piece in pieces_of([body]) if id(piece.node) not in listed]
        records.append([piece for piece in outside if not piece.header and not is_aside(piece.node)])
    template = _fitted(None, records)
    rows = [template.row(record) for record in records]
    labelled, total = set(), 0.0
    for keys in learn_columns(rows, is_list=False).keys.values():
        cells = [texts for row in rows for key in keys if (texts := row.cells.get(key))]
        distinct = {texts[0] for texts in cells}
        if 2 * len(cells) > len(rows) and 2 * len(distinct) > len(cells):
            total += math.fsum(map(weight, distinct))  # Exact, so the order of the set has no say.
            if 2 * sum(len(texts) == 1 for texts in cells) > len(cells):  # Facets have labels too, and many values.
                labelled.add(label_of(keys[0]) or "h1" * ("h1" in keys[0]))
    return total > score or (len(bodies) > 1 and len(labelled - {""}) >= _LABELS_OF_A_DETAIL_PAGE)
