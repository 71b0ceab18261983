"""The page on which a person checks an enrichment record by record, and leaves statements out. All text is escaped."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files

import orjson

from paris_remote.core.results import Alignment, Conflict, Enrichment, Fact, Link, Unmatched, entities_of
from paris_remote.core.terms import (
    MINTED,
    Term,
    is_absolute_iri,
    is_literal,
    language_of,
    parse_path,
    predicate_of,
    short_name,
    short_path,
    shown_name,
    text_of,
)
from paris_remote.enrichment.draft import Statement
from paris_remote.enrichment.into_reference import Drafted
from paris_remote.enrichment.layout import Layout

_MOST_RECORDS = 5_000
"""Of each section. The files have them all."""
_START = '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
_HEAD = """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'{}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
"""
_TITLE = "<title>Proposed enrichment</title>\n"
STARTS = (_START + _TITLE, _START + _HEAD.format("") + _TITLE)
"""How this release begins the page, and how the earlier ones did."""
_STYLE = """
#bar { position: sticky; top: 0; background: var(--page); padding: 6px 0; z-index: 1; }
article { content-visibility: auto; contain-intrinsic-size: auto 160px; }
article > table th:first-child { width: 90px; }
#kinds label { display: inline-block; margin-right: 16px; }
.out td:not(:first-child) { text-decoration: line-through; color: var(--quiet); }
"""
_SECTIONS = ("Edits to existing entities", "New entities", "Records that give no edit")


@dataclass
class _Thing:
    """The records of one entity, with all that they gave."""

    records: dict[Term, None] = field(default_factory=dict)
    rows: list[str] = field(default_factory=list)
    has_edits: bool = False


def mentioned_iris(drafted: Drafted) -> set[Term]:
    """Those that the page needs names for."""
    entries = (*drafted.enrichment.conflicts, *drafted.enrichment.held_back)
    terms = {term for triple in drafted.draft.statements for term in triple}
    terms |= {predicate_of(step) for it in entries for step in parse_path(it.path)}
    terms |= {term for it in entries for term in (it.reference, it.local_value, *it.reference_values)}
    terms |= {term for each in drafted.about.values() for term in each}
    return {term for term in terms - drafted.draft.new if is_absolute_iri(term) and "://" in term}


def enrichment_html(
    alignment: Alignment, drafted: Drafted, names: Mapping[Term, str], layouts: Mapping[str, Layout]
) -> str:
    """`layouts` are the files that can be downloaded, by name."""
    page, found = _Page(alignment, drafted, names, layouts), drafted.enrichment
    style = (files("paris_remote.runs.report") / "page" / "page.css").read_text("utf-8")
    script = (files(__package__) / "edits.js").read_text("utf-8")
    policy = f"; script-src 'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
    buttons = (f'<button data-file="{escape(name)}">Download {escape(name)}</button>' for name in layouts)
    lines = [
        STARTS[0] + _HEAD.format(policy) + f"<style>{style}{_STYLE}</style>",
        f"<h1>Proposed enrichment</h1><p>{escape(found.summary())}</p>",
        *(f'<p class="differs">{escape(warning)}</p>' for warning in found.warnings),
        '<div id="bar" class="toolbar">',
        *(f'<a href="#part{at}">{title}</a>' for at, title in enumerate(_SECTIONS)),
        f'<span id="kept" role="status"></span>{"".join(buttons)}</div>',
        "<section id=kinds><h2>What is written</h2><p class=quiet>Untick a kind here, or a statement below, and "
        "download the file without it. The files beside this page do not change.</p>",
        *(
            f'<label><input type="checkbox" checked data-kind="{at}"> {escape(kind)} ({len(numbers)})</label>'
            for at, (kind, numbers) in enumerate(page.kinds.items())
        ),
        "</section>",
        *_sources(found),
        *page.sections(),
        f'<script id="data" type="application/json">{page.data()}</script><script>{script}</script>',
    ]
    return "\n".join(lines) + "\n"


def _sources(found: Enrichment) -> Iterator[str]:
    if len(found.sources) > 1:
        rows = (
            map(escape, (it.source, str(it.compared), f"{it.accuracy:.0%}", ", ".join(it.copies)))
            for it in found.sources
        )
        header = ("Source", "Values compared", "Agree with the reference", "Seems to copy")
        yield f"<section><h2>Sources</h2>{_table(header, map(_row, rows))}</section>"


class _Page:
    def __init__(
        self, alignment: Alignment, drafted: Drafted, names: Mapping[Term, str], layouts: Mapping[str, Layout]
    ) -> None:
        self._found, self._draft, self._layouts = drafted.enrichment, drafted.draft, layouts
        self._entities = {each.local: each for each in entities_of(alignment)}
        self._new, self._statements = drafted.draft.new, list(drafted.draft.statements.values())
        self._names = {it.reference: it.label for record in alignment.unmatched for it in record.candidates}
        self._names |= drafted.draft.labels | {link.reference: link.reference_label for link in alignment.entities}
        self._names |= {**alignment._origin.names, **names}
        self._names |= {term: record.local_label for term, record in self._entities.items()}
        self._names |= {entity: text_of(triple[2]) for entity, triple in drafted.draft.name_of.items()}
        self._in_files = {name: layout.statements for name, layout in layouts.items()}
        blocks = (block for name, layout in layouts.items() if name.lower().endswith(".qs") for block in layout.blocks)
        self._commands = {at: line.strip() for block in blocks for at, line in block.lines}
        self._about = drafted.about
        self.kinds: dict[str, list[int]] = defaultdict(list)
        for at, ((subject, predicate, target), *_) in enumerate(self._statements):
            self.kinds[shown_name(predicate, self._names) + " on new entities" * (subject in self._new)].append(at)
            if not self._new.isdisjoint((subject, target)):
                self.kinds["all that concerns new entities"].append(at)

    def data(self) -> str:
        mentions = defaultdict(list)
        for at, statement in enumerate(self._statements):
            for term in statement.triple[::2]:
                mentions[term].append(at)
        data = {
            "count": len(self._statements),
            "kinds": list(self.kinds.values()),
            "entities": [{"needs": needs, "statements": mentions[it]} for it, needs in self._draft.needs().items()],
            "files": self._layouts,
        }
        return orjson.dumps(data, default=lambda each: each._asdict()).decode().replace("<", "\\u003c")

    def sections(self) -> Iterator[str]:
        by_section: dict[int, list[tuple[Term, _Thing]]] = {at: [] for at in range(len(_SECTIONS))}
        for entity, thing in self._things().items():
            by_section[int(entity in self._new) if thing.has_edits else 2].append((entity, thing))
        for at, things in by_section.items():
            yield f'<section id="part{at}"><h2>{_SECTIONS[at]} ({len(things)})</h2>'
            for entity, thing in things[:_MOST_RECORDS]:
                yield f"<article><h3>{self._term(entity)}</h3>"
                if about := self._about.get(entity):
                    yield f"<p>{'; '.join(map(self._term, about))}</p>"
                yield from (line for record in thing.records for line in self._record(self._entities[record]))
                yield _table(("", "Property", "Value", "Why"), thing.rows) + "</article>"
            if (more := len(things) - _MOST_RECORDS) > 0:
                yield f"<p>And {more:,} more, which the files have too.</p>"
            yield "</section>"

    def _things(self) -> dict[Term, _Thing]:
        things: dict[Term, _Thing] = defaultdict(_Thing)

        def thing_of(records: Sequence[Term], entity: Term = "") -> _Thing:
            thing = things[self._draft.records.entity_of(records[0]) or entity or records[0]]
            thing.records |= dict.fromkeys(records)
            return thing

        for at, statement in enumerate(self._statements):
            # A new neighbour's name and class stand with the first record that needs it.
            thing = thing_of(statement.records[: 1 if statement.triple[0] in self._draft.minted else None])
            thing.rows.append(self._statement(at, statement))
            thing.has_edits = True
        for status, entries in (("conflict", self._found.conflicts), ("held back", self._found.held_back)):
            for entry in entries:
                thing_of([entry.local], entry.reference).rows.append(self._entry(status, entry))
        for proposal in self._found.proposals:
            thing_of([proposal.source]).rows.append(_proposal(proposal))
        return things

    def _statement(self, at: int, statement: Statement) -> str:
        (subject, predicate, target), cell, records, score, _ = statement
        of_other = f"{self._term(subject)}: " * (subject != self._draft.records.entity_of(records[0]))
        notes = [f"from “{escape(text_of(cell))}”"] * bool(
            cell and is_literal(cell) and text_of(cell) != text_of(target)
        )
        notes += [f"score {score:.2f}"] + [f"{len(records)} records"] * (len(records) > 1)
        notes += [f"not in {escape(name)}" for name, numbers in self._in_files.items() if at not in numbers]
        notes += [f"<code>{escape(self._commands[at])}</code>"] if at in self._commands else []
        box = f'<label class="agrees"><input type="checkbox" checked data-statement="{at}"> add</label>'
        return _row((box, of_other + escape(shown_name(predicate, self._names)), self._term(target), "; ".join(notes)))

    def _entry(self, status: str, entry: Conflict) -> str:
        path = short_path(parse_path(entry.path), self._names) if entry.path else "the whole record"
        value, *others = (
            self._term(it) if it in self._names else escape(it) for it in (entry.local_value, *entry.reference_values)
        )
        why = escape(entry.reason) + f": {'; '.join(others)}" * bool(others)
        return _row((f'<span class="differs">{status}</span>', escape(path), value, why))

    def _record(self, record: Link | Unmatched) -> Iterator[str]:
        source = self._draft.records.source_of.get(record.local, "") * (len(self._found.sources) > 1)
        name = escape(record.local.removeprefix(MINTED + "record:"))
        start = f"Record {_link(record.local, name)}, “{escape(record.local_label)}”" + f", in {escape(source)}" * bool(
            source
        )
        best = record if isinstance(record, Link) else next(iter(record.candidates), None)
        if isinstance(record, Link) and record.grounds != "evidence":
            yield f'<p class="quiet">{start}. Linked to {self._term(record.reference)} by {escape(record.grounds)}.</p>'
        elif record.local in self._draft.records.denied:
            yield f'<p class="quiet">{start}. A verdict says that it has no counterpart.</p>'
        elif best is None:
            yield f'<p class="quiet">{start}. Unlinked: {escape(getattr(record, "reason", ""))}.</p>'
        else:
            rows = (
                (
                    escape(f"{short_path(parse_path(it.local_path))}: {it.local_value}"),
                    escape(f"{short_path(parse_path(it.reference_path), self._names)}: {it.reference_value}"),
                    f"{'agrees' if it.agrees else 'differs'} {it.weight:+.1f}",
                )
                for it in best.evidence
            )
            title = f"{'Linked to' if best is record else 'Its best candidate is'} {self._term(best.reference)}"
            yield f'<details><summary class="quiet">{start}. {title}, score {best.score:.2f}</summary>'
            yield _table(("Local", "Reference", "Evidence"), map(_row, rows)) + "</details>"

    def _term(self, term: Term) -> str:
        if is_literal(term):
            return escape(text_of(term)) + f' <span class="quiet">[{escape(language_of(term))}]</span>' * bool(
                language_of(term)
            )
        if term in self._new or term in self._entities:
            return escape(self._names.get(term) or short_name(term)) + " (new)" * (term in self._new)
        name, code = self._names.get(term), short_name(term)
        is_code = name and any(map(str.isdigit, code)) and code != name
        return _link(term, escape(f"{name} ({code})" if is_code else name or term))


def _proposal(fact: Fact) -> str:
    value = fact.object[1 : fact.object.rindex('"')].replace('\\"', '"') if is_literal(fact.object) else fact.object
    cells = ("proposal", short_name(fact.predicate[1:-1]), value, "no property is known for it; --map can name one")
    return _row(f'<span class="quiet">{escape(cell)}</span>' for cell in cells)


def _link(iri: Term, text: str) -> str:
    return f'<a href="{escape(iri)}">{text}</a>' if iri.startswith(("http://", "https://")) else text


def _row(cells: Iterable[str]) -> str:
    return f"<tr><td>{'</td><td>'.join(cells)}</td></tr>"


def _table(header: Sequence[str], rows: Iterable[str]) -> str:
    return f"<table><tr><th>{'</th><th>'.join(header)}</th></tr>{''.join(rows)}</table>"
