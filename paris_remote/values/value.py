"""What a literal says, whatever its spelling, and the parts in which it is compared."""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    NOTHING = "nothing"
    TEXT = "text"
    NUMBER = "number"
    DATE = "date"
    IDENTIFIER = "identifier"


class Value(NamedTuple):
    kind: Kind
    key: str
    """Equal for literals that differ only in spelling. Records without an id are named after it: it must not change."""
    numbers: tuple[float, ...] = ()
    dates: tuple[int, ...] = ()


class Part(NamedTuple):
    key: str
    aliases: tuple[str, ...] = ()
    """Up to two keys that only look different: 2 for II, oe for ö, the singular for a plural."""
    is_numeral: bool = False
    """Numbers and codes, of which a slight change names another thing."""
    numbers: tuple[float, ...] = ()
    dates: tuple[int, ...] = ()


CODE_LENGTH = 5
"""A number or a code of this length identifies on its own."""
PART_KEY, ALIAS, SECOND_ALIAS, FIRST_LETTER, LENGTH, LETTER_SET, IS_NUMERAL, IS_DISTINGUISHING, DATE = range(9)
"""The columns of the array in which kernels see the parts."""
SAME_CORE = 0.97
"""The likeness of what only looks different: an alias, the order of words, a remark in brackets."""
NEARLY_SAME, CLOSE, SIMILAR = 0.87, 0.75, 0.6
"""Similarities that a slip in one word, in a short name, and in half of a name still reach."""
