"""The small page that OpenRefine shows for a candidate. From 3.8 on, no script runs in it."""

import base64
import hashlib
from collections.abc import Iterable
from html import escape

from aiohttp import web

from paris_remote.server.browsing import Browser, Json, entity_iri

_MOST_REMEMBERED = 5_000
_STYLE = (
    "body{font:13px sans-serif;margin:6px}th{color:#566;font-weight:400;text-align:left;vertical-align:top}"
    "p,td{unicode-bidi:plaintext}p{margin:2px 0}section:not(:target),section:target~main{display:none}"
)
_ASK_WITH_FRAGMENT = 'if (location.hash) location.replace(location.search + "%23" + location.hash.slice(1))'
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_ASK_WITH_FRAGMENT.encode()).digest()).decode()
_POLICY = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{_SCRIPT_HASH}'"


class Previews:
    """OpenRefine puts an id into the URL as it is, and a browser sends nothing after a #.

    So the page holds each recent candidate that differs from the id only after a #, and its style shows the one meant.
    """

    def __init__(self) -> None:
        self._with_fragment: dict[str, Json] = {}

    def remember(self, candidates: Iterable[Json]) -> None:
        recent = self._with_fragment | {each["id"]: each for each in candidates if "#" in each["id"]}
        self._with_fragment = dict(list(recent.items())[-_MOST_REMEMBERED:])

    async def page(self, stated: str, browser: Browser) -> web.Response:
        entity = entity_iri(stated, browser.reference)
        about, facts = (await browser.described([entity]))[entity], (await browser.facts([entity]))[entity]
        rows = "".join(f"<tr><th>{escape(name)}<td>{escape(value)}" for name, value in facts)
        sections = "".join(
            f'<section id="{escape(iri.partition("#")[2])}">{_heading(each)}</section>'
            for iri, each in self._with_fragment.items()
            if iri.startswith(entity + "#")
        )
        # Only a script can ask for a candidate that an earlier server gave.
        script = f"<script>{_ASK_WITH_FRAGMENT}</script>" if sections or not await browser.knows(entity) else ""
        text = (
            f'<!doctype html><meta charset="utf-8"><style>{_STYLE}</style>{script}{sections}'
            f"<main>{_heading(about)}<table>{rows}</table></main>"
        )
        return web.Response(text=text, content_type="text/html", headers={"Content-Security-Policy": _POLICY})


def _heading(about: Json) -> str:
    types = ", ".join(each["name"] for each in about["type"])
    return f"<p><b>{escape(about['name'])}</b> {escape(types)}</p><p>{escape(about['description'])}</p>"
