"""The records in plain JSON: an API's answer, or the state that a page holds in a script element."""

import html
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from selectolax.lexbor import LexborHTMLParser

from paris_remote.sources.pages.embedded import Item
from paris_remote.sources.pages.slots import Cells

PREFIX = "json:"
"""The kind of such an item is this, the path to it, and "[]" if it is one of several."""
_DECODER = json.JSONDecoder(strict=False, parse_float=str, parse_int=str, parse_constant=str)
_ASSIGNMENT = re.compile(r"""([\w$]{1,40})["']?\]?\s{0,9}=\s{0,9}(JSON\.parse\(\s*(?=")|(?=[\[{]\s*["{]))""")
_MOST_ASSIGNMENTS, _MOST_NESTING = 50, 12
_ENVELOPES = ("node", "_source", "attributes", "fields", "properties", "document")
_LINKS = ("url", "href", "link", "permalink", "detailurl", "detailsurl", "self", "links.self", "links.self.href", "@id")
_RECORDS = re.compile(r"(?:results|items|data|hits|records|docs|rows|edges|entries|value|features|:)\[\]$", re.I)
_FURNITURE = re.compile(r"menu|nav|facet|filter|breadcrumb|footer|header|i18n|messages|locale|aggregation", re.I)
_TAG = re.compile(r"</?[a-z][a-z0-9]*(?:\s[^<>]*)?/?>")


def parsed_json(text: str) -> Any:
    """None unless the whole text is an object or an array. Numbers stay as they are written."""
    try:
        return _DECODER.decode(text) if text.lstrip()[:1] in ("{", "[") else None
    except (ValueError, RecursionError):
        return None


def data_in_scripts(document: LexborHTMLParser) -> dict[str, Any]:
    """By the element's id, or the variable's name. No script is run, so only what is written as JSON is found."""
    found: dict[str, Any] = {}
    for script in document.tags("script"):
        kind, text = script.attributes.get("type") or "", script.text()
        if "json" in kind:
            if "ld+json" not in kind and (data := parsed_json(text)):
                name = re.sub(r"\d", "", script.id or "script")
                found[f"{name}{len(found)}" if name in found else name] = data
        elif '":' in text:
            found |= _assigned(text)
    return found


def _assigned(code: str) -> dict[str, Any]:
    found, at = {}, 0
    for _ in range(_MOST_ASSIGNMENTS):
        if not (assignment := _ASSIGNMENT.search(code, at)):
            break
        try:
            value, at = _DECODER.raw_decode(code, assignment.end())
        except (ValueError, RecursionError):
            at = assignment.end()
        else:
            found[assignment[1]] = parsed_json(value) if assignment[2] else value
    return found


def json_items(data: dict[str, Any], kind: str = "") -> list[Item]:
    """Those of one kind, or of all."""
    objects = (each for name, value in data.items() for each in _objects(value, PREFIX + name, 0))
    items = (_item(path, value) for path, value in objects if path == kind or not kind)
    return [item for item in items if item.fields]


def weights_of_kinds(pages: Sequence[list[Item]]) -> dict[str, float]:
    """How much different text each kind has, and how much its name speaks for it."""
    texts: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for item in (item for items in pages for item in items):
        texts[item.kind].update((name, values[0]) for name, values in item.fields.items())
    weights = {kind: float(sum(min(len(text), 30) for _, text in each)) for kind, each in texts.items()}
    return {kind: weight * _prior(kind) for kind, weight in weights.items()}


def _prior(kind: str) -> float:
    return 0.1 if _FURNITURE.search(kind) else 3 if _RECORDS.search(kind) else 1


def _objects(value: Any, path: str, depth: int) -> Iterator[tuple[str, dict[str, Any]]]:
    if depth > _MOST_NESTING:
        return
    if isinstance(value, dict) and not _is_keyed_by_id(value):
        if path.endswith("[]") or sum(isinstance(each, str) for each in value.values()) > 1:
            yield path, value
        for key, inner in value.items():
            rows = _named_rows(inner, value.get("columns") or value.get("fields"))
            yield from _objects(rows or inner, f"{path}/{key}", depth + 1)
    elif isinstance(value, dict | list):
        members = list(value.values()) if isinstance(value, dict) else _named_rows(value, None) or value
        for member in members:
            yield from _objects(member, f"{path}[]", depth + 1)


def _is_keyed_by_id(value: dict[str, Any]) -> bool:
    members = [each for key, each in value.items() if isinstance(each, dict) and any(map(str.isdigit, key))]
    return len(members) > 1 and len(members) >= 0.8 * len(value)


def _named_rows(value: Any, columns: Any) -> list[dict[str, Any]]:
    """A table that is sent as arrays of cells. Empty for anything else."""
    if not isinstance(value, list) or not all(isinstance(row, list) and len(row) > 1 for row in value):
        return []
    if any(isinstance(cell, dict | list) for row in value for cell in row):
        return []
    names = [it for it in columns if isinstance(it, str)] if isinstance(columns, list) else []
    return [{names[at] if at < len(names) else f"column_{at + 1}": it for at, it in enumerate(row)} for row in value]


def _item(kind: str, value: dict[str, Any]) -> Item:
    fields: Cells = {}
    for name, text in dict.fromkeys(_flat(value, "", 0)):
        fields.setdefault(name, []).append(text)
    names = {name.lower().replace("_", ""): name for name in fields}
    links = (fields[names[name]][0] for name in _LINKS if name in names)
    return Item(kind, next((link for link in links if link.startswith(("/", "http://", "https://"))), ""), fields)


def _flat(value: Any, name: str, depth: int) -> Iterator[tuple[str, str]]:
    if depth > _MOST_NESTING:
        return
    if isinstance(value, list):
        for each in value:
            yield from _flat(each, name, depth + 1)
    elif isinstance(value, dict):
        for key, inner in value.items():
            is_envelope = not name and key in _ENVELOPES and isinstance(inner, dict)
            if key != "__typename":
                yield from _flat(inner, "" if is_envelope else f"{name}.{key}" if name else key, depth + 1)
    elif value is not None:
        text = value if isinstance(value, str) else json.dumps(value)
        if "</" in text:
            text = html.unescape(_TAG.sub(" ", text))
        if text := " ".join(text.split()):
            yield name.encode(errors="replace").decode() or "value", text.encode(errors="replace").decode()
