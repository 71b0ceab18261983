"""The benchmark command. Each subcommand prints a Markdown table."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from benchmarks import accuracy as tables
from benchmarks import reconciling, reviewing
from benchmarks import speed as timings
from benchmarks.ablations import ablation_table
from benchmarks.beside import beside_table
from benchmarks.estimates import estimates_tables
from benchmarks.extraction import extraction_table
from benchmarks.fitting import cells, list_weights, terms, training
from benchmarks.generating import Catalogue, write_task
from benchmarks.limit import limit_table
from benchmarks.tasks import Engine, Task, find_tasks

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
Folder = Annotated[Path, typer.Argument(help="A folder of tasks.", resolve_path=True)]
Names = Annotated[list[str] | None, typer.Argument(help="Some of its tasks. All by default.")]
Engines = Annotated[list[Engine] | None, typer.Option("--engine", help="Repeatable. Both servers by default.")]
_SERVERS = [Engine.virtuoso, Engine.oxigraph]


class Part(StrEnum):
    runs = "runs"
    latency = "latency"
    second = "second"
    scaling = "scaling"
    kernels = "kernels"
    start = "start"
    embedded = "embedded"


@app.command()
def accuracy(folder: Folder, names: Names = None, engines: Engines = None) -> None:
    """F1, requests and rows of the default method."""
    tables.accuracy_table(find_tasks(folder, names), engines or _SERVERS)


@app.command()
def fit(
    folder: Folder,
    collect: Annotated[bool, typer.Option(help="Run the tasks, and do not use the runs of the last time.")] = True,
) -> None:
    """Write the default method's weights, and for each family of tasks those that were fitted without it."""
    if collect:
        training.collect_runs(folder)
    training.fit_weights()


@app.command()
def fit_cells(folder: Folder, engine: Engine = Engine.virtuoso) -> None:
    """Write the weights of `annotate`, and print its figures with weights that never saw each task."""
    cells.fit_and_report(folder, engine)


@app.command()
def fit_terms(
    folder: Folder, thesauri: Annotated[list[str] | None, typer.Argument(help="Further tasks.")] = None
) -> None:
    """Write the weights for schemas, and print their figures with weights that never saw each family."""
    terms.fit_and_report(folder, thesauri or [])


@app.command()
def fit_lists(sites: Annotated[list[Path] | None, typer.Argument(help="Folders of saved sites.")] = None) -> None:
    """Write the weights that choose a page's list, from these sites and generated ones."""
    list_weights.fit_and_report(sites or [])


@app.command()
def estimates(
    folder: Folder,
    names: Names = None,
    engine: Engine = Engine.virtuoso,
    held_out: Annotated[bool, typer.Option(help="With the weights that never saw the task's family.")] = False,
) -> None:
    """F1, the expected numbers of wrong links and absent records beside the true ones, and the calibration."""
    estimates_tables(find_tasks(folder, names), engine, held_out=held_out)


@app.command()
def methods(folder: Folder, names: Names = None, engine: Engine = Engine.virtuoso) -> None:
    """F1 of each --method."""
    tables.comparison_table(find_tasks(folder, names), engine, tables.METHODS)


@app.command()
def variants(folder: Folder, names: Names = None, engine: Engine = Engine.virtuoso, max_join: int = 2) -> None:
    """F1 of each variant of --method paris."""
    paris = [*tables.METHODS["paris"], "--max-join", str(max_join)]
    columns = {name: [*paris, *flags] for name, flags in tables.VARIANTS.items()}
    tables.comparison_table(find_tasks(folder, names), engine, columns)


@app.command()
def rules(folder: Folder, names: Names = None, engine: Engine = Engine.virtuoso) -> None:
    """Rules learned on one half of a table's records, against a full run on the other."""
    tables.rules_table(find_tasks(folder, names), engine)


@app.command()
def ablations(folder: Folder, names: Names = None, engine: Engine = Engine.virtuoso) -> None:
    """F1 without each of the default method's departures from the papers."""
    ablation_table(find_tasks(folder, names), engine)


@app.command()
def review(folder: Folder, names: Names = None, engine: Engine = Engine.embedded) -> None:
    """F1 after 20 and 50 verdicts from the gold, in the page's order and in random ones."""
    reviewing.review_table(find_tasks(folder, names), engine)


@app.command()
def reconcile(task: Path, column: str = "title", seconds: float = 60, engine: Engine = Engine.virtuoso) -> None:
    """Bare names of a table's column in batches of 10: from one client, and then from eight at once."""
    reconciling.reconcile_table(Task(task.resolve()), column, seconds, engine)


@app.command()
def limit(folder: Folder, names: Names = None, engines: Engines = None) -> None:
    """Requests and server time, beside those of a client that is told the right spellings and paths."""
    limit_table(find_tasks(folder, names), engines or _SERVERS)


@app.command()
def beside(
    checkout: Annotated[Path, typer.Argument(help="Of the release to compare with.", resolve_path=True)],
    tasks: Annotated[list[Path] | None, typer.Argument(help="Task folders, to run on Virtuoso.")] = None,
    load: Annotated[Path | None, typer.Option(help="The task whose reference is loaded as a file.")] = None,
    repeats: int = 3,
    scaling: Annotated[bool, typer.Option(help="Also 10,000 and 100,000 generated records.")] = False,
) -> None:
    """Server time, wall time, CPU and memory, as ratios to those of another checkout."""
    chosen = [Task(each.resolve()) for each in tasks or ()]
    beside_table(checkout, chosen, Task(load.resolve()) if load else None, repeats, scaling=scaling)


@app.command()
def pages() -> None:
    """Time to extract 100 and 1,000 generated pages, beside the time to merely parse them."""
    extraction_table()


@app.command()
def generate(task: Path, books: int = 10_000, records: int = 1_000) -> None:
    """Write a made-up task to a folder."""
    write_task(task, Catalogue(books), min(records, books))


@app.command()
def speed(
    tasks: Annotated[
        list[Path] | None,
        typer.Argument(help="Task folders. The first one's reference gives the baseline. Generated by default."),
    ] = None,
    graph: Annotated[Path | None, typer.Option(help="The task on which the combined pass is timed.")] = None,
    parts: Annotated[list[Part] | None, typer.Option("--part", help="Repeatable. All by default.")] = None,
    engines: Engines = None,
) -> None:
    """Time and memory, as ratios to one parse of a large reference."""
    chosen = [Task(each.resolve()) for each in tasks or ()] or timings.generated("large", 1_400_000, (100, 10_000))
    servers, wanted = engines or _SERVERS, parts or list(Part)
    unit = timings.baseline(chosen[0])
    for engine in servers:
        if Part.runs in wanted:
            timings.whole_runs(chosen, engine, unit)
        if Part.latency in wanted:
            timings.latency(chosen[0], engine)
        for task in chosen if Part.second in wanted else ():
            if task.local.with_name("local.csv").exists():
                timings.second_run(task, engine)
        if Part.scaling in wanted:
            timings.scaling(engine)
    if Part.kernels in wanted:
        for measure in (timings.the_default_pass, timings.the_pass):
            measure(Task(graph.resolve()) if graph else chosen[-1])
    if Part.start in wanted:
        timings.start_up(chosen[0], servers[0], unit)
    if Part.embedded in wanted:
        timings.embedded(chosen[0], unit)


app(prog_name="python -m benchmarks")
