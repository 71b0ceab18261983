"""XML, JSON and Turtle, checked for what would hang or crash a parser."""

import json
import re
from pathlib import Path
from typing import Any
from xml.parsers import expat

from paris_remote.core.errors import InputError
from paris_remote.files.unpacking import MOST_BYTES

MOST_NESTING = 100
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
_JSON_START = re.compile(r"[^\s,\x1e\ufeff]")
_TURTLE_TOKEN = re.compile(
    r"""(<<|>>|[\[\](){}])|<[^<>\n]*+>|#[^\n]*|\\."""
    + "".join(rf"|{q}{{3}}(?:[^\\{q}]++|\\.|{q}(?!{q}{q}))*+{q}*|{q}(?:[^\\{q}\n]++|\\.)*+{q}?" for q in "\"'")
)
"""Captures the brackets, and skips IRIs, comments and strings."""


def checked_xml(path: Path, text: str) -> str:
    """Refuses external entities, entities that multiply, and deep nesting. Returns text that declares no encoding."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    parser, sizes, depth = expat.ParserCreate(), dict[str, int](), 0

    def refuse(reason: str) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {reason}")

    def declared(name: str, _parameter: bool, value: str | None, *_: object) -> None:
        if value is None:
            return refuse(f"the external XML entity {name!r} is not fetched; put its text in the file")
        sizes[name] = len(value) + sum(sizes.get(used, 0) for used in re.findall(r"&([^;&]+);", value))
        if sizes[name] > 10_000 or sizes[name] * text.count(f"&{name};") > MOST_BYTES / 10:
            refuse(f"the XML entity {name!r} expands past the limit")
        return None

    def nest(levels: int) -> None:
        nonlocal depth
        depth += levels
        if depth > 2 * MOST_NESTING:  # Each level of RDF takes two elements.
            refuse(f"nested deeper than the limit of {MOST_NESTING} levels")

    parser.EntityDeclHandler = declared
    parser.StartElementHandler, parser.EndElementHandler = lambda *_: nest(1), lambda _: nest(-1)
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{path}, line {error.lineno}: {expat.ErrorString(error.code)}") from error
    return text


def parse_json(path: Path, text: str) -> Any:
    first, *others = parse_json_stream(path, text)
    if others:
        raise InputError(f"{path}: not JSON: it holds {len(others) + 1} values, one after another")
    return first


def parse_json_stream(path: Path, text: str) -> list[Any]:
    """The values of a text that has one or more, as JSON Lines and the output of jq do."""
    _check_nesting(path, re.findall(r"[\[\]{}]", _JSON_STRING.sub("", text)))
    decoder, values, position = json.JSONDecoder(strict=False), [], 0
    while start := _JSON_START.search(text, position):
        try:
            value, position = decoder.raw_decode(text, start.start())
        except ValueError as error:
            line = getattr(error, "lineno", None) or text.count("\n", 0, start.start()) + 1
            raise InputError(f"{path}, line {line}: not JSON: {getattr(error, 'msg', error)}") from error
        values.append(value)
    if not values:
        raise InputError(f"{path}, line 1: not JSON: it holds no value")
    return values


def check_turtle_nesting(path: Path, text: str) -> None:
    _check_nesting(path, list(filter(None, _TURTLE_TOKEN.findall(text))))


def _check_nesting(path: Path, brackets: list[str]) -> None:
    """Parsers recurse, and some crash the process where Python would raise."""
    depth = 0
    for bracket in brackets:
        depth += 1 if bracket[0] in "[{(<" else -1
        if depth > MOST_NESTING:
            raise InputError(f"{path}: nested deeper than the limit of {MOST_NESTING} levels")
