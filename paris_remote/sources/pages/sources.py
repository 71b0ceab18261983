"""Lists the pages of a file, a folder, a zip or a WARC. Each is loaded only when it is needed."""

import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeAlias

from paris_remote.core.errors import InputError
from paris_remote.files.reading import PACKED_SUFFIXES, is_page_name, is_warc_name, reporting, unpacked
from paris_remote.files.unpacking import Allowance, Archive, TooLargeError, decompressed
from paris_remote.sources.pages.journal import Journal
from paris_remote.sources.pages.page import MOST_PAGE_BYTES, Saved

_MARKUP = re.compile(rb"<(!doctype html|html|head|body|table|div|p)[\s>]", re.IGNORECASE)
_ASSETS = re.compile(r"(^|/)(\.[^/]+|__MACOSX|[^/]+_files)(/|$)")
"""Hidden files, and the frames and advertisements that a browser saves beside a page."""
_SERVER_PAGE = re.compile(r"^[^.]*$|[?=]|\.(php|aspx?|jsp|cgi|cfm|do|\d+)$", re.IGNORECASE)
_Opener: TypeAlias = Callable[[Allowance], AbstractContextManager[IO[bytes]]]
_WARC_STEP = 256
"""warcio decodes all that it reads of a body, which can be a thousand times as much."""
_LONGEST_WARC_LINE = 1 << 20


class Source(NamedTuple):
    name: str
    load: Callable[[], Saved]


def sources_of(paths: Sequence[Path], stack: ExitStack, warnings: list[str]) -> list[Source]:
    """Archives stay open on `stack`. Packed pages are measured here, so that too many are refused before any work."""
    found: list[Source] = []
    allowance = Allowance(*paths)
    for path in paths:
        if not path.exists():
            raise InputError(f"{path}: no such file")
        if Journal.is_in(path):
            journal = Journal(path)
            own = crawled(journal)
            warnings += journal.warnings
        elif path.is_dir():
            own = list(_in_folder(path, allowance, warnings))
        elif path.suffix.lower() == ".zip":
            own = list(_in_zip(path, allowance, stack))
        elif is_warc_name(path.name):
            own = list(_in_warc(path, allowance, warnings))
        else:
            if path.is_file():  # A pipe can be read only once.
                _start(partial(unpacked, path), allowance)
            own = [_file(path, path.name)]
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


def _in_folder(folder: Path, allowance: Allowance, warnings: list[str]) -> Iterator[Source]:
    with reporting(folder):
        names = sorted((it.relative_to(folder).as_posix() for it in folder.rglob("*") if it.is_file()), key=_in_order)
    for name in (name for name in names if not _ASSETS.search(name)):
        if is_warc_name(name):
            yield from _in_warc(folder / name, allowance, warnings)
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


def _in_warc(path: Path, allowance: Allowance, warnings: list[str]) -> Iterator[Source]:
    """A WARC has no index, so its pages are kept in memory, packed. Each is named by its address."""
    from warcio.exceptions import ArchiveLoadFailed
    from warcio.statusandheaders import StatusAndHeadersParserException

    def load(packed: bytes, url: str, charset: str) -> Saved:
        return Saved(zlib.decompress(packed), url, charset)

    copies: dict[str, int] = {}
    try:
        with unpacked(path, allowance) as file:
            for record in _records(file):
                headers = record.http_headers or record.rec_headers
                kind, _, charset = (headers.get_header("Content-Type") or "").lower().partition("charset=")
                is_whole = not record.http_headers or record.http_headers.get_statuscode() == "200"
                if record.rec_type in ("response", "resource") and "html" in kind and is_whole:
                    url = record.rec_headers.get_header("WARC-Target-URI") or ""
                    packed = zlib.compress(_body(record, allowance), 1)
                    copies[url] = copies.get(url, 0) + 1  # The answers to a POST form all have one address.
                    name = url + f" ({copies[url]})" * (copies[url] > 1)
                    yield Source(name, partial(load, packed, url, charset.strip("\"'; ")))
    except TooLargeError:
        raise
    except (ArchiveLoadFailed, StatusAndHeadersParserException, InputError, AttributeError, ValueError) as error:
        if not copies:
            raise InputError(f"{path}: not a WARC file, or damaged from its start") from error
        warnings.append(f"{path} is damaged after {sum(copies.values())} pages, and the rest was not read")


def _records(file: IO[bytes]) -> Any:
    from warcio.archiveiterator import ArchiveIterator

    records = ArchiveIterator(file)
    readline = records.reader.readline
    # warcio takes quadratic time for a line without an end.
    records.reader.readline = lambda length=None: readline(
        _LONGEST_WARC_LINE if length is None else min(length, _LONGEST_WARC_LINE)
    )
    return records


def _body(record: Any, allowance: Allowance) -> bytes:
    """Like warcio's `content_stream`, which would unpack a whole chunk at once, however large it turns out."""
    from warcio.bufferedreaders import BufferedReader, ChunkedDataReader

    stream, headers = record.raw_stream, record.http_headers
    if headers and headers.get_header("Transfer-Encoding", "").lower() == "chunked":
        stream = ChunkedDataReader(stream)
    encoding = headers.get_header("Content-Encoding", "").lower().removeprefix("x-") if headers else ""
    if encoding not in BufferedReader.get_supported_decompressors():
        return bytes(stream.read(MOST_PAGE_BYTES + 1))
    body = bytes(BufferedReader(stream, _WARC_STEP, encoding).read(MOST_PAGE_BYTES + 1))
    allowance.spend(len(body))
    return body
