"""A name in any script as a string of sounds, in each of the forms that it may have."""

import re
from collections.abc import Iterator

from anyascii import anyascii

from paris_remote.values.text.normalising import core, flipped, repaired
from paris_remote.values.text.rewriting import single_letters
from paris_remote.values.text.scripts import script_of

SOUNDS = "abcdefghijklmnopqrstuvwxyzCHJST"
"""The capitals stand for ch, kh, zh, sh and th."""
LONGEST = 48
_DIGRAPHS = {"shch": "S", "tsch": "C", "sch": "S", "dzh": "J", "tch": "C"}
_DIGRAPHS |= {"sh": "S", "sz": "S", "ch": "C", "cz": "C", "zh": "J", "kh": "H", "th": "T", "ph": "f", "ck": "k"}
_DIGRAPH = re.compile("|".join(_DIGRAPHS))
_BEFORE_ANYASCII = str.maketrans({"š": "sh", "ş": "sh", "ș": "sh", "č": "ch", "ć": "ch", "ž": "zh", "ッ": "", "っ": ""})
_GREEK_PAIRS = {"μπ": "b", "ντ": "d", "γκ": "g", "τζ": "j", "ου": "u", "ού": "u"}
_GREEK_PAIR = re.compile("|".join(_GREEK_PAIRS))
_SMALL_KANA = re.compile(r"(.)([ァィゥェォャュョぁぃぅぇぉゃゅょ])")
_BETWEEN_WORDS = re.compile(r"[\s・·,]+")
_NUMERAL = re.compile(r" [IVX]+\b(?!\.)|\d+[世세]?")
_MOST_WORDS = 5
_COST_OF_A_DROPPED_WORD, _COST_OF_ANOTHER_ORDER = 3.0, 2.0
"""In nats."""


def romanised(text: str) -> str:
    """As a reference in Latin letters may write it."""
    words = (_romanised_word(word).capitalize() for word in _BETWEEN_WORDS.split(flipped(core(repaired(text)))))
    return re.sub(r"-(\w)", lambda found: found[0].upper(), " ".join(filter(None, words)))


def _romanised_word(word: str) -> str:
    word = _GREEK_PAIR.sub(lambda found: _GREEK_PAIRS[found[0]], word.lower())
    # A small kana replaces the vowel of the syllable before it.
    joined = _SMALL_KANA.sub(
        lambda it: (anyascii(it[1])[:-1] or "w") + anyascii(it[2]), word.translate(_BEFORE_ANYASCII)
    )
    return re.sub(r"[^a-z0-9-]", "", anyascii(joined.replace("＝", "-")).lower())


def forms_of(text: str) -> dict[tuple[str, ...], float]:
    """The sounds of its words, also without one word and in the other order, each with what that costs."""
    found: dict[tuple[str, ...], float] = {}
    for words, cost in _word_lists(_NUMERAL.sub("", flipped(core(repaired(text))))):
        sounds = tuple(filter(None, map(_sounds, words)))
        if 1 < sum(map(len, sounds)) <= LONGEST:
            found.setdefault(sounds, cost)
    return found


def _word_lists(name: str) -> Iterator[tuple[list[str], float]]:
    words = [word for word in _BETWEEN_WORDS.split(name) if word]
    if len(words) > _MOST_WORDS:
        return
    yield words, 0
    if len(words) == 2:
        yield words[::-1], _COST_OF_ANOTHER_ORDER
    for at in range(len(words)) if len(words) > 2 else ():
        yield words[:at] + words[at + 1 :], _COST_OF_A_DROPPED_WORD
    # Without spaces, a last sign such as that for "city" is a word too.
    if len(words) == 1 and len(name) > 2 and script_of(name) in ("CJK", "HANGUL"):
        yield [name[:-1]], _COST_OF_A_DROPPED_WORD


def _sounds(word: str) -> str:
    letters = re.sub("[^a-z]", "", _romanised_word(word))
    return single_letters(_DIGRAPH.sub(lambda found: _DIGRAPHS[found[0]], single_letters(letters)))
