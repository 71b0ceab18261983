"""What `align` and `enrich` return. Paths are SPARQL property paths with full IRIs, such as `^<p>/<q>`."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any, Literal, TypeAlias, get_args

from paris_remote.core import frames
from paris_remote.core.errors import InputError
from paris_remote.core.notebooks import html_table
from paris_remote.core.origin import Origin
from paris_remote.core.pickling import restore_fields
from paris_remote.core.terms import TermKind, nested_objects, parse_path, short_name, short_path, shown_name

Reason: TypeAlias = Literal["no candidate", "too weak", "ambiguous", "rejected", "lookup failed"]
REASONS = {
    "no candidate": "no entity of the reference shares a telling value with it",
    "too weak": "no candidate agrees with it enough",
    "ambiguous": "several candidates fit it equally well, or several records fit its candidate",
    "rejected": "a verdict rules its candidate out",
    "lookup failed": "a question about it went unanswered, so a match may exist; run the same command again",
}
ChangeKind: TypeAlias = Literal["linked", "unlinked", "relinked", "added", "removed"]
LINK_COLUMNS = ("link", "score", "link_label", "unlinked_because")
Shares: TypeAlias = tuple[tuple[str, float], ...]
"""The features of the default method by name, each with what it adds to the log odds of a pair."""
_SUMMARISED = 8


@dataclass(frozen=True, slots=True)
class Evidence:
    """A local fact beside the candidate's fact that comes closest to it."""

    local_path: str
    local_value: str
    reference_path: str
    reference_value: str
    weight: float
    """Positive for the pair, negative against it. The scale is the method's own."""
    agrees: bool
    agreed_words: tuple[str, ...] = ()
    """Where two texts agree in part: the local words that found a partner, and then those of each side that did not."""
    local_left_over: tuple[str, ...] = ()
    reference_left_over: tuple[str, ...] = ()
    page: str = ""
    """The saved page that the local value came from, if it came from one."""


@dataclass(frozen=True, slots=True)
class Candidate:
    reference: str
    score: float
    label: str = ""
    evidence: tuple[Evidence, ...] = ()
    shares: Shares = ()

    __setstate__ = restore_fields


@dataclass(frozen=True, slots=True)
class Link:
    local: str
    reference: str
    score: float
    local_label: str = ""
    reference_label: str = ""
    grounds: str = "evidence"
    """Or what fixed the link beforehand: "verdict", "shared IRI" or "owl:sameAs"."""
    evidence: tuple[Evidence, ...] = ()
    runner_up: Candidate | None = None
    shares: Shares = ()
    local_id: str = ""
    """The user's own id of the record, if it has one."""

    __setstate__ = restore_fields


@dataclass(frozen=True, slots=True)
class Unmatched:
    local: str
    reason: Reason
    local_label: str = ""
    candidates: tuple[Candidate, ...] = ()
    """The best first."""
    same_as: str = ""
    """In a run of several sources, another record that seems to describe the same thing."""
    local_id: str = ""

    __setstate__ = restore_fields


@dataclass(frozen=True, slots=True)
class LinkChange:
    """A row of a run's `changes.tsv`."""

    local: str
    change: ChangeKind
    before: str
    """The entity that it was linked to, or empty."""
    after: str
    local_id: str = ""


@dataclass(frozen=True, slots=True)
class RelationMatch:
    local: str
    reference: str
    score: float
    """local ⊆ reference."""
    reverse_score: float
    support: int
    """How many facts agree."""
    to_literals: bool = True
    source: str = ""
    """The file or site that it holds for. Empty if all the data was linked as one."""

    __setstate__ = restore_fields


@dataclass(frozen=True, slots=True)
class ClassMatch:
    local: str
    reference: str
    score: float
    """local ⊆ reference, over the linked instances."""
    reverse_score: float
    support: int
    source: str = ""

    __setstate__ = restore_fields


@dataclass(frozen=True, slots=True)
class TermMatch:
    """A row of `schema.tsv`."""

    local: str
    reference: str
    relation: str
    """It is "=" for an equal term, "<" where the local one is narrower, and ">" where it is broader."""
    score: float
    kind: TermKind
    local_label: str = ""
    reference_label: str = ""


@dataclass(frozen=True, slots=True, repr=False)
class Alignment:
    entities: tuple[Link, ...]
    relations: tuple[RelationMatch, ...]
    """The preferred match of a local relation comes first."""
    classes: tuple[ClassMatch, ...]
    """The preferred match of a local class comes first."""
    unmatched: tuple[Unmatched, ...]
    rounds: int
    stop_reason: str
    complete: bool
    """False if a question went unanswered, or `max_requests` was spent."""
    requests: int
    rows: int
    warnings: tuple[str, ...]
    _origin: Origin = field(compare=False)
    expected_wrong: float | None = None
    """How many of the records' links are expected to be wrong. None unless the method's scores are probabilities."""
    absent_share: float | None = None
    """The estimated share of the records that have no counterpart to be found. None also if the run is incomplete."""
    changes: tuple[LinkChange, ...] | None = field(default=None, compare=False)
    """Since the earlier run in the same folder. None if there was none."""
    schema: tuple[TermMatch, ...] = ()
    """The matches of the classes, properties and concepts that the data declares."""
    _terms: tuple[Link | Unmatched, ...] = ()
    """What was found for each class and property. Concepts are among the entities."""

    __setstate__ = restore_fields

    def summary(self) -> str:
        """Such as "author → author/label 0.96; 91 of 100 records linked"."""
        preferred: dict[str, RelationMatch] = {}
        for match in self.relations:
            preferred.setdefault(match.local, match)
        best = sorted(preferred.values(), key=lambda match: -match.support)[:_SUMMARISED]
        names = self._origin.names
        parts = [
            f"{short_path(parse_path(it.local))} → {short_path(parse_path(it.reference), names)} {it.score:.2f}"
            for it in best
        ]
        if len(preferred) > len(best):
            parts.append(f"{len(preferred) - len(best)} more relations")
        if self.classes:
            largest = max(self.classes, key=lambda match: match.support).local
            first = next(match for match in self.classes if match.local == largest)
            parts.append(f"{short_name(first.local)} ⊆ {shown_name(first.reference, names)} {first.score:.2f}")
        linked, records = self._record_counts()
        parts += [f"{linked} of {records} records linked"] * (records > 0 or not self._terms)
        if self._terms:
            matched = sum(isinstance(each, Link) for each in self._terms)
            parts.append(f"{matched} of {len(self._terms)} classes and properties matched")
        if narrower := sum(each.relation == "<" for each in self.schema):
            parts.append(f"{narrower} more with a broader match")
        if repeated := sum(bool(each.same_as) for each in self.unmatched):
            parts.append(f"{repeated} unlinked records repeat another")
        return "; ".join([*parts, *self._estimates_and_changes(of_absence=True)])

    def _estimates_and_changes(self, *, of_absence: bool) -> Iterator[str]:
        if self._record_counts()[0]:
            if self.expected_wrong is not None:
                yield f"about {self.expected_wrong:.{self.expected_wrong < 10:d}f} links expected wrong"
            if self.absent_share is not None and of_absence:
                yield f"about {self.absent_share:.0%} of the records absent"
        if self.changes is not None:
            counts = ", ".join(f"{count} {kind}" for kind, count in self._change_counts().items() if count)
            yield f"since the earlier run: {counts or 'no change'}"

    def to_frame(self, *, prefix: str = "", ids: bool = False) -> Any:
        """A pandas frame with a row for each record, on the index of the frame that was aligned."""
        cells = {record: [record, *row] for record, row in self._cells().items()}
        found = frames.record_frame(self._origin, ["local", *LINK_COLUMNS], cells)
        return frames.finished(found, self._origin, cells, prefix, ids=ids, apart=False)

    def _change_counts(self) -> dict[str, int]:
        return {kind: sum(each.change == kind for each in self.changes or ()) for kind in get_args(ChangeKind)}

    def _cells(self) -> dict[str, list[object]]:
        return {
            it.local: [it.reference, it.score, it.reference_label, None]
            if isinstance(it, Link)
            else [None, None, None, it.reason]
            for it in results_of(self)
        }

    def _stated(self) -> "Alignment":
        """With each pair of paths or classes once, for the formats that have no place for a source."""
        relations, classes = (_best_supported(each) for each in (self.relations, self.classes))
        return replace(self, relations=relations, classes=classes)

    def _record_counts(self) -> tuple[int, int]:
        """Linked, and in all. Nested objects are no records."""
        nested = nested_objects(self._origin.triples)
        linked, unlinked = (sum(it.local not in nested for it in each) for each in (self.entities, self.unmatched))
        return linked, linked + unlinked

    def __repr__(self) -> str:
        return f"<Alignment: {self.summary()}>"

    def _repr_html_(self) -> str:
        rows = ((it.local_label, it.reference_label, it.reference, f"{it.score:.2f}") for it in self.entities)
        return html_table(self.summary(), ("record", "link_label", "link", "score"), rows, len(self.entities))


@dataclass(frozen=True, slots=True)
class Fact:
    """A triple with its terms in N-Triples syntax, the entity that it was derived from, and a score."""

    subject: str
    predicate: str
    object: str
    source: str
    score: float
    sources: tuple[str, ...] = ()
    """All the entities that give it, `source` first."""

    __setstate__ = restore_fields

    def __post_init__(self) -> None:
        if not self.sources:
            object.__setattr__(self, "sources", (self.source,))


@dataclass(frozen=True, slots=True)
class Conflict:
    """A local value that was not added, and why."""

    local: str
    reference: str
    path: str
    local_value: str
    reference_values: tuple[str, ...]
    reason: str


@dataclass(frozen=True, slots=True)
class SourceTrust:
    """How well a file or site agrees with the facts that the reference has."""

    source: str
    records: int
    compared: int
    """How many of its values could be held against one of the reference, apart from the records' names."""
    accuracy: float
    copies: tuple[str, ...] = ()
    """The sources whose errors it repeats."""
    columns: tuple[tuple[str, float], ...] = ()
    """The accuracy of each of its columns."""


@dataclass(frozen=True, slots=True, repr=False)
class Enrichment:
    facts: tuple[Fact, ...]
    new_entities: tuple[str, ...] = ()
    proposals: tuple[Fact, ...] = ()
    """Facts of the local relations that the reference has no counterpart for."""
    conflicts: tuple[Conflict, ...] = ()
    complete: bool = True
    """False if something was left out because a question went unanswered."""
    warnings: tuple[str, ...] = ()
    held_back: tuple[Conflict, ...] = ()
    """The values that are not added for another reason. One without a path stands for a whole record."""
    _table: tuple[Origin, list[str], dict[str, list[str]]] | None = field(default=None, compare=False, repr=False)
    sources: tuple[SourceTrust, ...] = ()
    _values: dict[str, list[list[str]]] | None = field(default=None, compare=False)
    """The terms behind the texts of `_table`."""

    __setstate__ = restore_fields

    def summary(self) -> str:
        counts = (self.facts, self.new_entities, self.conflicts, self.proposals, self.held_back)
        return "{} facts, {} new entities, {} conflicts, {} proposals, {} held back".format(*map(len, counts))

    def to_frame(
        self, *, typed: bool = False, lists: str | Sequence[str] = (), prefix: str = "", ids: bool = False
    ) -> Any:
        """A pandas frame of the facts. For `into="local"`, of the fetched columns, with a row for each record.

        With `typed`, numbers, dates and truth values have their types, and a column with several values in some cell
        holds lists. So do the columns that `lists` names.
        """
        if self._table is None:
            if typed or lists or ids:
                raise InputError("`typed`, `lists` and `ids` are for an enrichment of the local data")
            return frames.frame([astuple(fact) for fact in self.facts], [prefix + each.name for each in fields(Fact)])
        origin, columns, cells = self._table
        if not typed and not lists:
            texts = {record: [each or None for each in row] for record, row in cells.items()}
            found = frames.record_frame(origin, columns, texts)
        elif self._values is None:
            raise InputError("an earlier release made this enrichment, without the types; enrich again")
        else:
            found = frames.typed_frame(origin, columns, self._values, [lists] if isinstance(lists, str) else lists)
        return frames.finished(found, origin, cells, prefix, ids=ids, apart=bool(typed or lists))

    def __repr__(self) -> str:
        if self._table is None:
            return f"<Enrichment: {self.summary()}>"
        return f"<Enrichment: {len(self.facts)} facts; {', '.join(self._table[1])} of {len(self._table[2])} records>"

    def _repr_html_(self) -> str:
        if self._table is None:
            header = ("subject", "predicate", "object", "score")
            facts = ((it.subject, it.predicate, it.object, f"{it.score:.2f}") for it in self.facts)
            return html_table(self.summary(), header, facts, len(self.facts))
        origin, columns, cells = self._table
        rows = ((origin.ids.own.get(record) or short_name(record), *row) for record, row in cells.items())
        return html_table(f"{len(self.facts)} facts", ("record", *columns), rows, len(cells))


def _best_supported(matches: Sequence[Any]) -> tuple[Any, ...]:
    best: dict[tuple[str, str], Any] = {}
    for match in matches:
        if (pair := (match.local, match.reference)) not in best or match.support > best[pair].support:
            best[pair] = match
    return tuple(best.values())


def entities_of(alignment: Alignment) -> list[Link | Unmatched]:
    return [*alignment.entities, *alignment.unmatched]


def results_of(alignment: Alignment) -> list[Link | Unmatched]:
    """All that can be reviewed: the entities, and the classes and properties."""
    return [*entities_of(alignment), *alignment._terms]


def candidates_of(entity: Link | Unmatched) -> list[Candidate]:
    if isinstance(entity, Unmatched):
        return list(entity.candidates)
    best = Candidate(entity.reference, entity.score, entity.reference_label, entity.evidence, entity.shares)
    return [best, entity.runner_up] if entity.runner_up else [best]
