"""The one connection to the reference, on a thread of its own, so that scoring never keeps a verdict waiting."""

import asyncio
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import TypeVar

from paris_remote.core.errors import EndpointError
from paris_remote.core.settings import Access
from paris_remote.core.terms import Term
from paris_remote.remote.connect import connect
from paris_remote.remote.reference import SparqlReference

_Result = TypeVar("_Result")
_MOST_WAITING = 64


class Worker:
    def __init__(self, access: Access, say: Callable[[str], None]) -> None:
        self._access, self._say = access, say
        self._loop, self._stack = asyncio.new_event_loop(), AsyncExitStack()
        self._reference: SparqlReference | None = None
        self._connecting, self._waiting = asyncio.Lock(), threading.BoundedSemaphore(_MOST_WAITING)

    @asynccontextmanager
    async def running(self) -> AsyncIterator["Worker"]:
        (thread := threading.Thread(target=self._loop.run_forever, daemon=True)).start()
        try:
            yield self
        finally:
            await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(self._close(), self._loop))
            self._loop.call_soon_threadsafe(self._loop.stop)
            thread.join()
            self._loop.close()

    async def do(
        self, task: Callable[[SparqlReference], Awaitable[_Result]], names: Sequence[Term] = (), *, whole: bool = True
    ) -> _Result:
        """`names` show further languages to ask in. If the task must be `whole`, a failed question is an error.

        A task goes on when its client gives up, so that the retry finds its answers in the cache.
        """

        async def perform() -> _Result:
            try:
                reference = await (await self._connected()).afresh(() if self._access.languages else names)
                result = await task(reference)
            finally:
                self._waiting.release()
            if whole and reference.usage.failures:
                raise EndpointError(f"{reference.name} left a question unanswered: {min(reference.usage.failures)}")
            return result

        if not self._waiting.acquire(blocking=False):
            raise EndpointError(f"{_MOST_WAITING} requests are waiting for the reference already")
        return await asyncio.shield(asyncio.wrap_future(asyncio.run_coroutine_threadsafe(perform(), self._loop)))

    async def _connected(self) -> SparqlReference:
        async with self._connecting:
            self._reference = self._reference or await self._stack.enter_async_context(connect(self._access, self._say))
        return self._reference

    async def _close(self) -> None:
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._stack.aclose()
