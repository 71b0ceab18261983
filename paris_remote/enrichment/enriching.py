"""One enrichment from end to end (Amarilli, section 7.4)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.core.results import Alignment, Enrichment
from paris_remote.core.settings import Access, ColumnMap, Wishes
from paris_remote.core.terms import Term
from paris_remote.enrichment.classes import classes_and_descriptions
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.into_local import fetch_properties
from paris_remote.enrichment.into_reference import missing_facts
from paris_remote.enrichment.naming import check_template
from paris_remote.enrichment.output import check_quick_statements, files_beside, local_files, reference_files
from paris_remote.enrichment.page import mentioned_iris
from paris_remote.enrichment.quickstatements import quick_statements
from paris_remote.explore.local_side import LocalSide
from paris_remote.files.replacing import write_files
from paris_remote.remote.client import Usage
from paris_remote.remote.connect import connect
from paris_remote.runs.annotating import check_has_records, local_side
from paris_remote.runs.mapping import check_columns
from paris_remote.runs.outputs import check_is_ours, check_outputs_of_run

_SUFFIXES = {"reference": (".ttl", ".ru", ".qs"), "local": (".ttl", ".csv", ".tsv", ".xlsx")}
_NO_GRAPH = (
    "the update writes to the default graph, which Virtuoso refuses: for that engine, enrich with --endpoint and "
    "--graph, or send the file with a default-graph-uri"
)


async def run(
    alignment: Alignment,
    into: str,
    properties: ColumnMap,
    wishes: Wishes,
    access: Access,
    out: Path | None,
    say: Callable[[str], None],
) -> Enrichment:
    if into not in _SUFFIXES:
        raise InputError(f"--into must be reference or local, not {into!r}")
    if properties and into == "reference":
        raise InputError("--property goes with --into local")
    if wishes != Wishes(wishes.min_score) and into == "local":
        raise InputError(
            "--column, --no-new-entities, --map, --class, --label-language and --description go with --into reference"
        )
    if out and out.suffix.lower() not in _SUFFIXES[into]:
        raise InputError(f"--out must end in {' or '.join(_SUFFIXES[into])} with --into {into}")
    if out:
        beside = files_beside(out) if into == "reference" else {}
        check_outputs_of_run([out, *beside], alignment._origin, access)
        for file, starts in beside.items():
            check_is_ours(file, *starts)
    local = local_side(alignment._origin)
    if into == "reference":
        check_has_records(alignment._origin, "--into reference")
        return await _into_reference(alignment, local, wishes, access, out, say)
    return await _into_local(alignment, local, properties, wishes, access, out, say)


async def _into_reference(
    alignment: Alignment, local: LocalSide, wishes: Wishes, access: Access, out: Path | None, say: Callable[[str], None]
) -> Enrichment:
    check_columns(wishes.map, local.ontology.predicates)
    if wishes.description is not None:
        check_template(wishes.description, local)
    # A fact is missing only if the reference lacks it now, whatever the cache remembers.
    async with connect(replace(access, refresh=True), say) as reference:
        graphs, warnings = Graphs.of(local, reference), list[str]()
        if out and graphs.is_wikibase:
            check_quick_statements(out)
        elif out and out.suffix.lower() == ".qs":
            raise InputError(
                f"QuickStatements are for a Wikibase, and {reference.name} is none: give --out a .ttl or .ru"
            )
        say(f"asking {reference.name} about {len(alignment.entities)} linked entities")
        drafted = await missing_facts(alignment, wishes, graphs, say)
        edits = await quick_statements(drafted.draft, graphs, warnings) if out and graphs.is_wikibase else None
        names: dict[Term, str] = {}
        if out:  # Only the page needs these.
            drafted = drafted._replace(about=await classes_and_descriptions(alignment, graphs))
            names = await reference.names_of(mentioned_iris(drafted))
    warnings += [_NO_GRAPH] * bool(
        out and out.suffix.lower() == ".ru" and drafted.enrichment.facts and not access.graph
    )
    found = _concluded(drafted.enrichment, reference.usage, warnings)
    if out:
        write_files(reference_files(alignment, drafted._replace(enrichment=found), names, edits, out, access.graph))
    return found


async def _into_local(
    alignment: Alignment,
    local: LocalSide,
    properties: ColumnMap,
    wishes: Wishes,
    access: Access,
    out: Path | None,
    say: Callable[[str], None],
) -> Enrichment:
    # A user may want any property, also one that is of no use for matching.
    async with connect(access, say, unfiltered=True) as reference:
        say(f"asking {reference.name} about {len(alignment.entities)} linked entities")
        links = [link for link in alignment.entities if link.score >= (wishes.min_score or 0)]
        fetched = await fetch_properties(links, properties, Graphs.of(local, reference).remote, reference.names_of)
    if out:
        write_files(local_files(alignment, fetched, out))
    found = replace(
        fetched.enrichment, _table=(alignment._origin, fetched.columns, fetched.cells), _values=fetched.values
    )
    return _concluded(found, reference.usage, [])


def _concluded(found: Enrichment, usage: Usage, warnings: Sequence[str]) -> Enrichment:
    unanswered = [f"questions went unanswered ({reason})" for reason in sorted(usage.failures)]
    unanswered += ["--max-requests is spent"] * usage.cut_short
    left_out = (f"{reason}; what depends on that is left out" for reason in unanswered)
    return replace(found, complete=not unanswered, warnings=(*found.warnings, *left_out, *warnings))
