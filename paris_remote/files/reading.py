"""The one place where a user's file becomes text: unpacked, bounded and decoded."""

import codecs
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from paris_remote.core.errors import InputError
from paris_remote.files.unpacking import Allowance, Archive, decompressed

_MOST_COLUMNS = 2_000
_CELLS_OF_ANY_TABLE = 10_000_000
_MOST_CELLS_PER_VALUE = 250
PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_CHUNK = 1 << 24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")


def is_page_name(name: str) -> bool:
    return bool(re.search(r"\.[xs]?html?(\.(gz|bz2|xz))?$", name, re.IGNORECASE))


def is_warc_name(name: str) -> bool:
    return name.lower().endswith((".warc", ".warc.gz"))


def holds_pages(path: Path) -> bool:
    """A folder can hold nothing else that is read."""
    if path.suffix.lower() == ".zip" and path.is_file():
        with reporting(path), zipfile.ZipFile(path) as archive:
            return any(map(is_page_name, archive.namelist()))
    return path.is_dir() or is_page_name(path.name) or is_warc_name(path.name)


def format_suffix(path: Path) -> str:
    """The extension that tells the format, behind any that tells the compression."""
    name = path.name.lower()
    if name.endswith(".zip"):
        with reporting(path), zipfile.ZipFile(path) as archive:
            name = _only_member(path, archive).lower()
    return Path(Path(name).stem if name.endswith(PACKED_SUFFIXES) else name).suffix


@contextmanager
def unpacked(path: Path, allowance: Allowance | None = None) -> Iterator[IO[bytes]]:
    """Without an allowance the file may be of any size, as a dump is, but not many times its packed size."""
    with reporting(path), ExitStack() as stack:
        allowance = allowance or Allowance(path, most_bytes=float("inf"))
        file = stack.enter_context(path.open("rb"))
        if path.suffix.lower() == ".zip":
            archive = stack.enter_context(Archive(file, allowance))
            file = stack.enter_context(archive.open(_only_member(path, archive)))
        yield stack.enter_context(decompressed(file, allowance))


def is_plain(file: IO[bytes]) -> bool:
    """Whether `unpacked` found nothing to unpack."""
    return isinstance(getattr(file, "raw", None), io.FileIO)


@contextmanager
def reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, lzma.LZMAError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or f'cannot be unpacked: {error}'}") from error


def _only_member(path: Path, archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if len(names) != 1:
        raise InputError(f"{path}: holds {len(names)} files; unpack it and name those to align")
    return names[0]


def check_columns(source: str, count: int) -> None:
    if count > _MOST_COLUMNS:
        raise InputError(f"{source}: more than the limit of {_MOST_COLUMNS:,} columns, keys or properties")


def check_table(source: str, rows: int, columns: int, values: int) -> None:
    """Rows are filled up to the table's width, which must not take far more memory than the values do."""
    check_columns(source, columns)
    if rows * columns > max(_CELLS_OF_ANY_TABLE, _MOST_CELLS_PER_VALUE * values):
        raise InputError(
            f"{source}: {rows:,} rows of {columns:,} columns hold only {values:,} values, which is past the limit of "
            f"{_MOST_CELLS_PER_VALUE} cells for each; remove the columns that are not needed"
        )


def read_bytes(path: Path) -> bytes:
    content = io.BytesIO()
    with unpacked(path, allowance := Allowance(path)) as file:
        Allowance(path).spend(path.stat().st_size)  # A file that is too large as it stands is refused unread.
        while chunk := file.read(_CHUNK):
            content.write(chunk)
            if is_plain(file):  # What is unpacked has been counted.
                allowance.spend(len(chunk))
    return content.getvalue()


def read_text(path: Path, encoding: str | None, warnings: list[str]) -> str:
    """The text, with "\\n" for every kind of line end."""
    content = read_bytes(path)
    chosen = marked_encoding(content) or encoding or "utf-8"
    try:
        text = content.decode(chosen)
    except LookupError as error:
        raise InputError(f"{path}: {chosen!r} is not a known encoding") from error
    except UnicodeDecodeError as error:
        place = f"{path}, line {content.count(10, 0, error.start) + 1}"
        if encoding or chosen != "utf-8" or not looks_western(content):
            raise InputError(f"{place}: not {chosen}; name the encoding with --encoding, such as cp1251") from error
        warnings.append(f"{place}: not UTF-8, so read as Windows-1252; --encoding names another code page")
        text = content.decode("cp1252")
    if text[:4096].count("\0") > 2:  # One or two are a crawler's slip.
        raise InputError(f"{path}: not a text file")
    return text.replace("\0", "").removeprefix("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 5 and start[1 - offset :: 2].count(0) < len(start) / 20:
            return encoding
    declared = _DECLARED.match(content)
    return declared[1].decode() if declared else None


def looks_western(content: bytes) -> bool:
    """Western accents stand alone among ASCII letters. Cyrillic, Greek, Chinese, and damaged UTF-8 come in runs."""
    if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content):
        return False
    runs = re.findall(rb"[\x80-\xff]+", content)
    utf8 = sum(bool(re.fullmatch(rb"([\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2})+", run)) for run in runs)
    return sum(len(run) > 2 for run in runs) <= len(runs) / 10 and utf8 <= len(runs) / 4
