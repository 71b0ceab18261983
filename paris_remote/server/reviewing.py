"""The routes of the review page."""

import asyncio
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from aiohttp import web

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.results import Alignment, Link, LinkChange, results_of
from paris_remote.core.terms import Term
from paris_remote.remote.reference import SparqlReference
from paris_remote.runs.aligning import run_on
from paris_remote.runs.folder import read_as_aligned
from paris_remote.runs.identity import Records
from paris_remote.runs.names import SUMMARY
from paris_remote.runs.report.rendering import Served, reference_key, report_html
from paris_remote.runs.verdicts import review_lock
from paris_remote.server.batches import check_limit, parsed
from paris_remote.server.ledger import Ledger, StaleChangeError
from paris_remote.server.worker import Worker
from paris_remote.sources.links import read_verdicts

_Result = TypeVar("_Result")
_MOST_CHANGES = 200_000
MOST_REVIEW_BYTES = 64_000_000
_OUTDATED = "other records have been aligned into this folder meanwhile; reload the page"


class Review:
    def __init__(self, folder: Path, alignment: Alignment, worker: Worker, say: Callable[[str], None]) -> None:
        self._folder, self._alignment, self._worker, self._say = folder, alignment, worker, say
        self._changes: dict[Term, str] = {}
        self._turn, self._aligning = asyncio.Lock(), asyncio.Lock()
        self._read_at = self._written_at()
        self._shown = alignment._origin.triples
        """The data that the page was last made from."""
        self._ledger, self._reference = Ledger(folder), reference_key(alignment._origin)

    def routes(self, prefix: str) -> list[web.RouteDef]:
        return [
            web.get(f"{prefix}/", self._page),
            web.get(f"{prefix}/api/verdicts", self._list),
            web.post(f"{prefix}/api/verdicts", self._judge),
            web.post(f"{prefix}/api/align", self._align_again),
        ]

    def _written_at(self) -> int:
        return (self._folder / SUMMARY).stat().st_mtime_ns if (self._folder / SUMMARY).exists() else 0

    async def _with_folder(self, task: Callable[[Alignment], _Result]) -> _Result:
        """Runs the task on the folder as it is now, while nothing else changes it. `align` may have written into it."""

        def perform() -> _Result:
            with review_lock(self._folder):
                if (written_at := self._written_at()) != self._read_at:
                    self._alignment, self._read_at, self._changes = read_as_aligned(self._folder), written_at, {}
                if reference_key(self._alignment._origin) != self._reference:
                    raise InputError("this folder has been aligned to another reference; start `serve` again")
                self._ledger.read_into(self._alignment._origin)
                return task(self._alignment)

        async with self._turn:
            return await asyncio.shield(asyncio.to_thread(perform))

    async def _page(self, _: web.Request) -> web.Response:
        def render(alignment: Alignment) -> str:
            self._shown = alignment._origin.triples
            return report_html(alignment, Served(str(self._read_at), self._changes, self._ledger.history))

        page = await self._with_folder(render)
        return web.Response(body=page.encode(errors="replace"), content_type="text/html", charset="utf-8")

    async def _list(self, request: web.Request) -> web.Response:
        """A page asks every few seconds, so the records are left out if it has this version already."""

        def state(alignment: Alignment) -> dict[str, object]:
            found: dict[str, object] = {"run": str(self._read_at), "version": f"{self._read_at}-{self._ledger.version}"}
            if found["version"] != request.query.get("unless"):
                found["records"] = self._ledger.standings(alignment._origin)
            return found

        return web.json_response(await self._with_folder(state))

    async def _judge(self, request: web.Request) -> web.Response:
        body = parsed(await request.clone(client_max_size=MOST_REVIEW_BYTES).read(), "the body")
        changes, labels, replaces = body.get("changes"), body.get("labels", {}), body.get("replaces")
        if not isinstance(labels, dict):
            raise InputError("labels must be an object with the label of each judged record")
        if not isinstance(replaces, dict | None):
            raise InputError("replaces must be an object with the version of each judged record")
        if not isinstance(changes, list) or not all(map(_is_a_change, changes)):
            raise InputError('changes must be a list of [local, reference, "same" or "different" or ""]')
        check_limit(len(changes), _MOST_CHANGES, "verdicts at once")

        def store(alignment: Alignment) -> web.Response:
            stated = read_verdicts([[local, reference, word or "different"] for local, reference, word in changes], [])
            self._check_same_records(alignment, stated, labels)
            refusal = {}
            try:
                self._ledger.change(
                    alignment, [(it, bool(row[2])) for it, row in zip(stated, changes, strict=True)], replaces
                )
            except StaleChangeError as error:
                refusal["error"] = str(error)
            held = self._ledger.standings(alignment._origin)
            records = {it.local: held.get(it.local, {"version": "", "verdicts": []}) for it in stated}
            answer = {"verdicts": len(self._ledger.reviewed), "records": records, **refusal}
            return web.json_response(answer, status=409 if refusal else 200)

        return await self._with_folder(store)

    def _check_same_records(self, alignment: Alignment, verdicts: list[Verdict], labels: dict[Term, str]) -> None:
        if any(labels.get(it.local, it.local_label) != it.local_label for it in results_of(alignment)):
            raise InputError(_OUTDATED)
        if alignment._origin.triples is self._shown:
            return
        shown, current = Records(self._shown), Records(alignment._origin.triples)
        for local in {each.local for each in verdicts if each.local in shown}:
            if not current.is_unchanged(local, shown) and not current.is_same(local, shown.snapshot(local)):
                raise InputError(_OUTDATED)

    async def _align_again(self, _: web.Request) -> web.Response:
        async with self._aligning:
            before = await self._with_folder(lambda alignment: alignment)
            if (origin := before._origin).used_rules:
                raise InputError("this run was made by rules; repeat `rules apply`, which will use the verdicts")

            async def again(reference: SparqlReference) -> Alignment:
                return await run_on(origin, list(origin.warnings), self._folder, self._say, connected=reference)

            after = await self._worker.do(again, whole=False)
            changes = _told(after.changes or (), before)
            async with self._turn:
                self._alignment, self._read_at, self._changes = after, self._written_at(), changes
        return web.json_response({"changes": changes, "summary": after.summary()})


def _is_a_change(change: Any) -> bool:
    return isinstance(change, list) and len(change) == 3 and all(isinstance(each, str) for each in change)


def _told(changes: Sequence[LinkChange], before: Alignment) -> dict[Term, str]:
    labels = {link.reference: link.reference_label for link in results_of(before) if isinstance(link, Link)}
    return {
        it.local: f"was linked to {labels.get(it.before, it.before)}" if it.before else "was not linked"
        for it in changes
        if it.before != it.after
    }
