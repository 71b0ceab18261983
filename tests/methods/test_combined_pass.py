"""The kernels against the literal transcription of the equations, and the graphs that they run on."""

import os
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.transcription import Equations, table
from paris_remote import align
from paris_remote.compute.arrays import ints
from paris_remote.core.terms import SUBCLASS, SUBPROPERTY, TYPE, literal, short_path
from paris_remote.graph.ontology import local_ontology
from paris_remote.graph.paths import path_facts
from paris_remote.link.outcome import OUT_OF_ROUNDS, Pairs
from paris_remote.methods.paris.combined_pass import Graph, Relations, Variant, combined_pass
from tests.support import OWN, ROOT, short_links, turtle


def random_graph(chance, max_join):
    ends = [*(f"e{at}" for at in range(12)), *(literal(f"v{at}") for at in range(8))]
    triples = [(chance.choice(ends[:12]), f"p{chance.randrange(3)}", chance.choice(ends)) for _ in range(40)]
    facts = path_facts(local_ontology(triples), max_join)
    return Graph.of(facts, *(np.array([chance.random() for _ in facts.codes]) for _ in range(2)))


def random_pass(seed):
    chance = random.Random(seed)
    local, remote = (random_graph(chance, 1 + seed % 2) for _ in range(2))

    def some_pairs(own, theirs, share):
        return ints([(a, b) for a in range(own) for b in range(theirs) if chance.random() < share]).T.copy()

    def scores(size):
        return np.array([chance.uniform(0.05, 0.95) for _ in range(size)])

    own, theirs = some_pairs(len(local.facts.is_literal), len(remote.facts.is_literal), 0.15)
    equal = Pairs(own, theirs, scores(len(own))).where(local.facts.is_literal[own] == remote.facts.is_literal[theirs])
    own, theirs = some_pairs(len(local.facts.codes), len(remote.facts.codes), 0.2)
    priors = (scores(len(graph.facts.codes)) / 10 for graph in (local, remote))
    return local, remote, equal, Relations(own, theirs, *(scores(len(own)) for _ in range(3)), *priors)


def probabilities(pairs):
    return table(pairs._replace(score=-np.expm1(-pairs.score)))


def uncut(widest=10_000, **keywords):
    return Variant(least_score=1e-30, most_candidates=1000, widest=widest, **keywords)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("equation", [1, 13, 16, 20])
@pytest.mark.parametrize("widest", [10_000, 6], ids=["no hubs", "hubs"])
def test_entity_scores(seed, equation, widest):
    inputs = random_pass(seed)
    pairs, _ = combined_pass(*inputs, uncut(equation=equation, widest=widest))
    expected = Equations(*inputs).entities(equation, widest)
    assert len(expected) > 5
    assert probabilities(pairs) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("widest", [10_000, 2], ids=["no hubs", "hubs"])
def test_relation_scores_in_both_directions(seed, widest):
    inputs = random_pass(seed)
    _, found = combined_pass(*inputs, Variant(widest=widest))
    forward, backward = Equations(*inputs).inclusions()
    assert forward
    assert table(Pairs(found.local, found.remote, found.forward)) == pytest.approx(forward)
    assert table(Pairs(found.local, found.remote, found.backward)) == pytest.approx(backward)


@pytest.mark.parametrize("seed", range(8))
def test_negative_evidence(seed):
    inputs = random_pass(seed)
    pairs, _ = combined_pass(*inputs, uncut(negative_evidence=True))
    equations = Equations(*inputs)
    expected = {pair: score * equations.negative_evidence(*pair) for pair, score in equations.entities(1).items()}
    found = probabilities(pairs)
    assert {pair: found.get(pair, 0) for pair in expected} == pytest.approx(expected)


def test_threads_change_no_bit(monkeypatch):
    def on(cores):
        monkeypatch.setattr("os.sched_getaffinity", lambda _: range(cores), raising=False)
        return combined_pass(*random_pass(1), uncut())

    (one, its_relations), (four, their_relations) = on(1), on(4)
    assert all(map(np.array_equal, [*one, *its_relations], [*four, *their_relations]))


@pytest.mark.parametrize("method", ["paris", "calibrated"])
def test_the_loop_of_appendix_d_terminates(tmp_path, method):
    """a loops, so "a is x" speaks for "a is y", and the other way round."""
    own = [
        f'own:p{n} own:s "left {n}" ; own:r own:q{n} . own:q{n} own:s "right {n}" ; own:r own:p{n} .' for n in "abcdef"
    ]
    local = turtle(tmp_path / "local.ttl", *own, 'own:a own:r own:a ; own:s "twin" .')
    twins = 'kb:x kb:r kb:y ; kb:s "twin" . kb:y kb:r kb:x ; kb:s "twin" .'
    reference = turtle(tmp_path / "kb.ttl", *(line.replace("own:", "kb:") for line in own), twins)
    found = align(local, reference=reference, method=method)
    assert found.stop_reason != OUT_OF_ROUNDS
    assert ("damping" in found.stop_reason) == (method == "paris")
    assert short_links(found).items() >= {(name, name) for n in "abcdef" for name in (f"p{n}", f"q{n}")}


@pytest.mark.parametrize(("kind", "extra"), [("exact", []), ("normalised", ["lower"]), ("shingled", ["lower", "typo"])])
def test_the_literal_measures_of_paris(library, kind, extra):
    titles = {name: name for name in ("Middlemarch", "Beloved", "Kokoro", "Germinal")}
    untidy = {"lower": "a tale of two cities", "typo": "Wutherng Heights"}
    records = [{"id": OWN + name, "title": title} for name, title in (titles | untidy).items()]
    assert short_links(align(records, library, method="paris", literals=kind)).keys() == {*titles, *extra}


def test_a_join_counts_a_pair_once_and_never_turns_back():
    triples = [("x", "r", f"y{at}") for at in range(3)] + [(f"y{at}", "s", "z") for at in range(3)] + [("w", "r", "y0")]
    ontology = local_ontology(triples)
    facts = path_facts(ontology, 2)
    rows = zip(facts.subject, facts.path, facts.end, strict=True)
    found = [(ontology.terms[s], short_path(facts.steps(p)), ontology.terms[o]) for s, p, o in rows]
    assert found.count(("x", "r/s", "z")) == found.count(("z", "^s/^r", "x")) == 1
    assert not {"r/^r", "^r/r", "s/^s", "^s/s"} & {path for _, path, _ in found}


def test_the_local_side_is_closed_under_subclass_and_subproperty():
    ontology = local_ontology(
        [
            *[
                ("a", TYPE, "Novel"),
                ("Novel", SUBCLASS, "Book"),
                ("Book", SUBCLASS, "Work"),
                ("Work", SUBCLASS, "Book"),
            ],
            *[("a", "subtitle", '"x"'), ("subtitle", SUBPROPERTY, "title"), ("title", SUBPROPERTY, "name")],
        ]
    )
    assert ontology.all_classes(ontology.nodes["a"]) == {"Novel", "Book", "Work"}
    assert sorted(ontology.triples()) == [("a", name, '"x"') for name in ("name", "subtitle", "title")]


def test_kernels_are_compiled_once_also_where_the_package_cannot_be_written(tmp_path):
    package = shutil.copytree(
        ROOT / "paris_remote", tmp_path / "paris_remote", ignore=shutil.ignore_patterns("__pycache__")
    )
    for folder in [package, *filter(os.path.isdir, package.rglob("*"))]:
        (folder / "__pycache__").touch()  # A file in the folder's place stops root too.
    script = """
from paris_remote.compute.jit import announcing_compilation, stop_interpreting
from paris_remote.values.table import LiteralTable
stop_interpreting()
with announcing_compilation(print):
    print(LiteralTable().compare([('"a"', '"A"')]))
"""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True)
        for _ in range(2)
    )
    assert (first.count("compiling"), second.count("compiling")) == (1, 0)
    assert first.endswith(second)
