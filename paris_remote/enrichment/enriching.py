"""One enrichment from end to end (Amarilli, section 7.4)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from paris_remote.core.errors import InputError
from paris_remote.core.results import Alignment, Enrichment
from paris_remote.core.settings import Access, Wishes
from paris_remote.enrichment.into_local import fetch_properties
from paris_remote.enrichment.into_reference import missing_facts
from paris_remote.enrichment.output import check_quick_statements, files_beside, local_files, reference_files
from paris_remote.enrichment.quickstatements import quick_statements
from paris_remote.explore.explorer import Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.walking import Walker
from paris_remote.files.replacing import write_files
from paris_remote.graph.index import Index
from paris_remote.remote.connect import connect
from paris_remote.runs.outputs import check_is_ours, check_outputs_of_run

_SUFFIXES = {"reference": (".ttl", ".ru"), "local": (".ttl", ".csv", ".tsv", ".xlsx")}
_NO_GRAPH = (
    "the update writes to the default graph, which Virtuoso refuses: for that engine, enrich with --endpoint and "
    "--graph, or send the file with a default-graph-uri"
)


async def run(
    alignment: Alignment,
    into: str,
    properties: Sequence[str],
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
        raise InputError("--column and --no-new-entities go with --into reference")
    if out and out.suffix.lower() not in _SUFFIXES[into]:
        raise InputError(f"--out must end in {' or '.join(_SUFFIXES[into])} with --into {into}")
    if out:
        beside = files_beside(out) if into == "reference" else {}
        check_outputs_of_run([out, *beside], alignment._origin, access)
        for file, start in beside.items():
            check_is_ours(file, start)
    local = LocalSide.of(alignment._origin.triples, alignment._origin.settings)
    # A fact is missing only if the reference lacks it now, whatever the cache remembers. A user may want any
    # property, also one that is of no use for matching.
    async with connect(replace(access, refresh=into == "reference"), say, unfiltered=into == "local") as reference:
        walker, files, warnings = Walker(Explorer(reference, local)), dict[Path, str | bytes](), list[str]()
        say(f"asking {reference.name} about {len(alignment.entities)} linked entities")
        if into == "reference":
            if out and reference.traits.claims:
                check_quick_statements(out)
            drafted = await missing_facts(alignment, wishes, local, walker, reference, say)
            found = drafted.enrichment
            if out and reference.traits.claims:
                own = Index(local.ontology)
                files[out.with_suffix(".qs")] = await quick_statements(alignment, drafted, own, reference, warnings)
        else:
            links = [link for link in alignment.entities if link.score >= (wishes.min_score or 0)]
            fetched = await fetch_properties(links, properties, walker, reference.names_of)
            found = replace(fetched.enrichment, _table=(alignment._origin, fetched.columns, fetched.cells))
    unanswered = [f"questions went unanswered ({reason})" for reason in sorted(reference.usage.failures)]
    unanswered += ["--max-requests is spent"] * reference.usage.cut_short
    warnings += [f"{reason}; what depends on that is left out" for reason in unanswered]
    warnings += [_NO_GRAPH] * bool(out and out.suffix.lower() == ".ru" and found.facts and not access.graph)
    found = replace(found, complete=not unanswered, warnings=(*found.warnings, *warnings))
    if out and into == "reference":
        write_files(files | reference_files(alignment, drafted._replace(enrichment=found), out, access.graph))
    elif out:
        write_files(local_files(alignment, fetched, out))
    return found
