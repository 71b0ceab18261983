"""A page that shows an enrichment record by record. It has no script, and all text on it is escaped."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

from paris_remote.core.results import Alignment, Conflict, Link, Unmatched
from paris_remote.core.terms import Term, is_literal, parse_path, short_path, shown_name, text_of
from paris_remote.enrichment.drafting import Drafted

_MOST_RECORDS = 2_000
"""Of each section. The files beside the page have them all."""
HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="no-referrer">
<title>Proposed enrichment</title>
"""
_FACT, _ENTRY = ("Subject", "Property", "Value", "Read from", "Score"), ("Property", "Value", "Beside", "Reason")


def enrichment_html(alignment: Alignment, drafted: Drafted) -> str:
    found = drafted.enrichment
    records: dict[Term, Link | Unmatched] = {it.local: it for it in alignment.entities}
    records |= {it.local: it for it in alignment.unmatched}
    names = drafted.names | {link.reference: link.reference_label for link in alignment.entities}
    names |= {term: record.local_label for term, record in records.items()}
    names |= {it.reference: it.label for record in alignment.unmatched for it in record.candidates}
    added: dict[Term, list[Sequence[str]]] = defaultdict(list)
    for fact, ((subject, predicate, target), cell) in zip(found.facts, drafted.cells.items(), strict=True):
        ends = [_term(each, names) + " (new)" * (each in drafted.new) for each in (subject, target)]
        middle = escape(shown_name(predicate, alignment._origin.names))
        added[fact.source].append((ends[0], middle, ends[1], _term(cell, names), f"{fact.score:.2f}"))
    sections = {
        "Facts about existing entities": (_FACT, {it: rows for it, rows in added.items() if it not in drafted.new}),
        "New entities": (_FACT, {it: rows for it, rows in added.items() if it in drafted.new}),
        "Conflicts": (_ENTRY, _entries(found.conflicts, names, alignment._origin.names)),
        "Held back": (_ENTRY, _entries(found.held_back, names, alignment._origin.names)),
    }
    style = (files("paris_remote.runs.report") / "page" / "page.css").read_text("utf-8")
    lines = [HEAD, f"<style>{style}</style><h1>Proposed enrichment</h1><p>{escape(found.summary())}</p>"]
    lines += [f'<p class="differs">{escape(warning)}</p>' for warning in found.warnings]
    lines.append(" · ".join(f'<a href="#part{at}">{title}</a>' for at, title in enumerate(sections)))
    for at, (title, (header, groups)) in enumerate(sections.items()):
        lines.append(f'<section id="part{at}"><h2>{title}</h2>')
        for term, rows in list(groups.items())[:_MOST_RECORDS]:
            lines += [f"<h3>{_term(term, names)}</h3>", _table(header, rows)]
            lines += _evidence(records[term], names, alignment._origin.names)
        more = len(groups) - _MOST_RECORDS
        lines += [f"<p>And {more:,} more records.</p>"] * (more > 0) + ["<p>None.</p>"] * (not groups) + ["</section>"]
    return "\n".join(lines) + "\n"


def _entries(
    entries: Iterable[Conflict], names: Mapping[Term, str], codes: Mapping[Term, str]
) -> dict[Term, list[Sequence[str]]]:
    rows: dict[Term, list[Sequence[str]]] = defaultdict(list)
    for it in entries:
        path = short_path(parse_path(it.path), codes) if it.path else "the whole record"
        others = "; ".join(_term(each, names) if each in names else escape(each) for each in it.reference_values)
        rows[it.local].append((escape(path), escape(it.local_value), others, escape(it.reason)))
    return rows


def _evidence(record: Link | Unmatched, names: Mapping[Term, str], codes: Mapping[Term, str]) -> Iterator[str]:
    best = record if isinstance(record, Link) else next(iter(record.candidates), None)
    if best is None:
        yield '<p class="quiet">The run found no candidate.</p>'
        return
    rows = (
        (
            escape(f"{short_path(parse_path(it.local_path))}: {it.local_value}"),
            escape(f"{short_path(parse_path(it.reference_path), codes)}: {it.reference_value}"),
            f"{'agrees' if it.agrees else 'differs'} {it.weight:+.1f}",
        )
        for it in best.evidence
    )
    title = "Linked to" if best is record else "Its best candidate is"
    yield f'<details><summary class="quiet">{title} {_term(best.reference, names)}, score {best.score:.2f}</summary>'
    yield _table(("Local", "Reference", "Evidence"), rows) + "</details>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in rows)
    return f"<table><tr><th>{'</th><th>'.join(header)}</th></tr>{body}</table>"


def _term(term: Term, names: Mapping[Term, str]) -> str:
    if is_literal(term):
        return escape(text_of(term))
    text = escape(names.get(term) or shown_name(term, {}))
    return f'<a href="{escape(term)}">{text}</a>' if term.startswith(("http://", "https://")) else text
