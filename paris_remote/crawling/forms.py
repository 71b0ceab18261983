"""A page's forms: which are for searching, what their fields are called, and what a browser would send."""

import re
from dataclasses import dataclass, field
from urllib.parse import urlencode, urlsplit

from selectolax.lexbor import LexborHTMLParser, LexborNode

from paris_remote.errors import InputError
from paris_remote.pages.page import base_of, resolved

_SEARCHING = re.compile(
    r"search|find|query|look ?up|filter|\bsuche|recherch|chercher|busca|búsq|cerca|zoek|"
    r"szuka|hled|поиск|найти|検索|搜索|검색",
    re.IGNORECASE,
)
_ACTING = re.compile(
    r"(?<![a-z])(?:(?:log|sign)[ _-]?(?:in|on|up|out)|regist(?:er|ration)|(?:un)?subscribe|newsletter|cart|basket|buy|"
    r"check[ _-]?out|purchase|order|pay|donate|book now|reserve|upload|comments?|contact|feedback|message|send|post|"
    r"reply|vote|delete|remove|save|add|edit|create|update|anmelden|kaufen|warenkorb|connexion|panier|acheter|comprar)"
    r"(?![a-z])",
    re.IGNORECASE,
)
_PRIVATE_FIELD = re.compile(r"passw|pwd|e-?mail|card.?n|cvv|iban|^(?:message|msg|qty|quantity)$", re.IGNORECASE)
_QUERY_NAMES = ("q", "s", "kw", "keyword", "keywords", "term", "terms")
_ARRANGING = re.compile(
    r"sort|order|per.?page|page.?size|limit|^rows$|^size$|format|(?:^|_)op(?:erator)?$", re.IGNORECASE
)
_TOKEN = re.compile(r"csrf|xsrf|token|nonce|viewstate|eventvalidation", re.IGNORECASE)
_NOT_TYPED = ("hidden", "checkbox", "radio", "submit", "image", "button", "reset", "password", "file", "email")
NO_FIELD = "it has no field to search by"


@dataclass(frozen=True, slots=True)
class Request:
    url: str
    body: str | None = None
    """URL-encoded. None for a GET."""


@dataclass(slots=True)
class Control:
    name: str
    label: str
    options: dict[str, str] = field(default_factory=dict)
    """Of a select box: the values, by their texts."""


@dataclass(slots=True)
class Form:
    number: int
    names: tuple[str, ...]
    action: str
    is_post: bool
    encoding: str
    defaults: list[tuple[str, str]] = field(default_factory=list)
    controls: list[Control] = field(default_factory=list)
    buttons: dict[str, list[tuple[str, str]]] = field(default_factory=dict)
    """What each sends, by its text."""
    objection: str = ""
    """Why it must not be sent."""

    def request(self, name: str = "", value: str = "", button: str | None = None) -> Request:
        options = next((control.options for control in self.controls if control.name == name), {})
        pairs, place = list(self.defaults), next((at for at, it in enumerate(self.defaults) if it[0] == name), None)
        if place is not None:
            pairs[place] = name, options.get(value, value)
        elif name:
            pairs.append((name, options.get(value, value)))
        pairs += self.buttons.get(self.button() if button is None else button, [])
        query = urlencode(pairs, encoding=self.encoding, errors="xmlcharrefreplace")
        if self.is_post:
            return Request(self.action, query)
        return Request(urlsplit(self.action)._replace(query=query, fragment="").geturl())

    def button(self) -> str:
        return next((text for text in self.buttons if _SEARCHING.search(text)), next(iter(self.buttons), ""))

    def tokens(self) -> dict[str, str]:
        return {name: value for name, value in self.defaults if _TOKEN.search(name) and not self._is_typed(name)}

    def renew(self, tokens: dict[str, str]) -> None:
        own = self.tokens()
        self.defaults = [(name, tokens.get(name, value) if name in own else value) for name, value in self.defaults]

    def _is_typed(self, name: str) -> bool:
        return any(control.name == name for control in self.controls)

    def __str__(self) -> str:
        fields = ", ".join(control.label or control.name for control in self.controls)
        return f"{self.number} ({urlsplit(self.action).path or '/'}: {self.objection or fields})"


def forms_of(document: LexborHTMLParser, url: str, encoding: str) -> list[Form]:
    labels = {node.attributes["for"]: clean(node.text()) for node in document.css("label[for]")}
    nodes, base = document.css("form"), base_of(document, url)
    members: dict[int, list[LexborNode]] = {node.mem_id: [] for node in nodes}
    by_id, last = {node.id: node for node in nodes if node.id}, None
    for node in document.css("form, input, select, textarea, button"):
        if node.tag == "form":
            # Within a table, the parser closes a form at once. Its controls are those that follow.
            last = node if node.first_child is None else None
        elif (owner := by_id.get(node.attributes.get("form") or "") or _ancestor(node, "form") or last) is not None:
            members[owner.mem_id].append(node)
    found = []
    for number, node in enumerate(nodes, 1):
        own = {name: (value or "").strip() for name, value in node.attributes.items()}
        names = tuple(filter(None, (own.get("id"), own.get("name"), own.get("action"))))
        charset = "utf-8" if "utf-8" in own.get("accept-charset", "").lower() else encoding
        action = resolved(base, own.get("action", "")) or url
        form = Form(number, names, action, own.get("method", "").lower() == "post", charset)
        for member in members[node.mem_id]:
            _add(form, member, labels)
        form.objection = _objection(form, own, members[node.mem_id])
        found.append(form)
    return found


def _ancestor(node: LexborNode | None, tag: str) -> LexborNode | None:
    while node is not None and node.tag != tag:
        node = node.parent
    return node


def clean(text: str | None) -> str:
    return " ".join((text or "").split()).strip(" :*")[:80]


def _kind(node: LexborNode) -> str:
    default = "submit" if node.tag == "button" else "text"
    return node.tag if node.tag in ("select", "textarea") else (node.attributes.get("type") or default).lower()


def _add(form: Form, node: LexborNode, labels: dict[str | None, str]) -> None:
    attributes, kind = node.attributes, _kind(node)
    name, value = attributes.get("name") or "", attributes.get("value") or ""
    if "disabled" in attributes or kind in ("button", "reset"):
        return
    if kind in ("submit", "image"):
        text = clean(node.text() or value or attributes.get("alt") or attributes.get("aria-label"))
        sent = [(f"{name}.x", "1"), (f"{name}.y", "1")] if kind == "image" else [(name, value)]
        form.buttons.setdefault(text, sent if name else [])
    elif name and kind == "select":
        options = [(it, it.attributes.get("value", clean(it.text())) or "") for it in node.css("option")]
        chosen = [value for it, value in options if "selected" in it.attributes]
        chosen = chosen if "multiple" in attributes else (chosen or [value for _, value in options])[:1]
        form.defaults += [(name, value) for value in chosen]
        label = _label(node, labels)
        choices = {clean(it.text()) or value: value for it, value in options if "disabled" not in it.attributes}
        choices = {text: value for text, value in choices.items() if value and value not in chosen}
        if choices and not _ARRANGING.search(name) and not _ARRANGING.search(label):
            form.controls.append(Control(name, label, choices))
    elif name and (kind not in ("checkbox", "radio") or "checked" in attributes):
        form.defaults.append((name, value or "on" * (kind in ("checkbox", "radio"))))
        is_hidden = "display:none" in (attributes.get("style") or "").replace(" ", "") or "readonly" in attributes
        if kind in ("text", "search", "number", "textarea") and not is_hidden:
            form.defaults[-1] = name, ""  # What it holds is a hint, or an earlier query.
            form.controls.append(Control(name, _label(node, labels)))


def _label(node: LexborNode, labels: dict[str | None, str]) -> str:
    attributes = node.attributes
    stated = labels.get(attributes.get("id")) or attributes.get("aria-label")
    return clean(stated or _text_before(node) or attributes.get("placeholder") or attributes.get("title"))


def _text_before(node: LexborNode | None) -> str:
    """In its line, or in the cell before it."""
    for _ in range(3):
        before = node.prev if node is not None and node.tag != "form" else None
        while before is not None:
            if before.tag in ("input", "select", "button") or (before.is_element_node and before.css("input, select")):
                return ""
            if before.tag not in ("-comment", "script") and (text := clean(before.text())):
                return text if len(text) < 40 and not (before.tag or "").startswith("h") else ""
            before = before.prev
        node = node.parent if node is not None and node.tag != "form" else None
    return ""


def _objection(form: Form, own: dict[str, str], members: list[LexborNode]) -> str:
    """A form is sent only if nothing suggests that it does something. A POST must also say that it searches."""
    kinds, button = {_kind(member) for member in members}, form.button()
    typed = [member.attributes.get("name") or "" for member in members if _kind(member) not in _NOT_TYPED]
    action = urlsplit(form.action)
    about = " ".join([own.get(name, "") for name in ("id", "name", "class", "role")] + [action.path, action.query])
    commands = " ".join(value for name, value in form.defaults if re.search(r"action|cmd|^do$|^op$|method", name))
    if "password" in kinds:
        return "it signs in"
    if "file" in kinds:
        return "it uploads a file"
    if "email" in kinds or any(map(_PRIVATE_FIELD.search, typed)):
        return "it asks for personal data, a message or a quantity"
    is_said = bool(_SEARCHING.search(button)) and not _ACTING.search(button)
    if not is_said and (acting := _ACTING.search(f"{button} {about} {commands}")):
        return f"it says {acting[0]!r}"
    if not form.controls:
        return NO_FIELD
    is_named = any(
        it.name.lower() in _QUERY_NAMES or _SEARCHING.search(f"{it.name} {it.label}") for it in form.controls
    )
    if not is_said and ("textarea" in kinds or (form.is_post and not is_named and not _SEARCHING.search(about))):
        return "it posts something, and does not say that it searches"
    return ""


def choose_form(forms: list[Form], wish: str | None, url: str) -> Form:
    listed = "; ".join(map(str, forms))
    if wish is not None:
        chosen = next((form for form in forms if wish in (str(form.number), *form.names)), None)
        if chosen is None:
            raise InputError(f"{url} has no form {wish!r}; its forms are: {listed or 'none'}")
        if chosen.objection:
            raise InputError(f"form {chosen.number} of {url} is never sent: {chosen.objection}")
        return chosen

    def rank(form: Form) -> tuple[int, int]:
        return sum(not control.options for control in form.controls), len(form.controls)

    usable = [form for form in forms if not form.objection]
    if not usable:
        raise InputError(f"{url} has no search form" + f"; its forms are: {listed}" * bool(forms))
    best = [form for form in usable if rank(form) == max(map(rank, usable))]
    if len({(form.action, *(it.name for it in form.controls)) for form in best}) > 1:
        raise InputError(f"{url} has several search forms; choose one with --form: {'; '.join(map(str, best))}")
    return best[0]
