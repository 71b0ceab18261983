"""A reference file in a pyoxigraph store, which answers the same queries as an endpoint, and has a word index."""

import logging
import shutil
import sqlite3
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

import pyoxigraph as ox
from platformdirs import user_cache_path

from paris_remote.core.errors import InputError, OutputError
from paris_remote.core.terms import Term, digest, text_of
from paris_remote.files.reading import PACKED_SUFFIXES
from paris_remote.remote.answers import Fault, Row, UnansweredError, without_end
from paris_remote.remote.client import Usage
from paris_remote.remote.loading import WARNINGS, build, check_is_whole, load_in_memory
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.remote.queries import most_hits
from paris_remote.sources.rdf import from_oxigraph, to_oxigraph
from paris_remote.values.text.normalising import words

FORMAT_VERSION = 1
_KEEP_ABOVE_BYTES = 20_000_000
_HITS_BEFORE_SCOPE = 500
_DAMAGE = (OSError, RuntimeError, sqlite3.DatabaseError)
"""What pyoxigraph and SQLite raise on files that are missing, cut or overwritten."""
_Result = TypeVar("_Result")


def fingerprint(path: Path) -> str:
    """Changes when the file does."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    return digest(str(path.resolve()), str(status.st_size), str(status.st_mtime_ns))


class EmbeddedStore:
    def __init__(self, path: Path, usage: Usage, say: Callable[[str], None]) -> None:
        self._path, self._usage, self._say = path, usage, say
        self.warnings: list[str] = []
        self._folder: Path | None = None
        version = fingerprint(path)
        if path.stat().st_size * (10 if path.suffix.lower() in PACKED_SUFFIXES else 1) < _KEEP_ABOVE_BYTES:
            self._store, self._index = load_in_memory(path, self.warnings)
        else:
            home = user_cache_path("paris-remote") / f"stores-v{FORMAT_VERSION}" / digest(str(path.resolve()))
            self._folder = folder = home / version
            self._attempt(lambda: self._open(folder))
            if (said := folder / WARNINGS).exists():
                self.warnings += said.read_text("utf-8", "replace").splitlines()

    def _open(self, folder: Path) -> None:
        if not folder.exists():
            self._say(f"loading {self._path} into {folder.parent}, where later runs will find it")
            build(self._path, folder.parent, folder.name, self._say)
        check_is_whole(folder)
        self._store = ox.Store.read_only(str(folder / "triples"))
        self._index = sqlite3.connect(folder / "words.sqlite")
        self._index.execute("SELECT 1 FROM literals LIMIT 1").fetchall()

    def _attempt(self, action: Callable[[], _Result]) -> _Result:
        """A kept store may show damage at any time. The file is then loaded again, and the action is repeated."""
        try:
            return action()
        except _DAMAGE as error:
            if not self._folder:
                raise
            self.warnings.append(f"the loaded copy of {self._path} was damaged ({error}), and is loaded again")
            logging.getLogger(__name__).warning(self.warnings[-1])
        shutil.rmtree(self._folder, ignore_errors=True)
        try:
            self._open(self._folder)
            return action()
        except _DAMAGE as error:
            raise OutputError(f"cannot use the loaded reference in {self._folder}: {error}") from error

    async def select(self, query: str, *, insist: bool = False) -> list[Row]:
        self._usage.spend()
        return self._attempt(lambda: self._select(query))

    def _select(self, query: str) -> list[Row]:
        try:
            solutions: Any = self._store.query(query)
        except SyntaxError as error:
            raise UnansweredError(Fault.REFUSED, "a malformed IRI or language tag") from error
        names = [variable.value for variable in solutions.variables]
        rows = without_end(
            [
                {name: from_oxigraph(term) for name, term in zip(names, solution, strict=True) if term is not None}
                for solution in solutions
            ]
        )
        self._usage.rows += len(rows)
        return rows

    def sample(self, query: str) -> list[Term]:
        return self._attempt(lambda: self._sample(query))

    def _sample(self, query: str) -> list[Term]:
        solutions: Any = self._store.query(query)
        return [from_oxigraph(solution["o"]) for solution in solutions if solution["o"] is not None]

    async def search(self, class_property: Term, lookups: Sequence[Lookup]) -> list[list[Term]]:
        return self._attempt(lambda: self._search(class_property, lookups))

    def _search(self, class_property: Term, lookups: Sequence[Lookup]) -> list[list[Term]]:
        hits = []
        for lookup in lookups:
            is_begun = lookup.reach is Reach.PREFIX
            text = text_of(lookup.literal) if is_begun else " ".join(lookup.words)
            wanted = (" ".join(f'"{word}"' for word in words(text)) or '""') + "*" * is_begun
            query = "SELECT term FROM literals WHERE literals MATCH ? ORDER BY length(term), term LIMIT ?"
            found = (term for (term,) in self._index.execute(query, (wanted, _HITS_BEFORE_SCOPE)).fetchall())
            in_scope = (term for term in found if self._in_scope(term, lookup.scope, ox.NamedNode(class_property)))
            hits.append(sorted(islice(in_scope, most_hits(lookup))))
        return hits

    def _in_scope(self, term: Term, scope: Scope, class_property: ox.NamedNode) -> bool:
        match = self._store.quads_for_pattern
        try:
            subjects = match(None, ox.NamedNode(scope.predicate) if scope.predicate else None, to_oxigraph(term))
            wanted = ox.NamedNode(scope.instances_of) if scope.instances_of else None
        except ValueError:
            return False
        return any(wanted is None or any(match(held.subject, class_property, wanted)) for held in subjects)

    def close(self) -> None:
        self._index.close()
