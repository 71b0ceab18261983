"""A latitude or a longitude in degrees, minutes and seconds, or with the letter of its hemisphere."""

import re

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_MINUTE, _SECOND = "['′’´m]", "(?:[\"″”s]|['′’´]{2})"
_ANGLE = re.compile(
    rf"([-+−NSEW]?) ?{_NUMBER}(?:(?: ?[°º˚d] ?|[ :-]){_NUMBER}(?:(?: ?{_MINUTE} ?|[ :-]){_NUMBER} ?{_SECOND}?"
    rf"| ?{_MINUTE})?| ?[°º˚])? ?([NSEW]?)"
)
_MARKED = re.compile(r"[°º˚].*\d|^[NSEW].*[°º˚]|[°º˚].*[NSEW]$")
_LETTERED = re.compile(r"(?=.*[NSEW]).*(?:[.,]\d\d|\d[ :dm-]\d\d?[ :m-]\d)")
"""Without a sign for degrees it must be precise: "N 7" is a road, and "60 W" a lamp."""


def read(text: str) -> float | None:
    """In degrees, which are negative in the south and the west."""
    if not (found := _ANGLE.fullmatch(text)) or not (_MARKED.search(text) or _LETTERED.match(text)):
        return None
    before, *numbers, after = found.groups("0")
    degrees, minutes, seconds = (float(each.replace(",", ".")) for each in numbers)
    if (before and after) or degrees > 180 or max(minutes, seconds) > 60:
        return None
    return round(degrees + minutes / 60 + seconds / 3600, 7) * (-1 if before + after in ("-", "−", "S", "W") else 1)
