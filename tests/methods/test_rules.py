"""Context-aware link rules."""

import json
import re

import pytest

from benchmarks.generating import Catalogue
from benchmarks.relay import Reply
from paris_remote import InputError, align
from paris_remote.core.settings import Dialect
from paris_remote.graph.index import Index
from paris_remote.graph.ontology import local_ontology
from paris_remote.methods.rules.context import contexts, select_support
from paris_remote.methods.rules.file import read_rules, rules_text
from paris_remote.methods.rules.rule import Comparison, Rule
from paris_remote.runs.folder import read_run
from paris_remote.sources.local import read_local
from paris_remote.values.table import LiteralTable
from tests.support import (
    BOOKSHOP,
    ITEM,
    KB,
    OWN,
    YAGO,
    f1,
    links,
    ntriples,
    reasons,
    relay,
    shop_links,
    short_links,
    turtle,
)

pytestmark = pytest.mark.slow

# The shape of the running example of Sorbas (section 3.4). The titles are made up.
DBLP = """
own:weiwang own:name "Wei Wang" ; own:writtenBy own:article1, own:article2, own:article3, own:article4 .
own:binliu own:name "Bin Liu" ; own:writtenBy own:article5 ; own:relatedTo own:affiliation1 .
own:article1 own:title "Mining dense graphs" . own:article2 own:title "Clustering gene arrays" .
own:article3 own:title "Private joins" . own:article4 own:title "Clustering Gene Arrays (reprint)" .
own:article5 own:title "Sparse coding at scale" . own:affiliation1 own:name "Award 4711" ."""
NSF = """
kb:weiwang1 kb:name "Wang, Wei" ; kb:leads kb:award1, kb:award2 . kb:weiwang2 kb:name "Wang, Wei" ; kb:leads kb:award3 .
kb:binwliu kb:name "Liu, Bin W." ; kb:leads kb:award4 . kb:award4 kb:uid "award 4711" ; kb:supports kb:paper5 .
kb:award1 kb:supports kb:paper1, kb:paper2 . kb:award2 kb:supports kb:paper3 . kb:award3 kb:supports kb:paper4 .
kb:paper1 kb:title "Protein motifs" . kb:paper2 kb:title "clustering gene arrays" .
kb:paper3 kb:title "mining dense graphs" . kb:paper4 kb:title "Soil erosion" .
kb:paper5 kb:title "sparse coding at scale" ."""
NAMES = Comparison(f"<{OWN}name>", f"<{KB}name>", 0.6)
PAPERS = Comparison(f"<{OWN}writtenBy>/<{OWN}title>", f"<{KB}leads>/<{KB}supports>/<{KB}title>", 0.75)
AWARDS = Comparison(f"<{OWN}relatedTo>/<{OWN}name>", f"<{KB}leads>/<{KB}uid>", 0.97)


@pytest.fixture
def example(tmp_path):
    return turtle(tmp_path / "dblp.ttl", DBLP), turtle(tmp_path / "nsf.ttl", NSF)


@pytest.fixture
def shop_rules(cli, shop_run, tmp_path):
    assert cli("rules", "learn", shop_run.folder, "--out", tmp_path / "rules.toml").status == 0
    return tmp_path / "rules.toml"


def test_the_papers_overlaps_and_its_choice_of_support(example):
    sides = [Index(local_ontology(read_local(file, Dialect()).triples)) for file in example]
    pairs = [(OWN + "weiwang", KB + "weiwang1"), (OWN + "weiwang", KB + "weiwang2"), (OWN + "binliu", KB + "binwliu")]
    overlaps = {
        rule: {pair: it.overlap(rule.similarity) for pair, it in contexts(*sides, LiteralTable(), rule, pairs).items()}
        for rule in (PAPERS, AWARDS)
    }
    assert list(overlaps[PAPERS].values()) == pytest.approx([0.67, 0, 1], abs=0.005)
    assert list(overlaps[AWARDS].values()) == [0, 0, 1]
    assert select_support(overlaps, theta=0.5, gamma=0.7) == [PAPERS]


def test_the_papers_rule_keeps_the_true_links(cli, example, tmp_path):
    (file := tmp_path / "rules.toml").write_text(rules_text([Rule((NAMES,), (PAPERS,), theta=0.5)]))
    cli("rules", "apply", file, example[0], "--reference", example[1], "--out", tmp_path / "run")
    assert short_links(read_run(tmp_path / "run")) == {"weiwang": "weiwang1", "binliu": "binwliu"}


def test_rules_from_one_half_link_the_other_for_fewer_rows(cli, serve, server, tmp_path):
    catalogue = Catalogue(2000)
    served, crawl = serve(ntriples(tmp_path / "kb.nt", catalogue.triples()), server), list(catalogue.crawl(400))
    first, second = [record for record, _ in crawl[:200]], [record for record, _ in crawl[200:]]
    align(first, **served, out=tmp_path / "first")
    cli("rules", "learn", tmp_path / "first", "--out", tmp_path / "rules.toml")
    (file := tmp_path / "second.json").write_text(json.dumps(second))
    flags = [text for name, value in served.items() for text in (f"--{name}", value)]
    cli("rules", "apply", tmp_path / "rules.toml", file, *flags, "--out", tmp_path / "second")
    applied, full = read_run(tmp_path / "second"), align(second, **served)
    gold = {record["id"]: true for record, true in crawl[200:] if true}
    assert f1(links(applied), gold) >= f1(links(full), gold) - 0.02
    assert applied.rows <= full.rows / 2


def test_one_record_is_linked_by_asking_only_about_the_named_paths(cli, library, shop_rules, tmp_path):
    (file := tmp_path / "one.csv").write_text(f"id,title,author,year\n{ITEM}1,the idiot,Fyodor Dostoevsky,1869\n")
    bodies = []
    with relay(library, lambda _, __, answer: bodies.append(answer()) or bodies[-1]) as (url, _):
        cli("rules", "apply", shop_rules, file, "--endpoint", url, "--out", tmp_path / "run")
    assert links(read_run(tmp_path / "run")) == {ITEM + "1": YAGO + "The_Idiot_Dostoevsky"}
    predicates = {
        found for reply in bodies for found in re.findall(r'"p":{"type":"uri","value":"(.*?)"', reply.body.decode())
    }
    assert predicates
    assert all(each in shop_rules.read_text() or each.endswith("#type") for each in predicates)


def test_learned_rules_give_the_runs_links_and_share_its_budget_and_failures(cli, library, shop_rules, tmp_path):
    with relay(library, lambda _, it, answer: Reply(b"", 400) if "Middlemarch" in it.query else answer()) as (url, _):
        command = ["rules", "apply", shop_rules, BOOKSHOP, "--endpoint", url, "--out", tmp_path / "run"]
        assert cli(*command, "--max-requests", 2).status == 3
        assert cli(*command).status == 0
    found = read_run(tmp_path / "run")
    assert f1(links(found), shop_links()) >= 0.95
    assert reasons(found)["13"] == "lookup failed"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "later paris-remote"),
        ("theta =", "thetta =", "rule.thetta"),
        ("similarity = ", "similarity = -", "rule.base.similarity"),
        ('local = "<urn', 'local = "<u rn', "rule.base.local"),
        ("[[rule]]", "[[rule]", "TOML"),
    ],
)
def test_a_wrong_edit_names_its_field(shop_rules, old, new, message):
    shop_rules.write_text(shop_rules.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_rules(shop_rules)
