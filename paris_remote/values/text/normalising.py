"""Normalisation of text: the words of a literal, and the shorter forms that it may stand for.

`tidy` and `words` name stored things (records without an id, the embedded store's index), so they must not change.
"""

import html
import re
import unicodedata

from paris_remote.values.text.scripts import in_one_script

MISSING = frozenset({"", "n/a", "#n/a", "n.a.", "null", "nan", "-", "--", "–", "—", "?"})
"""What people and crawlers write where there is no value."""

_UNACCENTED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h"}
    | dict.fromkeys("'’‘`ʼʻ", "")
    | dict.fromkeys(map(chr, [*range(0x300, 0x370), *range(0x591, 0x5C8), *range(0x64B, 0x660), 0xAD, 0x200B]), "")
)
# Scripts without spaces count one character as a word. Vowel signs of Indic scripts are not `\w`, yet belong.
_UNSPACED = "\u0e00-\u0eff\u3040-\u30fa\u3400-\u9fff"
WORD = re.compile(rf"[{_UNSPACED}]|(?:[^\W_{_UNSPACED}]|[\u0900-\u0963\u0966-\u0dff])+")
_ASCII_WORD = re.compile(r"[a-z0-9]+")
_SIGNS = re.compile(r"(?<=\w)([+#*♯♭]+)(?!\w)")
BRACKETS = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|（[^（）]*）)")
CREDIT = re.compile(r"^(?:\w+ed |written )?by:? ", re.IGNORECASE)
_ENTITY = re.compile(r"&(#\d+|#[xX][0-9a-fA-F]+|\w+);")
_TAG = re.compile(r"</?(a|b|br|cite|div|em|font|i|li|mark|p|small|span|strong|su[bp]|u)(?: [^<>]*)?/?>", re.IGNORECASE)
_MOJIBAKE = re.compile("[Â-ð][\x80-¿Œ-™]")
_TEX_MARKS = dict(
    zip("`'^~=u.\"rHvck", "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328", strict=True)
)
_TEX_LETTERS = dict(
    zip(["ss", "ae", "oe", "aa", "o", "l", "i", "AE", "OE", "AA", "O", "L"], "ßæœåøłiÆŒÅØŁ", strict=True)
)
_TEX_LETTER = re.compile(rf"\\({'|'.join(_TEX_LETTERS)})(?![a-zA-Z]) ?")
_TEX_ACCENT = re.compile(r"\\([`'^~=.\"]|[urHvck](?=[ {]))[ {]?([a-zA-Z])")


def tidy(text: str) -> str:
    """The text as its author meant it: no HTML tags or entities, composed characters, single spaces."""
    if "<" in text:
        text = _TAG.sub(lambda found: " " if found[1].lower() in ("br", "p", "li", "div") else "", text)
    if "&" in text:
        for _ in range(2):  # Crawlers often escape twice.
            text = _ENTITY.sub(lambda found: html.unescape(found[0]), text)
    return " ".join((text if text.isascii() else unicodedata.normalize("NFC", text)).split())


def is_missing(text: str) -> bool:
    """For a tidy text. Written like a name, "Nan" is a town, unless its column has shown otherwise."""
    return text.lower() in MISSING and not (text.isalpha() and text.istitle())


def repaired(text: str) -> str:
    """A text made tidy, without the damage of a wrong encoding or keyboard, and with TeX's accents as letters."""
    if not text.isascii() and _MOJIBAKE.search(text):
        from ftfy import fix_encoding  # Few runs need it, and it is slow to import.

        text = fix_encoding(text)
    if not text.isascii():
        text = in_one_script(text)
    if "\\" in text:
        plain = _TEX_LETTER.sub(lambda found: _TEX_LETTERS[found[1]], text)
        plain = _TEX_ACCENT.sub(lambda found: found[2] + _TEX_MARKS[found[1]], plain)
        text = text if plain == text else plain.replace("{", "").replace("}", "")
    return tidy(text)


def words(text: str) -> list[str]:
    """The words of a tidy text, without case, accents or punctuation."""
    text = text.replace("&", " and ")
    if text.isascii():
        return _ASCII_WORD.findall(text.lower().replace("'", ""))
    text = unicodedata.normalize("NFKD", text.replace("™", "").casefold()).translate(_UNACCENTED)
    return WORD.findall(unicodedata.normalize("NFC", text).lower())


def signed_words(text: str) -> list[str]:
    """Like `words`, but "C++" and "C#" keep their signs."""
    pieces = _SIGNS.split(text)
    found = words(pieces[0])
    for signs, rest in zip(pieces[1::2], pieces[2::2], strict=True):
        found[-1:] = ["".join(found[-1:]) + signs, *words(rest)]
    return found


def written_words(text: str) -> list[str]:
    """The words of a tidy text with their accents, as a server's text index holds them."""
    return re.findall(r"(?:[^\W_]|[\u0900-\u0963\u0966-\u0eff])+", text.lower())


def core(text: str) -> str:
    """A tidy text without what is in brackets, and without a leading "by"."""
    return CREDIT.sub("", BRACKETS.sub("", text)).strip() or text


def flipped(text: str) -> str:
    """Turns "Dickens, Charles" and "Hobbit, The" around. Other texts stay as they are."""
    last, comma, first = text.partition(", ")
    return f"{first} {last}" if comma and "," not in first and first.count(" ") < 3 else text
