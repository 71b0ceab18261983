"""Records as RDF (Amarilli, section 7.2): a record is an entity, and a column a relation."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from paris_remote.errors import InputError
from paris_remote.literals.text import MISSING, tidy
from paris_remote.literals.values import value_of
from paris_remote.reading.markup import MOST_NESTING
from paris_remote.reading.rdf import valid_iri
from paris_remote.reading.tables import Table, cell_text
from paris_remote.terms import MINTED, SAME_AS, TYPE, Term, Triple, digest, is_literal, literal

_IRI = re.compile(r"(https?://|urn:|[a-z][a-z0-9+.-]*://|(tag|mailto|doi|info):)\S.*", re.IGNORECASE)
_SEMICOLON = re.compile(r"(&#?\w+;)|;")
_DECIMAL_COMMA = re.compile(r"[-+]?(\d{1,3}(\.\d{3})+|\d+)(,\d+)?")
_SURELY_DECIMAL = re.compile(r",(\d\d?|\d{4,})$|^[-+]?(0|\d{4,}|\d+\.\d+),")
_SHARE_OF_LISTS = 0.1
_LONGEST_LISTED_VALUE = 40


@dataclass(frozen=True, slots=True)
class Sheet:
    """A user's table as it was read, and the entity of each row."""

    header: list[str]
    rows: list[list[str]]
    entities: list[Term]


def column_iri(name: str) -> Term:
    return f"{MINTED}column:{quote(name, safe='')}"


class RecordReader:
    """One reader serves all the files of a run, so that equal records in two of them stay two entities."""

    def __init__(self, id_column: str | None) -> None:
        self.triples: list[Triple] = []
        self._id_column = id_column
        self._seen: Counter[str] = Counter()

    def add_table(self, table: Table, source: str) -> Sheet:
        names = unique_names(table.header)
        records = [dict(zip(names, row, strict=True)) for row in table.rows]
        return Sheet(table.header, table.rows, self._add(records, source))

    def add_records(self, records: Iterable[Any], source: str) -> Sheet:
        kept = list(records)
        for number, record in enumerate(kept, 1):
            if not isinstance(record, Mapping):
                raise InputError(f"{source}: record {number} is a {type(record).__name__}, not an object with fields")
        named = [dict(zip(unique_names(map(cell_text, record)), record.values(), strict=True)) for record in kept]
        entities = self._add(named, source)
        header = list(dict.fromkeys(name for record in named for name in record))
        return Sheet(header, [[_flat(record.get(name)) for name in header] for record in named], entities)

    def _add(self, records: list[dict[str, Any]], source: str) -> list[Term]:
        names = list(dict.fromkeys(name for record in records for name in record))
        id_name = self._id_name(names, records, source)
        habits = {name: _Habits.of([record.get(name) for record in records]) for name in names}
        entities = []
        for record in records:
            own_id = cell_text(record.get(id_name or "")).strip().strip("<>")
            fields = {name: value for name, value in record.items() if name != id_name or not _IRI.fullmatch(own_id)}
            facts = self._facts(fields, habits, source, depth=1)
            if _IRI.fullmatch(own_id):
                entity = valid_iri(own_id)
            elif own_id.lower() not in MISSING:
                entity = f"{MINTED}record:{quote(own_id, safe='')}"
            else:
                name = _content_name(facts)
                self._seen[name] += 1
                entity = f"{MINTED}record:{name}" + (f"-{self._seen[name]}" if self._seen[name] > 1 else "")
            self._describe(entity, "Record", facts)
            entities.append(entity)
        return entities

    def _id_name(self, names: list[str], records: list[dict[str, Any]], source: str) -> str | None:
        if self._id_column is not None:
            same = [name for name in names if name == self._id_column]
            for name in same or [name for name in names if name.lower() == self._id_column.lower()]:
                return name
            raise InputError(f"{source}: no column {self._id_column!r} for --id-column; it has {', '.join(names)}")
        for name in names:
            if name.lower() in ("id", "@id"):
                ids = [
                    text for record in records if (text := cell_text(record.get(name)).strip()).lower() not in MISSING
                ]
                if 2 * sum(bool(_IRI.fullmatch(text.strip("<>"))) for text in ids) > len(ids):
                    return name
        return None

    def _facts(
        self, record: Mapping[Any, Any], habits: Mapping[str, "_Habits"], source: str, depth: int
    ) -> list[tuple[Term, Term]]:
        facts = []
        pending = [(cell_text(name), value, depth) for name, value in record.items()]
        for name, value, level in pending:
            if level > MOST_NESTING:
                raise InputError(f"{source}: nested deeper than the limit of {MOST_NESTING} levels")
            if isinstance(value, Mapping):
                facts += self._nested(name, value, source, level)
            elif _is_list(value):
                pending += [(name, item, level + 1) for item in value]
            elif name.lower() in ("sameas", "owl:sameas") and _IRI.fullmatch(cell_text(value)):
                facts += [(SAME_AS, valid_iri(iri)) for iri in re.split(r"[\s|]+", cell_text(value).strip())]
            else:
                texts = habits.get(name, _Habits()).values(cell_text(value))
                facts += [(column_iri(name), literal(text)) for text in texts]
        return facts

    def _nested(self, name: str, record: Mapping[Any, Any], source: str, depth: int) -> list[tuple[Term, Term]]:
        """Equal nested objects are one entity: a crawl repeats an author under each book."""
        own_id = cell_text(record.get("id") or record.get("@id"))
        named = bool(_IRI.fullmatch(own_id))
        fields = {key: value for key, value in record.items() if not (named and key in ("id", "@id"))}
        facts = self._facts(fields, {}, source, depth + 1)
        if not facts and not named:
            return []
        entity = valid_iri(own_id) if named else f"{MINTED}object:{_content_name(facts)}"
        self._describe(entity, name, facts)
        return [(column_iri(name), entity)]

    def _describe(self, entity: Term, kind: str, facts: list[tuple[Term, Term]]) -> None:
        self.triples.append((entity, TYPE, f"{MINTED}class:{quote(kind, safe='')}"))
        self.triples += [(entity, predicate, value) for predicate, value in facts]


@dataclass(frozen=True, slots=True)
class _Habits:
    """How one column writes its values, which a single cell cannot tell."""

    lists_with_semicolons: bool = False
    decimal_comma: bool = False

    @classmethod
    def of(cls, column: list[Any]) -> "_Habits":
        cells = [cell.strip() for cell in column if isinstance(cell, str) and cell.strip().lower() not in MISSING]
        # A title may hold a semicolon too, but seldom.
        lists = [pieces for cell in cells if ";" in cell and len(pieces := _split_at_semicolons(cell)) > 1]
        listed = [pieces for pieces in lists if max(map(len, pieces)) <= _LONGEST_LISTED_VALUE]
        numeric = all(_DECIMAL_COMMA.fullmatch(cell) for cell in cells)
        return cls(
            len(listed) >= max(1, _SHARE_OF_LISTS * len(cells)), numeric and any(map(_SURELY_DECIMAL.search, cells))
        )

    def values(self, cell: str) -> list[str]:
        pieces = cell.split("|")
        if self.lists_with_semicolons:
            pieces = [part for piece in pieces for part in _split_at_semicolons(piece)]
        values = [piece.strip() for piece in pieces if tidy(piece).lower() not in MISSING]
        return [value.replace(".", "").replace(",", ".") for value in values] if self.decimal_comma else values


def _split_at_semicolons(cell: str) -> list[str]:
    """The one that ends an HTML entity separates nothing."""
    return _SEMICOLON.sub(lambda found: found[1] or "\0", cell).split("\0")


def unique_names(header: Iterable[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, written in enumerate(header, 1):
        name = stem = " ".join(written.split()) or f"column_{position}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem}_{copy}"
        names[name] = None
    return list(names)


def _content_name(facts: list[tuple[Term, Term]]) -> str:
    """Depends on what a record says: not on its place, its columns' names or order, or its spelling."""
    return digest(*sorted({value_of(value).key if is_literal(value) else value for _, value in facts}))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset) or getattr(value, "ndim", 0) > 0


def _flat(value: Any) -> str:
    if _is_list(value):
        return "|".join(map(_flat, value))
    return (
        json.dumps(value, ensure_ascii=False, default=cell_text, skipkeys=True)
        if isinstance(value, Mapping)
        else cell_text(value)
    )
