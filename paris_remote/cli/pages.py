"""The commands that bring records from a web site."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paris_remote.cli import options as o
from paris_remote.cli.console import INCOMPLETE, progress, show, warn
from paris_remote.compute.blocking import finish
from paris_remote.files.replacing import write_files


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
) -> None:
    """Turn saved web pages into records."""
    from paris_remote.runs.outputs import check_outputs
    from paris_remote.sources.pages.sites import check_format, read_site, records_file
    from paris_remote.sources.pages.wrapper import read_wrapper, wrapper_text

    check_format(out)
    check_outputs([out, save_wrapper] if save_wrapper else [out], [*sources, wrapper] if wrapper else sources)
    with progress(quiet=quiet) as say:
        site = read_site(
            sources, read_wrapper(wrapper) if wrapper else None, kind.value if kind else None, encoding, say
        )
    write_files({out: records_file(site, out)} | ({save_wrapper: wrapper_text(site.template)} if save_wrapper else {}))
    warn(site.warnings)
    repeats = f" ({count} different)" if (count := len(site.distinct())) < len(site.records) else ""
    show(f"wrote {out}: {len(site.records)} records{repeats} from {site.pages} pages; {', '.join(site.column_names())}")


def crawl(
    url: Annotated[str, typer.Argument(metavar="URL", help="A page with a search form.")],
    out: Annotated[Path, o.flag(None, "--out", "DIR", "The folder for the pages, to write or to go on with.")],
    values: Annotated[
        Path | None, o.flag(None, "--values", "FILE", "Values to search for, one to a line, or FIELD<tab>VALUE.")
    ] = None,
    form: Annotated[str | None, o.flag(None, "--form", "N|NAME", "The form's number, id, name or action.")] = None,
    delay: Annotated[float, o.flag(None, "--delay", "SECONDS", "Between requests: 1 by default.")] = 1.0,
    max_requests: Annotated[int | None, o.flag(None, "--max-requests", "N", "Stop there, and exit with 3.")] = None,
    contact: Annotated[str | None, o.flag(None, "--contact", "ADDRESS", "Goes in the User-Agent.")] = None,
    quiet: o.Quiet = False,
) -> None:
    """Probe a site's search form, and save its result pages."""
    from paris_remote.sources.crawl.crawler import crawl_site
    from paris_remote.sources.crawl.fetching import Manners

    with progress(quiet=quiet) as say:
        done = finish(crawl_site(url, out, values, form, Manners(delay, max_requests, contact), say))
    warn(done.warnings)
    show(*done.lines)
    if not done.complete:
        raise typer.Exit(INCOMPLETE)
