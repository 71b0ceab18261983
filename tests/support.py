"""The fixtures' paths, and small helpers."""

import csv
import json
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pyoxigraph as ox

from benchmarks.relay import Reply, forward, serving
from paris_remote.core.terms import parse_path, serialised, short_name, short_path
from paris_remote.sources.rdf import from_oxigraph

ROOT = Path(__file__).resolve().parent.parent
BOOKSHOP, REFERENCE, GOLD, VERDICTS = (
    ROOT / "fixtures" / name for name in ("bookshop.csv", "reference.ttl", "gold.tsv", "verdicts.tsv")
)
COMMAND = [sys.executable, str(ROOT / "cli.py")]
ITEM, YAGO, SCHEMA = "https://bookshop.example/item/", "http://yago-knowledge.org/resource/", "http://schema.org/"
OWN, KB = "http://own.example/", "http://kb.example/"
RESULT_FILES = ("entities.tsv", "relations.tsv", "classes.tsv", "unmatched.tsv", "alignment.ttl", "evidence.jsonl")
_PREFIXES = f"""
@prefix own: <{OWN}> . @prefix kb: <{KB}> . @prefix yago: <{YAGO}> . @prefix schema: <{SCHEMA}> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def turtle(file, *parts):
    file.write_text(_PREFIXES + "\n".join(parts), "utf-8")
    return file


def ntriples(file, triples):
    file.write_text("".join(" ".join(map(serialised, triple)) + " .\n" for triple in triples), "utf-8")
    return file


def table(file):
    with file.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def triples_in(found):
    text = "".join(f"{fact.subject} {fact.predicate} {fact.object} .\n" for fact in found.facts)
    return {tuple(map(from_oxigraph, quad.triple)) for quad in ox.parse(text, ox.RdfFormat.N_TRIPLES)}


def shop_records():
    with BOOKSHOP.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines))


def shop_links():
    """All that the data can settle: item 41 has two namesakes of one year, and no author."""
    return {row["local"]: row["reference"] for row in table(GOLD) if row["local"] != ITEM + "41"}


def links(alignment):
    return {link.local: link.reference for link in alignment.entities}


def short_links(alignment):
    return {short_name(link.local): short_name(link.reference) for link in alignment.entities}


def reasons(alignment):
    return {short_name(each.local): each.reason for each in alignment.unmatched}


def preferred(alignment):
    """The first match of each local relation, in short names."""
    return {
        short_path(parse_path(each.local)): short_path(parse_path(each.reference))
        for each in reversed(alignment.relations)
    }


def f1(found, gold):
    return 2 * len(found.items() & gold.items()) / (len(found) + len(gold))


def results(folder):
    return {name: (folder / name).read_bytes() for name in RESULT_FILES}


def with_rows(reply, change):
    """The reply with `change` applied to its list of bindings."""
    document = json.loads(reply.body)
    document["results"]["bindings"] = change(document["results"]["bindings"])
    return Reply(json.dumps(document).encode(), reply.status, reply.headers)


@contextmanager
def relay(url, behaviour=lambda number, request, answer: answer()):
    """Stands before a real server. Yields its own URL, and the list of the requests that it gets."""
    seen, lock = [], threading.Lock()

    def handle(request):
        with lock:
            seen.append(request)
            number = len(seen)
        return behaviour(number, request, lambda: forward(url, request))

    with serving(handle) as own_url:
        yield own_url, seen


def delaying(seconds):
    """A relay's behaviour, and the list in which it notes how many requests are running as each arrives."""
    running, counts = [], []

    def delayed(number, request, answer):
        running.append(number)
        counts.append(len(running))
        time.sleep(seconds)
        reply = answer()
        running.remove(number)
        return reply

    return delayed, counts
