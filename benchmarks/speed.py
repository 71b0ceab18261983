"""Time and memory, as ratios to one parse of the large reference in the same run."""

import asyncio
import csv
import os
import tempfile
import time
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from benchmarks.generating import Catalogue, write_task
from benchmarks.measuring import PRODUCT, Run, print_header, print_row, python, run
from benchmarks.relay import Reply, Request, forward, serving, timing
from benchmarks.tasks import STORES, Engine, Task
from benchmarks.transcription import Equations
from paris_remote.core.settings import Access, Settings
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import local_ontology
from paris_remote.link.calibrated import scoring, weights
from paris_remote.link.calibrated.method import Fit, first_fit
from paris_remote.link.calibrated.searches import Searches
from paris_remote.link.job import Job
from paris_remote.methods.paris.combined_pass import combined_pass
from paris_remote.methods.paris.method import find_fixpoint
from paris_remote.remote.connect import connect

_State = TypeVar("_State")
_PARSE = "import pyoxigraph, sys; sum(1 for _ in pyoxigraph.parse(path=sys.argv[1]))"
_LATENCY = 0.1
_REPEATS = 3
_SCALES = (1_000, 10_000, 100_000)


def generated(name: str, books: int, sizes: Sequence[int]) -> list[Task]:
    """One task for each number of records, with one reference between them."""
    folders = [STORES / "generated" / f"{name}-{size}" for size in sizes]
    if not (folders[-1] / "gold.tsv").exists():
        catalogue = Catalogue(books)
        for folder, size in zip(folders, sizes, strict=True):
            write_task(folder, catalogue, size, None if folder is folders[0] else folders[0].name)
    return list(map(Task, folders))


def scaled_tasks() -> dict[int, Task]:
    """By their number of records."""
    return dict(zip(_SCALES, generated("scale", 2 * _SCALES[-1], _SCALES), strict=True))


def baseline(task: Task) -> float:
    seconds = min(python(["-c", _PARSE, task.reference]).seconds for _ in range(_REPEATS))
    print(f"baseline: one parse of the reference of {task.name} takes {seconds:.1f} s, on {os.cpu_count()} cores\n")
    print_header("what", "engine", "measured")
    return seconds


def _align(task: Task, reference: Iterable[str], **environment: str) -> Run:
    return run(["align", task.local, *task.flags, *reference], environment=environment)


def _fastest(job: Callable[[], Run]) -> Run:
    return min((job() for _ in range(_REPEATS)), key=lambda each: each.cost.seconds)


def whole_runs(tasks: Sequence[Task], engine: Engine, unit: float) -> None:
    for task in tasks:
        with task.served(engine) as reference:
            found = _fastest(partial(_align, task, reference))
        seconds, cpu, megabytes, _ = found.cost
        figures = (
            f"{seconds / unit:.2f} × baseline ({seconds:.1f} s), client CPU {cpu / unit:.2f} ×, {megabytes:.0f} MB"
        )
        print_row(task.name, engine, f"{figures}, {found.rows:,} rows, F1 {task.score(found.links).f1:.3f}")


def latency(task: Task, engine: Engine) -> None:
    with task.served(engine) as (flag, url, *graph):
        seconds = []
        for delay in (0, _LATENCY):

            def delayed(request: Request, delay: float = delay) -> Reply:
                time.sleep(delay)
                return forward(url, request, request.headers["accept"])

            with serving(delayed) as relay:
                seconds.append(_fastest(partial(_align, task, [flag, relay, *graph])).cost.seconds)
    print_row(
        f"{task.name}, 100 ms added to each request", engine, f"{(seconds[1] - seconds[0]) / _LATENCY:.0f} round trips"
    )


def second_run(task: Task, engine: Engine) -> None:
    """Of a table in which one row in twenty has been replaced."""
    header, *rows = csv.reader(task.local.with_name("local.csv").read_text("utf-8").splitlines(keepends=True))
    with (
        task.served(engine) as (flag, url, *graph),
        timing(url) as (relay, seconds),
        tempfile.TemporaryDirectory() as folder,
    ):
        table, spent = Path(folder) / "table.csv", []
        for left_out in (0, 1):
            with table.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([header, *(row for at, row in enumerate(rows) if at % 21 != left_out)])
            run(["align", table, flag, relay, *graph], out=Path(folder) / "run")
            spent.append(sum(seconds))
            seconds.clear()
    print_row(f"{task.name}, 5% of the rows replaced", engine, f"{spent[1] / spent[0]:.2f} × the first server time")


def scaling(engine: Engine) -> None:
    tasks = list(scaled_tasks().values())
    with tasks[0].served(engine) as reference:
        runs = [_align(task, reference) for task in tasks]
    for size, task, (small, large) in zip(_SCALES[1:], tasks[1:], pairwise(runs), strict=True):
        seconds, _, megabytes, _ = large.cost
        slower = f"{seconds / small.cost.seconds:.1f} × the time ({seconds:.0f} s)"
        larger = f"{megabytes / small.cost.megabytes:.1f} × the memory ({megabytes:.0f} MB)"
        print_row(
            f"{size // 10:,} to {size:,} records", engine, f"{slower}, {larger}, F1 {task.score(large.links).f1:.3f}"
        )


def start_up(task: Task, engine: Engine, unit: float) -> None:
    imports = python(["-X", "importtime", *PRODUCT, "--help"])
    loaded = [name for name in ("numpy", "numba") if f" {name}\n" in imports.log]
    print_row("--help", "", f"{imports.seconds:.1f} s, loads {' and '.join(loaded) or 'neither numpy nor numba'}")
    with task.served(engine) as reference, tempfile.TemporaryDirectory() as kernels:
        _align(task, reference)
        first, second = (_align(task, reference, NUMBA_CACHE_DIR=kernels).cost for _ in range(2))
    said = "says so once" if "compiling" in first.log and "compiling" not in second.log else "does not say so once"
    print_row(
        "compiling, on the first run", engine, f"{(first.seconds - second.seconds) / unit:.2f} × baseline, {said}"
    )


def embedded(task: Task, unit: float) -> None:
    with task.served(Engine.embedded) as reference, tempfile.TemporaryDirectory() as home:
        first, second = (_align(task, reference, XDG_CACHE_HOME=home).cost.seconds / unit for _ in range(2))
    print_row(f"{task.name}, --reference", "embedded", f"first run {first:.1f} × baseline, second {second:.2f} ×")


def the_default_pass(task: Task) -> None:
    """After the first search, so that it has decoys."""

    async def searched(job: Job) -> Fit:
        fit = await first_fit(job)
        fit.choose_decoys()
        await fit.searches().ask(Searches.by_spellings)
        await fit.settle(_REPEATS)
        return fit

    fit = _explored(task, Settings(), searched)
    once = partial(scoring.combined_pass, fit.candidates(), weights.read_weights(weights.FILE))
    seconds, outputs = _on_one_and_two_cores(once)
    results = [state.pairs for _, state in outputs]
    same = "identical" if all(map(np.array_equal, *results)) else "DIFFERENT"
    figures = f"{seconds[0]:.1f} s; two threads {seconds[0] / seconds[1]:.2f} × one, {same} results"
    print_row(f"the default method's pass on {task.name}", "", figures)


def the_pass(task: Task) -> None:
    """One pass of Algorithm 3 at the fixpoint. The transcription skips the same hubs."""
    state = _explored(task, Settings(method="paris"), find_fixpoint)[0]
    inputs = state.local, state.remote, state.equal(), state.relations
    variant = state.variant
    (one, two), outputs = _on_one_and_two_cores(partial(combined_pass, *inputs, variant))
    results = [[*pairs, *relations] for pairs, relations in outputs]
    equations = Equations(*inputs)
    plain = _seconds(lambda: (equations.entities(1, variant.widest, variant.least_score), equations.inclusions()), 1)
    same = "identical" if all(map(np.array_equal, *results)) else "DIFFERENT"
    figures = f"{one:.1f} s, {plain / one:.0f} × as fast as the transcription; two threads {one / two:.2f} × one"
    print_row(f"the combined pass on {task.name}", "", f"{figures}, {same} results")


def _on_one_and_two_cores(work: Callable[[], _State]) -> tuple[list[float], list[_State]]:
    cores, seconds, results = sorted(os.sched_getaffinity(0)), [], []
    for count in (1, 2):
        os.sched_setaffinity(0, cores[:count])
        seconds.append(_seconds(work, 3 * _REPEATS))
        results.append(work())
    os.sched_setaffinity(0, cores)
    return seconds, results


def _explored(task: Task, settings: Settings, explore: Callable[[Job], Awaitable[_State]]) -> _State:
    async def on(url: str) -> _State:
        async with connect(Access(url), print) as reference:
            local = LocalSide(local_ontology(task.triples), settings)
            return await explore(Job(local, reference, (), lambda _: None))

    with task.served(Engine.oxigraph) as (_, url):
        return asyncio.run(on(url))


def _seconds(job: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)
