"""When to try a request again."""

import random
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

from paris_remote.core.errors import EndpointError
from paris_remote.http.pacing import Pacer

_LONGEST_BACKOFF = 30.0
_NOTICEABLE_PAUSE = 2.0
LONGEST_PAUSE = 1800.0
"""In seconds. If a server asks for more, the command ends and says when to run it again."""
_FOREVER = 1e9


class GaveUpError(EndpointError):
    def __init__(self, message: str, rest: float = 0.0) -> None:
        super().__init__(message)
        self.rest = rest
        """The seconds for which the server should be left alone."""


@dataclass(frozen=True, slots=True)
class Retries:
    pacer: Pacer
    say: Callable[[str], None]
    attempts: int
    first_backoff: float

    def backoff(self, attempt: int) -> float:
        """It is random, so that the requests which failed together do not come back together."""
        return min(_LONGEST_BACKOFF, self.first_backoff * 2.0**attempt) * random.uniform(0.5, 1.0)

    def slow_down(self, trouble: str, attempt: int, asked: float | None) -> None:
        """Holds back all requests after a failed attempt, counted from 1, for at least as long as the server asked."""
        wait = max(asked or 0, self.backoff(attempt))
        if wait > LONGEST_PAUSE or attempt >= self.attempts:
            raise GaveUpError(f"{trouble}. Run the same command after {moment(wait)} to go on", wait)
        if wait >= _NOTICEABLE_PAUSE:
            self.say(f"{trouble}; going on in {wait:.0f} s, at {moment(wait)}")
        self.pacer.pause(wait)


def retry_after(header: str) -> float | None:
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", header.strip()):
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except ValueError:
        return None
    return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def moment(seconds_from_now: float) -> str:
    return f"{(datetime.now() + timedelta(seconds=min(seconds_from_now, _FOREVER))).astimezone():%Y-%m-%d %H:%M:%S %Z}"
