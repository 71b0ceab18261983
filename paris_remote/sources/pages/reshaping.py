"""Rewrites a table so that each row is one record, with all of its values."""

import re
from collections import Counter
from collections.abc import Sequence

from paris_remote.sources.pages.shapes import TEXT, shape_of
from paris_remote.sources.pages.tree import CELLS, Node, element, set_children

GROUP = "group"
"""The column of the heading that a record stands under."""
_PROPERTIES = re.compile(r"(?:propert|attribut|field|key|feature|specification|characteristic)\w* values?", re.I)
"""The header of a table in which each row has a label and its value."""
_MOST_SPANNED, _LONGEST_HEADING, _MOST_ICONS = 200, 80, 6


def rows_of(table: Node) -> list[Node]:
    return [row for part in table.elements() for row in part.elements() if row.tag == "tr"]


def span_of(cell: Node, name: str) -> int:
    digits = re.match(r"[0-9]{1,3}", written.strip()) if (written := cell.attributes.get(name)) else None
    return min(max(int(digits[0]), 1), _MOST_SPANNED) if digits else 1


def add_cell(row: Node, text: str, header: str = GROUP) -> None:
    cell = element("td", [text.removesuffix("[edit]")])
    cell.column, cell.header, cell.is_whole = _MOST_SPANNED + 1, header, True
    set_children(row, [*row.children, cell])


def reshape(table: Node, header: Node | None) -> None:
    """After its cells have their columns."""
    rows = [row for row in rows_of(table) if row.size]
    if len(rows) < 2 or any(node.tag == "table" for node in table.descendants()):
        return
    body = rows[rows.index(header) + 1 :] if header else rows
    _spell_icons(body, header)
    if header and _PROPERTIES.fullmatch(header.text()) and len(_cells(header)) == 2:
        set_children(header, [])
        for cell in (cell for row in body for cell in _cells(row)[:1]):
            cell.tag = "th"
    elif _has_records_in_columns(grid := [cells for row in rows if len(cells := _cells(row)) > 1]):
        columns = [element("tr", list(cells)) for cells in zip(*grid, strict=True)]
        for number, row in enumerate(columns):
            for cell in row.elements():
                cell.tag = "td" if number else "th"
        _replace_rows(table, columns)
    elif header and (blocks := _blocks_side_by_side(header)):
        parts = [_part(row, block) for row in body for block in blocks]
        _replace_rows(table, [_part(header, blocks[0]), *(part for part in parts if part.size)])
    else:
        _hand_down_headings(body, has_header=header is not None)


def _cells(row: Node) -> list[Node]:
    return [cell for cell in row.elements() if cell.tag in CELLS and cell.column <= _MOST_SPANNED]


def _replace_rows(table: Node, rows: list[Node]) -> None:
    for row in rows:
        for column, cell in enumerate(row.elements(), 1):
            cell.column = column
    set_children(table, [element("tbody", [*rows])])


def _spell_icons(rows: list[Node], header: Node | None) -> None:
    """Without a header, only a column that has a few icons by turns. Other images are there for the look."""
    named = {cell.column: cell.text() for cell in _cells(header) if cell.size} if header else {}
    columns: dict[int, list[Node]] = {}
    for cell in (cell for row in rows for cell in _cells(row) if cell.icon):
        columns.setdefault(cell.column, []).append(cell)
    for column, cells in columns.items():
        is_linked = any(each.tag == "a" for cell in cells for each in cell.descendants())
        take_turns = 1 < len({cell.icon for cell in cells}) <= min(_MOST_ICONS, len(cells) / 2) and not is_linked
        for cell in cells:
            if not cell.size and (column in named or take_turns):
                set_children(cell, [*cell.children, cell.icon])
            elif column in named and take_turns and cell.icon not in cell.text() and cell.parent:
                add_cell(cell.parent, cell.icon, f"{named[column]} (icon)")  # Such as "Decrease" beside a number.


def _has_records_in_columns(grid: list[list[Node]]) -> bool:
    """Its first column names the fields, and it is the rows whose values are of one kind."""
    if len(grid) < 3 or len(grid[0]) < 3 or any(len(cells) != len(grid[0]) for cells in grid):
        return False
    labels = [cells[0].text() for cells in grid[1:]]
    if len(set(labels)) < len(labels) or not all(0 < len(it) < 50 and shape_of(it) == TEXT for it in labels):
        return False
    if not all(cell.size for cell in grid[0][1:]) or any(it.text().endswith(":") for row in grid for it in row[1:]):
        return False
    kinds = [[_kind(cell.text()) for cell in cells[1:]] for cells in grid[1:]]
    in_rows, in_columns = _uniformity(kinds), _uniformity(list(zip(*kinds, strict=True)))
    return (in_rows >= 0.85 and in_rows - in_columns >= 0.2) or all(label.endswith(":") for label in labels)


def _kind(text: str) -> str:
    shape = shape_of(text)
    return re.sub(r"[\d.,\s]+", "", text) if shape == "quantity" else shape if any(map(str.isalnum, text)) else ""


def _uniformity(lines: Sequence[Sequence[str]]) -> float:
    counts = [Counter(filter(None, line)) for line in lines]
    return sum(max(each.values(), default=0) for each in counts) / max(1, sum(each.total() for each in counts))


def _blocks_side_by_side(header: Node) -> list[list[int]]:
    """The columns of each, if the header says the same several times."""
    named = [cell for cell in _cells(header) if cell.size]
    texts = [cell.text() for cell in named]
    width = len(set(texts))
    if width < 2 or len(texts) == width or texts != texts[:width] * (len(texts) // width):
        return []
    return [[cell.column for cell in named[at : at + width]] for at in range(0, len(named), width)]


def _part(row: Node, columns: list[int]) -> Node:
    cells = {cell.column: cell for cell in _cells(row)}
    part = element("tr", [cells.get(column) or element("td", []) for column in columns])
    part.names = row.names
    return part


def _hand_down_headings(rows: list[Node], *, has_header: bool) -> None:
    width = max((len(_cells(row)) for row in rows), default=0)
    groups: list[tuple[Node, list[Node]]] = []
    for row in rows:
        if _is_a_heading(row, width):
            groups.append((row, []))
        elif groups:
            groups[-1][1].append(row)
        else:
            return
    # A heading that another follows at once is above that one.
    sections, section = {}, ""
    for heading, members in groups:
        sections[heading] = section = section if members else heading.text()
    outer = [heading for heading, members in groups if not members]
    groups = [(heading, members) for heading, members in groups if members]
    sizes = [len(members) for _, members in groups]
    if not groups or max(sizes) < 2:
        return
    # A record of several rows may begin with its title across the table.
    members = [row for _, each in groups for row in each]
    are_records = 10 * sum(len(_cells(row)) == width for row in members) >= 9 * len(members)
    if are_records and (has_header or (len(set(sizes)) > 1 and width > 2)):
        for heading, each in groups:
            for row in each:
                if sections[heading]:
                    add_cell(row, sections[heading], "section")
                add_cell(row, heading.text())
        for heading in (*outer, *(heading for heading, _ in groups)):
            set_children(heading, [])


def _is_a_heading(row: Node, width: int) -> bool:
    filled = [cell for cell in _cells(row) if cell.size]
    if len(filled) != 1 or width < 2 or row.size > _LONGEST_HEADING:
        return False
    stands_out = filled[0].tag == "th" or any(it.tag in ("b", "strong") for it in filled[0].elements())
    is_alone = filled[0].column == 1 and (width > 2 or len(_cells(row)) == 1)
    return span_of(filled[0], "colspan") >= max(2, width - 1) or (stands_out and is_alone)
