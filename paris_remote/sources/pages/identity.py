"""Which sightings are one record. Its link may differ between them by a session, the query, or its rank."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from urllib.parse import urlsplit

from paris_remote.sources.pages.extracting import Record

_TOKEN = r"(?=[\w.,!:%+*$-]*\d)[\w.,!:%+*$-]{16,}"
_SESSION = rf"(?:[\w.-]*sess[\w.-]*|sid|s|oscsid|zenid|modsid|xtcsid)={_TOKEN}|(?:cfid|cftoken|phpsessid)=[^&#]*"
_IN_PATH = re.compile(r";j?sessionid=[^/?#;]*|/\((?:[A-Z]\([\w-]+\))+\)(?=/)", re.IGNORECASE)
_IN_QUERY = re.compile(rf"(?<=[?&])(?:{_SESSION})(?:&|$|(?=#))", re.IGNORECASE)
_TRACKING = re.compile(r"utm_\w+|fbclid|gclid|pos|position|rank|ref|ref_|qid|trk", re.IGNORECASE)
_SUSPECT = re.compile(r"[=(]")
_OFTEN = 0.3


def without_session(link: str) -> str:
    if not _SUSPECT.search(link):
        return link
    bare, count = _IN_QUERY.subn("", _IN_PATH.sub("", link))
    return re.sub(r"[?&](?=#|$)", "", bare) if count else bare


def bare(link: str) -> str:
    """Without what is known to say nothing about the page."""
    path, _, query = without_session(link).partition("?")
    return f"{path}?" + "&".join(
        it for it in query.split("&") if not it.lower().startswith(("utm_", "fbclid", "gclid"))
    )


def has_sessions(records: Sequence[Record]) -> bool:
    """Not if what looks like a session is all that tells the records of a page apart, as a conference's may."""
    links = {(record.page, record.link, record.title()) for record in records if _SUSPECT.search(record.link)}
    titles: dict[tuple[str, str], set[str]] = defaultdict(set)
    for page, link, title in links:
        titles[page, without_session(link)].add(title)
    return 2 * sum(len(each) for each in titles.values() if len(each) > 1) < len(links)


class Identity:
    """Learned from all the sightings of a crawl."""

    def __init__(self, records: Sequence[Record]) -> None:
        self._has_sessions = has_sessions(records)
        self._passing: set[str] = set()
        """The parts of a link that say how the record was reached, and not which it is."""
        sightings = {(it.page, self.link(it.link), it.title()) for it in records if it.link}
        self._learn([(page, _parts(link), title) for page, link, title in sorted(sightings)])

    def link(self, link: str) -> str:
        return without_session(link) if self._has_sessions else link

    def lasting_link(self, link: str) -> str:
        """Also without the parameters that change from one sighting to the next."""
        address, mark, fragment = self.link(link).partition("#")
        path, _, query = address.partition("?")
        kept = "&".join(it for it in query.split("&") if f"?{it.partition('=')[0]}" not in self._passing)
        return path + f"?{kept}" * bool(kept) + mark + fragment

    def key(self, link: str) -> str:
        return _key(_parts(self.link(link)), self._passing)

    def _learn(self, sightings: list[tuple[str, dict[str, str], str]]) -> None:
        by_title: dict[str, list[dict[str, str]]] = defaultdict(list)
        for _, parts, title in sightings:
            by_title[title].append(parts)
        varying = Counter(
            name
            for links in by_title.values()
            for name in sorted({name for parts in links for name in parts})
            if len({parts.get(name) for parts in links}) > 1
        )
        names = sorted({name for _, parts, _ in sightings for name in parts if _TRACKING.fullmatch(name[1:])})
        for name, count in [*((name, len(sightings)) for name in names), *varying.most_common(20)]:
            # Namesakes differ in their ids too, but they are few, and share that id with nobody else.
            pairs = {(parts[name], title) for _, parts, title in sightings if name in parts}
            is_shared = len({value for value, _ in pairs}) < 0.8 * len(pairs)
            is_harmless = _clashes(sightings, self._passing | {name}) <= _clashes(sightings, self._passing)
            if is_harmless and (is_shared or count > _OFTEN * len(by_title)):
                self._passing.add(name)


def _parts(link: str) -> dict[str, str]:
    address = urlsplit(link)
    parts = {f"/{at}": step for at, step in enumerate([address.netloc, *address.path.split("/")])}
    for name, _, value in (pair.partition("=") for pair in address.query.split("&") if pair):
        parts[f"?{name}"] = parts.get(f"?{name}", "") + f"={value}"
    return parts | ({"#": address.fragment} if address.fragment else {})


def _key(parts: dict[str, str], left_out: set[str]) -> str:
    return repr(sorted(part for part in parts.items() if part[0] not in left_out))


def _clashes(sightings: list[tuple[str, dict[str, str], str]], left_out: set[str]) -> int:
    """How often a key would stand for two records: two titles, or two links on one page."""
    keys = [(_key(parts, left_out), page, title) for page, parts, title in sightings]
    titles, pages = {(key, title) for key, _, title in keys}, {(key, page) for key, page, _ in keys}
    return len(titles) - len({key for key, _ in titles}) + len(keys) - len(pages)
