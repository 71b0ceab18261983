"""Fetches the page that each record links to, if a first few show that these say more than the list."""

import re
from collections import Counter
from collections.abc import Callable
from urllib.parse import parse_qs, urlsplit

from selectolax.lexbor import LexborNode

from paris_remote.sources.crawl import words
from paris_remote.sources.crawl.addresses import act_of_links, is_at_origin_of, is_plainly_an_act
from paris_remote.sources.crawl.findings import Findings, may_pass
from paris_remote.sources.crawl.submitting import Request
from paris_remote.sources.crawl.visiting import NO_PAGE, Seen, Visitor
from paris_remote.sources.pages.extracting import Record, harvest, records_on
from paris_remote.sources.pages.identity import Identity
from paris_remote.sources.pages.journal import DETAIL, Visit
from paris_remote.sources.pages.merging import merged_names
from paris_remote.sources.pages.page import resolved
from paris_remote.sources.pages.sources import crawled
from paris_remote.sources.pages.template import Template, spread

_TRIAL, _MOST_FAILURES = 5, 12
_FILE = re.compile(
    r"\.(?:pdf|zip|gz|xz|bz2|tgz|whl|exe|iso|epub|jpe?g|png|gif|tiff?|mp[34]|docx?|xlsx?|pptx?|csv)$", re.I
)
_SCRIPTED_ACTS = {"data-method", "data-turbo-method", "data-confirm", "data-turbo-confirm", "hx-post", "hx-delete"}
_RECEIPT = re.compile(r"\bha(?:s|ve) been (?:cancell?|delet|remov|reserv|add|sav|approv|plac)ed\b|successfully", re.I)
_A_PAGE = 200
"""A page with less text may have its values in a frame."""


class Details:
    def __init__(self, visitor: Visitor, findings: Findings, say: Callable[[str], None]) -> None:
        self._visitor, self._journal, self._findings, self._say = visitor, visitor.journal, findings, say
        self._visits = [visit for visit in self._journal.visits if visit.role == DETAIL]
        self._resumed_at = len(self._visits)
        self._template: Template | None = None
        self._identity, self._identified = Identity([]), 0
        self._keys: dict[str, str] = {}
        self._is_vetted, self._failures_in_a_row = False, 0
        self._linked: dict[str, set[str]] = {}
        self._scanned = 0
        self.is_blocked = False
        self.last_ones: int | None = None
        """How many are left to fetch, once all the lists have been read."""
        self.objection = ""
        """Why no more of them are fetched."""

    async def fetch(self, *, is_last: bool) -> None:
        """Those of the records so far. Until the last call, it waits for enough records to judge by."""
        if self.objection:
            return
        pending = self._pending()
        if not pending or (not is_last and not self._template and len(pending) < 2 * _TRIAL):
            return
        self.objection = self._vet(pending)
        if not self._template and not self.objection:
            for line in spread(pending, max(0, _TRIAL - len(self._trial()))):
                await self._visit(line)
                if self.objection:
                    return
            self.objection, pending = self._judge(), self._pending()
        for done, line in enumerate(pending):
            if self._failures_in_a_row >= _MOST_FAILURES:
                self.objection, self.is_blocked = f"{_MOST_FAILURES} in a row have failed", True
            if self.objection:
                return
            await self._visit(line)
            to_go = len(pending) - done - 1
            self.last_ones = to_go if is_last else None
            self._say(f"{self._findings.count} records; {to_go} detail pages to go")

    def leads(self) -> list[str]:
        """The names of records that detail pages link to, and that no list has shown."""
        lines = [line for line in self._findings.sightings() if line.link]
        known, kinds = (
            {self._key(line.link) for line in lines},
            {_kind(self._identity.lasting_link(line.link)) for line in lines},
        )
        for visit in (it for it in self._visits[self._scanned :] if it.has_results and it.round == self._journal.round):
            for link, target in _anchors(self._visitor.saved(visit)):
                if _kind(self._identity.lasting_link(target)) in kinds and (text := " ".join(link.text().split())):
                    self._linked.setdefault(target, set()).add(text)
        self._scanned = len(self._visits)
        return sorted(
            {
                max(it, key=lambda text: (len(text), text))
                for link, it in self._linked.items()
                if self._key(link) not in known
            }
        )

    def count(self) -> int:
        return len({self._key(it.asked) for it in self._visits if it.round == self._journal.round and it.has_results})

    def missing(self) -> int:
        """How many the same command would still ask for."""
        return sum(map(may_pass, self.failures())) + len(self._pending()) * self.is_blocked

    def failures(self) -> list[Visit]:
        latest = {self._key(visit.asked): visit for visit in self._visits if visit.round == self._journal.round}
        return [visit for visit in latest.values() if visit.refusal]

    def _key(self, link: str) -> str:
        if link not in self._keys:
            self._keys[link] = self._identity.key(link)
        return self._keys[link]

    def _pending(self) -> list[Record]:
        """What has never been asked comes before what has failed."""
        lines, start = self._findings.sightings(), self._journal.start["url"]
        if len(lines) > 1.1 * self._identified:
            self._identity, self._identified, self._keys = Identity(lines), len(lines), {}
        visits = [(at, visit) for at, visit in enumerate(self._visits) if visit.round == self._journal.round]
        done = {self._key(visit.asked) for at, visit in visits if at >= self._resumed_at or not may_pass(visit)}
        failed = {self._key(visit.asked) for _, visit in visits}
        can_run = self._visitor.browser is not None  # Only a script knows what a route after "#" shows.
        own = {self._key(it.link): it for it in lines if it.link and (can_run or not re.search("#[/!]", it.link))}
        found = [(key in failed, line) for key, line in own.items() if key not in done and _is_a_page(line.link, start)]
        return [line for _, line in sorted(found, key=lambda each: each[0])]

    def _vet(self, lines: list[Record]) -> str:
        """A record's only link may be one that orders or deletes it."""
        if self._is_vetted:
            return ""
        self._is_vetted = True
        seen = self._visitor.saved(next(it for it in self._journal.lists() if it.file == lines[0].page))
        titles = {line.link: line.title() for line in lines}
        anchors = _anchors(seen)
        act = act_of_links([line.link for line in self._findings.sightings() if line.link], seen.url)
        if any(target in titles and _SCRIPTED_ACTS & link.attributes.keys() for link, target in anchors):
            return "their links do more than show a page"
        # The same words in each row are no name, and must say that they only show the record.
        texts = [" ".join([link.text(), *_hints(link)]).strip() for link, target in anchors if target in titles]
        stock = [text for text, count in Counter(texts).items() if text and count > 1 and text not in titles.values()]
        if not act and stock and all(text in stock for text in texts):
            is_safe = (
                words.SHOWING.found_in(it) and not words.ACTS.found_in(it) and not words.DEEDS.found_in(it)
                for it in stock
            )
            act = "" if all(is_safe) else stock[0]
        return f"their links say {act!r}, and may do more than show a page" if act else ""

    def _trial(self) -> list[Visit]:
        return [it for at, it in enumerate(self._visits) if at >= self._resumed_at or not may_pass(it)]

    def _judge(self) -> str:
        visits = list({it.asked: it for it in self._trial() if it.has_results}.values())[-6 * _TRIAL :]
        if not visits:
            return f"none of the first few came: {self._trial()[-1].refusal}"
        found = harvest(crawled(self._journal, visits), kind="detail")
        lines = {self._key(line.link): line for line in self._findings.sightings() if line.link}
        pages = {record.page: record for record in found.records}
        pairs = [
            (lines[key], pages[it.file]) for it in visits if it.file in pages and (key := self._key(it.asked)) in lines
        ]
        names = merged_names(pairs, list(lines.values()), found.template)
        listed = {name for line in lines.values() for name in line.fields}
        is_cut = any(texts[-1].endswith(("...", "…")) for line in lines.values() for texts in line.fields.values())
        if len(visits) <= _TRIAL and not set(names.values()) - listed - {""} and not (is_cut and pairs):
            scripted = any("JavaScript" in warning for warning in found.warnings)
            return "they seem to need --browser" if scripted else "the first few say no more than the list"
        self._template = found.template
        return ""

    def _has_acted(self, line: Record, seen: Seen) -> bool:
        """While the first few are tried: it leads back to the list, or says that something has been done."""
        if self._template:
            return False
        is_back = seen.url != line.link and any(it.url == seen.url for it in self._journal.lists() if it.has_results)
        return is_back or (seen.page.body.size < 2 * _A_PAGE and bool(_RECEIPT.search(seen.page.body.text())))

    async def _visit(self, line: Record) -> None:
        visit = Visit("", "", role=DETAIL, asked=line.link)
        try:
            seen = await self._visitor.open(Request(line.link), _has_text)
        except NO_PAGE as error:
            visit = self._visitor.note_refusal(visit, error)
        else:
            if self._has_acted(line, seen):
                self._journal.note(details=False)  # So that no later sitting tries again.
                self.objection = f"{line.link} seems to have done something, and not only shown a page"
                return
            fits = not self._template or bool(records_on("", seen.page, self._template))
            refusal = "" if fits else "the page does not look like the other detail pages"
            visit = self._visitor.keep(
                seen, Visit("", "", "", has_results=fits, refusal=refusal, role=DETAIL, asked=line.link)
            )
        self._failures_in_a_row = self._failures_in_a_row + 1 if may_pass(visit) else 0
        self._visits.append(visit)


def _anchors(seen: Seen) -> list[tuple[LexborNode, str]]:
    return [
        (it, resolved(seen.page.base, (it.attributes["href"] or "").strip())) for it in seen.document.css("a[href]")
    ]


def _hints(link: LexborNode) -> list[str]:
    """What an icon stands for."""
    nodes = [] if link.text().strip() else link.css("*")
    return [text for node in nodes for name in ("aria-label", "title", "alt") if (text := node.attributes.get(name))]


def _kind(link: str) -> tuple[str, ...]:
    """The same for the links of all records."""
    address = urlsplit(link)
    folder = address.path if address.query else address.path.rstrip("/").rpartition("/")[0]
    return address.netloc, re.sub(r"\d+", "", folder), *sorted(parse_qs(address.query))


def _is_a_page(link: str, start: str) -> bool:
    return is_at_origin_of(link, start) and not _FILE.search(urlsplit(link).path) and not is_plainly_an_act(link)


def _has_text(seen: Seen) -> bool:
    return seen.page.body.size >= _A_PAGE
