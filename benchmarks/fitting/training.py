"""From tasks to files of weights: the shipped one, and for each family one that never saw it.

Run as a module, this is the command line with the weights of the file that the first argument names.
"""

import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.fitting import relatives
from benchmarks.fitting.collecting import RUNS, collect, read_run
from benchmarks.fitting.curves import Examples, fit_curves
from benchmarks.tasks import STORES, Task, find_tasks
from paris_remote.cli import main
from paris_remote.compute.arrays import distinct, ranks, spread_sample
from paris_remote.link.calibrated import weights
from paris_remote.link.calibrated.features import BY_SOUND, FEATURES, measures
from paris_remote.link.calibrated.weights import Curves, Weights

FAMILIES: dict[str, dict[str, list[str]]] = tomllib.loads(Path(__file__).with_name("tasks.toml").read_text("utf-8"))
_DIRECTIONS = {name: feature.direction for name, feature in FEATURES.items()}
_MOST_RECORDS, _MOST_CANDIDATES = 1_000, 6
_WHOLE, _DERIVED = 20, 2
"""A run weighs as many records as this, times the root of their number. Reshapings and made-up tables say less."""
_PREAMBLE = """\
# The weights of {of}, in log odds. `python -m benchmarks {command}` writes this file.
# A feature whose value is `at` one of these points adds that `weight`. Between the points, the curve is straight.
"""


def tasks_of(family: str) -> list[str]:
    return [name for names in FAMILIES[family].values() for name in names]


def held_out_weights(task: Task) -> Path:
    """A task that is in no family was never fitted on, so the shipped weights serve."""
    family = next((family for family in FAMILIES if task.name in tasks_of(family)), None)
    file = _weights_without(family) if family else weights.FILE
    if not file.exists():
        raise SystemExit(f"{file} is missing: run `python -m benchmarks fit` first")
    return file


def _weights_without(family: str) -> Path:
    return STORES / f"weights-without-{family}.toml"


def collect_runs(folder: Path) -> None:
    for file in RUNS.glob("*.pickle"):
        file.unlink()
    for family in FAMILIES.values():
        reshaped = family.get("reshaped", [])
        for task in find_tasks(folder, family.get("whole", []) + reshaped):
            print(f"running {task.name}", flush=True)
            collect(task, task.name in reshaped)
    for seed in range(relatives.COUNT):
        collect(relatives.made_up_task(seed), is_reshaped=False)


def fit_weights() -> None:
    """The first look is fitted first, since the other features depend on what it teaches."""
    files = sorted(RUNS.glob("*.pickle"))
    if not files:
        raise SystemExit(f"{RUNS} holds no runs")
    left_out = {_weights_without(family): tasks_of(family) for family in FAMILIES}
    left_out[weights.FILE] = []
    # The made-up tables are tidy, which the first look cannot know. They would make it timid on all others.
    plain = [examples(file, [None])[0] for file in files if not file.name.startswith(relatives.PREFIX)]
    firsts = [fit_curves([run for run in plain if run.task not in tasks], _DIRECTIONS) for tasks in left_out.values()]
    studied = zip(*(examples(file, firsts) for file in files), strict=True)
    for (file, tasks), first, runs in zip(left_out.items(), firsts, studied, strict=True):
        final = fit_curves([run for run in runs if run.task not in tasks], _DIRECTIONS)
        file.write_text(weights_text(Weights(first, final)), "utf-8")
        print(f"wrote {file}", flush=True)


def examples(file: Path, firsts: Sequence[Curves | None]) -> list[Examples]:
    """For each of these first looks, the features that it leads to. For None, those of the first look itself."""
    run, found = read_run(file), []
    candidates, pairs = run.candidates, run.candidates.pairs
    compared = candidates.compared()
    records = distinct(pairs.local[run.is_judged])
    sample = records[spread_sample(len(records), _MOST_RECORDS)]
    for first in firsts:
        chunks, lessons = candidates.studied([*compared], first) if first else (compared, None)
        measured = [measures(chunk, lessons) for chunk in chunks]
        values = {name: np.concatenate([each[name] for each in measured]) for name in measured[0] if name != BY_SOUND}
        rank = ranks(pairs.local, lessons.guess.log_odds if lessons else values["support in all"])
        kept = np.isin(pairs.local, sample) & ((rank < _MOST_CANDIDATES) | run.is_true)
        # A large run says more than a small one, but not in proportion, or the few large ones would decide.
        is_whole = run.name == run.task and not run.task.startswith(relatives.PREFIX)
        weight = min(1.0, (_WHOLE if is_whole else _DERIVED) / max(1, len(sample)) ** 0.5)
        values = {name: each[kept].astype(np.float32) for name, each in values.items()}
        gold = run.gold * len(sample) / max(1, len(records))
        found.append(
            Examples(run.task, run.name, values, pairs.local[kept], run.is_true[kept], rank[kept] < 2, weight, gold)
        )
    return found


def weights_text(fitted: Weights, of: str = "the default method", command: str = "fit") -> str:
    lines = [_PREAMBLE.format(of=of, command=command)]
    for part, curves in fitted._asdict().items():
        lines.append(f"[{part}]")
        lines += [f'"{name}" = {{ at = {at}, weight = {weight} }}' for name, (at, weight) in curves.items()]
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    weights.FILE = Path(sys.argv.pop(1))
    main()
