"""Time and memory, as ratios to those of another checkout that is run just before."""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measuring import ROOT, Cost, print_header, print_row, run
from benchmarks.relay import timing
from benchmarks.speed import scaled_tasks
from benchmarks.tasks import Engine, Task

_EXAMPLE = [ROOT / "fixtures/bookshop.csv", "--reference", ROOT / "fixtures/reference.ttl"]


class _Spent(NamedTuple):
    server: float
    wall: float
    cpu: float
    megabytes: float


def _aligned(checkout: Path, arguments: Iterable[object], **environment: str) -> Cost:
    program, variables = [str(checkout / "cli.py")], {"PYTHONPATH": str(checkout), **environment}
    return run(["align", *arguments], program=program, environment=variables).cost


def _local(arguments: Iterable[object], emptied: str, checkout: Path) -> _Spent:
    """`emptied` is a variable that is to name a new folder."""
    with tempfile.TemporaryDirectory() as folder:
        return _Spent(0, *_aligned(checkout, arguments, **{emptied: folder})[:3])


def _on_virtuoso(task: Task, checkout: Path) -> _Spent:
    with task.served(Engine.virtuoso) as (flag, url, *graph), timing(url) as (relay, seconds):
        cost = _aligned(checkout, [task.local, *task.flags, flag, relay, *graph])
    return _Spent(sum(seconds), *cost[:3])


def _compare(name: str, measure: Callable[[Path], _Spent], other: Path, repeats: int) -> list[_Spent]:
    """In turns, since a machine's speed drifts."""
    turns = [(measure(other), measure(ROOT)) for _ in range(repeats)]
    both = [_Spent(*map(median, zip(*runs, strict=True))) for runs in zip(*turns, strict=True)]
    _print(name, *both)
    return both


def _print(name: str, theirs: _Spent, ours: _Spent) -> None:
    times = (f"{new:.1f} s, {new / old:.2f} ×" if old else "" for old, new in zip(theirs[:3], ours[:3], strict=True))
    print_row(name, *times, f"{ours.megabytes:,.0f} MB, {ours.megabytes / theirs.megabytes:.2f} ×")


def beside_table(other: Path, tasks: Sequence[Task], load: Task | None, repeats: int, *, scaling: bool) -> None:
    for checkout in (other, ROOT):
        # A run of some size compiles the kernels.
        _aligned(checkout, [ROOT / "fixtures/reference.ttl", *_EXAMPLE[1:]])
    print_header("what", "server time", "wall time", "our CPU", "memory")
    if spent := [_compare(f"`{task.name}`", partial(_on_virtuoso, task), other, repeats) for task in tasks]:
        columns = (list(zip(*runs, strict=True)) for runs in zip(*spent, strict=True))
        _print("these together", *(_Spent(sum(a), sum(b), sum(c), max(d)) for a, b, c, d in columns))
    _compare("the README's example", lambda checkout: _Spent(0, *_aligned(checkout, _EXAMPLE)[:3]), other, 3 * repeats)
    _compare("the same, first run", partial(_local, _EXAMPLE, "NUMBA_CACHE_DIR"), other, repeats)
    if load:
        arguments = [load.local, "--reference", load.reference]
        _compare("first load of a `--reference` file", partial(_local, arguments, "XDG_CACHE_HOME"), other, 1)
    for size, task in list(scaled_tasks().items())[1:] if scaling else ():
        _compare(f"{size:,} generated records", partial(_on_virtuoso, task), other, 1)
