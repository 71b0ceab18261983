"""The records that a page states for machines: JSON-LD, microdata and RDFa."""

import html
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.sources.pages.slots import Cells

_FURNITURE = re.compile(
    r"Web(Site|Page)|BreadcrumbList|SiteNavigationElement|SearchAction|WP\w+|ImageObject|FAQPage|\w*Rating"
)
_CONTAINER = re.compile(r"\w*Page|ItemList|ListItem|OfferCatalog|DataFeed(Item)?|")
_CONTENT = ("@graph", "mainEntity", "itemListElement", "item", "dataFeedElement")
_OTHER_RECORDS = ("isRelatedTo", "isSimilarTo", "review", "reviews", "comment", "potentialAction", "breadcrumb")
_SYNTAXES = (("itemscope", "itemtype", "itemprop", "itemid"), ("typeof", "typeof", "property", "about"))
_ADDRESSES = {"a": "href", "link": "href", "img": "src", "time": "datetime", "data": "value", "meter": "value"}
_ADDRESS = re.compile(r"https?://|/")
_MOST_NESTING = 6


@dataclass(frozen=True, slots=True)
class Item:
    kind: str
    link: str
    fields: Cells


def items_of(document: LexborHTMLParser) -> list[Item]:
    """Where a page says the same in two syntaxes, the one that says more."""
    best: dict[str, list[Item]] = {}
    for stated in (_json_ld(document), *(_in_attributes(document, syntax) for syntax in _SYNTAXES)):
        items = list(_items(stated, 0))
        for kind in dict.fromkeys(item.kind for item in items):
            best[kind] = max(best.get(kind, []), [item for item in items if item.kind == kind], key=_size)
    return [item for items in best.values() for item in items]


def main_kind(pages: Sequence[list[Item]]) -> str:
    """The type with the most different values. The site's own description is the same on every page."""
    values = {
        (it.kind, name, text) for items in pages for it in items for name in it.fields for text in it.fields[name]
    }
    return next((kind for kind, _ in Counter(kind for kind, _, _ in sorted(values)).most_common(1)), "")


def _size(items: list[Item]) -> int:
    return sum(len(item.fields) for item in items)


def _json_ld(document: LexborHTMLParser) -> list[Any]:
    found = []
    for script in document.css('script[type*="ld+json"]'):
        text = re.sub(r"^\s*(<!--|(//|/\*)?\s*<!\[CDATA\[(\s*\*/)?)", "", script.text()).lstrip()
        try:
            found.append(json.JSONDecoder(strict=False, parse_float=str, parse_int=str).raw_decode(text)[0])
        except (ValueError, RecursionError):
            continue  # The visible page is still read.
    return found


def _in_attributes(document: LexborHTMLParser, syntax: tuple[str, str, str, str]) -> list[Any]:
    """As the objects that JSON-LD would have."""
    scope, kind, name, identity = syntax
    objects: dict[int, dict[str, Any]] = {}
    tops = []
    for node in document.css(f"[{scope}], [{name}]"):
        attributes = node.attributes
        value: Any = None
        if scope in attributes:
            own_id = attributes.get(identity) or attributes.get("resource")
            value = objects.setdefault(node.mem_id, {"@type": attributes.get(kind), "@id": own_id})
        owner = node.parent
        while owner is not None and owner.mem_id not in objects:
            owner = owner.parent
        if owner is not None and attributes.get(name):
            for each in (attributes[name] or "").split():
                objects[owner.mem_id].setdefault(_short(each), []).append(value or _stated(node, _short(each)))
        elif value:
            tops.append(value)
    return tops


def _stated(node: LexborNode, name: str) -> str:
    if node.tag != "a" and len(node.css("[itemprop], [property]")) > 2:
        return ""  # It wraps other properties.
    attributes, is_address = node.attributes, node.tag != "a" or name in ("url", "sameAs") or not node.text().strip()
    address = attributes.get(_ADDRESSES.get(node.tag or "", "")) if is_address else None
    return attributes.get("content") or address or node.text()


def _short(name: object) -> str:
    first = str((name[0] if isinstance(name, list) and name else name) or "").split()
    return re.split(r"[/#:]", first[0])[-1] if first else ""


def _items(stated: Any, depth: int) -> Iterator[Item]:
    if depth > 2 * _MOST_NESTING:
        return
    if isinstance(stated, list):
        for each in stated:
            yield from _items(each, depth + 1)
    elif isinstance(stated, dict):
        kind = _short(stated.get("@type"))
        if _CONTAINER.fullmatch(kind):
            yield from _items([stated.get(name) for name in _CONTENT], depth + 1)
        elif not _FURNITURE.fullmatch(kind):
            fields: Cells = {}
            for name, text in dict.fromkeys(_flat(stated, "", 0)):
                fields.setdefault(name, []).append(text)
            link = fields.get("url", [""])[0] or stated.get("@id")
            if sum(not _ADDRESS.match(texts[0]) for texts in fields.values()) > 1:
                yield Item(kind, link if isinstance(link, str) and link[:1] not in "#_" else "", fields)


def _flat(value: Any, name: str, depth: int) -> Iterator[tuple[str, str]]:
    """A nested thing's name stands under the property itself, and its other values under "property.other"."""
    if isinstance(value, list) and depth < 2 * _MOST_NESTING:
        for each in value:
            yield from _flat(each, name, depth + 1)
    elif isinstance(value, dict) and depth < _MOST_NESTING:
        for key, inner in value.items():
            if key == "@value" or (key == "name" and name):
                yield from _flat(inner, name, depth + 1)
            elif key[:1] != "@" and key not in _OTHER_RECORDS and _short(key):
                yield from _flat(inner, f"{name}.{_short(key)}" if name else _short(key), depth + 1)
    elif isinstance(value, str | bool) and name and (text := " ".join(html.unescape(str(value)).split())):
        yield name.encode(errors="replace").decode(), text.encode(errors="replace").decode()
