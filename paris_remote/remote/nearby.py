"""The entities nearest to a point, in plain SPARQL: by the cells of a grid around it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import TypeAlias

from paris_remote.core.terms import Term, is_iri, parse_path, text_of
from paris_remote.remote.answers import Fault, UnansweredError
from paris_remote.remote.batches import Asker, Question, together
from paris_remote.remote.client import Store
from paris_remote.remote.protocol import Lookup
from paris_remote.remote.queries import CELLS_PER_DEGREE, CELLS_PER_ROW, Queries

_Located: TypeAlias = tuple[Term, float, float]
_NEAREST = 3
_CELLS_PER_QUERY = 750
"""Each query may scan all points, and a longer list is slow to test."""


async def nearest(store: Store, queries: Queries, asker: Asker, lookups: dict[str, Lookup]) -> dict[str, list[Term]]:
    async def ask(paths: tuple[str, ...], batch: list[str]) -> dict[str, list[_Located]]:
        query = queries.points(parse_path(paths[0]), parse_path(paths[1]), list(map(int, batch)))
        rows = await store.select(query, insist=len(batch) == 1)
        if len(rows) >= queries.profile.limits.rows:
            raise UnansweredError(Fault.TOO_LARGE, "an answer as long as its limit")
        found: dict[str, list[_Located]] = {cell: [] for cell in batch}
        for row in (row for row in rows if is_iri(row["o"])):
            found[text_of(row["cell"])].append((row["o"], float(text_of(row["y"])), float(text_of(row["x"]))))
        return {cell: sorted(located) for cell, located in found.items()}

    points = {key: tuple(map(float, text_of(lookup.literal).split())) for key, lookup in lookups.items()}
    cells: dict[tuple[str, ...], set[int]] = defaultdict(set)
    for key, lookup in lookups.items():
        cells[lookup.words].update(_around(*points[key]))
    questions = {
        paths: Question(" ".join(["points", *paths]), partial(ask, paths), _CELLS_PER_QUERY) for paths in cells
    }
    answers = await together(*(asker.ask(questions[paths], map(str, sorted(cells[paths]))) for paths in cells))
    known, found = dict(zip(cells, answers, strict=True)), {}
    for key, (y, x) in points.items():
        around = [known[lookups[key].words].get(str(cell)) for cell in _around(y, x)]
        if None not in around:
            narrowing = math.cos(math.radians(y))
            ranked = sorted((math.hypot(a - y, (b - x) * narrowing), it) for cell in around for it, a, b in cell or ())
            found[key] = list(dict.fromkeys(entity for _, entity in ranked))[:_NEAREST]
    return found


def _around(latitude: float, longitude: float) -> Iterator[int]:
    """The four cells that hold everything within half a cell of the point."""
    row, column = (math.floor(each * CELLS_PER_DEGREE - 0.5) for each in (latitude + 90, longitude + 180))
    for up, right in ((0, 0), (0, 1), (1, 0), (1, 1)):
        yield max(0, row + up) * CELLS_PER_ROW + (column + right) % (360 * CELLS_PER_DEGREE)
