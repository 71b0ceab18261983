"""Codes of digits, such as ISBNs and telephone numbers. They are equal or different, and never near."""

import re
from itertools import combinations, pairwise

from paris_remote.values.value import Part, Value

_IDENTIFIER = re.compile(r"(?:isbn(?:-1[03])?:? ?|tel\.?:? ?)?(\+?\(?[0-9][0-9 ()./–-]*[0-9x])")
_SHORT_NUMBER = re.compile(r"\d{3,12}")
_LONG_INTEGER = re.compile(r"(?=\d{16})\d{9,}[1-9]0*")
_CODE = re.compile(r"(?!\d+\.\d+$|\d{4}-\d\d-\d\d$)(?=(?:\D*\d){4})\(?[A-Za-z0-9]+(?:[ ()./–-]{1,2}[A-Za-z0-9]+)*")
_CHARACTER = re.compile("[A-Za-z0-9]")
_SHORTEST_CODE, _LONGEST_CODE = 6, 34


def read(text: str) -> str:
    """The digits of an ISBN, a phone number or a code such as "007"; an ISBN-10 in its 13-digit form."""
    found = _IDENTIFIER.fullmatch(text.lower())
    digits = re.sub(r"[^0-9x]", "", found[1]) if found else ""
    if len(digits) == 10 and _isbn10(digits[:9]) == digits:
        stem = "978" + digits[:9]
        return stem + str(-sum(int(digit) * (3 if at % 2 else 1) for at, digit in enumerate(stem)) % 10)
    return digits


def _isbn10(stem: str) -> str:
    """Nine digits and their check digit."""
    return stem + "0123456789x"[sum(at * int(digit) for at, digit in enumerate(stem, 1)) % 11]


def spellings(text: str, digits: str) -> list[str]:
    groups = re.findall(r"[0-9xX]+", text)
    spellings = [text, digits, *(separator.join(groups) for separator in ("", "-", " ", "."))]
    if len(groups) == 3:
        spellings.append("({}) {}-{}".format(*groups))
    if len(digits) == 10:
        spellings.append(f"{digits[:3]}-{digits[3:6]}-{digits[6:]}")
    if len(digits) == 13 and digits.startswith(("978", "979")) and digits.isdecimal():
        # Where an ISBN's hyphens go depends on its publisher, so every place is tried.
        short = _isbn10(digits[3:12]).upper()
        bodies = [f"{short[:a]}-{short[a:b]}-{short[b:9]}" for a in (1, 2, 3) for b in range(a + 2, 9)]
        spellings += [short, *(f"{body}-{short[9]}" for body in bodies)]
        spellings += [f"{digits[:3]}-{body}-{digits[12]}" for body in [digits[3:12], *bodies]]
    return spellings


def paddings(text: str) -> list[str]:
    """A spreadsheet drops the zeros at the start of a code. Empty unless the text may be such a code."""
    return [text, "0" + text, "00" + text, text.lstrip("0") or text] if _SHORT_NUMBER.fullmatch(text) else []


def long_integer(text: str) -> str:
    """The digits of a whole number that is too long for a float, and too exact for a measure."""
    return digits if _LONG_INTEGER.fullmatch(digits := text.replace(" ", "")) else ""


def run_of(text: str) -> str:
    """A code, which may have letters, without what sets its groups apart. Empty for dates, fractions and words."""
    run = "".join(_CHARACTER.findall(text)) if _CODE.fullmatch(text) and not re.search("[a-z]{4}", text) else ""
    return run.upper() if _SHORTEST_CODE <= len(run) <= _LONGEST_CODE else ""


def layout_of(code: str) -> str:
    """To be filled, by `format`, with the characters of another code."""
    return _CHARACTER.sub("{}", code)


def groupings(run: str) -> list[str]:
    """In two or three groups of any size, or in even groups from either end, with or without its letters apart."""
    letters = {found.start() for found in re.finditer(r"(?<=\d)(?=\D)|(?<=\D)(?=\d)", run)}
    start, size = min(letters, default=0), len(run)
    cuts = [set(each) for count in range(3 if size < 16 else 2) for each in combinations(range(1, size), count)]
    for step in range(2, 6):
        for even in (range(step, size, step), range(size - step, 0, -step), range(start + step, size, step)):
            cuts += [letters, set(even), letters | set(even)]
    groups = ([run[a:b] for a, b in pairwise([0, *sorted(each), size])] for each in cuts)
    return list(dict.fromkeys(separator.join(each) for each in groups for separator in " -."))


def strength(value: Value) -> float:
    return min(1.0, len(value.key) / 8)


def part(value: Value) -> Part:
    """One number of ten digits in eleven passes for an ISBN, and must still equal itself as a typed integer."""
    key = value.key
    short = [_isbn10(key[3:12])] if len(key) == 13 and key.startswith("978") and key.isdecimal() else []
    return Part(key, (key.lstrip("0"), *short), is_numeral=True)
