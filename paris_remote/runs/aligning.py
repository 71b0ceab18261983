"""One run from end to end: read, connect, match, account, write."""

import os
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from paris_remote.compute.jit import announcing_compilation
from paris_remote.compute.memory import release_memory
from paris_remote.core.errors import EndpointError
from paris_remote.core.origin import Origin
from paris_remote.core.results import Alignment
from paris_remote.core.settings import Access, Dialect, Method, Settings
from paris_remote.core.terms import LABEL, parse_path, predicate_of
from paris_remote.explore.explorer import OUTGOING
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.selection import sample_of_names
from paris_remote.files.locking import locked
from paris_remote.graph.labels import Labels
from paris_remote.graph.ontology import Ontology, local_ontology
from paris_remote.link.accounting.classes import class_matches, explore_hierarchy
from paris_remote.link.accounting.diagnosis import diagnose
from paris_remote.link.accounting.entities import account, estimates
from paris_remote.link.accounting.relations import relation_matches
from paris_remote.link.calibrated.calibration import SURE
from paris_remote.link.calibrated.method import align_calibrated
from paris_remote.link.job import Job
from paris_remote.link.outcome import Outcome
from paris_remote.link.views.templates import with_fields_apart
from paris_remote.link.views.units import in_the_references_units
from paris_remote.remote.connect import connect
from paris_remote.remote.reference import SparqlReference
from paris_remote.runs import names
from paris_remote.runs.carrying import EarlierVerdicts
from paris_remote.runs.folder import check_folder, claim_folder, write_run
from paris_remote.runs.outputs import check_inputs_are_kept, inputs_of
from paris_remote.runs.pages import with_page
from paris_remote.runs.verdicts import review_lock
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local import read_local

Matcher = Callable[[Job], Awaitable[Outcome]]
BUDGET_SPENT = "--max-requests was spent"
_ENGLISH = ("en",)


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
) -> Alignment:
    """With `rules`, these take the method's place, and nothing else is asked."""
    if out:
        check_folder(out)
    data = read_local(local, dialect, settings.ignore)
    warnings = list(data.warnings)
    origin = Origin(
        triples=data.triples,
        sheets=data.sheets,
        given=[] if known is None else read_verdicts(known, warnings),
        access=access,
        settings=settings,
        used_rules=rules is not None,
        index=data.index,
        pages=data.pages,
        form=data.form,
        warnings=data.warnings,
        inputs=_files_among(*data.files, rules_file, access.reference),
        known=_files_among(known),
    )
    return await run_on(origin, warnings, out, say, rules, keeps_given=known is None)


async def run_on(
    origin: Origin,
    warnings: list[str],
    out: Path | None,
    say: Callable[[str], None],
    rules: Matcher | None = None,
    connected: SparqlReference | None = None,
    *,
    keeps_given: bool = False,
) -> Alignment:
    """With the data read already, and perhaps with a connection that others share."""
    if not out:
        return await _aligned(replace(origin), warnings, None, say, rules, connected)
    files = [each for each in inputs_of(origin) if not each.is_dir()]
    check_inputs_are_kept([out / name for name in names.RESULTS], files)
    with locked(out):
        earlier = EarlierVerdicts(out, origin, keeps_given=keeps_given)
        alignment = await _aligned(earlier.carried_over(warnings), warnings, out, say, rules, connected)
        release_memory(len(alignment.entities))
        with review_lock(out):
            write_run(out, alignment, earlier.files())
    return alignment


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
    access, settings = origin.access, origin.settings
    with announcing_compilation(say):
        side = LocalSide(whole := local_ontology(origin.triples), settings)
        if nowhere := side.null_islands():
            side = LocalSide(whole := local_ontology(set(origin.triples) - nowhere), settings)
        labels = Labels(whole, (LABEL,), access.languages or _ENGLISH)
        if out:
            claim_folder(out)
            origin.access = access if access.cache else replace(access, cache=str(out / names.CACHE))
        connection = nullcontext(connected) if connected else connect(origin.access, say, sample_of_names(side))
        async with connection as reference:
            if languages := reference.profile.vocabulary.languages:  # The later commands must ask in the same.
                origin.access = replace(origin.access, languages=languages)
            usage, origin.engine = reference.usage, reference.findings.engine
            origin.vocabularies = reference.profile.vocabulary.vocabularies

            def report(message: str) -> None:
                say(f"{message}; {usage.requests} requests, {usage.rows} rows")

            if may_convert := settings.method == "calibrated" and rules is None:
                apart = await with_fields_apart(side, reference)
                side = side if apart is whole else LocalSide(apart, settings)
            attempts = []
            # Questions are held back so that a small budget still reaches links. What is left of it then goes to them.
            while True:
                usage.postponed, spent = False, usage.requests
                job = Job(side, reference, origin.verdicts, settings, report)
                attempts.append(found := await _match(job, reference, origin, labels, rules))
                if may_convert and (converted := _converted(job, found, warnings)) is not side.ontology:
                    side, may_convert = LocalSide(converted, settings), False
                elif not usage.postponed or usage.out_of_budget or usage.requests == spent:
                    break
    best = max(reversed(attempts), key=lambda each: len(each.entities)) if usage.cut_short else attempts[-1]
    return replace(best, requests=usage.requests, rows=usage.rows, warnings=(*warnings, *best.warnings))


def _method(name: Method) -> Matcher:
    """The other methods are imported only by the runs that choose them."""
    if name == "paris":
        from paris_remote.methods.paris.method import align_paris

        return align_paris
    if name == "sigma":
        from paris_remote.methods.sigma.method import align_sigma

        return align_sigma
    return align_calibrated


def _converted(job: Job, found: Alignment, warnings: list[str]) -> Ontology:
    sure = {link.local: link.reference for link in found.entities if link.score >= SURE}
    converted, notes = in_the_references_units(job.local.ontology, job.explorer.remote, sure)
    warnings += notes
    return converted


async def _match(
    job: Job, reference: SparqlReference, origin: Origin, labels: Labels, rules: Matcher | None
) -> Alignment:
    usage = reference.usage
    outcome = await (rules or _method(job.settings.method))(job)
    if usage.failures and not job.explorer.lookups_made and not outcome.accepted.any():
        raise EndpointError(f"{reference.name} answered none of our lookups: {next(iter(usage.failures))}")
    if job.settings.class_:  # A candidate that was never described may yet be of another class.
        await job.explorer.describe((OUTGOING, job.explorer.terms(outcome.pairs.remote[outcome.accepted])))
        is_fixed = np.isin(outcome.pairs.local, list(job.givens.same))
        outcome = replace(outcome, accepted=outcome.accepted & (is_fixed | job.givens.fits_class(*outcome.pairs[:2])))
    accepted = outcome.pairs.where(outcome.accepted)
    release_memory(len(job.local.facts.entities))
    links, unmatched = account(job, outcome, labels, origin.access.languages or _ENGLISH, cut_short=usage.cut_short)
    if rules is None and job.local.ontology.classes:
        await explore_hierarchy(job.explorer, accepted)
    relations = relation_matches(outcome.relations, job.givens)
    classes = class_matches(job, accepted)
    paths = {each.reference for each in relations} | {fact.reference_path for it in links for fact in it.evidence}
    schema = [predicate_of(step) for path in paths for step in parse_path(path)] + [it.reference for it in classes]
    origin.names = await reference.names_of(schema)
    complete = not usage.cut_short and not usage.failures
    expected_wrong, absent_share = estimates(job, outcome, complete=complete)
    return Alignment(
        entities=tuple(with_page(link, origin.pages) for link in links),
        relations=relations,
        classes=classes,
        unmatched=tuple(with_page(each, origin.pages) for each in unmatched),
        rounds=outcome.rounds,
        stop_reason=BUDGET_SPENT if usage.cut_short else outcome.stop_reason,
        complete=complete,
        requests=usage.requests,
        rows=usage.rows,
        warnings=(*reference.warnings, *job.givens.warnings, *diagnose(job, links, unmatched, usage)),
        _origin=origin,
        expected_wrong=expected_wrong,
        absent_share=absent_share,
    )
