"""Python orders a set of strings anew in each process. No result and no question may follow that order."""

import os
import subprocess

import pytest

from paris_remote.core.settings import Settings
from paris_remote.core.terms import LABEL, literal
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import local_ontology
from tests.support import BOOKSHOP, COMMAND, OWN, relay, results

pytestmark = pytest.mark.slow


def test_a_fragment_is_never_found_across_two_common_words():
    titles = [(f"{OWN}{at}", LABEL, literal(f"query processing {at}")) for at in range(20)]
    local = LocalSide(local_ontology(titles), Settings())
    fragments = ("uery", "process", "query proc", "ing query")
    assert [each for each in fragments if local.is_in_common_word(each)] == ["uery", "process"]


def test_another_seed_gives_the_same_questions_and_files(library, tmp_path):
    def run(seed):
        folder, environment = tmp_path / seed, os.environ | {"PYTHONHASHSEED": seed}
        seen.clear()
        for arguments in (
            ["align", BOOKSHOP, "--endpoint", url, "--out", folder],
            ["enrich", folder, "--into", "reference", "--out", folder / "new.ttl"],
        ):
            subprocess.run([*COMMAND, *map(str, arguments)], env=environment, check=True, capture_output=True)
        return sorted(each.query for each in seen), results(folder), (folder / "new.ttl").read_bytes()

    with relay(library) as (url, seen):
        assert run("1") == run("2")
