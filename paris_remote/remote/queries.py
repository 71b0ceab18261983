"""Every query that we send. Users' text enters one only through `terms.serialised`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from string import Template

from paris_remote.literals.text import written_words
from paris_remote.remote.profile import Profile, Search
from paris_remote.remote.protocol import Lookup, Scope
from paris_remote.terms import (
    LABEL,
    XSD,
    Steps,
    Term,
    datatype_of,
    is_absolute_iri,
    is_inverse,
    is_literal,
    language_of,
    literal,
    predicate_of,
    serialised,
    text_of,
)

END = "end"
"""The variable of a last row that every query asks for: an answer without it was cut, whatever its status says."""
IS_TEXT = f'isLiteral(?o) && (LANG(?o) != "" || DATATYPE(?o) = <{XSD}string>)'
SEARCH_HITS = 20
MOST_COUNTED = 2_000_000
CELLS_PER_DEGREE, CELLS_PER_ROW = 5, 10_000
"""Points are asked for by the cells of a grid, numbered by rows from the south-west. A cell is 22 km high."""
_UNSENDABLE = re.compile("[\x00\ud800-\udfff]")
_PREFIX_LENGTH = 24
_KEYS_PER_LIST = 150
_LOOKUPS_PER_TEST = 10


def can_send(term: Term) -> bool:
    """Blank nodes and malformed IRIs cannot be named in a query, and would fail their whole batch."""
    return not _UNSENDABLE.search(term) if is_literal(term) else is_absolute_iri(term)


def _string(text: str) -> str:
    return serialised(literal(text))


def _select(variables: str, query: str) -> str:
    return f"SELECT {variables} ?{END} WHERE {{ {{ {query} }} UNION {{ SELECT (1 AS ?{END}) WHERE {{ }} }} }}"


def _union(patterns: Iterable[str]) -> str:
    return " UNION ".join(f"{{ {pattern} }}" for pattern in patterns)


def _listed(terms: Iterable[Term]) -> str:
    return ", ".join(map(serialised, terms))


def _walk(start: str, path: Steps, end: str) -> str:
    nodes = [start, *(f"{end}{at}" for at in range(1, len(path))), end]
    steps = []
    for step, *ends in zip(path, nodes, nodes[1:], strict=False):
        subject, target = ends[::-1] if is_inverse(step) else ends
        steps.append(f"{subject} {serialised(predicate_of(step))} {target} .")
    return " ".join(steps)


HEALTH = _select("?s", "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1")


@dataclass(frozen=True, slots=True)
class Queries:
    """In every query, ?k is the term asked about, ?p a predicate and ?o the term at the other end."""

    profile: Profile
    languages: tuple[str, ...] = ()
    """If any, literals in other languages are not fetched."""

    def sample(self, size: int = 100, *, only_text: bool = False) -> str:
        """`only_text` is the last resort: it can take a large Virtuoso store ten seconds."""
        labels = _union(f"?s {serialised(label)} ?o" for label in self.profile.labels or (LABEL,))
        # An endpoint whose labels are known is spared the search for literals among all of its triples.
        anything = f"?s ?p ?o FILTER({IS_TEXT if only_text else 'isLiteral(?o)'}) {self._wanted_predicates()}"
        patterns = [labels] if self.profile.labels else [labels, anything]
        limited = (f"SELECT ?o WHERE {{ {each} {self._wanted_languages()} }} LIMIT {size}" for each in patterns)
        return _select("?o", _union(limited))

    def counts(self, terms: Iterable[Term], predicates: Sequence[Term] = (), *, incoming: bool) -> str:
        # The inner limit bounds the work on a hub. It also makes Virtuoso plan the query ten times faster, and so do
        # short lists: its time grows with the square of their length.
        keys = list(terms)
        lists = (keys[first : first + _KEYS_PER_LIST] for first in range(0, len(keys), _KEYS_PER_LIST))
        edges = (self._edges(each, predicates, incoming) for each in lists)
        body = _union(f"SELECT ?k ?p ?o WHERE {{ {each} }} LIMIT {MOST_COUNTED}" for each in edges)
        return self._whole("?k ?p ?n", f"SELECT ?k ?p (COUNT(*) AS ?n) WHERE {{ {body} }} GROUP BY ?k ?p")

    def outgoing(self, terms: Iterable[Term], predicates: Sequence[Term]) -> str:
        return self._rows("?k ?p", self._edges(terms, predicates, incoming=False))

    def listing(self, groups: Mapping[Term, Sequence[Term]], *, incoming: bool) -> str:
        """`groups` has the terms to list for each predicate; those under "" are listed for all of theirs."""
        # A two-column VALUES would be shorter, but Virtuoso loses tagged literals in it.
        branches = (self._edges(terms, [each] if each else [], incoming) for each, terms in sorted(groups.items()))
        return self._rows("?k ?p", _union(branches))

    def behind_blank_nodes(self, terms: Iterable[Term], predicates: Sequence[Term]) -> str:
        body = f"{self._keys(terms)} ?k ?via ?blank . FILTER(isBlank(?blank)) ?blank ?p ?o ."
        wanted = f"FILTER(?via IN ({_listed(predicates)}))" if predicates else ""
        filters = f"{wanted} {self._wanted_predicates()} {self._wanted_languages()}"
        return self._rows("?k ?via ?blank ?p", f"{body} {filters}")

    def text_search(self, search: Search, lookups: Sequence[Lookup]) -> str:
        """?i is the position of the lookup that found ?o."""
        branches = []
        for position, lookup in enumerate(lookups):
            pattern = Template(search.pattern).substitute(
                query=_search_text(search, lookup),
                holder=self._holder(lookup.scope),
                language=_string(next(iter(self.languages), "en")),
            )
            branches.append(f"SELECT DISTINCT ({position} AS ?i) ?o WHERE {{ {pattern} }} LIMIT {SEARCH_HITS}")
        return self._whole("?i ?o", _union(branches))

    def scan(self, scope: Scope, lookups: Sequence[Lookup], most_labels: int) -> str:
        """The labels in scope that hold a lookup's first and last word, and a few more."""
        labels = f"SELECT ?o WHERE {{ {self._holder(scope)} }} LIMIT {most_labels}"
        # One test for each lookup would be slow, and one for all would pass too much, so groups follow a test for all.
        groups = [lookups[first : first + _LOOKUPS_PER_TEST] for first in range(0, len(lookups), _LOOKUPS_PER_TEST)]
        tests = self._word_tests(lookups)
        if len(groups) > 1 and not self.profile.computes_patterns:  # Each computed pattern costs a second.
            in_a_group = " || ".join(" && ".join(self._word_tests(group)) for group in groups)
            tests = [f"IF({' && '.join(tests)}, {in_a_group}, false)"]
        body = f"{{ {labels} }} BIND(LCASE(STR(?o)) AS ?text) " + " ".join(f"FILTER({test})" for test in tests)
        return self._whole("?o", f"SELECT DISTINCT ?o WHERE {{ {body} }} LIMIT {self.profile.limits.rows}")

    def labels(self, scope: Scope, limit: int, offset: int) -> str:
        return self._whole("?o", f"SELECT ?o WHERE {{ {self._holder(scope)} }} LIMIT {limit} OFFSET {offset}")

    def points(self, latitude: Steps, longitude: Steps, cells: Sequence[int]) -> str:
        """?o lies at ?y and ?x, in one of these cells."""
        # The band lets an engine with ordered numbers read only a range.
        south, north = (
            cell // CELLS_PER_ROW / CELLS_PER_DEGREE - 90 for cell in (min(cells), max(cells) + CELLS_PER_ROW)
        )
        cell = f"FLOOR((?y + 90) * {CELLS_PER_DEGREE}) * {CELLS_PER_ROW} + FLOOR((?x + 180) * {CELLS_PER_DEGREE})"
        body = (
            f"{_walk('?o', latitude, '?y')} {_walk('?o', longitude, '?x')} "
            f"FILTER(?y >= {south:.3f} && ?y <= {north:.3f}) "
            f"BIND(<{XSD}integer>({cell}) AS ?cell) FILTER(?cell IN ({', '.join(map(str, cells))}))"
        )
        return self._whole(
            "?o ?y ?x ?cell", f"SELECT ?o ?y ?x ?cell WHERE {{ {body} }} LIMIT {self.profile.limits.rows}"
        )

    def path_values(self, instances_of: Term, path: Steps, limit: int, offset: int) -> str:
        start = f"?s {serialised(self.profile.class_property)} {serialised(instances_of)} ." if instances_of else ""
        body = f"{start} {_walk('?s', path, '?o')} {self._wanted_languages()}"
        return self._whole("?o", f"SELECT DISTINCT ?o WHERE {{ {body} }} LIMIT {limit} OFFSET {offset}")

    def _word_tests(self, lookups: Sequence[Lookup]) -> list[str]:
        tests = []
        for position in (0, -1):
            words = {" ".join(written_words(lookup.words[position])) for lookup in lookups} - {""}
            pattern = _string("|".join(sorted(words)))
            tests.append(f"REGEX(?text, {f'LCASE({pattern})' if self.profile.computes_patterns else pattern})")
        return tests

    def _whole(self, variables: str, query: str) -> str:
        """Engines may take a union's branches in any order, so the last row is sorted into its place."""
        return _select(variables, query) + f" ORDER BY ?{END}" * (not self.profile.announces_row_cap)

    def _rows(self, variables: str, body: str) -> str:
        """?digits repeats ?o where the engine prints doubles with fewer digits than it holds."""
        rounds = self.profile.rounds_doubles
        digits = '(IF(isNumeric(?o), STR(?o), "") AS ?digits)' if rounds else ""
        inner = f"SELECT {variables} ?o {digits} WHERE {{ {body} }} LIMIT {self.profile.limits.rows}"
        return self._whole(f"{variables} ?o{' ?digits' * rounds}", inner)

    def _keys(self, terms: Iterable[Term]) -> str:
        keys = []
        for term in terms:
            keys.append(serialised(term))
            if self.profile.separates_string_datatype and is_literal(term):
                keys += [] if language_of(term) or datatype_of(term) else [f"{serialised(term)}^^<{XSD}string>"]
        return f"VALUES ?k {{ {' '.join(keys)} }}"

    def _edges(self, terms: Iterable[Term], predicates: Sequence[Term], incoming: bool) -> str:
        wanted = f"FILTER(?p IN ({_listed(predicates)}))" if predicates else self._wanted_predicates()
        edge = "?o ?p ?k ." if incoming else f"?k ?p ?o . {self._wanted_languages()}"
        if len(predicates) == 1:  # Naming the predicate keeps the engine away from a hub's other facts.
            edge, wanted = edge.replace("?p", serialised(predicates[0])), f"BIND({serialised(predicates[0])} AS ?p)"
        return f"{self._keys(terms)} {edge} {wanted}"

    def _holder(self, scope: Scope) -> str:
        """A pattern in which ?s has the literal ?o."""
        predicates = [scope.predicate] if scope.predicate else [*self.profile.labels, *self.profile.aliases]
        if len(predicates) == 1:
            holder = f"?s {serialised(predicates[0])} ?o ."
        else:
            holder = "?s ?p ?o . " + (
                f"FILTER(?p IN ({_listed(predicates)}))" if predicates else "FILTER(isLiteral(?o))"
            )
        if scope.instances_of:
            holder = f"?s {serialised(self.profile.class_property)} {serialised(scope.instances_of)} . {holder}"
        return f"{holder} {self._wanted_languages()}"

    def _wanted_predicates(self) -> str:
        profile = self.profile
        tests = [f"!STRSTARTS(STR(?p), {_string(prefix)})" for prefix in profile.skip_prefixes]
        if profile.skip_predicates:
            tests.append(f"?p NOT IN ({_listed(profile.skip_predicates)})")
        if profile.only_prefixes:
            starts = (*profile.only_prefixes, *profile.labels, *profile.aliases)
            tests.append("(" + " || ".join(f"STRSTARTS(STR(?p), {_string(start)})" for start in starts) + ")")
        return f"FILTER({' && '.join(tests)})" if tests else ""

    def _wanted_languages(self) -> str:
        if not self.languages:
            return ""
        tests = "".join(f" || LANGMATCHES(LANG(?o), {_string(tag)})" for tag in (*self.languages, "mul"))
        return f'FILTER(!isLiteral(?o) || LANG(?o) = ""{tests})'


def _search_text(search: Search, lookup: Lookup) -> str:
    if search.whole_text:
        return _string(text_of(lookup.literal))
    if search.by_prefix:
        # QLever takes only plain characters for a range, so the prefix ends before the first special one.
        prefix = re.split(r"[^\w ',:-]", text_of(lookup.literal))[0][:_PREFIX_LENGTH].rstrip()
        return _string("^" + (prefix or lookup.words[0]))
    # Splitting again guarantees letters and digits only, whoever made the lookup.
    words = [word for each in lookup.words for word in written_words(each)]
    text = search.joiner.join(Template(search.word).substitute(word=word, quoted=_string(word)) for word in words)
    return text if search.query_is_pattern else _string(text)
