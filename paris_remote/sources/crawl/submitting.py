"""The request that a browser makes for a form.

It follows https://html.spec.whatwg.org/multipage/form-control-infrastructure.html#form-submission-2.
"""

import math
import re
import secrets
import string
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import quote, quote_plus, urlsplit

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.sources.pages.charsets import codec_of
from paris_remote.sources.pages.page import base_of, resolved

URL_ENCODED, MULTIPART, PLAIN = "application/x-www-form-urlencoded", "multipart/form-data", "text/plain"
SUBMITTERS = ("submit", "image")
BUTTONS = (*SUBMITTERS, "button", "reset")
_LINES = ("text", "search", "tel", "url", "email", "password")
_TIMES = ("date", "month", "week", "time", "datetime-local")
_INPUT_TYPES = (*BUTTONS, *_LINES, *_TIMES, "hidden", "checkbox", "radio", "file", "number", "range", "color")
_NUMBER = re.compile(r"-?(?:\d+|\d*\.\d+)(?:[eE][-+]?\d+)?")
_CHARSET_NAMES = {"cp932": "Shift_JIS", "cp949": "EUC-KR", "cp866": "IBM866", "big5hkscs": "Big5", "gb18030": "gb18030"}

Entry = tuple[str, str | None]
"""A name and a value. The value of a file that was not chosen is None."""


@dataclass(frozen=True, slots=True)
class Request:
    url: str
    body: bytes | None = None
    """None for a GET."""
    content_type: str = ""
    headers: tuple[tuple[str, str], ...] = ()


class Target(NamedTuple):
    url: str
    method: str
    enctype: str


@dataclass(slots=True, eq=False)
class Element:
    """An input, a select box, a text area or a button."""

    node: LexborNode
    kind: str
    """Its type, or else its tag."""
    name: str
    values: list[str]
    is_disabled: bool

    def get(self, attribute: str) -> str:
        return self.node.attributes.get(attribute) or ""


@dataclass(slots=True)
class HtmlForm:
    node: LexborNode
    document: LexborHTMLParser
    page_url: str
    base: str
    page_encoding: str
    elements: list[Element] = field(default_factory=list)

    def get(self, attribute: str) -> str:
        return self.node.attributes.get(attribute) or ""

    def target(self, submitter: Element | None = None) -> Target:
        def stated(name: str) -> str:
            if submitter and submitter.kind in SUBMITTERS and f"form{name}" in submitter.node.attributes:
                return submitter.get(f"form{name}")
            return self.get(name)

        action, method, enctype = stated("action").strip(), stated("method").lower(), stated("enctype").lower()
        return Target(
            (resolved(self.base, action) if action else self.page_url).partition("#")[0],
            method if method in ("post", "dialog") else "get",
            enctype if enctype in (MULTIPART, PLAIN) else URL_ENCODED,
        )

    def entries(self, submitter: Element | None, filled: Mapping[Element, str]) -> Iterator[Entry]:
        for element in self.elements:
            name, kind = element.name, element.kind
            if element.is_disabled or (kind in BUTTONS and (element is not submitter or kind not in SUBMITTERS)):
                continue
            values = [filled[element]] if element in filled else element.values
            if kind == "image":
                yield from ((f"{name}.{axis}" if name else axis, "0") for axis in "xy")
            elif kind == "hidden" and name.lower() == "_charset_":
                yield name, _charset_name(self._encoding())
            elif name and kind == "file":
                yield name, None
            elif name:
                yield from ((name, value) for value in values)
                if element.get("dirname") and kind in (*_LINES, "textarea", "hidden"):
                    yield element.get("dirname"), _direction(element.node, values[0])

    def request(self, submitter: Element | None, filled: Mapping[Element, str]) -> Request:
        target, encoding = self.target(submitter), self._encoding()
        pairs = [
            (_encoded(name, encoding), None if value is None else _encoded(value, encoding))
            for name, value in self.entries(submitter, filled)
        ]
        action = urlsplit(target.url)
        if target.method != "post":
            return Request(action._replace(query=_url_encoded(pairs)).geturl())
        written = action.query.encode(self.page_encoding, "xmlcharrefreplace")
        query = re.sub(r"&#(\d+);", r"%26%23\1%3B", quote(written, string.punctuation))
        url = action._replace(query=query).geturl()
        if target.enctype == MULTIPART:
            boundary = secrets.token_hex(16)
            return Request(url, _multipart(pairs, boundary.encode()), f"{MULTIPART}; boundary={boundary}")
        if target.enctype == PLAIN:
            return Request(url, b"".join(b"%b=%b\r\n" % (name, value or b"") for name, value in pairs), PLAIN)
        return Request(url, _url_encoded(pairs).encode(), URL_ENCODED)

    def _encoding(self) -> str:
        labels = [*self.get("accept-charset").replace(",", " ").split(), self.page_encoding]
        return next(filter(None, map(_codec, labels)), "utf-8")


def forms_of(document: LexborHTMLParser, url: str, encoding: str) -> list[HtmlForm]:
    base = base_of(document, url)
    forms = {node.mem_id: HtmlForm(node, document, url, base, encoding) for node in document.css("form")}
    by_id = {node.id: node for node in reversed(document.css("[id]"))}
    last_form = None
    for node in document.css("form, input, select, textarea, button"):
        if node.tag == "form":
            last_form = node
            continue
        owner = by_id.get(node.attributes["form"] or "") if "form" in node.attributes else _owner(node, last_form)
        if owner is not None and owner.mem_id in forms and not any(it.tag == "datalist" for it in ancestors(node)):
            kind = _kind(node)
            element = Element(node, kind, node.attributes.get("name") or "", _values(node, kind), _is_disabled(node))
            forms[owner.mem_id].elements.append(element)
    for form in forms.values():
        checked = [it for it in form.elements if it.kind == "radio" and it.values]
        last_of_group = {radio.name: radio for radio in checked}
        for radio in checked:
            radio.values = radio.values if last_of_group[radio.name] is radio else []
    return list(forms.values())


def ancestors(node: LexborNode) -> Iterator[LexborNode]:
    parent = node.parent
    while parent is not None and parent.is_element_node:
        yield parent
        parent = parent.parent


def _owner(node: LexborNode, last_form: LexborNode | None) -> LexborNode | None:
    if (around := next((it for it in ancestors(node) if it.tag == "form"), None)) is not None:
        return around
    # Between the rows or cells of a table, the parser closes a form at once. Its controls are those that follow.
    if last_form is None or next(ancestors(last_form)).tag not in ("table", "thead", "tbody", "tfoot", "tr"):
        return None
    table = next((it.mem_id for it in ancestors(last_form) if it.tag == "table"), None)
    return last_form if any(it.mem_id == table for it in ancestors(node)) else None


def _kind(node: LexborNode) -> str:
    stated = (node.attributes.get("type") or "").lower()
    if node.tag == "button":
        return stated if stated in ("button", "reset") else "submit"
    if node.tag == "input":
        return stated if stated in _INPUT_TYPES else "text"
    return node.tag or ""


def _is_disabled(node: LexborNode) -> bool:
    """A disabled fieldset disables all that is in it, except what is in its first legend."""
    child = node
    for parent in ancestors(node):
        if parent.tag == "fieldset" and "disabled" in parent.attributes:
            legend = next((it.mem_id for it in parent.iter() if it.tag == "legend"), None)
            if child.mem_id != legend:
                return True
        child = parent
    return "disabled" in node.attributes


def _values(node: LexborNode, kind: str) -> list[str]:
    """What it holds when the page has loaded."""
    attributes = node.attributes
    value = attributes.get("value") or ""
    match kind:
        case "select":
            return [option_value(option) for option in _selected(node) if is_enabled(option)]
        case "checkbox" | "radio":
            return [value if "value" in attributes else "on"] if "checked" in attributes else []
        case "textarea":
            value = node.text()
        case "submit" if node.tag == "input" and "value" not in attributes:
            value = "Submit"
        case "number" if not _NUMBER.fullmatch(value):
            value = ""
        case "range":
            value = _slider_value(attributes)
        case "color":
            value = value.lower() if re.fullmatch(r"#[0-9a-fA-F]{6}", value) else "#000000"
        case _ if kind in _LINES:
            value = re.sub(r"[\r\n]", "", value.strip() if kind in ("url", "email") else value)
    return [value]


def _selected(select: LexborNode) -> list[LexborNode]:
    options = select.css("option")
    marked = [option for option in options if "selected" in option.attributes]
    if "multiple" in select.attributes:
        return marked
    is_list_box = _number(select.attributes.get("size"), 1) > 1
    return marked[-1:] if marked or is_list_box else list(filter(is_enabled, options))[:1]


def is_enabled(option: LexborNode) -> bool:
    group = next(ancestors(option))
    return "disabled" not in option.attributes and not (group.tag == "optgroup" and "disabled" in group.attributes)


def option_value(option: LexborNode) -> str:
    if "value" in option.attributes:
        return option.attributes["value"] or ""
    return re.sub(r"[ \t\n\f\r]+", " ", option.text()).strip(" ")


def _number(text: str | None, default: float) -> float:
    return float(text) if text and _NUMBER.fullmatch(text) and math.isfinite(float(text)) else default


def _slider_value(attributes: Mapping[str, str | None]) -> str:
    low = _number(attributes.get("min"), 0)
    high = max(low, _number(attributes.get("max"), 100))
    value = min(high, max(low, _number(attributes.get("value"), (low + high) / 2)))
    if "value" not in attributes and (step := _number(attributes.get("step"), 1)) > 0:
        value = low + min(((value - low) / step + 0.5) // 1, (high - low) // step) * step
    return f"{value:.15g}"


def _direction(node: LexborNode, value: str) -> str:
    stated = ((it.attributes.get("dir") or "").lower() for it in (node, *ancestors(node)))
    direction = next((it for it in stated if it in ("ltr", "rtl", "auto")), "ltr")
    if direction != "auto":
        return direction
    first = next((it for it in map(unicodedata.bidirectional, value) if it in ("L", "R", "AL")), "L")
    return "ltr" if first == "L" else "rtl"


def _codec(label: str) -> str | None:
    return "utf-8" if label.lower().startswith("utf") else codec_of(label)


def _charset_name(codec: str) -> str:
    """As the Encoding standard spells it."""
    spelled = codec.upper().replace("_", "-").replace("ISO", "ISO-").replace("CP", "windows-")
    return _CHARSET_NAMES.get(codec, spelled)


def _encoded(text: str, encoding: str) -> bytes:
    return re.sub(r"\r\n?|\n", "\r\n", text).encode(encoding, "xmlcharrefreplace")


def _url_encoded(pairs: list[tuple[bytes, bytes | None]]) -> str:
    query = "&".join(f"{quote_plus(name, '*')}={quote_plus(value or b'', '*')}" for name, value in pairs)
    return query.replace("~", "%7E")


def _multipart(pairs: list[tuple[bytes, bytes | None]], boundary: bytes) -> bytes:
    parts = []
    for name, value in pairs:
        escaped = name.replace(b"\r\n", b"%0D%0A").replace(b'"', b"%22")
        headers = b'Content-Disposition: form-data; name="%b"' % escaped
        if value is None:
            headers += b'; filename=""\r\nContent-Type: application/octet-stream'
        parts.append(b"--%b\r\n%b\r\n\r\n%b\r\n" % (boundary, headers, value or b""))
    return b"".join(parts) + b"--%b--\r\n" % boundary
