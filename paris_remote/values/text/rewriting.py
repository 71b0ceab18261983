"""What else a local text may stand for. Comparison sees through all of this, but an exact lookup must be told."""

import re
from collections.abc import Set

from paris_remote.values import identifiers
from paris_remote.values.text.normalising import core, words
from paris_remote.values.text.parts import DIGRAPHS, PERSIAN_FORMS, ROMAN, URL
from paris_remote.values.text.splitting import PHRASES

_MOST_FIELDS = 8
_LONGEST_RUN = 3
_SHORTEST_FIELD = 3
_ARABIC_FORMS = str.maketrans("یک", "يك")
_NUMERAL = re.compile(r"(?<= )(?:\d\d?|[ivx]+)(?=$|:)", re.IGNORECASE)
_UMLAUTS = {spelled: letter for letter, spelled in reversed(DIGRAPHS.items())}
_DIGRAPH = re.compile("|".join(_UMLAUTS))
_PLURALS = (
    ("(?<=[^aeiou])y$", "ies"),
    ("fe?$", "ves"),
    ("(?<=[sxzh])$", "es"),
    ("(?<!s)$", "s"),
    ("ies$", "y"),
    ("s$", ""),
)


def fields(text: str, template: Set[str], *, runs: bool = True) -> list[str]:
    """The stretches of a text between punctuation and the `template` words that most values of a column have.

    With `runs`, also neighbouring stretches together, since a title may have a comma or a "by" of its own.
    """
    text = core(text)
    breaks = [found.span() for found in PHRASES.separators(text)]
    breaks += [found.span() for found in re.finditer(r"\S+", text) if "".join(words(found[0])) in template]
    spans, position = [], 0
    for start, end in [*sorted(breaks), (len(text), len(text))]:
        if text[position:start].strip():
            spans.append((position, start))
        position = max(position, end)
    found = [
        text[first[0] : last[1]].strip(" .,")
        for length in range(_LONGEST_RUN if runs else 1)
        for first, last in zip(spans, spans[length:], strict=False)
    ]
    wanted = (each for each in found if each != text and len(each) >= _SHORTEST_FIELD and not each.isdecimal())
    return sorted(dict.fromkeys(wanted), key=lambda each: each.count(" ") > 2 * _MOST_FIELDS)[: 2 * _MOST_FIELDS]


def respellings(text: str) -> list[str]:
    if address := URL.fullmatch(text):
        return [address[2], address[2].rpartition("/")[2]]
    text = core(text)
    if padded := identifiers.paddings(text):
        return padded
    found = [text, text.translate(PERSIAN_FORMS), text.translate(_ARABIC_FORMS), _NUMERAL.sub(_other_numeral, text)]
    found += [_DIGRAPH.sub(lambda spelled: _UMLAUTS[spelled[0]], text), text.translate(str.maketrans(DIGRAPHS))]
    if text.islower() and text.count(" ") < 2:  # A common noun, where a name would have a capital.
        found += [re.sub(ending, other, text) for ending, other in _PLURALS]
    return list(dict.fromkeys(found))


def _other_numeral(found: re.Match[str]) -> str:
    written = found[0].lower()
    if written.isdecimal():
        return ROMAN[int(written)].upper() if 0 < int(written) < len(ROMAN) else written
    return str(ROMAN.index(written)) if written in ROMAN else found[0]
