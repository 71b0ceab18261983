"""What a run was made from, which the later commands need again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

from paris_remote.core.pickling import restore_fields
from paris_remote.core.settings import Access, Settings
from paris_remote.core.terms import Term, Triple, parse_path, predicate_of

Position: TypeAlias = tuple[float, float]
"""Latitude and longitude."""


@dataclass(frozen=True, slots=True)
class Sheet:
    """A user's table as it was read, and the entity of each row."""

    header: list[str]
    rows: list[list[str]]
    entities: list[Term]
    source: str = ""
    positions: Sequence[int] = ()
    """For each row, how many stand between it and the header. Some of those may be no records."""

    __setstate__ = restore_fields


class CellPlace(NamedTuple):
    """Where a cell that `annotate` has made an entity stands."""

    local: Term
    table: str
    row: int
    column: int
    sheet: int
    record: int
    """With `sheet`, its row in `Origin.sheets`."""


@dataclass(slots=True)
class Ids:
    """What else the local entities are called, beside their IRIs."""

    own: dict[Term, str] = field(default_factory=dict)
    """The user's id of each record that has one."""
    columns: Sequence[str] = ()
    """Those that hold these ids."""
    aliases: dict[Term, Term] = field(default_factory=dict)
    """From the IRI that an entity would have if its data were read as written, to the one that it has."""
    former: dict[Term, Term] = field(default_factory=dict)
    """From the IRI that an entity had in an earlier run in this folder, to the one that it has."""


class FormField(NamedTuple):
    """A control of the search form that the records were crawled through."""

    name: str
    label: str
    column: str
    """Empty if no column shows what it searches."""
    score: float
    """The share of a query's results that have its value in the column, on average."""


class Source(NamedTuple):
    """Where a local fact was read."""

    name: str
    """The file, the site, or words such as "the data frame"."""
    row: int = 0
    """The line of a table, or the number of a record, from 1. RDF has none."""
    page: str = ""

    def __str__(self) -> str:
        return f"the page {self.page}" if self.page else f"{self.name}, row {self.row}" if self.row else self.name


class Portrait(NamedTuple):
    """What a reviewer is told about a candidate, beside the evidence."""

    description: str = ""
    classes: Sequence[Term] = ()
    position: Position | None = None


class Verdict(NamedTuple):
    local: str
    """An IRI, or a property path as `relations.tsv` writes it."""
    reference: str
    """Empty if the local entity has no counterpart at all."""
    same: bool = True
    identity: bool = True
    """False where the file says that one term is narrower than the other, which no two entities are."""

    @property
    def word(self) -> str:
        """As our files write it."""
        return "same" if self.same else "different"


def overruled(earlier: Sequence[Verdict], later: Sequence[Verdict], relations: Iterable[str] = ()) -> list[Verdict]:
    """A record has one counterpart or none. One of `relations`, which are local paths, may have several."""
    paths, pairs = {parse_path(each) for each in relations}, {each[:2] for each in later}
    settled = {it.local for it in later if (it.same or not it.reference) and parse_path(it.local) not in paths}
    kept = (it for it in earlier if it[:2] not in pairs and not (it.local in settled and (it.same or not it.reference)))
    return [*kept, *later]


@dataclass(slots=True)
class Origin:
    triples: list[Triple]
    sheets: list[Sheet]
    given: list[Verdict]
    """Through `--known`, now or in an earlier run."""
    access: Access
    settings: Settings
    used_rules: bool = False
    engine: str = ""
    vocabularies: tuple[str, ...] = ()
    names: dict[Term, str] = field(default_factory=dict)
    """Of the reference's properties and classes whose IRIs are mere codes."""
    index: object = None
    """That of the data frame that was aligned, or its levels as a run folder stores them."""
    sources: list[Source] = field(default_factory=list)
    """That of each triple."""
    form: list[FormField] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """From reading the data, so they hold for every run on it."""

    reviewed: list[Verdict] = field(default_factory=list)
    """What `serve` has kept in the run folder."""
    inputs: tuple[str, ...] | None = None
    """The files and folders that the run read, which no output may replace. None if they were not noted."""
    known: tuple[str, ...] | None = None
    """The same for `given`."""
    withdrawn: frozenset[tuple[str, str, bool]] = frozenset()
    """Those of `given` that were taken back in `serve`."""
    portraits: dict[Term, Portrait] = field(default_factory=dict)
    positions: dict[Term, Position] = field(default_factory=dict)
    """Of the local entities."""
    ids: Ids = field(default_factory=Ids)
    cells: list[CellPlace] = field(default_factory=list)
    """Empty unless the run is one of `annotate`. Its `triples` are then about these cells."""
    converted: list[Term] = field(default_factory=list)
    """The columns that were compared in another unit."""

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """What an earlier release pickled lacks the newer fields, which then get their defaults."""
        fields = dict(state[1])
        pages = fields.pop("pages", {})
        Origin.__init__(self, **fields)
        self.sources = self.sources or sources_from_pages(self.triples, pages)

    @property
    def pages(self) -> dict[Term, str]:
        """The page that each entity was first seen on."""
        last_first = zip(reversed(self.triples), reversed(self.sources), strict=True)
        return {triple[0]: source.page for triple, source in last_first if source.page}

    @property
    def verdicts(self) -> list[Verdict]:
        given = [each for each in self.given if each[:3] not in self.withdrawn]
        return overruled(given, self.reviewed, self.relations_in(self.reviewed))

    def relations_in(self, verdicts: Sequence[Verdict]) -> set[str]:
        """Those of their local sides that are paths of this data."""
        predicates = {predicate for _, predicate, _ in self.triples} if verdicts else set()
        return {it.local for it in verdicts if predicates.issuperset(map(predicate_of, parse_path(it.local)))}

    def access_with(self, **changes: Any) -> Access:
        """The run's own access, for a later command. Changes that are empty leave it as it was."""
        changes = {name: value for name, value in changes.items() if value not in (None, ())}
        if changes.keys() & {"endpoint", "reference"}:
            changes = (
                {"endpoint": None, "reference": None} | ({"graph": None} if "reference" in changes else {}) | changes
            )
        return replace(replace(self.access, refresh=False, max_requests=None), **changes)


def sources_from_pages(triples: Sequence[Triple], pages: Mapping[Term, str]) -> list[Source]:
    """Releases up to 1.1 noted only the page of each record."""
    known, unknown = {entity: Source("", page=page) for entity, page in pages.items()}, Source("")
    return [known.get(subject, unknown) for subject, _, _ in triples]
