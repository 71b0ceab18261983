"""A saved page, and what is read from it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import urljoin

from selectolax.lexbor import LexborHTMLParser

from paris_remote.core.errors import InputError
from paris_remote.sources.pages.charsets import decode
from paris_remote.sources.pages.embedded import Item, items_of
from paris_remote.sources.pages.fixed_width import tabulate_text
from paris_remote.sources.pages.furniture import prune
from paris_remote.sources.pages.grids import lay_out_tables
from paris_remote.sources.pages.json_data import data_in_scripts, parsed_json
from paris_remote.sources.pages.tidying import join_numbers, tidy_page, wrap_first_paragraphs
from paris_remote.sources.pages.tree import Node, parse, tree_of

MOST_PAGE_BYTES = 10_000_000
_SAVED_FROM = re.compile(r"<!-- saved from url=\(\d+\)(https?://\S+) -->")
_SEARCHED = re.compile(r"(?:results?|search)(?::| for) ([^|–—-]+)", re.IGNORECASE)
_LITTLE_TEXT = 200


@dataclass(frozen=True, slots=True)
class Saved:
    content: bytes
    url: str = ""
    charset: str = ""
    """What the server said."""


class Source(NamedTuple):
    name: str
    load: Callable[[], Saved]


@dataclass(frozen=True, slots=True)
class Page:
    body: Node
    items: list[Item]
    data: dict[str, Any]
    """The JSON in its scripts, by name. An API's answer is under the empty name."""
    base: str
    own_url: str
    needs_script: bool = False
    query: str = ""
    """What was searched for, as far as its title and its boxes tell."""


def read_page(saved: Saved, encoding: str | None = None, *, reshapes: bool = True) -> Page:
    """Raises an InputError that does not name the page."""
    return read_document(saved, encoding, reshapes=reshapes)[0]


def read_document(
    saved: Saved, encoding: str | None = None, *, reshapes: bool = True
) -> tuple[Page, LexborHTMLParser, str]:
    """The page, the whole of its markup, and its codec."""
    if len(saved.content) > MOST_PAGE_BYTES:
        raise InputError(f"larger than the limit of {MOST_PAGE_BYTES // 10**6} MB")
    if saved.content.startswith((b"\x28\xb5\x2f\xfd", b"%PDF", b"\x89PNG", b"\xff\xd8\xff")):
        raise InputError("it is no page: it is an image, a PDF, or packed with zstd")
    html, codec = decode(saved.content, saved.charset, encoding)
    if not html or html.isspace():
        raise InputError("it is empty")
    if (answer := parsed_json(html)) is not None:
        return Page(Node("body"), [], {"": answer}, saved.url, saved.url), parse(""), codec
    if re.match(r'\s*(?:\[\s*)?\{\s*"', html):
        raise InputError("its JSON is not valid, or breaks off")
    document = parse(html)
    body = tree_of(document)
    is_empty = needs_script(document, body)
    if prune(body, nodes := body.descendants()):
        nodes = body.descendants()
    if reshapes:
        join_numbers(nodes)
        wrap_first_paragraphs(nodes)
        tabulate_text(nodes)
    tidy_page(nodes)
    if document.css_first("table, pre"):
        lay_out_tables(body, reshapes=reshapes)
    saved_from = found[1] if (found := _SAVED_FROM.search(html[:1000])) else ""
    stated = _attribute(document, "link[rel=canonical]", "href") or _attribute(
        document, '[property="og:url"]', "content"
    )
    url = saved.url or saved_from or (stated if stated.startswith("http") else "")
    boxes = document.css("input[value]:is([type=text], [type=search], :not([type]))")
    in_title = _SEARCHED.findall(title.text()[:200]) if (title := document.css_first("title")) else []
    query = " ".join([*in_title, *(box.attributes["value"] or "" for box in boxes)])
    base, own_url = base_of(document, url), resolved(url, stated) or url
    return Page(body, items_of(document), data_in_scripts(document), base, own_url, is_empty, query), document, codec


def base_of(document: LexborHTMLParser, url: str) -> str:
    return resolved(url, _attribute(document, "base[href]", "href")) or url


def resolved(base: str, link: str) -> str:
    """Empty if there is no link, or it is malformed."""
    try:
        return urljoin(base, link) if link and base else link
    except ValueError:
        return ""


def needs_script(document: LexborHTMLParser, body: Node) -> bool:
    """It has scripts, and hardly any text or a plea to turn them on."""
    if document.css_first('script:not([type*="json"])') is None:
        return False
    return body.size < _LITTLE_TEXT or any("javascript" in it.text().lower() for it in document.css("noscript"))


def _attribute(document: LexborHTMLParser, selector: str, name: str) -> str:
    node = document.css_first(selector)
    return (node.attributes.get(name) or "").strip() if node else ""
