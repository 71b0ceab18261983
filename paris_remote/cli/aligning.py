"""The commands that make a run folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from paris_remote.cli import options as o
from paris_remote.cli import summaries
from paris_remote.cli.console import INCOMPLETE, TOO_FEW_LINKS, conclude, progress, tell
from paris_remote.compute.blocking import finish
from paris_remote.core.errors import TooFewLinksError
from paris_remote.core.results import Alignment
from paris_remote.core.settings import Access, Dialect, LeastLinks, Settings, column_map


def align(
    context: typer.Context,
    local: o.Local,
    out: Annotated[Path | None, o.flag(None, "--out", "DIR", "The run folder to write, or to go on with.")] = None,
    endpoint: o.Endpoint = None,
    reference: o.Reference = None,
    graph: o.Graph = None,
    connector: o.Connector = None,
    languages: o.Languages = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    cache: o.Cache = None,
    refresh: o.Refresh = False,
    max_requests: o.MaxRequests = None,
    method: Annotated[
        o.MethodName, o.flag(o.MATCHING, "--method", None, "The first is the default.")
    ] = o.MethodName.calibrated,
    threshold: Annotated[float | None, o.flag(o.MATCHING, "--threshold", "SCORE", "The least score of a link.")] = None,
    max_join: Annotated[int, o.flag(o.MATCHING, "--max-join", "1|2", "1 turns joins off.")] = 2,
    known: o.Known = None,
    one_to_one: o.OneToOne = False,
    private: o.Private = None,
    class_: Annotated[
        str | None, o.flag(o.MATCHING, "--class", "CLASS", "Link only to it and its subclasses: an IRI, code or label.")
    ] = None,
    ignore: Annotated[list[str] | None, o.flag(o.MATCHING, "--ignore", "COLUMN", "Leave it out. Repeatable.")] = None,
    mapped: o.Map = None,
    literals: Annotated[
        o.LiteralsName, o.flag(o.VARIANTS, "--literals", None, "Normalised by default.")
    ] = o.LiteralsName.normalised,
    equation: Annotated[int, o.flag(o.VARIANTS, "--equation", "1|13|16|20", "Amarilli's entity equation.")] = 1,
    negative_evidence: Annotated[
        bool, o.flag(o.VARIANTS, "--negative-evidence", None, "Equation 11 of PARIS.")
    ] = False,
    id_column: o.IdColumn = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    header_row: o.HeaderRow = None,
    sheet: o.Sheet = None,
    dry_run: Annotated[bool, o.flag(None, "--dry-run", None, "Estimate the requests, and send none.")] = False,
    min_links: o.MinLinks = None,
    quiet: o.Quiet = False,
    as_json: o.Json = False,
    config: o.Config = None,
) -> None:
    """Align local files to a reference. Local values are sent to the endpoint, except those of --private."""
    access = Access(
        *(endpoint, reference, graph, connector, tuple(languages or ())),
        *(contact, tuple(headers or ()), cache, refresh, max_requests),
    )
    settings = Settings(
        *(method.value, threshold, max_join, one_to_one, tuple(private or ())),
        *(literals.value, equation, negative_evidence, class_, tuple(ignore or ())),
        map=column_map(mapped or ()),
    )
    dialect = Dialect(tuple(id_column or ()), encoding, delimiter, _header_row(header_row), sheet)
    of_cells = context.info_name == "annotate"
    if dry_run:
        from paris_remote.runs.estimating import estimate

        lines = estimate(local, access, settings, dialect, of_cells=of_cells)
        return conclude((), lines, {"estimate": lines}, as_json=as_json)
    if out is None:
        raise typer.BadParameter("name the run folder", param_hint="--out")
    from paris_remote.runs.aligning import run

    with _telling_too_few_links(as_json=as_json), progress(quiet=quiet, can_resume=True) as say:
        least = LeastLinks.of(min_links)
        alignment = finish(run(local, access, settings, dialect, known, out, say, least_links=least, of_cells=of_cells))
    return _conclude(alignment, out, as_json=as_json)


def apply(
    rules: Annotated[Path, typer.Argument(metavar="RULES", help="A file from `rules learn`.")],
    local: o.Local,
    out: o.OutFolder,
    endpoint: o.Endpoint = None,
    reference: o.Reference = None,
    graph: o.Graph = None,
    connector: o.Connector = None,
    languages: o.Languages = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    cache: o.Cache = None,
    refresh: o.Refresh = False,
    max_requests: o.MaxRequests = None,
    known: o.Known = None,
    one_to_one: o.OneToOne = False,
    private: o.Private = None,
    id_column: o.IdColumn = None,
    encoding: o.Encoding = None,
    delimiter: o.Delimiter = None,
    header_row: o.HeaderRow = None,
    sheet: o.Sheet = None,
    min_links: o.MinLinks = None,
    quiet: o.Quiet = False,
    as_json: o.Json = False,
    config: o.Config = None,
) -> None:
    """Link local files by the rules alone, asking only about the paths that they name."""
    from functools import partial

    from paris_remote.methods.rules.applying import apply_rules
    from paris_remote.methods.rules.file import read_rules
    from paris_remote.runs.aligning import run

    matcher = partial(apply_rules, read_rules(rules))
    access = Access(
        *(endpoint, reference, graph, connector, tuple(languages or ())),
        *(contact, tuple(headers or ()), cache, refresh, max_requests),
    )
    settings = Settings(one_to_one=one_to_one, private=tuple(private or ()))
    dialect = Dialect(tuple(id_column or ()), encoding, delimiter, _header_row(header_row), sheet)
    with _telling_too_few_links(as_json=as_json), progress(quiet=quiet, can_resume=True) as say:
        least = LeastLinks.of(min_links)
        alignment = finish(run(local, access, settings, dialect, known, out, say, matcher, rules, least))
    _conclude(alignment, out, as_json=as_json)


def undo(run: o.Run, as_json: o.Json = False, config: o.Config = None) -> None:
    """Bring back the run that the last one replaced. A second undo takes that back."""
    from paris_remote.runs.undoing import undo_run

    alignment = undo_run(run)
    conclude((), [f"restored: {alignment.summary()}"], summaries.of_alignment(alignment, run), as_json=as_json)


def _header_row(text: str | None) -> Any:
    if text is None or text == "none":
        return text
    try:
        return int(text)
    except ValueError as error:
        raise typer.BadParameter("give the number of a line, or none", param_hint="--header-row") from error


@contextmanager
def _telling_too_few_links(*, as_json: bool) -> Iterator[None]:
    try:
        yield
    except TooFewLinksError as error:
        conclude(error.alignment.warnings, (), summaries.of_alignment(error.alignment, None), as_json=as_json)
        tell(f"error: {error}")
        raise typer.Exit(TOO_FEW_LINKS) from error


def _conclude(alignment: Alignment, out: Path, *, as_json: bool) -> None:
    from paris_remote.runs.aligning import BUDGET_SPENT

    lines = alignment.summary(), f"{alignment.requests} requests, {alignment.rows} rows; see {out / 'report.html'}"
    conclude(alignment.warnings, lines, summaries.of_alignment(alignment, out), as_json=as_json)
    if alignment.stop_reason == BUDGET_SPENT:
        raise typer.Exit(INCOMPLETE)
