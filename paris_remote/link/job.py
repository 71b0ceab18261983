"""Everything that a method is given."""

import asyncio
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from paris_remote.compute.arrays import ints
from paris_remote.compute.jit import stop_interpreting
from paris_remote.core.origin import Verdict
from paris_remote.core.progress import Round
from paris_remote.core.terms import Term
from paris_remote.explore.explorer import OUTGOING, Explorer, Rendering
from paris_remote.explore.hierarchy import known_hierarchy
from paris_remote.explore.local_side import LocalSide
from paris_remote.explore.sides import Sides
from paris_remote.link.constraints import Constraints
from paris_remote.link.outcome import Pairs
from paris_remote.remote.batches import together
from paris_remote.remote.protocol import Lookup, Reference
from paris_remote.values.table import LiteralTable

_FEW_FACTS = 300
"""Python compares so many in about the time that numba takes to load."""


class Job:
    def __init__(
        self,
        local: LocalSide,
        reference: Reference,
        verdicts: Sequence[Verdict],
        say: Callable[[str], None],
        suggested: Sequence[tuple[Term, Term]] = (),
        renderings: Mapping[tuple[Term, Term], Rendering] | None = None,
        *,
        expects_hierarchy: bool = False,
    ) -> None:
        """`expects_hierarchy` says that the caller will ask for the classes above those of the links."""
        self._expects_hierarchy = expects_hierarchy
        self._suggested, self._renderings = suggested, renderings or {}
        self.local, self.settings, self._say = local, local.settings, say
        self.explorer = Explorer(reference, local, with_hierarchy=self.settings.class_ is not None, for_matching=True)
        self.constraints = Constraints(local, self.explorer, verdicts, self.settings.class_)

    async def begin(self, lookups: Iterable[tuple[int, Lookup]], *, subjects: bool = True) -> None:
        self._say("looking up literals")
        self.constraints.expect_questions()
        is_small = len(self.local.facts.end) <= _FEW_FACTS
        # Numba takes half a second to load its first kernel, which can pass while the server works.
        loading = [] if is_small else [asyncio.to_thread(_load_kernels)]
        await together(self.explorer.look_up(lookups, subjects=subjects), *loading)
        await self.explorer.take_renderings(self._renderings)
        await self.constraints.explore()
        await self.explorer.describe((OUTGOING, [entity for _, entity in self._suggested]))

    def expect_hierarchy(self, links: Pairs) -> None:
        if self._expects_hierarchy:
            self.explorer.expect(known_hierarchy(self.explorer, links.remote))

    def suggestions(self) -> Pairs:
        """The candidates that the caller has found in a way of its own."""
        local = ints([self.local.ontology.nodes[record] for record, _ in self._suggested])
        remote = ints([self.explorer.remote.node(entity) for _, entity in self._suggested])
        return Pairs(local, remote, np.zeros(len(local)))

    def sides(self) -> Sides:
        return Sides(self.local, self.explorer, self.settings.max_join)

    def report_round(self, number: int, links: int, changes: int) -> None:
        self._say(Round(f"round {number}: {links} links, {changes} changed", links))


def _load_kernels() -> None:
    stop_interpreting()
    LiteralTable().compare(())
