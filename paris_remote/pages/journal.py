"""`crawl.jsonl`: what a crawl asked, and the file that has each answer. It is only ever added to."""

import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import orjson

from paris_remote.errors import InputError, OutputError

FORMAT_VERSION = 1
NAME = "crawl.jsonl"


@dataclass(frozen=True, slots=True)
class Visit:
    file: str
    """Empty if the site refused the request."""
    url: str
    charset: str = ""
    field: str = ""
    """The control that was filled. Empty for the form's own page, and for the form sent blank."""
    value: str = ""
    """As a person sees it: of a select box, the option's text."""
    page: int = 0
    """Of the query's results, from 1. The form's own page has 0."""
    has_results: bool = False
    refusal: str = ""


@dataclass(slots=True)
class Journal:
    folder: Path
    start: dict[str, Any] = field(default_factory=dict)
    """The last that was noted of `url`, `form`, `labels` (by control), `robots`, `cookies`, `tokens`, `not_before`."""
    visits: list[Visit] = field(default_factory=list)
    _whole_bytes: int = 0

    @staticmethod
    def is_in(folder: Path) -> bool:
        return (folder / NAME).is_file()

    def __post_init__(self) -> None:
        path = self.folder / NAME
        try:
            # A line without its end was cut by a kill.
            content = path.read_bytes().rpartition(b"\n")[0] if path.exists() else b""
            self._whole_bytes = len(content) + bool(content)
            for entry in map(orjson.loads, content.splitlines()):
                if entry.get("format_version", 0) > FORMAT_VERSION:
                    raise InputError(
                        f"{path} has crawl format {entry['format_version']}: it needs a later paris-remote"
                    )
                if "file" not in entry:
                    self.start |= entry
                elif Path(entry["file"]).name == entry["file"]:
                    self.visits.append(Visit(**entry))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from error
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"{path} is damaged: {error}") from error

    def note(self, **facts: Any) -> None:
        if changed := {name: value for name, value in facts.items() if self.start.get(name) != value}:
            self._append(changed if self.start else {"format_version": FORMAT_VERSION, **changed})
            self.start |= changed

    def add(self, visit: Visit) -> None:
        self._append(asdict(visit))
        self.visits.append(visit)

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
