"""Checks, before any work is done, that a command's outputs destroy nothing that the user would miss."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import combinations
from pathlib import Path

import orjson

from paris_remote.core.errors import InputError, OutputError
from paris_remote.core.origin import Origin, Verdict
from paris_remote.core.settings import Access, Dialect
from paris_remote.files.reading import holds_pages
from paris_remote.runs import names
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local import read_local
from paris_remote.sources.pages.journal import Journal


def check_outputs(outputs: Sequence[Path], inputs: Iterable[Path] = ()) -> None:
    """Raises if an output is one of the inputs, a part of any run or crawl, or another of the outputs."""
    check_inputs_are_kept(outputs, inputs)
    for output in outputs:
        for file in (output, _real(output)):
            is_ours = file.name in names.OCCASIONAL and begins_with(file, names.OCCASIONAL[file.name])
            if (file.name in names.ALL or is_ours) and _is_run_folder(file.parent):
                raise OutputError(f"{output} is part of the run; give --out another name")
            if os.path.isfile(file) and Journal.is_in(file.parent) and Journal.is_part(file.name):
                raise OutputError(f"{output} is part of a crawl; give --out another name")
    for first, second in combinations(outputs, 2):
        if _real(first) == _real(second):
            raise OutputError(f"two of the outputs would be the same file, {first}; give them different names")


def check_inputs_are_kept(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    existing = [output for output in outputs if os.path.isfile(output)]
    for source in inputs:
        for output in existing:
            if _is_read_from(source, output):
                raise OutputError(f"{output} is an input, which the output would replace; give --out another name")


def check_outputs_of_run(outputs: Sequence[Path], origin: Origin, access: Access, *others: Path | None) -> None:
    """For a command that uses a run. `access` and `others` are what that command itself reads."""
    check_outputs(outputs, [*inputs_of(origin), *_files_of(access), *filter(None, others)])
    check_inputs_are_kept(outputs, (it for it in outputs if os.path.isfile(it) and _is_unnoted_input(it, origin)))


def inputs_of(origin: Origin) -> list[Path]:
    return [*map(Path, (*(origin.inputs or ()), *(origin.known or ()))), *_files_of(origin.access)]


def _files_of(access: Access) -> list[Path]:
    return [Path(name) for name in (access.reference, access.connector, access.cache) if name]


def check_is_ours(file: Path, *starts: str) -> None:
    """For a file that the user did not name. It is replaced only if it begins as ours do."""
    if os.path.lexists(file) and not any(begins_with(file, start) for start in starts):
        raise foreign_file(file)


def foreign_file(file: Path) -> OutputError:
    return OutputError(
        f"{file} would be replaced too, and paris-remote did not write it; move it, or give --out another name"
    )


def begins_with(file: Path, start: str) -> bool:
    """A byte-order mark and Windows line ends make no difference, since an editor may have added them."""
    if not os.path.isfile(file):
        return False
    with suppress(OSError), file.open(encoding="utf-8-sig", errors="replace") as text:
        return text.read(len(start)) == start
    return False


def _is_read_from(source: Path, file: Path) -> bool:
    with suppress(OSError):
        if source.is_dir():
            return _real(file).is_relative_to(_real(source)) and holds_pages(file)
        return source.samefile(file)
    return False


def _is_run_folder(folder: Path) -> bool:
    """Some ways of copying a folder leave out its hidden marker."""
    with suppress(OSError, ValueError, TypeError):
        marker, summary = folder / names.MARKER, folder / names.SUMMARY
        return marker.exists() or "paris_remote_version" in orjson.loads(summary.read_bytes())
    return False


def _is_unnoted_input(file: Path, origin: Origin) -> bool:
    """Releases up to 1.1 did not note their inputs. These are recognised by what they hold, even after an edit."""
    with suppress(InputError):
        if origin.known is None and origin.given and _are_mostly_the_same(read_verdicts(file, []), origin.given):
            return True
    if origin.inputs is not None:
        return False
    if origin.access.reference and file.name == Path(origin.access.reference).name:
        return True
    with suppress(InputError):
        data = read_local(file, Dialect())
        if data.sheets:  # A table that we wrote has more columns.
            return any(set(data.sheets[0].header) == set(sheet.header) for sheet in origin.sheets)
        return 2 * len(set(data.triples).intersection(origin.triples)) > len(data.triples)
    return False


def _are_mostly_the_same(first: Sequence[Verdict], second: Sequence[Verdict]) -> bool:
    return 2 * len(set(first).intersection(second)) >= max(len(first), len(second))


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))
