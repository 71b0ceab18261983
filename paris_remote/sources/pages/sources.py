"""Lists the pages of a file, a folder, a zip or a WARC. Each is loaded only when it is needed."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

from paris_remote.core.errors import InputError
from paris_remote.files.reading import PACKED_SUFFIXES, is_page_name, is_warc_name, reporting, unpacked
from paris_remote.files.unpacking import Allowance, Archive, TooLargeError, decompressed
from paris_remote.sources.pages.journal import Journal, Visit
from paris_remote.sources.pages.page import MOST_PAGE_BYTES, Saved, Source
from paris_remote.sources.pages.warc import pages_in_warc

_MARKUP = re.compile(rb"<(!doctype html|html|head|body|table|div|p)[\s>]", re.IGNORECASE)
_ASSETS = re.compile(r"(^|/)(\.[^/]+|__MACOSX|[^/]+_files)(/|$)")
"""Hidden files, and the frames and advertisements that a browser saves beside a page."""
_SERVER_PAGE = re.compile(r"^[^.]*$|[?=]|\.(php|aspx?|jsp|cgi|cfm|do|\d+)$", re.IGNORECASE)
_Opener: TypeAlias = Callable[[Allowance], AbstractContextManager[IO[bytes]]]


def sources_of(paths: Sequence[Path], stack: ExitStack, warnings: list[str]) -> list[Source]:
    """Archives stay open on `stack`. Packed pages are measured here, so that too many are refused before any work."""
    found: list[Source] = []
    allowance = Allowance(*paths)
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file")
        if Journal.is_in(path):
            journal = Journal(path)
            own = crawled(journal, journal.results())
            warnings += journal.warnings
        elif path.is_dir():
            own = list(_in_folder(path, allowance, warnings))
        elif path.suffix.lower() == ".zip":
            own = list(_in_zip(path, allowance, stack))
        elif is_warc_name(path.name):
            own = list(pages_in_warc(path, allowance, warnings))
        else:
            if path.is_file():  # A pipe can be read only once.
                _start(partial(unpacked, path), allowance)
            own = [_file(path, path.name)]
        if not own:
            hint = " with results" if Journal.is_in(path) else "; if it is a folder of other data, name its files"
            raise InputError("; ".join([f"{path}: holds no pages{hint}", *warnings]))
        taken = {source.name for source in found}
        found += [
            it._replace(name=f"{path.parent / it.name if len(own) == 1 else path / it.name}")
            if it.name in taken
            else it
            for it in own
        ]
    return found


def _in_order(name: str) -> list[str]:
    """Page 2 before page 10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _file(path: Path, name: str, url: str = "", charset: str = "") -> Source:
    def load() -> Saved:
        with unpacked(path) as file:
            return Saved(file.read(MOST_PAGE_BYTES + 1), url, charset)

    return Source(name.encode(errors="replace").decode(), load)


def crawled(journal: Journal, visits: Iterable[Visit]) -> list[Source]:
    """A page that did not change between two rounds is one file, and is listed once."""
    files = {visit.file: visit for visit in visits}
    return [_file(journal.folder / name, name, visit.url, visit.charset) for name, visit in files.items()]


def _in_folder(folder: Path, allowance: Allowance, warnings: list[str]) -> Iterator[Source]:
    with reporting(folder):
        names = sorted((it.relative_to(folder).as_posix() for it in folder.rglob("*") if it.is_file()), key=_in_order)
    for name in (name for name in names if not _ASSETS.search(name)):
        if is_warc_name(name):
            yield from pages_in_warc(folder / name, allowance, warnings)
        elif _is_page(name, partial(unpacked, folder / name), allowance):
            yield _file(folder / name, name)


def _is_page(name: str, opened: _Opener, allowance: Allowance) -> bool:
    """By its name, or by its start where a crawler has named it after its address."""
    last = name.rpartition("/")[2]
    if not is_page_name(name) and (last.endswith(PACKED_SUFFIXES) or not _SERVER_PAGE.search(last)):
        return False
    start = _start(opened, allowance)
    return is_page_name(name) or bool(_MARKUP.search(start))


def _start(opened: _Opener, allowance: Allowance) -> bytes:
    """The first bytes of a page. As much of it is counted as will be unpacked when it is loaded."""
    try:
        with opened(allowance) as file:
            return file.read(MOST_PAGE_BYTES + 1)[:2000]
    except TooLargeError:
        raise
    except InputError:  # It is told when the page is loaded.
        return b""


def _in_zip(path: Path, allowance: Allowance, stack: ExitStack) -> Iterator[Source]:
    with reporting(path):
        archive = stack.enter_context(Archive(path, allowance))

    @contextmanager
    def opened(name: str, allowance: Allowance) -> Iterator[IO[bytes]]:
        archive.allowance = allowance
        with reporting(path), archive.open(name) as member, decompressed(member, allowance) as file:
            yield file

    def load(name: str) -> Saved:
        with opened(name, Allowance(path)) as file:
            return Saved(file.read(MOST_PAGE_BYTES + 1))

    names = sorted({name for name in archive.namelist() if not name.endswith("/")}, key=_in_order)
    for name in (name for name in names if not _ASSETS.search(name)):
        if _is_page(name, partial(opened, name), allowance):
            yield Source(name, partial(load, name))
