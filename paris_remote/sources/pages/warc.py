"""Reads the pages of a WARC, in whatever compression the server sent them."""

import sys
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from paris_remote.core.errors import InputError
from paris_remote.files.reading import unpacked
from paris_remote.files.unpacking import Allowance, TooLargeError
from paris_remote.sources.pages.page import MOST_PAGE_BYTES, Saved, Source

_STEP = 256
"""warcio decodes all that it reads of a body, which can be a thousand times as much."""
_LONGEST_LINE = 1 << 20
_MOST = MOST_PAGE_BYTES + 1


def pages_in_warc(path: Path, allowance: Allowance, warnings: list[str]) -> Iterator[Source]:
    """A WARC has no index, so its pages are kept in memory, packed. Each is named by its address."""
    from warcio.exceptions import ArchiveLoadFailed
    from warcio.statusandheaders import StatusAndHeadersParserException

    def load(packed: bytes, url: str, charset: str) -> Saved:
        return Saved(zlib.decompress(packed), url, charset)

    copies, skipped = Counter[str](), Counter[str]()
    try:
        with unpacked(path, allowance) as file:
            for record in filter(_is_a_page, _records(file)):
                headers = record.http_headers or record.rec_headers
                encoding = headers.get_header("Content-Encoding", "").lower().strip().removeprefix("x-")
                if (body := _body(record, encoding, allowance)) is None:
                    skipped[encoding] += 1
                    continue
                url = record.rec_headers.get_header("WARC-Target-URI") or ""
                charset = headers.get_header("Content-Type").lower().partition("charset=")[2].strip("\"'; ")
                copies[url] += 1  # The answers to a POST form all have one address.
                name = url + f" ({copies[url]})" * (copies[url] > 1)
                yield Source(name, partial(load, zlib.compress(body, 1), url, charset))
    except TooLargeError:
        raise
    except (ArchiveLoadFailed, StatusAndHeadersParserException, InputError, AttributeError, ValueError) as error:
        if not copies:
            raise InputError(f"{path}: not a WARC file, or damaged from its start") from error
        warnings.append(f"{path} is damaged after {copies.total()} pages, and the rest was not read")
    for encoding, count in skipped.items():
        warnings.append(f"{count} pages of {path} were skipped: they cannot be unpacked as {encoding!r}")


def _records(file: IO[bytes]) -> Any:
    from warcio.archiveiterator import ArchiveIterator

    records = ArchiveIterator(file)
    readline = records.reader.readline
    # warcio takes quadratic time for a line without an end.
    records.reader.readline = lambda length=None: readline(
        _LONGEST_LINE if length is None else min(length, _LONGEST_LINE)
    )
    return records


def _is_a_page(record: Any) -> bool:
    kind = (record.http_headers or record.rec_headers).get_header("Content-Type") or ""
    is_whole = not record.http_headers or record.http_headers.get_statuscode() == "200"
    return record.rec_type in ("response", "resource") and "html" in kind.lower() and is_whole


def _body(record: Any, encoding: str, allowance: Allowance) -> bytes | None:
    """Like warcio's `content_stream`, which would unpack a whole chunk at once, however large it turns out."""
    from warcio.bufferedreaders import BufferedReader, ChunkedDataReader

    stream, headers = record.raw_stream, record.http_headers
    if headers and headers.get_header("Transfer-Encoding", "").lower() == "chunked":
        stream = ChunkedDataReader(stream)
    body: bytes | None
    if encoding in ("gzip", "deflate"):
        body = bytes(BufferedReader(stream, _STEP, encoding).read(_MOST))
    else:
        stored = bytes(stream.read(_MOST))
        # Some archivers store the unpacked page under the server's headers.
        if encoding in ("", "identity") or stored.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<"):
            return stored
        body = _from_brotli(stored) if encoding == "br" else _from_zstd(stored) if encoding == "zstd" else None
    allowance.spend(len(body or b""))
    return body


def _from_brotli(packed: bytes) -> bytes | None:
    import brotli

    try:
        return bytes(brotli.Decompressor().process(packed, output_buffer_limit=_MOST)[:_MOST]) or None
    except brotli.error:
        return None


def _from_zstd(packed: bytes) -> bytes | None:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

    try:
        with zstd.ZstdFile(BytesIO(packed)) as file:
            return bytes(file.read(_MOST))
    except (zstd.ZstdError, EOFError):
        return None
