"""Says what went wrong in a run, from what it asked and found."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from textwrap import shorten

import numpy as np

from paris_remote.compute.arrays import distinct, occurrences, pack
from paris_remote.core.results import Link, Unmatched
from paris_remote.core.terms import parse_path, short_path, text_of
from paris_remote.graph.paths import MOST_REPEATS
from paris_remote.link.calibrated.readings import KEY
from paris_remote.link.job import Job
from paris_remote.remote.client import Usage

_NEXT_TO_NOTHING = 0.02
_MOST_COLUMNS, _LONGEST_EXAMPLE = 12, 50


def unanswered_questions(usage: Usage) -> Iterator[str]:
    for reason, count in sorted(usage.failures.items()):
        yield f"{count} questions went unanswered ({reason}); the same command asks them again"
    if usage.cut_short:
        yield f"incomplete: --max-requests {usage.budget} is spent; the same command goes on from here"


def diagnose(job: Job, links: Sequence[Link], unmatched: Sequence[Unmatched], usage: Usage) -> Iterator[str]:
    yield from unanswered_questions(usage)
    yield from _left_out(job)
    if links and not any(job.local.is_record[job.local.ontology.nodes[each.local]] for each in links):
        yield f"no record is linked, but {len(links)} objects within them are; if you mean those, list them alone"
    if len(links) > _NEXT_TO_NOTHING * (len(links) + len(unmatched)):
        yield from _doubt_about_the_name(job, links)
        return
    explorer, reasons = job.explorer, Counter(each.reason for each in unmatched)
    headline = f"only {len(links)} links" if links else "no links"
    found = f"{explorer.lookups_with_hits} of {explorer.lookups_made} lookups found a similar literal"
    no_overlap = f"{headline}: there seems to be no overlap; {found}"
    if reasons["lookup failed"] > len(unmatched) / 2:
        yield f"{headline}: the questions about {reasons['lookup failed']} records went unanswered"
    elif rejected := sorted(
        pair for pair in job.constraints.different_relations if job.constraints.to_literals(pair[0])
    ):
        pair = " → ".join(map(short_path, rejected[0]))
        yield f"{headline}: a verdict rejects the pair of relations {pair}; if the links rested on it, withdraw it"
    elif not explorer.lookups_made:
        yield f"{headline}: nothing could be looked up; matching needs names, codes or dates that are not private"
    elif reasons["ambiguous"] > len(unmatched) / 4:
        yield f"{headline}: {reasons['ambiguous']} records have namesakes that the data cannot tell apart"
    elif job.settings.threshold and any(each.candidates[0].score > 0.5 for each in unmatched if each.candidates):
        yield f"{headline}: the best candidates score below --threshold {job.settings.threshold:g}"
    elif explorer.lookups_with_hits and job.settings.negative_evidence:
        yield f"{headline}: {found}, but --negative-evidence drops a pair for one difference; try without it"
    elif job.settings.class_ and not any(
        job.settings.class_ in explorer.remote.all_classes(it) for it in [*explorer.remote.classes]
    ):
        yield f"{headline}: {found}, but none belongs to an instance of --class {job.settings.class_}"
    elif explorer.lookups_with_hits:
        advice = "add a column that both sides have, or give a few links with --known"
        yield f"{no_overlap}, but their entities agree on too little else. {_tried(job)}. To go on, {advice}"
    else:
        yield f"{no_overlap}. {_tried(job)}. Check --graph and --language, and how the reference spells one of these"


def is_about_few_links(warning: str) -> bool:
    return re.match(r"(no|only \d+) links: ", warning) is not None


def _left_out(job: Job) -> Iterator[str]:
    local, own, remote = job.local, job.local.facts, job.explorer.remote
    if unlisted := sorted((remote.terms[node], step) for node, step in job.explorer.hubs if not step & 1):
        entity, path = unlisted[0][0], short_path((remote.step_name(unlisted[0][1]),))
        yield f"{len(unlisted)} lists of the reference are too long to fetch and compare, such as {path} of {entity}"
    values = pack(own.subject[local.attributes], local.key[own.end[local.attributes]])
    if (repeats := occurrences(values).max(initial=0)) > MOST_REPEATS:
        yield (
            f"a record has the same value in {repeats} attributes; such values are not all compared, so these "
            "attributes may stay unaligned: --known can name their relations"
        )


def _doubt_about_the_name(job: Job, links: Sequence[Link]) -> Iterator[str]:
    """Books that the reference lacks look like a list of their authors, with a note beside each."""
    local, own = job.local, job.local.facts
    agreeing = {fact.local_path for link in links for fact in link.evidence if fact.agrees}
    rows = local.attributes[local.is_text[own.end[local.attributes]]]
    variety = {
        own.steps(own.path[row]): local.inverse_functionality[local.column[row]]
        for row in rows[np.unique(own.path[rows], return_index=True)[1]]
    }
    if len(agreeing) == 1 and (used := parse_path(agreeing.pop())) in variety:
        best = max(variety, key=variety.__getitem__)
        if variety[used] < KEY * variety[best]:
            yield (
                f"the links rest on {short_path(used)} alone, though records share its values; if {short_path(best)} "
                f"is what names a record, they are wrong: try --ignore {short_path(used)}"
            )


def _tried(job: Job) -> str:
    """Each column, with an example and the number of its values that were looked up."""
    local, own = job.local, job.local.facts
    rows = local.attributes[np.isin(own.end[local.attributes], job.explorer.looked_up())]
    tried, never = [], []
    for path in distinct(own.path[local.attributes]).tolist():
        values = local.terms(distinct(own.end[rows[own.path[rows] == path]]))
        name = short_path(own.steps(path))
        if values:
            tried.append(f'{name} ({len(values)} values, such as "{shorten(text_of(values[0]), _LONGEST_EXAMPLE)}")')
        else:
            never.append(name)
    return (
        f"Looked up: {_listed(tried)}"
        + f". Not looked up, being private or unable to identify: {_listed(never)}" * bool(never)
    )


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(columns[:_MOST_COLUMNS]) + f" and {len(columns) - _MOST_COLUMNS} more" * (
        len(columns) > _MOST_COLUMNS
    )
