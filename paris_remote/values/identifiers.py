"""Codes of digits, such as ISBNs and telephone numbers. They are equal or different, and never near."""

import re

from paris_remote.values.value import Part, Value

_IDENTIFIER = re.compile(r"(?:isbn(?:-1[03])?:? ?|tel\.?:? ?)?(\+?\(?[0-9][0-9 ()./–-]*[0-9x])")
_SHORT_NUMBER = re.compile(r"\d{3,12}")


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


def strength(value: Value) -> float:
    return min(1.0, len(value.key) / 8)


def part(value: Value) -> Part:
    return Part(value.key, (value.key.lstrip("0"),), is_numeral=True)
