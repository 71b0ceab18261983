"""How a knowledge base is modelled, on whatever engine: where its names and classes are, and what is no thing."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

from paris_remote.core.terms import LANGUAGE_TAG, SUBCLASS, TYPE, Term, is_absolute_iri
from paris_remote.files.toml import FieldError

_IRIS = (
    *("class_property", "subclass_property", "labels", "aliases", "other_names", "skip_predicates"),
    *("marks", "redirects", "page_predicates", "page_classes"),
)


@dataclass(frozen=True, slots=True)
class Vocabulary:
    """See docs/connectors.md for the fields."""

    vocabularies: tuple[str, ...] = ()
    """The names of those that it is made of."""
    marks: tuple[str, ...] = ()
    entities: str = ""
    claims: str = ""
    class_property: str = TYPE
    subclass_property: str = SUBCLASS
    labels: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    other_names: tuple[str, ...] = ()
    languages: tuple[str, ...] = ()
    skip_predicates: tuple[str, ...] = ()
    skip_prefixes: tuple[str, ...] = ()
    only_prefixes: tuple[str, ...] = ()
    skip_objects: tuple[str, ...] = ()
    redirects: tuple[str, ...] = ()
    page_predicates: tuple[str, ...] = ()
    page_classes: tuple[str, ...] = ()
    page_marks: tuple[str, ...] = ()
    has_label_nodes: bool = False

    def __post_init__(self) -> None:
        for name in _IRIS:
            value = getattr(self, name)
            if not all(map(is_absolute_iri, [value] if isinstance(value, str) else value)):
                raise FieldError(name, "takes full IRIs")
        if not all(map(LANGUAGE_TAG.fullmatch, self.languages)):
            raise FieldError("languages", "takes language tags, such as en or pt-BR")

    @property
    def telling(self) -> tuple[Term, ...]:
        """The predicates that show whether a term is a redirect or a page."""
        return *self.redirects, *self.page_predicates, *[self.class_property] * bool(self.page_classes)

    def with_filters_of(self, other: "Vocabulary") -> "Vocabulary":
        names = ("skip_predicates", "skip_prefixes", "only_prefixes")
        return replace(self, **{name: getattr(other, name) for name in names})

    def admits(self, predicate: Term) -> bool:
        """Whether "all the facts" of a term include those of this predicate."""
        starts = (*self.only_prefixes, *self.labels, *self.aliases) if self.only_prefixes else ("",)
        is_skipped = predicate in self.skip_predicates or predicate.startswith(self.skip_prefixes)
        return predicate.startswith(starts) and not is_skipped


def merged(parts: Iterable[Vocabulary]) -> Vocabulary:
    """Lists add up. Of other fields, the first that is stated holds."""
    values: dict[str, Any] = {}
    for part in parts:
        for field in fields(Vocabulary):
            value = getattr(part, field.name)
            if isinstance(value, tuple):
                values[field.name] = tuple(dict.fromkeys((*values.get(field.name, ()), *value)))
            elif value != field.default:
                values.setdefault(field.name, value)
    return Vocabulary(**values)
