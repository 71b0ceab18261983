"""Loads a reference file into a store, and its texts into a word index."""

import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pyoxigraph as ox

from paris_remote.core.errors import OutputError
from paris_remote.core.terms import XSD, literal
from paris_remote.files.locking import locked
from paris_remote.sources.rdf import load_natively, read_quads
from paris_remote.values.text.normalising import tidy, words

WARNINGS = "warnings.txt"
"""What the load left out, which every run must say. Stores of release 1.0 have none."""
_SIZES = "sizes.txt"
_LONGEST_INDEXED = 400
_BAR = 20


def load_in_memory(path: Path, warnings: list[str]) -> tuple[ox.Store, sqlite3.Connection]:
    store, index = ox.Store(), sqlite3.connect(":memory:")
    store.bulk_extend(quads := list(read_quads(path, warnings)))
    _index_texts(quads, index)
    return store, index


def _index_texts(quads: Iterable[ox.Quad], index: sqlite3.Connection) -> None:
    def rows() -> Iterator[tuple[str, str]]:
        seen, string = set[int](), ox.NamedNode(XSD + "string")
        for quad in quads:
            if type(end := quad.object) is ox.Literal and (key := hash(end)) not in seen:
                seen.add(key)  # Hashes, since the texts of a large file would fill the memory.
                if len(text := end.value) < _LONGEST_INDEXED and (end.language or end.datatype == string):
                    yield " ".join(words(tidy(text))), literal(text, end.language or "")

    with index:
        index.execute("CREATE VIRTUAL TABLE literals USING fts5(words, term UNINDEXED, tokenize=ascii, detail=none)")
        index.executemany("INSERT INTO literals VALUES (?, ?)", rows())


def build(path: Path, home: Path, version: str, say: Callable[[str], None]) -> None:
    """Builds beside the final place and renames, so that a killed load is never taken for a finished one."""
    try:
        with locked(home, patience=-1):
            if (home / version).exists():  # Another process has loaded it while we waited.
                return
            for leftover in (*home.glob("[0-9a-f]*"), *home.glob("loading-*")):
                shutil.rmtree(leftover, ignore_errors=True)
            with tempfile.TemporaryDirectory(prefix="loading-", dir=home, ignore_cleanup_errors=True) as scratch:
                (draft := Path(scratch) / version).mkdir()
                _load(path, draft, say)
                (draft / _SIZES).write_text(_sizes(draft), "utf-8")
                draft.rename(home / version)
    except (OSError, sqlite3.Error) as error:
        raise OutputError(f"cannot keep the loaded reference in {home}: {error}") from error


def check_is_whole(folder: Path) -> None:
    """A store with a cut manifest opens, and seems empty. Releases up to 1.1 noted no sizes to compare."""
    if (folder / _SIZES).exists() and (folder / _SIZES).read_text("utf-8", "replace") != _sizes(folder):
        raise OSError("a file is cut or missing")


def _sizes(folder: Path) -> str:
    files = sorted((*folder.glob("*.sqlite"), *folder.glob("triples/*.sst"), *folder.glob("triples/MANIFEST*")))
    return "".join(f"{file.name} {file.stat().st_size}\n" for file in files)


def _load(path: Path, folder: Path, say: Callable[[str], None]) -> None:
    """The store reads the file itself while we index its texts. Only a file with faults has to pass through us."""
    warnings: list[str] = []
    with ThreadPoolExecutor(1) as pool, closing(sqlite3.connect(folder / "words.sqlite")) as index:
        loading = pool.submit(_fill, folder / "triples", lambda store: load_natively(path, store))
        _index_texts(read_quads(path, warnings, _bar(f"reading {path.name}", say)), index)
        say(f"sorting the facts of {path.name}")
        is_loaded = loading.result()
    if warnings or not is_loaded:
        shutil.rmtree(folder / "triples")
        quads = read_quads(path, [], _bar(f"storing {path.name}", say))

        def extend(store: ox.Store) -> bool:
            store.bulk_extend(quads)
            return True

        _fill(folder / "triples", extend)
    (folder / WARNINGS).write_text("\n".join(warnings), "utf-8")


def _fill(folder: Path, load: Callable[[ox.Store], bool]) -> bool:
    """The store is closed on return."""
    if is_loaded := load(store := ox.Store(str(folder))):
        store.optimize()
    return is_loaded


def _bar(title: str, say: Callable[[str], None]) -> Callable[[float], None]:
    shown = -1

    def report(share: float) -> None:
        nonlocal shown
        if (filled := int(share * _BAR)) > shown:
            shown = filled
            say(f"{title} {'█' * filled}{'░' * (_BAR - filled)} {share:.0%}")

    return report
