"""Says what went wrong in a run, from what it asked and found."""

from collections import Counter
from collections.abc import Iterator, Sequence

from paris_remote.matching.job import Job
from paris_remote.remote.client import Usage
from paris_remote.results import Link, Unmatched

_NEXT_TO_NOTHING = 0.02


def diagnose(job: Job, links: Sequence[Link], unmatched: Sequence[Unmatched], usage: Usage) -> Iterator[str]:
    for reason, count in sorted(usage.failures.items()):
        yield f"{count} questions went unanswered ({reason}); the same command asks them again"
    if usage.cut_short:
        yield f"incomplete: --max-requests {usage.budget} is spent; the same command goes on from here"
    if len(links) > _NEXT_TO_NOTHING * (len(links) + len(unmatched)):
        return
    explorer, reasons = job.explorer, Counter(each.reason for each in unmatched)
    headline = f"only {len(links)} links" if links else "no links"
    found = f"{explorer.lookups_with_hits} of {explorer.lookups_made} lookups found a similar literal"
    if reasons["lookup failed"] > len(unmatched) / 2:
        yield f"{headline}: the questions about {reasons['lookup failed']} records went unanswered"
    elif not explorer.lookups_made:
        yield f"{headline}: nothing could be looked up; matching needs names, codes or dates that are not private"
    elif reasons["ambiguous"] > len(unmatched) / 4:
        yield f"{headline}: {reasons['ambiguous']} records have namesakes that the data cannot tell apart"
    elif job.settings.threshold and any(each.candidates[0].score > 0.5 for each in unmatched if each.candidates):
        yield f"{headline}: the best candidates score below --threshold {job.settings.threshold:g}"
    elif explorer.lookups_with_hits and job.settings.negative_evidence:
        yield f"{headline}: {found}, but --negative-evidence drops a pair for one difference; try --max-join 1"
    elif explorer.lookups_with_hits:
        yield f"{headline}: there seems to be no overlap; {found}, but their holders agree on too little else"
    else:
        yield f"{headline}: there seems to be no overlap; {found} (are --graph and --language right?)"
