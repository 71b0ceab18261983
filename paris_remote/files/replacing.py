"""Replaces files whole or not at all, and keeps their links and permissions."""

import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO, TypeAlias

from paris_remote.core.errors import OutputError

_COPIED_AT_ONCE = 1 << 20


@dataclass(frozen=True, slots=True)
class CopyOf:
    """The content of another file as it is before anything is replaced, with that file's permissions."""

    file: Path

    def __iter__(self) -> Iterator[bytes]:
        with self.file.open("rb") as stream:
            while piece := stream.read(_COPIED_AT_ONCE):
                yield piece


Content: TypeAlias = str | bytes | Iterable[bytes]
"""A large file comes in pieces, so that it is never in memory as a whole."""


def write_files(contents: Mapping[Path, Content]) -> None:
    """No file is replaced until all are written, so a full disk leaves the earlier set as it was."""
    with ExitStack() as stack:
        drafts = {}
        for path, content in contents.items():
            with _reporting(path):
                if path.is_dir():
                    raise OutputError(f"the output must be a file, not a folder: {path}")
                if path.exists() and not path.is_file():  # A pipe or a device can only be written to.
                    with path.open("wb") as stream:
                        stream.writelines(_pieces(content))
                else:
                    drafts[path] = _Draft(Path(os.path.realpath(path)), stack)
                    drafts[path].write(content)
        for path, draft in drafts.items():
            with _reporting(path):
                draft.publish()


def set_aside(path: Path) -> Path:
    """Renames a damaged file, since a person may still get something out of it. Returns its new name."""
    names = (f"{path.name}.damaged" + (f"-{number}" if number > 1 else "") for number in count(1))
    unused = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    with _reporting(unused):
        return path.rename(unused)


class _Draft:
    """The next content of a file. On Linux it has no name until it is whole, so a kill leaves nothing behind."""

    def __init__(self, target: Path, stack: ExitStack) -> None:
        self._target = target
        self._model = target
        """The file whose permissions it takes."""
        self._name = target.with_name(f".{target.name}.{os.getpid()}.draft")
        target.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned_drafts(target)
        nameless = _nameless_file(target.parent)
        self._is_nameless = nameless is not None
        self._file = nameless or self._name.open("wb")
        stack.callback(self._discard)

    def write(self, content: Content) -> None:
        if isinstance(content, CopyOf):
            self._model = content.file
        self._take_permissions(self._file)
        self._file.writelines(_pieces(content))
        self._file.flush()
        os.fsync(self._file.fileno())

    def publish(self) -> None:
        if self._is_nameless:
            self._give_name()
        self._file.close()
        self._name.replace(self._target)

    def _give_name(self) -> None:
        descriptor = self._file.fileno()
        try:
            # Python follows the link in /proc only if it is given some directory descriptor.
            os.link(f"/proc/self/fd/{descriptor}", self._name, src_dir_fd=descriptor)
        except OSError:  # There is no /proc, or the file system has no hard links.
            self._file.seek(0)
            with self._name.open("wb") as copy:
                self._take_permissions(copy)
                shutil.copyfileobj(self._file, copy)

    def _take_permissions(self, file: IO[bytes]) -> None:
        if os.name == "posix" and self._model.exists():
            status = self._model.stat()
            for owner in (-1, status.st_uid):  # Only root may give a file away, but its group can still be kept.
                with suppress(OSError):
                    os.fchown(file.fileno(), owner, status.st_gid)
            with suppress(OSError):  # Some file systems have no modes.
                os.fchmod(file.fileno(), stat.S_IMODE(status.st_mode))

    def _discard(self) -> None:
        with suppress(OSError):  # Closing writes what is buffered, which fails again on a full disk.
            self._file.close()
        with suppress(OSError):
            self._name.unlink()


def _nameless_file(folder: Path) -> IO[bytes] | None:
    if not hasattr(os, "O_TMPFILE"):
        return None
    try:
        return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    except OSError:  # Not every file system has such files.
        return None


def _remove_abandoned_drafts(target: Path) -> None:
    """Those that a killed process left, where drafts need a name."""
    pattern = re.compile(rf"\.{re.escape(target.name)}\.(\d{{1,9}})\.draft")
    with suppress(OSError):
        for name in os.listdir(target.parent):
            if (found := pattern.fullmatch(name)) and not _is_running(int(found[1])):
                (target.parent / name).unlink()


def _is_running(process: int) -> bool:
    if os.name != "posix":  # Windows refuses by itself to delete a file that is open.
        return False
    try:
        os.kill(process, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _pieces(content: Content) -> Iterable[bytes]:
    if isinstance(content, str):
        return [content.encode(errors="replace")]
    return [content] if isinstance(content, bytes) else content


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}") from error
