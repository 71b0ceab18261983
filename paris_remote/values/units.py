"""The factor between a column's numbers and the reference's, learned from linked pairs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from paris_remote.core.terms import MINTED, Term, literal, text_of
from paris_remote.values.literals import value_of
from paris_remote.values.numbers import unit_of
from paris_remote.values.text.normalising import core, tidy

CONVERTED = MINTED + "converted"
"""The datatype of a number whose last digits come from its factor, and mean nothing."""
_FOOT, _MILE, _POUND = 0.3048, 1609.344, 453.59237
_DIMENSIONS: tuple[dict[str, float], ...] = (
    {"mm": 0.001, "cm": 0.01, "m metres meters": 1, "km": 1000, "in": _FOOT / 12, "ft feet": _FOOT, "mi miles": _MILE},
    {"m2 m²": 1, "ha": 1e4, "km2 km² sqkm": 1e6, "acres": _MILE**2 / 640, "sqmi": _MILE**2},
    {"mg": 0.001, "g": 1, "kg": 1000, "t": 1e6, "oz": _POUND / 16, "lb lbs": _POUND},
    {"s sec": 1, "min mins minutes": 60, "h hr hrs hours": 3600},
    {"km/h": 1000, "mph": _MILE},
    {"ml": 1, "l": 1000},
    {"w": 1, "kw": 1e3, "mw": 1e6, "hp": 745.7},
)
_SIZES = [{name: size for names, size in sizes.items() for name in names.split()} for sizes in _DIMENSIONS]
_USUAL_FACTORS = sorted(
    {10.0**power for power in range(-9, 10)} | {a / b for it in _SIZES for a in it.values() for b in it.values()}
)
_TOLERANCE = 0.01
_FEWEST_PAIRS, _LEAST_SPREAD = 3, 1.1
"""For numbers without a unit. Two columns that hardly vary are in some ratio by chance."""


class Scale(NamedTuple):
    factors: Mapping[str, float]
    """By the unit that a cell names, or "" for none."""
    support: int = 0

    @classmethod
    def learn(cls, pairs: Iterable[tuple[Term, Term]]) -> "Scale":
        """From local values, each beside one of its counterpart's."""
        groups: dict[str, list[tuple[Sequence[float], float]]] = defaultdict(list)
        for own, theirs in dict.fromkeys(pairs):
            numbers, others = value_of(own).numbers, value_of(theirs).numbers
            if numbers and others and numbers[0] * others[0] > 0:
                groups[_unit(own)].append((numbers, others[0]))
        found = {unit: fit for unit, group in sorted(groups.items()) if (fit := _fit(unit, group))}
        factors = {unit: factor for unit, (factor, _) in found.items()}
        # One unit's factor gives away the reference's own unit, and so the factors of the others.
        for unit in sorted(found, key=lambda unit: -found[unit][1]):
            sizes = _sizes_beside(unit)
            factors = {other: factors[unit] * size / sizes[unit] for other, size in sizes.items()} | factors
        if all(factor == 1 for factor, _ in found.values()):
            factors.setdefault("", 1.0)
        return cls(factors, sum(support for _, support in found.values()))

    def converted(self, term: Term) -> Term | None:
        """None if nothing shows what its unit comes to."""
        numbers = value_of(term).numbers
        if not numbers or (factor := self.factors.get(_unit(term))) == 1:
            return term
        if factor is None:
            return None
        return literal(f"{numbers[0] * factor:.7g}", datatype=CONVERTED)


def _unit(term: Term) -> str:
    return unit_of(core(tidy(text_of(term))))


def _sizes_beside(unit: str) -> dict[str, float]:
    return next((sizes for sizes in _SIZES if unit in sizes), {})


def _fit(unit: str, pairs: Sequence[tuple[Sequence[float], float]]) -> tuple[float, int] | None:
    """A factor that holds for most pairs, and for how many."""
    # A bare "2.474" may be 2,474 as it stands. "2.474 km" beside 2,474 is in another unit, unless cells
    # that can be read in one way only show otherwise.
    is_shown = sum(len(own) == 1 and _is_near(own[0], theirs) for own, theirs in pairs) >= _FEWEST_PAIRS
    readings = 1 if unit and not is_shown else None
    same = sum(any(_is_near(it, theirs) for it in own[:readings]) for own, theirs in pairs)
    if 2 * same >= len(pairs):
        return 1.0, same
    sizes, ratio = _sizes_beside(unit), median(theirs / own[0] for own, theirs in pairs)
    choices = [sizes[unit] / size for size in sizes.values()] or _USUAL_FACTORS
    factor = min(choices, key=lambda each: abs(each - ratio) / each)
    if factor == 1:  # The sources differ, but not in their unit.
        return factor, same
    fitting = [abs(theirs) for own, theirs in pairs if _is_near(own[0] * factor, theirs)]
    is_telling = bool(sizes) or (len(fitting) >= _FEWEST_PAIRS and max(fitting) > _LEAST_SPREAD * min(fitting))
    return (factor, len(fitting)) if is_telling and 2 * len(fitting) > len(pairs) else None


def _is_near(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_TOLERANCE)
