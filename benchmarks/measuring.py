"""Runs the command line as a process of its own, and reads what it cost and what it found."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from paris_remote.core.terms import Term

ROOT = Path(__file__).resolve().parent.parent
PRODUCT = (str(ROOT / "cli.py"),)
# A child's peak memory starts from its parent's, so a parent that holds nothing stands in between.
_WITNESS = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(status)
"""


class Cost(NamedTuple):
    seconds: float
    cpu: float
    megabytes: float
    log: str


class Run(NamedTuple):
    cost: Cost
    requests: int
    rows: int
    links: dict[Term, Term]
    best: dict[Term, tuple[Term, float]]
    """Each entity's best candidate and its score, whether or not they are linked."""
    entities: int
    absent_share: float | None


def python(arguments: Iterable[object], environment: Mapping[str, str] | None = None) -> Cost:
    command = [sys.executable, "-S", "-c", _WITNESS, sys.executable, *map(str, arguments)]
    variables = {**os.environ, "PYTHONPATH": str(ROOT), **(environment or {})}
    start = time.perf_counter()
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(command[4:])} failed:\n{done.stderr[-2000:]}")
    cpu, megabytes = map(float, done.stdout.split())
    return Cost(time.perf_counter() - start, cpu, megabytes, done.stderr)


def run(
    arguments: Iterable[object],
    *,
    out: Path | None = None,
    program: Sequence[str] = PRODUCT,
    environment: Mapping[str, str] | None = None,
) -> Run:
    """In a new folder, and so with an empty answer cache, unless `out` is given."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or Path(scratch)
        cost = python([*program, *arguments, "--out", folder], environment)
        about = json.loads((folder / "run.json").read_text("utf-8"))
        linked, unmatched = _rows(folder / "entities.tsv"), _rows(folder / "unmatched.tsv")
    best = {row[0]: (row[1], float(row[2])) for row in linked}
    best |= {row[0]: (row[2].split()[0], float(row[3].split()[0])) for row in unmatched if row[2]}
    return Run(
        cost,
        about["requests"],
        about["rows"],
        {row[0]: row[1] for row in linked},
        best,
        about["linked"] + about["unmatched"],
        about.get("absent_share"),
    )


def _rows(table: Path) -> list[list[str]]:
    return [line.split("\t") for line in table.read_text("utf-8").split("\n")[1:-1]]


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))


def print_row(*cells: object) -> None:
    """In Markdown, as the docs hold it."""
    texts = (
        f"{cell:.3f}" if isinstance(cell, float) else f"{cell:,}" if isinstance(cell, int) else str(cell)
        for cell in cells
    )
    print(f"| {' | '.join(texts)} |", flush=True)
