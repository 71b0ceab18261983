"""Which requests of a page's scripts are sent. One that does not show that it only reads is not."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from paris_remote.sources.crawl import words
from paris_remote.sources.crawl.addresses import is_a_deed
from paris_remote.sources.crawl.purpose import COMMAND, is_page_number
from paris_remote.sources.pages.json_data import parsed_json

_GRAPHQL_QUERY = re.compile(r"\s*(?:query\b|\{)")
_DEEPEST = 4


def only_reads(method: str, url: str, body: bytes, page_url: str) -> bool:
    if is_a_deed(url, page_url) or method not in ("GET", "POST"):
        return False
    if method == "GET":
        return True
    text, path = body.decode("utf-8", "replace"), urlsplit(url).path
    entries = list(_entries(data, 0)) if (data := parsed_json(text)) else parse_qsl(text)
    queries = [value for name, value in entries if name == "query" and "{" in value]
    if queries:
        return all(_GRAPHQL_QUERY.match(query) and "mutation" not in query for query in queries)
    names, commands = [name for name, _ in entries], [value for name, value in entries if COMMAND.search(name)]
    if words.ACTS.found_in(*names, *commands) or words.AFFAIRS.found_in(path, *commands):
        return False
    if any(words.PERSONAL.is_all_of(name) or words.ITEM.is_all_of(name) or name == "event" for name in names):
        return False
    last_step = path.rstrip("/").rpartition("/")[2]
    searches = words.SEARCH.found_in(last_step) or words.RESULTS.found_in(last_step)
    return bool(searches) or any(is_page_number(*entry) for entry in entries)


def _entries(data: Any, depth: int) -> Iterator[tuple[str, str]]:
    if depth < _DEEPEST:
        for name, value in data.items() if isinstance(data, dict) else (("", each) for each in data):
            if isinstance(value, dict | list):
                yield name, ""
                yield from _entries(value, depth + 1)
            else:
                yield name, str(value)
