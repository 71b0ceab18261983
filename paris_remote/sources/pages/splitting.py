"""Splits a column whose texts hold several fields, such as "Emma (1815)" or "40 (10), pp. 39-52".

It looks for an end that many of the texts share, cuts that off, and goes on with the rest.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from paris_remote.files.toml import FieldError
from paris_remote.sources.pages.columns import distinct_names
from paris_remote.sources.pages.shapes import PRICE, TEXT, shape_of
from paris_remote.sources.pages.slots import Cells
from paris_remote.values.dates import is_month
from paris_remote.values.numbers import unit_of

_NUMBER = r"\d+(?:[.,/]\d+|:\d\d\b)*(?:[-–]\d+)?%?"
_PHONE = r"(?:\+?\d{1,4}|\(\d{2,5}\))(?:[ -]\d{2,7}){2,5}"
_AMOUNT = rf"(?:{_PHONE}|(?:{PRICE}|{_NUMBER})(?: [-–] (?:{PRICE}|{_NUMBER}))?)"
_ANY_AMOUNT, _ANY_PRICE = "{amount}", "{price}"
"""They stand for the patterns above, which would make a wrapper unreadable."""
_PART = "part"
_GLUE = r"[\s,;:|·•/=–—-]*"
_WORDED = re.compile(rf"(?P<before>.*?)(?<![\w.,/$€£-])(?P<amount>{_AMOUNT})(?P<after>(?: [^\d\s]+){{0,3}}?)\.?", re.I)
_STRONG, _WEAK = (" / ", " | ", " · ", " : ", " - ", " – ", " — "), ("; ", ". ", ", ")
_LONGEST, _SAMPLE, _FEWEST, _MOST_CUTS = 250, 200, 3, 6
_SOME, _HALF, _NEARLY_ALL = 0.25, 0.5, 0.9
_WORD = re.compile(r"[^\W\d]{3,}")
_TIMES = re.compile(r"[ap]m$|min|hour|hr|sec|day|week|month|year", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Split:
    column: str
    pattern: str
    """For the whole text. Its group `tail` is cut off, and its group `head` stays."""
    head: str
    tail: str = ""
    """The columns that they go to. The whole text stays too, unless `head` is its own column."""

    def __post_init__(self) -> None:
        try:
            _compiled(self.pattern)
        except re.error as error:
            raise FieldError("pattern", f"must be a regular expression: {error}") from error

    def parts(self, text: str) -> tuple[str, str]:
        found = _compiled(self.pattern).fullmatch(text) if len(text) <= _LONGEST else None
        if not found:
            return text, ""
        groups = found.groupdict("")
        return groups.get("head", "").strip(" ,;"), groups.get("tail", "").strip()


@lru_cache(maxsize=1 << 10)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern.replace(_ANY_AMOUNT, f"(?i:{_AMOUNT})").replace(_ANY_PRICE, f"(?i:{PRICE})"))


class _Cut(NamedTuple):
    pattern: str
    name: str = ""
    is_sure: bool = True


def split(fields: Cells, splits: Sequence[Split]) -> Cells:
    fields = dict(fields)
    for each in splits:
        if texts := fields.get(each.column):
            for name, parts in zip((each.head, each.tail), zip(*map(each.parts, texts), strict=True), strict=True):
                fields[name] = list(filter(None, parts))
    return {name: texts for name, texts in fields.items() if name and texts}


def learn_splits(records: Sequence[Cells], names: Sequence[str], is_named: Callable[[str], bool]) -> list[Split]:
    """A title, a column that the page names, and one whose cut is in doubt are kept whole beside their parts."""
    learner = _Learner(list(names))
    for name in names:
        cells = [texts for record in records[:: 1 + len(records) // _SAMPLE] if (texts := record.get(name))]
        if sum(len(texts) == 1 for texts in cells) >= 0.8 * len(cells):
            learner.learn(name, [texts[0] for texts in cells], is_named=is_named(name))
    numbers, renamed = Counter[str](), {}
    for name in with_parts(names, learner.splits):
        if name not in names and (found := re.fullmatch(rf"(.+)\.{_PART}(?:_\d+)?", name)):
            numbers[found[1]] += 1
            renamed[name] = distinct_names([*names, f"{found[1]}.{numbers[found[1]]}"])[-1]
    return [
        Split(renamed.get(it.column, it.column), it.pattern, *(renamed.get(name, name) for name in (it.head, it.tail)))
        for it in learner.splits
    ]


def with_parts(columns: Sequence[str], splits: Sequence[Split]) -> list[str]:
    """Each part follows the column that it is from, in the order of the text."""
    names = list(columns)
    for each in splits:
        parts = [name for name in (each.head, each.tail) if name and name != each.column]
        names = [name for name in names if name not in parts]
        at = names.index(each.column) + 1 if each.column in names else len(names)
        names[at:at] = parts
    return names


def added_parts(splits: Sequence[Split]) -> set[str]:
    """The columns that only repeat a part of another."""
    found: set[str] = set()
    for each in splits:
        if each.head != each.column or each.column in found:
            found |= {each.head, each.tail}
    return found


class _Learner:
    def __init__(self, names: list[str]) -> None:
        self.splits: list[Split] = []
        self._names = names

    def learn(self, column: str, texts: list[str], *, is_named: bool, whole: str = "", depth: int = 0) -> None:
        """`whole` is the column that this one repeats a part of."""
        is_title = column.lower() in ("title", "name")
        is_a_vocabulary = len(set(texts)) <= _SOME * len(texts)  # As "In stock - ships in 2 days" is one of a few.
        for _ in range(_MOST_CUTS):
            if len(set(texts)) < _FEWEST or not (cut := next(_cuts(texts, is_title=is_title), None)):
                return
            heads, tails = zip(*map(Split(column, cut.pattern, "").parts, texts), strict=True)
            texts, ends, head = list(filter(None, heads)), list(filter(None, tails)), column
            if not whole and ends and (not cut.is_sure or is_named or is_title or is_a_vocabulary):
                whole, head = column, self._free(f"{column}.{_PART}")
            name = cut.name or (Counter(map(shape_of, ends)).most_common(1)[0][0] if ends else "")
            tail = self._free(f"{whole}.{_PART if name == TEXT else name}" if whole else name) if ends else ""
            self.splits.append(Split(column, cut.pattern, head, tail))
            column = head
            if depth < 2:
                self.learn(tail, ends, is_named=False, whole=whole, depth=depth + 1)

    def _free(self, name: str) -> str:
        self._names.append(distinct_names([*self._names, name])[-1])
        return self._names[-1]


def _cuts(texts: list[str], *, is_title: bool) -> Iterator[_Cut]:
    """The best first. A title is cut only where its end is plainly something else."""

    def matching(pattern: str) -> list[re.Match[str]]:
        return [found for text in texts if len(text) <= _LONGEST and (found := _compiled(pattern).fullmatch(text))]

    def share(pattern: str) -> float:
        return len(matching(pattern)) / len(texts)

    shapes = Counter(map(shape_of, texts))
    if share(_ANY_AMOUNT) > _HALF or share(r"\+[\d ()-]+") > _HALF:
        return
    if shapes[TEXT] + shapes["quantity"] < _SOME * len(texts) or sum(map(_is_prose_or_a_day, texts)) > _HALF * len(
        texts
    ):
        return
    ranks = matching(r"(?P<rank>\d{1,3})[.)] (?P<head>\D.*|.+)")
    if len(ranks) >= _NEARLY_ALL * len(texts) and _are_consecutive([int(found["rank"]) for found in ranks]):
        yield _Cut(r"\d{1,4}[.)] (?P<head>.+)")
    year = r"(?P<head>.+?) ?[(\[](?P<tail>(?:1[5-9]|20)\d\d)[)\]]"
    if share(pattern := rf"{year}(?: \([^()]*\))*") >= _HALF:
        yield _Cut(pattern, is_sure=share(pattern) == share(year))
    if share(pattern := r"(?P<head>.+?) ?[(\[（](?P<tail>[^()\[\]]+)[)\]）]\.?") >= (_HALF if is_title else _SOME):
        tails = {found["tail"] for found in matching(pattern)}
        are_amounts = all(shape_of(tail) != TEXT for tail in tails)
        follows_amounts = all(shape_of(found["head"]) != TEXT for found in matching(pattern))
        if are_amounts or follows_amounts or len(tails) > 1 or share(pattern) < 1:
            yield _Cut(pattern, is_sure=are_amounts)
    if not is_title:
        yield from _worded_amounts(texts)
    amount_last = rf"(?P<head>.+?)(?:[,;:] ?| [/|–-] )(?<!\d[,:])(?P<tail>{_ANY_AMOUNT}(?: [^\W\d]{{1,3}})?)\.?"
    if share(amount_last) >= (_NEARLY_ALL if is_title else _HALF):
        yield _Cut(amount_last)
    for separator in (*_STRONG, *_WEAK):
        if cut := _at_separator(texts, separator):
            yield cut
    if is_title:
        return
    for pattern in (
        rf"(?P<head>.*[^\d\s]) (?P<tail>{_ANY_AMOUNT}[a-z]{{0,2}})",
        r"(?P<head>.*[^\d\s]) (?P<tail>\d{4,5} [^\W\d_]\D+)",
        r"(?P<head>(?:[A-Z]{1,2}-)?\d{4,5}(?: [A-Z]{2})?) (?P<tail>[^\W\d_].+)",
    ):
        if share(pattern) >= _NEARLY_ALL and _is_short(texts):
            yield _Cut(pattern, is_sure=False)
    if share(pattern := rf"(?P<head>{_ANY_PRICE}) (?P<tail>\D+)") >= _SOME:
        yield _Cut(pattern, is_sure=False)
    firsts = Counter(text.partition(" ")[0] for text in texts if " " in text)
    for word, count in firsts.most_common(1):
        # "The" and "Hotel" belong to a name.
        is_a_label = word.islower() or word.endswith(":") or share(r"\S+ \S*\d\S*") >= _NEARLY_ALL
        if count >= max(_NEARLY_ALL * len(texts), _FEWEST + 1) and is_a_label and word.rstrip(".:").isalpha():
            yield _Cut(rf"{re.escape(word)} (?P<tail>.+)", word.rstrip(".:"), is_sure=not word.isalpha())


def _is_prose_or_a_day(text: str) -> bool:
    words = text.split()
    if len(words) <= 4:
        return ";" not in text and bool(re.search(r"\b\d\d?\b", text)) and any(map(is_month, _WORD.findall(text)))
    return sum(map(str.islower, words)) > max(8, _HALF * len(words)) and text.endswith((".", "…"))


def _are_consecutive(numbers: list[int]) -> bool:
    distinct = set(numbers)
    return len(distinct) > 2 and (len(numbers) > _SAMPLE / 2 or max(distinct) - min(distinct) < 1.5 * len(distinct))


def _is_short(texts: list[str]) -> bool:
    return sum(len(text.split()) for text in texts) <= 7 * len(texts)


def _at_separator(texts: list[str], separator: str) -> _Cut | None:
    """Not if the parts are the items of a list, which are of varying number, or turn up in any place."""
    rows = [text.split(separator) for text in texts if len(text) <= _LONGEST]
    counts = Counter(len(parts) for parts in rows)
    cut = [parts for parts in rows if len(parts) > 1]
    firsts, lasts = {parts[0] for parts in cut}, {parts[-1] for parts in cut}
    is_regular = max(counts.values(), default=0) >= (0.6 if separator in _STRONG else 0.85) * len(texts)
    has_own_end = 3 * len(lasts) <= len(cut) and lasts.isdisjoint(part for parts in cut for part in parts[:-1])
    if len(cut) < 0.8 * len(texts) or not (is_regular or has_own_end):
        return None
    is_a_range = sum(bool(re.search(r"\d$", it[0]) and re.match(r"\W?\d", it[1])) for it in cut) > _HALF * len(cut)
    if is_a_range or len(firsts & lasts) > 0.2 * len(lasts) or not _is_short([parts[-1] for parts in cut]):
        return None
    recurs = min(len(firsts), len(lasts)) <= 0.7 * len(cut) or max(counts, key=counts.__getitem__) > 2
    if separator in _WEAK and not recurs:  # As in "Austen, Jane".
        return None
    mark = re.escape(separator).replace("\\ ", " ")
    # Where a part may be missing, it is cut from the end that is surer to be there.
    is_from_the_start = len(counts) > 1 and len(firsts) < len(lasts) and not has_own_end
    pattern = rf"(?P<head>.+{'?' * is_from_the_start}){mark}(?P<tail>.+)"
    return _Cut(pattern, is_sure=separator in _STRONG[:4])


def _worded_amounts(texts: list[str]) -> Iterator[_Cut]:
    """A number at the end, with the template's own words around it: "pp. 39-52", or "based on 31 reviews"."""
    found = [it for text in texts if len(text) <= _LONGEST and (it := _WORDED.fullmatch(text))]
    least = max(_FEWEST, _SOME * len(texts))
    before = _usual_words([it["before"].split()[::-1] for it in found], least)[::-1]
    afters = [it["after"].split() for it in found if it["before"].split()[-len(before) :] == before or not before]
    after = _usual_words([[_stem(word) for word in words] for words in afters], least)
    has_unit = any(words and _is_a_unit(words[0]) for words in afters)
    # "10 days ago" and "£900 a month" say nothing without their words, and "69008 LYON" counts nothing.
    if has_unit or any(_TIMES.match(word) or word.isupper() for word in after):
        after = []
    if not (before or after) or len({it["amount"] for it in found}) < 2:
        return
    lead = " ".join(map(re.escape, before)) + " ?" if before else ""
    unit = r"(?: [^\W\d]+\.?)?" if has_unit else ""
    trail = "".join(rf" {re.escape(stem)}\S{{0,3}}" for stem in after)
    pattern = rf"(?P<head>.*?){_GLUE}(?<![\w.,/$€£-]){lead}(?P<tail>{_ANY_AMOUNT}{unit}){trail}\.?"
    matched = [it for text in texts if len(text) <= _LONGEST and (it := _compiled(pattern).fullmatch(text))]
    if len(matched) >= least:
        name = Counter(words[0] for words in afters if words).most_common(1)[0][0] if after else " ".join(before)
        # "Route 66" may be a name, and a number in the middle of a phrase belongs to it.
        is_in_a_phrase = any(it["head"] and it.string[it.end("head") :][:2].strip()[-1:].isalnum() for it in matched)
        is_sure = not is_in_a_phrase and not (after or before)[-1].istitle()
        yield _Cut(pattern, name.strip(".:").removesuffix("(s)"), is_sure)


def _is_a_unit(word: str) -> bool:
    return word != "pages" and bool(unit_of(f"1 {word}") or _TIMES.match(word))


def _stem(word: str) -> str:
    return re.sub(r"(?:\(s\)|(?<=\w\w)s)?\.?$", "", word, count=1)


def _usual_words(runs: list[list[str]], least: float) -> list[str]:
    """The words that many of the runs begin with."""
    usual: list[str] = []
    while len(usual) < 4 and (counts := Counter(run[len(usual)] for run in runs if len(run) > len(usual))):
        word, count = counts.most_common(1)[0]
        if count < max(least, (_NEARLY_ALL if usual else 0.6) * len(runs)) or not re.fullmatch(r"[^\W\d]+[.:]?", word):
            break
        runs = [run for run in runs if run[len(usual) : len(usual) + 1] == [word]]
        usual.append(word)
    return usual
