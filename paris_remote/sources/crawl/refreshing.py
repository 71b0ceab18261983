"""Goes over a site again. A record is removed only if the site has been seen whole without it."""

import time
from collections.abc import Iterator

from paris_remote.core.harvests import Change
from paris_remote.files.replacing import write_files
from paris_remote.sources.crawl.choosing import Query
from paris_remote.sources.crawl.findings import Findings
from paris_remote.sources.pages.changes import changes_between, changes_table, successors
from paris_remote.sources.pages.fields import searched_columns
from paris_remote.sources.pages.history import History
from paris_remote.sources.pages.journal import CHANGES, Journal

_A_WHILE = 3 * 24 * 3600
"""A refresh that was left for longer begins again, and a loss that lasts for longer is believed."""


def begin_refresh(journal: Journal) -> None:
    """Or goes on with one that was cut short."""
    notes, last = journal.start, journal.round
    is_cut_short = notes.get("ended") != last and 0 <= time.time() - notes.get("refreshed_at", 0) < _A_WHILE
    if journal.results() and not is_cut_short:
        # The changes of a refresh that did not succeed are told again, so that a script may skip it.
        has_succeeded = notes.get("succeeded") == last or "refreshed_at" not in notes
        journal.note(round=last + 1, since=last if has_succeeded else journal.since)
    journal.note(refreshed_at=time.time())
    write_files({journal.folder / CHANGES: changes_table([])})  # Last week's must not pass for this week's.


class Absences:
    """The records of the round before that this one has not seen."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._history = history = History(journal, [journal.round - 1, journal.round], with_details=False)
        before, now = history.lines_after(journal.round - 1), history.seen_in(journal.round)
        kept = {*now, *successors(before, now).values()}
        self.records = [record for key, record in before.items() if key not in kept]
        self._before, self._now = len(before), len(now)
        self._lost_at_the_end = next(
            (count for count, key in enumerate(reversed([*before])) if key in kept), len(before)
        )

    def searches(self, boxes: list[str]) -> Iterator[Query]:
        """One for each record, since it may only have been pushed off the end of a query's results."""
        searched = [it for it in searched_columns(self._journal, self._history.sightings) if it.name in boxes]
        for record in self.records:
            queries = [Query(it.name, record.fields[it.column][0]) for it in searched if it.column in record.fields]
            if queries:
                yield max(queries, key=lambda query: (query.value == record.title(), -len(query.value)))

    def doubt(self, findings: Findings, searches: list[Query]) -> str:
        """Why they may still be on the site. Empty if they are gone."""
        journal = self._journal
        if not self.records:
            return ""
        pages = {record.page for record in self.records}
        showing = {Query(it.field, it.value) for it in journal.results(journal.round - 1) if it.file in pages}
        for query, visit in findings.broken().items():
            if query in showing or query in searches or query.is_listing:
                return f"page {visit.page} of a list is missing ({visit.refusal})"
        if not self._now:
            return "the site shows no records at all"
        if 2 * len(self.records) > self._before:
            suspicion = "more than half of the records are gone"
        elif self._lost_at_the_end > 1 and findings.has_ended_oddly():
            suspicion = "the list breaks off where it used to go on"
        else:
            return ""
        first = journal.start.get("doubted_at") or time.time()
        journal.note(doubted_at=first)
        return "" if time.time() - first > _A_WHILE else f"{suspicion}. If that lasts three days, a refresh believes it"


def write_changes(journal: Journal) -> tuple[list[Change], int]:
    """With the number of records that there are now."""
    history = History(journal, [journal.since, journal.round])
    now = history.records_after(journal.round)
    changes = list(changes_between(history.records_after(journal.since), now))
    write_files({journal.folder / CHANGES: changes_table(changes)})
    return changes, len(now)
