"""The fitted model: its file, its shares of a score, and that a small change to a run changes little."""

import math
import random
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.fitting.curves import Examples, fit_curves
from benchmarks.generating import Catalogue
from paris_remote import align
from paris_remote.core.results import candidates_of, entities_of
from paris_remote.explore import local_side
from paris_remote.link.calibrated import weights
from paris_remote.link.calibrated.features import BY_SOUND, FEATURES, PLAIN
from paris_remote.runs.folder import read_run
from tests.planting import aligned, ordinary
from tests.support import ntriples


def test_every_feature_has_a_monotone_curve():
    first, final = weights.read_weights(weights.FILE)
    assert ([*first, BY_SOUND], list(final)) == (list(PLAIN), [it for it in FEATURES if it != BY_SOUND])
    for name, curve in [*first.items(), *final.items()]:
        assert all(low < high for low, high in pairwise(curve.at))
        assert all(FEATURES[name].direction * (after - before) >= 0 for before, after in pairwise(curve.weight))


@pytest.mark.parametrize("package", ["cells", "terms"])
def test_so_has_every_feature_of_cells_and_of_terms(package):
    features, own = (import_module(f"paris_remote.link.{package}.{it}") for it in ("features", "method"))
    first, final = weights.read_weights(own.WEIGHTS)
    assert (set(first), set(final)) == (set(features.PLAIN), set(features.DIRECTIONS))
    for name, curve in final.items():
        assert all(features.DIRECTIONS[name] * (after - before) >= 0 for before, after in pairwise(curve.weight))


def test_the_shares_add_up_to_the_score(shop_run):
    for entity in entities_of(shop_run.alignment):
        if len(candidates := candidates_of(entity)) == 1:
            log_odds = sum(share for _, share in candidates[0].shares)
            assert candidates[0].score == pytest.approx(1 / (1 + math.exp(-log_odds)), abs=0.02)
    assert read_run(shop_run.folder).entities == shop_run.alignment.entities


def test_the_heaviest_share_says_why_a_relative_is_not_linked(tmp_path):
    own, theirs = ({"name": f"Harbour Patrol {number}", "year": "1950"} for number in (2, 3))
    (absent,) = aligned(tmp_path, ordinary() | {"a": own}, ordinary() | {"b": theirs}).unmatched
    feature, share = absent.candidates[0].shares[0]
    assert "word" in feature
    assert share < -2


def test_explain_shows_the_shares(cli, shop_run):
    said = cli("explain", shop_run.folder, "Emma").out
    assert "the features add up to log odds of +" in said
    assert "support of the name" in said


def test_a_curve_is_recovered_from_examples():
    chance = np.random.default_rng(0)
    support = chance.uniform(-4, 4, 5_000)
    is_true = chance.random(len(support)) < weights.logistic(support)
    values = {"usual odds": np.ones(len(support)), "support in all": support}
    run = Examples("task", "task", values, np.arange(len(support)), is_true, np.ones(len(support), bool), 1, 0)
    curves = fit_curves([run], dict.fromkeys(values, 1))
    at = np.array([-2.0, 0.0, 2.0])
    assert curves["support in all"].of(at) + curves["usual odds"].weight[0] == pytest.approx(at, abs=0.4)


@pytest.mark.slow
def test_neither_other_decoys_nor_one_more_record_flip_a_run(tmp_path, monkeypatch):
    catalogue = Catalogue(600)
    file, records = ntriples(tmp_path / "kb.nt", catalogue.triples()), [it for it, _ in catalogue.crawl(200, typos=0.3)]

    def scores(some):
        return {link.local: link.score for link in align(some, reference=file).entities}

    usual, others = scores(records[1:]), [scores(records)]
    for chance in map(random.Random, range(3)):
        monkeypatch.setattr(local_side, "crc32", lambda _, it=chance: it.getrandbits(32))
        others.append(scores(records[1:]))
    for other in others:
        assert max(abs(score - other.get(record, 0)) for record, score in usual.items()) < 0.15
