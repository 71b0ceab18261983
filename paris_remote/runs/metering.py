"""Adds a run's figures to what its steps say."""

from collections.abc import Callable
from math import ceil

from paris_remote.core.progress import Round, Standing, Step
from paris_remote.remote.client import Usage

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
        self._say(Step(f"{line}; {self._usage.requests} requests, {self._usage.rows} rows", self._standing))

    def finish(self, records: int) -> None:
        """So many are settled for good, with a link or without."""
        self._finished, self._settled = self._finished + records, 0

    def _standing(self) -> Standing:
        requests, budget = self._usage.requests, self._usage.budget
        left = max(self._expected_requests - requests, ceil(_LEAST_SHARE_LEFT * requests))
        settled = min(self._finished + self._settled, self._total)
        records = f"{settled:,} of {self._total:,} {self._records} settled"
        return Standing(records, requests, left if budget is None else min(left, budget - requests))
