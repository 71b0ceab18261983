"""The way from one page of results to the next."""

import re
from itertools import chain
from urllib.parse import urlsplit

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.crawling.captions import clean
from paris_remote.crawling.submitting import Request
from paris_remote.crawling.words import says_next
from paris_remote.pages.page import base_of, resolved


def next_page(document: LexborHTMLParser, url: str, number: int, by_button: Request | None) -> Request | None:
    """By a link that says so, or else by the request of a button, or else a link to the next number."""
    links = [it for it in document.css("a[href], link[rel~=next]") if _leads_somewhere(it) and not _leads_back(it)]
    base = base_of(document, url)
    saying = (link for link in links if any(map(says_next, _texts(link))))
    for link in chain(saying, filter(_is_marked_next, links)):
        return Request(resolved(base, (link.attributes["href"] or "").strip()))
    if by_button:
        return by_button
    here = urlsplit(url).path.rstrip("/0123456789")
    numbered = [it for it in links if clean(it.text()).strip("[]") == str(number + 1)]
    targets = [resolved(base, (link.attributes["href"] or "").strip()) for link in numbered]
    targets += [resolved(base, it.attributes["href"] or "") for it in links if clean(it.text()) in ("»", ">>")]
    # A record's own link may be a number too, but leads away from the list.
    paged = (it for it in targets if it and (urlsplit(it).path == urlsplit(url).path or _is_paged(it, here)))
    return next(map(Request, paged), None)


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
