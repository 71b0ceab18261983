"""The one splitter of cells, and the separators at which each job cuts."""

import re
from itertools import pairwise

_LIST = r"\s*[|;•\n]\s*| [/·] "
"""These stand between the values of a list, and hardly ever within one."""
_COMMA, _COLON, _DASH = ", ", ": ", " [-–—] "
_AND = r",? (?:and|&) "
_SENTENCE = r'\s*[·«»“”"]\s*|(?<=\w\w)[.?!] '
_MOST_PIECES = 12


class Splitter:
    def __init__(self, *separators: str, keeping: str = "") -> None:
        """What the pattern `keeping` matches is never cut."""
        self._pattern = re.compile("|".join([f"({keeping})", *separators] if keeping else separators))

    def separators(self, text: str) -> list[re.Match[str]]:
        return [found for found in self._pattern.finditer(text) if not found.lastindex]

    def split(self, text: str) -> list[str]:
        if not self._pattern.groups:
            return self._pattern.split(text)
        spans = [(0, 0), *(found.span() for found in self.separators(text)), (len(text), len(text))]
        return [text[before[1] : after[0]] for before, after in pairwise(spans)]


BARS = Splitter(r"\|")
SEMICOLONS = Splitter(";", keeping=r"&#?\w+;")
"""A column may list its values with either. The cell is not tidy yet, so it may hold HTML entities."""
LISTS = Splitter(_LIST)
NAMES = Splitter(_LIST, _AND, _COMMA)
TEMPLATES = Splitter(_LIST, _COMMA, _DASH, " > ", keeping=r"\([^()]*\)")
PHRASES = Splitter(_LIST, _COMMA, _COLON, _DASH, _SENTENCE)
_PIECES, _PAIRS = Splitter(r"\s*[/·]\s*", _LIST, _COMMA, _COLON, _DASH), Splitter(_AND)


def pieces(text: str) -> list[str]:
    """The values that one cell may hold, or a title and its subtitle. Empty if the text is of one piece.

    Cached answers and stored rules depend on it, so it must not change.
    """
    found = _PIECES.split(text)
    for piece in list(found):
        names = _PAIRS.split(piece)
        if len(names) > 1 and all(" " in name for name in names):
            found += names
    kept = [piece for piece in dict.fromkeys(found) if len(piece) > 1 and piece != text]
    return kept[:_MOST_PIECES]
