"""The routes of the review page."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aiohttp import web

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict, overruled
from paris_remote.core.results import Alignment, Link, entities_of
from paris_remote.core.terms import Term
from paris_remote.files.replacing import write_files
from paris_remote.remote.reference import SparqlReference
from paris_remote.runs.aligning import run_on
from paris_remote.runs.folder import read_as_aligned
from paris_remote.runs.identity import Records
from paris_remote.runs.names import REVIEW, SUMMARY
from paris_remote.runs.report.rendering import report_html
from paris_remote.runs.verdicts import read_review, review_lock, review_text
from paris_remote.server.batches import check_limit, parsed
from paris_remote.server.worker import Worker
from paris_remote.sources.links import read_verdicts

_MOST_CHANGES = 200_000
MOST_REVIEW_BYTES = 64_000_000
_OUTDATED = "other records have been aligned into this folder meanwhile; reload the page"


class Review:
    def __init__(self, folder: Path, alignment: Alignment, worker: Worker, say: Callable[[str], None]) -> None:
        self._folder, self._alignment, self._worker, self._say = folder, alignment, worker, say
        self._changes: dict[Term, str] = {}
        self._writing, self._aligning = asyncio.Lock(), asyncio.Lock()
        self._read_at = self._written_at()
        self._shown = alignment._origin.triples
        """The data that the page was last made from."""
        self._stored: tuple[bytes | None, list[Verdict]] = None, []

    def routes(self, prefix: str) -> list[web.RouteDef]:
        return [
            web.get(f"{prefix}/", self._page),
            web.post(f"{prefix}/api/verdicts", self._judge),
            web.post(f"{prefix}/api/align", self._align_again),
        ]

    def _written_at(self) -> int:
        return (self._folder / SUMMARY).stat().st_mtime_ns if (self._folder / SUMMARY).exists() else 0

    def _reviewed(self) -> list[Verdict]:
        """The file is parsed again only if something else has changed it. Its time is too coarse to tell that."""
        file = self._folder / REVIEW
        if (content := file.read_bytes() if file.exists() else None) != self._stored[0]:
            self._stored = content, read_review(self._folder)
        return self._stored[1]

    def _current(self) -> Alignment:
        """`align` may have written into the folder meanwhile."""
        if (written_at := self._written_at()) != self._read_at:
            self._alignment, self._read_at, self._changes = read_as_aligned(self._folder), written_at, {}
        self._alignment._origin.reviewed = self._reviewed()
        return self._alignment

    async def _page(self, _: web.Request) -> web.Response:
        alignment = await asyncio.to_thread(self._current)
        page = await asyncio.to_thread(report_html, alignment, self._changes)
        self._shown = alignment._origin.triples
        return web.Response(body=page.encode(errors="replace"), content_type="text/html", charset="utf-8")

    async def _judge(self, request: web.Request) -> web.Response:
        body = parsed(await request.clone(client_max_size=MOST_REVIEW_BYTES).read(), "the body")
        changes, labels = body.get("changes"), body.get("labels", {})
        if not isinstance(labels, dict):
            raise InputError("labels must be an object with the label of each judged record")
        if not isinstance(changes, list) or not all(map(_is_a_change, changes)):
            raise InputError('changes must be a list of [local, reference, "same" or "different" or ""]')
        check_limit(len(changes), _MOST_CHANGES, "verdicts at once")
        async with self._writing:
            count = await asyncio.shield(asyncio.to_thread(self._store, changes, labels))
        return web.json_response({"verdicts": count})

    def _store(self, changes: list[list[str]], labels: dict[Term, str]) -> int:
        with review_lock(self._folder):
            alignment = self._current()
            if any(labels.get(it.local, it.local_label) != it.local_label for it in entities_of(alignment)):
                raise InputError(_OUTDATED)
            verdicts = self._with_changes(alignment, changes)
            write_files({self._folder / REVIEW: (content := review_text(verdicts).encode(errors="replace"))})
        self._stored = content, verdicts
        return len(verdicts)

    def _with_changes(self, alignment: Alignment, changes: list[list[str]]) -> list[Verdict]:
        """An empty verdict takes one back."""
        entities = {each.local for each in entities_of(alignment)}
        stated = read_verdicts([[local, reference, word or "different"] for local, reference, word in changes], [])
        if alignment._origin.triples is not self._shown:
            _check_same_records(stated, Records(self._shown), Records(alignment._origin.triples))
        others = [each for each in stated if each.local not in entities]
        relations = alignment._origin.relations_in(others)
        for verdict in others:
            if not verdict.reference or verdict.local not in relations:
                raise InputError(f"{verdict.local} is no entity or relation of this run")
        latest = {verdict[:2]: (verdict, change[2]) for verdict, change in zip(stated, changes, strict=True)}
        added: list[Verdict] = [verdict for verdict, word in latest.values() if word]
        settling = [each.local for each in added if each.local in entities and (each.same or not each.reference)]
        if len(set(settling)) < len(settling):
            raise InputError("a record has one counterpart, or none")
        kept = [each for each in self._reviewed() if each[:2] not in latest]
        return overruled(kept, added, relations)

    async def _align_again(self, _: web.Request) -> web.Response:
        async with self._aligning:
            before = await asyncio.to_thread(self._current)
            if (origin := before._origin).used_rules:
                raise InputError("this run was made by rules; repeat `rules apply`, which will use the verdicts")

            async def again(reference: SparqlReference) -> Alignment:
                return await run_on(origin, list(origin.warnings), self._folder, self._say, connected=reference)

            after = await self._worker.do(again, whole=False)
            self._alignment, self._read_at, self._changes = after, self._written_at(), changes_between(before, after)
        return web.json_response({"changes": self._changes, "summary": after.summary()})


def _check_same_records(verdicts: list[Verdict], shown: Records, current: Records) -> None:
    for local in {each.local for each in verdicts if each.local in shown}:
        if not current.is_unchanged(local, shown) and not current.is_same(local, shown.snapshot(local)):
            raise InputError(_OUTDATED)


def _is_a_change(change: Any) -> bool:
    return isinstance(change, list) and len(change) == 3 and all(isinstance(each, str) for each in change)


def changes_between(before: Alignment, after: Alignment) -> dict[Term, str]:
    old, new = ({link.local: link for link in each.entities} for each in (before, after))

    def target(link: Link | None) -> str:
        return link.reference if link else ""

    changed = sorted(local for local in old.keys() | new.keys() if target(old.get(local)) != target(new.get(local)))
    return {it: f"was linked to {old[it].reference_label}" if it in old else "was not linked" for it in changed}
