"""Positions on Earth. A latitude and a longitude stand in two columns, and are looked up and compared as one point."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from paris_remote.compute.arrays import Flags, Floats, Ints, maxima
from paris_remote.core.terms import XSD, Term, is_literal, literal, text_of
from paris_remote.values import angles
from paris_remote.values.literals import value_of

NO_AXIS, LATITUDE, LONGITUDE = range(3)
DEGREES = 180.0
WKT = "http://www.opengis.net/ont/geosparql#wktLiteral"
_KILOMETRES_PER_DEGREE = 111.2
_WGS84, _SCHEMA = "http://www.w3.org/2003/01/geo/wgs84_pos#", "http://schema.org/"
USUAL_PATHS = (
    ((_WGS84 + "lat",), (_WGS84 + "long",)),
    ((_SCHEMA + "latitude",), (_SCHEMA + "longitude",)),
    ((_SCHEMA + "geo", _SCHEMA + "latitude"), (_SCHEMA + "geo", _SCHEMA + "longitude")),
)
"""Where to look for points while no link has shown where the reference keeps them."""
_NAMES = {
    LATITUDE: re.compile(r"(?:\b|_)lat(?:\b|_)|latitud", re.I),
    LONGITUDE: re.compile(r"(?:\b|_)l(?:ong?|ng)(?:\b|_)|longitud", re.I),
}
_WKT_POINT = re.compile(
    r"(?:<[^>]*/CRS84> *)?point ?z? ?\( *([-+\d.e]+) +([-+\d.e]+)(?: +[-+\d.e]+)? *\)", re.IGNORECASE
)
_FAR = 10.0
"""In degrees, or 1,100 km: points further apart have nothing in common."""
_NEARLY_ALL = 0.9
_PRECISE = re.compile(r"[.,]\d{3}|[°º˚] ?\d|[NSEW]")
_DECIMAL = re.compile(r"[-+]?\d{1,3}\.\d{3,}°?")
_BETWEEN = re.compile(r" ?[,;/] ?| ")
_LONGEST_POINT = 60


def axes(columns: Mapping[int, tuple[str, Sequence[Term]]]) -> dict[int, int]:
    """From the name and a sample of each. They are known by their names, or as the only two with fine decimals.

    The order of those two is a guess, so a search that finds nothing is also made the other way round.
    """
    named, precise = {}, []
    for column, (name, terms) in columns.items():
        sizes = [size for term in terms if (size := abs(degrees(term))) <= DEGREES]
        if len(sizes) >= _NEARLY_ALL * len(terms):
            named[column] = axis_named(name)
            if sum(bool(_PRECISE.search(text_of(term))) for term in terms) > len(terms) / 2:
                is_east = name.lower() == "x" or bool(re.search("[EW]", text_of(terms[0])))
                precise.append((max(sizes) > DEGREES / 2, is_east, max(sizes), column))
    if len(precise) > 2:
        precise = [each for each in precise if columns[each[-1]][0].lower() in ("x", "y")]
    is_misnamed = len(precise) == 2 and max(precise)[0] and named[max(precise)[-1]] == LATITUDE
    if {LATITUDE, LONGITUDE} <= set(named.values()) and not is_misnamed:
        return named
    if len(precise) == 2 and not min(precise)[0]:
        return {min(precise)[-1]: LATITUDE, max(precise)[-1]: LONGITUDE}
    return {}


def axis_named(name: str) -> int:
    return next((axis for axis, pattern in _NAMES.items() if pattern.search(name)), NO_AXIS)


def degrees(term: Term) -> float:
    """NaN unless the literal is a number."""
    return min(reversed(value_of(term).numbers if is_literal(term) else ()), key=abs, default=np.nan)


def point_of(term: Term) -> list[Term]:
    """The latitude and the longitude of a WKT point on Earth, which is written longitude first."""
    found = _WKT_POINT.fullmatch(text_of(term)) if term.endswith("wktLiteral") or term[1:6].lower() == "point" else None
    return [literal(found[at], datatype=XSD + "double") for at in (2, 1)] if found else []


def kilometres_between(first: Term, second: Term) -> float:
    """For two WKT points."""
    return kilometres_apart(*([float(text_of(it)) for it in point_of(each)] for each in (first, second)))


def kilometres_apart(first: Sequence[float], second: Sequence[float]) -> float:
    """Along the great circle, for two pairs of a latitude and a longitude."""
    north, east, other_north, other_east = map(math.radians, (*first, *second))
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    haversine = math.sin((north - other_north) / 2) ** 2 + across
    return _KILOMETRES_PER_DEGREE * math.degrees(2 * math.asin(math.sqrt(min(1.0, max(0.0, haversine)))))


def halves(term: Term) -> list[Term]:
    """The two coordinates of a cell that has both. Empty for any other."""
    text = text_of(term).strip("()[] ")
    for found in _BETWEEN.finditer(text) if len(text) <= _LONGEST_POINT else ():
        both = text[: found.start()], text[found.end() :]
        if all(_DECIMAL.fullmatch(each) or angles.read(each) is not None for each in both):
            return list(map(literal, both))
    return point_of(term)


def searched_point(latitude: Term, longitude: Term) -> Term | None:
    """The literal of a lookup of what is near. None if they are no position."""
    north, east = degrees(latitude), degrees(longitude)
    is_position = abs(north) <= DEGREES / 2 and abs(east) <= DEGREES and (north or east)
    return literal(f"{north} {east}") if is_position else None


def point_likeness(point: Ints, is_latitude: Flags, number: Floats, likeness: Floats) -> Floats:
    """For coordinates that were compared as numbers, that of their whole point. Its gap is its distance over `_FAR`."""
    size = int(point.max()) + 1
    narrowing = np.cos(np.radians(maxima(point, np.minimum(np.abs(number), DEGREES / 2) * is_latitude, size)))[point]
    apart = (1 - likeness) ** 3 * DEGREES * np.where(is_latitude, 1, narrowing)
    north, east = (-maxima(point[each], -apart[each], size, -np.inf)[point] for each in (is_latitude, ~is_latitude))
    across = np.nan_to_num(np.where(is_latitude, east, north), posinf=0)
    gap: Floats = np.minimum(1, np.hypot(apart, across) / _FAR)
    return 1 - gap ** (1 / 3)
