"""The effect of each departure from the papers, measured by turning it off. The product has no switch for that.

Run as a module, this is the command line with the departure named by the first argument patched away.
"""

import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from statistics import fmean
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.measuring import print_header, print_row, run
from benchmarks.tasks import Engine, Task
from paris_remote.cli import main
from paris_remote.compute.arrays import totals
from paris_remote.link.calibrated.features import AGAINST, PLAIN
from paris_remote.link.comparing import Beliefs
from paris_remote.values.comparison import Likeness

_CALIBRATED = "paris_remote.link.calibrated."


def _wrap(target: str, change: Callable[..., Any]) -> None:
    """`change` gets the original, and then its arguments."""
    patch(target, partial(change, resolve_name(target))).start()


def _only_equal(likenesses: Callable[..., Likeness], *arguments: Any) -> Likeness:
    found = likenesses(*arguments)
    return Likeness(*(each * (found.similarity == 1) for each in found))


def _no_similarity() -> None:
    for module in ("link.comparing", "explore.sides", "explore.explorer"):
        _wrap(f"paris_remote.{module}.likenesses", _only_equal)


def _no_conflicts(read_weights: Callable[..., Any], file: Path) -> Any:
    """Nothing that a pair's own facts show counts against it."""
    found = read_weights(file)
    against = {name for name, feature in PLAIN.items() if feature.direction == AGAINST}
    return found._make({name: curve for name, curve in curves.items() if name not in against} for curves in found)


def _no_habits(count_words: Callable[..., Any], *arguments: Any) -> Any:
    return 0 * count_words(*arguments)


def _no_spellings() -> None:
    _wrap("paris_remote.remote.spellings.variants", lambda _, term, *__, **___: [term])
    _wrap("paris_remote.explore.lookups.rewritten", lambda *_: iter(()))


def _mean_frequency(frequencies: Callable[..., Any], facts: Any, *others: Any) -> Any:
    distinct_ends = totals(facts.path, 1 / frequencies(facts, *others), len(facts.codes))
    return np.rint(np.bincount(facts.path)[facts.path] / distinct_ends[facts.path]).astype(np.int64)


def _no_rarity() -> None:
    for module in ("local_side", "sides"):
        _wrap(f"paris_remote.explore.{module}.frequencies", _mean_frequency)


def _echo(_: object, sides: Any, pairs: Any, *__: object) -> Beliefs:
    return Beliefs.plain(sides, pairs)


def _every_reading(assess: Callable[..., Any], *arguments: Any) -> Any:
    quality, confirmed = assess(*arguments)
    return np.ones(len(quality)), confirmed


DEPARTURES: dict[str, Callable[[], object]] = {
    "generated spellings": _no_spellings,
    "loose search": lambda: _wrap("paris_remote.explore.lookups.loose", lambda *_, **__: iter(())),
    "similarity": _no_similarity,
    "rarity of each value": _no_rarity,
    "negative evidence": lambda: _wrap(_CALIBRATED + "method.read_weights", _no_conflicts),
    "habits": lambda: _wrap(_CALIBRATED + "scoring.count_words", _no_habits),
    "class as evidence": lambda: _wrap(_CALIBRATED + "lessons.mismatches", lambda *_: np.zeros((2, len(_[-1])))),
    "choice of a reading": lambda: _wrap(_CALIBRATED + "readings._assess", _every_reading),
    "decoys": lambda: patch(_CALIBRATED + "method.Fit.choose_decoys").start(),
    "competition": lambda: _wrap(_CALIBRATED + "scoring.claims", lambda *_: np.zeros(len(_[-1]))),
    "duplicates share": lambda: sys.argv.append("--one-to-one"),
    "no echo": lambda: _wrap(_CALIBRATED + "scoring.beliefs_without_echo", _echo),
    "translations": lambda: _wrap(_CALIBRATED + "discovery._translations", lambda *_: np.empty(0, np.int64)),
    "joins": lambda: sys.argv.extend(["--max-join", "1"]),
}


def ablation_table(tasks: Sequence[Task], engine: Engine) -> None:
    f1: dict[str, dict[str, float]] = {name: {} for name in ("", *DEPARTURES)}
    for task in tasks:
        with task.served(engine) as reference, tempfile.TemporaryDirectory() as scratch:
            for name, scores in f1.items():
                # The cache holds the answers to spellings under the literal that they were made from.
                cache = Path(scratch) / ("own" if name == "generated spellings" else "shared")
                found = run(
                    ["align", task.local, *task.flags, *reference, "--cache", cache], program=["-m", __name__, name]
                )
                scores[task.name] = task.score(found.links).f1
    whole = f1.pop("")
    print(f"mean F1 with every departure: {fmean(whole.values()):.3f}")
    print_header("without", "mean F1", "largest loss")
    for name, scores in f1.items():
        worst = min(scores, key=lambda task: scores[task] - whole[task])
        print_row(name, fmean(scores.values()), f"{worst}: {whole[worst]:.3f} to {scores[worst]:.3f}")


if __name__ == "__main__":
    if departure := sys.argv.pop(1):
        DEPARTURES[departure]()
    main()
