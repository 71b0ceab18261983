"""Records as RDF (Amarilli, section 7.2): a record is an entity, and a column a relation."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import quote

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Source
from paris_remote.core.terms import MINTED, SAME_AS, TYPE, Term, Triple, is_called, literal, unique_names
from paris_remote.files.reading import check_columns
from paris_remote.sources.cleaning import Record, may_be_envelope
from paris_remote.sources.ids import (
    IRI,
    OBJECT,
    RECORD,
    EarlierFiles,
    OwnId,
    content_name,
    id_columns,
    shared_ids,
    with_keys,
    without_keys,
)
from paris_remote.sources.markup import MOST_NESTING
from paris_remote.sources.rdf import valid_iri
from paris_remote.sources.tables.conventions import Conventions
from paris_remote.sources.tables.delimited import Table, cell_text, flat_text, is_list

_Facts: TypeAlias = list[tuple[Term, Term]]
Place: TypeAlias = tuple[object, ...]
"""The number of a record, and then the keys and positions that lead to an object within it."""


@lru_cache(maxsize=1 << 12)
def column_iri(name: str) -> Term:
    return f"{MINTED}column:{quote(name, safe='')}"


class Batch(NamedTuple):
    """The records of one file, site or frame."""

    source: str
    records: list[Record]
    places: Sequence[Source]
    header: list[str]
    rows: list[list[str]]
    """As the user wrote them, for `export`."""
    positions: Sequence[int]
    index_columns: tuple[str, ...] = ()
    """The columns that were a frame's index, if it tells the rows apart."""

    @classmethod
    def of_table(cls, table: Table, source: str) -> "Batch":
        names = unique_names(table.header)
        records = [dict(zip(names, row, strict=True)) for row in table.rows]
        return cls(
            source, records, [Source(source, line) for line in table.lines], table.header, table.rows, table.positions
        )

    @classmethod
    def of_records(cls, records: Iterable[Any], source: str, pages: Sequence[str] = ()) -> "Batch":
        kept = list(records)
        for number, record in enumerate(kept, 1):
            if not isinstance(record, Mapping):
                raise InputError(f"{source}: record {number} is a {type(record).__name__}, not an object with fields")
        named = [dict(zip(unique_names(map(cell_text, record)), record.values(), strict=True)) for record in kept]
        numbered = [Source(source, number) for number in range(1, len(kept) + 1)]
        header = _column_names(named)
        check_columns(source, len(header))
        try:
            rows = [[flat_text(record.get(name)) for name in header] for record in named]
        except (ValueError, RecursionError) as error:  # A record may hold itself.
            raise _too_deep(source) from error
        return cls(
            source, named, [Source(source, page=page) for page in pages] or numbered, header, rows, range(len(rows))
        )


class RecordReader:
    """One reader serves all the files of a run, so that equal records in two of them stay two entities."""

    def __init__(self, batches: Sequence[Batch], wanted_ids: Sequence[str], ignore: Sequence[str] = ()) -> None:
        self.triples: list[Triple] = []
        self.sources: list[Source] = []
        self.warnings: list[str] = []
        self.own_ids: dict[Term, str] = {}
        self.id_columns: list[str] = []
        self.objects: dict[Place, Term] = {}
        self._wanted_ids, self._earlier_files = wanted_ids, EarlierFiles()
        self._is_ignored = cache(lambda predicate: any(is_called(name, predicate) for name in ignore))
        self._seen: Counter[str] = Counter()
        self._count = 0
        self._shared: Callable[[Term], Term] = cache(str)
        """One copy of each term."""
        self.entities = [self._add(batch) for batch in batches]
        self._shorten_names_of_objects()

    def _add(self, batch: Batch) -> list[Term]:
        source, records, first = batch.source, batch.records, len(self.triples)
        names = _column_names(records)
        id_names = id_columns(records, names, self._wanted_ids, source) or list(batch.index_columns)
        self.id_columns = self.id_columns or id_names
        conventions = {name: Conventions.of(name, column) for name, column in _columns(records).items()}
        ids = [OwnId.of(record, id_names) for record in records]
        ambiguous, entities = self._ambiguous_ids(ids, batch, id_names), []
        for own_id, record, place in zip(ids, records, batch.places, strict=True):
            fields = {name: it for name, it in record.items() if name != id_names[0]} if own_id.is_iri else record
            facts = self._facts(fields, conventions, source, (self._count,), depth=1)
            entities.append(entity := self._record_name(own_id, facts, is_ambiguous=own_id in ambiguous))
            self._describe(entity, "Record", facts)
            self.sources += [place] * (len(self.triples) - len(self.sources))
            self._count += 1
        check_columns(source, len({predicate for _, predicate, _ in self.triples[first:]} - {TYPE}))
        return entities

    def _ambiguous_ids(self, ids: list[OwnId], batch: Batch, id_names: list[str]) -> set[OwnId]:
        others = [name for name in _column_names(batch.records) if name not in id_names]
        if shared := shared_ids(ids, batch.records, others):
            self.warnings.append(
                f"{batch.source}: different records share {len(shared)} ids, such as {min(shared).text[:100]!r}; "
                "each is named after its id and its content"
            )
        if reused := self._earlier_files.reused_ids(ids, batch.records, id_names):
            self.warnings.append(
                f"{batch.source}: {len(reused)} of its ids, such as {min(reused).text[:100]!r}, name other records in "
                "an earlier file; each is named after its id and its content"
            )
        return shared | reused

    def _record_name(self, own_id: OwnId, facts: _Facts, *, is_ambiguous: bool) -> Term:
        if not own_id.parts:
            name = self._content_name(facts)
            self._seen[name] += 1
            return RECORD + name + (f"-{self._seen[name]}" if self._seen[name] > 1 else "")
        entity = own_id.entity
        if is_ambiguous:
            entity += ("-" if "#" in entity else "#") + self._content_name(facts)
        self.own_ids[entity] = own_id.text
        return entity

    def _content_name(self, facts: _Facts) -> str:
        return content_name(value for predicate, value in facts if not self._is_ignored(predicate))

    def _facts(
        self, record: Mapping[Any, Any], conventions: Mapping[str, Conventions], source: str, place: Place, depth: int
    ) -> _Facts:
        facts = []
        pending: list[tuple[str, Any, Place]] = [(cell_text(name), value, ()) for name, value in record.items()]
        for name, value, positions in pending:
            if (level := depth + len(positions)) > MOST_NESTING:
                raise _too_deep(source)
            if isinstance(value, Mapping):
                # An envelope has the place of its record, whether or not it was opened.
                is_envelope = level == 1 and may_be_envelope(name, record)
                inner = place if is_envelope else (*place, name, *positions)
                facts += self._nested(name, value, source, inner, level)
            elif is_list(value):
                pending += [(name, item, (*positions, at)) for at, item in enumerate(value)]
            elif name.lower() in ("sameas", "owl:sameas") and IRI.fullmatch(cell_text(value)):
                facts += [(SAME_AS, valid_iri(iri)) for iri in re.split(r"[\s|]+", cell_text(value).strip())]
            else:
                texts = conventions.get(name, Conventions()).values(cell_text(value))
                facts += [(column_iri(name), self._shared(literal(text))) for text in texts]
        return facts

    def _nested(self, name: str, record: Mapping[Any, Any], source: str, place: Place, depth: int) -> _Facts:
        """Equal nested objects are one entity: a crawl repeats an author under each book."""
        own_id = cell_text(record.get("id") or record.get("@id"))
        named = bool(IRI.fullmatch(own_id))
        fields = {key: value for key, value in record.items() if not (named and key in ("id", "@id"))}
        facts = self._facts(fields, {}, source, place, depth + 1)
        if not facts and not named:
            return []
        kept = [fact for fact in facts if not self._is_ignored(fact[0])]
        entity = valid_iri(own_id) if named else with_keys(OBJECT + self._content_name(facts), kept)
        self.objects[place] = entity
        self._describe(entity, name, facts)
        return [(column_iri(name), entity)]

    def _describe(self, entity: Term, kind: str, facts: _Facts) -> None:
        self.triples.append((entity, TYPE, self._shared(f"{MINTED}class:{quote(kind, safe='')}")))
        self.triples += [(entity, predicate, value) for predicate, value in facts]

    def _shorten_names_of_objects(self) -> None:
        """The keys stay in a name only where another object has the same values under other keys."""
        objects = set(self.objects.values())
        counts = Counter(map(without_keys, objects))
        if short := {each: without_keys(each) for each in objects if counts[without_keys(each)] == 1}:
            self.triples = [(short.get(s, s), p, short.get(o, o)) for s, p, o in self.triples]
            self.objects = {place: short.get(each, each) for place, each in self.objects.items()}


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: nested deeper than the limit of {MOST_NESTING} levels")


def _column_names(records: list[Record]) -> list[str]:
    return list(dict.fromkeys(name for record in records for name in record))


def _columns(records: list[Record]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = defaultdict(list)
    for record in records:
        for name, value in record.items():
            columns[name].append(value)
    return columns
