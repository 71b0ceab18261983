"""A column whose cells all follow one template, such as "town, province, country", is several columns.

Only the place of a field says whether "Kyoto" is the town or its province. The reference shows whether to cut: it has
the fields of "Maizuru, Kyoto" one by one, and those of "Dickens, Charles" together.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from paris_remote.compute.arrays import Ints, distinct
from paris_remote.core.terms import Term, literal, text_of
from paris_remote.explore import lookups
from paris_remote.explore.explorer import Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import Ontology
from paris_remote.remote.protocol import Reference
from paris_remote.values.positions import halves
from paris_remote.values.text.normalising import repaired, words
from paris_remote.values.text.rewriting import taxon_of
from paris_remote.values.text.splitting import TEMPLATES

_SAMPLE, _FEWEST_VALUES = 20, 5
_REGULAR = 0.75
"""The share of a column's values that have its template. The others lack a field, or have a comma of their own."""
_FOUND = 0.25
"""A field is in the reference if this share of its sample is: most records may be absent."""


async def with_fields_apart(local: LocalSide, reference: Reference) -> Ontology:
    """The local ontology itself, unless a column is cut."""
    columns = list(_regular_columns(local))
    explorer, ontology = Explorer(reference, local), local.ontology
    for predicate, sample in _samples(local, local.attributes):
        if sum(bool(halves(term)) for term in local.terms(sample)) >= _REGULAR * len(sample):  # Points need no lookup.
            ontology = ontology.with_fields(predicate, lambda term: halves(term) or [term])
    samples = [(at, sample, [*map(_taxon, local.terms(sample))]) for at, sample in _samples(local, local.searchable)]
    cited = [(at, it) for at, it, cells in samples if sum(cell[1] != '""' for cell in cells) >= _FOUND * len(it)]
    tried = [it for _, _, it in columns] + [it for _, it in cited]
    asked = [each for it in tried for each in (*lookups.exact(local, it), *lookups.rewritten(local, it))]
    await explorer.look_up(asked, subjects=False)
    hits = explorer.hits()
    for predicate, template, sample in columns:
        cells = [(_fields(template, term), hits[term]) for term in local.terms(sample)]
        if _are_found_apart(cells):
            ontology = ontology.with_fields(predicate, partial(_fields, template))
    for predicate, sample in cited:  # "Scuola primaria G. Pascoli" looks the same, but its start names no one thing.
        taxa = ((*taxon_of(text_of(it)), hits[it]) for it in local.terms(sample))
        bare = {name for name, authors, found in taxa if authors and name in map(text_of, found)}
        if len(bare) >= max(2, _FOUND * len(sample)):
            ontology = ontology.with_fields(predicate, _taxon)
    return ontology


def _taxon(term: Term) -> list[Term]:
    return list(map(literal, taxon_of(repaired(text_of(term)))))


def _samples(local: LocalSide, rows: Ints) -> Iterator[tuple[int, Ints]]:
    own = local.facts
    for path in distinct(own.path[rows]).tolist():
        nodes = distinct(own.end[rows[own.path[rows] == path]])
        yield int(own.first_step[path]) >> 1, nodes[local.sample(nodes, _SAMPLE)]


def _regular_columns(local: LocalSide) -> Iterator[tuple[int, tuple[str, ...], Ints]]:
    """Each one's predicate, the separators of its template, and a sample of its values."""
    for predicate, sample in _samples(local, local.searchable[local.is_text[local.facts.end[local.searchable]]]):
        templates = Counter(map(_template, local.terms(sample)))
        ((template, count),) = templates.most_common(1)
        if template and count >= max(_FEWEST_VALUES, _REGULAR * len(sample)):
            yield predicate, template, sample


def _template(term: Term) -> tuple[str, ...]:
    return tuple(found[0] for found in TEMPLATES.separators(repaired(text_of(term))))


def _fields(template: Sequence[str], term: Term) -> list[Term]:
    """A cell keeps its first and its last field in place. The middle ones take what is too much, or are empty."""
    first, _, rest = repaired(text_of(term)).partition(template[0])
    others = []
    for separator in reversed(template[1:]):
        rest, _, field = rest.rpartition(separator)
        others.append(field)
    return [literal(each.strip()) for each in (first, rest, *reversed(others))]


def _are_found_apart(cells: Sequence[tuple[list[Term], list[Term]]]) -> bool:
    """Each cell's fields come with the reference's literals that its lookups found."""
    found: Counter[int] = Counter()
    together = 0
    for fields, hits in cells:
        own, theirs = ([sorted(words(text_of(term))) for term in terms] for terms in (fields, hits))
        found.update(at for at, field in enumerate(own) if field and field in theirs)
        together += any(a and b and sorted(a + b) in theirs for a, b in pairwise(own))
    varying = [count for at, count in found.items() if len({fields[at] for fields, _ in cells}) > 1]
    return together < _FOUND * len(cells) and sum(count >= _FOUND * len(cells) for count in varying) > 1
