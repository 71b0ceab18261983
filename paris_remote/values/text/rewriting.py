"""What else a local text may stand for. Comparison sees through all of this, but an exact lookup must be told."""

import re
import unicodedata
from collections.abc import Callable, Set
from itertools import islice, product

from paris_remote.values import identifiers
from paris_remote.values.text.normalising import core, words
from paris_remote.values.text.parts import DIGRAPHS, PERSIAN_FORMS, ROMAN, URL
from paris_remote.values.text.splitting import PHRASES

_MOST_FIELDS = 8
_LONGEST_RUN = 3
_SHORTEST_FIELD = 3
_ARABIC_FORMS = str.maketrans("یک", "يك")
_NUMERAL = re.compile(r"(?<= )(?:\d\d?|[ivx]+)(?=$|:)", re.IGNORECASE)
_SPELLED_OUT = str.maketrans(DIGRAPHS | {key.upper(): it.title() for key, it in DIGRAPHS.items()} | {"ß": "ss"})
_ORNAMENTS = re.compile("[ـ\u064b-\u0652]")
_OTHER_LETTERS = {"ae": "ä", "oe": "öø", "ue": "ü", "aa": "å", "ss": "ß", "ا": "أإآ", "ه": "ة", "ة": "ه"}
_OTHER_LETTERS |= dict.fromkeys("أإآ", "ا") | dict.fromkeys("يی", "ى") | {"ى": "ي"}
_DOUBTFUL = re.compile(r"([aou]e|aa|ss|[أإآ]|(?:\b|(?<=\bال)|(?<=\b\w))ا(?!ل\w{3})|[هةيیى]\b)", re.IGNORECASE)
"""Where writers put one of those letters for another."""
_SEAM = re.compile(r"(?<=[^\W\d]{3})(?=[^\W\d]{3})|(?<=\w)[ -](?=\w)")
_LOST_APOSTROPHE = re.compile(
    r"(?<=\bo)(?=[a-z]{4})|(?<=\b[dl])(?=[aeiouh][a-z]{3})|(?<=[aiu])(?=[aeo]n?\b)|(?<=\w{3})(?=s\b)", re.IGNORECASE
)
"""As in O'Brien, L'Aquila, Ma'an and Macy's."""
_REPEATED_LETTER = re.compile(r"([^\W\d])\1+", re.IGNORECASE)
_MOST_GUESSES, _MOST_WORDS = 48, 4
_AUTHOR = r"(?:(?:d[aeu]|v[ao]n|de[nr]|la) )*(?:d')?[A-ZÀ-Þ][\w.'’-]*(?: f\.| et al\.)?"
_AUTHORS = rf"{_AUTHOR}(?:(?:,? | & | and | e[tx] | in ){_AUTHOR}){{0,5}}(?:,? [12]\d{{3}})?"
_CITATION = rf"(?: \({_AUTHORS}\))?(?: {_AUTHORS})?"
_TAXON = re.compile(rf"([A-Z][a-z]+(?: [×x])?(?: [a-z-]+){{1,2}}?)({_CITATION})((?: [a-z]+\. [a-z-]+)?)({_CITATION})")
BINOMIAL = re.compile(r"[A-Z][a-z]+(?: [×x])? [a-z-]{3,}(?: [a-z]+\.)?(?: [a-z-]{3,})?")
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
    text = core(taxon_of(text)[0])
    if padded := identifiers.paddings(text):
        return padded
    found = [text, *_in_either_alphabet(text), _NUMERAL.sub(_other_numeral, text), text.translate(_SPELLED_OUT)]
    found.append(re.sub("[aou]e|aa", lambda spelled: _OTHER_LETTERS[spelled[0]][0], text))
    if text.islower() and text.count(" ") < 2:  # A common noun, where a name would have a capital.
        found += [re.sub(ending, other, text) for ending, other in _PLURALS]
    return list(dict.fromkeys(found))


def taxon_of(text: str) -> tuple[str, str]:
    """What may be a scientific name, and the citation of its authors. Without one, the text stays whole."""
    found = _TAXON.fullmatch(text)
    return (found[1] + found[3], (found[2] + found[4]).strip()) if found else (text, "")


def guesses(text: str, is_common: Callable[[str], bool]) -> list[str]:
    """With a space more or less, an apostrophe, or other letters in some places. Nearly all of them are wrong.

    A word that many records have is not two words that ran together.
    """
    if (text := core(text)).count(" ") >= _MOST_WORDS:
        return []
    common = [range(*it.span()) for it in re.finditer(r"\w+", text) if is_common("".join(words(it[0])))]
    seams = islice((it for it in _SEAM.finditer(text) if not any(it.start() in word for word in common)), _MOST_GUESSES)
    found = [text[: it.start()] + " " * (not it[0]) + text[it.end() :].lower() for it in seams]
    found.append(re.sub("[ -]", "", text))
    found += [f"{text[: it.start()]}'{text[it.start() :]}" for it in _LOST_APOSTROPHE.finditer(text)]
    for parts in map(_DOUBTFUL.split, _in_either_alphabet(text)):
        choices = ([it, *_OTHER_LETTERS.get(it.lower(), "") * (at % 2)] for at, it in enumerate(parts))
        found += map("".join, islice(product(*choices), _MOST_GUESSES))
    return [each for each in dict.fromkeys(found) if each != text]


def single_letters(text: str) -> str:
    """Whether a letter is doubled is the commonest doubt of spelling, and the commonest slip of a key."""
    return _REPEATED_LETTER.sub(r"\1", text)


def undoubled(text: str) -> list[str]:
    """With all repeated letters single, and with all but one, which may rightly be double."""
    runs = list(_REPEATED_LETTER.finditer(text))[:_MOST_WORDS]
    one_kept = (single_letters(text[: it.start()]) + it[0][:2] + single_letters(text[it.end() :]) for it in runs)
    return [each for each in dict.fromkeys([single_letters(text), *one_kept]) if each != text]


def _in_either_alphabet(text: str) -> list[str]:
    """As Arabic and as Persian write it, in plain letters."""
    plain = _ORNAMENTS.sub("", unicodedata.normalize("NFKC", text))
    return [plain.translate(_ARABIC_FORMS), plain.translate(PERSIAN_FORMS)]


def _other_numeral(found: re.Match[str]) -> str:
    written = found[0].lower()
    if written.isdecimal():
        return ROMAN[int(written)].upper() if 0 < int(written) < len(ROMAN) else written
    return str(ROMAN.index(written)) if written in ROMAN else found[0]
