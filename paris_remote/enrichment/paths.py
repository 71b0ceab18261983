"""Chooses the path of the reference along which each column is written."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from paris_remote.core.results import RelationMatch
from paris_remote.core.terms import Steps, Term, is_inverse, is_iri, is_literal, parse_path, path_text
from paris_remote.enrichment import readings
from paris_remote.enrichment.columns import Column
from paris_remote.enrichment.gaps import fill
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.readings import Cells, Reading
from paris_remote.explore.addresses import Addresses
from paris_remote.graph.labels import is_naming
from paris_remote.remote.schema import Property, Takes, path_to_values, types_of, with_examples
from paris_remote.values.positions import point_of

_LEAST_SCORE = 0.3
_NEARLY_AS_OFTEN = 0.9


class _Match(NamedTuple):
    source: str
    local: Steps
    path: Steps
    to_literals: bool
    is_given: bool
    """By a verdict, or by `--map`."""
    property_: Property


async def find_columns(
    relations: Sequence[RelationMatch], counterparts: Mapping[Term, Term], part_of: Mapping[Term, str], graphs: Graphs
) -> list[Column]:
    """A run measures a relation over all classes, and "name" may be another path for each. So each has its columns."""
    groups: dict[tuple[str, frozenset[Term]], list[Term]] = defaultdict(list)
    for entity in counterparts:
        groups[part_of[entity], graphs.own.classes(entity)].append(entity)
    matches = await _matches(relations, graphs)
    offered = {
        (part, classes): [
            match
            for match in matches
            if match.source in ("", part) and any(graphs.own.ends(entity, match.local) for entity in entities)
        ]
        for (part, classes), entities in groups.items()
    }
    await graphs.remote.walk(
        (counterparts[entity], match.path) for group in groups for match in offered[group] for entity in groups[group]
    )
    addresses, chosen = Addresses(graphs.local, graphs.reference.traits.entities), []
    for group, entities in groups.items():
        slots: dict[object, list[Column]] = defaultdict(list)
        for slot, column in _offers(offered[group], entities, counterparts, addresses, graphs):
            slots[slot].append(column)
        best = [_best(holding) for columns in slots.values() if (holding := [it for it in columns if it.holds])]
        # The pieces of a name or of a point are not written one by one as well.
        pieces = {(path, it.path) for it in best if len(it.local_paths) > 1 for path in it.local_paths}
        chosen += [it for it in best if len(it.local_paths) > 1 or (it.local_paths[0], it.path) not in pieces]
    return chosen


async def _matches(relations: Sequence[RelationMatch], graphs: Graphs) -> list[_Match]:
    # The more facts the reference lacks, the lower the score. The reverse score does not suffer from that.
    strong = [match for match in relations if max(match.score, match.reverse_score) >= _LEAST_SCORE]
    reference, found = graphs.reference, []
    types = await types_of(reference, (parse_path(match.reference)[-1] for match in strong))
    for match in strong:
        path, is_given = parse_path(match.reference), match.score == 1  # Only a person gives that score.
        described = types.get(path[-1], Property())
        if is_given and match.to_literals and not is_inverse(path[-1]):
            described = await with_examples(reference, path[-1])
        found.append(_Match(match.source, parse_path(match.local), path, match.to_literals, is_given, described))
        if described.takes is Takes.ENTITY and match.to_literals:
            by_label = (*path[:-1], *path_to_values(reference, path[-1], described.takes))
            found.append(found[-1]._replace(path=by_label, property_=Property()))
    return list({match[:3]: match for match in sorted(found, key=lambda match: match.is_given)}.values())


def _offers(
    matches: Sequence[_Match],
    entities: Sequence[Term],
    counterparts: Mapping[Term, Term],
    addresses: Addresses,
    graphs: Graphs,
) -> Iterator[tuple[object, Column]]:
    """Of the columns that share a slot, only the best is written."""
    cells = {
        it.local: {entity: _cells(entity, it.local, counterparts, graphs) for entity in entities} for it in matches
    }
    iris = set()
    for path in dict.fromkeys(match.path for match in matches):
        along = [match for match in matches if match.path == path]
        theirs = {entity: graphs.remote.ends(counterparts[entity], path) for entity in entities}
        for slot, match, reading, takes in _readings(along, cells, theirs, addresses, graphs):
            if reading.cells is not cells[match.local] and takes in (Takes.ENTITY, Takes.URL):
                iris.add((match.local, path))
            elif (match.local, path[:-1]) in iris:  # An IRI is no label.
                continue
            described = match.property_._replace(takes=takes)
            column = Column(reading.paths, path, _is_name(match, graphs), match.is_given, described, graphs.is_wikibase)
            fill(column, reading.cells, theirs, counterparts, graphs)
            yield slot, column


def _readings(
    along: Sequence[_Match], cells: Mapping[Steps, Cells], theirs: Cells, addresses: Addresses, graphs: Graphs
) -> Iterator[tuple[object, _Match, Reading, Takes]]:
    """For the matches of one path of the reference."""
    first, columns = max(along, key=lambda match: match.is_given), {it.local: cells[it.local] for it in along}
    examples, takes = [*chain(*theirs.values())] or first.property_.examples, first.property_.takes
    if takes is Takes.POSITION or (examples and all(map(point_of, examples))):
        yield from ((first.path, first, reading, Takes.POSITION) for reading in readings.as_points(columns))
        return
    if _is_name(first, graphs) and len(first.path) == 1:
        # Any column may be a piece of the name. A first name may have been matched to "given name" alone.
        direct: dict[Steps, Cells] = {
            path: each for path, each in cells.items() if len(path) == 1 and not readings.holds_addresses(each)
        }
        if name := readings.as_one_name(direct, theirs):
            yield frozenset(name.paths), first, name, takes
    has_iris = takes in (Takes.URL, Takes.ENTITY) if not examples else all(map(is_iri, examples))
    for match in along:
        own = cells[match.local]
        if _is_name(match, graphs) and not match.is_given and readings.holds_addresses(own):
            continue  # A web site's address may spell the name, and is none.
        if has_iris and match.to_literals:
            if reading := readings.as_iris(match.local, own, theirs, addresses):
                is_item = takes is Takes.ENTITY and graphs.is_wikibase
                yield match.local, match, reading, Takes.ENTITY if is_item else Takes.URL
            elif takes is not Takes.ENTITY:  # The names of entities go along the path to their labels.
                yield match.local, match, Reading((match.local,), own), Takes.URL
        elif readings.holds_points(own) and not readings.holds_points(theirs) and takes is not Takes.STRING:
            yield from (((match.local, match.path), match, it, takes) for it in readings.as_halves(match.local, own))
        else:
            yield match.local, match, Reading((match.local,), own), takes


def _is_name(match: _Match, graphs: Graphs) -> bool:
    return match.to_literals and (match.path[-1] in graphs.reference.traits.labels or is_naming(match.path[-1]))


def _cells(entity: Term, path: Steps, counterparts: Mapping[Term, Term], graphs: Graphs) -> list[Term]:
    ends = graphs.own.ends(entity, path)
    return [counterparts.get(end, end) for end in ends if is_literal(end) or end in counterparts]


def _best(columns: Sequence[Column]) -> Column:
    """Of the paths that agree about as often, the one with the fewest other values: the name, and not the aliases."""
    given = [column for column in columns if column.is_given] or columns
    most = max(len(column.agreeing) for column in given)
    leading = [column for column in given if len(column.agreeing) >= _NEARLY_AS_OFTEN * most]
    best = min(leading, key=lambda column: round(len(column.existing) / max(1, len(column.agreeing))))
    # A name that the reference has as an alias is not missing.
    elsewhere = {(entity, value) for column in columns for entity, value, _ in column.agreeing}
    best.gaps = [gap for gap in best.gaps if gap[:2] not in elsewhere or not gap.rivals]
    return best


def as_given(local: Term, predicate: Term) -> RelationMatch:
    return RelationMatch(path_text((local,)), path_text((predicate,)), 1.0, 0.0, 0)
