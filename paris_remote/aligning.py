"""One run from end to end: read, connect, match, account, write."""

from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from paris_remote.accounting.classes import class_matches, explore_hierarchy
from paris_remote.accounting.diagnosis import diagnose
from paris_remote.accounting.entities import account, estimates
from paris_remote.accounting.labels import Labels
from paris_remote.accounting.pages import with_page
from paris_remote.accounting.relations import relation_matches
from paris_remote.errors import EndpointError
from paris_remote.graph.ontology import Ontology, local_ontology
from paris_remote.jit import announcing_compilation
from paris_remote.matching.calibrated.calibration import SURE
from paris_remote.matching.calibrated.method import align_calibrated
from paris_remote.matching.explorer import OUTGOING
from paris_remote.matching.exploring import sample_of_names
from paris_remote.matching.job import Job
from paris_remote.matching.local_side import LocalSide
from paris_remote.matching.outcome import Outcome
from paris_remote.matching.scales import in_the_references_units
from paris_remote.matching.templates import with_fields_apart
from paris_remote.memory import release_memory
from paris_remote.reading.links import Verdict, read_verdicts
from paris_remote.reading.local import read_local
from paris_remote.remote.connect import connect
from paris_remote.remote.reference import SparqlReference
from paris_remote.results import Alignment
from paris_remote.runs.folder import CACHE, check_folder, claim_folder, earlier_verdicts, write_run
from paris_remote.runs.origin import Origin
from paris_remote.runs.review import read_review
from paris_remote.settings import Access, Dialect, Method, Settings
from paris_remote.terms import LABEL, parse_path, predicate_of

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
) -> Alignment:
    """With `rules`, these take the method's place, and nothing else is asked."""
    if out:
        check_folder(out)
    data = read_local(local, dialect, settings.ignore)
    given = _verdicts(known, earlier_verdicts(out) if out else [], warnings := list(data.warnings))
    origin = Origin(data.triples, data.sheets, given, access, settings, used_rules=rules is not None)
    origin.index, origin.pages, origin.form, origin.warnings = data.index, data.pages, data.form, data.warnings
    return await run_on(origin, warnings, out, say, rules)


async def run_on(
    origin: Origin,
    warnings: list[str],
    out: Path | None,
    say: Callable[[str], None],
    rules: Matcher | None = None,
    connected: SparqlReference | None = None,
) -> Alignment:
    """With the data read already, and perhaps with a connection that others share."""
    origin = replace(origin, reviewed=read_review(out) if out else [])
    alignment = await _aligned(origin, warnings, out, say, rules, connected)
    if out:
        release_memory(len(alignment.entities))
        write_run(out, alignment)
    return alignment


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
            origin.access = access if access.cache else replace(access, cache=str(out / CACHE))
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


def _verdicts(known: object, earlier: list[Verdict], warnings: list[str]) -> list[Verdict]:
    if known is None:
        warnings += [f"the {len(earlier)} verdicts of the earlier run still hold; --known replaces them"] * bool(
            earlier
        )
        return earlier
    verdicts = read_verdicts(known, warnings)
    if dropped := {each[:2] for each in earlier} - {each[:2] for each in verdicts}:
        warnings.append(f"--known lacks {len(dropped)} verdicts of the earlier run, such as one on {min(dropped)[0]}")
    return verdicts


def _method(name: Method) -> Matcher:
    """The other methods are imported only by the runs that choose them."""
    if name == "paris":
        from paris_remote.matching.paris.method import align_paris

        return align_paris
    if name == "sigma":
        from paris_remote.matching.sigma.method import align_sigma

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
