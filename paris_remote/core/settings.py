"""What a user may choose, checked once."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from paris_remote.core.errors import InputError
from paris_remote.core.pickling import restore_fields
from paris_remote.core.terms import LANGUAGE_TAG

Method: TypeAlias = Literal["calibrated", "paris", "sigma"]
Literals: TypeAlias = Literal["exact", "normalised", "shingled"]
ColumnMap: TypeAlias = tuple[tuple[str, str], ...]
"""Columns, each with the property that the user says it is."""
EQUATIONS = (1, 13, 16, 20)
_THRESHOLDS = {"calibrated": 0.5, "paris": 0.1, "sigma": 0.25}
_CAUTIOUS = 0.9


def column_map(given: Mapping[str, str] | str | Iterable[str]) -> ColumnMap:
    """From a dict, or from texts such as "code=P296"."""
    if isinstance(given, Mapping):
        return tuple((str(column), str(name)) for column, name in given.items())
    pairs = []
    for text in [given] if isinstance(given, str) else given:
        # A column's name may have an "=" of its own, and so may an IRI.
        iri_at = text.find("//", text.find("="))
        at = text.rfind("=", 0, iri_at if iri_at >= 0 else len(text))
        if at < 1 or not text[at + 1 :].strip():
            raise InputError(f"--map takes COLUMN=PROPERTY, such as born=P569, not {text!r}")
        pairs.append((text[:at].strip(), text[at + 1 :].strip()))
    return tuple(pairs)


def wanted_columns(given: Mapping[str, str] | str | Iterable[str]) -> ColumnMap:
    """From a dict, or from texts such as "born=birthDate". A column's name is empty where the user gives none."""
    if isinstance(given, Mapping):
        return column_map(given)
    texts = [given] if isinstance(given, str) else given
    named = ((re.fullmatch(r"([^=<:]+)=(.+)", text), text) for text in texts)
    return tuple((found[1].strip(), found[2].strip()) if found else ("", text) for found, text in named)


@dataclass(frozen=True, slots=True)
class Settings:
    """How to match."""

    method: Method = "calibrated"
    threshold: float | None = None
    max_join: int = 2
    one_to_one: bool = False
    private: tuple[str, ...] = ()
    literals: Literals = "normalised"
    equation: int = 1
    negative_evidence: bool = False
    class_: str | None = None
    ignore: tuple[str, ...] = ()
    map: ColumnMap = ()

    __setstate__ = restore_fields

    def __post_init__(self) -> None:
        for flag, value, allowed in (
            ("--method", self.method, get_args(Method)),
            ("--max-join", self.max_join, (1, 2)),
            ("--literals", self.literals, get_args(Literals)),
            ("--equation", self.equation, EQUATIONS),
        ):
            if value not in allowed:
                raise InputError(f"{flag} must be one of {', '.join(map(str, allowed))}, not {value!r}")
        if self.class_ is not None and not self.class_.strip():
            raise InputError("--class must be a full IRI, a code such as Q5, or a label")
        if not 0 <= self.least_score <= 1:
            raise InputError(f"--threshold must be between 0 and 1, not {self.threshold}")
        if self.method != "paris" and (self.literals != "normalised" or self.equation != 1 or self.negative_evidence):
            raise InputError("--literals, --equation and --negative-evidence are variants of --method paris")

    @property
    def least_score(self) -> float:
        return _THRESHOLDS[self.method] if self.threshold is None else self.threshold


@dataclass(frozen=True, slots=True)
class Wishes:
    """What an enrichment of the reference may hold."""

    min_score: float | None = None
    columns: tuple[str, ...] = ()
    new_entities: bool = True
    map: ColumnMap = ()
    class_: str | None = None
    label_language: str | None = None
    description: str | None = None

    def __post_init__(self) -> None:
        if self.label_language is not None and not LANGUAGE_TAG.fullmatch(self.label_language):
            raise InputError(f"--label-language {self.label_language!r} is not a language tag, such as de or mul")
        if not 0 <= self.least_score <= 1:
            raise InputError(f"--min-score must be between 0 and 1, not {self.min_score}")

    @property
    def least_score(self) -> float:
        return _CAUTIOUS if self.min_score is None else self.min_score

    def least_link_score(self, run: Settings) -> float:
        """SiGMa's scores are no probabilities, and even its right links have low ones."""
        return run.least_score if self.min_score is None and run.method == "sigma" else self.least_score


@dataclass(frozen=True, slots=True)
class Access:
    """Where the reference is, and how to behave there."""

    endpoint: object = None
    """A URL, a profile's name or a `SPARQLWrapper`."""
    reference: str | None = None
    graph: str | None = None
    connector: str | None = None
    languages: tuple[str, ...] = ()
    contact: str | None = None
    headers: tuple[str, ...] = ()
    cache: str | None = None
    refresh: bool = False
    max_requests: int | None = None

    def __post_init__(self) -> None:
        if (self.endpoint is None) == (self.reference is None):
            raise InputError("give either --endpoint or --reference")
        for tag in self.languages:
            if not LANGUAGE_TAG.fullmatch(tag):
                raise InputError(f"--language {tag!r} is not a language tag, such as en or pt-BR")
        if self.max_requests is not None and self.max_requests < 0:
            raise InputError("--max-requests cannot be negative")


@dataclass(frozen=True, slots=True)
class Dialect:
    """What settles an ambiguous table. Each is detected where it is not given."""

    id_column: str | tuple[str, ...] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header_row: int | Literal["none"] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.header_row, str) and self.header_row != "none":
            raise InputError(f"--header-row must be the number of a line, or 'none', not {self.header_row!r}")

    @property
    def id_columns(self) -> tuple[str, ...]:
        return (self.id_column,) if isinstance(self.id_column, str) else self.id_column or ()


@dataclass(frozen=True, slots=True)
class LeastLinks:
    """How many links a run must have to count as a result."""

    number: int = 0
    percentage: float = 0
    """Of the earlier run's links."""

    @classmethod
    def of(cls, given: int | str | Sequence[int | str] | None) -> "LeastLinks":
        number, percentage = 0, 0.0
        for each in given if isinstance(given, list | tuple) else [] if given is None else [given]:
            if not (found := re.fullmatch(r"(\d+)|(\d+(?:\.\d+)?) ?%", str(each).strip())):
                raise InputError(f"--min-links must be a whole number, or a percentage such as 80%, not {each!r}")
            number, percentage = max(number, int(found[1] or 0)), max(percentage, float(found[2] or 0))
        return cls(number, percentage)

    def after(self, earlier_links: int) -> int:
        return max(self.number, math.ceil(self.percentage * earlier_links / 100))
