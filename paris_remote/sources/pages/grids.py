"""Gives each cell of a table its column and its header, and fills in what a rowspan leaves out."""

import re
from dataclasses import replace

from paris_remote.sources.pages.pieces import is_hidden
from paris_remote.sources.pages.reshaping import GROUP, add_cell, reshape, rows_of, span_of
from paris_remote.sources.pages.tree import CELLS, HEADINGS, INLINE, Node, set_children

_HEADER_NAME = re.compile(r"head|hdr", re.IGNORECASE)
_COUNT = re.compile(r" \(\d+ ?[-–] ?\d+ \w+ [\d,.]+\)$")
_LISTING = INLINE | {"br", "ul", "ol", "li"}
_TITLE_ROWS = 3


def lay_out_tables(body: Node, *, reshapes: bool) -> None:
    alike: dict[tuple[str, ...], list[Node]] = {}
    for table in [node for node in body.descendants() if node.tag == "table"]:
        _place(rows := rows_of(table), table.size)
        if reshapes:
            reshape(table, _header_row([row for row in rows if row.size]))
        rows = [row for row in rows_of(table) if row.size]
        if headers := _name_columns(rows, reshapes=reshapes):
            alike.setdefault(headers, []).append(table)
    for tables in alike.values() if reshapes else ():
        _add_headings(tables)


def _add_headings(tables: list[Node]) -> None:
    """One list may be set as a table for each group."""
    headings = [_heading_of(table) for table in tables]
    if len(set(headings)) > 1 and all(headings):
        for table, heading in zip(tables, headings, strict=True):
            for row in (row for row in rows_of(table) if row.size):
                if all(cell.header != GROUP for cell in row.elements()):
                    add_cell(row, heading)


def _heading_of(table: Node) -> str:
    if caption := next((it for it in table.elements() if it.tag == "caption"), None):
        return caption.text()
    top = next(it for it in table.lineage() if it.size == table.size)
    siblings = top.parent.elements() if top.parent else [top]
    before = reversed(siblings[: siblings.index(top)][-2:])
    headings = (it for each in before for it in (each, *each.elements()) if it.tag in HEADINGS)
    return next((heading.text() for heading in headings), "")


def _place(rows: list[Node], size: int) -> None:
    above: dict[int, tuple[Node, int]] = {}
    allowance = 10 * size  # Of copied text, so that a few bytes of spans cannot make millions of cells.
    for row in rows:
        cells, column = [cell for cell in row.elements() if cell.tag in CELLS], 1
        for cell in cells:
            while column in above:
                column += span_of(above[column][0], "colspan")
            cell.column = column
            column += span_of(cell, "colspan")
        # A tall cell that is no plain value belongs to the layout, or to a record of several rows.
        if cells and len(above) <= len(cells) + 2 and allowance > 0:
            copies = [_copy(cell, row) for cell, _ in above.values() if cell.size and _is_plain(cell)]
            row.children = [*sorted([*cells, *copies], key=lambda cell: cell.column)]
            row.size += sum(cell.size for cell in copies)
            allowance -= sum(cell.size for cell in copies)
        above = {at: (cell, left - 1) for at, (cell, left) in above.items() if left > 1}
        above |= {cell.column: (cell, more) for cell in cells if (more := span_of(cell, "rowspan") - 1)}


def _copy(node: Node, parent: Node) -> Node:
    copy = replace(node, parent=parent)
    copy.children = [child if isinstance(child, str) else _copy(child, copy) for child in node.children]
    return copy


def _is_plain(cell: Node) -> bool:
    return all(each.tag in _LISTING for each in cell.descendants())


def _header_row(rows: list[Node]) -> Node | None:
    header = next((row for row in rows[: min(_TITLE_ROWS, len(rows) - 1)] if _is_header(row)), None)
    return header if header and 2 * sum(map(_is_header, rows)) <= len(rows) + 1 else None


def _name_columns(rows: list[Node], *, reshapes: bool) -> tuple[str, ...]:
    """Returns the headers."""
    if not (header_row := _header_row(rows)):
        return ()
    first = rows.index(header_row)
    second_rows = _second_rows(header_row, rows[first + 1 :]) if reshapes else set()
    headers: dict[int, str] = {}
    columns: dict[int, list[Node]] = {}
    is_in_head = True
    for row in rows[first:]:
        is_header = _is_header(row) and (row is rows[first] or all(cell.tag == "th" for cell in row.elements()))
        for cell in row.elements():
            if is_header and is_in_head:
                for at in range(cell.column, cell.column + span_of(cell, "colspan")):
                    headers[at] = " ".join(
                        dict.fromkeys(filter(None, (headers.get(at), _header_text(cell, reshapes=reshapes))))
                    )
            elif cell.header or row in second_rows:
                continue
            elif not is_header and cell.size and span_of(cell, "colspan") < max(2, len(headers) - 1):
                columns.setdefault(cell.column, []).append(cell)
        is_in_head &= is_header
        if is_header:
            set_children(row, [])
    for at, cells in columns.items():
        several = sum(_holds_several_fields(cell) or (reshapes and _has_named_parts(cell)) for cell in cells)
        is_whole = 2 * several <= len(cells)
        is_repeated = list(headers.values()).count(header := headers.get(at, "")) > 1
        for cell in cells:
            cell.header, cell.is_whole = f"{header} {at}" if header and is_repeated else header, is_whole
    return tuple(headers.values())


def _second_rows(header: Node, rows: list[Node]) -> set[Node]:
    """Where a record takes two rows, the header speaks of the first."""
    widths = {(cell.column, span_of(cell, "colspan")) for cell in header.elements()}
    wide = {
        row
        for row in rows
        for it in row.elements()
        if (span := span_of(it, "colspan")) > 1 and (it.column, span) not in widths
    }
    return wide if len(rows) <= 3 * len(wide) <= 2 * len(rows) and rows[0] not in wide else set()


def _has_named_parts(cell: Node) -> bool:
    """As a price has, with a note on shipping in another class. Or it has lines that each begin with a label."""
    leaves = [it for it in cell.descendants() if it.names and it.size and not it.height and not is_hidden(it)]
    return len({it.names for it in leaves}) > 1 or (
        cell.height > 0 and bool(re.match(r"[^\W\d][\w .]{1,20}: ", cell.text()))
    )


def _header_text(cell: Node, *, reshapes: bool) -> str:
    """Without what differs from page to page: the arrows of sorting, and a count such as "(1-10 of 40)"."""
    return (_COUNT.sub("", cell.text()) if reshapes else cell.text()).strip(" :▼▲↑↓⇅")


def _is_header(row: Node) -> bool:
    cells = [cell for cell in row.elements() if cell.size]
    if len(cells) < 2 or any(cell.size > 80 for cell in cells):
        return False
    if all(cell.tag == "th" for cell in cells) or (row.parent is not None and row.parent.tag == "thead"):
        return True
    return all(_stands_out(cell, row) and not re.search(r"\d|:$", cell.text()) for cell in cells)


def _stands_out(cell: Node, row: Node) -> bool:
    is_bold = any(each.tag in ("b", "strong") and each.size == cell.size for each in cell.descendants())
    return is_bold or any(map(_HEADER_NAME.search, (*cell.names, *row.names)))


def _holds_several_fields(cell: Node) -> bool:
    """As a card does, with lines of different markup, or a link and a summary."""
    inner = [each for each in cell.descendants() if each.size or each.tag == "br"]
    blocks = [each for each in inner if each.tag not in _LISTING]
    has_lines = any(each.tag == "br" for each in inner) and len({each.step for each in inner}) > 2
    has_summary = any(each.tag == "a" for each in inner) and cell.size - sum(it.size for it in cell.elements()) > 100
    return has_lines or has_summary or len({each.step for each in blocks}) > 1 or len(blocks) > 2
