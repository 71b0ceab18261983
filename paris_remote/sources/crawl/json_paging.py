"""The way from one page of JSON to the next: by a link, a cursor, a page's number or an offset."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from yarl import URL

from paris_remote.sources.pages.page import resolved

_LINK = re.compile(r"(?:odata|hydra)?next(?:page)?(?:url|uri|link|href)?")
_CURSOR = re.compile(r"(?:next|end)(?:page)?(?:cursor(?:mark)?|token)|continuation(?:token)?|cursor|after")
_PAGE = re.compile(r"(?:current)?page(?:no|num|number|index)?|p|pg")
_OFFSET = re.compile(r"(?:page|result)?offset|start(?:at|index|row)?|skip|from")
_TOTAL = re.compile(
    r"total(?:count|results|items|records|elements|hits)?|count|numfound|nbhits|recordstotal|numbermatched"
)
_PAGES = re.compile(r"(?:total|num|nb)?pages|pagecount|lastpage")
_MORE = re.compile(r"has(?:more|next(?:page)?)|more")
_DEEPEST = 4


def next_json_page(data: Any, url: str, sizes: Sequence[int], total: int) -> str:
    """Empty if it is the last, or does not say.

    `sizes` are the numbers of records on the pages up to this one. The site speaks of `total`, which may be 0.
    """
    facts, address, shown = list(_facts(data, 0)), URL(url), sizes[-1]
    if any(_MORE.fullmatch(_plain(key)) and value is False for key, value in facts):
        return ""
    nexts = [(key, value) for key, value in facts if _LINK.fullmatch(_plain(key))]
    for _, value in nexts:
        link = value.get("href") or value.get("url") or value.get("link") if isinstance(value, dict) else value
        if isinstance(link, str) and re.match(r"https?://|/|\?|[\w./-]+\?", link):
            return resolved(url, link)
    for key, value in facts:
        if _CURSOR.fullmatch(_plain(key)) and isinstance(value, str) and value:
            return str(address.update_query({_parameter(address, _CURSOR, _cursor_parameter(key)): value}))
    if (nexts and not any(value for _, value in nexts)) or shown < sizes[0] or shown < total <= sum(sizes):
        return ""
    asked = list(address.query.items())
    for counter, step in ((_PAGE, 1), (_OFFSET, shown)):
        for key, value in (*asked, *facts):
            if counter.fullmatch(_plain(key)) and _is_a_number(value):
                if counter is _PAGE and int(value) > (_number(facts, _PAGES) or int(value)):
                    return ""
                name = key if key in address.query or counter is _OFFSET else "page"
                return str(address.update_query({name: int(value) + step}))
    # There may be more, and it does not say how to ask. A wrong guess brings the same records, and ends the walk.
    lists = (value for _, value in facts if isinstance(value, list) and len(value) == shown > 0)
    last = next((it[-1] for it in lists if isinstance(it[-1], dict)), {})
    if dict(facts).get("has_more") is True and isinstance(last.get("id"), str):
        return str(address.update_query(starting_after=last["id"]))
    says_more = any(_MORE.fullmatch(_plain(key)) for key, _ in facts)
    if total <= shown and not nexts and not says_more and (_number(facts, _PAGES) or 0) < 2:
        return ""
    guess = {"_page": 2} if "_limit" in address.query else {"offset": shown} if "limit" in dict(facts) else {"page": 2}
    return str(address.update_query(guess))


def expected_records(data: Any) -> int:
    """Or 0."""
    return _number(list(_facts(data, 0)), _TOTAL) or 0


def has_an_empty_list(data: Any) -> bool:
    facts = list(_facts(data, 0))
    has_failed = any(value for key, value in facts if _plain(key) in ("error", "errors"))
    return data == [] or (any(value == [] for _, value in facts) and not has_failed)


def _facts(data: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """What it says outside its lists, the outermost first."""
    if isinstance(data, dict) and depth < _DEEPEST:
        yield from data.items()
        for key, value in data.items():
            if key == "links" and isinstance(value, list):
                yield from ((str(it.get("rel")), it.get("href")) for it in value if isinstance(it, dict))
            yield from _facts(value, depth + 1)


def _plain(key: str) -> str:
    return re.sub(r"[^a-z]", "", key.lower())


def _is_a_number(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value) is not None


def _number(facts: list[tuple[str, Any]], name: re.Pattern[str]) -> int | None:
    return max(
        (int(value) for key, value in facts if name.fullmatch(_plain(key)) and _is_a_number(value)), default=None
    )


def _parameter(address: URL, name: re.Pattern[str], default: str) -> str:
    return next((key for key in address.query if name.fullmatch(_plain(key))), default)


def _cursor_parameter(key: str) -> str:
    """`nextPageToken` is sent back as `pageToken`, and `next_cursor` as `cursor`."""
    name = "after" if key == "endCursor" else re.sub(r"^next_?(?=cursor|page)", "", key, flags=re.IGNORECASE)
    return name[0].lower() + name[1:]
