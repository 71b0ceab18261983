"""The measured or documented behaviour of engines that cannot run here, in front of a real Oxigraph server.

Each search syntax is recognised, answered from the file's literals, and handed on as a plain VALUES block. To any
other syntax the real server gives no rows, as an engine without that index does. So it does to the forms that real
engines answer with nothing: Fuseki's with a variable for the literal, and Blazegraph's in a subselect without SERVICE.
"""

import json
import re
import unicodedata
from contextlib import contextmanager
from difflib import SequenceMatcher

import pyoxigraph as ox

from benchmarks.relay import Reply, Request, forward, serving

_STRING = r'("(?:[^"\\]|\\.)*")'
_QLEVER = "<http://qlever.cs.uni-freiburg.de/builtin-functions/"
_BDS = "<http://www.bigdata.com/rdf/search#"
_JAPANESE = "\u3040-\u30ff\u4e00-\u9fff"
_BY_SUBJECT = ("text:query", "EntitySearch")
_BARE_BDS = rf"\?o {_BDS}search> {_STRING} ;\s+{_BDS}maxRank> \d+ \."


def _folded(text):
    return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)).lower()


def _has_words(query, text):
    return set(query.lower().split()) <= set(re.findall(r"\w+", text.lower()))


def _lucene(query, text):
    return all(
        any(_has_term(term, text.lower()) for term in clause.strip("()").split(" OR "))
        for clause in query.split(" AND ")
    )


def _has_term(term, text):
    """Japanese is indexed by single characters. A plain term is cut up in the same way, and a fuzzy one is not."""
    word, fuzzy = re.fullmatch(r"(\w+)(~1)?", term).groups()
    held = re.findall(rf"[{_JAPANESE}]|[^\W{_JAPANESE}]+", text)
    if fuzzy:
        return any(SequenceMatcher(None, word, other).ratio() > 0.85 for other in held)
    return word in held or (bool(re.match(f"[{_JAPANESE}]", word)) and word in text)


def _has_prefix(query, text):
    return _folded(text).startswith(_folded(query.removeprefix("^")))


SEARCHES = {
    "text:query": (rf"\(\?s \?score\) <http://jena.apache.org/text#query> \({_STRING} \d+\) \.", _lucene),
    "onto:fts": (rf'\?o <http://www.ontotext.com/fts> \({_STRING} "\*"\) \.', _lucene),
    "onto:fts before 10.8": (rf"\?o <http://www.ontotext.com/fts> \({_STRING}\) \.", _lucene),
    "bds:search": (
        rf"SERVICE {_BDS}search> \{{\s+"
        rf'\?o {_BDS}search> {_STRING} ;\s+{_BDS}matchAllTerms> "true" ;\s+{_BDS}maxRank> \d+ \.\s+\}}',
        _has_words,
    ),
    "ql:has-word": (rf"\?o {_QLEVER}has-word> {_STRING} \.", _has_words),
    "ql:contains-word": (rf"\?text {_QLEVER}contains-word> {_STRING} ;\s+{_QLEVER}contains-entity> \?o \.", _has_words),
    "prefix range": (rf"FILTER\(REGEX\(\?o, {_STRING}\)\)", _has_prefix),
    "EntitySearch": (
        rf'(?s)SERVICE <http://wikiba.se/ontology#mwapi> .*?"EntitySearch".*?/search> {_STRING}.*?}}',
        _has_prefix,
    ),
}


_UNGROUPED = r"\?[ok] \.\s*(?:FILTER\(!isLiteral[^{}]*)?"
BAD_ON_QLEVER = {
    "a filter on ?p beside its pattern": rf"\?p {_UNGROUPED}FILTER\(\?p IN",
    "a search that is not in a group of its own": r'(has-word> "[^"]*"|contains-entity> \?o) \.\s*\?s',
    "a prefix that is not the first filter of one predicate": r"(?<!> \?o \. )FILTER\(REGEX\(\?o",
    "a filter that admits untagged text, on a predicate": r"WHERE \{ (\{ )?\?s <\S+> \?o[ .}]*FILTER\(!isLit",
    "blank nodes outside a subselect": r"isBlank\(\?blank\)\) \?blank",
    "a band that is one filter, or not in a group": r"FILTER\(\?y >= (?![-\d.]+\) FILTER\(\?y <= [-\d.]+\) \})",
    "a scan of labels": r"REGEX\(\?text|SELECT \?o WHERE [^}]*}[^}]*} LIMIT \d+ OFFSET",
    "more than ten branches": r"(?s)^(?>.*? UNION ){11}",
}
"""Each reads or sorts a whole predicate there, or takes quadratic time to plan."""


def refusal_by_qlever(query):
    for reason, pattern in BAD_ON_QLEVER.items():
        if re.search(pattern, query):
            said = f"Query was canceled, because time estimate exceeded the remaining time: {reason}"
            return Reply(json.dumps({"exception": said}).encode(), 429)
    for values in re.findall(r"VALUES \?k \{ (.*?) \} ", query):
        typed = re.findall(r'"([^"]*)"\^\^<[^>]*#(integer|decimal|double)>', values)
        if not all(re.fullmatch(r"[-+]?\d+" if kind == "integer" else r"[-+.\de]+", text) for text, kind in typed):
            return Reply(b'{"exception": "Value could not be parsed as a number"}', 400)
        fractions = [float(text) for text, kind in typed if kind != "integer"]
        if len(set(fractions)) < len(fractions) or (fractions and not re.search(r'"[^"]*"( |$)', values)):
            return Reply(b'{"exception": "A real QLever would give a wrong answer to these doubles"}', 400)
    return None


@contextmanager
def simulated(url, file, searches, *, server="nginx", is_qlever=False, refused=None):
    """Yields a URL at which the store at `url`, which holds `file`, has these searches.

    `refused` is a list that takes what QLever would not have answered.
    """
    facts = [quad for quad in ox.parse(path=file) if isinstance(quad.object, ox.Literal)]

    def hits(name, found):
        matching = [each for each in facts if SEARCHES[name][1](json.loads(found[1]), each.object.value)]
        variable, terms = (
            ("?s", {it.subject for it in matching}) if name in _BY_SUBJECT else ("?o", {it.object for it in matching})
        )
        return f"VALUES {variable} {{ {' '.join(map(str, terms))} }}"

    def answer(request):
        if not request.query:
            knows = is_qlever and request.form == {"cmd": "stats"}
            return Reply(b'{"num-text-records": 0}') if knows else Reply(b"no query", 400)
        query = request.query
        if is_qlever and (refusal := refusal_by_qlever(query)):
            (refused if refused is not None else []).append((refusal.body, query))
            return refusal
        for name in searches:
            query = re.sub(SEARCHES[name][0], lambda found, name=name: hits(name, found), query)
        if "bds:search" in searches and query.partition(_BDS)[0].count("SELECT") == 1:
            query = re.sub(_BARE_BDS, lambda found: hits("bds:search", found), query)
        if "SERVICE" in query:  # The real store would try to call it.
            return Reply(b"unknown service", 400)
        reply = forward(url, Request("POST", "", {}, {"query": query}))
        body = reply.body.replace(b"XMLSchema#integer", b"XMLSchema#int") if is_qlever else reply.body
        return Reply(body, reply.status, {"Server": server})

    with serving(answer) as own_url:
        yield own_url
