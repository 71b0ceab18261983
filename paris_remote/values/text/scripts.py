"""Writing systems: which one a text is in, and the letters that look alike in two of them."""

import re
import unicodedata
from collections import Counter

LATIN = "LATIN"
_LOOKALIKES = {
    "CYRILLIC": dict(zip("aceijopsxyABCEHIJKMOPSTXYï", "асеіјорѕхуАВСЕНІЈКМОРЅТХУї", strict=True)),
    "GREEK": dict(zip("ovABEHIKMNOPTXYZ", "ονΑΒΕΗΙΚΜΝΟΡΤΧΥΖ", strict=True)),
}
_TO_LATIN = {twin: letter for twins in _LOOKALIKES.values() for letter, twin in twins.items()}
_MIXED_WORD = re.compile(r"\b(?=[^\W\d]*[a-zA-Zï])(?=[^\W\d]*[\u0370-\u04ff])[^\W\d]+")
_ONE_SCRIPT = {"HIRAGANA": "CJK", "KATAKANA": "CJK", "KATAKANA-HIRAGANA": "CJK", "FULLWIDTH": LATIN}


def script_of(text: str) -> str:
    """That of most of its letters, by its name in Unicode."""
    if text.isascii():
        return LATIN
    scripts = Counter(_script_of_letter(letter) for letter in text if letter.isalpha())
    return max(scripts, key=scripts.__getitem__, default=LATIN)


def _script_of_letter(letter: str) -> str:
    name = unicodedata.name(letter, LATIN).partition(" ")[0]
    return _ONE_SCRIPT.get(name, name)


def in_one_script(text: str) -> str:
    """Mends the words in which a letter was typed for its twin in another script, as i often is for і."""
    return _MIXED_WORD.sub(lambda found: _mended(found[0]), text)


def _mended(word: str) -> str:
    """The letters without a twin show the word's script. If they show two, as in "βcarotene", it stays."""
    for script, twins in (*_LOOKALIKES.items(), (LATIN, _TO_LATIN)):
        mended = "".join(twins.get(letter, letter) for letter in word)
        if all(_script_of_letter(letter) == script for letter in mended):
            return mended
    return word
