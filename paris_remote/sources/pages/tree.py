"""A page as a small tree of the elements that hold text."""

import re
from collections import Counter, deque
from dataclasses import dataclass, field
from functools import lru_cache

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.core.errors import InputError
from paris_remote.values.numbers import CURRENCY

MOST_DEPTH = 200
_MOST_OPEN_TAGS, _MOST_ATTRIBUTES = 4_000, 1_000
FORMATTING = frozenset({"b", "strong", "i", "em", "u", "font", "small", "big", "tt", "sup", "sub", "nobr", "mark"})
INLINE = FORMATTING | {"a", "span", "abbr", "cite", "code", "time", "label", "s", "strike", "del", "ins", "bdi", "q"}
HEADINGS = frozenset({"h1", "h2", "h3", "h4", "h5", "h6"})
CELLS, BREAKS = frozenset({"td", "th"}), frozenset({"br", "hr"})
_UNSEEN = frozenset({"script", "style", "noscript", "template", "iframe", "select", "textarea", "title", "object"})
_UNSEEN |= {"rt", "rp", "svg"}
_DISSOLVED = ("ruby", "rb")
_KEPT_EMPTY = CELLS | BREAKS
_PRICE = re.compile(rf"(?:{CURRENCY})\s*\d|\d\s*(?:{CURRENCY})")
_VOID = BREAKS | {"img", "input", "meta", "link", "area", "col", "wbr", "source", "param", "spacer"}
_SELF_ENDING = CELLS | {"tr", "li", "p", "dd", "dt", "option", "a"}
_TABLE_PARTS = CELLS | {"tr", "table"}
_QUOTED = re.compile(r'"[^"]*"')
_TAG = re.compile(r"<(/?)([a-zA-Z][^\s/<>]*)([^>]*)")
_CODE = re.compile(r"<(script|style)\b.*?(?:</\1|\Z)", re.IGNORECASE | re.DOTALL)
_NAME = re.compile(r"[A-Za-z][A-Za-z_-]*\d?")
"""A class or id with more digits is likely to be one record's own."""
_ICON = (
    "img[alt], svg[aria-label], svg title, :is(i, span):is([aria-label], [title], [class*=fa-], [class*=icon-]):empty"
)
_GLYPH = re.compile(r"(?:fa|icon)-(?!solid|regular|fw|lg|sm)([a-z][a-z-]*)")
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
    """It is 0 only if no element is in it."""
    column: int = 0
    """Of a table's cell, from 1."""
    header: str = ""
    """The text above that column."""
    is_whole: bool = False
    """Whether each line of that cell is one value, whatever its markup."""
    icon: str = ""
    """Of a cell: what its first image says."""

    @property
    def step(self) -> str:
        if self.column:
            return f"td[{self.column}]"
        return f"{self.tag}.{self.names[0]}" if self.names else self.tag

    def elements(self) -> "list[Node]":
        return [child for child in self.children if isinstance(child, Node)]

    def descendants(self) -> "list[Node]":
        found: list[Node] = []
        _collect(self, found)
        return found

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


def _collect(node: Node, found: list[Node]) -> None:
    for child in node.children:
        if isinstance(child, Node):
            found.append(child)
            if child.height:
                _collect(child, found)


def element(tag: str, children: "list[Node | str]", parent: Node | None = None) -> Node:
    node = Node(tag, parent=parent)
    set_children(node, children)
    return node


def set_children(node: Node, children: "list[Node | str]") -> None:
    """Keeps the sizes and heights right, up to the body."""
    node.children, growth = children, sum(map(size_of, children)) - node.size
    inner = node.elements()
    for child in inner:
        child.parent = node
    height = max((child.height + 1 for child in inner), default=0)
    for above, each in enumerate(reversed(node.lineage())):
        each.size, each.height = each.size + growth, max(each.height, height + above)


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
    resume: list[LexborNode] = []
    source = document.body.first_child if document.body else None
    while source is not None or resume:
        if source is None:
            source = resume.pop()
            if node.tag in CELLS and (hints or not node.size):
                node.icon = _icon_text(source)
            source, node = source.next, _close(node)
            continue
        tag = source.tag or "-"
        if tag == "-text":
            text = source.text_content or ""
            _append_text(node, _in_full(text, hints) if hints else text)
        elif tag[0] != "-" and tag not in _UNSEEN and (tag != "button" or _PRICE.search(source.text())):
            names: tuple[str, ...] = ()
            if attributes := source.attributes:
                if "title" in attributes or "alt" in attributes:
                    hints.extend(filter(None, (attributes.get("title"), attributes.get("alt"))))
                if written := attributes.get("class") or attributes.get("id"):
                    names = _names(written)
            resume.append(source)
            node, source = Node(tag, names, attributes, node, []), source.first_child
            continue
        source = source.next
    return body


@lru_cache(maxsize=1 << 12)
def _names(written: str) -> tuple[str, ...]:
    return tuple(filter(_NAME.fullmatch, written.split()))


def _icon_text(cell: LexborNode) -> str:
    icon = cell.css_first(_ICON) if cell.first_child else None
    if icon is None:
        return ""
    hints = (icon.attributes.get(name) for name in ("alt", "aria-label", "title"))
    glyphs = _GLYPH.findall(icon.attributes.get("class") or "")
    return " ".join((next(filter(None, hints), None) or icon.text() or "".join(glyphs[-1:])).split())


def _in_full(text: str, hints: deque[str]) -> str:
    """A title that is cut short may stand whole in an attribute nearby."""
    if text.rstrip().endswith(_ELLIPSIS) and (stem := " ".join(text.split()).rstrip(".… ")):
        return next((hint for hint in reversed(hints) if " ".join(hint.split()).startswith(stem)), text)
    return text


def _append_text(node: Node, text: str) -> None:
    node.size += len(text.strip())
    children = node.children
    if children and isinstance(children[-1], str):
        children[-1] += text
    else:
        children.append(text)


def _append_element(node: Node, child: Node) -> None:
    child.parent = node
    node.size += child.size
    if child.height >= node.height:
        node.height = child.height + 1
    node.children.append(child)


def _close(node: Node) -> Node:
    """Hands a finished element to its parent, and returns that."""
    parent, tag = node.parent, node.tag
    assert parent is not None
    if node.height > MOST_DEPTH:
        raise _too_deep()
    if tag in _DISSOLVED or (tag in FORMATTING and _is_left_open(node, parent)):
        for child in node.children:
            if isinstance(child, Node):
                _append_element(parent, child)
            else:
                _append_text(parent, child)
    elif node.size or node.height or tag in _KEPT_EMPTY or "href" in node.attributes:
        _append_element(parent, node)
    elif node.children:
        _append_text(parent, " ")
    return parent


def _is_left_open(node: Node, parent: Node) -> bool:
    """By mistake, most likely. Each record would lie deeper than the last."""
    return (node.tag == parent.tag != "font" and not node.names) or (
        node.height > 0 and any(child.tag not in INLINE and child.tag != "br" for child in node.elements())
    )
