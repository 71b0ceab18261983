"""Whether pressing a form's button searches, or turns the page. What does not show that it does is not pressed."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from itertools import pairwise
from urllib.parse import parse_qsl, unquote, urlsplit

from paris_remote.sources.crawl import words
from paris_remote.sources.crawl.captions import button_texts, heading_above, icon_names, labels_of
from paris_remote.sources.crawl.submitting import BUTTONS, SUBMITTERS, Element, HtmlForm, ancestors

BOXES = ("text", "search", "number", "textarea")
TOKEN = re.compile(r"csrf|xsrf|token|nonce|viewstate|eventvalidation", re.IGNORECASE)
COMMAND = re.compile(r"action|cmd|command|method|^(?:do|op|act|func|task|mode|route|controller|page)$", re.IGNORECASE)
ARRANGING = re.compile(
    r"sort|order|per.?page|page.?size|limit|^rows$|^size$|format|(?:^|_)op(?:erator)?$", re.IGNORECASE
)
_PRIVATE_KINDS = {"password": "it asks for a password", "file": "it uploads a file", "email": "it asks for an e-mail"}
_PRIVATE_NAME = re.compile(r"passw|pwd|e-?mail|qty|quantity", re.IGNORECASE)
_PRIVATE_AUTOFILL = re.compile(r"username|password|email|tel|cc-|one-time-code|street-address")
_OFF = ("", "0", "false")
_MAGNIFIER = re.compile("[🔍🔎⌕]")
_ARROWS = re.compile("[ >»›→⇒➔➜▶►↵⏎\\ufe0f\\ue000-\\uf8ff]*")
"""With the glyphs of icon fonts, which may show anything."""

# The weights of the clues that a form searches.
HINT = 1
"""What many searches have, and other forms too: a field named `q` or "Title", or a lone box with a Go button."""
_MENTION = 2
"""A word of searching in a name or a label, or markup that declares a search."""
_STATEMENT = 3
"""A button or an address that says "search", and nothing else."""

_NEEDED = {"get": HINT, "post": _STATEMENT}
_NEEDED_FOR_UNKNOWN_BUTTON = {"get": _STATEMENT, "post": 2 * _STATEMENT}
_NEEDED_IN_DOUBT = _MENTION
"""So much more, if something around the form speaks of another affair."""


class _Wording(Enum):
    SEARCH = auto()
    """As in "Search", or "Start new search"."""
    SEARCH_SOMETHING = auto()
    """As in "Find wells", but also "Find account"."""
    NEUTRAL = auto()
    """As in "Go", "Submit", or no words."""
    ABOUT_A_SEARCH = auto()
    """As in "Save this search"."""
    UNKNOWN = auto()


class Submission:
    """A form, as it is sent by one of its buttons, or by the Enter key if it has none."""

    def __init__(self, form: HtmlForm, button: Element | None) -> None:
        self.form, self.button, self.target = form, button, form.target(button)
        self.labels = labels_of(form)
        self._texts = button_texts(button) if button else []
        self._wording = _wording(button)
        self._pressed = button.name if button else ""
        self._elements = _part_of(form, button)
        self.fields = [it for it in self._elements if it.kind in (*BOXES, "select") and _can_be_filled(it)]
        self._boxes = [it for it in self.fields if it.kind in BOXES]
        self._address = urlsplit(self.target.url)
        self._path = [it.partition(";")[0] for it in unquote(self._address.path).split("/") if it]
        self._last_step = next((it for it in reversed(self._path) if not re.match(r"index\.|default\.|\d+$", it)), "")
        self._hidden = [(it.name, it.values[0]) for it in self._elements if it.kind == "hidden" and it.name]
        self._hidden += parse_qsl(self._address.query) if self.target.method == "post" else []

    def objection_to_searching(self) -> str:
        """Empty if it may be sent as a search."""
        if objection := self._harm() or self._other_use():
            return objection
        if not self.fields:
            return "it has no field to search by"
        is_unknown = self._wording is _Wording.UNKNOWN
        needed, evidence = (_NEEDED_FOR_UNKNOWN_BUTTON if is_unknown else _NEEDED)[self.target.method], self.evidence()
        if asked := self._personal_field():
            # A directory may be searched by a telephone number, but then with a GET that leaves no doubt.
            if self.target.method == "post" or is_unknown or evidence < _STATEMENT + _MENTION:
                return f"it asks for {asked!r}"
        elif doubt := self._doubt():
            says_so = self._wording in (_Wording.SEARCH, _Wording.SEARCH_SOMETHING)
            is_headed_so = words.ACTS.found_in(self._heading()) or words.AFFAIRS.found_in(self._heading())
            is_blind_post = self.target.method == "post" and not says_so
            if evidence < needed + _NEEDED_IN_DOUBT or (is_blind_post and is_headed_so):
                return f"it speaks of {doubt!r}"
        if evidence >= needed:
            return ""
        if is_unknown:
            return f"its button says {self._texts[0]!r}, which is not known to search"
        return "it posts, and too little shows that it searches" if evidence else "nothing shows that it searches"

    def evidence(self) -> int:
        """That it searches. Each kind of clue counts once."""
        form, button = self.form, self.button
        boxes = [box for box in self._boxes if not _holds_a_count(box)]
        named = boxes if self._boxes else self.fields
        names = [form.get(name) for name in ("id", "name", "class", "aria-label", "title")] + self._commands()
        if button:
            names += [button.name, button.get("id"), "" if self._texts else icon_names(button)]
        is_headed = _says_search(self._heading()) and not words.AFFAIRS.found_in(self._heading())
        mentions = [
            self._is_marked_as_search(),
            any(map(_is_search_box, boxes)),
            any(_names_a_search(it.name) or words.QUERY_NAMES.found_in(it.name) for it in named),
            any(_says_search(text) for box in boxes for text in self._captions(box)) or is_headed,
            any(map(_names_a_search, names)),
            self._wording is _Wording.SEARCH_SOMETHING,
        ]
        is_named_so = self._acts_by_button_name() and words.SEARCH.is_all_of(self._pressed.rpartition("$")[2])
        stated = _STATEMENT if self._wording is _Wording.SEARCH or is_named_so else 0
        weight = stated + self._address_evidence() + _MENTION * sum(mentions)
        return weight + HINT * self._has_hint(is_alone=not weight)

    def turns_the_page(self, search: "Submission | None", value: str) -> bool:
        """Whether a "Next" button goes on with a listing, or with the search for `value`, as a wizard's does not."""
        pressed = self._pressed
        sent = [(name, text) for name, text in (*self.form.entries(self.button, {}), *self._hidden) if text is not None]
        searched_by = {element.name for element in search.form.elements} if search else set()
        added = [name for name, text in sent if text not in (*_OFF, value) and name not in searched_by]
        if self._harm() or any(words.ITEM.is_all_of(name) or words.PERSONAL.is_all_of(name) for name in added):
            return False
        known_paths = (
            urlsplit(url).path for url in (self.form.page_url, search.target.url if search else self.form.page_url)
        )
        is_a_list = words.PAGE.is_all_of(self._last_step) or words.RESULTS.is_all_of(self._last_step)
        stays = self._address.path in known_paths or self._address_evidence() == _STATEMENT or is_a_list
        repeats = any(
            text == value != "" or (search and search.was_sent_with(name, text, value)) for name, text in sent
        )
        counts_pages = any(is_page_number(*entry) for entry in (*sent, *pairwise(self._path)))
        if stays and counts_pages and repeats:
            return True
        if self._doubt() or self._personal_field():
            return False
        if stays and counts_pages:
            return True
        says_next = bool(self.button and pressed and words.NEXT.found_in(pressed, self.button.get("value")))
        # A field that neither the search nor a list has any use for may be an order's.
        is_explained = all(_steers_a_list(name) or name.partition(".")[0] == pressed for name in added)
        has_two_clues = sum([stays, repeats, counts_pages or says_next]) >= 2
        return has_two_clues and (is_explained or (stays and _is_whole_page(self.form)))

    def was_sent_with(self, name: str, text: str, value: str) -> bool:
        """Whether its search for `value` may have had this entry. An option is known to us by its text."""
        return any(it.name == name and (text == value or it.kind == "select") for it in self.fields)

    def _harm(self) -> str:
        """What rules out any use of it, whatever else it says."""
        if self.target.method == "dialog" or self._address.scheme not in ("http", "https"):
            return "it is not sent to a web address"
        for element in (it for it in self._elements if not it.is_disabled and it.kind not in BUTTONS):
            if element.kind in _PRIVATE_KINDS:
                return _PRIVATE_KINDS[element.kind]
            is_private = _PRIVATE_NAME.search(element.name) or _PRIVATE_AUTOFILL.search(element.get("autocomplete"))
            if is_private and element.kind in (*BOXES, "tel") and _can_be_filled(element):
                return f"it asks for {self.labels[element] or element.name!r}"
        for name, value in self._hidden:
            if name.lower() == "_method" and value.lower() not in ("get", "post", ""):
                return f"it stands for a {value.upper()} request"
        ticked = [it for it in self._elements if it.kind == "checkbox" and it.values and not it.is_disabled]
        switches = [name for name, value in self._hidden if value not in _OFF and words.ACTS.is_all_of(name)]
        said = [*self._texts, self._last_step, *self._commands(), *switches]
        said += [text for box in ticked for text in (box.name, self.labels[box])]
        if self.button:
            said.append(self.button.name.rpartition("$")[2])
        act = words.ACTS.found_in(*said) or words.LOOKALIKES.found_in(self._heading())
        return f"it says {act!r}" if act else ""

    def _other_use(self) -> str:
        """What makes the clues that it searches worthless."""
        others = [it for it in self._elements if it.kind in SUBMITTERS and it is not self.button]
        is_stated = self._address_evidence() == _STATEMENT
        has_affair = bool(words.AFFAIRS.found_in(*self._texts) or words.PERSONAL.found_in(*self._texts))
        if (
            self._wording is _Wording.ABOUT_A_SEARCH
            or (self._wording is _Wording.SEARCH_SOMETHING and has_affair and not is_stated)
            or (self._wording is _Wording.UNKNOWN and (has_affair or others or len(self._boxes) > 1))
        ):
            return f"its button says {self._texts[0]!r}, which is not known to search"
        if not (self.button and self.button.name) and not self._address_evidence():
            twins = [it for it in others if not it.name and self.form.target(it) == self.target]
            if act := words.ACTS.found_in(*(text for twin in twins for text in button_texts(twin))):
                return f"its button sends the same as one that says {act!r}"
        if self._wording is _Wording.SEARCH:
            return ""
        if any(box.kind == "textarea" for box in self._boxes) and not self._is_marked_as_search():
            return "it takes a long text, and its button does not say that it searches"
        strays = [box for box in self._boxes if not self._is_for_searching(box)]
        is_excused = is_stated or len(self._boxes) == 1 or 2 * len(strays) < len(self._boxes)
        if strays and self.target.method == "post" and not is_excused:
            return f"it posts {self.labels[strays[0]] or strays[0].name!r}, which is not known to be searched"
        holds_a_query = any(value and _names_the_query(name) for name, value in self._hidden)
        narrows = (_names_the_query(box.name) or words.VERB_FIRST.is_all_of(self.labels[box]) for box in self._boxes)
        if holds_a_query and (self._boxes or self.target.method == "post") and not any(narrows):
            return "it does something with a search that was already made"
        return ""

    def _personal_field(self) -> str:
        typed = (it for it in self._elements if it.kind in (*BOXES, "tel") and _can_be_filled(it))
        for element in typed:
            if element.kind == "tel" or words.PERSONAL.found_in(element.name, *self._captions(element)):
                return self.labels[element] or element.name
        return ""

    def _doubt(self) -> str:
        """A word of another affair in what is around it, or a field that belongs to one."""
        around = [self._heading(), *self._path, *self._commands(), *map(self.form.get, ("id", "name", "class"))]
        for button in (it for it in self._elements if it.kind in SUBMITTERS):
            if button is self.button or not self._acts_by_button_name():
                around += [*button_texts(button), button.name]
        if self.button and not self._texts:
            around.append(icon_names(self.button))
        around += [value for _, value in self._hidden if value.isalpha() and len(value) < 20]
        counts = (
            self.labels[box] or box.name for box in self._boxes if box.values == ["1"] and not _names_a_page(box.name)
        )
        items = (name for name, value in self._hidden if value and words.ITEM.is_all_of(name))
        return words.ACTS.found_in(*around) or words.AFFAIRS.found_in(*around) or next(counts, "") or next(items, "")

    def _acts_by_button_name(self) -> bool:
        return bool(self._pressed) and _is_whole_page(self.form)

    def _address_evidence(self) -> int:
        """Only the last step of a path counts, since `/search/save` does not search."""
        # Every form of a search page may be sent to that page, whatever it does.
        is_elsewhere = self._address.path != urlsplit(self.form.page_url).path
        if is_elsewhere and words.SEARCH.is_all_of(self._last_step):
            return _STATEMENT
        return _MENTION if _names_a_search(self._last_step) or words.RESULTS.found_in(self._last_step) else 0

    def _has_hint(self, *, is_alone: bool) -> bool:
        if any(map(_holds_a_count, self._boxes)) or any(name.lower() == "id" for name, _ in self._hidden):
            return False  # It is about one item, and `q` may be a quantity.
        is_lone_box = len(self._boxes) == 1 and _is_plain(self.labels[self._boxes[0]])
        says_go = any(map(words.GO.is_all_of, self._texts))
        if is_lone_box and self._wording is _Wording.NEUTRAL and (says_go or not is_alone):
            return True
        if is_alone and any(value.isdigit() and not _steers_a_list(name) for name, value in self._hidden):
            return False  # The number may be an item's, under a name that we do not know.
        attributes = [it for it in self.fields if words.ATTRIBUTES.found_in(it.name, *self._captions(it))]
        return any(box.name.lower() in ("q", "s") for box in self._boxes) or 2 * len(attributes) > len(self.fields)

    def _is_for_searching(self, box: Element) -> bool:
        texts = box.name, *self._captions(box)
        is_named = words.QUERY_NAMES.found_in(*texts) or words.ATTRIBUTES.found_in(*texts)
        return bool(is_named) or _names_the_query(box.name) or _is_search_box(box) or any(map(_names_a_search, texts))

    def _is_marked_as_search(self) -> bool:
        around = [self.form.node, *(node for box in self._boxes for node in ancestors(box.node))]
        has_role = any(it.tag == "search" or "search" in (it.attributes.get("role") or "").split() for it in around)
        return has_role or "search" in self.form.get("rel").split()

    def _captions(self, box: Element) -> list[str]:
        return [self.labels[box], box.get("placeholder"), box.get("title")]

    def _heading(self) -> str:
        first = self.fields[0] if self.fields and not _is_next(self.button) else self.button
        return heading_above(first, self.form) if first else ""

    def _commands(self) -> list[str]:
        """The values that tell the server what to do."""
        chosen = [(it.name, value) for it in self._elements if it.kind in ("select", "radio") for value in it.values]
        pressed = [self.button.get("value")] if self.button and self.button.name else []
        return pressed + [value for name, value in (*self._hidden, *chosen) if COMMAND.search(name)]


def submissions(form: HtmlForm) -> Iterator[Submission]:
    """Without a submit button it is judged by the buttons that a script would enable or handle."""
    buttons = [it for it in form.elements if it.kind in SUBMITTERS and not it.is_disabled]
    scripted = [it for it in form.elements if it.kind in (*SUBMITTERS, "button")]
    for button in buttons or scripted or (None,):
        yield Submission(form, button)


def _is_next(button: Element | None) -> bool:
    return button is not None and any(map(words.says_next, button_texts(button)))


def next_buttons(form: HtmlForm) -> Iterator[Submission]:
    for button in form.elements:
        if button.kind in SUBMITTERS and not button.is_disabled and _is_next(button):
            yield Submission(form, button)


def _wording(button: Element | None) -> _Wording:
    texts = button_texts(button) if button else []
    if (text := next(filter(words.folded, texts), None)) is None:
        return _wording_of_icon(button, "".join(texts))
    if words.SEARCH.is_all_of(text):
        return _Wording.SEARCH
    if _says_search(text) or words.RESULTS.is_all_of(text):
        if words.AND.found_in(text) or "&" in text:
            return _Wording.ABOUT_A_SEARCH
        # "Search wells" names where to look, and "Find wells" what to get.
        is_a_place = words.LOOK_IN.found_in(text) and not words.AFFAIRS.found_in(text)
        return _Wording.SEARCH if is_a_place else _Wording.SEARCH_SOMETHING
    if words.NEUTRAL.is_all_of(text):
        return _Wording.SEARCH if any(map(words.SEARCH.is_all_of, texts)) else _Wording.NEUTRAL
    return _Wording.ABOUT_A_SEARCH if _names_a_search(text) or words.RESULTS.found_in(text) else _Wording.UNKNOWN


def _wording_of_icon(button: Element | None, symbols: str) -> _Wording:
    if _MAGNIFIER.search(symbols) or (button and words.SEARCH.is_all_of(button.get("src").rpartition("/")[2])):
        return _Wording.SEARCH
    return _Wording.NEUTRAL if _ARROWS.fullmatch(symbols) else _Wording.UNKNOWN


def _is_plain(label: str) -> bool:
    """It is absent, or asks for nothing but something to look for."""
    rest = words.FILLERS.removed_from(words.QUERY_NAMES.removed_from(words.ATTRIBUTES.removed_from(label)))
    return not rest or words.folded(label) == "name" or _names_a_search(label)


def _says_search(text: str) -> bool:
    return words.SEARCH.is_all_of(text) or words.VERB_FIRST.starts(text) or words.VERB_LAST.ends(text)


def _names_a_search(name: str) -> bool:
    """Names are often run together, as in `advsearch.cgi`. One like `search-feedback` names something else."""
    has_the_word = words.SEARCH.found_in(name) or re.search(r"(?<!re)search|lookup", name, re.IGNORECASE)
    return bool(has_the_word) and not words.AFFAIRS.found_in(name)


def _names_the_query(name: str) -> bool:
    return name.lower() in ("q", "query") or words.QUERY_NAMES.is_all_of(name)


def _names_a_page(name: str) -> bool:
    return name.lower() == "p" or bool(words.PAGE.found_in(name.rpartition("$")[2]))


def is_page_number(name: str, value: str) -> bool:
    """Or a cursor. `page=checkout` is neither."""
    return _names_a_page(name) and (value.isdigit() or name.lower() in ("cursor", "after"))


def _steers_a_list(name: str) -> bool:
    return _names_a_page(name) or _names_a_search(name) or bool(TOKEN.search(name) or ARRANGING.search(name))


def _is_search_box(box: Element) -> bool:
    return box.kind == "search" or box.get("role") == "searchbox" or box.get("enterkeyhint") == "search"


def _holds_a_count(box: Element) -> bool:
    is_numeric = box.kind == "number" or box.get("inputmode") in ("numeric", "decimal") or box.values == ["1"]
    return is_numeric or not {box.get("size"), box.get("maxlength")}.isdisjoint("123")


def _can_be_filled(element: Element) -> bool:
    attributes = element.node.attributes
    is_hidden = "hidden" in attributes or "display:none" in element.get("style").replace(" ", "")
    # Scripts hide a select box to draw their own.
    is_fixed = element.kind != "select" and (is_hidden or "readonly" in attributes)
    return bool(element.name) and not element.is_disabled and not is_fixed


def _is_whole_page(form: HtmlForm) -> bool:
    """ASP.NET and JSF put a page in one form, and act on the name of the button that was pressed."""
    return any(it.kind == "hidden" and "viewstate" in it.name.lower() for it in form.elements)


def _part_of(form: HtmlForm, button: Element | None) -> list[Element]:
    """Of a whole-page form, the fields before the button and before any that searches. Of another form, all."""
    if not (button and button.name and _is_whole_page(form)):
        return form.elements
    parts: list[list[Element]] = [[]]
    for element in (it for it in form.elements if it.kind != "hidden"):
        if element.kind not in BUTTONS and parts[-1] and parts[-1][-1].kind in BUTTONS:
            parts.append([])
        parts[-1].append(element)
    own = [it for it in form.elements if it.kind == "hidden"]
    for part in parts:
        buttons = [it for it in part if it.kind in SUBMITTERS]
        if button in part or (_wording(button) is _Wording.SEARCH and _Wording.SEARCH in map(_wording, buttons)):
            own += part
        elif not buttons:  # The options of a search may follow its button.
            own += [it for it in part if it.kind == "select"]
    return own
