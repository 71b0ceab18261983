"""A page as a small tree of the elements that hold text."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.core.errors import InputError

MOST_DEPTH = 200
_MOST_OPEN_TAGS, _MOST_ATTRIBUTES = 4_000, 1_000
FORMATTING = frozenset({"b", "strong", "i", "em", "u", "font", "small", "big", "tt", "sup", "sub", "nobr", "mark"})
INLINE = FORMATTING | {"a", "span", "abbr", "cite", "code", "time", "label", "s", "strike", "del", "ins", "bdi", "q"}
HEADINGS = frozenset({"h1", "h2", "h3", "h4", "h5", "h6"})
CELLS, BREAKS = frozenset({"td", "th"}), frozenset({"br", "hr"})
_UNSEEN = frozenset(
    {"script", "style", "noscript", "template", "svg", "iframe", "select", "button", "textarea", "title", "object"}
)
_VOID = BREAKS | {"img", "input", "meta", "link", "area", "col", "wbr", "source", "param", "spacer"}
_SELF_ENDING = CELLS | {"tr", "li", "p", "dd", "dt", "option", "a"}
_TABLE_PARTS = CELLS | {"tr", "table"}
_QUOTED = re.compile(r'"[^"]*"')
_TAG = re.compile(r"<(/?)([a-zA-Z][^\s/<>]*)([^>]*)")
_CODE = re.compile(r"<(script|style)\b.*?(?:</\1|\Z)", re.IGNORECASE | re.DOTALL)
_NAME = re.compile(r"[A-Za-z][A-Za-z_-]*\d?")
"""A class or id with more digits is likely to be one record's own."""
_ELLIPSIS = ("...", "…")


@dataclass(eq=False, slots=True)
class Node:
    tag: str
    names: tuple[str, ...] = ()
    """Its classes, or else its id."""
    attributes: dict[str, str | None] = field(default_factory=dict)
    parent: "Node | None" = None
    children: "list[Node | str]" = field(default_factory=list)
    size: int = 0
    """The length of its text."""
    height: int = 0
    column: int = 0
    """Of a table's cell, from 1."""
    header: str = ""
    """The text above that column."""
    is_whole: bool = False
    """Whether each line of that cell is one value, whatever its markup."""

    @property
    def step(self) -> str:
        if self.column:
            return f"td[{self.column}]"
        return f"{self.tag}.{self.names[0]}" if self.names else self.tag

    def elements(self) -> "list[Node]":
        return [child for child in self.children if isinstance(child, Node)]

    def descendants(self) -> "Iterator[Node]":
        pending = self.elements()[::-1]
        while pending:
            yield (node := pending.pop())
            pending += node.elements()[::-1]

    def lineage(self) -> "list[Node]":
        """From the body down to this element."""
        found = [self]
        while found[-1].parent:
            found.append(found[-1].parent)
        return found[::-1]

    def text(self) -> str:
        return " ".join(self._raw_text().split())

    def _raw_text(self) -> str:
        text = "".join(child if isinstance(child, str) else child._raw_text() for child in self.children)
        return text if self.tag in INLINE else f" {text} "


def size_of(child: Node | str) -> int:
    return len(child.strip()) if isinstance(child, str) else child.size


def parse(html: str) -> LexborHTMLParser:
    """The parser's time grows with the square of the depth, and of a tag's attributes, so these are checked first."""
    if html.count("<") > _MOST_ATTRIBUTES or html.count(" ") > 20 * _MOST_ATTRIBUTES:
        _check_tags(_CODE.sub("", html))
    return LexborHTMLParser(html)


def _check_tags(html: str) -> None:
    stack, is_open, left_open = list[tuple[str, str]](), Counter[str](), set[str]()
    for slash, written, attributes in _TAG.findall(html):
        tag = written.lower()
        if len(attributes) > _MOST_ATTRIBUTES and len(_QUOTED.sub("", attributes).split()) > _MOST_ATTRIBUTES:
            raise InputError(f"a tag has more than the limit of {_MOST_ATTRIBUTES:,} attributes")
        if is_open[tag] and (slash or _ends_the_last_of_its_kind(tag, stack)):
            while (ended := stack.pop())[0] != tag:
                is_open[ended[0]] -= 1
                if ended[0] in FORMATTING and tag not in _TABLE_PARTS:  # The parser opens it again in each later block.
                    left_open.add("".join(ended))
            is_open[tag] -= 1
        if not slash and tag not in _VOID and not attributes.endswith("/"):
            stack.append((tag, attributes))
            is_open[tag] += 1
        if len(stack) > _MOST_OPEN_TAGS or len(left_open) > MOST_DEPTH:
            raise _too_deep()


def _ends_the_last_of_its_kind(tag: str, stack: list[tuple[str, str]]) -> bool:
    last = [name for name, _ in stack[-8:]] if tag in _SELF_ENDING else []
    return tag in last and "table" not in last[-3:]


def _too_deep() -> InputError:
    return InputError(f"nested deeper than the limit of {MOST_DEPTH} levels")


def tree_of(document: LexborHTMLParser) -> Node:
    node = body = Node("body")
    hints: deque[str] = deque(maxlen=4)
    resume: list[LexborNode | None] = []
    source = document.body.first_child if document.body else None
    while source is not None or resume:
        if source is None:
            source, node = resume.pop(), _close(node)
            continue
        tag, following = source.tag or "-", source.next
        if tag == "-text":
            _append(node, _in_full(source.text_content or "", hints))
        elif tag[0] != "-" and tag not in _UNSEEN:
            attributes = source.attributes
            names: tuple[str, ...] = ()
            if attributes:
                hints.extend(filter(None, (attributes.get("title"), attributes.get("alt"))))
                names = tuple(filter(_NAME.fullmatch, (attributes.get("class") or attributes.get("id") or "").split()))
            resume.append(following)
            node, following = Node(tag, names, attributes, node), source.first_child
        source = following
    return body


def _in_full(text: str, hints: deque[str]) -> str:
    """A title that is cut short may stand whole in an attribute nearby."""
    if text.rstrip().endswith(_ELLIPSIS) and (stem := " ".join(text.split()).rstrip(".… ")):
        return next((hint for hint in reversed(hints) if " ".join(hint.split()).startswith(stem)), text)
    return text


def _append(node: Node, child: Node | str) -> None:
    node.size += size_of(child)
    if isinstance(child, Node):
        child.parent, node.height = node, max(node.height, child.height + 1)
        node.children.append(child)
    elif node.children and isinstance(node.children[-1], str):
        node.children[-1] += child
    else:
        node.children.append(child)


def _close(node: Node) -> Node:
    """Hands a finished element to its parent, and returns that."""
    parent = node.parent
    assert parent is not None
    if node.height > MOST_DEPTH:
        raise _too_deep()
    if node.tag in FORMATTING and (
        (node.tag == parent.tag != "font" and not node.names)
        or any(child.tag not in INLINE and child.tag != "br" for child in node.elements())
    ):  # Left open by mistake, most likely. Each record would lie deeper than the last.
        for child in node.children:
            _append(parent, child)
    elif node.size or node.height or node.tag in CELLS or node.tag in BREAKS or "href" in node.attributes:
        _append(parent, node)
    elif node.children:
        _append(parent, " ")
    return parent
