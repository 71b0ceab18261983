"""The least that an aligner could ask: it is told each name's spelling and the paths, and only fetches those."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measuring import print_header, print_row, run
from benchmarks.relay import Request, forward, timing
from benchmarks.tasks import Engine, Task
from paris_remote.core.terms import LABEL, parse_path, quoted
from paris_remote.remote.queries import walk
from paris_remote.runs.folder import read_run

_NAMES, _ENTITIES = 500, 200


def limit_table(tasks: Sequence[Task], engines: Sequence[Engine]) -> None:
    print_header("task", "engine", "requests", "of the bare client", "server time", "of the bare client", "ratio")
    for task in tasks:
        for engine in engines:
            with task.served(engine) as (_, url, *graph):
                print_row(task.name, engine, *_compared(task, url, graph))


def _compared(task: Task, url: str, graph: list[str]) -> list[object]:
    def select(at: str, pattern: str, keys: Sequence[str], size: int) -> list[str]:
        found = []
        for first in range(0, len(keys), size):
            query = f"SELECT ?o WHERE {{ VALUES ?k {{ {' '.join(keys[first : first + size])} }} {pattern} }}"
            form = {"query": query} | ({"default-graph-uri": graph[1]} if graph else {})
            rows = json.loads(forward(at, Request("POST", "", {}, form)).body)["results"]["bindings"]
            found += [_written(row["o"]) for row in rows]
        return sorted(set(found))

    with timing(url) as (relay, ours), tempfile.TemporaryDirectory() as out:
        run(["align", task.local, *task.flags, "--endpoint", relay, *graph], out=Path(out))
        paths = {match.local: match.reference for match in reversed(read_run(Path(out)).relations)}
    counterparts = [f"<{min(true)}>" for true in task.gold.values() if true]
    names = [name for each in counterparts for name in select(url, f"?k <{LABEL}> ?o", [each], 1)[:1]]
    with timing(url) as (relay, bare):
        entities = [each for each in select(relay, f"?o <{LABEL}> ?k", names, _NAMES) if each.startswith("<")]
        walks = (f"{{ {walk('?k', parse_path(path), '?o')} }}" for path in sorted(set(paths.values())))
        select(relay, " UNION ".join(walks), entities, _ENTITIES)
    return [len(ours), len(bare), f"{sum(ours):.1f} s", f"{sum(bare):.2f} s", f"{sum(ours) / sum(bare):.1f} ×"]


def _written(cell: dict[str, str]) -> str:
    if cell["type"] == "uri":
        return f"<{cell['value']}>"
    return quoted(cell["value"]) + (f"@{cell['xml:lang']}" if "xml:lang" in cell else "")
