"""What `crawl` and `extract` return."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from paris_remote.core.notebooks import html_table


@dataclass(frozen=True, slots=True)
class Change:
    """A row of a crawl's `changes.tsv`."""

    change: Literal["added", "removed", "changed"]
    id: str
    """Empty for a record without a link of its own."""
    title: str
    columns: str = ""
    before: str = ""
    after: str = ""


@dataclass(frozen=True, slots=True)
class Crawl:
    folder: Path
    records: int
    """How many different ones the folder has."""
    requests: int
    complete: bool
    """False if the budget was spent, or a page is missing. The same call goes on."""
    changes: tuple[Change, ...] = field(default=(), repr=False)
    """Of a refresh."""
    warnings: tuple[str, ...] = ()
    _lines: tuple[str, ...] = field(default=(), compare=False, repr=False)

    def summary(self) -> str:
        return "\n".join(self._lines)


@dataclass(frozen=True, slots=True)
class Extraction:
    records: tuple[dict[str, str | list[str]], ...] = field(repr=False)
    """As the lines of the .jsonl file."""
    columns: tuple[str, ...]
    pages: int
    warnings: tuple[str, ...] = ()
    _different: int = field(default=0, compare=False, repr=False)

    def summary(self) -> str:
        repeats = f" ({self._different} different)" if 0 < self._different < len(self.records) else ""
        return f"{len(self.records)} records{repeats} from {self.pages} pages; {', '.join(self.columns)}"

    def _repr_html_(self) -> str:
        cells = ([record.get(name, "") for name in self.columns] for record in self.records)
        rows = ([cell if isinstance(cell, str) else " | ".join(cell) for cell in row] for row in cells)
        return html_table(self.summary(), self.columns, rows, len(self.records))
