"""The spellings under which a reference may hold a text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from paris_remote.core.terms import Term, language_of, literal, text_of
from paris_remote.values.text.normalising import core, flipped, tidy, words
from paris_remote.values.text.splitting import pieces
from paris_remote.values.value import Value

SMALL_WORDS = frozenset(
    words(
        "a an and as at but by for from in into nor of on or the to vs with "
        "de del della den der des di do dos du da e el en et la las le les los und van von y"
    )
)
_LANGUAGES_OF_SCRIPTS = {
    "ARABIC": ("ar", "fa"),
    "CJK": ("ja", "zh"),
    "CYRILLIC": ("ru", "uk"),
    "DEVANAGARI": ("hi",),
    "GREEK": ("el",),
    "HANGUL": ("ko",),
    "HEBREW": ("he",),
    "HIRAGANA": ("ja",),
    "KATAKANA": ("ja",),
    "THAI": ("th",),
}
RARER_LANGUAGES = {
    "ru": ("be", "bg", "sr", "mk", "kk", "ky", "mn", "tg"),
    "ar": ("ur", "ckb", "ps", "arz"),
    "hi": ("mr", "ne", "sa"),
    "zh": ("zh-hans", "zh-hant", "zh-cn", "zh-tw"),
}
"""Written in the same script as each of these."""
AS_IT_IS = "whole-kept"
_ROMAN_NUMERAL = re.compile(r"(?=..)x{0,3}(ix|iv|v?i{0,3})")
_FIRST_LETTER = re.compile(r"(?<![\w'’])\w|(?<=\b[odl]['’])\w|(?<=\bmc)\w")
_LONGEST_ACRONYM = 5
_LONGEST_RESPELLED = 120
_MOST_PIECES = 5
_LONGEST_NAME = 250
PROSE = 0.2
"""The strength of a text too long for a name, or of a page's address: it is looked up only as it is."""


def variants(term: Term, languages: Sequence[str], ways: Sequence[str]) -> list[Term]:
    """`ways` narrow them. Each is "style@form", where the style is one of `styled`, a `shape_of`, or * for all."""
    text = tidy(text_of(term))
    tags = dict.fromkeys(["", language_of(term), *languages, *languages_of_script(text)])
    spellings = styled(text)
    if ways:
        return _in_these_ways(term, spellings, tags, set(ways))
    tagged = (literal(spelling, tag) for _, spelling in spellings for tag in tags)
    return list(dict.fromkeys([term, *tagged, literal(text.lower())]))


def strength(value: Value) -> float:
    is_address = value.key.startswith(("http", "www")) and not value.key[-1].isdigit()
    return PROSE if is_address or len(value.key) > _LONGEST_NAME else min(1.0, 0.3 + len(value.key.encode()) / 14)


def shape_of(text: str) -> str:
    """Most references have no text of the first two shapes."""
    return "decomposed" if not unicodedata.is_normalized("NFC", text) else "lower" if text.islower() else "usual"


def _in_these_ways(term: Term, spellings: list[tuple[str, str]], tags: Iterable[str], ways: set[str]) -> list[Term]:
    found, split = [], [way.partition("@") for way in ways]
    for tag in tags:
        own = [("*", text_of(term))] * (tag == language_of(term)) + [("*", spellings[0][1].lower())] * (not tag)
        styles = {style for style, _, form in split if form == tag}
        for style, text in (*own, *spellings) if styles else ():
            found += [literal(text, tag)] * (style in styles or "*" in styles or shape_of(text) in styles)
    return list(dict.fromkeys(found))


def languages_of_script(text: str) -> tuple[str, ...]:
    """Text in such a script will hardly be tagged as English."""
    letter = "a" if text.isascii() else next(filter(str.isalpha, text), "a")
    return _LANGUAGES_OF_SCRIPTS.get(unicodedata.name(letter, "").partition(" ")[0], ())


def is_of_another_script(tag: str) -> bool:
    return any(tag in tags for tags in _LANGUAGES_OF_SCRIPTS.values()) or any(
        tag in it for it in RARER_LANGUAGES.values()
    )


def styled(text: str) -> list[tuple[str, str]]:
    """A tidy text's spellings, each after the name of its style. Several styles may give one spelling."""
    if len(text) > _LONGEST_RESPELLED:
        return [(AS_IT_IS, text)]
    bare = core(text)
    forms = {"whole": text, "bare": bare, "flipped": flipped(bare)}
    casings = {form: _casings(form) for form in set(forms.values())}
    found = [(f"{name}-{casing}", each) for name, form in forms.items() for casing, each in casings[form]]
    if 1 <= bare.count(" ") + bare.count("-") <= 2:  # Names of places and people are hyphenated at will.
        found.append(("hyphens", title_case(bare.lower().translate({32: "-", 45: " "}))))
    listed = [piece for piece in pieces(bare) if len(piece) > 3][:_MOST_PIECES]
    found += [("piece", title_case(it.lower()) if text in (text.lower(), text.upper()) else it) for it in listed]
    if not text.isascii():
        decomposed = [(style, unicodedata.normalize("NFD", each)) for style, each in found]
        found += [(f"{style}-decomposed", each) for style, each in decomposed]
        found += [(f"{style}-plain", re.sub("[\u0300-\u036f]", "", it).replace("’", "'")) for style, it in decomposed]
    return found


def _casings(text: str) -> list[tuple[str, str]]:
    lower = text.lower()
    casings = [("kept", text), ("title", title_case(lower))]
    if text in (lower, text.upper()):  # The crawler or the site has lost the case.
        casings += [("first", lower.capitalize()), ("each", _FIRST_LETTER.sub(lambda it: it[0].upper(), lower))]
    if " " not in text and (len(text) <= _LONGEST_ACRONYM or any(map(str.isdigit, text))):
        casings.append(("upper", text.upper()))
    return casings if " " in text else [*casings, ("lower", lower)]


def title_case(lower: str) -> str:
    cased: list[str] = []
    for word in lower.split(" "):
        if cased and word in SMALL_WORDS and not cased[-1].endswith(":"):
            cased.append(word)
        elif _ROMAN_NUMERAL.fullmatch(word.rstrip(":,")):
            cased.append(word.upper())
        else:
            cased.append(_FIRST_LETTER.sub(lambda found: found[0].upper(), word))
    return " ".join(cased)
