"""What kind of site the first page shows, and how many requests it will take."""

import math
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from paris_remote.core.errors import InputError
from paris_remote.core.progress import duration
from paris_remote.sources.crawl.addresses import is_at_origin_of, list_path
from paris_remote.sources.crawl.choosing import PATIENCE
from paris_remote.sources.crawl.findings import says_nothing_was_found
from paris_remote.sources.crawl.forms import Form, choose_form
from paris_remote.sources.crawl.json_paging import expected_records
from paris_remote.sources.crawl.paging import last_page, letter_pages, next_page, next_postback
from paris_remote.sources.crawl.purpose import next_buttons
from paris_remote.sources.crawl.visiting import Seen
from paris_remote.sources.pages.extracting import Record, harvest
from paris_remote.sources.pages.page import Source

NO_SCRIPT = "it seems to need JavaScript, which --browser runs"
_COUNT = r"(\d{1,3}(?:[,.]\d{3}){1,2}|\d{1,8})"
_TOTAL = re.compile(
    rf"\b1 ?(?:[-–]|to) ?\d+ (?:of|von|sur|de) {_COUNT}\b|"
    rf"(?<![\w.,–-])(?<!show ){_COUNT} (?:results|treffer|résultats)\b(?! per)",
    re.IGNORECASE,
)
_MORE_THAN_A_MENU, _MORE_THAN_A_SHOWCASE = 10, 20


class Survey(NamedTuple):
    form: Form | None
    """The one to search with."""
    listed: list[Record]
    """The first page's own records. Empty if its list is not crawled."""
    spare_form: Form | None = None
    """One that searches, and is left alone."""


def survey(home: Seen, wish: str | None, *, has_values: bool) -> Survey:
    """`wish` names a form, or is "none"."""
    listed = listed_on(home)
    if wish == "none":
        if not listed:
            raise InputError(f"{home.url} has no list of records" + f"; {NO_SCRIPT}" * home.page.needs_script)
        return Survey(None, listed)
    try:
        form = choose_form(home.forms, wish, home.url)
    except InputError as error:
        if wish is None and not has_values and listed:
            return Survey(None, listed)
        cause = str(error).replace("has no search form", "has no list of records, and has no search form")
        raise InputError(cause + f"; {NO_SCRIPT}" * home.page.needs_script) from error
    is_paged = bool(listed) and _has_more_pages(home, listed)
    if wish is not None or has_values:
        return Survey(form, [])
    if list_path(form.action) == list_path(home.url):  # The form filters this very list.
        return Survey(form, listed if is_paged or len(listed) >= _MORE_THAN_A_SHOWCASE else [])
    # A lone box searches the whole site from every page. A front page shows a few records to tempt us.
    is_front_page = not urlsplit(home.url).path.strip("/")
    is_long = len(listed) >= (_MORE_THAN_A_SHOWCASE if is_front_page else _MORE_THAN_A_MENU) and _has_fields(listed)
    if sum(not control.options for control in form.controls) <= 1 and (is_paged or is_long):
        return Survey(None, listed, form)
    return Survey(form, [])


def listed_on(seen: Seen) -> list[Record]:
    """Empty if all that repeats may be a menu."""
    records = harvest([Source("", lambda: seen.answer.page)], kind="list").records
    is_a_list = _has_fields(records) or len(records) >= _MORE_THAN_A_MENU or _has_more_pages(seen, records)
    return records if is_a_list else []


def has_content(seen: Seen) -> bool:
    return says_nothing_was_found(seen.page) or bool(listed_on(seen))


def is_a_start(seen: Seen) -> bool:
    return bool(listed_on(seen)) or any(not Form(1, form).objection for form in seen.forms)


def _has_fields(records: list[Record]) -> bool:
    return 2 * sum(len(record.fields) > 1 for record in records) > len(records)


def _has_more_pages(seen: Seen, records: list[Record]) -> bool:
    return bool(
        next_page(seen.document, seen.url, 1, [], {record.link for record in records})
        or next_postback(seen.forms, 1)
        or any(it.turns_the_page(None, "") for form in seen.forms for it in next_buttons(form))
        or letter_pages(seen.document, seen.url)
    )


def stated_total(seen: Seen) -> int:
    """How many records the page says that its list has, or 0."""
    if seen.json is not None:
        return expected_records(seen.json) or seen.answer.total()
    text = " ".join(seen.document.body.text(separator=" ").split()) if seen.document.body else ""
    totals = {int(re.sub(r"\D", "", found[1] or found[2])) for found in _TOTAL.finditer(text)}
    return totals.pop() if len(totals) == 1 else 0


def extent(home: Seen, found: Survey, *, has_details: bool) -> tuple[int, int]:
    """The pages that a list says it has, or 0, and the detail pages that its first one leads to."""
    if found.form:
        return 0, 0
    pages = max(last_page(home.document, home.url), math.ceil(stated_total(home) / len(found.listed)))
    return pages, sum(is_at_origin_of(record.link, home.url) for record in found.listed) * has_details


def forecast(home: Seen, found: Survey, delay: float, *, has_details: bool) -> str:
    if found.form:
        also = f", and a list with {len(found.listed)} records on its first page" * bool(found.listed)
        details = ", and one for each record that has a page of its own" * has_details
        least = PATIENCE + 10
        return (
            f"found search form {found.form}{also}; expect {least} requests ({duration(least * delay)}) for a small "
            f"site, about one more for each record{details}"
        )
    listed, kind = found.listed, "a list" if home.json is None else "a JSON API"
    pages, own_pages = extent(home, found, has_details=has_details)
    line = f"found {kind} with {len(listed)} records on its first page" + ", and a page for each" * bool(own_pages)
    if pages:
        requests = pages * (1 + own_pages)
        line += f"; it shows {pages} pages, so expect about {requests} requests ({duration(requests * delay)})"
    else:
        cost = f"about {1 + own_pages} requests" if own_pages else "one request"
        line += f"; it does not say how many pages it has, and each takes {cost}"
    spare = found.spare_form
    return line + (f". Form {spare} is left alone: --form {spare.number} searches with it" if spare else "")
