"""Runs a coroutine to its end from ordinary code, also where an event loop is already running, as in a notebook."""

import asyncio
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor, wait
from functools import wraps
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def finish(job: Coroutine[Any, Any, _Result]) -> _Result:
    if not _loop_is_running():
        return asyncio.run(job)
    loop = asyncio.new_event_loop()
    task = loop.create_task(job)
    try:
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(loop.run_until_complete, task)
            try:
                wait([running])
            finally:  # An interrupted cell must not leave requests going out behind it.
                loop.call_soon_threadsafe(task.cancel)
        return running.result()
    finally:
        loop.close()


def _loop_is_running() -> bool:
    try:
        return asyncio.get_running_loop().is_running()
    except RuntimeError:
        return False


def blocking(function: Callable[_Arguments, Coroutine[Any, Any, _Result]]) -> Callable[_Arguments, _Result]:
    """The blocking form of `name_async`, with the same arguments."""

    @wraps(function)
    def blocking_form(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        return finish(function(*arguments, **keywords))

    blocking_form.__name__ = blocking_form.__qualname__ = function.__name__.removesuffix("_async")
    return blocking_form
