"""Writes a local value the way the reference writes the values of that path, or says why it does not fit."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from paris_remote.core.terms import XSD, Term, datatype_of, language_of, literal, short_name, text_of
from paris_remote.enrichment.dating import Dater, UnfitError
from paris_remote.enrichment.wording import Wording
from paris_remote.remote.schema import Takes
from paris_remote.values.dates import DATE_TYPES
from paris_remote.values.literals import value_of
from paris_remote.values.numbers import number_key
from paris_remote.values.positions import DEGREES, WKT, point_of
from paris_remote.values.text.normalising import repaired
from paris_remote.values.units import CONVERTED

_WHOLE_NUMBERS = ("nteger", "#int", "#long", "#short", "#byte", "Int", "Long", "Short", "Byte")
_BOOLEANS = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}
_MANGLED_NUMBER = re.compile(r"\d(?:[.,]\d+)?E\+\d+|\d+\.0", re.IGNORECASE)
_ROUGH_NUMBER = re.compile(r"^[~≈]|\((?:[^)]*\b)?(?:ca?|circa|about|approx\w*|est\w*)\b|\?", re.IGNORECASE)
_NINES = re.compile(r"-?9{3,}")
_URL = re.compile(r"https?://\S+")
_TELLING_EXAMPLES = 5


class Speller:
    def __init__(
        self,
        agreeing: Sequence[tuple[Term, Term]],
        existing: Sequence[Term],
        own: Sequence[Term],
        takes: Takes,
        *,
        is_name: bool,
        is_in_wikibase: bool,
    ) -> None:
        """`agreeing` has local values with the reference's spelling. The next two have all values of each side."""
        shapes = Counter((language_of(it), datatype_of(it)) for it in [theirs for _, theirs in agreeing] or existing)
        self._language, self._datatype = min(shapes, key=lambda shape: (-shapes[shape], shape), default=("", ""))
        self._takes, self._existing = takes, existing
        is_text = is_name or takes in (Takes.STRING, Takes.IDENTIFIER, Takes.TEXT_IN_A_LANGUAGE)
        self._dater = None if is_text else Dater.learn(agreeing, existing, own, keeps_precision=is_in_wikibase)
        self._wording = Wording(
            [(repaired(text_of(mine)), text_of(theirs)) for mine, theirs in agreeing],
            [*map(text_of, existing)],
            [*map(text_of, own)],
            is_name=is_name,
        )
        self._decimals = max((len(text_of(it).partition(".")[2].rstrip("0")) for it in existing), default=0)
        readings = [(value_of(mine).numbers, value_of(theirs).numbers) for mine, theirs in agreeing]
        votes = [mine.index(it[0]) for mine, it in readings if len(mine) > 1 and it and it[0] in mine]
        self._reading = int(2 * sum(votes) > len(votes))
        """Which reading of an ambiguous number has been the right one."""
        is_telling = len(existing) >= _TELLING_EXAMPLES
        has_letters = any(map(str.isalpha, "".join(map(text_of, existing))))
        are_codes = takes is Takes.IDENTIFIER or (takes is Takes.STRING and not has_letters)
        self._characters = [_characters(text_of(it)) for it in existing if are_codes and is_telling]
        self._highest = max((abs(it) for each in existing for it in value_of(each).numbers[:1]), default=math.inf)

    @property
    def writes_dates(self) -> bool:
        return self._dater is not None

    def spell(self, term: Term) -> Term:
        """Raises `UnfitError` if the value does not fit, or cannot be told from its padding."""
        text, value, datatype = repaired(text_of(term)), value_of(term), self._datatype
        if self._takes is Takes.POSITION:
            return self._point(term)
        if self._takes is Takes.IDENTIFIER or self._characters:
            return self._identifier(text)
        if self._takes is Takes.URL and not (self._existing and _URL.fullmatch(text)):
            raise UnfitError("not a URL")
        if self._takes is Takes.ENTITY:
            raise UnfitError("the reference has entities here, not text")
        if self._takes is Takes.OTHER:
            raise UnfitError("the property takes a type of value that cannot be made from a cell, such as a file")
        if self._dater:
            return self._dater.spell(term)
        if datatype in ("", XSD + "anyURI"):
            text = text if datatype or _URL.fullmatch(text) else self._wording.spell(text)
            # A value that says which language it is in knows better than the habit.
            return literal(text, self._language and (language_of(term) or self._language), datatype)
        if not value.numbers:  # Such as "781 employees".
            value = value_of(literal(self._wording.unpadded(text)))
        if datatype == XSD + "boolean":
            if text.lower() in _BOOLEANS:
                return literal(_BOOLEANS[text.lower()], datatype=datatype)
        elif value.numbers and datatype not in DATE_TYPES:
            if _ROUGH_NUMBER.search(text):
                raise UnfitError("it is only approximate")
            number = value.numbers[min(self._reading, len(value.numbers) - 1)]
            if _NINES.fullmatch(number_key(number)) and abs(number) > self._highest:
                raise UnfitError("a filler: it is all nines, and beyond the reference's values")
            if datatype_of(term) == CONVERTED:
                number = round(number, self._decimals)
            if number.is_integer() or not datatype.endswith(_WHOLE_NUMBERS):
                return literal(f"{Decimal(number_key(number)):f}", datatype=datatype)
        elif datatype_of(term) == datatype or not datatype.startswith(XSD):
            return literal(text, datatype=datatype)
        raise UnfitError(f"not a value of the datatype {short_name(datatype)}")

    def _point(self, term: Term) -> Term:
        if not (coordinates := [text_of(each) for each in point_of(term)]):
            raise UnfitError("not a position: it needs one latitude and one longitude")
        north, east = map(float, coordinates)
        if abs(north) > DEGREES / 2 or abs(east) > DEGREES:
            raise UnfitError("no position on Earth")
        if not north and not east:
            raise UnfitError("0, 0 is no position")
        start = text_of(self._existing[0]).partition("(")[0] if self._existing else "Point"
        # Virtuoso answers with a datatype of its own, whichever was loaded.
        datatype = WKT if self._datatype.endswith("virtrdf#Geometry") else self._datatype
        return literal(f"{start}({coordinates[1]} {coordinates[0]})", datatype=datatype)

    def _identifier(self, text: str) -> Term:
        if _URL.fullmatch(text) and not any(_URL.fullmatch(text_of(each)) for each in self._existing):
            raise UnfitError("a URL, where the property takes an identifier")
        characters = _characters(text)
        if seen := self._characters:
            signs = frozenset.intersection(*seen) - {"0", "a", "A"}
            if not signs <= characters <= frozenset.union(*seen):
                raise UnfitError("not written like the reference's values", *self._existing[:2])
        elif _MANGLED_NUMBER.fullmatch(text):
            raise UnfitError("a spreadsheet seems to have turned this identifier into a number")
        return literal(text)


def _characters(text: str) -> frozenset[str]:
    """Its kinds of letters and digits, and each of its other signs."""
    return frozenset("0" if it.isdigit() else "A" if it.isupper() else "a" if it.isalpha() else it for it in text)
