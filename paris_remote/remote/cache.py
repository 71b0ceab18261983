"""Complete answers, stored by term in SQLite, so that no question is asked twice."""

import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import orjson

from paris_remote.errors import OutputError

FORMAT_VERSION = 1
_APPLICATION_ID = 0x50415249
_KEYS_PER_STATEMENT = 900
_SCHEMA = """
CREATE TABLE IF NOT EXISTS answers (
    source TEXT NOT NULL, question TEXT NOT NULL, term TEXT NOT NULL, answer BLOB NOT NULL, stored REAL NOT NULL,
    PRIMARY KEY (source, question, term)
)"""


class Cache:
    """Several processes may share one file. Each batch is one transaction, so a kill loses only what was in flight."""

    def __init__(self, path: Path | None, *, refresh: bool = False) -> None:
        self._name = path or ":memory:"
        self._oldest = time.time() if refresh else 0.0
        with self._reporting():
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self._name, timeout=120)
            try:
                self._prepare()
                self.was_empty = refresh or not self._database.execute("SELECT 1 FROM answers LIMIT 1").fetchone()
            except BaseException:
                self.close()
                raise

    def _prepare(self) -> None:
        run = self._database.execute
        with self._database:
            run("BEGIN IMMEDIATE")
            if run("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                if run("SELECT 1 FROM sqlite_master").fetchone():
                    raise OutputError(f"{self._name} is a database, but not a paris-remote cache")
                run(f"PRAGMA application_id = {_APPLICATION_ID}")
                run(f"PRAGMA user_version = {FORMAT_VERSION}")
                run(_SCHEMA)
            if (version := run("PRAGMA user_version").fetchone()[0]) > FORMAT_VERSION:
                raise OutputError(f"{self._name} has cache format {version}: it needs a later paris-remote")
        with suppress(sqlite3.OperationalError):  # Another process has the file, or its disk has no shared memory.
            run("PRAGMA journal_mode = WAL")  # So that no batch waits for the disk.
        run("PRAGMA synchronous = NORMAL")
        # A batch writes all over the index. With the defaults, its pages are read and copied again for each.
        run("PRAGMA cache_size = -32000")
        run("PRAGMA wal_autocheckpoint = 20000")

    def get(self, source: str, question: str, terms: Sequence[str]) -> dict[str, Any]:
        found = {}
        with self._reporting():
            for first in range(0, len(terms), _KEYS_PER_STATEMENT):
                some = terms[first : first + _KEYS_PER_STATEMENT]
                rows = self._database.execute(
                    "SELECT term, answer FROM answers WHERE source = ? AND question = ? AND stored >= ? "
                    f"AND term IN ({','.join('?' * len(some))})",
                    (source, question, self._oldest, *some),
                )
                found.update({term: orjson.loads(answer) for term, answer in rows})
        return found

    def put(self, source: str, question: str, answers: Mapping[str, Any]) -> None:
        now = time.time()
        rows = [(source, question, term, orjson.dumps(answer), now) for term, answer in answers.items()]
        with self._reporting(), self._database:
            self._database.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?, ?)", rows)

    def close(self) -> None:
        self._database.close()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise OutputError(f"cannot use the cache {self._name}: {error}") from error
