"""What the linker asks after each run: whether there are renderings to run again with."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from paris_remote.core.results import Link
from paris_remote.core.terms import Term, text_of
from paris_remote.explore.explorer import Explorer, Rendering
from paris_remote.explore.local_side import LocalSide
from paris_remote.link.job import Job
from paris_remote.link.sounds.matching import renderings, with_the_share_present
from paris_remote.link.sounds.phrases import translations
from paris_remote.link.sounds.pool import Pool
from paris_remote.link.sounds.wanted import (
    are_in_other_scripts,
    have_an_unseen_script,
    searchable_names,
    seem_respelled,
)
from paris_remote.remote.reference import SparqlReference
from paris_remote.values.literals import value_of
from paris_remote.values.text.scripts import script_of

_MOSTLY_LINKED = 0.7


class Sounding:
    """Once with the names that can be listed or searched for, and if those are not all, once with the neighbours'."""

    def __init__(self, reference: SparqlReference, say: Callable[[str], None], *, only_scripts: bool) -> None:
        self._reference, self._say = reference, say
        self._pool: Pool | None = None
        self._only_scripts, self._is_done = only_scripts, False
        self.has_failed = False
        """Whether a question went unanswered, so that any name may have been missed."""

    async def renderings(self, job: Job, links: Sequence[Link]) -> dict[tuple[Term, Term], Rendering]:
        """Empty if there is nothing more to try."""
        if self._is_done or not (self._pool or self._is_wanted(job.local, links)):
            self._is_done = True
            return {}
        self._say("listing names to compare by their sound")
        names, failures = searchable_names(job.local), self._reference.usage.failures.copy()
        if self._pool is None:
            self._pool = Pool(self._reference, Explorer(self._reference, job.local), len(job.local.facts.entities))
            await self._pool.fill(names)
            self._is_done, has_grown = self._pool.is_whole, True
        else:
            linked = {link.local: link.reference for link in links}
            self._is_done = True
            has_grown = await self._pool.add_by_neighbours(linked, _public_cells(job), job.explorer.remote)
        self.has_failed |= self._reference.usage.failures != failures
        return by_sound(list(names.values()), sorted(self._pool.names)) if has_grown else {}

    def _is_wanted(self, local: LocalSide, links: Sequence[Link]) -> bool:
        if len(links) >= _MOSTLY_LINKED * len(local.facts.entities):
            return have_an_unseen_script(local, links)
        languages = self._reference.findings.languages
        return are_in_other_scripts(local, languages) or (not self._only_scripts and seem_respelled(local, links))


def by_sound(names: Sequence[Term], pool: Sequence[Term]) -> dict[tuple[Term, Term], Rendering]:
    """Names in two scripts are compared as a whole, since they may not even have the same spaces."""
    scripts = {name: script_of(text_of(name)) for name in (*names, *pool)}
    found: dict[tuple[Term, Term], Rendering] = {}
    for script in sorted({scripts[name] for name in names}):
        own = [name for name in names if scripts[name] == script]
        same, other = ([it for it in pool if (scripts[it] == script) == is_same] for is_same in (True, False))
        if len(same) > len(other):
            found |= translations(own, same)
        else:
            written = {value_of(each).key for each in same}
            unwritten = [name for name in own if value_of(name).key not in written]
            found |= with_the_share_present(renderings(unwritten, other), unwritten)
    return found


def _public_cells(job: Job) -> dict[Term, dict[Term, Term]]:
    """For each column, the value of each record."""
    cells: dict[Term, dict[Term, Term]] = defaultdict(dict)
    for record, column, value in job.local.ontology.triples():
        if job.local.may_send(value):
            cells[column][record] = value
    return cells
