"""Connector profiles: how an engine is asked, and what is known of an endpoint, read from TOML."""

from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from paris_remote.core.errors import InputError
from paris_remote.files.toml import FieldError, from_table, read_toml
from paris_remote.http.pacing import Pace
from paris_remote.remote.vocabulary import Vocabulary, merged

PLAIN = "sparql"
_OF_THE_ENGINE = (
    "search",
    "matches_by_value",
    "separates_string_datatype",
    "rounds_doubles",
    "computes_patterns",
    "abbreviates",
    "writes_xml_faster",
    "announces_row_cap",
    "reads_ahead_of_filters",
    "has_native_numbers",
    "keeps_tag_case",
)
_OF_THE_PACE = (
    "concurrency",
    "distant_concurrency",
    "requests_per_second",
    "query_seconds_per_window",
    "errors_per_window",
)
_OPTIONAL = {"language", "fragments"}
_PACKAGE = Path(__file__).resolve().parent.parent
# Installed, the profiles are inside the package. In a checkout they stand beside it.
_FOLDER = _PACKAGE / "connectors" if (_PACKAGE / "connectors").is_dir() else _PACKAGE.parent / "connectors"
_VOCABULARIES = _FOLDER / "vocabularies"


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits(Pace):
    rows: int
    terms: int
    entities: int
    searches: int
    branches: int
    scanned_labels: int
    answer_megabytes: float

    def __post_init__(self) -> None:
        for limit in fields(self):
            if not getattr(self, limit.name) > 0:
                raise FieldError(limit.name, "must be above 0")


@dataclass(frozen=True, slots=True)
class Search:
    """One way to use a text index. See docs/connectors.md for the placeholders."""

    name: str
    pattern: str
    word: str = "$word"
    joiner: str = " "
    query_is_pattern: bool = False
    by_prefix: bool = False
    whole_text: bool = False
    alternative: str = ""
    begun_word: str = ""
    longest_word: int = 1000

    def __post_init__(self) -> None:
        pattern, word = Template(self.pattern), Template(self.word)
        if not pattern.is_valid() or set(pattern.get_identifiers()) - _OPTIONAL != {"query", "holder"}:
            raise FieldError("pattern", "must use $query and $holder, and may use only $language and $fragments")
        wanted = "quoted" if self.query_is_pattern else "word"
        if not word.is_valid() or word.get_identifiers() != [wanted]:
            raise FieldError("word", f"must use ${wanted}, and no other placeholder")
        if self.begun_word and Template(self.begun_word).get_identifiers() != [wanted]:
            raise FieldError("begun_word", f"must use ${wanted}, and no other placeholder")
        if self.alternative and (self.query_is_pattern or self.by_prefix or self.whole_text):
            raise FieldError("alternative", "goes only with a search text that is made of words")

    def meaning(self) -> dict[str, Any]:
        """All that changes its hits, for the cache's keys."""
        others = ("alternative", "begun_word", "longest_word")
        return {name: value for name, value in asdict(self).items() if name not in others}


class Style(NamedTuple):
    """How a query and its answer are written on the wire."""

    asks_for_xml: bool = False
    escapes_letters: bool = True
    """Those beyond ASCII, which makes them three times as long."""


USUAL = Style()


@dataclass(frozen=True, slots=True)
class Profile:
    name: str
    limits: Limits
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    """In a file, its fields stand beside the others."""
    url: str = ""
    server: str = ""
    status_request: str = ""
    status_mark: str = ""
    signature: str = ""
    """A pattern that finds a word only on this engine. Its searches are not tried on an unknown one without that."""
    wants_contact: bool = False
    matches_by_value: bool = False
    separates_string_datatype: bool = False
    rounds_doubles: bool = False
    computes_patterns: bool = False
    abbreviates: bool = False
    writes_xml_faster: bool = False
    announces_row_cap: bool = False
    reads_ahead_of_filters: bool = False
    has_native_numbers: bool = False
    keeps_tag_case: bool = False
    search: tuple[Search, ...] = ()
    articles_at: str = ""
    """The endpoint that has the scholarly articles which this one lacks."""
    signs_of_articles: tuple[str, ...] = ()

    def on_engine(self, engine: "Profile") -> "Profile":
        """The same data and pace, asked in another engine's way."""
        limits = replace(self.limits, branches=min(self.limits.branches, engine.limits.branches))
        return replace(self, limits=limits, **{name: getattr(engine, name) for name in _OF_THE_ENGINE})

    def at_the_pace_of(self, endpoint: "Profile") -> "Profile":
        """The same questions, asked no faster than `endpoint` allows."""
        slower = {name: min(getattr(self.limits, name), getattr(endpoint.limits, name)) for name in _OF_THE_PACE}
        limits = replace(self.limits, window=endpoint.limits.window, **slower)
        return replace(self, limits=limits, wants_contact=endpoint.wants_contact)


def profile_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_profile(name_or_file: str) -> Profile:
    table = _inherited(name_or_file, ())
    if "vocabulary" in table:
        raise InputError(f"{name_or_file}: field 'vocabulary': its fields stand beside the others, not in a table")
    own = {each.name: table.pop(each.name) for each in fields(Vocabulary) if each.name in table}
    profile = from_table(Profile, {"name": Path(name_or_file).stem} | table, name_or_file)
    stated = from_table(Vocabulary, own, name_or_file)
    named = merged(_vocabulary(name, name_or_file) for name in stated.vocabularies)
    overriding = {name: getattr(stated, name) for name in own.keys() - {"vocabularies"}}
    return replace(profile, vocabulary=replace(named, **overriding))


def built_in_vocabularies() -> list[Vocabulary]:
    return [_vocabulary(path.stem, path.name) for path in sorted(_VOCABULARIES.glob("*.toml"))]


def _vocabulary(name: str, source: str) -> Vocabulary:
    """With those that it builds on. Its own name comes first."""
    if name not in (names := sorted(path.stem for path in _VOCABULARIES.glob("*.toml"))):
        raise InputError(f"{source}: field 'vocabularies': {name!r} is not one of {', '.join(names)}")
    own = from_table(Vocabulary, read_toml(_VOCABULARIES / f"{name}.toml"), name)
    return merged([Vocabulary((name,)), own, *(_vocabulary(each, name) for each in own.vocabularies)])


@cache
def built_in_profiles() -> tuple[Profile, ...]:
    return tuple(map(load_profile, profile_names()))


def _inherited(name: str, descendants: tuple[str, ...]) -> dict[str, Any]:
    if name in descendants:
        raise InputError(f"{descendants[0]}: field 'extends' leads back to {name}")
    path = _FOLDER / f"{name}.toml" if name in profile_names() else Path(name)
    if not path.is_file():
        asked = f"{descendants[-1]}: field 'extends': " if descendants else ""
        raise InputError(f"{asked}connector {name!r} is neither a file nor one of {', '.join(profile_names())}")
    table = read_toml(path)
    if name == PLAIN:
        return table
    parent = str(table.pop("extends", PLAIN))
    base = _inherited(parent if parent in profile_names() else str(path.parent / parent), (*descendants, name))
    if isinstance(table.get("limits"), dict):
        if "concurrency" in table["limits"]:  # It is a limit at any distance, unless the same file says otherwise.
            table["limits"].setdefault("distant_concurrency", 1)
        table["limits"] = base["limits"] | table["limits"]
    return base | table
