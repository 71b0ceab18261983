"""Writes a local value the way the reference writes the values of that path."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

from paris_remote.core.terms import XSD, Term, datatype_of, language_of, literal, short_name, text_of
from paris_remote.enrichment.dating import Dater, UnfitError
from paris_remote.enrichment.wording import Wording
from paris_remote.values.dates import DATE_TYPES
from paris_remote.values.literals import value_of
from paris_remote.values.numbers import number_key
from paris_remote.values.text.normalising import repaired
from paris_remote.values.units import CONVERTED

_WHOLE_NUMBERS = ("nteger", "#int", "#long", "#short", "#byte", "Int", "Long", "Short", "Byte")
_BOOLEANS = {"true": "true", "yes": "true", "1": "true", "false": "false", "no": "false", "0": "false"}


class Speller:
    def __init__(
        self, agreeing: Sequence[tuple[Term, Term]], existing: Sequence[Term], own: Sequence[Term], *, is_name: bool
    ) -> None:
        """`agreeing` has local values with the reference's spelling. The next two have all values of each side."""
        shapes = Counter((language_of(it), datatype_of(it)) for it in [theirs for _, theirs in agreeing] or existing)
        self._language, self._datatype = min(shapes, key=lambda shape: (-shapes[shape], shape), default=("", ""))
        self._dater = None if is_name else Dater.learn(agreeing, existing, own)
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

    def spell(self, term: Term) -> Term:
        """Raises `UnfitError` if the value does not fit, or cannot be told from its padding."""
        text, value, datatype = repaired(text_of(term)), value_of(term), self._datatype
        if self._dater and value.dates:
            return self._dater.spell(term)
        if datatype in ("", XSD + "anyURI"):
            text = text if datatype else self._wording.spell(text)
            # A value that says which language it is in knows better than the habit.
            return literal(text, self._language and (language_of(term) or self._language), datatype)
        if datatype == XSD + "boolean":
            if text.lower() in _BOOLEANS:
                return literal(_BOOLEANS[text.lower()], datatype=datatype)
        elif value.numbers and datatype not in DATE_TYPES:
            number = value.numbers[min(self._reading, len(value.numbers) - 1)]
            if datatype_of(term) == CONVERTED:
                number = round(number, self._decimals)
            if number.is_integer() or not datatype.endswith(_WHOLE_NUMBERS):
                return literal(f"{Decimal(number_key(number)):f}", datatype=datatype)
        elif datatype_of(term) == datatype or not datatype.startswith(XSD):
            return literal(text, datatype=datatype)
        raise UnfitError(f"not a value of the datatype {short_name(datatype)}")
