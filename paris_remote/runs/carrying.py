"""Carries verdicts from a folder's earlier run to the next, as far as they are about the same records.

The others are set aside in a file of their own, and come back when their records do.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Ids, Origin, Verdict, overruled
from paris_remote.core.terms import LABEL, MINTED, Triple, literal, short_name
from paris_remote.files.replacing import set_aside
from paris_remote.files.spreadsheets import tsv
from paris_remote.runs import names
from paris_remote.runs.folder import read_local_copy, read_settings
from paris_remote.runs.history import Step, history_text, read_history, withdrawn_in
from paris_remote.runs.identity import Records, Snapshot
from paris_remote.runs.renaming import former_names
from paris_remote.runs.tables import read_table
from paris_remote.runs.verdicts import read_review, review_text

_Row = TypeVar("_Row", Verdict, Step)
_COLUMNS = ("local", "reference", "verdict", "local_label", "given_in", "values")
_REUSABLE_ID = re.compile(rf"{MINTED}record:(?![0-9a-f]{{16}}(-\d+)?$)")
"""One from the user's id column. An IRI, or the digest of a record's values, is not given to another record."""


class _Waiting(NamedTuple):
    """A verdict that is set aside, and the record that it was given on."""

    verdict: Verdict
    record: Snapshot
    is_reviewed: bool


class _Sorted(NamedTuple):
    given: list[Verdict]
    reviewed: list[Verdict]
    waiting: list[_Waiting]


class EarlierVerdicts:
    """With `keeps_given`, the earlier run's `--known` holds. Otherwise the new origin's takes its place."""

    def __init__(self, folder: Path, origin: Origin, *, keeps_given: bool) -> None:
        self._folder, self._origin, self._keeps_given = folder, origin, keeps_given
        self._earlier, self.is_damaged = replace(origin, triples=[], given=[], known=None, ids=Ids()), False
        if (folder / names.LOCAL).exists() or (folder / names.SUMMARY).exists():
            try:
                self._earlier = read_local_copy(folder, origin.access, read_settings(folder) or origin.settings)
            except InputError:
                self._earlier.triples, self.is_damaged = _labels_in_tables(folder), True
        self._former = former = former_names(self._earlier, origin)
        self._origin = replace(origin, given=self._renamed(origin.given), ids=replace(origin.ids, former=former))
        triples = self._earlier.triples
        self._before = Records([(former.get(s, s), p, former.get(o, o)) for s, p, o in triples] if former else triples)
        self._now = Records(origin.triples)
        self._stored_waiting = _read_waiting(folder / names.SET_ASIDE)
        self._waiting = [it._replace(verdict=self._renamed([it.verdict])[0]) for it in self._stored_waiting]

    @property
    def has_same_data(self) -> bool:
        return self._earlier.triples == self._origin.triples

    def _renamed(self, rows: Iterable[_Row]) -> list[_Row]:
        return [each._replace(local=self._former.get(each.local, each.local)) for each in rows]

    def carried_over(self, warnings: list[str]) -> Origin:
        """The new origin, with the verdicts that hold for it."""
        history = self._renamed(read_history(self._folder))
        origin = replace(self._origin, withdrawn=withdrawn_in(history))
        found = self._sort(read_review(self._folder))
        self._warn_of_damage(warnings)
        self._warn_of_waiting(found.waiting, warnings)
        if not self._keeps_given:
            self._warn_of_stated(found, warnings)
            origin.reviewed = found.reviewed
            self._warn_of_contradictions(origin, found, history, warnings)
            return origin
        if holding := sum(each[:3] not in origin.withdrawn for each in found.given):
            warnings.append(f"the {holding} verdicts of the earlier run still hold; --known replaces them")
        return replace(origin, given=found.given, reviewed=found.reviewed, known=self._earlier.known)

    def files(self) -> dict[str, str]:
        """What must be written with the run. The review is read again, since `serve` may have added to it."""
        if self.is_damaged and (self._folder / names.LOCAL).exists():
            set_aside(self._folder / names.LOCAL)
        reviewed = read_review(self._folder)
        found, files = self._sort(reviewed), {}
        if found.waiting != self._stored_waiting:
            files[names.SET_ASIDE] = tsv(_COLUMNS, map(_row, found.waiting))
        if found.reviewed != reviewed:
            files[names.REVIEW] = review_text(found.reviewed)
        if self._former and (history := self._renamed(stored := read_history(self._folder))) != stored:
            files[names.HISTORY] = history_text(history)
        return files

    def _sort(self, reviewed: list[Verdict]) -> _Sorted:
        returned = [each for each in self._waiting if self._now.is_same(each.verdict.local, each.record)]
        have_returned = set(returned)
        waiting, kept = [each for each in self._waiting if each not in have_returned], {}
        for is_reviewed, verdicts in ((False, self._renamed(self._earlier.given)), (True, self._renamed(reviewed))):
            strangers = self._about_other_records(verdicts)
            waiting += [_Waiting(it, strangers[it.local], is_reviewed) for it in verdicts if it.local in strangers]
            back = [each.verdict for each in returned if each.is_reviewed == is_reviewed]
            kept[is_reviewed] = overruled(back, [each for each in verdicts if each.local not in strangers])
        return _Sorted(kept[False], kept[True], waiting)

    def _about_other_records(self, verdicts: Iterable[Verdict]) -> dict[str, Snapshot]:
        """The earlier records whose ids now name another record, or may do so in a later run."""
        strangers = {}
        for local in {each.local for each in verdicts if each.identity and each.local in self._before}:
            if self._now.is_unchanged(local, self._before) or not (local in self._now or _REUSABLE_ID.match(local)):
                continue
            if not self._now.is_same(local, record := self._before.snapshot(local)):
                strangers[local] = record
        return strangers

    def _warn_of_waiting(self, waiting: list[_Waiting], warnings: list[str]) -> None:
        old, stated = set(self._waiting), set(self._origin.given)
        if new := [each for each in waiting if each not in old and each.verdict not in stated]:
            warnings.append(
                f"{len(new)} verdicts are about other records than these, such as the one on id "
                f"{short_name(new[0].verdict.local)}, which was {new[0].record.name!r}; they are not used, and wait in "
                f"{self._folder / names.SET_ASIDE} until their records return"
            )

    def _warn_of_stated(self, found: _Sorted, warnings: list[str]) -> None:
        pairs = {each[:2] for each in self._origin.given}
        if dropped := {each[:2] for each in found.given} - pairs:
            warnings.append(
                f"--known lacks {len(dropped)} verdicts of the earlier run, such as one on {min(dropped)[0]}"
            )
        if stale := [it for it in found.waiting if it.verdict[:2] in pairs and it.verdict.local in self._now]:
            warnings.append(
                f"--known has {len(stale)} verdicts on ids that named other records in an earlier run, such as "
                f"{short_name(stale[0].verdict.local)}, which was {stale[0].record.name!r}; they are obeyed. If they "
                f"are about this data, delete their rows in {self._folder / names.SET_ASIDE}"
            )

    def _warn_of_contradictions(self, origin: Origin, found: _Sorted, history: list[Step], warnings: list[str]) -> None:
        """An old download is easily taken for the latest."""
        stated, holding = ({each[:3] for each in verdicts} for verdicts in (origin.given, origin.verdicts))
        earlier = {each[:3] for each in found.given}
        last_steps = {(step.local, step.reference): step for step in history}
        taken_back = {
            (*pair, step.before == "same") for pair, step in last_steps.items() if step.before and not step.after
        }
        unused, new = stated - holding, (stated & holding) - earlier
        contradictions = {
            "are not used: they were overruled or withdrawn in `serve`, where they can be given again": unused,
            "reverse those of the earlier run": {it for it in new if (*it[:2], not it[2]) in earlier},
            "bring back what was withdrawn in `serve`": new & taken_back,
        }
        for what, verdicts in contradictions.items():
            if verdicts:
                local = min(verdicts)[0]
                name = repr(self._now.snapshot(local).name) if local in self._now else local
                warnings.append(f"{len(verdicts)} verdicts of --known, such as one on {name}, {what}")

    def _warn_of_damage(self, warnings: list[str]) -> None:
        if self.is_damaged:
            copy = self._folder / names.LOCAL
            state = "was damaged, and is set aside" if copy.exists() else "was missing"
            loss = "; if the earlier run had verdicts from --known, give that file again" if self._keeps_given else ""
            warnings.append(f"{copy} {state}, so verdicts were checked by their records' names alone{loss}")


def _labels_in_tables(folder: Path) -> list[Triple]:
    """What is still known of the earlier records when their copy is lost."""
    labels: list[Triple] = []
    for name in (names.ENTITIES, names.UNMATCHED):
        with suppress(InputError), read_table(folder / name) as rows:
            labels += [(row["local"], LABEL, literal(row["local_label"])) for row in rows]
    return labels


def _row(waiting: _Waiting) -> tuple[str, ...]:
    verdict, record = waiting.verdict, waiting.record
    given_in = "review" if waiting.is_reviewed else "known"
    return verdict.local, verdict.reference, verdict.word, record.name, given_in, " ".join(sorted(record.values))


def _read_waiting(path: Path) -> list[_Waiting]:
    if not path.exists():
        return []
    with read_table(path, remedy="mend or delete that file") as rows:
        return [
            _Waiting(
                Verdict(row["local"], row["reference"], {"same": True, "different": False}[row["verdict"]]),
                Snapshot(row["local_label"], frozenset(row["values"].split())),
                row["given_in"] == "review",
            )
            for row in rows
        ]
