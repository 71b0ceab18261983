"""A record as a sequence of texts, each with the path that leads to it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from paris_remote.sources.pages.tree import BREAKS, FORMATTING, HEADINGS, INLINE, Node

_STRUCK_OUT = re.compile(r"line-through|strike|struck|(?:old|was)[-_]?price|price[-_]*(?:old|was)")
Span: TypeAlias = Sequence[Node | str]
"""The siblings that make up one record."""


@dataclass(slots=True)
class Piece:
    text: str
    path: str
    node: Node
    line: int
    link: str = ""
    is_title: bool = False
    """It lies in a link or a heading, where a colon or a dash is part of a name."""
    header: str = ""
    is_whole: bool = False


def pieces_of(span: Span) -> list[Piece]:
    reader = _Reader()
    first = next(each for each in span if isinstance(each, Node))
    if len(span) == 1:  # Its own class may be "odd" or "even", and its column that of a grid.
        reader.enter(first, "", Piece("", "", first, 0))
    else:
        reader.read(span, Piece("", "", first.parent or first, 0), is_top=True)
    return reader.pieces


class _Reader:
    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._line = 0

    def read(self, children: Span, around: Piece, *, is_top: bool = False) -> None:
        rows = 0
        for child in children:
            if isinstance(child, str):
                if around.node.tag == "pre":
                    self._add_lines(_preformatted(child), around)
                elif words := child.split():
                    self._add(" ".join(words), around)
            elif child.tag in BREAKS:
                self._line += 1
            elif child.tag == "tbody" or (around.is_title and child.tag in FORMATTING and child.tag != "small"):
                self.enter(child, around.path, around)
            else:
                rows += child.tag == "tr"
                step = f"tr[{rows}]" if is_top and child.tag == "tr" else child.step
                self.enter(child, f"{around.path}/{step}" if around.path else step, around)

    def enter(self, node: Node, path: str, around: Piece) -> None:
        tag = node.tag
        link = (node.attributes.get("href") or "").strip() if tag == "a" else ""
        is_title = around.is_title or tag in HEADINGS or (link != "" and _is_one_line(node))
        inside = Piece("", path, node, 0, link or around.link, is_title, node.header or around.header, node.is_whole)
        is_block = tag not in INLINE
        self._line += is_block
        if node.is_whole:
            self._read_cell(node, inside)
        elif node.size and len(node.children) == 1 and isinstance(text := node.children[0], str) and tag != "pre":
            inside.text, inside.line = " ".join(text.split()), self._line
            self.pieces.append(inside)
        elif node.size:
            self.read(node.children, inside)
        elif link:
            inside.line = self._line
            self.pieces.append(inside)
        self._line += is_block

    def _read_cell(self, cell: Node, at: Piece) -> None:
        """What is struck out, beside what holds, goes in a column of its own."""
        inner = cell.descendants()
        at.link = next(filter(None, (each.attributes.get("href") for each in inner if each.tag == "a")), "").strip()
        struck = [each for each in inner if each.size < cell.size and _is_struck_out(each)]
        self._add_lines(_lines(cell, struck).split("\0"), at)
        if struck:
            at.header = f"{at.header} (struck out)"
            self._add_lines([each.text() for each in struck], at)

    def _add_lines(self, lines: list[str], at: Piece) -> None:
        for number, line in enumerate(lines):
            self._line += number > 0
            if words := line.split():
                self._add(" ".join(words), at)

    def _add(self, text: str, at: Piece) -> None:
        self.pieces.append(Piece(text, at.path, at.node, self._line, at.link, at.is_title, at.header, at.is_whole))


def _is_one_line(link: Node) -> bool:
    """And no card of several fields."""
    return not link.height or all(each.tag in INLINE or each.tag == "br" for each in link.elements())


def _lines(node: Node, left_out: list[Node]) -> str:
    shown = (it for it in node.children if isinstance(it, str) or not (is_hidden(it) or it in left_out))
    text = "".join(child if isinstance(child, str) else _lines(child, left_out) for child in shown)
    return text if node.tag in INLINE else f"\0{text}\0"


def is_hidden(node: Node) -> bool:
    """In a cell, that is a key to sort by."""
    return "display:none" in (node.attributes.get("style") or "").replace(" ", "")


def _is_struck_out(node: Node) -> bool:
    styles = " ".join([node.attributes.get("style") or "", *node.names]).lower()
    return node.tag in ("del", "s", "strike") or bool(_STRUCK_OUT.search(styles))


def _preformatted(text: str) -> list[str]:
    """A line that is indented goes on with the one before it."""
    lines: list[list[str]] = []
    margin = 0
    for line in text.split("\n"):
        indent = len(line) - len(line.lstrip())
        if lines and lines[-1][0].strip() and indent > margin:
            lines[-1].append(line)
        else:
            lines.append([line])
            margin = indent
    return [" ".join(line) for line in lines]
