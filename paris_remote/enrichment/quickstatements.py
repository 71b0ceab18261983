"""An enrichment of a Wikibase as QuickStatements, version 1."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Set

from paris_remote.core.terms import (
    ALIAS,
    DESCRIPTION,
    LABEL,
    XSD,
    Term,
    datatype_of,
    is_literal,
    language_of,
    literal,
    short_name,
    text_of,
)
from paris_remote.enrichment.dating import DAY, UnfitError, precision_of
from paris_remote.enrichment.draft import Draft, Statement, kept_statements
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.layout import Block, Layout
from paris_remote.files.spreadsheets import one_line
from paris_remote.graph.index import Index
from paris_remote.remote.protocol import Traits
from paris_remote.remote.reference import SparqlReference
from paris_remote.remote.schema import Takes
from paris_remote.values import calendars
from paris_remote.values.dates import DATE_TYPES, unpack_date
from paris_remote.values.literals import value_of
from paris_remote.values.positions import point_of

_TERMS = {LABEL: "L", DESCRIPTION: "D", ALIAS: "A"}
_WIKIDATA, _ONE, _REFERENCE_URL = "http://www.wikidata.org/entity/", "Q199", "P854"
_UNIT = "http://wikiba.se/ontology#quantityUnit"
_YEAR_PRECISION = 9
_URL = re.compile(r"https?://[^\s\"|]+")
_SOURCE_COLUMN = re.compile(r"(?:source|page)?[ _]?(?:url|uri|link|href)|source|page", re.IGNORECASE)
_SAMPLE = 20
_LONGEST_URL = 500


async def quick_statements(draft: Draft, graphs: Graphs, warnings: list[str]) -> Layout:
    """A command can name only the last item that was created, so each new item's statements follow it."""
    reference, statements, new = graphs.reference, list(draft.statements.values()), draft.new
    cited = (
        _REFERENCE_URL if reference.traits.entities == _WIKIDATA else await reference.property_named("reference URL")
    )
    units, commands, left_out = await _units(draft, reference), {}, Counter[str]()
    for at, statement in enumerate(statements):
        try:
            commands[at] = list(_command(statement, new, units, reference.traits))
        except UnfitError as error:
            left_out[error.args[0]] += 1
    kept = kept_statements(list(draft.statements), draft.needs(), set(range(len(statements))) - commands.keys())
    left_out["the new item that they concern cannot be created without the others"] = len(commands) - len(kept)
    lines: dict[Term, list[tuple[int, str]]] = defaultdict(list)
    unsourced = 0
    for at in sorted(kept, key=lambda at: _place(statements[at], new, reference.traits)):
        (subject, predicate, target), columns = statements[at].triple, commands[at]
        if predicate not in _TERMS:
            urls = dict.fromkeys(filter(None, (cited and _source_url(it, graphs.own) for it in statements[at].records)))
            # "!S" begins a further reference, where "S" would add to the first.
            columns += [it for n, url in enumerate(urls) for it in (f"{'!' * (n > 0)}S{cited[1:]}", f'"{url}"')]
            unsourced += not urls
        lines[min(new & {subject, target}, default="")].append((at, "\t".join(columns) + "\n"))
    warnings += [f"the QuickStatements leave out {n} facts: {reason}" for reason, n in sorted(left_out.items()) if n]
    if unsourced:
        why = "their records have no URL as id or in a column" if cited else 'no property is called "reference URL"'
        warnings.append(f"{unsourced} QuickStatements cite no source: {why}")
    return Layout("", [Block("CREATE\n" * bool(item), lines[item]) for item in sorted(lines)])


def _place(statement: Statement, new: Set[Term], traits: Traits) -> tuple[bool, Term, int]:
    """An item's commands stand together, and begin with its label, its description and its class."""
    subject, predicate, _ = statement.triple
    return subject not in new, subject, [*_TERMS, traits.class_property, predicate].index(predicate)


async def _units(draft: Draft, reference: SparqlReference) -> dict[Term, set[Term] | None]:
    """For each property that gets a number. A plain value does not show its unit, and a statement does."""
    base, links, units = reference.traits.claims.removesuffix("direct/"), draft.records.links, {}
    for (_, predicate, value), *_, column in draft.statements.values():
        if column and predicate not in units and is_literal(value) and _is_quantity(value):
            linked = [links[record] for record, *_ in column.agreeing if record in links] or sorted(links.values())
            path = (base + short_name(predicate), f"{base}statement/value/{short_name(predicate)}", _UNIT)
            units[predicate] = await reference.ends_from(linked[:_SAMPLE], path)
    return units


def _command(
    statement: Statement, new: Set[Term], units: Mapping[Term, set[Term] | None], traits: Traits
) -> Iterator[str]:
    def item(term: Term) -> str:
        if term not in new and not term.startswith(traits.entities):
            raise UnfitError("they name something that is no item")
        return "LAST" if term in new else short_name(term)

    subject, predicate, target = statement.triple
    if subject in new and target in new:
        raise UnfitError("they join two new items; align and enrich again once those exist")
    yield item(subject)
    if predicate in _TERMS and is_literal(target) and language_of(target):
        yield from (_TERMS[predicate] + language_of(target), _string(target))
    elif not predicate.startswith(traits.claims):
        raise UnfitError("their property is no Wikibase property")
    elif is_literal(target):
        yield from (short_name(predicate), _value(target, statement.cell, units.get(predicate)))
    else:
        is_url = statement.column and statement.column.takes is Takes.URL and not target.startswith(traits.entities)
        yield from (short_name(predicate), _string(literal(target)) if is_url else item(target))


def _value(term: Term, cell: Term, units: set[Term] | None) -> str:
    if coordinates := point_of(term):
        return "@" + "/".join(map(text_of, coordinates))
    if datatype_of(term) in DATE_TYPES:
        return _time(term, cell)
    if not _is_quantity(term):
        return f"{language_of(term)}:" * bool(language_of(term)) + _string(term)
    if not units or len(units) > 1:
        raise UnfitError("they are quantities, and the reference's statements show no one unit for them")
    unit = min(units)
    return text_of(term) + f"U{short_name(unit)[1:]}" * (unit != _WIKIDATA + _ONE)


def _time(term: Term, cell: Term) -> str:
    """The plain value is Gregorian, and has a first of January where the cell has only a year."""
    precision = min(
        precision_of(each.dates[0]) for each in map(value_of, (term, calendars.unmarked(cell))) if each.dates
    )
    is_julian = precision == DAY and calendars.is_julian(cell, before_the_reform=True)
    date = value_of(term).dates[0]
    year, *rest = unpack_date(calendars.in_julian(date) if is_julian else date)
    month, day = (part * (at < precision - 1) for at, part in enumerate(rest))
    return f"{year:+05}-{month:02}-{day:02}T00:00:00Z/{_YEAR_PRECISION + precision - 1}" + "/J" * is_julian


def _is_quantity(term: Term) -> bool:
    return datatype_of(term) not in ("", XSD + "anyURI", *DATE_TYPES) and bool(value_of(term).numbers)


def _string(term: Term) -> str:
    """The format has no escapes."""
    if re.search(r"\||/\*", text := one_line(text_of(term))):
        raise UnfitError('their text has a "|" or a "/*", which QuickStatements would obey')
    return f'"{text}"'


def _source_url(record: Term, own: Index) -> str:
    steps = (step for step in own.steps(record) if _SOURCE_COLUMN.fullmatch(short_name(step)))
    texts = [record, *(text_of(end) for step in steps for end in own.ends(record, (step,)))]
    return next((text for text in texts if _URL.fullmatch(text) and "/*" not in text and len(text) <= _LONGEST_URL), "")
