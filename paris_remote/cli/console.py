"""Results go to standard output. Progress, warnings and errors go to standard error."""

import json
import logging
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

from paris_remote.core.calling import CALLS_LOG
from paris_remote.files.spreadsheets import one_line

INCOMPLETE = 3
"""The exit status when `--max-requests` cut the work short."""
TOO_FEW_LINKS = 4
_IN_ASCII = str.maketrans({"→": "->", "⊆": "<="})


class _EarlyWarnings(logging.Handler):
    """Prints what the library logs because it cannot wait for the result, also with `--quiet`."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.name != CALLS_LOG:  # That is the log of a program which also uses the library.
            warn([record.getMessage()])
            self.told.add(record.getMessage())


EARLY_WARNINGS = _EarlyWarnings()
logging.getLogger("paris_remote").addHandler(EARLY_WARNINGS)


def show(*lines: str) -> None:
    is_unicode = (sys.stdout.encoding or "utf-8").lower().startswith("utf")
    for line in lines:
        print(one_line(line if is_unicode else line.translate(_IN_ASCII)))


def conclude(warnings: Iterable[str], lines: Iterable[str], summary: Mapping[str, object], *, as_json: bool) -> None:
    """The result of a command, for a person or for a program."""
    warn(warnings)
    show(*([json.dumps(summary)] if as_json else lines))


def tell(line: str) -> None:
    print(one_line(line), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        if warning not in EARLY_WARNINGS.told:
            tell(f"warning: {warning}")


@contextmanager
def progress(*, quiet: bool, can_resume: bool = False) -> Iterator[Callable[[str], None]]:
    """A live bar on a terminal that can draw one, and otherwise a line for each step."""
    try:
        if quiet or not sys.stderr.isatty() or os.environ.get("TERM", "").lower() in ("dumb", "unknown"):
            yield (lambda _: None) if quiet else tell
            return
        from paris_remote.cli.bar import live_progress

        with live_progress() as say:
            yield say
    except KeyboardInterrupt:
        tell("interrupted" + "; what was fetched is kept, and the same command goes on" * can_resume)
        raise
