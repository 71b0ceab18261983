"""A column whose cells all follow one template, such as "town, province, country", is several columns.

Only the place of a field says whether "Kyoto" is the town or its province. The reference shows whether to cut: it has
the fields of "Maizuru, Kyoto" one by one, and those of "Dickens, Charles" together.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from paris_remote.compute.arrays import Ints, distinct, spread_sample
from paris_remote.core.terms import Term, literal, text_of
from paris_remote.explore import lookups
from paris_remote.explore.explorer import Explorer
from paris_remote.explore.local_side import LocalSide
from paris_remote.graph.ontology import Ontology
from paris_remote.remote.protocol import Reference
from paris_remote.values.text.normalising import repaired, words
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
    asked = [each for *_, it in columns for each in (*lookups.exact(local, it), *lookups.rewritten(local, it))]
    await explorer.look_up(asked, subjects=False)
    hits = explorer.hits()
    for predicate, template, sample in columns:
        cells = [(_fields(template, term), hits[term]) for term in local.terms(sample)]
        if _are_found_apart(cells):
            ontology = ontology.with_fields(predicate, partial(_fields, template))
    return ontology


def _regular_columns(local: LocalSide) -> Iterator[tuple[int, tuple[str, ...], Ints]]:
    """Each one's predicate, the separators of its template, and a sample of its values."""
    own = local.facts
    rows = local.searchable[local.is_text[own.end[local.searchable]]]
    for path in distinct(own.path[rows]).tolist():
        nodes = distinct(own.end[rows[own.path[rows] == path]])
        sample = nodes[spread_sample(len(nodes), _SAMPLE)]
        templates = Counter(map(_template, local.terms(sample)))
        ((template, count),) = templates.most_common(1)
        if template and count >= max(_FEWEST_VALUES, _REGULAR * len(sample)):
            yield int(own.first_step[path]) >> 1, template, sample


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
