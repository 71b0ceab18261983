"""One run from end to end: read, connect, link, write."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from paris_remote.compute.jit import announcing_compilation
from paris_remote.compute.memory import release_memory
from paris_remote.core.annotations import Annotation
from paris_remote.core.errors import EndpointError, InputError, TooFewLinksError
from paris_remote.core.origin import Origin
from paris_remote.core.results import Alignment, Link, Unmatched, results_of
from paris_remote.core.settings import Access, Dialect, LeastLinks, Settings
from paris_remote.core.terms import parse_path, predicate_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.selection import sample_of_labels, sample_of_names
from paris_remote.files.locking import locked
from paris_remote.graph.schemas import declared_terms
from paris_remote.link.accounting.classes import class_matches
from paris_remote.link.accounting.diagnosis import diagnose
from paris_remote.link.accounting.entities import estimates
from paris_remote.link.accounting.relations import relation_matches
from paris_remote.link.calibrated.method import align_calibrated
from paris_remote.link.duplicates import find_duplicates
from paris_remote.link.linker import Linked, Matcher, link
from paris_remote.remote.connect import connect
from paris_remote.remote.reference import SparqlReference
from paris_remote.runs import mapping, names
from paris_remote.runs.annotating import local_side, read_tables
from paris_remote.runs.carrying import EarlierVerdicts
from paris_remote.runs.estimating import expected_requests
from paris_remote.runs.folder import check_folder, claim_folder, write_run
from paris_remote.runs.matching_terms import about_records, link_terms_of, terms_to_match, with_terms
from paris_remote.runs.metering import Meter
from paris_remote.runs.outputs import check_inputs_are_kept, inputs_of
from paris_remote.runs.pages import with_page
from paris_remote.runs.previous import PreviousRun, is_kept_in
from paris_remote.runs.report.portraying import note_portraits
from paris_remote.runs.schema_rows import with_schema
from paris_remote.runs.sources import descriptions, merged, parts_of, verdicts_of
from paris_remote.runs.verdicts import review_lock
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local import read_local
from paris_remote.sources.local_names import LocalNames

_Entity = TypeVar("_Entity", Link, Unmatched)
BUDGET_SPENT = "--max-requests was spent"


async def run(
    local: object,
    access: Access,
    settings: Settings,
    dialect: Dialect,
    known: object,
    out: Path | None,
    say: Callable[[str], None],
    rules: Matcher | None = None,
    rules_file: Path | None = None,
    least_links: LeastLinks | None = None,
    *,
    of_cells: bool = False,
) -> Alignment:
    """With `rules`, these take the method's place, and nothing else is asked."""
    started = datetime.now(UTC)
    if out:
        check_folder(out)
    elif least_links and least_links.percentage:
        raise InputError("--min-links as a percentage needs --out, the folder of the earlier run")
    data = read_tables(local, dialect, settings) if of_cells else read_local(local, dialect, settings.ignore)
    warnings = list(data.warnings)
    origin = Origin(
        triples=data.triples,
        sheets=data.sheets,
        given=[] if known is None else read_verdicts(known, warnings, LocalNames(data.triples, data.ids)),
        access=access,
        settings=settings,
        used_rules=rules is not None,
        index=data.index,
        sources=data.sources,
        form=data.form,
        warnings=data.warnings,
        inputs=_files_among(*data.files, rules_file, access.reference),
        known=_files_among(known),
        ids=data.ids,
        cells=data.cells,
    )
    return await run_on(
        origin, warnings, out, say, rules, keeps_given=known is None, least_links=least_links, started=started
    )


async def run_on(
    origin: Origin,
    warnings: list[str],
    out: Path | None,
    say: Callable[[str], None],
    rules: Matcher | None = None,
    connected: SparqlReference | None = None,
    *,
    keeps_given: bool = False,
    least_links: LeastLinks | None = None,
    started: datetime | None = None,
) -> Alignment:
    """With the data read already, and perhaps with a connection that others share."""
    started, least_links = started or datetime.now(UTC), least_links or LeastLinks()
    if not out:
        alignment = await _aligned(replace(origin), warnings, None, say, rules, connected)
        _check_enough_links(alignment, least_links.after(0))
        return alignment
    files = [each for each in inputs_of(origin) if not each.is_dir()]
    replaced = [out, out / names.PREVIOUS] if is_kept_in(out) else [out]
    check_inputs_are_kept([folder / name for folder in replaced for name in names.RESULTS], files)
    with locked(out):
        earlier, about_verdicts = EarlierVerdicts(out, origin, keeps_given=keeps_given), list[str]()
        previous = PreviousRun(out, has_same_data=earlier.has_same_data, is_damaged=earlier.is_damaged)
        alignment = await _aligned(earlier.carried_over(about_verdicts), warnings, out, say, rules, connected)
        alignment = previous.compared(alignment)
        _check_enough_links(alignment, least_links.after(previous.links))
        alignment = replace(alignment, warnings=(*about_verdicts, *alignment.warnings))
        release_memory(len(alignment.entities))
        with review_lock(out):
            write_run(out, alignment, {**previous.files(alignment), **earlier.files()}, started)
    return alignment


def _check_enough_links(alignment: Alignment, least: int) -> None:
    if (links := sum(isinstance(each, Link) for each in results_of(alignment))) < least:
        cause = "" if alignment.complete else ", perhaps because questions went unanswered"
        raise TooFewLinksError(
            f"{links} links are fewer than the {least} that --min-links asks for{cause}; "
            "no result was written or replaced",
            alignment,
        )


def _files_among(*sources: object) -> tuple[str, ...]:
    return tuple(os.path.realpath(each) for each in sources if isinstance(each, str | os.PathLike))


async def _aligned(
    origin: Origin,
    warnings: list[str],
    out: Path | None,
    say: Callable[[str], None],
    rules: Matcher | None,
    connected: SparqlReference | None,
) -> Alignment:
    """Both sides are freed on return, which leaves room for the writing."""
    access, local = origin.access, local_side(origin)
    columns, schema = local.ontology.predicates, terms_to_match(origin)
    if not schema and not len(local.facts.entities) and declared_terms(origin.triples):
        warnings = [*warnings, "the data has only classes and properties, which only the default --method matches"]
    mapping.check_columns(origin.settings.map, columns)
    if out:
        claim_folder(out)
        origin.access = access if access.cache else replace(access, cache=str(out / names.CACHE))
    sample = sample_of_names(local) or sample_of_labels(schema)
    connection = nullcontext(connected) if connected else connect(origin.access, say, sample)
    async with connection as reference:
        usage, vocabulary = reference.usage, reference.profile.vocabulary
        if vocabulary.languages:  # The later commands must ask in the same.
            origin.access = replace(origin.access, languages=vocabulary.languages)
        origin.engine, origin.vocabularies = reference.findings.engine, vocabulary.vocabularies
        meter = _meter(local, len(schema), reference, say, len(origin.cells))
        origin.settings = await mapping.resolved(origin.settings, reference)
        local.settings = replace(origin.settings, max_join=local.settings.max_join)
        verdicts = about_records(origin.verdicts, origin, schema)
        verdicts += await mapping.as_verdicts(origin.settings.map, columns, reference)
        method, parts = rules or _method(origin), parts_of(origin)
        alignments: list[Alignment] = []
        origin.portraits, origin.positions, origin.converted = {}, {}, []
        for name, own_verdicts in verdicts_of(parts, verdicts).items():
            if name:
                say(f"linking {name}")
                local = LocalSide.of(parts[name], origin.settings)
            if schema and not len(local.facts.entities):
                continue
            with_superclasses = bool(local.ontology.classes) and rules is None
            by_sound = rules is None and origin.settings.method == "calibrated"
            with announcing_compilation(say):
                found = await link(
                    local,
                    reference,
                    own_verdicts,
                    meter.report,
                    method,
                    with_superclasses=with_superclasses,
                    by_sound=by_sound,
                )
            if usage.failures and not (alignments or found.links or found.job.explorer.lookups_made):
                raise EndpointError(f"{reference.name} answered none of our lookups: {next(iter(usage.failures))}")
            meter.finish(len(local.facts.entities))
            alignments.append(await _as_alignment(found, name, reference, origin, warnings, for_review=bool(out)))
        alignments = alignments or [
            Alignment((), (), (), (), 0, "", True, 0, 0, (*warnings, *reference.warnings), origin)
        ]
        alignment = alignments[0] if len(alignments) == 1 else merged(alignments)
        if schema:
            found = await link_terms_of(alignment, schema, reference, meter.report)
            if out:
                await note_portraits(found, reference, origin, [])
            alignment = with_terms(alignment, found, reference)
            alignment = replace(alignment, stop_reason=BUDGET_SPENT) if usage.cut_short else alignment
    alignment = with_schema(alignment)
    has_several_sources = len({source.name for source in origin.sources}) > 1 and not origin.cells
    return _with_duplicates(alignment) if has_several_sources else alignment


def _meter(local: LocalSide, terms: int, reference: SparqlReference, say: Callable[[str], None], cells: int) -> Meter:
    requests = expected_requests(local, terms, reference.profile.limits, of_cells=bool(cells))
    entities = len(local.facts.entities)
    name = "cells" if cells else "records" if entities else "terms"
    return Meter(reference.usage, name, cells or entities or terms, requests, say)


async def _as_alignment(
    found: Linked, source: str, reference: SparqlReference, origin: Origin, warnings: list[str], *, for_review: bool
) -> Alignment:
    (links, unmatched, job, outcome, notes, converted), usage = found, reference.usage
    origin.converted = sorted({*origin.converted, *converted})
    relations = relation_matches(outcome.relations, job.constraints)
    classes = class_matches(job, outcome.pairs.where(outcome.accepted))
    paths = {each.reference for each in relations} | {fact.reference_path for it in links for fact in it.evidence}
    schema = [predicate_of(step) for path in paths for step in parse_path(path)] + [it.reference for it in classes]
    if for_review:
        await note_portraits(found, reference, origin, schema)
    else:
        origin.names = origin.names | await reference.names_of(schema)
    complete = not usage.cut_short and not usage.failures
    expected_wrong, absent_share = estimates(job, outcome, complete=complete)
    own_warnings, pages = (*notes, *job.constraints.warnings, *diagnose(job, links, unmatched, usage)), origin.pages
    return (Annotation if origin.cells else Alignment)(
        entities=tuple(_with_id(with_page(each, pages), origin) for each in links),
        relations=tuple(replace(each, source=source) for each in relations),
        classes=tuple(replace(each, source=source) for each in classes),
        unmatched=tuple(_with_id(with_page(each, pages), origin) for each in unmatched),
        rounds=outcome.rounds,
        stop_reason=BUDGET_SPENT if usage.cut_short else outcome.stop_reason,
        complete=complete,
        requests=usage.requests,
        rows=usage.rows,
        warnings=(*warnings, *reference.warnings, *(f"{source}: {it}" if source else it for it in own_warnings)),
        _origin=origin,
        expected_wrong=expected_wrong,
        absent_share=absent_share,
    )


def _with_id(entity: _Entity, origin: Origin) -> _Entity:
    return replace(entity, local_id=origin.ids.own[entity.local]) if entity.local in origin.ids.own else entity


def _with_duplicates(alignment: Alignment) -> Alignment:
    found = find_duplicates(descriptions(alignment), {link.local: link.reference for link in alignment.entities})
    others = {record: found.linked.get(first, first) for record, first in found.first.items()}
    same_as = {record: other for record, other in others.items() if other != record}
    return replace(
        alignment, unmatched=tuple(replace(it, same_as=same_as.get(it.local, "")) for it in alignment.unmatched)
    )


def _method(origin: Origin) -> Matcher:
    """The other methods are imported only by the runs that choose them."""
    name = origin.settings.method
    if origin.cells:
        from paris_remote.link.cells.method import link_cells

        return link_cells
    if name == "paris":
        from paris_remote.methods.paris.method import align_paris

        return align_paris
    if name == "sigma":
        from paris_remote.methods.sigma.method import align_sigma

        return align_sigma
    return align_calibrated
