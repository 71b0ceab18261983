"""Texts without a site's own words, and in the reference's order of names and capitals."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from paris_remote.enrichment.dating import UnfitError
from paris_remote.values.text.normalising import CREDIT, core, flipped, words
from paris_remote.values.text.spellings import title_case

_LAST_REMARKS = re.compile(r"(?: ?(?:\([^()]*\)|\[[^\[\]]*\]))+$")
_WORD = re.compile(r"\w+")
_STYLES: tuple[Callable[[str], str], ...] = (title_case, str.capitalize, str.lower, str.upper)
_LONGEST_ACRONYM = 5
_LONGEST_NAME = 250


class Wording:
    def __init__(
        self, agreeing: Sequence[tuple[str, str]], existing: Sequence[str], own: Sequence[str], *, is_name: bool
    ) -> None:
        """`agreeing` has local texts with the reference's. The next two have all texts of each side."""
        self._is_name = is_name
        self._before, self._after = _paddings(agreeing)
        self._repairs: list[Callable[[str], str]] = []
        texts = [(self.unpadded(mine), theirs) for mine, theirs in agreeing]
        for repair in (_without_remarks, flipped):
            gain = sum(_is_spelled(repair(mine), theirs) - _is_spelled(mine, theirs) for mine, theirs in texts)
            # A name loses its remarks unless the reference is seen to keep them.
            if gain > 0 or (gain == 0 and is_name and repair is _without_remarks):
                self._repairs.append(repair)
                texts = [(repair(mine), theirs) for mine, theirs in texts]
        bags = [(set(words(mine)), set(words(_without_remarks(theirs)))) for mine, theirs in texts]
        self._is_padded = sum(set(words(mine)) > set(words(theirs)) for mine, theirs in texts) > max(1, len(texts) / 2)
        self._is_partial = sum(mine < theirs for mine, theirs in bags) > max(1, len(texts) / 2)
        names = [core(text) for text in dict.fromkeys(existing)]
        fits = {style: sum(style(text.lower()) == text for text in names) for style in _STYLES}
        self._style = style if 2 * fits[style := max(fits, key=fits.__getitem__)] > len(names) else None
        written = Counter(word for text in names if not text.isupper() for word in _WORD.findall(text))
        commonest = {word.lower(): word for word, _ in reversed(written.most_common())}
        self._inner_capitals = {key: word for key, word in commonest.items() if word[1:] != key[1:]}
        self._shouts = 2 * sum(_without_remarks(self.unpadded(text)).isupper() for text in own) > len(own)

    def spell(self, text: str) -> str:
        if self._is_padded:
            raise UnfitError("the cell holds more than this value")
        if self._is_partial:
            raise UnfitError("this column holds only a part of the reference's values")
        text = self.unpadded(text)
        for repair in self._repairs:
            text = repair(text)
        if self._is_name and len(text) > _LONGEST_NAME:
            raise UnfitError("too long for a name")
        is_acronym = text.isupper() and len(text) <= _LONGEST_ACRONYM and not self._shouts
        if not self._style or is_acronym or not (text.islower() or text.isupper()):
            return text
        return _WORD.sub(lambda it: self._inner_capitals.get(it[0].lower(), it[0]), self._style(text.lower()))

    def unpadded(self, text: str) -> str:
        start = next((len(each) for each in self._before if text.lower().startswith(each)), 0)
        end = next((-len(each) for each in self._after if text.lower().endswith(each)), None)
        return text[start:end].strip() or text


def _paddings(texts: Sequence[tuple[str, str]]) -> list[list[str]]:
    """What stands before, and after, the reference's text in several cells and in none of its own. Longest first."""
    cuts = {mine.lower().partition(core(theirs).lower()) for mine, theirs in texts if theirs}
    found = []
    for side, edge, has in ((0, -1, str.startswith), (2, 0, str.endswith)):
        counts = Counter(cut[side] for cut in cuts if cut[1] and cut[side] and not cut[side][edge].isalnum())
        repeated = (each for each, count in counts.items() if count > 1)
        found.append([each for each in repeated if sum(has(it.lower(), each) for _, it in texts) < counts[each] / 2])
    return [sorted(each, key=lambda text: (-len(text), text)) for each in found]


def _without_remarks(text: str) -> str:
    return _LAST_REMARKS.sub("", CREDIT.sub("", text) if text[:1].islower() else text).strip() or text


def _is_spelled(mine: str, theirs: str) -> bool:
    """A remark of the reference's own tells namesakes apart, and is no part of the name."""
    return mine.casefold() == _without_remarks(theirs).casefold()
