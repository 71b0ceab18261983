"""The records in a JSON document, in the shapes that APIs and data frames give them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

from paris_remote.sources.tables.delimited import cell_text
from paris_remote.sources.tables.headers import names_columns

_RECORD_KEYS = re.compile(
    r"data|results?|items|records|rows|hits|docs|entries|values?|content|_embedded|response|features|edges|nodes", re.I
)
_PAGING_KEYS = re.compile(
    r"_?(links?|meta(data)?|pag(e|es|ing|ination)|facets?|errors?|warnings|included|schema)", re.I
)
_ABOUT_A_PAGE = re.compile(
    r"pag(e|in)|next|prev|cursor|offset|limit|total|count|size|start|more|token|status|success|ok$|took|time|url|query"
    r"|kind|object|type|version|etag|fetched|message|error|code|range|@odata",
    re.I,
)
_COMPARED_ROWS, _VALUES_OF_A_RECORD = 200, 3
_NAME_KEYS = ("title", "name", "label")
_MOST_PARTS = 10
"""A record may list so many authors or tracks. A longer list is what the file is about."""
_DOMINANT = 3
"""Of two lists, one holds the records only if it is this many times the other's size."""
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]*://\S+|urn:\S+", re.I)
_DAY_IN_MILLISECONDS, _MOST_DAYS = 86_400_000, 700_000


def is_json_ld(document: Any) -> bool:
    """Without a context, only keys that are IRIs say anything in RDF."""
    nodes = [each for each in (document if isinstance(document, list) else [document]) if isinstance(each, dict)]
    keys = {key for node in nodes for key in node}
    return bool(keys & {"@context", "@graph"}) or ("@id" in keys and all(key[:1] == "@" or ":" in key for key in keys))


def records_in(document: Any, source: str, warnings: list[str]) -> list[Any]:
    if _holds(document, dict):
        answered = [page for page in document if not _is_failure(page)]
        if (records := _records_of_pages(answered)) is not None:
            if failed := len(document) - len(answered):
                warnings.append(f"{source}: {failed} of its pages hold an error and no records")
            return _with_dates(records)
    return _with_dates(_unwrapped(document))


def _unwrapped(document: Any) -> list[Any]:
    if isinstance(document, list):
        return _listed(document)
    if not isinstance(document, dict):
        return [document]
    for key in ("data", "rows"):
        if isinstance(document.get("columns"), list) and _holds(document.get(key), list):
            header = [it.get("name", "") if isinstance(it, dict) else it for it in document["columns"]]
            return _indexed(document.get("index"), _rows(header, document[key]))
    schema, rows, values = document.get("schema"), document.get("data", []), list(document.values())
    if isinstance(schema, dict) and schema.get("primaryKey") == ["index"] and _holds(rows, dict):
        return _indexed([row.pop("index", 0) for row in rows], rows)
    if (
        _holds(values, dict)
        and not _is_wrapper(document)
        and (len(values) > 1 or not any(map(_is_nested, values[0].values())))
    ):
        return _by_key(document)
    tables = [value for key, value in document.items() if _RECORD_KEYS.fullmatch(key) and _holds(value, list)]
    if len(tables) == 1 and _is_wrapper(document):
        return _listed(tables[0])
    if _holds(values, list) and len({*map(len, values)}) == 1 and not any(_holds(each, dict) for each in values):
        return _rows(list(document), list(zip(*values, strict=True)))
    return _wrapped(document) or [document]


def _listed(items: list[Any]) -> list[Any]:
    """A list holds records, the rows of a table, or lists of records."""
    if _holds(items, list):
        if all(isinstance(each, dict) for page in items for each in page):
            return [record for page in items for record in page]
        return _rows(items[0], items[1:]) if _has_header(items) else _rows([], items)
    if len(items) == 2 and isinstance(items[0], dict) and _holds(items[1], dict):
        return list(items[1])  # It follows an object about the page.
    return items


def _is_wrapper(document: dict[str, Any]) -> bool:
    return any(map(_RECORD_KEYS.fullmatch, document)) and not any(key.lower() in _NAME_KEYS for key in document)


def _is_failure(page: dict[str, Any]) -> bool:
    return bool(page.get("error") or page.get("errors")) and not any(is_named for is_named, _ in _lists(page))


def _records_of_pages(pages: list[dict[str, Any]]) -> list[Any] | None:
    """None for what may be records with parts, such as orders with their items. Those differ in some text or id."""
    keys = {key for page in pages for key in page}
    has_paging = any(_ABOUT_A_PAGE.match(key) for key in keys)
    if not pages or not all(
        _is_wrapper(page) or (has_paging and [*_lists(page)]) or [] in page.values() for page in pages
    ):
        return None
    for key in (key for key in keys if not _ABOUT_A_PAGE.search(key)):
        values = {page[key] for page in pages if not _is_nested(page.get(key, [])) and not isinstance(page[key], bool)}
        if len(values) > 1 or (values and (len(pages) == 1 or key.lower() in _NAME_KEYS)):
            return None
    records = []
    for page in pages:
        if (found := _unwrapped(page)) == [page] or not any(map(_has_many, page.values())):
            if [] not in page.values():  # The last page may be empty.
                return None
        else:
            records += found
    return records or None


def _has_many(value: Any) -> bool:
    """Whether there is a list of objects or of rows in it."""
    return (
        any(map(_has_many, value.values())) if isinstance(value, dict) else _holds(value, dict) or _holds(value, list)
    )


def _has_header(rows: list[list[Any]]) -> bool:
    if len(rows) < 2 or not _holds(rows[0], str):
        return False
    return names_columns(rows[0], [(0, list(map(cell_text, row))) for row in rows[1:_COMPARED_ROWS]])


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
    own = [key for key, value in document.items() if not _is_nested(value) and not _ABOUT_A_PAGE.search(key)]
    has_name = any(isinstance(document.get(key), str) for key in _NAME_KEYS)
    is_record = len(records) <= _MOST_PARTS and (has_name or len(own) >= _VALUES_OF_A_RECORD)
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
