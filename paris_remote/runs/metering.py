"""Adds a run's figures to what its steps say."""

from collections.abc import Callable
from math import ceil

from paris_remote.core.progress import Round, Standing, Step
from paris_remote.remote.client import Usage
from paris_remote.runs.estimating import ROUND_TRIPS

_LEAST_SHARE_LEFT = 0.15
"""Of the requests so far. A run that has outlasted its estimate is not over yet."""


class Meter:
    def __init__(
        self, usage: Usage, records: str, total: int, expected_requests: int, say: Callable[[str], None]
    ) -> None:
        """`records` is what they are called, and `total` how many they are."""
        self._usage, self._records, self._total, self._say = usage, records, total, say
        self._expected_requests = expected_requests
        self._finished = self._settled = 0

    def report(self, line: str) -> None:
        if isinstance(line, Round):
            self._settled = line.settled
        self._say(Step(line, f"{self._usage.requests} requests, {self._usage.rows} rows", self._standing))

    def finish(self, records: int) -> None:
        """So many are settled for good, with a link or without."""
        self._finished, self._settled = self._finished + records, 0

    def _standing(self) -> Standing:
        usage = self._usage
        answered, recalled = usage.requests - usage.failed_requests, usage.recalled_lookups / max(1, usage.lookups)
        expected = round((1 - recalled) * self._expected_requests + recalled * ROUND_TRIPS)
        left = max(expected - answered, ceil(_LEAST_SHARE_LEFT * answered))
        if usage.budget is not None:
            left = min(left, usage.budget - usage.requests)
        settled = min(self._finished + self._settled, self._total)
        records = f"{settled:,} of {self._total:,} {self._records} settled"
        return Standing(records, usage.requests, left, usage.failed_requests)
