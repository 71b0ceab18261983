"""Cuts a text into the parts that are compared, and gives each word its aliases."""

import re
import unicodedata
from typing import NamedTuple

from paris_remote.values.text.normalising import BRACKETS, CREDIT, WORD, words
from paris_remote.values.text.splitting import LISTS
from paris_remote.values.value import Part

_ONES = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
ROMAN = [tens + ones for tens in ("", "x", "xx", "xxx") for ones in _ONES]
URL = re.compile(r"(?:https?://|www\.)([^/\s]+)/(\S*[^/\s])/?", re.IGNORECASE)
DIGRAPHS = {"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"}
PERSIAN_FORMS = str.maketrans("يكى", "یکی", "ـ")
_ONE_ARABIC_FORM = PERSIAN_FORMS | str.maketrans("ةۃہەھٱ", "ههههها")
_SPELLED = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_NUMERALS = {name: str(number) for names in (ROMAN, _SPELLED) for number, name in enumerate(names)}
DISTINGUISHING_TOKENS = frozenset(
    words(
        "jr sr junior senior elder younger erratum errata corrigendum addendum retraction comment reply rejoinder "
        "live remix instrumental acoustic unplugged karaoke"
    )
)
"""Like a numeral, each names one thing after another. A run learns more of them, but not from a single record."""
_QUANTITY = (
    r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|\d{1,4} ?b\.?c(?:\.?e)?\b|\d{1,3}(?:,\d{3})+(?:\.\d+)?(?!\d)"
    r"|(?<![\w.-])-?\d+\.\d+(?!\.\d)|\d+(?:-\d+){2,}(?:-?x)?\b"
)
# A sign at the end belongs to its word, as in C++, F# and A*.
_PART = re.compile(rf"{_QUANTITY}|(?:{WORD.pattern})(?:\+\+|[+#*!]+(?!\w))?")
_UNWRITTEN = re.compile("['’‘`ʼʻ™®\u0300-\u036f\u0591-\u05c7\u064b-\u065f\xad\u200b]")
_SPELLED_OUT = str.maketrans(DIGRAPHS)
_IRREGULAR_PLURAL = re.compile(r"(?<=..)(?:(ies)|(?<=[sxzho])es|(?<=i)(ves)|(ves))$")
_ORDINAL = re.compile(r"0*(\d+)(?:st|nd|rd|th)?")


class Written(NamedTuple):
    text: str
    is_aside: bool = False
    """In brackets, or a leading "by"."""
    item: int = 0
    """Its place in a cell that lists several values."""


def cut(text: str) -> list[Written]:
    """The parts of a repaired text."""
    if address := URL.fullmatch(text):
        folders, _, name = address[2].rpartition("/")
        text = f"({address[1]} {folders}) {name}"
    text = CREDIT.sub(r"(\g<0>)", text).replace("&", " and ")
    text = _UNWRITTEN.sub("", unicodedata.normalize("NFKC", _UNWRITTEN.sub("", text)).casefold())
    found, item = [], 0
    for at, chunk in enumerate(BRACKETS.split(text)):
        for position, listed in enumerate([chunk] if at % 2 else LISTS.split(chunk)):
            item += position > 0
            found += [Written(part, at % 2 == 1, item) for part in _PART.findall(listed)]
    if all(part.is_aside for part in found):
        return [Written(part.text) for part in found] or [Written(text)]
    return found


def numerals_of(text: str) -> frozenset[int]:
    """The numbers in a name, and the Roman numerals after its first word."""
    roman = (ROMAN.index(word.lower()) for word in text.split()[1:] if word.isupper() and word.lower() in ROMAN)
    return frozenset([*roman, *map(int, re.findall(r"\d{1,9}", text))])


def word_part(written: str) -> Part:
    stem = written.rstrip("+#*!") or written
    bare = "".join(words(stem)).translate(_ONE_ARABIC_FORM) or stem
    key = bare + written[len(stem) :]
    if ordinal := _ORDINAL.fullmatch(key):
        return Part(key, (ordinal[1],), is_numeral=True)
    if key in _NUMERALS:
        return Part(key, (_NUMERALS[key],), is_numeral=key in ROMAN)
    aliases = ["".join(words(stem.translate(_SPELLED_OUT)))] * (not stem.isascii()) + [bare] * key.endswith("!")
    if key.endswith("s") and key[2:-1].isalpha():
        aliases += [key[:-1], _IRREGULAR_PLURAL.sub(lambda found: ("", "y", "fe", "f")[found.lastindex or 0], key)]
    return Part(key, tuple(each for each in aliases if each != key)[:2], any(map(str.isdigit, key)))
