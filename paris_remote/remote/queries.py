"""Every query that we send. Users' text enters one only through `terms.serialised`."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from paris_remote.core.terms import (
    LABEL,
    XSD,
    Steps,
    Term,
    is_absolute_iri,
    is_inverse,
    is_literal,
    predicate_of,
    quoted,
    serialised,
)
from paris_remote.remote.keys import written_keys
from paris_remote.remote.profile import Profile, Search
from paris_remote.remote.protocol import Lookup, Reach, Scope
from paris_remote.remote.searching import scan_pattern, search_pattern
from paris_remote.remote.vocabulary import Vocabulary

END = "end"
"""The variable of a last row that every query asks for: an answer without it was cut, whatever its status says."""
IS_TEXT = f'isLiteral(?o) && (LANG(?o) != "" || DATATYPE(?o) = <{XSD}string>)'
SEARCH_HITS, SHARED_HITS = 20, 100
"""The most that a search returns: for one lookup, and for several."""
_SORTED_HITS = 1_000
DIRECT_CLAIM = "http://wikiba.se/ontology#directClaim"
CELLS_PER_DEGREE, CELLS_PER_ROW = 5, 10_000
"""Points are asked for by the cells of a grid, numbered by rows from the south-west. A cell is 22 km high."""
_UNSENDABLE = re.compile("[\x00\ud800-\udfff]")
_LITERAL_KEY = re.compile(r'VALUES \?k \{[^}"]*"')
_NAMED_ENTITIES, _TYPED_ENTITIES = 20, 20_000


def most_hits(lookup: Lookup) -> int:
    return 3 * SEARCH_HITS if lookup.reach is Reach.SHORTEST else SEARCH_HITS


def can_send(term: Term) -> bool:
    """Blank nodes and malformed IRIs cannot be named in a query, and would fail their whole batch."""
    return not _UNSENDABLE.search(term) if is_literal(term) else is_absolute_iri(term)


def _select(variables: str, query: str) -> str:
    return f"SELECT {variables} ?{END} WHERE {{ {{ {query} }} UNION {{ SELECT (1 AS ?{END}) WHERE {{ }} }} }}"


def _union(patterns: Iterable[str]) -> str:
    return " UNION ".join(f"{{ {pattern} }}" for pattern in patterns)


def _listed(terms: Iterable[Term]) -> str:
    return ", ".join(map(serialised, terms))


def walk(start: str, path: Steps, end: str) -> str:
    nodes = [start, *(f"{end}{at}" for at in range(1, len(path))), end]
    steps = []
    for step, *ends in zip(path, nodes, nodes[1:], strict=False):
        subject, target = ends[::-1] if is_inverse(step) else ends
        steps.append(f"{subject} {serialised(predicate_of(step))} {target} .")
    return " ".join(steps)


def with_half_the_limit(query: str) -> tuple[str, int] | None:
    """And that limit. The last LIMIT of each of our queries bounds its rows, or the facts that it counts."""
    start, _, rest = query.rpartition(" LIMIT ")
    digits, _, end = rest.partition(" ")
    half = int(digits) // 2
    return (f"{start} LIMIT {half} {end}", half) if half else None


def echoes_literals(query: str) -> bool:
    """Whether its answer may repeat a literal of its own. Virtuoso's XML then leaves out the language."""
    return bool(_LITERAL_KEY.search(query))


HEALTH = _select("?s", "SELECT ?s WHERE { ?s ?p ?o } LIMIT 1")


@dataclass(frozen=True, slots=True)
class Queries:
    """In every query, ?k is the term asked about, ?p a predicate and ?o the term at the other end."""

    profile: Profile

    @property
    def vocabulary(self) -> Vocabulary:
        return self.profile.vocabulary

    def marked(self, marks: Sequence[Term]) -> str:
        """Some named entities, and one fact of each of these predicates."""
        sizes = {LABEL: _NAMED_ENTITIES} | dict.fromkeys(marks, 1)
        branches = (
            f"SELECT ({serialised(mark)} AS ?p) ?s ?o WHERE {{ ?s {serialised(mark)} ?o }} LIMIT {size}"
            for mark, size in sizes.items()
        )
        return self._whole(
            "?p ?s ?o", f"SELECT ?p ?s ?o WHERE {{ {_union(branches)} }} LIMIT {self.profile.limits.rows}"
        )

    def claims_named(self, labels: Sequence[Term]) -> str:
        """In a Wikibase, the property with the label ?k gives its values through ?o."""
        body = f"{self._keys(labels)} ?property <{LABEL}> ?k . ?property <{DIRECT_CLAIM}> ?o ."
        return self._whole("?k ?o", f"SELECT ?k ?o WHERE {{ {body} }} LIMIT {self.profile.limits.rows}")

    def sample(self, size: int = 100, *, only_text: bool = False) -> str:
        """`only_text` is the last resort: it can take a large Virtuoso store ten seconds."""
        labels = _union(f"?s {serialised(label)} ?o" for label in self.vocabulary.labels or (LABEL,))
        # An endpoint whose labels are known is spared the search for literals among all of its triples.
        anything = f"?s ?p ?o FILTER({IS_TEXT if only_text else 'isLiteral(?o)'}) {self._wanted_predicates()}"
        patterns = [labels] if self.vocabulary.labels else [labels, anything]
        languages = self._wanted_languages()
        # To admit untagged text, QLever spells out each label. A well-known endpoint may have moved to it.
        if languages and (self.profile.reads_ahead_of_filters or self.profile.url):
            languages = f"FILTER(LANG(?o) IN ({', '.join(map(quoted, (*self.vocabulary.languages, 'mul')))}))"
        limited = (f"SELECT ?o WHERE {{ {each} {languages} }} LIMIT {size}" for each in patterns)
        return _select("?o", _union(limited))

    def counts(self, lists: Iterable[tuple[Sequence[Term], Sequence[Term]]], most: int, *, incoming: bool) -> str:
        """Reads no more than `most` facts for each list of terms, with its predicates."""
        edges = (self._edges(terms, predicates, incoming) for terms, predicates in lists)
        body = _union(f"SELECT ?k ?p ?o WHERE {{ {each} }} LIMIT {most}" for each in edges)
        return self._whole("?k ?p ?n", f"SELECT ?k ?p (COUNT(*) AS ?n) WHERE {{ {body} }} GROUP BY ?k ?p")

    def outgoing(self, terms: Iterable[Term], predicates: Sequence[Term]) -> str:
        """Without `predicates`, all that the vocabulary admits, and those that show what is no thing."""
        return self._rows("?k ?p", self._edges(terms, predicates, incoming=False, also=self.vocabulary.telling))

    def listing(self, groups: Mapping[Term, Sequence[Term]], *, incoming: bool) -> str:
        """`groups` has the terms to list for each predicate; those under "" are listed for all of theirs."""
        # A two-column VALUES would be shorter, but Virtuoso loses tagged literals in it.
        branches = (self._edges(terms, [each] if each else [], incoming) for each, terms in sorted(groups.items()))
        return self._rows("?k ?p", _union(branches))

    def subjects(self, lists: Iterable[Sequence[Term]], most: int) -> str:
        branches = (
            f"SELECT ?k ?p ?o WHERE {{ {self._edges(each, (), incoming=True)} }} LIMIT {most}" for each in lists
        )
        return self._whole("?k ?p ?o", f"SELECT ?k ?p ?o WHERE {{ {_union(branches)} }} LIMIT {most}")

    def behind_blank_nodes(self, terms: Iterable[Term], predicates: Sequence[Term]) -> str:
        start = f"{self._keys(terms)} ?k ?via ?blank . FILTER(isBlank(?blank))"
        if self.profile.reads_ahead_of_filters:
            start = f"{{ SELECT ?k ?via ?blank WHERE {{ {start} }} }}"
        body = self._first(f"{start} ?blank ?p ?o .")
        wanted = f"FILTER(?via IN ({_listed(predicates)}))" if predicates else ""
        filters = f"{wanted} {self._wanted_predicates()} {self._wanted_languages()}"
        return self._rows("?k ?via ?blank ?p", f"{body} {filters}")

    def text_search(self, search: Search, groups: Sequence[Sequence[Lookup]]) -> str:
        """?i is the position of the group in which some lookup found ?o."""
        branches = []
        for position, lookups in enumerate(groups):
            around = partial(search_pattern, search, lookups, self.vocabulary.languages)
            pattern = self._subject(lookups[0].scope, around, one_predicate=search.by_prefix)
            most = SHARED_HITS if len(lookups) > 1 else most_hits(lookups[0])
            order = ""
            # A search that takes the whole text ranks its hits itself.
            if len(lookups) == 1 and lookups[0].reach is Reach.SHORTEST and not search.whole_text:
                pattern, order = f"SELECT ?o WHERE {{ {pattern} }} LIMIT {_SORTED_HITS}", " ORDER BY STRLEN(STR(?o)) ?o"
            branches.append(f"SELECT DISTINCT ({position} AS ?i) ?o WHERE {{ {pattern} }}{order} LIMIT {most}")
        return self._whole("?i ?o", _union(branches))

    def scan(self, scope: Scope, lookups: Sequence[Lookup], most_labels: int) -> str:
        """The labels in scope that hold a lookup's first and last word."""
        labels = f"SELECT ?o WHERE {{ {self._subject(scope)} }} LIMIT {most_labels}"
        pattern = quoted(scan_pattern(lookups))
        pattern = f"LCASE({pattern})" if self.profile.computes_patterns else pattern
        body = f"{{ {labels} }} BIND(LCASE(STR(?o)) AS ?text) FILTER(REGEX(?text, {pattern}))"
        return self._whole("?o", f"SELECT DISTINCT ?o WHERE {{ {body} }} LIMIT {self.profile.limits.rows}")

    def labels(self, scope: Scope, limit: int, offset: int) -> str:
        return self._whole("?o", f"SELECT ?o WHERE {{ {self._subject(scope)} }} LIMIT {limit} OFFSET {offset}")

    def labels_beside(self, scope: Scope, predicate: Term, values: Sequence[Term], most: int) -> str:
        """?o is a label of something that has the value number ?i. A first of January stands for its whole year."""
        branches = []
        for position, value in enumerate(values):
            has_it = f"?s {serialised(predicate)} {serialised(value)} ."
            if is_literal(value) and value[5:11] == "-01-01":
                following = serialised(f'"{int(value[1:5]) + 1}{value[5:]}')
                has_it = f"?s {serialised(predicate)} ?day . FILTER(?day >= {serialised(value)} && ?day < {following})"
            branches.append(f"SELECT ({position} AS ?i) ?o WHERE {{ {has_it} {self._subject(scope)} }} LIMIT {most}")
        return self._whole("?i ?o", _union(branches))

    def points(self, latitude: Steps, longitude: Steps, cells: Sequence[int]) -> str:
        """?o lies at ?y and ?x, in one of these cells. One path for both leads to WKT points."""
        south, north = (
            cell // CELLS_PER_ROW / CELLS_PER_DEGREE - 90 for cell in (min(cells), max(cells) + CELLS_PER_ROW)
        )
        # As two filters, the band lets an engine with ordered numbers read only a range.
        band = f"FILTER(?y >= {south:.3f}) FILTER(?y <= {north:.3f})"
        cell = f"FLOOR((?y + 90) * {CELLS_PER_DEGREE}) * {CELLS_PER_ROW} + FLOOR((?x + 180) * {CELLS_PER_DEGREE})"
        body = (
            f"{self._coordinates(latitude, longitude, band)} "
            f"BIND(<{XSD}integer>({cell}) AS ?cell) FILTER(?cell IN ({', '.join(map(str, cells))}))"
        )
        return self._whole(
            "?o ?y ?x ?cell", f"SELECT ?o ?y ?x ?cell WHERE {{ {body} }} LIMIT {self.profile.limits.rows}"
        )

    def path_values(self, instances_of: Term, path: Steps, limit: int, offset: int) -> str:
        start = f"?s {serialised(self.vocabulary.class_property)} {serialised(instances_of)} ." if instances_of else ""
        body = f"{start} {walk('?s', path, '?o')} {self._wanted_languages()}"
        return self._whole("?o", f"SELECT DISTINCT ?o WHERE {{ {body} }} LIMIT {limit} OFFSET {offset}")

    def some_classes(self) -> str:
        typed = f"SELECT ?o WHERE {{ ?s {serialised(self.vocabulary.class_property)} ?o }} LIMIT {_TYPED_ENTITIES}"
        return self._whole("?o", f"SELECT DISTINCT ?o WHERE {{ {{ {typed} }} }} LIMIT {self.profile.limits.rows // 10}")

    def some_values(self, predicate: Term) -> str:
        return self._whole("?o", f"SELECT ?o WHERE {{ ?s {serialised(predicate)} ?o }} LIMIT {SEARCH_HITS}")

    def ends_from(self, terms: Iterable[Term], path: Steps) -> str:
        body = f"{self._keys(terms)} {walk('?k', path, '?o')}"
        return self._whole("?o", f"SELECT DISTINCT ?o WHERE {{ {body} }} LIMIT {SEARCH_HITS}")

    def _coordinates(self, latitude: Steps, longitude: Steps, band: str) -> str:
        if latitude != longitude:
            in_band = f"{walk('?o', latitude, '?y')} {band}"
            return f"{self._first(in_band)} {walk('?o', longitude, '?x')}"
        # Plain SPARQL can only read such points as text, so this is a bounded scan, like that of labels.
        most, inside = self.profile.limits.scanned_labels, 'STRBEFORE(STRAFTER(STR(?point), "("), ")")'
        return (
            f"{{ SELECT ?o ?point WHERE {{ {walk('?o', latitude, '?point')} }} LIMIT {most} }} "
            f'BIND(<{XSD}double>(STRBEFORE({inside}, " ")) AS ?x) BIND(<{XSD}double>(STRAFTER({inside}, " ")) AS ?y)'
            f" {band}"
        )

    def _whole(self, variables: str, query: str) -> str:
        """Engines may take a union's branches in any order, so the last row is sorted into its place."""
        return _select(variables, query) + f" ORDER BY ?{END}" * (not self.profile.announces_row_cap)

    def _rows(self, variables: str, body: str) -> str:
        """?digits repeats ?o where the engine prints doubles with fewer digits than it holds."""
        rounds = self.profile.rounds_doubles
        digits = "(IF(isNumeric(?o), STR(?o), ?nothing) AS ?digits)" if rounds else ""
        inner = f"SELECT {variables} ?o {digits} WHERE {{ {body} }} LIMIT {self.profile.limits.rows}"
        return self._whole(f"{variables} ?o{' ?digits' * rounds}", inner)

    def _keys(self, terms: Iterable[Term]) -> str:
        return f"VALUES ?k {{ {' '.join(written_keys(terms, self.profile))} }}"

    def _edges(
        self, terms: Iterable[Term], predicates: Sequence[Term], incoming: bool, also: Sequence[Term] = ()
    ) -> str:
        wanted = f"FILTER(?p IN ({_listed(predicates)}))" if predicates else self._wanted_predicates(also)
        edge = "?o ?p ?k ." if incoming else "?k ?p ?o ."
        if len(predicates) == 1:  # Naming the predicate keeps the engine away from a hub's other facts.
            edge, wanted = edge.replace("?p", serialised(predicates[0])), f"BIND({serialised(predicates[0])} AS ?p)"
        return f"{self._first(f'{self._keys(terms)} {edge}')} {self._wanted_languages() * (not incoming)} {wanted}"

    def _first(self, pattern: str) -> str:
        """In a group of its own, where a filter beside it would make the engine read all that the filter admits."""
        return f"{{ {pattern} }}" if self.profile.reads_ahead_of_filters else pattern

    def _subject(self, scope: Scope, around: Callable[[str], str] = str, *, one_predicate: bool = False) -> str:
        """A pattern in which ?s has the literal ?o. `around` puts a search around it."""
        predicates = [scope.predicate] if scope.predicate else [*self.vocabulary.labels, *self.vocabulary.aliases]
        if len(predicates) == 1 or one_predicate:
            triple, test = f"?s {serialised([*predicates, LABEL][0])} ?o .", ""
        else:
            triple, test = (
                "?s ?p ?o .",
                f"FILTER({f'?p IN ({_listed(predicates)})' if predicates else 'isLiteral(?o)'})",
            )
        of_class = f"?s {serialised(self.vocabulary.class_property)} {serialised(scope.instances_of)} ."
        of_class, filters = of_class * bool(scope.instances_of), f"{test} {self._wanted_languages()}"
        if self.profile.reads_ahead_of_filters:
            return f"{self._first(around(triple))} {of_class} {filters}"
        return around(f"{of_class} {triple} {filters}")

    def _wanted_predicates(self, also: Sequence[Term] = ()) -> str:
        vocabulary = self.vocabulary
        tests = [f"!STRSTARTS(STR(?p), {quoted(prefix)})" for prefix in vocabulary.skip_prefixes]
        if vocabulary.skip_predicates:
            tests.append(f"?p NOT IN ({_listed(vocabulary.skip_predicates)})")
        if vocabulary.only_prefixes:
            starts = (*vocabulary.only_prefixes, *vocabulary.labels, *vocabulary.aliases)
            tests.append("(" + " || ".join(f"STRSTARTS(STR(?p), {quoted(start)})" for start in starts) + ")")
        further = "".join(f" || ?p = {serialised(each)}" for each in also if not vocabulary.admits(each))
        return f"FILTER({' && '.join(tests)}{further})" if tests else ""

    def _wanted_languages(self) -> str:
        if not self.vocabulary.languages:
            return ""
        tags, first = [*self.vocabulary.languages, "mul"], 'LANG(?o) = ""'
        if self.profile.abbreviates:  # One test for all plain tags halves the time that Virtuoso plans a search.
            plain = ", ".join(quoted(tag.lower()) for tag in tags if tag.isalpha())
            first = f'STRBEFORE(CONCAT(LCASE(LANG(?o)), "-"), "-") IN ("", {plain})'
            tags = [tag for tag in tags if not tag.isalpha()]
        tests = "".join(f" || LANGMATCHES(LANG(?o), {quoted(tag)})" for tag in tags)
        return f"FILTER(!isLiteral(?o) || {first}{tests})"
