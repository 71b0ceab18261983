"""What `align` does where the data declares classes, properties or concepts: it links these too, after the records."""

import math
from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from functools import partial

from paris_remote.core.origin import Origin, Verdict
from paris_remote.core.results import Alignment, ClassMatch, Link, RelationMatch, Unmatched, candidates_of, entities_of
from paris_remote.core.settings import Settings
from paris_remote.core.terms import Term, is_called, is_inverse, parse_path
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.labels import is_naming
from paris_remote.graph.schemas import LABELS, Schema, schema_of
from paris_remote.link.accounting.diagnosis import is_about_few_links, unanswered_questions
from paris_remote.link.linker import Linked, link
from paris_remote.link.views.terms import as_entities
from paris_remote.remote.reference import SparqlReference

_LEAST_HINT, _IMAGINED_INSTANCES = 0.05, 2


def terms_to_match(origin: Origin) -> Schema:
    """Only the default method matches terms, and `--class` makes concepts records like any other."""
    settings = origin.settings
    if origin.cells or origin.used_rules or settings.method != "calibrated":
        return {}
    private = {it for it in {p for _, p, _ in origin.triples} if any(is_called(name, it) for name in settings.private)}
    secret = {s for s, p, _ in origin.triples if p in private and p in LABELS}
    schema = schema_of([it for it in origin.triples if it[1] not in private] if private else origin.triples)
    return {
        term: entry
        for term, entry in schema.items()
        if term not in secret and not entry.is_deprecated and not (settings.class_ and entry.kind == "concept")
    }


def about_records(verdicts: Sequence[Verdict], origin: Origin, schema: Schema) -> list[Verdict]:
    """A concept is a record too, and a property that is used is a relation too."""
    used = origin.relations_in(verdicts)
    of_terms = {it for it, entry in schema.items() if entry.kind != "concept"}
    return [it for it in verdicts if it.local not in of_terms or (it.local in used and it.reference)]


async def link_terms_of(
    alignment: Alignment, schema: Schema, reference: SparqlReference, say: Callable[[str], None]
) -> Linked:
    from paris_remote.link.terms.method import link_terms

    origin, traits = alignment._origin, reference.traits
    verdicts = []
    for verdict in origin.verdicts:
        own, theirs = parse_path(verdict.local), parse_path(verdict.reference)
        if len(own) == len(theirs) == 1 and verdict.identity and own[0] in schema and not is_inverse(theirs[0]):
            is_a_claim = traits.claims and schema[own[0]].kind == "property"
            other = theirs[0].replace(traits.entities, traits.claims, 1) if is_a_claim else theirs[0]
            verdicts.append(verdict._replace(local=own[0], reference=other))
    say(f"matching {len(schema)} classes, properties and concepts")
    local = LocalSide.of(as_entities(schema), Settings(max_join=1, threshold=origin.settings.threshold))
    # A reference need not declare its classes, nor label them.
    has_classes = not traits.claims and any(entry.kind == "class" for entry in schema.values())
    used_classes = await reference.some_classes() if has_classes else []
    method = partial(link_terms, schema, _hints(alignment, schema), used_classes)
    return await link(local, reference.with_properties(), verdicts, say, method)


def _hints(alignment: Alignment, schema: Schema) -> dict[tuple[Term, Term], float]:
    """What linking the records has shown about the terms."""
    found = {}
    matches: list[ClassMatch | RelationMatch] = [*alignment.classes, *alignment.relations]
    for match in matches:
        own, theirs = parse_path(match.local), parse_path(match.reference)
        if len(own) == len(theirs) == 1 and not is_inverse(theirs[0]):
            trust = match.support / (match.support + _IMAGINED_INSTANCES)
            found[own[0], theirs[0]] = trust * math.sqrt(min(1, match.score) * min(1, match.reverse_score))
    found |= {(each.local, it.reference): it.score for each in entities_of(alignment) for it in candidates_of(each)}
    return {pair: hint for pair, hint in found.items() if hint >= _LEAST_HINT and pair[0] in schema}


def with_terms(alignment: Alignment, found: Linked, reference: SparqlReference) -> Alignment:
    results: list[Link | Unmatched] = [*found.links, *found.unmatched]
    records = {each.local: each for each in entities_of(alignment)}
    for concept in (each for each in results if each.local in records):
        if not _stays_a_record(record := records[concept.local], concept, found.outcome.terms):
            records[concept.local] = replace(concept, local_id=record.local_id)
    ordered, usage = sorted(records.values(), key=lambda each: each.local), reference.usage
    terms = tuple(sorted((each for each in results if each.local not in records), key=lambda each: each.local))
    links = tuple(each for each in ordered if isinstance(each, Link))
    warnings = [it for it in alignment.warnings if len(links) == len(alignment.entities) or not is_about_few_links(it)]
    warnings += [*found.job.constraints.warnings, *unanswered_questions(usage)]
    if terms and not found.links and not usage.cut_short and not usage.failures:
        warnings.append("no class or property is matched; check --graph and --language, and see what `explain` says")
    has_concepts = len(terms) < len(results)
    return replace(
        alignment,
        entities=links,
        unmatched=tuple(each for each in ordered if isinstance(each, Unmatched)),
        _terms=terms,
        rounds=alignment.rounds or found.outcome.rounds,
        stop_reason=alignment.stop_reason or found.outcome.stop_reason,
        complete=not usage.cut_short and not usage.failures,
        requests=usage.requests,
        rows=usage.rows,
        warnings=tuple(dict.fromkeys(warnings)),
        expected_wrong=round(sum(1 - it.score for it in links), 2) if has_concepts else alignment.expected_wrong,
        absent_share=None if has_concepts else alignment.absent_share,
    )


def _stays_a_record(record: Link | Unmatched, concept: Link | Unmatched, terms: Set[Term]) -> bool:
    """A concept may stand for an individual, such as a place. Its name alone loses to a class of that name."""
    if isinstance(record, Unmatched):
        if isinstance(concept, Link) or concept.reason == "lookup failed":
            return False
        return record.reason == "lookup failed" or not concept.candidates
    if record.grounds != "evidence" or (isinstance(concept, Link) and concept.reference == record.reference):
        return True
    if record.reference in terms:
        return False
    has_other_facts = any(it.agrees and not is_naming(parse_path(it.local_path)[-1]) for it in record.evidence)
    return has_other_facts or isinstance(concept, Unmatched)
