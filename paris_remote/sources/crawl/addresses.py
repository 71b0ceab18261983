"""Whether an address only shows something. A GET may buy, delete or log out too."""

import re
from collections import Counter
from collections.abc import Sequence
from urllib.parse import parse_qsl, unquote, urlsplit

from paris_remote.sources.crawl.purpose import COMMAND
from paris_remote.sources.crawl.words import ACTS, DEEDS, SHOWING, folded

_PAGING = re.compile(r"page|start|offset|[?&](?:p|pg|from|skip|cursor|after)=", re.IGNORECASE)


def acts(target: str, url: str) -> bool:
    """Whether `target` names an act, such as buying, that the address `url` of its page does not."""
    return bool(ACTS.found_in(*(_steering_words(target) - _steering_words(url))))


def act_of_links(links: Sequence[str], url: str) -> str:
    """An act that most of them name. One record's link may have any word, as /books/how-to-save-money does."""
    counts = Counter(word for link in links for word in set(folded(" ".join(_steering_words(link))).split()))
    own = folded(" ".join(_steering_words(url))).split()
    usual = " ".join(word for word, count in counts.items() if 2 * count > len(links) and word not in own)
    pairs = set(parse_qsl(urlsplit(links[0]).query)) - set(parse_qsl(urlsplit(url).query))
    unknown = (value for name, value in pairs if name.lower() in ("action", "cmd") and not SHOWING.found_in(value))
    return ACTS.found_in(usual) or DEEDS.found_in(usual) or next(unknown, "")


def is_a_deed(target: str, url: str) -> bool:
    """As `acts`, with more caution, for what a script asks."""
    paths = [urlsplit(address).path for address in (target, url)]
    return acts(target, url) or bool(DEEDS.found_in(paths[0]) and not DEEDS.found_in(paths[1]))


def is_plainly_an_act(link: str) -> bool:
    """One of its steps, or its command, is nothing but such a word."""
    return any(ACTS.is_all_of(word) for word in _steering_words(link))


def _steering_words(url: str) -> set[str]:
    """The values of parameters are left out, apart from commands, since the user may search for any word."""
    address = urlsplit(url)
    parameters = parse_qsl(address.query, keep_blank_values=True)
    commands = (value for name, value in parameters if COMMAND.search(name))
    return {*unquote(address.path).split("/"), *(name for name, _ in parameters), *commands}


def list_path(url: str) -> str:
    """Without a page's number or a session."""
    return urlsplit(url).path.partition(";")[0].rstrip("/0123456789")


def is_paged(target: str, url: str) -> bool:
    """Whether it looks like another page of the list at `url`."""
    rest = target.partition(list_path(url) or "/")[2] or target
    return urlsplit(target).path == urlsplit(url).path or bool(_PAGING.search(rest))


def is_at_origin_of(target: str, url: str) -> bool:
    return urlsplit(target)[:2] == urlsplit(url)[:2]
