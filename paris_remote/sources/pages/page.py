"""A saved page, and what is read from it."""

import codecs
import re
from dataclasses import dataclass
from urllib.parse import urljoin

from selectolax.lexbor import LexborHTMLParser

from paris_remote.core.errors import InputError
from paris_remote.files.reading import looks_western, marked_encoding
from paris_remote.sources.pages.embedded import Item, items_of
from paris_remote.sources.pages.grids import lay_out_tables
from paris_remote.sources.pages.tidying import tidy_page
from paris_remote.sources.pages.tree import Node, parse, tree_of

MOST_PAGE_BYTES = 10_000_000
_CHARSET = re.compile(rb"""<meta[^>]{0,300}?charset\s*=\s*["']?\s*([\w:.-]+)""", re.IGNORECASE)
_SAVED_FROM = re.compile(r"<!-- saved from url=\(\d+\)(https?://\S+) -->")
_AS_BROWSERS_READ = {
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
}
_SEARCHED = re.compile(r"(?:results?|search)(?::| for) ([^|–—-]+)", re.IGNORECASE)
_ON_THE_WEB = (
    *(f"cp{page}" for page in (*range(1250, 1258), 874, 932)),
    "koi8_r",
    "euc_jp",
    "euc_kr",
    "gb18030",
    "big5",
)
_LITTLE_TEXT = 200


@dataclass(frozen=True, slots=True)
class Saved:
    content: bytes
    url: str = ""
    charset: str = ""
    """What the server said."""


@dataclass(frozen=True, slots=True)
class Page:
    body: Node
    items: list[Item]
    base: str
    own_url: str
    needs_script: bool
    query: str
    """What was searched for, as far as its title and its boxes tell."""


def read_page(saved: Saved, encoding: str | None = None) -> Page:
    """Raises an InputError that does not name the page."""
    if len(saved.content) > MOST_PAGE_BYTES:
        raise InputError(f"larger than the limit of {MOST_PAGE_BYTES // 10**6} MB")
    if not (html := decode(saved, encoding)[0]).strip():
        raise InputError("it is empty")
    document = parse(html)
    body = tree_of(document)
    is_empty = needs_script(document, body)
    tidy_page(body)
    lay_out_tables(body)
    saved_from = found[1] if (found := _SAVED_FROM.search(html[:1000])) else ""
    stated = _attribute(document, "link[rel=canonical]", "href") or _attribute(
        document, '[property="og:url"]', "content"
    )
    url = saved.url or saved_from or (stated if stated.startswith("http") else "")
    boxes = document.css("input[value]:is([type=text], [type=search], :not([type]))")
    in_title = _SEARCHED.findall(title.text()[:200]) if (title := document.css_first("title")) else []
    query = " ".join([*in_title, *(box.attributes["value"] or "" for box in boxes)])
    return Page(body, items_of(document), base_of(document, url), resolved(url, stated) or url, is_empty, query)


def base_of(document: LexborHTMLParser, url: str) -> str:
    return resolved(url, _attribute(document, "base[href]", "href")) or url


def resolved(base: str, link: str) -> str:
    """Empty if there is no link, or it is malformed."""
    try:
        return link and urljoin(base, link)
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


def decode(saved: Saved, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding. What is declared is often wrong, so it counts only where the bytes allow it."""
    content = saved.content
    if encoding:
        return content.decode(_codec(encoding) or "utf-8", "replace"), encoding
    if (marked := marked_encoding(content)) in ("utf-8-sig", "utf-16", "utf-32", "utf-16-le", "utf-16-be"):
        return content.decode(marked, "replace"), "utf-8"
    meta = found[1].decode() if (found := _CHARSET.search(content[:8192])) else ""
    declared = [codec for name in (saved.charset, meta, marked) if name and (codec := _codec(name))]
    text = content.decode("utf-8", "replace")
    if text.isascii() and declared:
        return content.decode(declared[0], "replace"), declared[0]
    broken = text.count("\ufffd") - content.count("\ufffd".encode())
    if 3 * broken <= len(text) - len(text.encode("ascii", "ignore")):
        return text, "utf-8"
    for codec in (codec for codec in declared if codec not in ("utf-8", "cp1252")):
        if (text := content.decode(codec, "replace")).count("\ufffd") <= len(text) / 500:
            return text, codec
    codec = "cp1252" if looks_western(re.sub(rb"[\x81\x8d\x8f\x90\x9d]", b"", content)) else _guessed(content)
    return content.decode(codec, "replace"), codec


def check_encoding(name: str | None) -> None:
    if name and not _codec(name):
        raise InputError(f"--encoding {name!r} is not a known encoding of pages")


def _codec(name: str) -> str | None:
    try:
        codec = codecs.lookup(name.lower().removeprefix("x-")).name
        is_for_pages = b"<a>\\u".decode(codec) == "<a>\\u"
    except (LookupError, ValueError):
        return None
    return _AS_BROWSERS_READ.get(codec, codec) if is_for_pages and codec not in ("utf-7", "idna") else None


def _guessed(content: bytes) -> str:
    from charset_normalizer import from_bytes

    passages = b" ".join(each for each in re.split(rb"[<>\s]", content) if not each.isascii())
    best = from_bytes(passages[:100_000], cp_isolation=[*_ON_THE_WEB], preemptive_behaviour=False).best()
    return (best and _codec(best.encoding)) or "cp1252"
