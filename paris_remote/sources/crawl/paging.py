"""The way from one page of results to the next."""

import re
from collections.abc import Container, Iterator
from string import ascii_uppercase

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.sources.crawl.addresses import acts, is_at_origin_of, is_paged, list_path
from paris_remote.sources.crawl.captions import clean
from paris_remote.sources.crawl.submitting import Element, HtmlForm, Request, ancestors
from paris_remote.sources.crawl.words import ACTS, AFFAIRS, says_more, says_next
from paris_remote.sources.pages.page import base_of, resolved

_POSTBACK = re.compile(r"""(?:__doPostBack|WebForm_PostBackOptions)\(\s*['"]([^'"]+)['"]\s*,\s*['"]([^'"]*)['"]""")
_HEADINGS = ("h1", "h2", "h3", "h4")
_ARROWS = ("»", ">>")
_AN_INDEX = 10
"""So many links of one letter each divide a list by the alphabet."""


def next_page(
    document: LexborHTMLParser, url: str, number: int, by_buttons: list[Request], records: Container[str] = ()
) -> Request | None:
    """By a link or a button that says so, or else by a link to the next number. `records` are the results' links."""
    base = base_of(document, url)
    links = {
        link: target
        for link in document.css("a[href], link[rel~=next]")
        if _leads_somewhere(link) and not _leads_back(link) and (target := _target(link, base))
    }
    # A result may be titled "Next", or "2".
    links = {link: it for link, it in links.items() if not _is_a_result(link, it, url, records) and not acts(it, url)}
    saying = [link for link in links if any(map(says_next, _texts(link)))]
    saying.sort(key=lambda link: not (_is_marked_next(link) or is_paged(links[link], url)))
    if ways := [Request(links[it]) for it in saying or filter(_is_marked_next, links)] + by_buttons:
        staying = (way for way in ways if list_path(way.url) == list_path(url))
        return next(staying, ways[0])
    texts = {link: clean(link.text()) for link, target in links.items() if is_paged(target, url)}
    numbered = [link for link, text in texts.items() if _number(text) == number + 1]
    others = [link for link, text in texts.items() if text in _ARROWS or says_more(text)]
    return next((Request(links[link]) for link in numbered + others), None)


def next_postback(forms: list[HtmlForm], number: int) -> Request | None:
    """An ASP.NET link only fills two hidden fields, and sends the form that the page is in."""
    for form in forms:
        for link in form.node.css("a[href*=PostBack]"):
            if (call := _POSTBACK.search(link.attributes["href"] or "")) and _turns_to(
                number + 1, link, *call.groups()
            ):
                state = {"__EVENTTARGET": call[1], "__EVENTARGUMENT": call[2]}
                known = {element.name for element in form.elements}
                form.elements += [Element(link, "hidden", name, [""], False) for name in state if name not in known]
                return form.request(None, {it: state[it.name] for it in form.elements if it.name in state})
    return None


def _turns_to(number: int, link: LexborNode, control: str, argument: str) -> bool:
    if argument in (f"Page${number}", "Page$Next"):
        return True
    is_a_pager = re.search("pag(?:er|ing|ination)|grid|dg", control, re.IGNORECASE)
    if ACTS.found_in(control) or AFFAIRS.found_in(control) or "$" in argument:
        return False
    return any(map(says_next, _texts(link))) or bool(is_a_pager and _number(clean(link.text())) == number)


def last_page(document: LexborHTMLParser, url: str) -> int:
    """The highest number that the pager shows, or 0."""
    base = base_of(document, url)
    links = (it for it in document.css("a[href]") if is_paged(_target(it, base), url) or "Page$" in _target(it, ""))
    numbers = {_number(clean(link.text())) for link in links}
    text = document.body.text(separator=" ") if document.body else ""
    stated = re.search(r"\b1 (?:of|von|sur|de|di|van|z|из|/) (\d{1,6})\b", " ".join(text.split()))
    return max(numbers) if 2 in numbers and not stated else int(stated[1]) if stated else 0


def letter_pages(document: LexborHTMLParser, url: str) -> list[str]:
    """The lists of an index from A to Z."""
    targets = dict(_lettered(document, url))
    return list(dict.fromkeys(targets.values())) if len(targets.keys() & set(ascii_uppercase)) >= _AN_INDEX else []


def _lettered(document: LexborHTMLParser, url: str) -> Iterator[tuple[str, str]]:
    base = base_of(document, url)
    for link in filter(_leads_somewhere, document.css("a[href]")):
        text, target = clean(link.text()).upper(), _target(link, base).partition("#")[0]
        is_a_letter = (len(text) == 1 and text.isalpha()) or text in ("0-9", "0–9", "#")
        if is_a_letter and target != url and is_at_origin_of(target, url) and not acts(target, url):
            yield text, target


def _target(link: LexborNode, base: str) -> str:
    return resolved(base, (link.attributes.get("href") or "").strip())


def _number(text: str) -> int:
    found = re.fullmatch(r"(?:page )?\[?\s*([0-9]{1,6})\s*\]?", text, re.IGNORECASE)
    return int(found[1]) if found else 0


def _is_a_result(link: LexborNode, target: str, url: str, records: Container[str]) -> bool:
    if "next" in (link.attributes.get("rel") or "") or re.search(r"(?:page|start|offset)[=/]\d", target, re.IGNORECASE):
        return False
    return target in records or (not is_paged(target, url) and any(it.tag in _HEADINGS for it in ancestors(link)))


def _leads_somewhere(link: LexborNode) -> bool:
    href = (link.attributes.get("href") or "").strip().lower()
    return (
        bool(href) and not href.startswith(("#", "javascript:")) and "disabled" not in str(link.attributes.get("class"))
    )


def _texts(link: LexborNode) -> list[str]:
    hints = (link.attributes.get(name) for name in ("aria-label", "title"))
    return [clean(text) for text in (link.text(), *hints, *(it.attributes["alt"] for it in link.css("[alt]")))]


def _leads_back(link: LexborNode) -> bool:
    """Such a link may be a copy of the one forward, with the same class or hint."""
    return bool(re.match(r"\W*prev|[«‹←<]", clean(link.text()), re.IGNORECASE))


def _is_marked_next(link: LexborNode) -> bool:
    names = [link.attributes.get("rel"), *(it.attributes.get("class") for it in (link, link.parent) if it is not None)]
    return bool(re.search(r"(?<![a-z])next(?![a-z])", " ".join(filter(None, names))))
