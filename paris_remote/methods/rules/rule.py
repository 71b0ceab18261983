"""A context-aware link rule (Cimmino and Corchuelo's Sorbas): a base rule, and support rules for its context."""

from dataclasses import dataclass
from functools import cached_property

from paris_remote.core.terms import Steps, is_absolute_iri, parse_path, predicate_of, short_name, short_path
from paris_remote.files.toml import FieldError


@dataclass(frozen=True)
class Comparison:
    """Holds where a literal at the end of each path is at least this similar."""

    local: str
    reference: str
    similarity: float
    scale: float = 0.0
    """Numbers smaller than this get the tolerance of one this large."""

    def __post_init__(self) -> None:
        for name, path in (("local", self.local_path), ("reference", self.reference_path)):
            if not all(is_absolute_iri(predicate_of(step)) for step in path):
                raise FieldError(name, "must be a path of full IRIs, such as <http://e.org/a>/^<http://e.org/b>")
        if not 0 < self.similarity <= 1:
            raise FieldError("similarity", "must be above 0 and at most 1")
        if not 0 <= self.scale < float("inf"):
            raise FieldError("scale", "must be a finite number, 0 or more")

    @cached_property
    def local_path(self) -> Steps:
        return parse_path(self.local)

    @cached_property
    def reference_path(self) -> Steps:
        return parse_path(self.reference)

    def summary(self) -> str:
        return f"{short_path(self.local_path)} ~ {short_path(self.reference_path)} ≥ {self.similarity:g}"


@dataclass(frozen=True)
class Rule:
    base: tuple[Comparison, ...]
    """Any one of these makes a candidate."""
    support: tuple[Comparison, ...] = ()
    theta: float = 0.0
    """The overlap that one support rule must reach. At 0, they only choose between candidates."""
    gamma: float = 0.0
    """The value that the support rules were selected with. It plays no part in applying them."""
    local_class: str = ""
    reference_class: str = ""

    def __post_init__(self) -> None:
        if not self.base:
            raise FieldError("base", "needs a comparison")
        for name in ("theta", "gamma"):
            if not 0 <= getattr(self, name) <= 1:
                raise FieldError(name, "must be between 0 and 1")
        for name in ("local_class", "reference_class"):
            if getattr(self, name) and not is_absolute_iri(getattr(self, name)):
                raise FieldError(name, "must be a full IRI")

    def summary(self) -> str:
        base, support = (" or ".join(each.summary() for each in part) for part in (self.base, self.support))
        context = f", supported by {support} (θ {self.theta:g}, γ {self.gamma:g})" if support else ""
        return f"{short_name(self.local_class) or 'any entity'}: {base}{context}"
