"""The command line. Commands import their work when they run, so that `--help` waits for neither numpy nor numba."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from paris_remote.cli import aligning, pages, serving, using
from paris_remote.cli.console import EARLY_WARNINGS, tell
from paris_remote.core.errors import ParisRemoteError
from paris_remote.core.version import VERSION

_PLAIN = {"no_args_is_help": True, "add_completion": False, "pretty_exceptions_enable": False}
app = typer.Typer(**_PLAIN)  # type: ignore[arg-type]
rules = typer.Typer(**_PLAIN, help="Learn link rules from a run once, and apply them cheaply to later crawls.")  # type: ignore[arg-type]

_USING = (using.explain, using.evaluate, using.export, using.enrich, using.suggest, using.probe)
_COMMANDS = (pages.crawl, pages.extract, aligning.align, aligning.undo, serving.serve, *_USING)
for command in _COMMANDS:
    app.command()(command)
    if command is aligning.align:
        app.command("annotate", help="Link each cell of tables that names a thing, with the flags of align.")(command)
rules.command()(using.learn)
rules.command()(aligning.apply)
app.add_typer(rules, name="rules")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"paris-remote {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Align a small ontology to YAGO, DBpedia, Wikidata or any SPARQL endpoint, without downloading it."""
    EARLY_WARNINGS.told.clear()  # A program may run several commands in one process.


def main() -> None:
    # Our few matrix products are threaded in chunks, and idle BLAS threads cost start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A run builds millions of small objects and hardly a cycle, so frequent collections only cost time.
    gc.set_threshold(2_000_000)
    atexit.register(gc.freeze)  # Nothing needs collecting at the exit.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    try:
        app(prog_name="paris-remote")
    except ParisRemoteError as error:
        tell(f"error: {error}")
        sys.exit(1)
