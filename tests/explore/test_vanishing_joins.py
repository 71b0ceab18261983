"""A join has facts only while its steps are narrow, so one that is aligned may lose them all as more is explored."""

import asyncio

from paris_remote.compute.arrays import ints
from paris_remote.core.settings import Access, Settings
from paris_remote.core.terms import LABEL, literal
from paris_remote.explore.explorer import OUTGOING
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import local_ontology
from paris_remote.graph.paths import WIDEST_FIRST_STEP, path_code
from paris_remote.link.comparing import PathPairs
from paris_remote.link.following import follow_paths
from paris_remote.link.job import Job
from paris_remote.link.outcome import Pairs
from paris_remote.methods.paris.inputs import remote_graph
from paris_remote.remote.connect import connect
from tests.support import KB, OWN, ntriples

PRESS, PUBLISHER = KB + "press", KB + "publisher"
BOOKS = [f"{KB}book{at}" for at in range(WIDEST_FIRST_STEP + 1)]
TITLES = ("^" + PUBLISHER, LABEL)


def test_an_aligned_join_is_still_followed_when_its_first_step_becomes_a_hub(tmp_path):
    facts = [fact for book in BOOKS for fact in ((book, PUBLISHER, PRESS), (book, LABEL, literal(book[-6:])))]
    access = Access(reference=str(ntriples(tmp_path / "kb.nt", facts)))
    local = LocalSide(local_ontology([(OWN + "press", OWN + "title", literal("book1"))]), Settings())

    async def explore():
        async with connect(access, lambda _: None) as reference:
            job = Job(local, reference, (), lambda _: None)
            explorer = job.explorer
            await explorer.describe((OUTGOING, BOOKS[:2]))
            before, paths = job.sides(), PathPairs(ints([0]), ints([path_code(explorer.remote, TITLES)]))
            await explorer.describe((OUTGOING, BOOKS))
            after = before.refreshed()
            press = Pairs(local.facts.entities, ints([explorer.remote.nodes[PRESS]]), ints([1]))
            await follow_paths(after, press, paths)
            return before, after, paths

    before, after, paths = asyncio.run(explore())
    assert [each.remote.steps(paths.remote(each)[0]) for each in (before, after)] == [TITLES, TITLES]
    assert [each.remote.subjects[paths.remote(each)[0]] for each in (before, after)] == [1, 0]
    assert PRESS in after.explorer.described()
    assert remote_graph(after).functionality[paths.remote(after)[0]] == 0
