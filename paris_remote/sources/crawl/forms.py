"""A page's search form: which one it is, what its fields are called, and the request for a query."""

from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import urlsplit

from paris_remote.core.errors import InputError
from paris_remote.sources.crawl import words
from paris_remote.sources.crawl.captions import clean
from paris_remote.sources.crawl.purpose import ARRANGING, COMMAND, HINT, TOKEN, Submission, submissions
from paris_remote.sources.crawl.submitting import BUTTONS, Element, HtmlForm, Request, is_enabled, option_value


@dataclass(slots=True)
class Control:
    element: Element
    name: str
    label: str
    options: dict[str, str] = field(default_factory=dict)
    """Of a select box: the values, by their texts."""


class Typing(NamedTuple):
    form: int
    values: dict[str, str]
    button: int | None
    """The form's and the button's places count from 0."""


class Form:
    """With the button that most clearly searches."""

    def __init__(self, number: int, html: HtmlForm) -> None:
        self.number, self._html = number, html
        self.submission = max(submissions(html), key=lambda it: (not it.objection_to_searching(), it.evidence()))
        self.action = self.submission.target.url
        self.names = [html.get(name).strip() for name in ("id", "name", "action")]
        self.controls = _controls(self.submission)
        self.objection = self.submission.objection_to_searching() or ("" if self.controls else "it only sorts")
        """Why it must not be sent."""

    def request(self, name: str = "", value: str = "") -> Request:
        # What a box holds is a hint, or an earlier query.
        filled = {control.element: "" for control in self.controls if not control.options}
        if control := next((it for it in self.controls if it.name == name), None):
            filled[control.element] = control.options.get(value, value)
        return self._html.request(self.submission.button, filled)

    def typing(self, name: str, value: str) -> Typing | None:
        """What to do in a browser, if the form has no address of its own and so may be handled by a script."""
        if self._html.get("action").strip("# ") or self.submission.target.method != "get":
            return None
        button, boxes = self.submission.button, [it.name for it in self.controls if not it.options]
        chosen = {it.name: it.options.get(value, value) for it in self.controls if it.name == name}
        buttons = [it for it in self._html.elements if it.kind in BUTTONS]
        return Typing(self.number - 1, dict.fromkeys(boxes, "") | chosen, buttons.index(button) if button else None)

    def tokens(self) -> dict[str, str]:
        return tokens_of(self._html)

    def renew(self, tokens: dict[str, str]) -> None:
        for element in self._html.elements:
            if element.kind == "hidden" and element.name in tokens:
                element.values = [tokens[element.name]]

    def __str__(self) -> str:
        fields = ", ".join(control.label or control.name for control in self.controls)
        return f"{self.number} ({urlsplit(self.action).path or '/'}: {self.objection or fields})"


def tokens_of(form: HtmlForm) -> dict[str, str]:
    return {it.name: it.values[0] for it in form.elements if it.kind == "hidden" and TOKEN.search(it.name)}


def _controls(submission: Submission) -> list[Control]:
    controls = []
    for element in submission.fields:
        name, label = element.name, submission.labels[element]
        if element.kind != "select":
            controls.append(Control(element, name, label))
        elif not ARRANGING.search(name) and not ARRANGING.search(label) and (options := _other_options(element)):
            controls.append(Control(element, name, label, options))
    return controls


def _other_options(select: Element) -> dict[str, str]:
    """There are none to try in a box that tells the server what to do, as only its default was judged."""
    values = {
        clean(it.text()) or option_value(it): option_value(it) for it in select.node.css("option") if is_enabled(it)
    }
    if COMMAND.match(select.name) or words.ACTS.found_in(select.name):
        return {}
    return {text: value for text, value in values.items() if value and value not in select.values}


def choose_form(found: list[HtmlForm], wish: str | None, url: str) -> Form:
    forms = [Form(number, html) for number, html in enumerate(found, 1)]
    listed = "; ".join(map(str, forms))
    if wish is not None:
        chosen = next((form for form in forms if wish and wish in (str(form.number), *form.names)), None)
        if chosen is None:
            raise InputError(f"{url} has no form {wish!r}; its forms are: {listed or 'none'}")
        if chosen.objection:
            raise InputError(f"form {chosen.number} of {url} is never sent: {chosen.objection}")
        return chosen
    usable = [form for form in forms if not form.objection]
    if not usable:
        raise InputError(f"{url} has no search form" + f"; its forms are: {listed}" * bool(forms))
    best = _largest(usable)
    clear = [form for form in usable if form.submission.evidence() > HINT and _size(form)[0]]
    if clear and not any(form in clear for form in best):  # Size alone does not put a doubtful form first.
        best = _largest(clear)
    if len({(form.action, *(it.name for it in form.controls)) for form in best}) > 1:
        raise InputError(f"{url} has several search forms; choose one with --form: {'; '.join(map(str, best))}")
    return best[0]


def _size(form: Form) -> tuple[int, int]:
    """Its text boxes, and all its fields."""
    return sum(not control.options for control in form.controls), len(form.controls)


def _largest(forms: list[Form]) -> list[Form]:
    most = max(map(_size, forms))
    return [form for form in forms if _size(form) == most]
