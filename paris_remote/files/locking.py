"""One writer at a time. The operating system holds each lock, so it ends with its process, even after a kill."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from paris_remote.core.errors import OutputError

FOLDER_LOCK = ".paris-remote.lock"


@contextmanager
def locked(folder: Path, name: str = FOLDER_LOCK, *, patience: float = 0) -> Iterator[None]:
    """Creates the folder, and waits for at most `patience` seconds. A negative number is no limit."""
    lock = FileLock(folder / name, timeout=patience, thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(poll_interval=0.01)
    except Timeout as error:
        raise OutputError(
            f"another paris-remote is writing to {folder}; wait until it has ended, or use another folder"
        ) from error
    except OSError as error:
        raise OutputError(f"cannot write {folder}: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()
