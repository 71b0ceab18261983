"""What the default method's runs say of themselves, beside the truth."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from statistics import fmean

from benchmarks.fitting import training
from benchmarks.measuring import PRODUCT, Run, print_header, print_row, run
from benchmarks.tasks import Engine, Task

_SURE = 0.9
_BOUNDS = (0.0, 0.1, 0.3, 0.5, 0.7, _SURE, 0.99, 1.0)


def estimates_tables(tasks: Sequence[Task], engine: Engine, *, held_out: bool) -> None:
    print_header("task", "F1", "sure", "links", "expected wrong", "wrong", "estimated absent", "absent")
    f1, judged = [], []
    for task in tasks:
        program = ["-m", training.__name__, str(training.held_out_weights(task))] if held_out else PRODUCT
        with task.served(engine) as reference:
            found = run(["align", task.local, *task.flags, *reference], program=program)
        f1.append(task.score(found.links).f1)
        best = {
            entity: (score, candidate in task.gold[entity])
            for entity, (candidate, score) in found.best.items()
            if entity in task.gold
        }
        links = [best[entity] for entity in found.links if entity in best]
        sure = fmean([is_right for score, is_right in links if score >= _SURE] or [1])
        expected, wrong = sum(1 - score for score, _ in links), sum(not is_right for _, is_right in links)
        # Where the gold is not complete, it judges only records that have a counterpart.
        is_complete = task.about.get("gold_complete")
        estimates = [f"{expected:.1f}", wrong, *_absent_shares(task, found)] if is_complete else [""] * 4
        print_row(task.name, f1[-1], sure, len(links), *estimates)
        judged += [list(best.values())] if is_complete else []
    print(f"\nmean F1: {fmean(f1):.3f}\n")
    _calibration_table(judged)


def _absent_shares(task: Task, found: Run) -> list[str]:
    """Estimated and true. They can be compared only where all the records are judged."""
    if len(task.gold) < found.entities:
        return ["", ""]
    return [f"{found.absent_share:.0%}", f"{fmean(not true for true in task.gold.values()):.0%}"]


def _calibration_table(tasks: Sequence[Sequence[tuple[float, bool]]]) -> None:
    """Of the best candidates. Each task weighs the same, or the few large ones would decide."""
    print_header("score", "records", "mean score", "right")
    weighed = [(score, is_right, 1 / len(task)) for task in tasks for score, is_right in task]
    for number, (low, high) in enumerate(pairwise(_BOUNDS), 1):
        if within := [each for each in weighed if bisect_right(_BOUNDS[:-1], each[0]) == number]:
            scores, rights, weights = zip(*within, strict=True)
            print_row(f"{low:g} to {high:g}", len(within), fmean(scores, weights), fmean(rights, weights))
