"""What a record is called: by the user's own id, or else after its content."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple
from urllib.parse import quote

from paris_remote.core.errors import InputError
from paris_remote.core.terms import MINTED, Term, digest, is_literal, literal, text_of
from paris_remote.sources.cleaning import Record
from paris_remote.sources.rdf import valid_iri
from paris_remote.sources.tables.conventions import NAME_COLUMN, NULL
from paris_remote.sources.tables.delimited import cell_text, flat_text
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import MISSING, tidy, words
from paris_remote.values.text.splitting import BARS

IRI = re.compile(r"(https?://|urn:|[a-z][a-z0-9+.-]*://|(tag|mailto|doi|info):)\S.*", re.IGNORECASE)
RECORD, OBJECT = f"{MINTED}record:", f"{MINTED}object:"
NAMED_AFTER_CONTENT = re.compile(rf"({RECORD}|{OBJECT})[0-9a-f]{{16}}(-\w+)?")


class OwnId(NamedTuple):
    """A record's cells in the id columns. There are none if it has no id."""

    parts: tuple[str, ...] = ()

    @classmethod
    def of(cls, record: Record, columns: Sequence[str]) -> "OwnId":
        parts = tuple(cell_text(record.get(name)).strip().strip("<>") for name in columns)
        return cls(() if all(part.lower() in MISSING or NULL.fullmatch(part) for part in parts) else parts)

    @property
    def text(self) -> str:
        return "|".join(self.parts)

    @property
    def is_iri(self) -> bool:
        return len(self.parts) == 1 and bool(IRI.fullmatch(self.parts[0]))

    @property
    def entity(self) -> Term:
        return valid_iri(self.parts[0]) if self.is_iri else RECORD + ",".join(quote(it, safe="") for it in self.parts)


def id_columns(records: list[Record], names: list[str], wanted: Sequence[str], source: str) -> list[str]:
    """Those that the user wants, or else a column called `id` that holds mostly IRIs."""
    if wanted and records:
        return [_column_called(each, names, source) for each in wanted]
    for name in (name for name in names if name.lower() in ("id", "@id")):
        ids = [own for record in records if (own := OwnId.of(record, [name])).parts]
        if 2 * sum(own.is_iri for own in ids) > len(ids):
            return [name]
    return []


def _column_called(wanted: str, names: list[str], source: str) -> str:
    for name in [wanted] if wanted in names else [name for name in names if name.lower() == wanted.lower()]:
        return name
    raise InputError(f"{source}: no column {wanted!r} for --id-column; it has {', '.join(names)}")


def content_name(values: Iterable[Term]) -> str:
    """Depends on what a record says: not on its place, its columns' names or order, or its spelling."""
    keys: set[str] = set()
    for value in values:
        if is_literal(value):
            # Nor on what its column decides about bars and marks for no value, which a further row could change.
            texts = (text for text in BARS.split(text_of(value)) if tidy(text).lower() not in MISSING)
            keys.update(value_of(literal(text)).key for text in texts)
        else:
            keys.add(without_keys(value))
    return digest(*sorted(keys))


def with_keys(entity: Term, facts: Iterable[tuple[Term, Term]]) -> Term:
    """The name of a nested object that also says which of its values stands under which key."""
    keyed = {f"{key.lower()} {content_name([value]) if is_literal(value) else value}" for key, value in facts}
    return f"{entity}-{digest(*sorted(keyed))}"


def without_keys(entity: Term) -> Term:
    return OBJECT + entity.removeprefix(OBJECT).partition("-")[0] if entity.startswith(OBJECT) else entity


def shared_ids(ids: list[OwnId], records: list[Record], names: list[str]) -> set[OwnId]:
    """Rows with one id are one record, as in a table with a row for each author, unless their names differ."""
    counts = Counter(each for each in ids if each.parts)
    rows = [(each, record) for each, record in zip(ids, records, strict=True) if counts[each] > 1]
    texts = [name for name in names if any(re.match(r"\W*[^\W\d]", flat_text(row.get(name))) for _, row in rows[:100])]
    naming = min(texts, key=lambda name: (not NAME_COLUMN.fullmatch(name), not NAME_COLUMN.search(name)), default="")
    seen = {(each, key) for each, row in rows if (key := " ".join(words(tidy(flat_text(row.get(naming))))))}
    return {each for each, count in Counter(each for each, _ in seen).items() if count > 1}


class EarlierFiles:
    """Two sites may both count from 1. A table that only adds columns to another's records has no names."""

    def __init__(self) -> None:
        self._ids: dict[str, set[OwnId]] = defaultdict(set)
        """For each text that only one id of an earlier file has, those ids."""
        self._is_first = True
        self._first_table: tuple[list[OwnId], list[Record], list[str]] | None = None
        """It is indexed only when a second one comes, since most runs have none."""

    def reused_ids(self, ids: list[OwnId], records: list[Record], id_names: list[str]) -> set[OwnId]:
        """Those that name other records in an earlier file. This file then counts as an earlier one."""
        if self._is_first:
            self._first_table, self._is_first = (ids, records, id_names), not records
            return set()
        if self._first_table:
            self._remember(_telling_texts(*self._first_table)[0])
            self._first_table = None
        own, plain_ids = _telling_texts(ids, records, id_names)
        common = plain_ids & set().union(*self._ids.values())
        votes = [own_id in self._ids[text] for text, own_id in own.items() if text in self._ids]
        has_names = any(NAME_COLUMN.fullmatch(name) for record in records[:1] for name in record)
        self._remember(own)
        return common if (2 * sum(votes) < len(votes) if votes else has_names) else set()

    def _remember(self, texts: Mapping[str, OwnId]) -> None:
        for text, own_id in texts.items():
            self._ids[text].add(own_id)


def _telling_texts(ids: list[OwnId], records: list[Record], id_names: list[str]) -> tuple[dict[str, OwnId], set[OwnId]]:
    """The texts that only one id has, each with that id; and all the ids that are no IRIs."""
    holders: dict[str, set[OwnId]] = defaultdict(set)
    for own_id, record in zip(ids, records, strict=True):
        if own_id.parts and not own_id.is_iri:
            for name in record.keys() - set(id_names):
                holders[" ".join(filter(str.isalpha, words(tidy(flat_text(record[name])))))].add(own_id)
    own = {text: min(each) for text, each in holders.items() if len(each) == 1 and text}
    return own, set().union(*holders.values())
