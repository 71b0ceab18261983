"""Turns preformatted text whose lines keep to columns into a table."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from paris_remote.sources.pages.tree import BREAKS, Node, element, set_children

_GAP = re.compile(r"\S {2,}(?=\S)")
_WIDEST = 400
_NEARLY_ALL = 0.95


class _Line(NamedTuple):
    text: str
    links: list[tuple[int, str]]
    """Where each begins, and its address."""


def tabulate_text(nodes: list[Node]) -> None:
    heading: Node | None = None
    for block in [node for node in nodes if node.tag == "pre"]:
        lines = [line for line in _lines_of(block) if any(map(str.isalnum, line.text))]
        spaced = [line for line in lines if _GAP.search(line.text) and len(line.text) < _WIDEST]
        if not spaced or len(spaced) < 0.7 * len(lines) or not (cuts := _cuts([line.text for line in spaced])):
            continue
        rows = [_row(line, cuts) for line in spaced]
        if 2 * sum(row.elements()[0].text().endswith(":") for row in rows) > len(rows):
            continue  # These are labels and their values.
        if heading and heading.parent and len(heading.children) == len(rows[0].children):
            set_children(heading.parent, [])
            rows.insert(0, heading)
        if _is_a_header(rows):
            for cell in rows[0].elements():
                cell.tag = "th"
        heading = rows[0] if len(rows) == 1 and _is_a_header(rows) else None
        block.tag = "table"
        set_children(block, [element("tbody", [*rows])])


def _lines_of(block: Node) -> list[_Line]:
    lines = [_Line("", [])]
    for text, link in _texts(block, ""):
        for number, part in enumerate(text.split("\n")):
            lines += [_Line("", [])] * (number > 0)
            if len((last := lines[-1]).text) <= _WIDEST:
                links = [*last.links, (len(last.text), link)] if link and part.strip() else last.links
                lines[-1] = _Line((last.text + part.replace("\xa0", " ")).expandtabs(), links)
    return [line._replace(text=line.text.rstrip()) for line in lines]


def _texts(node: Node, link: str) -> Iterator[tuple[str, str]]:
    for child in node.children:
        if isinstance(child, str):
            yield child, link
        elif child.tag in BREAKS:
            yield "\n", ""
        else:
            yield from _texts(child, child.attributes.get("href") or link)


def _cuts(lines: list[str]) -> list[int]:
    """Where the columns begin. A gutter is blank in nearly all lines, and more than a word's space in many."""
    width = max(map(len, lines))
    blank = [sum(line[at : at + 1] in ("", " ") for line in lines) >= _NEARLY_ALL * len(lines) for at in range(width)]
    runs = [list(run) for is_blank, run in groupby(range(width), key=blank.__getitem__) if is_blank]
    gutters = [(run[0], run[-1] + 1) for run in runs if run[0] > 0 and run[-1] + 1 < width]
    cuts = []
    for (first, end), (limit, _) in pairwise([*gutters, (width, width)]):
        filled = [line for line in lines if line[end:limit].strip()]
        if 3 * sum("  " in line[first - 1 : end + 1] for line in filled) > len(filled) > len(lines) / 10:
            cuts.append(end)
    return cuts if len(cuts) > 1 or len(lines) > 2 else []


def _row(line: _Line, cuts: list[int]) -> Node:
    cells: list[Node | str] = []
    for start, end in pairwise([0, *cuts, _WIDEST]):
        content: Node | str = line.text[start:end]
        if link := next((link for at, link in line.links if start <= at < end), ""):
            content = element("a", [content])
            content.attributes = {"href": link}
        cells.append(element("td", [content]))
    return element("tr", cells)


def _is_a_header(rows: list[Node]) -> bool:
    """The first has no digit where the others have, or is all that there is."""
    has_digits = [any(map(str.isdigit, row.text())) for row in rows]
    return not has_digits[0] and all(has_digits[1:4])
