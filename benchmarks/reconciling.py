"""`serve` as a reconciliation service: how often it is right, and whether many clients change anything."""

import csv
import json
import re
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from benchmarks import servers
from benchmarks.measuring import print_header, print_row
from benchmarks.tasks import Engine, Task

_BATCH, _CLIENTS = 10, 8
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def _ask(url: str, names: list[str]) -> list[list[dict[str, Any]]]:
    queries = json.dumps({f"q{at}": {"query": name} for at, name in enumerate(names)})
    with _DIRECT.open(f"{url}/reconcile", urlencode({"queries": queries}).encode()) as answer:
        return [each["result"] for each in json.load(answer).values()]


def _megabytes(pid: int) -> int:
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) // 1024


def reconcile_table(task: Task, column: str, seconds: float, engine: Engine) -> None:
    with (task.folder / "local.csv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if task.gold.get(row["id"])]
    batches = [[row[column] for row in rows[first : first + _BATCH]] for first in range(0, len(rows), _BATCH)]
    print_header("what", "measured")
    with (
        task.served(engine) as flags,
        tempfile.TemporaryDirectory() as scratch,
        servers.paris_remote(Path(scratch), *flags) as (url, process),
    ):
        alone = [_ask(url, batch) for batch in batches]
        tops = [found[0] if found else {} for answer in alone for found in answer]
        judged = [
            (top.get("id") in task.gold[row["id"]], top.get("match")) for row, top in zip(rows, tops, strict=True)
        ]
        matched = [is_right for is_right, is_match in judged if is_match]
        print_row(f"right entity on top, of {len(rows):,}", sum(is_right for is_right, _ in judged) / len(rows))
        print_row("`match` is true", len(matched) / len(rows))
        print_row("right where it is", sum(matched) / len(matched))
        end = time.monotonic() + seconds

        def client(number: int) -> list[bool]:
            same: list[bool] = []
            while time.monotonic() < end:
                at = (number * len(batches) // _CLIENTS + len(same)) % len(batches)
                same.append(_ask(url, batches[at]) == alone[at])
            return same

        with ThreadPoolExecutor(_CLIENTS) as pool:
            running, memory = pool.map(client, range(_CLIENTS)), []
            for _ in range(4):
                time.sleep(seconds / 4)
                memory.append(_megabytes(process.pid))
            same = [each for answers in running for each in answers]
    print_row(f"{_CLIENTS} clients for {seconds:.0f} s", f"{sum(same):,} of {len(same):,} batches answered as for one")
    print_row("memory after each quarter of that", ", ".join(map(str, memory)) + " MB")
