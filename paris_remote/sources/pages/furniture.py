"""Takes out of a page what is no part of any record: navigation, advertisements, and the marks of footnotes."""

import re
from functools import lru_cache

from paris_remote.sources.pages.shapes import shape_of
from paris_remote.sources.pages.tree import CELLS, HEADINGS, Node, set_children

_NAVIGATION = re.compile(
    r"(?:^|[ _-])(?:breadcrumbs?|pagination|pager|[a-z]*nav|navbar|navbox|navigation|dropdown-menu)(?:$|[ _-])"
)
_OFFERS = re.compile(r"(?:^|[ _-])(?:sponsored|recommend[a-z]*|related|similar|upsells?|cookies?)(?:$|[ _-])")
_ADVERTISEMENT = re.compile(r"(?:^|[ _-])(?:ads?|adverts?|advertis[a-z]*)(?:$|[ _-])")
_MANY_ADVERTISEMENTS, _A_VALUE = 5, 30
_ROLES = ("navigation", "contentinfo", "menu", "menubar", "search", "dialog", "doc-noteref")
_OTHER_RECORDS = re.compile(
    r"(?:recommend(?:ations|ed(?: \w+){0,3})|(?:related|similar|sponsored) (?:\w+ )?\w+s|more like this|see also|"
    r"advertisements?|you (?:may|might) (?:also )?(?:like|enjoy|be interested).*|"
    r".*\balso (?:bought|viewed|liked|enjoyed)\b.*|"
    r"(?:products )?(?:you )?recently viewed.*|vous aimerez .*|ähnliche \w+|.* kauften auch|también te puede .*)\W*",
    re.IGNORECASE,
)
_SUSPECT_TAGS = frozenset({"nav", "footer", "sup"})
_NOTE_MARK = re.compile(r"[(\[]?(?:\d{1,2}|[a-df-np-z])(?:, ?\d)*[)\]]?|\(?[a-z]\)")
"""A raised "e" or "o" makes an ordinal."""
_UNIT, _POWER = re.compile(r"(?<![^\W\d])(?:[kcmd]m|ft|in|mi|[^\W\d])$"), re.compile(r"[×x·*] ?10$")


def prune(body: Node, nodes: list[Node]) -> bool:
    """`nodes` are all that are in the body. Returns whether any was taken out."""
    suspects = [
        it for it in nodes if it.tag in _SUSPECT_TAGS or "role" in it.attributes or (it.names and _use(it.names))
    ]
    dropped: dict[Node, set[Node | str]] = {}
    small_ads = _small_ads([it for it in suspects if _use(it.names) == "advertisement"], body.size)
    for node in (it for it in suspects if it.names not in small_ads):
        if node.parent and (_marks_a_note(node) if node.tag == "sup" else _is_furniture(node, body.size)):
            dropped.setdefault(node.parent, set()).add(node)
    for heading in [it for it in nodes if it.tag in HEADINGS and _announces_other_records(it)]:
        top = next(it for it in heading.lineage()[1:] if it.size == heading.size)
        if top.parent:
            dropped.setdefault(top.parent, set()).update(_section(top, top.parent, heading.tag))
    # The deepest first, so that nothing is taken off the page's size twice.
    for parent in sorted(dropped, key=lambda node: -len(node.lineage())):
        kept: list[Node | str] = []
        for child in parent.children:
            if isinstance(child, str) and kept and isinstance(kept[-1], str) and child not in dropped[parent]:
                kept[-1] += child
            elif child not in dropped[parent]:
                kept.append(child)
        set_children(parent, kept)
    return bool(dropped)


@lru_cache(maxsize=1 << 12)
def _use(names: tuple[str, ...]) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(names)).lower()
    if names == ("footer",):
        return "footer"
    uses = {"offers": _OFFERS, "advertisement": _ADVERTISEMENT, "navigation": _NAVIGATION}
    return next((use for use, pattern in uses.items() if pattern.search(words)), "")


def _small_ads(nodes: list[Node], page_size: int) -> set[tuple[str, ...]]:
    """On a site of classified advertisements, they are the records. Then they are many, or fill much of the page."""
    texts: dict[tuple[str, ...], set[str]] = {}
    for node in nodes:
        texts.setdefault(node.names, set()).add(node.text())
    return {
        it for it, each in texts.items() if len(each) >= _MANY_ADVERTISEMENTS or 3 * sum(map(len, each)) > page_size
    }


def _is_furniture(node: Node, page_size: int) -> bool:
    use = _use(node.names)
    if node.tag == "nav" or node.attributes.get("role") in _ROLES:
        use = "navigation"
    elif node.tag == "footer" or use == "footer":
        return len(node.lineage()) <= 3 and 2 * node.size < page_size
    elif not use or _fills_the_page(node, page_size):
        return False
    inner = node.descendants()
    is_linked = any(it.tag == "a" for it in (node, *inner))
    # A class such as "recommended-price" names a value.
    if node.names and node.tag != "nav" and (node.tag in CELLS or (not is_linked and node.size < _A_VALUE)):
        return node.attributes.get("role") in _ROLES
    if use == "navigation" and 4 * node.size > page_size > 500:  # Whatever its name, a menu is made of links.
        is_menu = 3 * sum(it.size for it in inner if it.tag == "a") > 2 * node.size
        if not is_menu and node.tag != "nav":
            return False
    return not any(each.tag in ("h1", "main") for each in inner)


def _fills_the_page(node: Node, page_size: int) -> bool:
    """A wrapper of the whole page may be named after what it has room for."""
    siblings = node.parent.elements() if node.parent else []
    return 5 * sum(it.size for it in siblings if it.names == node.names) >= 4 * page_size


def _marks_a_note(mark: Node) -> bool:
    """Not the power of a unit or of ten, the cents of a price, or the number of an isotope."""
    text, parent = mark.text(), mark.parent
    assert parent is not None
    links = (it.attributes.get("href") or "" for it in (parent, *mark.descendants()) if it.size == mark.size)
    if text.startswith("[") or any("#" in link for link in links) or (text and not text.strip("*†‡§¶ ")):
        return True
    siblings = parent.children[: parent.children.index(mark)]
    before = "".join(it if isinstance(it, str) else it.text() for it in siblings).strip()
    if _POWER.search(before) and re.fullmatch(r"[-−]?\d+", text):
        mark.children = [f"^{text}"]
        return False
    is_in_table = any(each.tag in CELLS for each in mark.lineage())
    are_cents = len(text) == 2 and shape_of(before) == "price"
    return is_in_table and bool(before and _NOTE_MARK.fullmatch(text)) and not _UNIT.search(before) and not are_cents


def _announces_other_records(heading: Node) -> bool:
    if heading.tag == "h1" or heading.size >= 80 or any(each.tag == "a" for each in heading.elements()):
        return False
    is_linked = (each.tag == "a" for each in (*heading.lineage(), *heading.descendants()))
    return bool(_OTHER_RECORDS.fullmatch(heading.text())) and not any(is_linked)


def _section(top: Node, parent: Node, level: str) -> list[Node | str]:
    """A heading, and its siblings up to the next that is as high."""
    section: list[Node | str] = [top]
    for child in parent.children[parent.children.index(top) + 1 :]:
        if isinstance(child, Node) and (heading := _heading(child)) and heading.tag <= level:
            break
        section.append(child)
    return section


def _heading(node: Node) -> Node | None:
    """Itself, or the heading that is all it holds."""
    while node.tag not in HEADINGS:
        if not (inner := next((it for it in node.elements() if it.size == node.size > 0), None)):
            return None
        node = inner
    return node
