"""Takes a site's furniture out of a page, and joins text that only emphasis has cut up."""

import re
from collections import Counter

from paris_remote.sources.pages.tree import FORMATTING, HEADINGS, INLINE, Node, size_of

_FURNITURE = re.compile(
    r"(?:^|[ _-])(?:ads?|adverts?|advertis[a-z]*|sponsored|recommend[a-z]*|related|similar|upsells?|breadcrumbs?|"
    r"pagination|pager|[a-z]*nav|navbar|navbox|navigation|cookies?|dropdown-menu)(?:$|[ _-])"
)
_FURNITURE_ROLES = ("navigation", "contentinfo", "menu", "menubar", "search", "dialog")
_OTHER_RECORDS = re.compile(
    r"(?:recommend(?:ations|ed(?: \w+){0,3})|(?:related|similar|sponsored) (?:\w+ )?\w+s|more like this|"
    r"advertisements?|you (?:may|might) (?:also )?(?:like|enjoy|be interested).*|"
    r".*\balso (?:bought|viewed|liked|enjoyed)\b.*|"
    r"(?:products )?(?:you )?recently viewed.*|vous aimerez .*|ähnliche \w+|.* kauften auch|también te puede .*)\W*",
    re.IGNORECASE,
)
_HIGHLIGHT = re.compile(r"highlight|hilite|searchword|searchterm|^(?:hl|hit|match)$", re.IGNORECASE)
_WORDS_BEFORE, _WORDS_AFTER = re.compile(r"\w ?$"), re.compile(r" ?\w")
_SENTENCE = re.compile(r"\s*\w[^:\0]*\0.*[.!?:]\s*", re.DOTALL)
_PROSE = 8
"""So many words beside an element make it part of a sentence."""


def tidy_page(body: Node) -> None:
    _prune(body, body.size)
    for block in [node for node in body.descendants() if node.tag == "pre"]:
        _part_paragraphs(block)
    _join(body, _highlighted(body), is_in_title=False)


def _prune(node: Node, page_size: int) -> None:
    kept: list[Node | str] = []
    skipping, sizes = "", Counter[tuple[str, ...]]()
    for element in node.elements():
        sizes[element.names] += element.size
    for child in node.children:
        if isinstance(child, Node):
            heading = _heading(child)
            if heading and not (skipping and heading.tag > skipping):
                skipping = heading.tag if _announces_other_records(heading) else ""
            if skipping or _is_furniture(child, sizes[child.names], page_size):
                continue
            _prune(child, page_size)
        if not skipping:
            kept.append(child)
    node.children, node.size = kept, sum(map(size_of, kept))


def _heading(node: Node) -> Node | None:
    """Itself, or the heading that is all it holds."""
    while node.tag not in HEADINGS:
        if not (inner := next((it for it in node.elements() if it.size == node.size > 0), None)):
            return None
        node = inner
    return node


def _announces_other_records(heading: Node) -> bool:
    is_linked = any(each.tag == "a" for each in (*heading.descendants(), *heading.lineage()))
    return (
        heading.tag != "h1" and heading.size < 80 and not is_linked and bool(_OTHER_RECORDS.fullmatch(heading.text()))
    )


def _is_furniture(node: Node, fellows: int, page_size: int) -> bool:
    """`fellows` is the size of all the siblings with its classes."""
    if node.tag == "nav" or node.attributes.get("role") in _FURNITURE_ROLES:
        return not _holds_content(node)
    if node.tag == "footer" or node.names == ("footer",):
        return len(node.lineage()) <= 3 and 2 * node.size < page_size
    if node.tag == "sup":  # The mark of a footnote.
        return node.text().startswith("[")
    if not node.names or not _FURNITURE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", " ".join(node.names)).lower()):
        return False
    # A wrapper of the whole page may be named after what it has room for, and small ads may be the records.
    return 5 * fellows < 4 * page_size and not _holds_content(node)


def _holds_content(node: Node) -> bool:
    return any(each.tag in ("h1", "main") for each in node.descendants())


def _part_paragraphs(block: Node) -> None:
    """In preformatted text, a blank line may be all that parts two records."""
    parts = [Node("pre", parent=block)]
    for child in block.children:
        for number, each in enumerate(re.split(r"\n[ \t]*\n", child) if isinstance(child, str) else [child]):
            parts += [Node("pre", parent=block)] * (number > 0)
            parts[-1].children.append(each)
            parts[-1].size += size_of(each)
    if filled := [part for part in parts if part.size]:
        block.children = [*filled]
        for part in filled:
            for child in part.elements():
                child.parent = part


def _highlighted(body: Node) -> set[str]:
    """The words of a query, which a result page sets off wherever they occur."""
    counts, in_sentence = Counter[str](), set[str]()
    for node in (body, *body.descendants()):
        for before, child in zip(("", *node.children), node.children, strict=False):
            if isinstance(child, Node) and child.tag in FORMATTING and child.size < 30:
                counts[text := child.text().lower()] += 1
                if isinstance(before, str) and _WORDS_BEFORE.search(before[-2:]) and before.split()[-1] != "by":
                    in_sentence.add(text)
    return {text for text in in_sentence if counts[text] > 1 and not text.endswith(":")}


def _join(node: Node, highlighted: set[str], *, is_in_title: bool) -> None:
    is_in_title = is_in_title or node.tag in HEADINGS or (node.tag == "a" and "href" in node.attributes)
    joined: list[Node | str] = []
    is_prose = node.tag == "p" and _is_prose(node)
    for child, after in zip(node.children, (*node.children[1:], ""), strict=False):
        before = joined[-1] if joined and isinstance(joined[-1], str) else ""
        if isinstance(child, Node):
            _join(child, highlighted, is_in_title=is_in_title)
            is_plain = child.tag in INLINE and child.size and all(isinstance(it, str) for it in child.children)
            if is_prose and joined:
                child = child.text()
            elif is_plain and _runs_on(
                before, child, after if isinstance(after, str) else "", highlighted, is_in_title
            ):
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


def _runs_on(before: str, node: Node, after: str, highlighted: set[str], is_in_title: bool) -> bool:
    if node.tag in ("mark", "sup", "sub", "abbr", "code") or any(map(_HIGHLIGHT.search, node.names)):
        return True
    before, after = before[-200:], after[:200]
    follows, precedes = bool(_WORDS_BEFORE.search(before[-2:])), bool(_WORDS_AFTER.match(after))
    if node.tag in FORMATTING and not node.names:
        text = node.text().lower()
        if text.endswith(":"):
            return False
        if (is_in_title and node.tag != "small") or (text in highlighted and (before.strip() or after.strip())):
            return True
    words = len(before.split()) + len(after.split())
    return follows and words >= _PROSE and (precedes or after[:1] in ".,;") and before.split()[-1] != "by"
