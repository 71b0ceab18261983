"""Joins text that only emphasis has cut up."""

import re
from collections import Counter
from itertools import pairwise, takewhile

from paris_remote.sources.pages.shapes import shape_of
from paris_remote.sources.pages.tree import FORMATTING, HEADINGS, INLINE, Node, element, set_children, size_of

_HIGHLIGHT = re.compile(r"highlight|hilite|searchword|searchterm|^(?:hl|hit|match)$", re.IGNORECASE)
_WORDS_BEFORE, _WORDS_AFTER = re.compile(r"\w ?$"), re.compile(r" ?\w")
_SENTENCE = re.compile(r"\s*\w[^:\0]*\0.*[.!?:]\s*", re.DOTALL)
_APART = ("a", "br", "del", "s", "strike", "td", "li", "dd")
_PROSE = 8
"""So many words beside an element make it part of a sentence."""


def tidy_page(nodes: list[Node]) -> None:
    for block in [node for node in nodes if node.tag == "pre"]:
        _part_paragraphs(block)
    # Most inline elements are plain links that stand alone, and have nothing to be joined to.
    inline = [it for it in nodes if it.tag in INLINE and (it.tag != "a" or it.names or len(_parent(it).children) > 1)]
    parents = dict.fromkeys(map(_parent, inline))
    highlighted = _highlighted([node for node in inline if node.tag in FORMATTING and node.size < 30])
    for node in sorted(parents, key=lambda node: node.height):  # The inner ones first.
        _join(node, highlighted)


def _parent(node: Node) -> Node:
    assert node.parent is not None
    return node.parent


def wrap_first_paragraphs(nodes: list[Node]) -> None:
    """Old pages put <p> between their records, which leaves the first outside of any."""
    for parent, count in Counter(node.parent for node in nodes if node.tag == "p" and node.height).items():
        if (
            parent is None
            or count < 3
            or parent.children[0] is (first := next(it for it in parent.elements() if it.tag == "p" and it.height))
        ):
            continue
        end, opening = parent.children.index(first), [it.tag for it in first.elements()][:3]
        loose = takewhile(
            lambda it: isinstance(it, str) or it.tag in INLINE or it.tag == "br", reversed(parent.children[:end])
        )
        inline = [it for it in loose if isinstance(it, Node)][::-1]
        starts = [it for at, it in enumerate(inline) if [each.tag for each in inline[at : at + 3]] == opening]
        if len(starts) == 1 and len(opening) == 3 and starts[0].tag != "br":
            start = parent.children.index(starts[0])
            paragraph = element("p", parent.children[start:end])
            set_children(parent, [*parent.children[:start], paragraph, *parent.children[end:]])


def join_numbers(nodes: list[Node]) -> None:
    """A shop may set a price's units and its cents in an element each."""
    for node in [it for it in nodes if it.height and 2 < it.size < 16 and len(it.children) > 1]:
        if any(isinstance(it, Node) and it.tag in _APART for it in node.children):
            continue
        parts = [it if isinstance(it, str) else it.text() for it in node.children if size_of(it)]
        if len(parts) < 2 or any(it.tag in _APART for it in node.descendants()):
            continue
        text = parts[0].strip()
        for part in map(str.strip, parts[1:]):
            are_cents = text[-1].isdigit() and re.fullmatch(r"\d\d", part)
            text += "." * bool(are_cents) + " " * (text[-1].isdigit() and part[0].isdigit() and not are_cents) + part
        has_decimals = any(re.search(r"^[.,]\d|\d[.,]$", part.strip()) for part in parts)
        is_cut = sum(any(map(str.isdigit, part)) for part in parts) > 1
        is_amount = is_cut and (shape_of(text) == "price" or (has_decimals and re.fullmatch(r"\d+[.,]\d+\D*", text)))
        if is_amount and not re.search(r"[.,]\d\d[.,]\d\d\b", text):
            node.children = [text]


def _part_paragraphs(block: Node) -> None:
    """In preformatted text, a blank line may be all that parts two records."""
    parts: list[list[Node | str]] = [[]]
    for child in block.children:
        for number, each in enumerate(re.split(r"\n[ \t]*\n", child) if isinstance(child, str) else [child]):
            if number:
                parts.append([])
            parts[-1].append(each)
    if filled := [element("pre", part) for part in parts if any(map(size_of, part))]:
        set_children(block, [*filled])


def _highlighted(emphasised: list[Node]) -> set[str]:
    """The words of a query, which a result page sets off wherever they occur."""
    counts, in_sentence = Counter(node.text().lower() for node in emphasised), set[str]()
    wanted = set(emphasised)
    for node in set(map(_parent, emphasised)):
        for before, child in pairwise(node.children):
            is_in_text = isinstance(before, str) and _WORDS_BEFORE.search(before[-2:]) and before.split()[-1] != "by"
            if is_in_text and isinstance(child, Node) and child in wanted:
                in_sentence.add(child.text().lower())
    return {text for text in in_sentence if counts[text] > 1 and not text.endswith(":")}


def _join(node: Node, highlighted: set[str]) -> None:
    joined: list[Node | str] = []
    is_prose = node.tag == "p" and _is_prose(node)
    for child, after in zip(node.children, (*node.children[1:], ""), strict=False):
        before = joined[-1] if joined and isinstance(joined[-1], str) else ""
        if isinstance(child, Node):
            is_plain = child.tag in INLINE and child.size and all(isinstance(it, str) for it in child.children)
            if is_prose and joined:
                child = child.text()
            elif is_plain and _runs_on(before, child, after if isinstance(after, str) else "", highlighted):
                child = "".join(map(str, child.children))
        if before and isinstance(child, str):
            joined[-1] = before + child
        else:
            joined.append(child)
    node.children = joined


def _is_prose(paragraph: Node) -> bool:
    gaps = [len(child.split()) for child in paragraph.children if isinstance(child, str)]
    first, last = paragraph.children[:1], paragraph.children[-1:]
    is_sentence = sum(gaps) >= _PROSE and bool(
        _SENTENCE.fullmatch("\0".join(it for it in first + last if isinstance(it, str)))
    )
    is_running = is_sentence or (sum(gaps) >= 4 * _PROSE and sum(gap > 2 for gap in gaps) > 2)
    return is_running and all(each.tag in INLINE for each in paragraph.descendants())


def _runs_on(before: str, node: Node, after: str, highlighted: set[str]) -> bool:
    if node.tag in ("mark", "sup", "sub", "abbr", "code") or any(map(_HIGHLIGHT.search, node.names)):
        return True
    before, after = before[-200:], after[:200]
    follows, precedes = bool(_WORDS_BEFORE.search(before[-2:])), bool(_WORDS_AFTER.match(after))
    if node.tag in FORMATTING and not node.names:
        text = node.text().lower()
        if text.endswith(":"):
            return False
        is_in_title = any(it.tag in HEADINGS or (it.tag == "a" and "href" in it.attributes) for it in node.lineage())
        if (is_in_title and node.tag != "small") or (text in highlighted and (before.strip() or after.strip())):
            return True
    words = len(before.split()) + len(after.split())
    return follows and words >= _PROSE and (precedes or after[:1] in ".,;") and before.split()[-1] != "by"
