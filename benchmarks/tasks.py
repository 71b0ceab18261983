"""A task is a folder with `local.*`, `reference.nt[.gz|.xz]` and `gold.tsv`. docs/results.md has the details."""

import hashlib
import json
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from benchmarks import servers
from paris_remote.core.metrics import Scores, score_links
from paris_remote.core.settings import Dialect
from paris_remote.core.terms import TYPE, Term, Triple, is_literal
from paris_remote.files.reading import unpacked
from paris_remote.sources.links import read_verdicts
from paris_remote.sources.local import read_local

STORES = user_cache_path("paris-remote-benchmarks")
_GRAPH = "urn:reference"


class Engine(StrEnum):
    virtuoso = "virtuoso"
    oxigraph = "oxigraph"
    embedded = "embedded"


@dataclass(frozen=True)
class Task:
    folder: Path

    @property
    def name(self) -> str:
        return self.folder.name

    @cached_property
    def about(self) -> dict[str, Any]:
        file = self.folder / "task.json"
        return dict(json.loads(file.read_text("utf-8"))) if file.exists() else {}

    @property
    def local(self) -> Path:
        """RDF, where the task has it both as that and as a table."""
        return min(self.folder.glob("local.*"), key=lambda file: (".nt" not in file.suffixes, file))

    @cached_property
    def triples(self) -> list[Triple]:
        return read_local(self.local, Dialect()).triples

    @property
    def flags(self) -> list[str]:
        return ["--known", str(self.folder / "seeds.tsv")] * (self.folder / "seeds.tsv").exists()

    @cached_property
    def reference(self) -> Path:
        """Unpacked, in a folder that also takes the servers' stores."""
        packed = next((self.folder.parent / self.about.get("reference_of", self.name)).glob("reference.nt*"))
        plain = STORES / hashlib.sha256(packed.read_bytes()).hexdigest()[:16] / "reference.nt"
        if not plain.exists():
            plain.parent.mkdir(parents=True, exist_ok=True)
            with unpacked(packed) as source, (draft := plain.with_suffix(".draft")).open("wb") as target:
                shutil.copyfileobj(source, target)
            draft.rename(plain)
        return plain

    @cached_property
    def gold(self) -> dict[Term, set[Term]]:
        """The judged entities, each with its true counterparts."""
        gold = links_in(self.folder / "gold.tsv")
        if self.about.get("gold_complete"):
            classes = self.about.get("judged_class") or []
            wanted = [classes] if isinstance(classes, str) else classes
            for subject, predicate, target in self.triples:
                if not wanted or (predicate == TYPE and target in wanted):
                    for entity in (subject,) if predicate == TYPE or is_literal(target) else (subject, target):
                        gold.setdefault(entity, set())
        given = links_in(self.folder / "seeds.tsv") if self.flags else {}
        return {entity: true for entity, true in gold.items() if entity not in given}

    def score(self, links: Mapping[Term, Term]) -> Scores:
        return score_links(links, self.gold, self.gold.keys())

    @contextmanager
    def served(self, engine: Engine) -> Iterator[list[str]]:
        """Yields the flags that name the reference. Loaded stores are kept for the next time."""
        folder = self.reference.parent / engine
        if is_new := not (folder / "loaded").exists():
            shutil.rmtree(folder, ignore_errors=True)
        if engine is Engine.embedded:
            yield ["--reference", str(self.reference)]
        elif engine is Engine.oxigraph:
            if is_new:
                servers.load_oxigraph(folder, self.reference)
                (folder / "loaded").touch()
            with servers.oxigraph(folder) as url:
                yield ["--endpoint", url]
        else:
            with servers.virtuoso(folder) as server:
                if is_new:
                    server.load(self.reference, _GRAPH)
                    (folder / "loaded").touch()
                yield ["--endpoint", server.url, "--graph", _GRAPH]
                server.run("checkpoint;")  # Lookups fill its log, which the next start would replay for minutes.


def links_in(file: Path) -> dict[Term, set[Term]]:
    links: dict[Term, set[Term]] = defaultdict(set)
    for verdict in read_verdicts(file, []):
        links[verdict.local].add(verdict.reference)
    return dict(links)


def find_tasks(folder: Path, names: Sequence[str] | None) -> list[Task]:
    found = {gold.parent.name: Task(gold.parent) for gold in sorted(folder.glob("*/gold.tsv"))}
    if missing := [name for name in names or () if name not in found] or ["any task"] * (not found):
        raise SystemExit(f"{folder} does not hold {', '.join(missing)}")
    return [found[name] for name in names or found]
