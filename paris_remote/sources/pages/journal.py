"""`crawl.jsonl`: what a crawl asked, and the file that has each answer. It is only ever added to."""

import os
import re
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import orjson

from paris_remote.core.errors import InputError, OutputError

FORMAT_VERSION = 2
NAME, CHANGES = "crawl.jsonl", "changes.tsv"
LIST, DETAIL, PART = "list", "detail", "part"
"""The roles of a visit. A part is what a browser has loaded to draw a page."""
_OPENING = b'{"format_version"'
_PAGE_FILE = re.compile(r"[0-9]{5,12}\.(?:html|json|part)")
_NOTES: dict[str, type | tuple[type, ...]] = {
    "url": str,
    "form": int,
    "labels": dict,
    "robots": dict,
    "cookies": dict,
    "tokens": dict,
    "not_before": (int, float),
    "details": bool,
    "browser": bool,
    "round": int,
    "refreshed_at": (int, float),
    "doubted_at": (int, float),
    "ended": int,
    "succeeded": int,
    "since": int,
    "whole": list,
}


@dataclass(frozen=True, slots=True)
class Visit:
    file: str
    """Empty if the site refused the request."""
    url: str
    charset: str = ""
    field: str = ""
    """The control that was filled. Empty for the first page, for the form sent blank, and for a listing."""
    value: str = ""
    """As a person sees it: of a select box, the option's text. Of a listing, its address."""
    page: int = 0
    """Of the query's results, from 1. The page that the crawl starts from has 0."""
    has_results: bool = False
    refusal: str = ""
    round: int = 1
    """Each refresh is a new one."""
    role: str = LIST
    asked: str = ""
    """The address of a GET, before any redirect."""
    etag: str = ""
    modified: str = ""
    following: str = ""
    """The next page, as the Link header names it."""
    total: int = 0
    """The number of records that the headers speak of."""
    media_type: str = ""

    def __post_init__(self) -> None:
        for each in fields(self):
            if type(getattr(self, each.name)) is not each.type:
                raise TypeError(f"{each.name} has the wrong type")
        if Path(self.file).name != self.file:
            raise ValueError(f"{self.file!r} is not a file of this folder")


@dataclass(slots=True)
class Journal:
    folder: Path
    start: dict[str, Any] = field(default_factory=dict)
    """The last that was noted under each name of `_NOTES`. The labels are by control."""
    visits: list[Visit] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """What shows that it is not whole. Whoever reads it must pass these on."""
    first_version: int = FORMAT_VERSION
    """The format that it was begun in."""
    _whole_bytes: int = 0
    _highest: int = -1

    @staticmethod
    def is_in(folder: Path) -> bool:
        return (folder / NAME).is_file()

    @staticmethod
    def is_part(name: str) -> bool:
        """Whether a file of this name in a crawl's folder is the crawl's own."""
        return name in (NAME, CHANGES) or bool(_PAGE_FILE.fullmatch(name))

    @staticmethod
    def may_be_kept_in(folder: Path) -> bool:
        """The folder has a journal of ours, or only hidden files, such as the lock."""
        if not Journal.is_in(folder):
            return folder.is_dir() and not any(folder.glob("[!.]*"))
        try:
            with (folder / NAME).open("rb") as file:
                return _OPENING.startswith(file.read(len(_OPENING)))
        except OSError as error:
            raise InputError(f"{folder / NAME}: {error.strerror}") from error

    def __post_init__(self) -> None:
        path = self.folder / NAME
        try:
            *lines, unfinished = (path.read_bytes() if path.exists() else b"").split(b"\n")
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        for number, line in enumerate(lines, 1):
            try:
                self._take(orjson.loads(line))
            except (ValueError, TypeError, AttributeError) as error:
                raise InputError(f"{path} is damaged in line {number}: {error}") from error
            self._whole_bytes += len(line) + 1
        if unfinished:
            self.warnings.append(f"{path} is cut in line {len(lines) + 1}, which is left out")
        # A kill may come between saving the next page and noting it.
        noted = {self.next_number(), *(visit.file.partition(".")[0] for visit in self.visits)}
        if lost := sorted(
            it.name for it in self.folder.glob("*") if _PAGE_FILE.fullmatch(it.name) and it.stem not in noted
        ):
            self.warnings.append(
                f"{path} has lost the lines of {len(lost)} pages, such as {lost[0]}, which are left out"
            )

    def _take(self, entry: dict[str, Any]) -> None:
        if (version := entry.get("format_version", 0)) > FORMAT_VERSION:
            raise InputError(f"{self.folder / NAME} has crawl format {version}: it needs a later paris-remote")
        if not self.start and not (version and "url" in entry):
            raise ValueError("it does not say which site was crawled")
        if not self.start:
            self.first_version = version
        if "file" in entry or "has_results" in entry:
            self._list(Visit(**entry))
        elif wrong := [name for name, kind in _NOTES.items() if name in entry and not isinstance(entry[name], kind)]:
            raise TypeError(f"{wrong[0]} has the wrong type")
        else:
            self.start |= entry

    @property
    def round(self) -> int:
        return int(self.start.get("round", 1))

    @property
    def since(self) -> int:
        """The round that this one's changes are counted from, or 0."""
        return int(self.start.get("since", 0))

    def rounds_behind(self, last: int) -> range:
        """Those that make the site's state after round `last`. A whole one replaces all before it."""
        whole = [number for number in self.start.get("whole", ()) if number in range(last + 1)]
        return range(max(whole, default=1), last + 1)

    def lists(self, number: int | None = None) -> list[Visit]:
        """The visits to the first page and to lists, in this round or another."""
        number = number or self.round
        return [visit for visit in self.visits if visit.role == LIST and visit.round == number]

    def results(self, last: int | None = None) -> list[Visit]:
        """The pages of results that the site's state rests on, now or after an earlier round."""
        rounds = self.rounds_behind(self.round if last is None else last)
        return [visit for visit in self.visits if visit.role == LIST and visit.has_results and visit.round in rounds]

    def next_number(self) -> str:
        """For the next file. It comes after all that are noted, even if lines between them are missing."""
        return f"{max(len(self.visits), self._highest + 1):05}"

    def note(self, **facts: Any) -> None:
        if changed := {name: value for name, value in facts.items() if self.start.get(name) != value}:
            # An earlier release must not go on with a crawl that this one has added to.
            is_marked = self.start.get("format_version") == FORMAT_VERSION
            self._append(changed := changed if is_marked else {"format_version": FORMAT_VERSION, **changed})
            self.start |= changed

    def add(self, visit: Visit) -> None:
        defaults = asdict(Visit("", ""))
        self._append(
            {name: it for name, it in asdict(visit).items() if it != defaults[name] or name in ("file", "url")}
        )
        self._list(visit)

    def _list(self, visit: Visit) -> None:
        self.visits.append(visit)
        if _PAGE_FILE.fullmatch(visit.file):
            self._highest = max(self._highest, int(Path(visit.file).stem))

    def _append(self, entry: dict[str, Any]) -> None:
        line = orjson.dumps(entry) + b"\n"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            # It holds the session's cookies.
            with open(self.folder / NAME, "ab", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                file.truncate(self._whole_bytes)
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OutputError(f"cannot write {self.folder / NAME}: {error.strerror}") from error
        self._whole_bytes += len(line)
