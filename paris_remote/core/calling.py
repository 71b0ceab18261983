"""What a program sees of a call, beside its result: errors that name keywords, and a log."""

import inspect
import logging
import re
from collections.abc import Callable, Coroutine, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

from paris_remote.core.errors import ParisRemoteError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
CALLS_LOG = "paris_remote.api"
_LOG = logging.getLogger(CALLS_LOG)
_LOG.addHandler(logging.NullHandler())  # The warnings are in the result, so Python need not print them unasked.
_FLAG_OR_QUOTE = re.compile(r"(?<!\w)'[^']*'|(?<![^\s(])--([a-z][a-z-]*[a-z])")
_OTHER_KEYWORDS = {
    "class": "class_",
    "column": "columns",
    "header": "headers",
    "language": "languages",
    "property": "properties",
    "no-new-entities": "new_entities",
    "no-details": "details",
}


def with_arguments_of(
    model: Callable[_Arguments, object],
) -> Callable[[Callable[..., Coroutine[Any, Any, _Result]]], Callable[_Arguments, Coroutine[Any, Any, _Result]]]:
    """Gives a function that passes its arguments on the signature of `model`, for `help` and for type checkers."""

    def decorate(function: Any) -> Any:
        returned = inspect.signature(function).return_annotation
        function.__signature__ = inspect.signature(model).replace(return_annotation=returned)
        return function

    return decorate


@contextmanager
def naming_keywords(function: Callable[..., object]) -> Iterator[None]:
    """Messages are written for the command line. Here each of its flags becomes the keyword of `function`."""
    keywords = inspect.signature(function).parameters

    def as_keyword(found: re.Match[str]) -> str:
        flag = found[1] or ""
        keyword = _OTHER_KEYWORDS.get(flag, flag.replace("-", "_"))
        return f"`{keyword}`" if keyword in keywords else found[0]

    try:
        yield
    except ParisRemoteError as error:
        error.args = (_FLAG_OR_QUOTE.sub(as_keyword, str(error)),)
        raise


def logged(progress: Callable[[str], None] | None) -> Callable[[str], None]:
    def say(message: str) -> None:
        text = str(message)  # Without the figures that it may carry.
        _LOG.info("%s", text)
        if progress:
            progress(text)

    return say


def log_result(summary: str, warnings: Iterable[str]) -> None:
    for warning in warnings:
        _LOG.warning("%s", warning)
    _LOG.info("%s", summary)
