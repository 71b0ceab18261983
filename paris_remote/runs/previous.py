"""What a run does about the one that it replaces: it tells the changes, and keeps that one in `previous/`."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import orjson

from paris_remote.core.errors import InputError
from paris_remote.core.results import Alignment
from paris_remote.core.terms import Term
from paris_remote.files.replacing import Content, CopyOf
from paris_remote.runs import changes, names
from paris_remote.runs.changes import Result, read_results
from paris_remote.runs.outputs import begins_with


class PreviousRun:
    def __init__(self, folder: Path, *, has_same_data: bool, is_damaged: bool) -> None:
        self._folder, self._kept = folder, folder / names.PREVIOUS
        last, older = _results_in(folder), _results_in(self._kept) if is_kept_in(folder) else None
        # A run that finishes an incomplete one takes its place, and follows the same run as that did.
        goes_on = has_same_data and older is not None and not _is_complete(folder)
        self._keeps_last = last is not None and not goes_on and not is_damaged
        self._may_be_a_retry = has_same_data and older is not None
        self._results = older if goes_on or last is None else _with_failures_filled(last, older or {})
        self.links = sum(bool(each.reference) for each in (self._results or {}).values())

    def compared(self, alignment: Alignment) -> Alignment:
        if self._results is None:
            return alignment
        warnings = list(alignment.warnings)
        found = changes.changes_since(self._results, alignment, warnings)
        for name, is_free in ((names.CHANGES, self._may_write_changes), (names.PREVIOUS, self._may_keep)):
            if not is_free:
                warnings.append(f"{self._folder / name} is left as it is, since paris-remote did not write it; move it")
        return replace(alignment, changes=found, warnings=tuple(warnings))

    def files(self, alignment: Alignment) -> dict[str, Content | None]:
        """By their names in the run folder. None stands for a file that must go."""
        files: dict[str, Content | None] = {}
        # A retry that changes nothing must not cost the user the run before it.
        if self._keeps_last and self._may_keep and not (self._may_be_a_retry and not alignment.changes):
            files[f"{names.PREVIOUS}/{names.PREVIOUS_MARKER}"] = ""
            for name in (*names.RESULTS, *names.OCCASIONAL):
                file = self._folder / name
                files[f"{names.PREVIOUS}/{name}"] = CopyOf(file) if file.is_file() else None
        if self._may_write_changes:
            files[names.CHANGES] = None if alignment.changes is None else changes.changes_text(alignment)
        return files

    @property
    def _may_write_changes(self) -> bool:
        file = self._folder / names.CHANGES
        return not os.path.lexists(file) or begins_with(file, names.OCCASIONAL[names.CHANGES])

    @property
    def _may_keep(self) -> bool:
        is_empty = self._kept.is_dir() and not any(self._kept.iterdir())
        return not os.path.lexists(self._kept) or is_empty or is_kept_in(self._folder)


def is_kept_in(folder: Path) -> bool:
    """A script may have made a folder of that name for its own copies."""
    return (folder / names.PREVIOUS / names.PREVIOUS_MARKER).exists()


def _results_in(folder: Path) -> dict[Term, Result] | None:
    with suppress(InputError):
        return read_results(folder)
    return None


def _is_complete(folder: Path) -> bool:
    with suppress(OSError, ValueError, KeyError, TypeError):
        return bool(orjson.loads((folder / names.SUMMARY).read_bytes())["complete"])
    return False


def _with_failures_filled(last: dict[Term, Result], older: dict[Term, Result]) -> dict[Term, Result]:
    """A failed lookup was not told as a change, so what was known before it still stands."""
    return {local: older.get(local, it) if it.reference is None else it for local, it in last.items()}
