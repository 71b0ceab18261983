"""Tables as a graph of cells. Each cell that may name a thing is an entity, and the rest of its row are its facts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paris_remote.core.columns import Column
from paris_remote.core.origin import Source
from paris_remote.core.terms import LABEL, MINTED, TYPE, Term, Triple, digest, is_literal, short_name, text_of
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import core, repaired
from paris_remote.values.value import Kind

_LONGEST_NAME = 16
"""In words. A longer text is prose."""
_MOST_COLUMNS_BESIDE, _MOST_VALUES_BESIDE = 12, 4
_ANSWER = re.compile(r"yes|no|true|false|none|unknown|other|tb[ad]", re.IGNORECASE)
_COPY = re.compile(r"(?<=:[0-9a-f]{16})-\d+$")
"""Numbers the equal records of all the tables together."""
_FOOTNOTE = re.compile(r"\[[^\[\]]*\]+|[*†‡]+")


class CellGraph(NamedTuple):
    triples: list[Triple]
    sources: list[Source]
    cells: dict[tuple[Column, Term], list[Term]]
    """For each column and record, the entities of its values there."""


def as_cells(triples: Sequence[Triple], sources: Sequence[Source], tables: dict[str, str]) -> CellGraph:
    """`tables` has the name of the table that each source is."""
    rows: dict[str, dict[Term, dict[str, list[Term]]]] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    place: dict[tuple[str, Term], Source] = {}
    for (record, predicate, value), source in zip(triples, sources, strict=True):
        if is_literal(value) and value not in (values := rows[tables[source.name]][record][short_name(predicate)]):
            values.append(value)
            place.setdefault((tables[source.name], record), source)
    graph, taken = CellGraph([], [], {}), Counter[str]()
    for table, records in rows.items():
        naming = _naming_columns(list(records.values()))
        for record, row in records.items():
            ends = {name: list(values) for name, values in row.items()}
            for name in naming & row.keys():
                ends[name] = [
                    _cell(Column(table, name), record, it, taken, is_one_table=len(rows) == 1)
                    if _is_name(it) or text_of(it).isdecimal()
                    else it
                    for it in row[name]
                ]
                graph.cells[Column(table, name), record] = [end for end in ends[name] if not is_literal(end)]
            facts = list(_facts(table, row, ends))
            graph.triples.extend(facts)
            graph.sources.extend([place[table, record]] * len(facts))
    return graph


def bare_text(cell: str) -> str:
    """Without the marks of footnotes, and the underscores of a page's title."""
    return " ".join(_FOOTNOTE.sub(" ", repaired(cell)).replace("_", " ").split()).strip(" .,;") or cell


def _is_name(value: Term) -> bool:
    text = core(bare_text(text_of(value)))
    letters = sum(map(str.isalpha, text))
    is_words = letters > max(text.isascii(), sum(map(str.isdigit, text))) and text.count(" ") < _LONGEST_NAME
    return is_words and "://" not in text and value_of(value).kind is Kind.TEXT and not _ANSWER.fullmatch(text)


def _naming_columns(rows: list[dict[str, list[Term]]]) -> set[str]:
    """Those that may name things. Whether they do, only the reference can tell."""
    votes: dict[str, int] = defaultdict(int)
    for row in rows:
        for name, values in row.items():
            votes[name] += sum(1 if _is_name(value) else -1 for value in values)
    return {name for name, vote in votes.items() if vote >= 0}


def _cell(column: Column, record: Term, value: Term, taken: Counter[str], *, is_one_table: bool) -> Term:
    """A single table is no part of the name, since next week's file may be called otherwise."""
    row = _COPY.sub("", record)
    name = digest(row, column.name, value, *[column.table] * (not is_one_table))
    taken[name] += 1
    return f"{MINTED}cell:{name}" + (f"-{taken[name]}" if taken[name] > 1 else "")


def _facts(table: str, row: dict[str, list[Term]], ends: dict[str, list[Term]]) -> Iterator[Triple]:
    names = list(row)
    for at, name in enumerate(names):
        column = Column(table, name)
        nearest = sorted(range(len(names)), key=lambda other: abs(other - at))[1 : _MOST_COLUMNS_BESIDE + 1]
        beside = [(column.towards(names[other]), ends[names[other]]) for other in sorted(nearest)]
        for value, cell in zip(row[name], ends[name], strict=True):
            if not is_literal(cell):
                yield from ((cell, TYPE, column.iri), (cell, LABEL, value))
                yield from ((cell, step, end) for step, values in beside for end in values[:_MOST_VALUES_BESIDE])
