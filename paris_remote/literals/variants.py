"""The spellings under which a reference may hold a literal. Exact lookup is all that every endpoint offers.

The cache keeps the answers under the literal, so a change to these spellings needs a new name for that question.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from paris_remote.literals.quantities import isbn10, iso_date, unpack_date
from paris_remote.literals.text import core, flipped, pieces, tidy, words
from paris_remote.literals.values import DATE_TYPES, Kind, number_key, value_of
from paris_remote.terms import XSD, Term, datatype_of, language_of, literal, text_of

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
_FRACTION = re.compile(r"-?\d+\.\d{3,}")
_LONGEST_ACRONYM = 5
_LONGEST_RESPELLED = 120
_MOST_PIECES = 5


def variants(term: Term, languages: Sequence[str], *, by_value: bool, ways: Sequence[str] = ()) -> list[Term]:
    """`by_value` is for stores where 5 finds 5.0, and would find it again for each datatype.

    `ways` narrow the spellings. Each is "style@form". Only texts have styles: * stands for all of them, and a
    `shape_of` for all that give this shape.
    """
    value, text = value_of(term), tidy(text_of(term))
    found = [term]
    if value.kind is Kind.TEXT:
        tags = dict.fromkeys(["", language_of(term), *languages, *languages_of_script(text)])
        spellings = styled(text)
        if ways:
            return _in_these_ways(term, spellings, tags, set(ways))
        found += [literal(spelling, tag) for spelling in dict.fromkeys(it for _, it in spellings) for tag in tags]
        found.append(literal(text.lower()))
    elif value.kind is Kind.IDENTIFIER:
        found += map(literal, _identifier_spellings(text, value.key))
    elif not datatype_of(term) and not _FRACTION.fullmatch(text):  # "1984" may be a title.
        found += [literal(text, tag) for tag in ["", *languages]]
    if value.kind is Kind.DATE:
        found += [spelling for date in value.dates for spelling in _date_spellings(date)]
    elif value.kind is Kind.NUMBER:
        found += [spelling for number in value.numbers for spelling in _number_spellings(number, by_value)]
    forms = {way.partition("@")[2] for way in ways}
    return list(dict.fromkeys([spelling for spelling in found if form_of(spelling) in forms] or found))


def form_of(term: Term) -> str:
    """A literal's language tag or datatype. Stores tell the kinds of numbers, and of dates, apart as they please."""
    datatype = datatype_of(term)
    return language_of(term) or ("^date" if datatype in DATE_TYPES else "^other" if datatype else "")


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


def _identifier_spellings(text: str, digits: str) -> list[str]:
    groups = re.findall(r"[0-9xX]+", text)
    spellings = [text, digits, *(separator.join(groups) for separator in ("", "-", " ", "."))]
    if len(groups) == 3:
        spellings.append("({}) {}-{}".format(*groups))
    if len(digits) == 10:
        spellings.append(f"{digits[:3]}-{digits[3:6]}-{digits[6:]}")
    if len(digits) == 13 and digits.startswith(("978", "979")) and digits.isdecimal():
        # Where an ISBN's hyphens go depends on its publisher, so every place is tried.
        short = isbn10(digits[3:12]).upper()
        bodies = [f"{short[:a]}-{short[a:b]}-{short[b:9]}" for a in (1, 2, 3) for b in range(a + 2, 9)]
        spellings += [short, *(f"{body}-{short[9]}" for body in bodies)]
        spellings += [f"{digits[:3]}-{body}-{digits[12]}" for body in [digits[3:12], *bodies]]
    return spellings


def _date_spellings(date: int) -> list[Term]:
    _, month, day = unpack_date(date)
    text = iso_date(date)
    if day:
        midnight = literal(text + "T00:00:00Z", datatype=XSD + "dateTime")
        return [literal(text), literal(text, datatype=XSD + "date"), midnight]
    return [literal(text), literal(text, datatype=XSD + ("gYearMonth" if month else "gYear"))]


def _number_spellings(number: float, by_value: bool) -> list[Term]:
    text = number_key(number)
    datatypes = ["double"] if "e" in text else ["integer"] * number.is_integer() + ["decimal", "double"]
    return [literal(text), *(literal(text, datatype=XSD + name) for name in datatypes[: 1 if by_value else None])]
