"""When to try a request again."""

import re
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

_FOREVER = 1e9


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
