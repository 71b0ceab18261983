"""A batch of reconciliation queries, read and checked."""

import re
from typing import Any, NamedTuple

import orjson
from aiohttp import web

from paris_remote.core.errors import InputError

BATCH_SIZE, MOST_QUERIES, MOST_IDS = 50, 200, 500
MOST_PROPERTIES, _MOST_VALUES, LONGEST_TEXT = 50, 50, 2_000
_USUAL_LIMIT = 5
_SURROGATES = re.compile(r"(?P<whole>\\\\|\\ud[89ab]..\\ud[c-f]..)|\\ud[89a-f]..", re.IGNORECASE)
"""Half an emoji, as a cell that was cut has it, would make the whole batch invalid."""


class Query(NamedTuple):
    text: str
    types: tuple[str, ...]
    properties: tuple[tuple[str, tuple[tuple[str, str], ...]], ...]
    """Each `pid` with its values. A value is an id, which may be empty, and a text."""
    limit: int


def parsed(text: object, name: str) -> dict[str, Any]:
    if isinstance(text, str):
        text = _SURROGATES.sub(lambda found: found["whole"] or "\ufffd", text)
    try:
        document = orjson.loads(text) if isinstance(text, str | bytes) else None
    except ValueError as error:
        raise InputError(f"{name} is not JSON: {error}") from error
    if not isinstance(document, dict):
        raise InputError(f"{name} must be a JSON object")
    return document


def check_limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise web.HTTPRequestEntityTooLarge(most, count, text=f"more than the limit of {most:,} {what}")


def read_queries(text: object) -> tuple[dict[str, Query], dict[str, str]]:
    """The queries, and why each of the others is refused. A cell that is too large fails only its own."""
    batch, queries, refused = parsed(text, "queries"), {}, {}
    check_limit(len(batch), MOST_QUERIES, "queries in a batch")
    for key, each in batch.items():
        try:
            queries[key] = _query(key, each)
        except web.HTTPRequestEntityTooLarge as error:
            refused[key] = str(error.text)
            if len(refused) == len(batch):
                raise
    return queries, refused


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _query(key: str, stated: Any) -> Query:
    if not isinstance(stated, dict):
        raise InputError(f"query {key!r} must be an object")
    properties: dict[str, list[tuple[str, str]]] = {}
    check_limit(len(listed(stated.get("properties"))), MOST_PROPERTIES, "properties in a query")
    for each in listed(stated.get("properties")):
        if not isinstance(each, dict) or not isinstance(each.get("pid"), str):
            raise InputError(f"query {key!r}: a property must be an object with a pid")
        check_limit(len(values := listed(each.get("v"))), _MOST_VALUES, "values of a property")
        pairs = (
            (_text(it.get("id")), _text(it.get("name"))) if isinstance(it, dict) else ("", _text(it)) for it in values
        )
        properties.setdefault(_text(each["pid"]), []).extend(pair for pair in pairs if any(pair))
    types = (_text(each.get("id") if isinstance(each, dict) else each) for each in listed(stated.get("type"))[:10])
    limit = stated.get("limit") or _USUAL_LIMIT
    if not isinstance(limit, int | float) or limit < 1:
        raise InputError(f"query {key!r}: the limit must be a positive number")
    given = tuple((pid, tuple(values)) for pid, values in sorted(properties.items()) if values)
    return Query(_text(stated.get("query")), tuple(sorted(filter(None, types))), given, int(limit))


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        raise InputError("a query's text, type or value cannot be a list of lists or objects")
    text = "" if value is None else str(int(value) if isinstance(value, float) and value.is_integer() else value)
    check_limit(len(text), LONGEST_TEXT, "characters in a value")
    return text.strip()
