"""Lists the pages of a file, a folder, a zip or a WARC. Each is loaded only when it is needed."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from paris_remote.errors import InputError
from paris_remote.pages.journal import Journal
from paris_remote.pages.page import MOST_PAGE_BYTES, Saved
from paris_remote.reading.files import PACKED_SUFFIXES, is_page_name, is_warc_name, reporting, unpacked

_MARKUP = re.compile(rb"<(!doctype html|html|head|body|table|div|p)[\s>]", re.IGNORECASE)
_ASSETS = re.compile(r"(^|/)(\.[^/]+|__MACOSX|[^/]+_files)(/|$)")
"""Hidden files, and the frames and advertisements that a browser saves beside a page."""
_SERVER_PAGE = re.compile(r"^[^.]*$|[?=]|\.(php|aspx?|jsp|cgi|cfm|do|\d+)$", re.IGNORECASE)


class Source(NamedTuple):
    name: str
    load: Callable[[], Saved]


def sources_of(paths: Sequence[Path], stack: ExitStack, warnings: list[str]) -> list[Source]:
    """Archives stay open on `stack`."""
    found: list[Source] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file")
        if Journal.is_in(path):
            own = crawled(Journal(path))
        elif path.is_dir():
            own = list(_in_folder(path, warnings))
        elif path.suffix.lower() == ".zip":
            own = list(_in_zip(path, stack))
        else:
            own = list(_in_warc(path, warnings)) if is_warc_name(path.name) else [_file(path, path.name)]
        if not own:
            hint = " with results" if Journal.is_in(path) else "; if it is a folder of other data, name its files"
            raise InputError(f"{path}: holds no pages{hint}")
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


def crawled(journal: Journal) -> list[Source]:
    visits = (visit for visit in journal.visits if visit.has_results)
    return [_file(journal.folder / visit.file, visit.file, visit.url, visit.charset) for visit in visits]


def _in_folder(folder: Path, warnings: list[str]) -> Iterator[Source]:
    with reporting(folder):
        names = sorted((it.relative_to(folder).as_posix() for it in folder.rglob("*") if it.is_file()), key=_in_order)
    for name in (name for name in names if not _ASSETS.search(name)):
        source = _file(folder / name, name)
        if is_warc_name(name):
            yield from _in_warc(folder / name, warnings)
        elif _is_page(source):
            yield source


def _is_page(source: Source) -> bool:
    """By its name, or by its start where a crawler has named it after its address."""
    if is_page_name(source.name):
        return True
    name = source.name.rpartition("/")[2]
    if name.endswith(PACKED_SUFFIXES) or not _SERVER_PAGE.search(name):
        return False
    try:
        return bool(_MARKUP.search(source.load().content[:2000]))
    except InputError:
        return False


def _in_zip(path: Path, stack: ExitStack) -> Iterator[Source]:
    with reporting(path):
        archive = stack.enter_context(zipfile.ZipFile(path))

    def load(name: str) -> Saved:
        try:
            with reporting(path), archive.open(name) as file:
                return Saved(file.read(MOST_PAGE_BYTES + 1))
        except RuntimeError as error:  # Encrypted, or packed in an unknown way.
            raise InputError(str(error)) from error

    names = sorted({name for name in archive.namelist() if not name.endswith("/")}, key=_in_order)
    return filter(_is_page, (Source(name, partial(load, name)) for name in names if not _ASSETS.search(name)))


def _in_warc(path: Path, warnings: list[str]) -> Iterator[Source]:
    """A WARC has no index, so its pages are kept in memory, packed. Each is named by its address."""
    from warcio.archiveiterator import ArchiveIterator
    from warcio.exceptions import ArchiveLoadFailed
    from warcio.statusandheaders import StatusAndHeadersParserException

    def load(packed: bytes, url: str, charset: str) -> Saved:
        return Saved(zlib.decompress(packed), url, charset)

    copies: dict[str, int] = {}
    try:
        with unpacked(path) as file:
            for record in ArchiveIterator(file):
                headers = record.http_headers or record.rec_headers
                kind, _, charset = (headers.get_header("Content-Type") or "").lower().partition("charset=")
                is_whole = not record.http_headers or record.http_headers.get_statuscode() == "200"
                if record.rec_type in ("response", "resource") and "html" in kind and is_whole:
                    url = record.rec_headers.get_header("WARC-Target-URI") or ""
                    packed = zlib.compress(record.content_stream().read(MOST_PAGE_BYTES + 1), 1)
                    copies[url] = copies.get(url, 0) + 1  # The answers to a POST form all have one address.
                    name = url + f" ({copies[url]})" * (copies[url] > 1)
                    yield Source(name, partial(load, packed, url, charset.strip("\"'; ")))
    except (ArchiveLoadFailed, StatusAndHeadersParserException, InputError, AttributeError, ValueError) as error:
        if not copies:
            raise InputError(f"{path}: not a WARC file, or damaged from its start") from error
        warnings.append(f"{path} is damaged after {sum(copies.values())} pages, and the rest was not read")
