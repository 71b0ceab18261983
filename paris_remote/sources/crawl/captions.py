"""The words that a person sees on a form: the labels of its fields, the texts of its buttons, and its headings."""

from selectolax.lexbor import LexborNode

from paris_remote.sources.crawl.submitting import Element, HtmlForm, ancestors

_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6", "legend")
_HINTS = ("aria-label", "title", "alt")


def clean(text: str | None) -> str:
    return " ".join((text or "").split()).strip(" :*")[:80]


def labels_of(form: HtmlForm) -> dict[Element, str]:
    stated = {node.attributes["for"]: clean(node.text()) for node in form.document.css("label[for]")}
    labels = {}
    for element in form.elements:
        label = stated.get(element.get("id")) or element.get("aria-label")
        if element.kind in ("checkbox", "radio"):  # Their text follows them.
            after = element.node.next
            label = label or (after.text() if after is not None else "")
        elif element.kind != "hidden":
            label = label or _text_before(element.node) or element.get("placeholder") or element.get("title")
        labels[element] = clean(label)
    return labels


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


def button_texts(button: Element) -> list[str]:
    """What is written on it, and then the hints that stand for an icon."""
    shown = button.node.text(separator=" ") if button.node.tag == "button" else button.get("value")
    hints = [node.attributes.get(name) for node in button.node.css("*") for name in _HINTS]
    texts = [*hints, shown] if button.kind == "image" else [shown, *hints]
    return list(dict.fromkeys(filter(None, (_unspaced(clean(text)) for text in texts))))


def _unspaced(text: str) -> str:
    """Some buttons have a space after each letter."""
    return text.replace(" ", "") if all(len(word) == 1 for word in text.split()) else text


def icon_names(button: Element) -> str:
    """The classes of a button and of what is in it, and the file names of its images."""
    nodes = [node.attributes for node in button.node.css("*")]
    files = [(node.get("src") or node.get("href") or "").rpartition("/")[2][:80] for node in nodes]
    return " ".join([*(node.get("class") or "" for node in nodes), *files])


def heading_above(element: Element, form: HtmlForm) -> str:
    """The nearest in its form, or else one right before the form. One with a link is the title of a record."""
    for node in (element.node, *ancestors(element.node)):
        before = node.prev
        while before is not None:
            if before.tag in _HEADINGS and before.css_first("a") is None:
                return clean(before.text())
            if node.mem_id == form.node.mem_id and before.is_element_node and before.tag != "p":
                break
            before = before.prev
        if node.mem_id == form.node.mem_id:
            break
    return ""
