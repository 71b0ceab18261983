"""Several files or sites in one run. Each is linked on its own, since a column may mean something else in the next."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from paris_remote.core.origin import Origin, Verdict
from paris_remote.core.results import Alignment, RelationMatch, entities_of
from paris_remote.core.terms import TYPE, Term, Triple, is_literal, parse_path, predicate_of, text_of
from paris_remote.explore.addresses import address_key
from paris_remote.graph.labels import is_naming
from paris_remote.link.duplicates import Description
from paris_remote.values.text.normalising import repaired, words

_FEWEST_RECORDS = 20
"""A smaller table teaches too little, so it joins the others that have its columns."""
_LEAST_ALIGNED = 0.3
_FEWEST_ADDITIONS = 5


def parts_of(origin: Origin) -> dict[str, list[Triple]]:
    """The facts that are linked together, under the name of their first source. A single part has no name."""
    settings, by_source = origin.settings, defaultdict[str, list[Triple]](list)
    # These settings speak of all records at once.
    if settings.method != "calibrated" or origin.used_rules or origin.cells or settings.one_to_one or settings.private:
        return {"": origin.triples}
    graphs = dict.fromkeys(source.name for source in origin.sources if not source.row and not source.page)
    for triple, source in zip(origin.triples, origin.sources, strict=False):
        by_source[next(iter(graphs)) if source.name in graphs else source.name].append(triple)
    leader = {name: name for name in by_source}
    for first, second in _belonging_together(by_source) if len(by_source) > 1 else ():
        kept, joined = sorted((leader[first], leader[second]), key=list(leader).index)
        leader = {name: kept if it == joined else it for name, it in leader.items()}
    if len(set(leader.values())) <= 1:
        return {"": origin.triples}
    parts: dict[str, list[Triple]] = defaultdict(list)
    for name, triples in by_source.items():
        parts[leader[name]] += triples
    return parts


def _belonging_together(by_source: dict[str, list[Triple]]) -> set[tuple[str, str]]:
    """Sources that speak of the same entities, and small ones that have the same columns as another."""
    home = {subject: name for name, triples in by_source.items() for subject, _, _ in triples}
    pairs = {(name, home.get(it, name)) for name, each in by_source.items() for s, _, o in each for it in (s, o)}
    columns = {name: frozenset(predicate for _, predicate, _ in triples) for name, triples in by_source.items()}
    for name, size in Counter(home.values()).items():
        if size < _FEWEST_RECORDS:
            pairs.add((name, next((it for it in columns if it != name and columns[name] <= columns[it]), name)))
    return {pair for pair in pairs if pair[0] != pair[1]}


def verdicts_of(parts: dict[str, list[Triple]], verdicts: Sequence[Verdict]) -> dict[str, list[Verdict]]:
    """One that names nothing goes to the first part, which warns of it."""
    found: dict[str, list[Verdict]] = {name: [] for name in parts}
    terms = {name: {term for triple in parts[name] for term in triple} for name in parts} if verdicts else {}
    for verdict in verdicts:
        named = set(map(predicate_of, parse_path(verdict.local)))
        for name in [name for name in parts if named <= terms[name]] or list(parts)[:1]:
            found[name].append(verdict)
    return found


def merged(alignments: Sequence[Alignment]) -> Alignment:
    """Of the parts, in turn. The last knows what all of them asked."""
    wrong, absent = [each.expected_wrong for each in alignments], [each.absent_share for each in alignments]
    records = [each._record_counts()[1] for each in alignments]
    absent_records = sum((share or 0) * size for share, size in zip(absent, records, strict=True))
    return replace(
        alignments[-1],
        entities=tuple(sorted((it for each in alignments for it in each.entities), key=lambda it: it.local)),
        unmatched=tuple(sorted((it for each in alignments for it in each.unmatched), key=lambda it: it.local)),
        relations=tuple(it for each in alignments for it in each.relations),
        classes=tuple(it for each in alignments for it in each.classes),
        rounds=max(each.rounds for each in alignments),
        warnings=tuple(dict.fromkeys(it for each in alignments for it in each.warnings)),
        expected_wrong=round(sum(each or 0 for each in wrong), 2),
        absent_share=None if None in absent else round(absent_records / sum(records), 4),
    )


def source_of_entities(origin: Origin) -> dict[Term, str]:
    """The file or site that first describes each."""
    last_first = zip(reversed(origin.triples), reversed(origin.sources), strict=False)
    return dict.fromkeys((triple[0] for triple in origin.triples), "") | {
        it[0]: source.name for it, source in last_first
    }


def descriptions(alignment: Alignment) -> dict[Term, Description]:
    """Each entity in the reference's terms, in which those of different sources can be compared."""
    origin, links = alignment._origin, {link.local: link.reference for link in alignment.entities}
    source, labels = source_of_entities(origin), {it.local: it.local_label for it in entities_of(alignment)}
    found, all_pieces, additions = {}, _pieces_of_names(alignment), _additions(alignment, source)
    for part, triples in parts_of(origin).items():
        paths = _aligned_paths([match for match in alignment.relations if match.source in ("", part)])
        naming = {column for column, path in paths.items() if len(it := parse_path(path)) == 1 and is_naming(it[0])}
        pieces = naming & all_pieces
        facts: dict[Term, dict[Term, list[Term]]] = defaultdict(lambda: defaultdict(list))
        for subject, predicate, target in sorted(triples):
            if predicate != TYPE and subject in labels:
                facts[subject][predicate].append(links.get(target, target))
        for entity, own in facts.items():
            texts = {
                it: [repaired(text_of(end)) for end in own.pop(it, ()) if is_literal(end)] for it in sorted(naming)
            }
            joined = [" ".join(_texts_of(texts, pieces))] if len(pieces) > 1 else []
            names = [*joined, *_texts_of(texts, naming - pieces if joined else naming)] if naming else [labels[entity]]
            names = [_without(additions[source[entity]], name) for name in names if not address_key(name)]
            values: dict[str, list[Term]] = defaultdict(list)
            for column, ends in own.items():
                values[paths.get(column, column)] += ends
            found[entity] = Description(source[entity], tuple(dict.fromkeys(filter(None, names))), dict(values))
    return found


def _additions(alignment: Alignment, source: dict[Term, str]) -> dict[str, set[str]]:
    """For each source, the words that it often adds to the reference's names, such as a legal form."""
    added, shared = defaultdict[str, Counter[str]](Counter), Counter[str]()
    for link in alignment.entities:
        for fact in (it for it in link.evidence if it.agrees and is_naming(parse_path(it.reference_path)[0])):
            own, theirs = set(words(fact.local_value)), set(words(fact.reference_value))
            added[source[link.local]].update(own - theirs if theirs < own else ())
            shared.update(theirs)
    found: dict[str, set[str]] = defaultdict(set)
    for name, counts in added.items():
        found[name] = {word for word, count in counts.items() if count >= _FEWEST_ADDITIONS and not shared[word]}
    return found


def _without(additions: set[str], name: str) -> str:
    kept = (each for each in name.split() if not words(each) or not additions.issuperset(words(each)))
    return " ".join(kept) or name


def _texts_of(texts: dict[Term, list[str]], columns: set[Term]) -> list[str]:
    return [text for column in sorted(columns) for text in texts[column]]


def _aligned_paths(relations: Sequence[RelationMatch]) -> dict[Term, str]:
    """For each column, its preferred path."""
    paths: dict[Term, str] = {}
    for match in relations:
        column, *further = parse_path(match.local)
        if not further and max(match.score, match.reverse_score) >= _LEAST_ALIGNED:
            paths.setdefault(column, match.reference)
    return paths


def _pieces_of_names(alignment: Alignment) -> set[Term]:
    """The columns that mostly hold a part of the reference's text, as that of a surname does."""
    votes: Counter[str] = Counter()
    for fact in (fact for link in alignment.entities for fact in link.evidence if fact.agrees):
        votes[fact.local_path] += 1 if set(words(fact.local_value)) < set(words(fact.reference_value)) else -1
    return {parse_path(path)[0] for path, count in votes.items() if count > 0}
