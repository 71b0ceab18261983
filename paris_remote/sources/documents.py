"""The records in a JSON document, in the shapes that APIs and data frames give them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from paris_remote.sources.markup import parse_json

_RECORD_KEYS = re.compile(
    r"data|results?|items|records|rows|hits|docs|entries|values?|content|_embedded|response", re.I
)
_PAGING_KEYS = re.compile(
    r"_?(links?|meta(data)?|pag(e|es|ing|ination)|facets?|errors?|warnings|included|schema)", re.I
)
_NAME_KEYS = ("title", "name", "label")
_MOST_PARTS = 10
"""A record may list so many authors or tracks. A longer list is what the file is about."""
_DOMINANT = 3
"""Of two lists, one holds the records only if it is this many times the other's size."""
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]*://\S+|urn:\S+", re.I)
_DAY_IN_MILLISECONDS, _MOST_DAYS = 86_400_000, 700_000


def json_lines(path: Path, text: str, *, is_expected: bool) -> list[Any] | None:
    """None unless the text has one object to a line."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    first = lines[: 2 - is_expected]
    if len(first) < 2 - is_expected or not all(line[0] == "{" and line[-1] == "}" for _, line in first):
        return None
    return _with_dates([parse_json(path, line, number) for number, line in lines])


def is_json_ld(document: Any) -> bool:
    """Without a context, only keys that are IRIs say anything in RDF."""
    nodes = [each for each in (document if isinstance(document, list) else [document]) if isinstance(each, dict)]
    keys = {key for node in nodes for key in node}
    return bool(keys & {"@context", "@graph"}) or ("@id" in keys and all(key[:1] == "@" or ":" in key for key in keys))


def records_in(document: Any) -> list[Any]:
    return _with_dates(_unwrapped(document))


def _unwrapped(document: Any) -> list[Any]:
    if isinstance(document, list):
        return _rows([], document) if _holds(document, list) else document
    if not isinstance(document, dict):
        return [document]
    if isinstance(document.get("columns"), list) and _holds(document.get("data"), list):
        return _indexed(document.get("index"), _rows(document["columns"], document["data"]))
    schema, rows, values = document.get("schema"), document.get("data", []), list(document.values())
    if isinstance(schema, dict) and schema.get("primaryKey") == ["index"] and _holds(rows, dict):
        return _indexed([row.pop("index", 0) for row in rows], rows)
    is_wrapper = any(map(_RECORD_KEYS.fullmatch, document)) and not any(key.lower() in _NAME_KEYS for key in document)
    if _holds(values, dict) and not is_wrapper and (len(values) > 1 or not any(map(_is_nested, values[0].values()))):
        return _by_key(document)
    if _holds(values, list) and len({*map(len, values)}) == 1 and not any(_holds(each, dict) for each in values):
        return _rows(list(document), list(zip(*values, strict=True)))
    return _wrapped(document) or [document]


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _holds(items: Any, kind: type) -> bool:
    return isinstance(items, list) and bool(items) and all(isinstance(each, kind) for each in items)


def _rows(header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    names = [*map(str, header), *(f"column_{at + 1}" for at in range(len(header), max(map(len, rows), default=0)))]
    return [dict(zip(names, row, strict=False)) for row in rows]


def _wrapped(document: dict[str, Any]) -> list[Any] | None:
    """The records of an API's page. None if the document is one record itself."""
    offers = sorted(_lists(document), key=lambda offer: (offer[0], len(str(offer[1]))), reverse=True)
    if not offers:
        inner = [value for key, value in document.items() if _RECORD_KEYS.fullmatch(key) or len(document) == 1]
        return _unwrapped(inner[0]) if len(inner) == 1 and isinstance(inner[0], dict) else None
    (is_named, records), *others = offers
    is_record = len(records) <= _MOST_PARTS and any(isinstance(document.get(key), str) for key in _NAME_KEYS)
    has_rival = any(len(str(records)) < _DOMINANT * len(str(other)) for _, other in others)
    return records if is_named or not (is_record or has_rival) else None


def _lists(document: dict[str, Any]) -> Iterator[tuple[bool, list[Any]]]:
    """The lists of objects that are not about paging, each with whether its key says that it has the records."""
    for key, value in document.items():
        is_named = bool(_RECORD_KEYS.fullmatch(key))
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from [(is_named, value)] * (len(document) == 1 or not _PAGING_KEYS.fullmatch(key))
        elif isinstance(value, dict) and (is_named or len(document) == 1) and (inner := _wrapped(value)):
            yield is_named, inner


def _by_key(document: dict[str, dict[str, Any]]) -> list[Any]:
    """An object of records, or one of columns, as pandas writes by default."""
    inner = list(dict.fromkeys(key for each in document.values() for key in each))
    if len(inner) * len(document) <= 2 * sum(map(len, document.values())):
        across = {key: {name: each[key] for name, each in document.items() if key in each} for key in inner}
        document = max(document, across, key=_as_records)
    return _indexed(list(document), list(document.values()))


def _as_records(records: dict[str, dict[str, Any]]) -> tuple[float, ...]:
    """How well this reading fits: keys that number or name rows, then columns of one kind, then more rows."""
    columns: dict[str, Counter[object]] = {}
    for record in records.values():
        for name, value in record.items():
            columns.setdefault(name, Counter()).update([_kind(value)] * (value is not None))
    usual = sum(max(kinds.values(), default=0) - 1 for kinds in columns.values())
    pairs = sum(kinds.total() - 1 for kinds in columns.values())
    is_index = all(key.isdecimal() or _ADDRESS.fullmatch(key) for key in records)
    is_header = any(name.lower() in _NAME_KEYS for name in columns)
    return is_index, is_header, round(usual / max(1, pairs), 1), len(records)


def _kind(value: Any) -> object:
    return (
        value[:1].isdigit() if isinstance(value, str) else "number" if isinstance(value, int | float) else type(value)
    )


def _indexed(index: Any, records: list[dict[str, Any]]) -> list[Any]:
    """Keys that are IRIs or names are data. Row numbers and codes are not."""
    if not isinstance(index, list) or len(index) != len(records) or not _holds(index, str):
        return records
    are_addresses = all(map(_ADDRESS.fullmatch, index))
    if not are_addresses and 2 * sum(bool(re.fullmatch(r"\S*\d\S*|.", key)) for key in index) >= len(index):
        return records
    name = "id" if are_addresses else "index"
    pairs = zip(index, records, strict=True)
    return [record if key in record.values() else {name: key} | record for key, record in pairs]


def _with_dates(records: list[Any]) -> list[Any]:
    """Pandas writes a day as milliseconds since 1970."""
    columns: dict[str, list[Any]] = {}
    for record in (each for each in records if isinstance(each, dict)):
        for name, value in record.items():
            columns.setdefault(name, []).extend([value] * (value is not None))
    dated = {name for name, values in columns.items() if any(values) and all(map(_is_day, values))}
    for record in (each for each in records if isinstance(each, dict)):
        for name in (name for name in dated if record.get(name) is not None):
            record[name] = date(1970, 1, 1) + timedelta(milliseconds=record[name])
    return records


def _is_day(value: Any) -> bool:
    return type(value) is int and value % _DAY_IN_MILLISECONDS == 0 and abs(value) < _MOST_DAYS * _DAY_IN_MILLISECONDS
