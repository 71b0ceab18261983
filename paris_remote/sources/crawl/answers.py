"""Whether a form's answers are those of a search. A form may look like one, and do something else."""

from enum import Enum, auto

from paris_remote.core.errors import EndpointError
from paris_remote.sources.crawl import words
from paris_remote.sources.crawl.findings import says_nothing_was_found
from paris_remote.sources.crawl.forms import Form
from paris_remote.sources.pages.page import Page
from paris_remote.sources.pages.pieces import pieces_of

_A_RECORD = 3
"""A page whose records have so many values is a page of results, whatever it says."""
_PATIENCE = 10
"""A search that finds nothing may say so in words that we do not know, so it gets so many tries."""
_MOST_ALARMS = 3
"""Of these, so many may be receipts, or answer a POST with something that we do not understand."""


class Reply(Enum):
    RESULTS = auto()
    """It has records, or says plainly that it found none."""
    TALK = auto()
    """It speaks of a search or of an absence, as a receipt may do too."""
    RECEIPT = auto()
    """It thanks us, or says that something was done."""
    OTHER = auto()
    SILENCE = auto()
    """It says nothing that the form's own page did not."""


class Probation:
    """Watches the answers to a form until one of them shows that it searches."""

    def __init__(self, form: Form, home: Page) -> None:
        self._form, self._known = form, {piece.text for piece in pieces_of([home.body])}
        self._replies: list[Reply] = []

    def reply_of(self, page: Page, values: int) -> Reply:
        if values >= _A_RECORD or says_nothing_was_found(page):
            return Reply.RESULTS
        lines = [piece.text for piece in pieces_of([page.body]) if piece.text not in self._known]
        others = [line for line in lines if not words.RECEIPT.found_in(line)]
        if len(others) < len(lines):
            return Reply.OTHER if words.NOTHING.found_in(*others) else Reply.RECEIPT
        if any(each.found_in(*lines) for each in (words.NOTHING, words.RESULTS, words.SEARCH)):
            return Reply.TALK
        return Reply.OTHER if lines else Reply.SILENCE

    def see(self, page: Page, values: int) -> None:
        """Raises an EndpointError if the form must not be sent again."""
        if Reply.RESULTS in self._replies:
            return
        self._replies.append(reply := self.reply_of(page, values))
        stopped = f"form {self._form} is no longer sent, because its answers are not results"
        if self._replies == [Reply.RECEIPT]:  # A later answer may be one record that has such a word.
            raise EndpointError(f"{stopped}: the site says that it has done something")
        has_talked = Reply.TALK in self._replies
        is_strict = self._form.submission.target.method == "post" and not has_talked
        alarms = self._replies.count(Reply.RECEIPT) + (self._replies.count(Reply.OTHER) if is_strict else 0)
        is_hopeless = len(self._replies) >= _PATIENCE and not has_talked
        if reply is not Reply.RESULTS and (is_hopeless or alarms >= _MOST_ALARMS):
            raise EndpointError(
                f"{stopped}: none of {len(self._replies)} has records or says that nothing was found. "
                "If it does search, give values that the site knows with --values"
            )
