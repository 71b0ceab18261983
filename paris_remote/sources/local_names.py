"""Finds the local entity that a user means, by its IRI, their own id, or an IRI that it once had."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from paris_remote.core.origin import Ids
from paris_remote.core.terms import Term, Triple
from paris_remote.files.spreadsheets import as_tsv_cell
from paris_remote.sources.ids import IRI, OBJECT, RECORD, OwnId


class LocalNames:
    def __init__(self, triples: Sequence[Triple] = (), ids: Ids | None = None) -> None:
        self._triples, self._ids = triples, ids or Ids()
        self.id_columns = self._ids.columns

    def find(self, text: str) -> list[Term]:
        """Several records may share an own id."""
        # A spreadsheet, or pandas, turns 0003 into 3.
        own_id = text.zfill(self._width_of_numbers) if text.isdecimal() else text
        if own_id in self._by_own_id and text not in self._entities:
            return self._by_own_id[own_id]
        # Releases up to 1.1 did not store own ids, but made IRIs of them.
        return [it for it in (self.current(text), OwnId((text,)).entity) if it in self._entities][:1]

    def current(self, iri: Term) -> Term:
        if iri in self._entities:
            return iri
        # The records of an API's pages were once read as objects within the pages.
        record = iri.replace(OBJECT, RECORD, 1)
        return self._ids.former.get(iri) or self._ids.aliases.get(iri) or (record if record in self._entities else iri)

    def absent(self, text: str) -> Term | None:
        """The IRI that a record with this own id would have. None unless records have such ids."""
        if not self._has_plain_ids or IRI.fullmatch(text):
            return None
        return OwnId(tuple(text.split("|", len(self.id_columns) - 1))).entity

    @cached_property
    def _has_plain_ids(self) -> bool:
        own = self._ids.own
        return any(entity.startswith(RECORD) for entity in own) if own else bool(self.id_columns)

    @cached_property
    def _width_of_numbers(self) -> int:
        """0 unless the ids that are numbers all have one."""
        widths = {len(own_id) for own_id in self._ids.own.values() if own_id.isdecimal()}
        return min(widths) if len(widths) == 1 else 0

    @cached_property
    def _entities(self) -> set[Term]:
        return {subject for subject, _, _ in self._triples}

    @cached_property
    def _by_own_id(self) -> dict[str, list[Term]]:
        """An id that was copied from our tables may have an apostrophe before it."""
        entities = defaultdict(list)
        for entity, own_id in self._ids.own.items():
            for spelling in {own_id, as_tsv_cell(own_id)}:
                entities[spelling].append(entity)
        return dict(entities)
