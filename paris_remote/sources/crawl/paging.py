"""The way from one page of results to the next."""

import re
from urllib.parse import parse_qsl, unquote, urlsplit

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.sources.crawl.captions import clean
from paris_remote.sources.crawl.purpose import COMMAND
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.crawl.words import ACTS, says_next
from paris_remote.sources.pages.page import base_of, resolved


def next_page(document: LexborHTMLParser, url: str, number: int, by_buttons: list[Request]) -> Request | None:
    """By a link or a button that says so, or else by a link to the next number."""
    base = base_of(document, url)

    def target(link: LexborNode) -> str:
        return resolved(base, (link.attributes.get("href") or "").strip())

    links = [it for it in document.css("a[href], link[rel~=next]") if _leads_somewhere(it) and not _leads_back(it)]
    saying = [link for link in links if any(map(says_next, _texts(link)))] or filter(_is_marked_next, links)
    if ways := [Request(it) for it in map(target, saying) if not _acts(it, url)] + by_buttons:
        staying = (way for way in ways if _list_path(way.url) == _list_path(url))
        return next(staying, ways[0])
    numbered = [it for it in links if clean(it.text()).strip("[]") == str(number + 1)]
    arrows = [it for it in links if clean(it.text()) in ("»", ">>")]
    for address in map(target, numbered + arrows):
        # A record's own link may be a number too, but leads away from the list.
        is_paged = urlsplit(address).path == urlsplit(url).path or _is_paged(address, _list_path(url))
        if address and is_paged and not _acts(address, url):
            return Request(address)
    return None


def _list_path(url: str) -> str:
    return urlsplit(url).path.rstrip("/0123456789")


def _acts(target: str, url: str) -> bool:
    """Whether the address names an act, such as buying, that the list's own address does not."""
    return bool(ACTS.found_in(*(_steering_words(target) - _steering_words(url))))


def _steering_words(url: str) -> set[str]:
    """The values of parameters are left out, apart from commands, since the user may search for any word."""
    address = urlsplit(url)
    parameters = parse_qsl(address.query, keep_blank_values=True)
    commands = (value for name, value in parameters if COMMAND.search(name))
    return {*unquote(address.path).split("/"), *(name for name, _ in parameters), *commands}


def _leads_somewhere(link: LexborNode) -> bool:
    href = (link.attributes.get("href") or "").strip().lower()
    return (
        bool(href) and not href.startswith(("#", "javascript:")) and "disabled" not in str(link.attributes.get("class"))
    )


def _is_paged(target: str, here: str) -> bool:
    return bool(re.search(r"page|start|offset|[?&]p=", target.partition(here or "/")[2] or target, re.IGNORECASE))


def _texts(link: LexborNode) -> list[str]:
    hints = (link.attributes.get(name) for name in ("aria-label", "title"))
    return [clean(text) for text in (link.text(), *hints, *(it.attributes["alt"] for it in link.css("[alt]")))]


def _leads_back(link: LexborNode) -> bool:
    """Such a link may be a copy of the one forward, with the same class or hint."""
    return bool(re.match(r"\W*prev|[«‹←<]", clean(link.text()), re.IGNORECASE))


def _is_marked_next(link: LexborNode) -> bool:
    names = [link.attributes.get("rel"), *(it.attributes.get("class") for it in (link, link.parent) if it is not None)]
    return bool(re.search(r"(?<![a-z])next(?![a-z])", " ".join(filter(None, names))))
