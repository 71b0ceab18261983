"""Gives each cell of a table its column and its header, and fills in what a rowspan leaves out."""

import re
from dataclasses import replace

from paris_remote.sources.pages.tree import CELLS, INLINE, Node

_MOST_SPANNED = 200
_HEADER_NAME = re.compile(r"head|hdr", re.IGNORECASE)
_LISTING = INLINE | {"br", "ul", "ol", "li"}
_TITLE_ROWS = 3


def lay_out_tables(body: Node) -> None:
    for table in [node for node in body.descendants() if node.tag == "table"]:
        rows = [row for part in table.elements() for row in part.elements() if row.tag == "tr"]
        _place(rows, table.size)
        _name_columns([row for row in rows if row.size])


def _span(cell: Node, name: str) -> int:
    digits = re.match(r"[0-9]{1,3}", (cell.attributes.get(name) or "").strip())
    return min(max(int(digits[0]), 1), _MOST_SPANNED) if digits else 1


def _place(rows: list[Node], size: int) -> None:
    above: dict[int, tuple[Node, int]] = {}
    allowance = 10 * size  # Of copied text, so that a few bytes of spans cannot make millions of cells.
    for row in rows:
        cells, column = [cell for cell in row.elements() if cell.tag in CELLS], 1
        for cell in cells:
            while column in above:
                column += _span(above[column][0], "colspan")
            cell.column = column
            column += _span(cell, "colspan")
        # A tall cell that is no plain value belongs to the layout, or to a record of several rows.
        if cells and len(above) <= len(cells) + 2 and allowance > 0:
            copies = [_copy(cell, row) for cell, _ in above.values() if cell.size and _is_plain(cell)]
            row.children = [*sorted([*cells, *copies], key=lambda cell: cell.column)]
            row.size += sum(cell.size for cell in copies)
            allowance -= sum(cell.size for cell in copies)
        above = {at: (cell, left - 1) for at, (cell, left) in above.items() if left > 1}
        above |= {cell.column: (cell, more) for cell in cells if (more := _span(cell, "rowspan") - 1)}


def _copy(node: Node, parent: Node) -> Node:
    copy = replace(node, parent=parent)
    copy.children = [child if isinstance(child, str) else _copy(child, copy) for child in node.children]
    return copy


def _is_plain(cell: Node) -> bool:
    return all(each.tag in _LISTING for each in cell.descendants())


def _name_columns(rows: list[Node]) -> None:
    first = next((at for at, row in enumerate(rows[: min(_TITLE_ROWS, len(rows) - 1)]) if _is_header(row)), None)
    if first is None or 2 * sum(map(_is_header, rows)) > len(rows) + 1:
        return
    headers: dict[int, str] = {}
    columns: dict[int, list[Node]] = {}
    is_in_head = True
    for row in rows[first:]:
        is_header = _is_header(row) and (row is rows[first] or all(cell.tag == "th" for cell in row.elements()))
        for cell in row.elements():
            if is_header and is_in_head:
                for at in range(cell.column, cell.column + _span(cell, "colspan")):
                    headers[at] = " ".join(dict.fromkeys(filter(None, (headers.get(at), _header_text(cell)))))
            elif not is_header and cell.size and _span(cell, "colspan") < max(2, len(headers) - 1):
                columns.setdefault(cell.column, []).append(cell)
        is_in_head &= is_header
        if is_header:
            row.children, row.size = [], 0
    for at, cells in columns.items():
        is_whole = 2 * sum(map(_holds_several_fields, cells)) <= len(cells)
        is_repeated = list(headers.values()).count(header := headers.get(at, "")) > 1
        for cell in cells:
            cell.header, cell.is_whole = f"{header} {at}" if header and is_repeated else header, is_whole


def _header_text(cell: Node) -> str:
    return cell.text().strip(" :▼▲↑↓⇅")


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
