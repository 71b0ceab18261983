"""The command that serves a run for review, and a reference for reconciliation."""

import gc
from pathlib import Path
from typing import Annotated

import typer

from paris_remote.cli import options as o
from paris_remote.cli.console import tell
from paris_remote.compute.blocking import finish
from paris_remote.core.settings import Access

_SERVER = "The server"


def serve(
    run: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="A finished run, to review.")] = None,
    endpoint: o.Endpoint = None,
    reference: o.Reference = None,
    graph: o.Graph = None,
    connector: o.Connector = None,
    languages: o.Languages = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    cache: o.Cache = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.", rich_help_panel=_SERVER)] = 8740,
    host: Annotated[str, o.flag(_SERVER, "--host", "ADDRESS", "Any but loopback needs --token.")] = "127.0.0.1",
    token: Annotated[
        str | None,
        typer.Option(envvar="PARIS_REMOTE_SERVE_TOKEN", help="That every request must have.", rich_help_panel=_SERVER),
    ] = None,
    origins: Annotated[
        list[str] | None, o.flag(_SERVER, "--allow-origin", "ORIGIN", "A site that may call /reconcile. Repeatable.")
    ] = None,
    config: o.Config = None,
) -> None:
    """Open a run for review, and serve its reference, or any other, to OpenRefine."""
    from paris_remote.runs.folder import read_as_aligned
    from paris_remote.server import server
    from paris_remote.server.guard import Guard

    gc.set_threshold(100_000)  # A server lives long enough for a run's few cycles to add up.
    guard, tags, lines = Guard(host, token, tuple(origins or ())), tuple(languages or ()), tuple(headers or ())
    opened = (run, read_as_aligned(run)) if run else None
    if opened:
        origin = opened[1]._origin
        origin.access = access = origin.access_with(
            endpoint=endpoint,
            reference=reference,
            graph=graph,
            connector=connector,
            languages=tags,
            contact=contact,
            headers=lines,
            cache=cache,
        )
    else:
        access = Access(endpoint, reference, graph, connector, tags, contact, lines, cache)
    finish(server.serve(access, opened, guard, port, lambda line: print(line, flush=True), tell))
