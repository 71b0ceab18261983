"""Records as RDF (Amarilli, section 7.2): a record is an entity, and a column a relation."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any
from urllib.parse import quote

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Sheet, Source
from paris_remote.core.terms import MINTED, SAME_AS, TYPE, Term, Triple, digest, is_literal, literal, text_of
from paris_remote.files.reading import check_columns
from paris_remote.sources.markup import MOST_NESTING
from paris_remote.sources.rdf import valid_iri
from paris_remote.sources.tables.conventions import NAME_COLUMN, Conventions
from paris_remote.sources.tables.delimited import Table, cell_text
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import MISSING, tidy, words
from paris_remote.values.text.splitting import BARS

_IRI = re.compile(r"(https?://|urn:|[a-z][a-z0-9+.-]*://|(tag|mailto|doi|info):)\S.*", re.IGNORECASE)


@lru_cache(maxsize=1 << 12)
def column_iri(name: str) -> Term:
    return f"{MINTED}column:{quote(name, safe='')}"


class RecordReader:
    """One reader serves all the files of a run, so that equal records in two of them stay two entities."""

    def __init__(self, id_column: str | None, warnings: list[str]) -> None:
        self.triples: list[Triple] = []
        self.sources: list[Source] = []
        self._id_column, self._warnings = id_column, warnings
        self._seen: Counter[str] = Counter()
        self._earlier_ids: dict[str, set[str]] = defaultdict(set)
        """For each text that only one id of an earlier file has, those ids."""
        self._first_table: tuple[list[str], list[dict[str, Any]], str | None] | None = None
        """It is indexed only when a second one comes, since most runs have none."""
        self._shared: Callable[[Term], Term] = cache(str)
        """One copy of each term."""

    def add_table(self, table: Table, source: str) -> Sheet:
        names = unique_names(table.header)
        records = [dict(zip(names, row, strict=True)) for row in table.rows]
        return Sheet(
            table.header, table.rows, self._add(records, source, [Source(source, line) for line in table.lines])
        )

    def add_records(self, records: Iterable[Any], source: str, pages: Sequence[str] = ()) -> Sheet:
        kept = list(records)
        for number, record in enumerate(kept, 1):
            if not isinstance(record, Mapping):
                raise InputError(f"{source}: record {number} is a {type(record).__name__}, not an object with fields")
        named = [dict(zip(unique_names(map(cell_text, record)), record.values(), strict=True)) for record in kept]
        numbered = [Source(source, number) for number in range(1, len(kept) + 1)]
        entities = self._add(named, source, [Source(source, page=page) for page in pages] or numbered)
        header = list(dict.fromkeys(name for record in named for name in record))
        return Sheet(header, [[_flat(record.get(name)) for name in header] for record in named], entities)

    def _add(self, records: list[dict[str, Any]], source: str, places: Sequence[Source]) -> list[Term]:
        names = list(dict.fromkeys(name for record in records for name in record))
        check_columns(source, len(names))
        id_name, first = self._id_name(names, records, source), len(self.triples)
        conventions = {name: Conventions.of(name, column) for name, column in _columns(records).items()}
        ids = [cell_text(record.get(id_name or "")).strip().strip("<>") for record in records]
        shared, entities = _shared_ids(ids, records, [name for name in names if name != id_name]), []
        if shared:
            self._warnings.append(
                f"{source}: different records share {len(shared)} ids, such as {min(shared)[:100]!r}; "
                "each is named after its id and its content"
            )
        if reused := self._reused_ids(ids, records, id_name):
            self._warnings.append(
                f"{source}: {len(reused)} of its ids, such as {min(reused)[:100]!r}, name other records in an earlier "
                "file; each is named after its id and its content"
            )
            shared |= reused
        for own_id, record, place in zip(ids, records, places, strict=True):
            fields = {name: value for name, value in record.items() if name != id_name or not _IRI.fullmatch(own_id)}
            facts = self._facts(fields, conventions, source, depth=1)
            if own_id.lower() in MISSING:
                name = _content_name(facts)
                self._seen[name] += 1
                entity = f"{MINTED}record:{name}" + (f"-{self._seen[name]}" if self._seen[name] > 1 else "")
            else:
                entity = valid_iri(own_id) if _IRI.fullmatch(own_id) else f"{MINTED}record:{quote(own_id, safe='')}"
                entity += ("-" if "#" in entity else "#") + _content_name(facts) if own_id in shared else ""
            self._describe(entity, "Record", facts)
            self.sources += [place] * (len(self.triples) - len(self.sources))
            entities.append(entity)
        check_columns(source, len({predicate for _, predicate, _ in self.triples[first:]} - {TYPE}))
        return entities

    def _reused_ids(self, ids: list[str], records: list[dict[str, Any]], id_name: str | None) -> set[str]:
        """Two sites may both count from 1. A table that only adds columns to another's records has no names."""
        if not self.triples:
            self._first_table = ids, records, id_name
            return set()
        if self._first_table:
            self._remember(_telling_texts(*self._first_table)[0])
            self._first_table = None
        own, plain_ids = _telling_texts(ids, records, id_name)
        common = plain_ids & set().union(*self._earlier_ids.values())
        votes = [own_id in self._earlier_ids[text] for text, own_id in own.items() if text in self._earlier_ids]
        has_names = any(NAME_COLUMN.fullmatch(name) for record in records[:1] for name in record)
        self._remember(own)
        return common if (2 * sum(votes) < len(votes) if votes else has_names) else set()

    def _remember(self, texts: Mapping[str, str]) -> None:
        for text, own_id in texts.items():
            self._earlier_ids[text].add(own_id)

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
        self, record: Mapping[Any, Any], conventions: Mapping[str, Conventions], source: str, depth: int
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
                texts = conventions.get(name, Conventions()).values(cell_text(value))
                facts += [(column_iri(name), self._shared(literal(text))) for text in texts]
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
        self.triples.append((entity, TYPE, self._shared(f"{MINTED}class:{quote(kind, safe='')}")))
        self.triples += [(entity, predicate, value) for predicate, value in facts]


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
    # Nor on what its column decides about bars and marks for no value, which a further row could change.
    texts = (piece for _, value in facts if is_literal(value) for piece in BARS.split(text_of(value)))
    keys = {value_of(literal(text)).key for text in texts if tidy(text).lower() not in MISSING}
    return digest(*sorted(keys | {value for _, value in facts if not is_literal(value)}))


def _columns(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = defaultdict(list)
    for record in records:
        for name, value in record.items():
            columns[name].append(value)
    return columns


def _telling_texts(
    ids: list[str], records: list[dict[str, Any]], id_name: str | None
) -> tuple[dict[str, str], set[str]]:
    """The texts that only one id has, each with that id; and all the ids that are no IRIs."""
    holders: dict[str, set[str]] = defaultdict(set)
    for own_id, record in zip(ids, records, strict=True):
        if own_id.lower() not in MISSING and not _IRI.fullmatch(own_id):
            for name in record.keys() - {id_name}:
                holders[" ".join(filter(str.isalpha, words(tidy(_flat(record[name])))))].add(own_id)
    own = {text: min(each) for text, each in holders.items() if len(each) == 1 and text}
    return own, set().union(*holders.values())


def _shared_ids(ids: list[str], records: list[dict[str, Any]], names: list[str]) -> set[str]:
    """Rows with one id are one record, as in a table with a row for each author, unless their names differ."""
    counts = Counter(each for each in ids if each.lower() not in MISSING)
    rows = [(each, record) for each, record in zip(ids, records, strict=True) if counts[each] > 1]
    texts = [name for name in names if any(re.match(r"\W*[^\W\d]", _flat(row.get(name))) for _, row in rows[:100])]
    naming = min(texts, key=lambda name: (not NAME_COLUMN.fullmatch(name), not NAME_COLUMN.search(name)), default="")
    seen = {(each, key) for each, row in rows if (key := " ".join(words(tidy(_flat(row.get(naming))))))}
    return {each for each, count in Counter(each for each, _ in seen).items() if count > 1}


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
