"""The commands that bring records from a web site."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paris_remote.cli import options as o
from paris_remote.cli import summaries
from paris_remote.cli.console import INCOMPLETE, conclude, progress, tell
from paris_remote.compute.blocking import finish


class PageKind(StrEnum):
    list = "list"
    detail = "detail"


def extract(
    sources: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE...", help="Saved pages of one site: files, a folder, a zip or a WARC."),
    ],
    out: Annotated[Path, o.flag(None, "--out", "FILE", "The .jsonl or .csv file to write.")],
    save_wrapper: Annotated[Path | None, o.flag(None, "--save-wrapper", "FILE", "Keep what was learned.")] = None,
    wrapper: Annotated[Path | None, o.flag(None, "--wrapper", "FILE", "Apply this, and learn nothing.")] = None,
    kind: Annotated[
        PageKind | None, o.flag(None, "--kind", None, "Whether a page has many records or one. Detected by default.")
    ] = None,
    encoding: Annotated[str | None, o.flag(None, "--encoding", "NAME", "Such as cp1251.")] = None,
    quiet: o.Quiet = False,
    as_json: o.Json = False,
    config: o.Config = None,
) -> None:
    """Turn saved web pages into records."""
    from paris_remote.runs.extracting import run

    with progress(quiet=quiet) as say:
        found = run(sources, out, wrapper, save_wrapper, kind.value if kind else None, encoding, say)
    conclude(found.warnings, [f"wrote {out}: {found.summary()}"], summaries.of_extraction(found, out), as_json=as_json)


def crawl(
    url: Annotated[
        str, typer.Argument(metavar="URL", help="A page with a list of records or a search form, or an API.")
    ],
    out: Annotated[Path, o.flag(None, "--out", "DIR", "The folder for the pages, to write or to go on with.")],
    values: Annotated[
        Path | None, o.flag(None, "--values", "FILE", "Values to search for, one to a line, or FIELD<tab>VALUE.")
    ] = None,
    form: Annotated[
        str | None, o.flag(None, "--form", "N|NAME", "The form's number, id, name or action, or none.")
    ] = None,
    details: Annotated[
        bool | None, o.flag(None, "--details/--no-details", None, "Fetch each record's own page. On for a new crawl.")
    ] = None,
    browser: Annotated[bool, o.flag(None, "--browser", None, "Run the site's scripts in Chromium.")] = False,
    refresh: Annotated[bool, o.flag(None, "--refresh", None, "Go over the site again, and write changes.tsv.")] = False,
    delay: Annotated[float, o.flag(None, "--delay", "SECONDS", "Between requests: 1 by default.")] = 1.0,
    max_requests: Annotated[int | None, o.flag(None, "--max-requests", "N", "Stop there, and exit with 3.")] = None,
    contact: Annotated[str | None, o.flag(None, "--contact", "ADDRESS", "Goes in the User-Agent.")] = None,
    quiet: o.Quiet = False,
    as_json: o.Json = False,
    config: o.Config = None,
) -> None:
    """Save a site's lists of records, and the page of each record."""
    from paris_remote.sources.crawl.crawler import Scope, crawl_site, values_in
    from paris_remote.sources.crawl.fetching import Manners

    scope, manners = Scope(values_in(values), form, details, browser, refresh), Manners(delay, max_requests, contact)
    with progress(quiet=quiet, can_resume=True) as say:
        done = finish(crawl_site(url, out, scope, manners, say, say if quiet else tell))
    conclude(done.warnings, done.summary().splitlines(), summaries.of_crawl(done), as_json=as_json)
    if not done.complete:
        raise typer.Exit(INCOMPLETE)
