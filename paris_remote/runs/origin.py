"""What a run was made from, which the later commands need again."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from paris_remote.reading.links import Verdict
from paris_remote.reading.records import FormField, Sheet
from paris_remote.remote.credentials import public_url
from paris_remote.runs.review import overruled
from paris_remote.settings import Access, Settings
from paris_remote.terms import Term, Triple, parse_path, predicate_of


@dataclass(slots=True)
class Origin:
    triples: list[Triple]
    sheets: list[Sheet]
    given: list[Verdict]
    """Through `--known`, now or in an earlier run."""
    access: Access
    settings: Settings
    used_rules: bool = False
    engine: str = ""
    vocabularies: tuple[str, ...] = ()
    names: dict[Term, str] = field(default_factory=dict)
    """Of the reference's properties and classes whose IRIs are mere codes."""
    index: object = None
    """That of the data frame that was aligned. It is not stored."""
    pages: dict[Term, str] = field(default_factory=dict)
    form: list[FormField] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """From reading the data, so they hold for every run on it."""

    reviewed: list[Verdict] = field(default_factory=list)
    """What `serve` has kept in the run folder."""
    inputs: tuple[str, ...] | None = None
    """The files and folders that the run read, which no output may replace. None if they were not noted."""
    known: tuple[str, ...] | None = None
    """The same for `given`."""

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """What an earlier release pickled lacks the newer fields, which then get their defaults."""
        Origin.__init__(self, **state[1])

    @property
    def verdicts(self) -> list[Verdict]:
        return overruled(self.given, self.reviewed, self.relations_in(self.reviewed))

    def relations_in(self, verdicts: Sequence[Verdict]) -> set[str]:
        """Those of their local sides that are paths of this data."""
        predicates = {predicate for _, predicate, _ in self.triples} if verdicts else set()
        return {it.local for it in verdicts if predicates.issuperset(map(predicate_of, parse_path(it.local)))}

    def stored_settings(self) -> dict[str, Any]:
        chosen = asdict(self.settings) | {"threshold": self.settings.least_score}
        return chosen | ({"method": "rules"} if self.used_rules else {})

    def endpoint_url(self) -> str | None:
        """Or the profile's name that stood for it."""
        url = getattr(self.access.endpoint, "endpoint", self.access.endpoint)
        return public_url(url) if isinstance(url, str) else None

    def stored_access(self, own_cache: Path) -> dict[str, Any]:
        """Without secrets, and with paths that hold in any working directory."""
        access = self.access
        is_file = access.connector and Path(access.connector).is_file()
        return {
            "endpoint": self.endpoint_url(),
            "file": _absolute(access.reference),
            "graph": access.graph,
            "connector": _absolute(access.connector) if is_file else access.connector,
            "languages": access.languages,
            "cache": None if access.cache == str(own_cache) else _absolute(access.cache),
            "engine": self.engine,
            "vocabularies": self.vocabularies,
            "names": self.names,
        }

    def access_with(self, **changes: Any) -> Access:
        """The run's own access, for a later command. Changes that are empty leave it as it was."""
        changes = {name: value for name, value in changes.items() if value not in (None, ())}
        if changes.keys() & {"endpoint", "reference"}:
            changes = (
                {"endpoint": None, "reference": None} | ({"graph": None} if "reference" in changes else {}) | changes
            )
        return replace(replace(self.access, refresh=False, max_requests=None), **changes)


def restored_settings(stored: dict[str, Any]) -> Settings:
    method = "calibrated" if stored["method"] == "rules" else stored["method"]
    chosen: dict[str, Any] = {**stored, "method": method, "private": tuple(stored["private"])}
    chosen["ignore"] = tuple(stored.get("ignore", ()))
    return Settings(**chosen)


def restored_access(stored: dict[str, Any], own_cache: Path) -> Access:
    return Access(
        *(stored["endpoint"], stored["file"], stored["graph"], stored["connector"], tuple(stored["languages"])),
        cache=stored["cache"] or str(own_cache),
    )


def _absolute(path: str | None) -> str | None:
    return path and str(Path(path).resolve())
