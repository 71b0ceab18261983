"""Puts the server together, and runs it until it is stopped."""

import asyncio
import logging
import signal
import tempfile
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from pathlib import Path

from aiohttp import web

from paris_remote.core.errors import EndpointError, OutputError
from paris_remote.core.results import Alignment
from paris_remote.core.settings import Access
from paris_remote.core.terms import short_name
from paris_remote.http.credentials import public_url
from paris_remote.remote.reference import SparqlReference
from paris_remote.server.guard import Guard
from paris_remote.server.reviewing import Review
from paris_remote.server.service import Service
from paris_remote.server.worker import Worker

MOST_BODY_BYTES = 2_000_000


async def serve(
    access: Access,
    run: tuple[Path, Alignment] | None,
    guard: Guard,
    port: int,
    show: Callable[[str], None],
    say: Callable[[str], None],
) -> None:
    async with AsyncExitStack() as stack:
        if not access.cache:  # In memory it would grow with every batch.
            access = replace(access, cache=f"{stack.enter_context(tempfile.TemporaryDirectory())}/cache.sqlite")
        worker = await stack.enter_async_context(Worker(access, say).running())
        try:
            for warning in await worker.do(_warnings, whole=False):
                logging.getLogger(__name__).warning(warning)
        except EndpointError as error:
            if not run:
                raise
            say(f"warning: {error}. Verdicts can be given all the same")
        runner = web.AppRunner(_application(access, run, guard, worker, say), access_log=None, shutdown_timeout=1)
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        try:
            await web.TCPSite(runner, guard.host, port).start()
        except OSError as error:
            raise OutputError(f"cannot listen on {guard.host}:{port}: {error.strerror}; try another --port") from error
        host = f"[{guard.host}]" if ":" in guard.host else guard.host
        url = f"http://{host}:{runner.addresses[0][1]}{guard.prefix}/"
        for line in [f"review: {url}"] * bool(run) + [f"reconciliation service: {url}reconcile"]:
            show(line)
        stopped = asyncio.Event()
        with suppress(NotImplementedError):  # Windows has only the keyboard's interrupt.
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, stopped.set)
        await stopped.wait()


async def _warnings(reference: SparqlReference) -> list[str]:
    return reference.warnings


def _application(
    access: Access, run: tuple[Path, Alignment] | None, guard: Guard, worker: Worker, say: Callable[[str], None]
) -> web.Application:
    types = {}
    if run:
        preferred = {match.local: match.reference for match in reversed(run[1].classes)}
        types = {iri: run[1]._origin.names.get(iri) or short_name(iri) for iri in sorted(preferred.values())}
    name = Path(access.reference).name if access.reference else public_url(str(access.endpoint))
    parts: list[Service | Review] = [Service(worker, name, types), *([Review(*run, worker, say)] if run else [])]
    application = web.Application(middlewares=[guard.admit], client_max_size=MOST_BODY_BYTES)
    for prefix in ["", "/t/{token}"] if guard.token else [""]:
        application.add_routes(route for part in parts for route in part.routes(prefix))
        if not run:
            application.router.add_get(f"{prefix}/", _hint)
    return application


async def _hint(_: web.Request) -> web.Response:
    return web.Response(text="In OpenRefine, add this address with `reconcile` at its end as a standard service.\n")
