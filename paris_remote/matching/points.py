"""A latitude and a longitude are one point."""

import re
from typing import TYPE_CHECKING

import numpy as np

from paris_remote.graph.arrays import maxima, spread_sample
from paris_remote.graph.ontology import Ontology
from paris_remote.graph.paths import PathFacts
from paris_remote.jit import Ints
from paris_remote.literals.comparison import FIRST_TOKEN, Likeness
from paris_remote.literals.values import value_of
from paris_remote.terms import XSD, Term, literal, short_name, text_of

if TYPE_CHECKING:
    from paris_remote.matching.sides import Sides

NO_AXIS, LATITUDE, LONGITUDE = range(3)
DEGREES = 180.0
_WGS84, _SCHEMA = "http://www.w3.org/2003/01/geo/wgs84_pos#", "http://schema.org/"
USUAL_PATHS = (
    ((_WGS84 + "lat",), (_WGS84 + "long",)),
    ((_SCHEMA + "latitude",), (_SCHEMA + "longitude",)),
    ((_SCHEMA + "geo", _SCHEMA + "latitude"), (_SCHEMA + "geo", _SCHEMA + "longitude")),
)
"""Where to look for points while no link has shown where the reference keeps them."""
_FAR = 10.0
"""In degrees, or 1,100 km: points further apart have nothing in common."""
_NAMES = {
    LATITUDE: re.compile(r"(?:\b|_)lat(?:\b|_)|latitud", re.I),
    LONGITUDE: re.compile(r"(?:\b|_)l(?:ong?|ng)(?:\b|_)|longitud", re.I),
}
_WKT_POINT = re.compile(
    r"(?:<[^>]*/CRS84> *)?point ?z? ?\( *([-+\d.e]+) +([-+\d.e]+)(?: +[-+\d.e]+)? *\)", re.IGNORECASE
)
_PRECISE = re.compile(r"[.,]\d{3}")
_SAMPLE, _NEARLY_ALL = 200, 0.9


def axes(ontology: Ontology, facts: PathFacts) -> Ints:
    """For each path. Columns of degrees are known by their names, or else by being the only two with fine decimals."""
    rows = np.flatnonzero(facts.is_direct & facts.is_literal[facts.end])
    rows = rows[np.argsort(facts.path[rows], kind="stable")]
    axis, unnamed = np.zeros(len(ontology.predicates), np.int64), []
    for column in np.split(rows, np.flatnonzero(np.diff(facts.path[rows])) + 1) if len(rows) else []:
        terms = [ontology.terms[end] for end in facts.end[column[spread_sample(len(column), _SAMPLE)]].tolist()]
        sizes = [size for term in terms if (size := abs(degrees(term))) <= DEGREES]
        if len(sizes) >= _NEARLY_ALL * len(terms):
            predicate = int(facts.first_step[facts.path[column[0]]]) >> 1
            name = short_name(ontology.predicates[predicate])
            axis[predicate] = next((each for each, pattern in _NAMES.items() if pattern.search(name)), NO_AXIS)
            if sum(bool(_PRECISE.search(text_of(term))) for term in terms) > len(terms) / 2:
                unnamed.append((max(sizes), predicate))
    if not {LATITUDE, LONGITUDE} <= set(axis.tolist()):
        axis[:] = NO_AXIS
        if len(unnamed) == 2 and min(unnamed)[0] <= DEGREES / 2:
            axis[min(unnamed)[1]], axis[max(unnamed)[1]] = LATITUDE, LONGITUDE
    return axis[facts.last_step >> 1]  # type: ignore[no-any-return]


def degrees(term: Term) -> float:
    """NaN unless the literal is a number."""
    return min(value_of(term).numbers, key=abs, default=np.nan)


def point_of(term: Term) -> list[Term]:
    """The latitude and the longitude of a WKT point on Earth, which is written longitude first."""
    found = _WKT_POINT.fullmatch(text_of(term)) if term.endswith("wktLiteral") or term[1:6].lower() == "point" else None
    return [literal(found[at], datatype=XSD + "double") for at in (2, 1)] if found else []


def as_points(sides: "Sides", pair: Ints, local_row: Ints, found: Likeness) -> Likeness:
    """Gives each compared coordinate the likeness of its whole point, whose gap is its distance over `_FAR`."""
    local = sides.local
    axis = local.axis[local.facts.path[local_row]]
    at = np.flatnonzero(axis)
    if len(at):
        pair, is_latitude, size = pair[at], axis[at] == LATITUDE, int(pair.max()) + 1
        value = local.value[local.facts.end[local_row[at]]]
        number = np.nan_to_num(
            sides.literals.numbers[sides.literals.tokens[sides.literals.values[value, FIRST_TOKEN]], 0]
        )
        narrowing = np.cos(np.radians(maxima(pair, np.minimum(np.abs(number), DEGREES / 2) * is_latitude, size)))[pair]
        apart = (1 - found.own[at]) ** 3 * DEGREES * np.where(is_latitude, 1, narrowing)
        north, east = (-maxima(pair[each], -apart[each], size, -np.inf)[pair] for each in (is_latitude, ~is_latitude))
        across = np.nan_to_num(np.where(is_latitude, east, north), posinf=0)
        for each in found:
            each[at] = 1 - np.minimum(1, np.hypot(apart, across) / _FAR) ** (1 / 3)
    return found
