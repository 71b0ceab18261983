"""The one way to link. `align`, `enrich` and the reconciliation service all call `link`."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from paris_remote.compute.memory import release_memory
from paris_remote.core.origin import Verdict
from paris_remote.core.results import Link, Unmatched
from paris_remote.core.terms import LABEL, Term
from paris_remote.explore.explorer import OUTGOING
from paris_remote.explore.hierarchy import explore_hierarchy
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.labels import Labels
from paris_remote.graph.ontology import Ontology
from paris_remote.link.accounting.entities import account
from paris_remote.link.calibrated.method import align_calibrated
from paris_remote.link.calibrated.weights import SURE
from paris_remote.link.job import Job
from paris_remote.link.outcome import Outcome
from paris_remote.link.sounds.sounding import Sounding
from paris_remote.link.views.calendars import in_the_gregorian_calendar
from paris_remote.link.views.templates import with_fields_apart
from paris_remote.link.views.terms import with_names_from_iris
from paris_remote.link.views.units import in_the_references_units
from paris_remote.remote.reference import SparqlReference

Matcher: TypeAlias = Callable[[Job], Awaitable[Outcome]]
_BY_SOUND = "names were also compared by their sound; one that has no link may still be in the reference"


class Linked(NamedTuple):
    links: tuple[Link, ...]
    unmatched: tuple[Unmatched, ...]
    job: Job
    outcome: Outcome
    """Every candidate, where `links` and `unmatched` have only the best few."""
    notes: Sequence[str] = ()
    """What the user must know about the views that were taken."""
    converted: Sequence[Term] = ()
    """The columns that were compared in another unit."""


async def link(
    local: LocalSide,
    reference: SparqlReference,
    verdicts: Sequence[Verdict] = (),
    say: Callable[[str], None] = lambda _: None,
    method: Matcher = align_calibrated,
    *,
    suggested: Sequence[tuple[Term, Term]] = (),
    with_superclasses: bool = False,
    by_sound: bool = False,
) -> Linked:
    """The default method compares the `suggested` pairs of a local and a remote entity beside those that it finds.

    `with_superclasses` also fetches the hierarchy above the links, for the alignment of classes. With `by_sound`, names
    that seem to be in other letters than the reference's are tried again by their sound.
    """
    usage, settings = reference.usage, local.settings
    if nowhere := local.null_islands():
        local = LocalSide(local.ontology.without(nowhere), settings)
    languages = reference.profile.vocabulary.languages or ("en",)
    # The other methods take the values as they are, as their papers do.
    may_convert = method is align_calibrated
    if may_convert and (named := with_names_from_iris(local.ontology)) is not local.ontology:
        local = LocalSide(named, settings)
    labels = Labels(local.ontology, (LABEL,), languages)
    if may_convert:
        gregorian = in_the_gregorian_calendar(local.ontology, is_wikibase=bool(reference.traits.claims))
        local = local if gregorian is local.ontology else LocalSide(gregorian, settings)
    if may_convert and (apart := await with_fields_apart(local, reference)) is not local.ontology:
        local = LocalSide(apart, settings)
    earlier: Linked | None = None
    sounding, renderings = Sounding(reference, say, only_scripts=not may_convert) if by_sound else None, None
    was_postponed, notes, columns = usage.postponed, list[str](), list[Term]()
    looks_ahead = with_superclasses and usage.budget is None
    # Questions are held back so that a small budget still reaches links. What is left of it then goes to them.
    while True:
        usage.postponed, spent = False, usage.requests
        job = Job(local, reference, verdicts, say, suggested, renderings, expects_hierarchy=looks_ahead)
        outcome = await _within_the_class(job, await method(job))
        release_memory(len(local.facts.entities))
        found = Linked(*account(job, outcome, labels, languages, cut_short=usage.cut_short), job, outcome)
        if with_superclasses:
            await explore_hierarchy(job.explorer, outcome.pairs.remote[outcome.accepted])
        if earlier and usage.cut_short and len(earlier.links) > len(found.links):
            found = earlier
        earlier = found
        heard = await sounding.renderings(found.job, found.links) if sounding else {}
        if sounding and (sounding.has_failed or usage.cut_short):
            links, unmatched = account(found.job, found.outcome, labels, languages, cut_short=True)
            found = found._replace(links=links, unmatched=unmatched)
        if heard:
            renderings = heard
        elif may_convert and (converted := _in_other_units(found, columns, notes)) is not local.ontology:
            local, may_convert = LocalSide(converted, settings), False
        elif not usage.postponed or usage.out_of_budget or usage.requests == spent:
            usage.postponed |= was_postponed
            return found._replace(notes=notes + [_BY_SOUND] * bool(renderings and found.links), converted=columns)


async def _within_the_class(job: Job, outcome: Outcome) -> Outcome:
    """A candidate that was never described may yet be of another class than `--class`."""
    if not job.settings.class_:
        return outcome
    pairs = outcome.pairs
    await job.explorer.describe((OUTGOING, job.explorer.terms(pairs.remote[outcome.accepted])))
    fits = np.isin(pairs.local, list(job.constraints.same)) | job.constraints.fits_class(pairs.local, pairs.remote)
    return replace(outcome, accepted=outcome.accepted & fits)


def _in_other_units(found: Linked, columns: list[Term], notes: list[str]) -> Ontology:
    sure = {each.local: each.reference for each in found.links if each.score >= SURE}
    converted, new_columns, new_notes = in_the_references_units(
        found.job.local.ontology, found.job.explorer.remote, sure
    )
    columns += new_columns
    notes += [note for note in new_notes if note not in notes]
    return converted
