"""Asks one kind of question about many terms: from the cache where it can, else in batches that shrink on failure."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from paris_remote.remote.answers import Fault, UnansweredError
from paris_remote.remote.cache import Cache
from paris_remote.remote.client import Usage

_Answer = TypeVar("_Answer")
_HOPELESS_AFTER = 8
"""So many terms have failed alone, and none has been answered: it is the question that the server cannot take."""
_STEPS_TO_A_LINK = 6
"""A link takes about this many dependent questions, so none of them may spend more than its share of a budget."""
_BATCHES_AT_ONCE = 16


@dataclass(frozen=True, slots=True)
class Question(Generic[_Answer]):
    name: str
    """Part of the cache's key: it must hold whatever changes the answer, apart from the term."""
    ask: Callable[[list[str]], Awaitable[dict[str, _Answer]]]
    """Answers for every term of a batch, or raises `UnansweredError`. No answer may depend on the other terms."""
    capacity: float
    size: Callable[[str], float] = lambda _: 1
    is_needed: bool = True
    """False if there is another way to the same end, so that a failure leaves the run complete."""


async def together(*jobs: Coroutine[Any, Any, _Answer]) -> list[_Answer]:
    """Like `gather`, but the first error stops the other jobs."""
    tasks = [asyncio.ensure_future(job) for job in jobs]
    try:
        return await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


class Asker:
    def __init__(self, cache: Cache, source: str, usage: Usage) -> None:
        self._cache, self._source, self.usage = cache, source, usage
        self._failed: dict[str, set[str]] = {}
        self._answered: set[str] = set()

    def remember(self, name: str, answers: dict[str, Any]) -> None:
        self._cache.put(self._source, name, answers)

    def recall(self, name: str, terms: list[str]) -> dict[str, Any]:
        return self._cache.get(self._source, name, terms)

    async def ask(self, question: Question[_Answer], terms: Iterable[str]) -> dict[str, _Answer]:
        """Terms without a complete answer are left out."""
        wanted = list(dict.fromkeys(terms))
        answers: dict[str, _Answer] = self.recall(question.name, wanted)
        failed = self._failed.setdefault(question.name, set())
        batches = _batches(question, [term for term in wanted if term not in answers and term not in failed])
        if self.usage.budget is not None and batches:
            left = self.usage.budget - self.usage.requests
            allowed = max(1, left // _STEPS_TO_A_LINK)
            self.usage.postponed |= len(batches) > allowed
            batches = batches[:allowed]
        waiting = iter(batches)

        async def work() -> None:
            for batch in waiting:
                await self._answer(question, batch, answers)

        await together(*(work() for _ in batches[:_BATCHES_AT_ONCE]))
        return answers

    async def _answer(self, question: Question[_Answer], batch: list[str], answers: dict[str, _Answer]) -> None:
        if len(self._failed[question.name]) >= _HOPELESS_AFTER and question.name not in self._answered:
            return self._give_up(question, batch, "the server takes no query of this kind")
        try:
            found = await question.ask(batch)
        except UnansweredError as error:
            if error.fault is Fault.OVER_BUDGET:
                return None
            if len(batch) == 1:
                return self._give_up(question, batch, str(error))
            # One half after the other: a poisonous term is cornered without a burst of errors.
            await self._answer(question, batch[: len(batch) // 2], answers)
            return await self._answer(question, batch[len(batch) // 2 :], answers)
        self._answered.add(question.name)
        self.remember(question.name, found)
        return answers.update(found)

    def _give_up(self, question: Question[_Answer], batch: list[str], reason: str) -> None:
        self._failed[question.name].update(batch)
        if question.is_needed:
            self.usage.failures[reason] = self.usage.failures.get(reason, 0) + len(batch)


def _batches(question: Question[_Answer], terms: list[str]) -> list[list[str]]:
    """Batches of even size, so that parallel requests end together."""
    sizes = [question.size(term) for term in terms]
    even = sum(sizes) / max(1, -(-sum(sizes) // question.capacity))
    batches: list[list[str]] = []
    filled = 0.0
    for term, size in zip(terms, sizes, strict=True):
        if not batches or filled >= even or filled + size > question.capacity:
            batches.append([])
            filled = 0
        batches[-1].append(term)
        filled += size
    return batches
