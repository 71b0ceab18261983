"""What a review gains, with the gold as the reviewer: it names the true counterpart, or says that there is none."""

import random
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import mean

from benchmarks.measuring import print_header, print_row
from benchmarks.tasks import Engine, Task
from paris_remote import align
from paris_remote.core.terms import Term
from paris_remote.runs.report.priority import by_priority

_SIZES, _SHUFFLES = (20, 50), 3


def review_table(tasks: Sequence[Task], engine: Engine) -> None:
    print_header("task", "before", *(f"{size} {order}" for size in _SIZES for order in ("in order", "at random")))
    for task in tasks:
        with task.served(engine) as flags, tempfile.TemporaryDirectory() as scratch:
            print_row(task.name, *_scores(task, dict(zip(flags[::2], flags[1::2], strict=True)), Path(scratch)))


def _scores(task: Task, flags: dict[str, str], scratch: Path) -> list[float]:
    run = partial(
        align,
        task.local,
        flags.get("--endpoint"),
        reference=flags.get("--reference"),
        graph=flags.get("--graph"),
        cache=scratch / "cache",
    )

    def after(records: Sequence[Term]) -> float:
        verdicts = [(it, min(task.gold[it]), "same") if task.gold[it] else (it, "", "different") for it in records]
        return task.score({link.local: link.reference for link in run(known=verdicts).entities}).f1

    first = run()
    ordered = [each.local for each in by_priority(first) if each.local in task.gold]
    shuffled = [random.Random(seed).sample(sorted(ordered), len(ordered)) for seed in range(_SHUFFLES)]
    scores = [task.score({link.local: link.reference for link in first.entities}).f1]
    for size in _SIZES:
        scores += [after(ordered[:size]), mean(after(each[:size]) for each in shuffled)]
    return scores
