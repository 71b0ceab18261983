"""`undo`: writes the run in `previous/` again, in the place of the one that followed it."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.core.results import Alignment
from paris_remote.files.locking import locked
from paris_remote.runs import names
from paris_remote.runs.carrying import EarlierVerdicts
from paris_remote.runs.folder import check_folder, read_as_aligned, write_run
from paris_remote.runs.previous import PreviousRun, is_kept_in
from paris_remote.runs.verdicts import review_lock


def undo_run(folder: Path) -> Alignment:
    """The verdicts of `serve` stay, and those that the later run has set aside come back."""
    if not is_kept_in(folder):
        raise InputError(f"{folder} keeps no previous run, so there is nothing to undo")
    check_folder(folder)
    with locked(folder), review_lock(folder):
        restored = read_as_aligned(folder / names.PREVIOUS)
        origin = restored._origin
        if origin.access.cache == str(folder / names.PREVIOUS / names.CACHE):
            origin.access = replace(origin.access, cache=str(folder / names.CACHE))
        earlier = EarlierVerdicts(folder, origin, keeps_given=False)
        previous = PreviousRun(folder, has_same_data=False, is_damaged=earlier.is_damaged)
        restored = previous.compared(replace(restored, _origin=earlier.carried_over([])))
        write_run(folder, restored, {**previous.files(restored), **earlier.files()}, datetime.now(UTC))
    return restored
