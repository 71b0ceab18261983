"""Tables against gold: F1 of the default method, of the others and of rules."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from benchmarks.measuring import PRODUCT, print_header, print_row, python, run
from benchmarks.tasks import Engine, Task
from paris_remote.core.metrics import score_links
from paris_remote.core.terms import Term, digest, serialised

METHODS = {"calibrated": [], "paris": ["--method", "paris"], "sigma": ["--method", "sigma"]}
VARIANTS = {
    "exact": ["--literals", "exact"],
    "normalised": [],
    "shingled": ["--literals", "shingled"],
    "eq. 13": ["--equation", "13"],
    "eq. 16": ["--equation", "16"],
    "eq. 20": ["--equation", "20"],
    "negative": ["--negative-evidence"],
}


def accuracy_table(tasks: Sequence[Task], engines: Sequence[Engine]) -> None:
    print_header("task", *(f"{engine} {figure}" for engine in engines for figure in ("F1", "requests", "rows")))
    for task in tasks:
        cells: list[object] = []
        for engine in engines:
            with task.served(engine) as reference:
                found = run(["align", task.local, *task.flags, *reference])
            cells += [task.score(found.links).f1, found.requests, found.rows]
        print_row(task.name, *cells)


def comparison_table(tasks: Sequence[Task], engine: Engine, columns: Mapping[str, Sequence[str]]) -> None:
    print_header("task", *columns)
    for task in tasks:
        with task.served(engine) as reference:
            runs = [run(["align", task.local, *task.flags, *reference, *flags]) for flags in columns.values()]
        print_row(task.name, *(task.score(each.links).f1 for each in runs))


def rules_table(tasks: Sequence[Task], engine: Engine) -> None:
    """Learns from one half of the records, and compares on the other."""
    print_header("task", "full run F1", "rules F1", "full run rows", "rules rows")
    for task in tasks:
        with task.served(engine) as reference, tempfile.TemporaryDirectory() as scratch:
            folder, subjects = Path(scratch), sorted({subject for subject, *_ in task.triples}, key=digest)
            first, second = (_part(task, set(subjects[at::2]), folder / f"{at}.nt") for at in (0, 1))
            run(["align", first, *reference], out=folder / "run")
            python([*PRODUCT, "rules", "learn", folder / "run", "--out", folder / "rules.toml"])
            runs = [
                run([*command, second, *reference])
                for command in (["align"], ["rules", "apply", folder / "rules.toml"])
            ]
        gold = {entity: task.gold[entity] for entity in task.gold.keys() & subjects[1::2]}
        print_row(
            task.name, *(score_links(each.links, gold, gold.keys()).f1 for each in runs), *(each.rows for each in runs)
        )


def _part(task: Task, subjects: set[Term], file: Path) -> Path:
    lines = (" ".join(map(serialised, triple)) + " .\n" for triple in task.triples if triple[0] in subjects)
    file.write_text("".join(lines), "utf-8")
    return file
