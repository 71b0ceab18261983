"""Reads and writes the tables of a run folder."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.files.reading import read_text
from paris_remote.files.spreadsheets import tsv

_REALIGN = "align again to renew it"


def with_columns_in_use(header: Sequence[str], rows: Sequence[Sequence[object]], **is_used: bool) -> str:
    """Some columns concern only a run of several sources, or of records with ids."""
    kept = [at for at, name in enumerate(header) if is_used.get(name, True)]
    return tsv([header[at] for at in kept], ([row[at] for at in kept] for row in rows))


@contextmanager
def reading(path: Path, remedy: str = _REALIGN) -> Iterator[bytes]:
    try:
        yield path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged ({cause}); {remedy}") from error


@contextmanager
def read_table(path: Path, remedy: str = _REALIGN) -> Iterator[list[dict[str, str]]]:
    """An error that the block meets in the rows is reported as damage too."""
    with reading(path, remedy):
        text = read_text(path, None, [])
        header, *lines = (line.split("\t") for line in text.split("\n") if line.strip())
        # An editor may leave out the last line break, but then the row still has all its cells.
        if not text.endswith("\n") and (not lines or len(lines[-1]) < len(header)):
            raise ValueError("its last row is cut")
        yield [dict(zip(header, cells, strict=False)) for cells in lines]
