"""The records of a crawl's folder: each once, with its detail page, as a round of the crawl left it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from paris_remote.sources.pages.changes import State, successors
from paris_remote.sources.pages.extracting import Record, harvest
from paris_remote.sources.pages.identity import Identity
from paris_remote.sources.pages.journal import DETAIL, Journal, Visit
from paris_remote.sources.pages.merging import merged, merged_names
from paris_remote.sources.pages.sources import crawled
from paris_remote.sources.pages.template import Kind, Template


class History:
    """Reads the pages that the site's state after each of `rounds` rests on."""

    def __init__(
        self,
        journal: Journal,
        rounds: Sequence[int],
        template: Template | None = None,
        kind: Kind | None = None,
        encoding: str | None = None,
        say: Callable[[str], None] = lambda _: None,
        *,
        with_details: bool = True,
    ) -> None:
        self._journal = journal
        numbers = sorted({number for last in rounds for number in journal.rounds_behind(last)})
        self._visits = {number: [it for it in journal.lists(number) if it.has_results] for number in numbers}
        sources = crawled(journal, (visit for visits in self._visits.values() for visit in visits))
        found = harvest(sources, template, kind or "list", encoding, say)
        self.template, self.sightings, self.warnings = found.template, found.records, found.warnings
        self._on_page: dict[str, list[Record]] = defaultdict(list)
        for record in found.records:
            self._on_page[record.page].append(record)
        self._identity = Identity(found.records)
        self._shared = {key for number in numbers for key in self._shared_links(number)}
        self._details: dict[str, Record] = {}
        if with_details and (template is None or template.detail):
            self._read_details(rounds, encoding, say)

    def seen_in(self, number: int) -> State:
        """The lines of the lists in one round. Equal rows on one page stay apart, as in a table."""
        found: dict[str, Record] = {}
        for visit in self._visits.get(number, ()):
            copies = Counter[str]()
            for record in self._on_page[visit.file]:
                key = self._identity.key(record.link) if record.link else ""
                if not key or key in self._shared:
                    copies[content := key + record.content()] += 1
                    key = content + "*" * (1 if record.link else copies[content])
                found.setdefault(key, record)
        return found

    def lines_after(self, last: int) -> State:
        """A round that was not whole adds and changes records, and removes none."""
        state: dict[str, Record] = {}
        for number in self._journal.rounds_behind(last):
            seen = self.seen_in(number)
            replaced = set(successors(state, seen).values())
            state = {key: record for key, record in state.items() if key not in replaced} | dict(seen)
        return state

    def records_after(self, last: int) -> State:
        identity, visits, state = self._identity, self._detail_visits(last), {}
        for key, line in self.lines_after(last).items():
            visit = visits.get(identity.key(line.link)) if line.link else None
            page = self._details.get(visit.file) if visit else None
            record = merged(line, page, self.template.merged_names) if page else line
            # Verdicts on a crawl of format 1 know a record by the whole of its first link.
            link = identity.link(line.link) if self._journal.first_version == 1 else identity.lasting_link(line.link)
            state[key] = record._replace(link=link)
        return state

    def pages_behind(self, last: int) -> int:
        details = (self._detail_visits(last).get(self._identity.key(it.link)) for it in self.lines_after(last).values())
        return len(
            {it.file for it in self._journal.results(last)} | {it.file for it in details if it and self._details}
        )

    def _shared_links(self, number: int) -> Iterable[str]:
        """Those that different records have. A search may quote other words of one record for each query."""
        is_searched, kinds = "form" in self._journal.start, defaultdict[tuple[str, str], set[str]](set)
        for record in (it for visit in self._visits[number] for it in self._on_page[visit.file] if it.link):
            key = self._identity.key(record.link)
            kinds[key, record.page].add(record.content())
            kinds[key, ""].add(record.title() if is_searched else record.content())
        return (key for (key, _), each in kinds.items() if len(each) > 1)

    def _detail_visits(self, last: int) -> dict[str, Visit]:
        """For each record, the latest page that looked like a detail page, or else the latest."""
        visits = (it for it in self._journal.visits if it.role == DETAIL and it.file and it.round <= last)
        return {self._identity.key(it.asked): it for it in sorted(visits, key=lambda visit: visit.has_results)}

    def _read_details(self, rounds: Sequence[int], encoding: str | None, say: Callable[[str], None]) -> None:
        lines = {self._identity.key(record.link): record for record in self.sightings if record.link}
        visits = [(key, it) for last in rounds for key, it in self._detail_visits(last).items() if key in lines]
        if not visits:
            return
        template, sources = self.template, crawled(self._journal, (visit for _, visit in visits))
        found = harvest(sources, template.detail, "detail", encoding, say)
        self._details = {record.page: record for record in found.records}
        self.warnings += [f"detail pages: {warning}" for warning in found.warnings]
        if template.detail is None:
            pairs = [(lines[key], self._details[it.file]) for key, it in visits if it.file in self._details]
            template.detail, template.merged_names = found.template, merged_names(pairs, self.sightings, found.template)
