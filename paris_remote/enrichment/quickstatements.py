"""An enrichment of a Wikibase as QuickStatements, version 1."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from paris_remote.core.results import Alignment
from paris_remote.core.terms import (
    ALIAS,
    LABEL,
    XSD,
    Term,
    Triple,
    datatype_of,
    is_literal,
    language_of,
    short_name,
    text_of,
)
from paris_remote.enrichment.dating import UnfitError, precision_of
from paris_remote.enrichment.drafting import Drafted
from paris_remote.files.spreadsheets import one_line
from paris_remote.graph.index import Index
from paris_remote.remote.reference import SparqlReference
from paris_remote.values.dates import DATE_TYPES, unpack_date
from paris_remote.values.literals import value_of

_TERMS = {LABEL: "L", ALIAS: "A", "http://schema.org/description": "D"}
_WIKIDATA, _ONE, _REFERENCE_URL = "http://www.wikidata.org/entity/", "Q199", "P854"
_UNIT = "http://wikiba.se/ontology#quantityUnit"
_YEAR_PRECISION = 9
_URL = re.compile(r"https?://[^\s\"|]+")
_SOURCE_COLUMN = re.compile(r"(?:source|page)?[ _]?(?:url|uri|link|href)|source|page", re.IGNORECASE)
_SAMPLE = 20


async def quick_statements(
    alignment: Alignment, drafted: Drafted, own: Index, reference: SparqlReference, warnings: list[str]
) -> str:
    """A command can name only the last item that was created, so each new item's statements follow it."""
    traits = reference.traits
    cited = _REFERENCE_URL if traits.entities == _WIKIDATA else await reference.property_named("reference URL")
    units = await _units(alignment, drafted, reference)
    lines: dict[Term, list[str]] = defaultdict(list)
    left_out: Counter[str] = Counter()
    unsourced = 0
    for fact, (triple, cell) in zip(drafted.enrichment.facts, drafted.cells.items(), strict=True):
        new = [each for each in triple if each in drafted.new]
        try:
            if len(new) > 1:
                raise UnfitError("they join two new items; align and enrich again once those exist")
            columns = list(_command(triple, cell, new, units, traits.entities, traits.claims))
        except UnfitError as error:
            left_out[error.args[0]] += 1
            continue
        if triple[1] not in _TERMS:
            url = cited and _source_url(fact.source, own)
            columns += [f"S{cited[1:]}", f'"{url}"'] * bool(url)
            unsourced += not url
        lines["".join(new)].append("\t".join(columns))
    warnings += [f"the QuickStatements leave out {count} facts: {reason}" for reason, count in sorted(left_out.items())]
    if unsourced:
        why = "their records have no URL as id or in a column" if cited else 'no property is called "reference URL"'
        warnings.append(f"{unsourced} QuickStatements cite no source: {why}")
    return "".join(line + "\n" for item in sorted(lines) for line in ["CREATE"] * bool(item) + lines[item])


async def _units(alignment: Alignment, drafted: Drafted, reference: SparqlReference) -> dict[Term, set[Term] | None]:
    """For each property that gets a number. A plain value does not show its unit, and a statement does."""
    base = reference.traits.claims.removesuffix("direct/")
    entities = [link.reference for link in alignment.entities]
    numeric = {predicate for _, predicate, end in drafted.cells if is_literal(end) and _is_quantity(end)}
    units = {}
    for predicate in sorted(numeric):
        linked = [it.reference for it in alignment.entities if any(predicate in e.reference_path for e in it.evidence)]
        path = (base + short_name(predicate), f"{base}statement/value/{short_name(predicate)}", _UNIT)
        units[predicate] = await reference.ends_from((linked or entities)[:_SAMPLE], path)
    return units


def _command(
    triple: Triple, cell: Term, new: list[Term], units: Mapping[Term, set[Term] | None], entities: str, claims: str
) -> Iterator[str]:
    def item(term: Term) -> str:
        if term not in new and not term.startswith(entities):
            raise UnfitError("they name something that is no item")
        return "LAST" if term in new else short_name(term)

    subject, predicate, target = triple
    yield item(subject)
    if predicate in _TERMS and is_literal(target) and language_of(target):
        yield from (_TERMS[predicate] + language_of(target), _string(target))
    elif predicate.startswith(claims):
        yield from (
            short_name(predicate),
            _value(target, cell, units.get(predicate)) if is_literal(target) else item(target),
        )
    else:
        raise UnfitError("their property is no Wikibase property")


def _value(term: Term, cell: Term, units: set[Term] | None) -> str:
    if datatype_of(term) in DATE_TYPES:
        # The plain value has a first of January where the cell has only a year.
        precision = min(precision_of(each.dates[0]) for each in map(value_of, (term, cell)) if each.dates)
        year, *rest = unpack_date(value_of(term).dates[0])
        month, day = (part * (at < precision - 1) for at, part in enumerate(rest))
        return f"{year:+05}-{month:02}-{day:02}T00:00:00Z/{_YEAR_PRECISION + precision - 1}"
    if not _is_quantity(term):
        return f"{language_of(term)}:" * bool(language_of(term)) + _string(term)
    if not units or len(units) > 1:
        raise UnfitError("they are quantities, and the reference's statements show no one unit for them")
    unit = min(units)
    return text_of(term) + f"U{short_name(unit)[1:]}" * (unit != _WIKIDATA + _ONE)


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
    return next((text for text in texts if _URL.fullmatch(text) and "/*" not in text), "")
