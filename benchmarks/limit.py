"""The least that an aligner could ask: it is told each name's spelling and the paths, and only fetches those."""

import json
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import print_header, print_row, run
from benchmarks.relay import Reply, Request, forward, serving
from benchmarks.tasks import Engine, Task
from paris_remote.runs.folder import read_run
from paris_remote.terms import LABEL, is_inverse, parse_path, predicate_of, quoted

_NAMES, _ENTITIES = 500, 200


def limit_table(tasks: Sequence[Task], engines: Sequence[Engine]) -> None:
    print_header("task", "engine", "requests", "of the bare client", "server time", "of the bare client", "ratio")
    for task in tasks:
        for engine in engines:
            with task.served(engine) as (_, url, *graph):
                print_row(task.name, engine, *_compared(task, url, graph))


def _compared(task: Task, url: str, graph: list[str]) -> list[object]:
    seconds: list[float] = []

    def timed(request: Request) -> Reply:
        start, reply = time.perf_counter(), forward(url, request)
        seconds.append(time.perf_counter() - start)
        return reply

    def select(pattern: str, keys: Sequence[str], size: int) -> list[str]:
        found = []
        for first in range(0, len(keys), size):
            query = f"SELECT ?o WHERE {{ VALUES ?k {{ {' '.join(keys[first : first + size])} }} {pattern} }}"
            form = {"query": query} | ({"default-graph-uri": graph[1]} if graph else {})
            rows = json.loads(timed(Request("POST", "", {}, form)).body)["results"]["bindings"]
            found += [_written(row["o"]) for row in rows]
        return sorted(set(found))

    def name_of(entity: str) -> list[str]:
        return select(f"?k <{LABEL}> ?o", [f"<{entity}>"], 1)[:1]

    with serving(timed) as relay, tempfile.TemporaryDirectory() as out:
        run(["align", task.local, *task.flags, "--endpoint", relay, *graph], out=Path(out))
        paths = {match.local: match.reference for match in reversed(read_run(Path(out)).relations)}
    ours = list(seconds)
    names = [name for true in task.gold.values() if true for name in name_of(min(true))]
    seconds.clear()
    entities = [each for each in select(f"?o <{LABEL}> ?k", names, _NAMES) if each.startswith("<")]
    select(" UNION ".join(f"{{ {_walk(path)} }}" for path in set(paths.values())), entities, _ENTITIES)
    return [len(ours), len(seconds), f"{sum(ours):.1f} s", f"{sum(seconds):.2f} s", f"{sum(ours) / sum(seconds):.0f} ×"]


def _walk(path: str) -> str:
    steps = parse_path(path)
    nodes = ["?k", *(f"?n{at}" for at in range(1, len(steps))), "?o"]
    ends = ((b, a) if is_inverse(step) else (a, b) for step, a, b in zip(steps, nodes, nodes[1:], strict=False))
    return " ".join(f"{a} <{predicate_of(step)}> {b} ." for step, (a, b) in zip(steps, ends, strict=True))


def _written(cell: dict[str, str]) -> str:
    if cell["type"] == "uri":
        return f"<{cell['value']}>"
    return quoted(cell["value"]) + (f"@{cell['xml:lang']}" if "xml:lang" in cell else "")
