"""Unpacks gzip, bzip2, xz and zip, and counts the bytes as they come out, so that a limit holds for their total."""

import bz2
import copy
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from paris_remote.core.errors import InputError

MOST_BYTES = 1_000_000_000
_MOST_INFLATION = 500
"""Real data packs to between a fifth and a fiftieth of its size."""
_ALWAYS_ALLOWED = 1 << 26
_MOST_LAYERS = 3
_STEP = 1 << 13
"""zipfile unpacks all that it reads of an LZMA member, which can be 7,000 times as much."""
_PACKINGS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY&SY": bz2.open, rb"\xfd7zXZ": lzma.open}


class TooLargeError(InputError):
    """Unlike damage, it is no reason to go on with what has been read."""


class Allowance:
    """How much the files at `paths` may unpack to, all their members and layers together."""

    def __init__(self, *paths: Path, most_bytes: float | None = None) -> None:
        self._name = ", ".join(map(str, paths[:2])) + ", …" * (len(paths) > 2)
        self._most = most_bytes or MOST_BYTES
        self._paths, self._spent = paths, 0

    @cached_property
    def _packed(self) -> float:
        return sum(map(_size_on_disk, self._paths))

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._most:
            raise TooLargeError(f"{self._name}: more than the limit of {self._most / 1e6:,.0f} MB unpacked; split it")
        if self._spent > _ALWAYS_ALLOWED and self._spent > _MOST_INFLATION * self._packed:
            raise TooLargeError(
                f"{self._name}: unpacks to more than the limit of {_MOST_INFLATION} times its size; unpack it first"
            )


def _size_on_disk(path: Path) -> float:
    if path.is_dir():
        return sum(each.stat().st_size for each in path.rglob("*") if each.is_file())
    return path.stat().st_size if path.is_file() else float("inf")  # A pipe has no size to compare with.


class _Counted(io.RawIOBase):
    def __init__(self, stream: Any, allowance: Allowance) -> None:
        self._stream, self._allowance = stream, allowance

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._stream.read1(min(len(buffer), _STEP))
        self._allowance.spend(len(chunk))
        buffer[: len(chunk)] = chunk
        return len(chunk)

    def fileno(self) -> int:
        return int(self._stream.fileno())

    def close(self) -> None:
        self._stream.close()
        super().close()


class Archive(zipfile.ZipFile):
    """A zip to read. The sizes that it declares may be false, so its members are counted as they are read."""

    def __init__(self, file: Path | IO[bytes], allowance: Allowance) -> None:
        super().__init__(file)
        self.allowance = allowance

    def open(self, name: str | zipfile.ZipInfo, *_: Any, **__: Any) -> io.BufferedReader:
        member = name if isinstance(name, zipfile.ZipInfo) else self.getinfo(name)
        try:
            stream = self._bzip2(member) if member.compress_type == zipfile.ZIP_BZIP2 else super().open(member.filename)
        except RuntimeError as error:  # Encrypted, or packed in an unknown way.
            raise zipfile.BadZipFile(str(error)) from error
        return io.BufferedReader(_Counted(stream, self.allowance))

    def _bzip2(self, member: zipfile.ZipInfo) -> IO[bytes]:
        """zipfile would unpack gigabytes in one step, so it hands us the member as it is stored."""
        stored = copy.copy(member)
        stored.compress_type, stored.file_size = zipfile.ZIP_STORED, member.compress_size
        del stored.CRC  # It is that of the unpacked bytes, and bzip2 has its own.
        return bz2.open(super().open(stored))


@contextmanager
def decompressed(file: io.BufferedReader, allowance: Allowance) -> Iterator[io.BufferedReader]:
    """What is inside any layers of compression, which are told by their first bytes. A plain file is itself."""
    with ExitStack() as stack:
        for _ in range(_MOST_LAYERS + 1):
            start = file.peek(10)
            unpack = next((unpack for mark, unpack in _PACKINGS.items() if re.match(mark, start)), None)
            if unpack is None:
                yield file
                return
            file = stack.enter_context(io.BufferedReader(_Counted(unpack(file), allowance)))
        raise OSError(f"it is packed more than {_MOST_LAYERS} times over")
