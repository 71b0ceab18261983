"""Complete answers, stored by term in SQLite, so that no question is asked twice."""

import logging
import sqlite3
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import orjson

from paris_remote.core.errors import OutputError
from paris_remote.files.replacing import set_aside

FORMAT_VERSION = 1
_APPLICATION_ID = 0x50415249
_SQLITE_START = b"SQLite format 3\0"
_ID_AT = slice(68, 72)
_Result = TypeVar("_Result")
_KEYS_PER_STATEMENT = 900
_SCHEMA = """
CREATE TABLE IF NOT EXISTS answers (
    source TEXT NOT NULL, question TEXT NOT NULL, term TEXT NOT NULL, answer BLOB NOT NULL, stored REAL NOT NULL,
    PRIMARY KEY (source, question, term)
)"""


class Cache:
    """Several processes may share one file. Each batch is one transaction, so a kill loses only what was in flight."""

    def __init__(self, path: Path | None, *, refresh: bool = False) -> None:
        self._path, self._name = path, path or ":memory:"
        self._oldest = time.time() if refresh else 0.0
        self.warnings: list[str] = []
        self.was_empty = True
        self._file_number: int | None = None
        self._database = sqlite3.connect(":memory:")
        self._attempt(self._open)
        self.was_empty |= refresh

    def _open(self) -> None:
        self.close()
        if self._path:
            self._path.parent.mkdir(parents=True, exist_ok=True)
        self._database = sqlite3.connect(self._name, timeout=120)
        try:
            self._file_number = self._path.stat().st_ino if self._path else None
            self._prepare()
            self.was_empty = not self._database.execute("SELECT 1 FROM answers LIMIT 1").fetchone()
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
        def read() -> dict[str, Any]:
            found = {}
            for first in range(0, len(terms), _KEYS_PER_STATEMENT):
                some = terms[first : first + _KEYS_PER_STATEMENT]
                rows = self._database.execute(
                    "SELECT term, answer FROM answers WHERE source = ? AND question = ? AND stored >= ? "
                    f"AND term IN ({','.join('?' * len(some))})",
                    (source, question, self._oldest, *some),
                )
                found.update({term: orjson.loads(answer) for term, answer in rows})
            return found

        return self._attempt(read)

    def put(self, source: str, question: str, answers: Mapping[str, Any]) -> None:
        now = time.time()
        rows = [(source, question, term, orjson.dumps(answer), now) for term, answer in answers.items()]

        def write() -> None:
            with self._database:
                self._database.executemany("INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?, ?)", rows)

        self._attempt(write)

    def close(self) -> None:
        self._database.close()

    def _attempt(self, action: Callable[[], _Result]) -> _Result:
        """Damage may show at any time. The action is then repeated on a new, empty cache."""
        try:
            try:
                return action()
            except (sqlite3.Error, orjson.JSONDecodeError) as error:
                if not (self._path and _shows_damage(error) and _is_ours(self._path)):
                    raise
                self._start_anew(self._path, error)
                return action()
        except (sqlite3.Error, OSError, orjson.JSONDecodeError) as error:
            raise OutputError(f"cannot use the cache {self._name}: {error}") from error

    def _start_anew(self, path: Path, error: Exception) -> None:
        self.close()
        path = path.resolve()
        if path.stat().st_ino == self._file_number:  # Otherwise another process has replaced it already.
            kept = set_aside(path)
            for suffix in ("-wal", "-shm", "-journal"):
                with suppress(FileNotFoundError):
                    Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
            self.warnings.append(
                f"the cache {self._name} was damaged ({error}); it is set aside as {kept.name}, which you may delete, "
                "and its questions are asked again"
            )
            logging.getLogger(__name__).warning(self.warnings[-1])
        self._open()


def _shows_damage(error: Exception) -> bool:
    """Unlike a full disk, or a file that is locked or read-only. What cannot be decoded has no code."""
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    is_misuse = isinstance(error, sqlite3.ProgrammingError)
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR) and not is_misuse


def _is_ours(path: Path) -> bool:
    """A file that `--cache` names by mistake must stay where it is."""
    with path.open("rb") as file:
        start = file.read(1 << 16)
    if start.startswith(_SQLITE_START) and len(start) >= _ID_AT.stop:
        return int.from_bytes(start[_ID_AT]) == _APPLICATION_ID
    is_cut_short = _SQLITE_START.startswith(start[: len(_SQLITE_START)])
    return is_cut_short or path.suffix == ".sqlite" or b"sqlite_autoindex_answers_1" in start
