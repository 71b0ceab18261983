"""The commands that use a run folder, and `probe`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from paris_remote.cli import options as o
from paris_remote.cli import summaries
from paris_remote.cli.console import INCOMPLETE, conclude, progress, show, tell, warn
from paris_remote.compute.blocking import finish
from paris_remote.core.settings import Access, Wishes, column_map, wanted_columns
from paris_remote.files.replacing import write_files
from paris_remote.files.spreadsheets import inert


class Format(StrEnum):
    sssom = "sssom"
    oaei = "oaei"
    edoal = "edoal"
    csv = "csv"
    xlsx = "xlsx"


class Side(StrEnum):
    reference = "reference"
    local = "local"


def explain(
    run: o.Run,
    entity: Annotated[str, typer.Argument(metavar="ENTITY", help="Your id, an IRI or a label.")],
    config: o.Config = None,
) -> None:
    """Show why an entity has its link, or none."""
    from paris_remote.runs.explaining import explanation
    from paris_remote.runs.folder import read_run

    show(*explanation(read_run(run), entity))


def evaluate(
    run: o.Run,
    gold: Annotated[Path, o.flag(None, "--gold", "FILE", "The true links: TSV, SSSOM or OAEI.")],
    partial: Annotated[bool, o.flag(None, "--partial", None, "Judge only the entities that the file names.")] = False,
    as_json: o.Json = False,
    config: o.Config = None,
) -> None:
    """Print the precision, recall and F1 of a run's links."""
    from paris_remote.runs.evaluating import evaluate_run

    warnings: list[str] = []
    scores = evaluate_run(run, gold, warnings, partial=partial)
    conclude(warnings, scores.lines(), summaries.of_scores(scores), as_json=as_json)


def export(
    run: o.Run,
    kind: Annotated[Format, o.flag(None, "--format", None, "csv and xlsx are your own table, with links added.")],
    out: o.OutFile,
    config: o.Config = None,
) -> None:
    """Write a run's alignment in another format."""
    from paris_remote.runs.exports.formats import EXPORTS
    from paris_remote.runs.exports.tables import for_each_table
    from paris_remote.runs.folder import read_run
    from paris_remote.runs.outputs import check_outputs_of_run

    warnings: list[str] = []
    alignment = read_run(run)
    parts = {out: alignment._stated()}
    if "{table}" in out.name and kind in (Format.csv, Format.xlsx):
        each = for_each_table(alignment)
        parts = {out.with_name(out.name.replace("{table}", name)): it for name, it in each.items()} or parts
    check_outputs_of_run(list(parts), alignment._origin, alignment._origin.access)
    write_files({file: EXPORTS[kind.value](part, warnings) for file, part in parts.items()})
    warn(warnings)
    show(f"wrote {out}")


def enrich(
    run: o.Run,
    into: Annotated[Side, o.flag(None, "--into", None, "The side that gains facts.")],
    out: Annotated[
        Path, o.flag(None, "--out", "FILE", "Turtle, SPARQL Update (.ru), QuickStatements (.qs), or a table.")
    ],
    properties: Annotated[
        list[str] | None,
        o.flag(None, "--property", "[NAME=]PATH", "To fetch: an IRI, name or path, and its column's name. Repeatable."),
    ] = None,
    min_score: Annotated[
        float | None, o.flag(None, "--min-score", "SCORE", "The least score of a fact: 0.9 into the reference.")
    ] = None,
    columns: Annotated[
        list[str] | None, o.flag(None, "--column", "ATTRIBUTE", "Give the reference only this one. Repeatable.")
    ] = None,
    no_new_entities: Annotated[bool, o.flag(None, "--no-new-entities", None, "Add only to what exists.")] = False,
    mapped: o.Map = None,
    class_: Annotated[
        str | None, o.flag(None, "--class", "CLASS", "The class of new entities: an IRI, a code or a label.")
    ] = None,
    label_language: Annotated[
        str | None, o.flag(None, "--label-language", "TAG", "The language of your names, such as de or mul.")
    ] = None,
    description: Annotated[
        str | None, o.flag(None, "--description", "TEMPLATE", "For new entities, such as 'station in {town}'.")
    ] = None,
    endpoint: o.Endpoint = None,
    reference: o.Reference = None,
    graph: o.Graph = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    max_requests: o.MaxRequests = None,
    quiet: o.Quiet = False,
    as_json: o.Json = False,
    config: o.Config = None,
) -> None:
    """Write the facts that one side lacks to a file. The run's reference is asked, unless you name another."""
    from paris_remote.enrichment import enriching
    from paris_remote.runs.folder import read_run

    alignment = read_run(run)
    access = alignment._origin.access_with(
        endpoint=endpoint,
        reference=reference,
        graph=graph,
        contact=contact,
        headers=tuple(headers or ()),
        max_requests=max_requests,
    )
    wishes = Wishes(
        min_score,
        tuple(columns or ()),
        not no_new_entities,
        column_map(mapped or ()),
        class_,
        label_language,
        description,
    )
    with progress(quiet=quiet) as say:
        found = finish(enriching.run(alignment, into.value, wanted_columns(properties or ()), wishes, access, out, say))
    told = (
        f"{found.summary()}; see {out.with_suffix('.html')}" if into is Side.reference else f"{len(found.facts)} facts"
    )
    conclude(found.warnings, [f"wrote {out}: {told}"], summaries.of_enrichment(found, out), as_json=as_json)
    if not found.complete:
        raise typer.Exit(INCOMPLETE)


def suggest(
    run: o.Run,
    attribute: Annotated[
        str, typer.Argument(metavar="ATTRIBUTE", help="A local column, or a field of the crawled form.")
    ],
    limit: Annotated[int, typer.Option("--limit", min=1, help="The most values to print.")] = 1000,
    endpoint: o.Endpoint = None,
    reference: o.Reference = None,
    graph: o.Graph = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    config: o.Config = None,
) -> None:
    """Print values of an attribute that the reference has and the crawl has not seen, one to a line."""
    from paris_remote.enrichment.suggesting import suggestions
    from paris_remote.runs.annotating import check_has_records
    from paris_remote.runs.folder import read_run

    alignment = read_run(run)
    check_has_records(alignment._origin, "suggest")
    access = alignment._origin.access_with(
        endpoint=endpoint, reference=reference, graph=graph, contact=contact, headers=tuple(headers or ())
    )
    show(*map(inert, finish(suggestions(alignment, attribute, limit, access, tell))))


def learn(
    run: o.Run,
    out: o.OutFile,
    known: o.Known = None,
    endpoint: o.Endpoint = None,
    reference: o.Reference = None,
    graph: o.Graph = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    quiet: o.Quiet = False,
    config: o.Config = None,
) -> None:
    """Learn rules from a run's confident links and your verdicts."""
    from paris_remote.methods.rules.file import rules_text
    from paris_remote.methods.rules.learning import learn_rules
    from paris_remote.runs.annotating import check_has_records
    from paris_remote.runs.folder import read_run
    from paris_remote.runs.outputs import check_outputs_of_run

    alignment = read_run(run)
    check_has_records(alignment._origin, "rules learn")
    access = alignment._origin.access_with(
        endpoint=endpoint, reference=reference, graph=graph, contact=contact, headers=tuple(headers or ())
    )
    check_outputs_of_run([out], alignment._origin, access, known)
    with progress(quiet=quiet) as say:
        rules = finish(learn_rules(alignment, known, access, say))
    write_files({out: rules_text(rules)})
    show(*(rule.summary() for rule in rules), f"wrote {out}")


def probe(
    url: Annotated[str, typer.Argument(metavar="URL", help="A SPARQL endpoint, or yago, dbpedia, wikidata.")],
    graph: o.Graph = None,
    connector: o.Connector = None,
    languages: o.Languages = None,
    contact: o.Contact = None,
    headers: o.Headers = None,
    config: o.Config = None,
) -> None:
    """Report an endpoint's engine and text index, and what they mean for recall."""
    from paris_remote.remote.describing import describe_endpoint

    access = Access(url, None, graph, connector, tuple(languages or ()), contact, tuple(headers or ()))
    show(*finish(describe_endpoint(access)))
