"""What `annotate` returns: an alignment whose entities are cells."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass, fields

from paris_remote.core.columns import Column
from paris_remote.core.notebooks import html_table
from paris_remote.core.results import Alignment
from paris_remote.core.terms import parse_path, short_path, shown_name, unique_names

_LEAST_CLASS_SCORE = 0.25


@dataclass(frozen=True, slots=True)
class CellLink:
    """A row of `cells.tsv`. Rows and columns count from 0, and the header is not counted."""

    table: str
    row: int
    column: int
    reference: str
    score: float
    local_label: str
    reference_label: str
    local: str
    """The cell's own IRI, by which verdicts name it."""


@dataclass(frozen=True, slots=True)
class ColumnMatch:
    """A row of `columns.tsv`: the class of a column, or the path from it to another."""

    table: str
    column: int
    other_column: int | None
    reference: str
    """Empty for a column whose entities have no class in common."""
    score: float
    column_label: str
    other_column_label: str
    reference_label: str


@dataclass(frozen=True, slots=True, repr=False)
class Annotation(Alignment):
    @property
    def cells(self) -> tuple[CellLink, ...]:
        links = {link.local: link for link in self.entities}
        placed = ((place, links[place.local]) for place in self._origin.cells if place.local in links)
        return tuple(
            CellLink(at.table, at.row, at.column, it.reference, it.score, it.local_label, it.reference_label, it.local)
            for at, it in placed
        )

    @property
    def columns(self) -> tuple[ColumnMatch, ...]:
        """Each column that has links, with its class, and then with its best path to each other column."""
        sheets = {place.table: self._origin.sheets[place.sheet] for place in self._origin.cells}
        linked = dict.fromkeys((cell.table, cell.column) for cell in self.cells)
        order = {table: at for at, table in enumerate(sheets)}
        classes = {each.local: each for each in reversed(self.classes) if each.score >= _LEAST_CLASS_SCORE}
        paths = {parse_path(each.local)[0]: each for each in reversed(self.relations)}
        found, labels = [], self._origin.names
        for table, at in sorted(linked, key=lambda each: (order[each[0]], each[1])):
            names = unique_names(sheets[table].header)
            column = Column(table, names[at])
            kind, score = (it.reference, it.score) if (it := classes.get(column.iri)) else ("", 0.0)
            found.append(ColumnMatch(table, at, None, kind, score, column.name, "", shown_name(kind, labels)))
            for other, name in enumerate(names):
                if path := paths.get(column.towards(name)):
                    label = short_path(parse_path(path.reference), labels)
                    found.append(ColumnMatch(table, at, other, path.reference, path.score, column.name, name, label))
        return tuple(found)

    def summary(self) -> str:
        """Such as "3 columns in 1 table name things; 40 of their 45 cells linked"."""
        columns = {(cell.table, cell.column) for cell in self.cells}
        cells = sum((place.table, place.column) in columns for place in self._origin.cells)
        tables = len({place.table for place in self._origin.cells})
        parts = [*self._classes_of_one_table()] * (tables == 1)
        parts.append(f"{len(columns)} columns in {tables} table{'s' * (tables > 1)} name things")
        parts.append(f"{len(self.cells)} of their {cells} cells linked")
        return "; ".join([*parts, *self._estimates_and_changes(of_absence=False)])

    def _classes_of_one_table(self) -> Iterator[str]:
        named = (each for each in self.columns if each.other_column is None and each.reference)
        return (f"{each.column_label} ⊆ {each.reference_label} {each.score:.2f}" for each in named)

    def _repr_html_(self) -> str:
        names = [each.name for each in fields(CellLink)][:-1]
        return html_table(self.summary(), names, (astuple(each)[:-1] for each in self.cells), len(self.cells))

    def __repr__(self) -> str:
        return f"<Annotation: {self.summary()}>"
