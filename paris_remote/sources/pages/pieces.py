"""A record as a sequence of texts, each with the path that leads to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from paris_remote.sources.pages.tree import BREAKS, FORMATTING, HEADINGS, INLINE, Node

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
                self._add(child, around)
            elif child.tag in BREAKS:
                self._line += 1
            elif child.tag == "tbody" or (around.is_title and child.tag in FORMATTING and child.tag != "small"):
                self.enter(child, around.path, around)
            else:
                rows += child.tag == "tr"
                step = f"tr[{rows}]" if is_top and child.tag == "tr" else child.step
                self.enter(child, f"{around.path}/{step}" if around.path else step, around)

    def enter(self, node: Node, path: str, around: Piece) -> None:
        link = (node.attributes.get("href") or "").strip() if node.tag == "a" else ""
        is_title = around.is_title or node.tag in HEADINGS or bool(link and _is_one_line(node))
        inside = Piece("", path, node, 0, link or around.link, is_title, node.header or around.header, node.is_whole)
        self._line += node.tag not in INLINE
        if node.is_whole:
            links = (each.attributes.get("href") for each in node.descendants() if each.tag == "a")
            inside.link = next(filter(None, links), "").strip()
            self._add(_lines(node), inside)
        elif node.size:
            self.read(node.children, inside)
        elif link:
            inside.line = self._line
            self.pieces.append(inside)
        self._line += node.tag not in INLINE

    def _add(self, text: str, at: Piece) -> None:
        lines = text.split("\0") if at.is_whole else _preformatted(text) if at.node.tag == "pre" else [text]
        for number, line in enumerate(lines):
            self._line += number > 0
            if words := line.split():
                self.pieces.append(
                    Piece(" ".join(words), at.path, at.node, self._line, at.link, at.is_title, at.header, at.is_whole)
                )


def _is_one_line(link: Node) -> bool:
    """And no card of several fields."""
    return all(each.tag in INLINE or each.tag == "br" for each in link.elements())


def _lines(node: Node) -> str:
    text = "".join(
        child if isinstance(child, str) else _lines(child) for child in node.children if not _is_hidden(child)
    )
    return text if node.tag in INLINE else f"\0{text}\0"


def _is_hidden(child: Node | str) -> bool:
    """In a cell, that is a key to sort by."""
    return isinstance(child, Node) and "display:none" in (child.attributes.get("style") or "").replace(" ", "")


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
