"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from paris_remote.cli.config import take_defaults


def flag(panel: str | None, name: str, metavar: str | None, explanation: str) -> Any:
    return typer.Option(name, metavar=metavar, help=explanation, rich_help_panel=panel, show_default=False)


class MethodName(StrEnum):
    calibrated = "calibrated"
    paris = "paris"
    sigma = "sigma"


class LiteralsName(StrEnum):
    exact = "exact"
    normalised = "normalised"
    shingled = "shingled"


REFERENCE, MATCHING, VARIANTS, TABLES = "The reference", "Matching", "Variants of --method paris", "Tables"

Local = Annotated[
    list[Path],
    typer.Argument(metavar="LOCAL...", help="CSV, TSV, xlsx, JSON or RDF files, compressed or not, or saved pages."),
]
Run = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a finished run.")]
OutFolder = Annotated[Path, flag(None, "--out", "DIR", "The run folder to write, or to go on with.")]
OutFile = Annotated[Path, flag(None, "--out", "FILE", "The file to write.")]
Quiet = Annotated[bool, flag(None, "--quiet", None, "Show no progress.")]
Json = Annotated[bool, flag(None, "--json", None, "Print the summary as one JSON object.")]
Config = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="Read flags from this command's table in a TOML file.",
        show_default=False,
        is_eager=True,
        callback=take_defaults,
    ),
]
MinLinks = Annotated[
    list[str] | None, flag(None, "--min-links", "N|N%", "With fewer, keep the earlier run and exit with 4. Repeatable.")
]

Endpoint = Annotated[str | None, flag(REFERENCE, "--endpoint", "URL", "A SPARQL endpoint, or yago, dbpedia, wikidata.")]
Reference = Annotated[str | None, flag(REFERENCE, "--reference", "FILE", "An RDF file, in place of an endpoint.")]
Graph = Annotated[str | None, flag(REFERENCE, "--graph", "IRI", "The endpoint's graph.")]
Connector = Annotated[str | None, flag(REFERENCE, "--connector", "NAME|FILE", "A profile, in place of detection.")]
Languages = Annotated[list[str] | None, flag(REFERENCE, "--language", "TAG", "A language of its labels. Repeatable.")]
Contact = Annotated[str | None, flag(REFERENCE, "--contact", "ADDRESS", "Goes in the User-Agent, for its operators.")]
Headers = Annotated[
    list[str] | None,
    flag(REFERENCE, "--header", "'NAME: VALUE'", "$VARIABLE is read from the environment. Repeatable."),
]
Cache = Annotated[str | None, flag(REFERENCE, "--cache", "PATH", "A cache file to share between runs.")]
Refresh = Annotated[bool, flag(REFERENCE, "--refresh", None, "Ask again what the cache holds.")]
MaxRequests = Annotated[int | None, flag(REFERENCE, "--max-requests", "N", "Stop there, and exit with 3.")]

Known = Annotated[Path | None, flag(MATCHING, "--known", "FILE", "People's verdicts: TSV, SSSOM or OAEI.")]
Map = Annotated[
    list[str] | None,
    flag(
        MATCHING,
        "--map",
        "COLUMN=PROPERTY",
        "Say what a column is: an IRI, a code such as P296, or a label. Repeatable.",
    ),
]
OneToOne = Annotated[bool, flag(MATCHING, "--one-to-one", None, "Forbid duplicates to share a counterpart.")]
Private = Annotated[list[str] | None, flag(MATCHING, "--private", "ATTRIBUTE", "Never send its values. Repeatable.")]

IdColumn = Annotated[
    list[str] | None, flag(TABLES, "--id-column", "NAME", "The column of your own ids. Repeat it for a key of several.")
]
Encoding = Annotated[str | None, flag(TABLES, "--encoding", "NAME", "Such as cp1251.")]
Delimiter = Annotated[str | None, flag(TABLES, "--delimiter", "CHARACTER", "One character, or tab.")]
HeaderRow = Annotated[str | None, flag(TABLES, "--header-row", "N|none", "The line of the header, from 1.")]
Sheet = Annotated[str | None, flag(TABLES, "--sheet", "NAME", "The sheet of a workbook.")]
