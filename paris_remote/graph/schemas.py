"""The terms of an ontology or a thesaurus: its classes, properties and concepts, and what is said about each."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import TypeAlias

from paris_remote.core.terms import (
    ALIAS,
    DESCRIPTION,
    LABEL,
    MINTED,
    OWL,
    RDF,
    RDFS,
    SAME_AS,
    SKOS,
    SKOS_XL,
    SUBCLASS,
    SUBPROPERTY,
    TYPE,
    Term,
    TermKind,
    Triple,
    is_anonymous,
    is_literal,
    is_standard,
)

_OBO = "http://www.geneontology.org/formats/oboInOwl#"
_OBJECT_PROPERTIES = ("Object", "InverseFunctional", "Transitive", "Symmetric")
KINDS: dict[Term, TermKind] = {
    OWL + "Class": "class",
    RDFS + "Class": "class",
    RDF + "Property": "property",
    **{f"{OWL}{it}Property": "property" for it in (*_OBJECT_PROPERTIES, "Datatype", "Functional")},
    SKOS + "Concept": "concept",
}
"""By the class that declares a term."""
_TAKES = {f"{OWL}{it}Property": "entities" for it in _OBJECT_PROPERTIES} | {OWL + "DatatypeProperty": "literals"}
_SCAFFOLDING = frozenset(
    [
        OWL + it
        for it in ("Ontology", "Restriction", "Axiom", "AllDisjointClasses", "AllDifferent", "AnnotationProperty")
    ]
    + [SKOS + it for it in ("ConceptScheme", "Collection", "OrderedCollection")]
    + [RDFS + "Datatype"]
)
LABELS = (LABEL, SKOS + "prefLabel", SKOS_XL + "prefLabel")
SYNONYMS = (
    *(ALIAS, SKOS + "hiddenLabel", SKOS_XL + "altLabel", _OBO + "hasSynonym"),
    *(f"{_OBO}has{it}Synonym" for it in ("Exact", "Related")),
)
DEFINITIONS = (
    *(SKOS + "definition", RDFS + "comment", DESCRIPTION, SKOS + "scopeNote", _OBO + "hasDefinition"),
    *("http://purl.obolibrary.org/obo/IAO_0000115", "http://purl.org/dc/terms/description"),
)
BROADER, NARROWER = SKOS + "broader", SKOS + "narrower"
PARENTS = (SUBCLASS, SUBPROPERTY, BROADER)
DOMAINS, RANGES = (
    (RDFS + it, f"http://schema.org/{it}Includes", f"https://schema.org/{it}Includes") for it in ("domain", "range")
)
DISJOINT, INVERSE, DEPRECATED = OWL + "disjointWith", OWL + "inverseOf", OWL + "deprecated"
FILLERS = (OWL + "someValuesFrom", OWL + "allValuesFrom")
TEXT_OF_A_NODE = (LABEL, SKOS_XL + "literalForm")
_EQUALS = (SAME_AS, OWL + "equivalentClass", OWL + "equivalentProperty", SKOS + "exactMatch")
_AXIOMS: dict[Term, TermKind] = {
    SUBCLASS: "class",
    SUBPROPERTY: "property",
    DOMAINS[0]: "property",
    RANGES[0]: "property",
    BROADER: "concept",
    NARROWER: "concept",
}
_FactsOf: TypeAlias = Mapping[Term, Sequence[tuple[Term, Term]]]


@dataclass
class Entry:
    kind: TermKind | None = None
    labels: list[Term] = field(default_factory=list)
    synonyms: list[Term] = field(default_factory=list)
    definitions: list[Term] = field(default_factory=list)
    parents: set[Term] = field(default_factory=set)
    related: set[Term] = field(default_factory=set)
    """The classes in its restrictions, such as what it is a part of, and its inverse."""
    domains: set[Term] = field(default_factory=set)
    ranges: set[Term] = field(default_factory=set)
    disjoint: set[Term] = field(default_factory=set)
    equals: set[Term] = field(default_factory=set)
    takes: str = ""
    """Either "entities" or "literals", where a property is declared so."""
    is_deprecated: bool = False


Schema: TypeAlias = dict[Term, Entry]


def declared_terms(triples: Sequence[Triple]) -> dict[Term, TermKind]:
    """A predicate or a class that is only used is none of them, and so a table has none."""
    axioms = sorted(it for it in triples if it[1] in _AXIOMS or (it[1] == TYPE and it[2] in KINDS))
    if not axioms:
        return {}
    found = {s: _AXIOMS[p] for s, p, _ in axioms if p != TYPE}
    found |= {o: _AXIOMS[p] for _, p, o in axioms if p in (*PARENTS, NARROWER)}
    found |= {s: KINDS[o] for s, p, o in axioms if p == TYPE}
    of_concepts = {SKOS + "Concept"} | {s for s, p, o in axioms if p == SUBCLASS and o == SKOS + "Concept"}
    found |= {s: "concept" for s, p, o in triples if p == TYPE and o in of_concepts}
    subjects = {s for s, _, _ in triples} - {s for s, p, o in triples if p == TYPE and o in _SCAFFOLDING}
    return {it: found[it] for it in sorted(found) if it in subjects and not (it.startswith(MINTED) or is_standard(it))}


def scaffolding(triples: Sequence[Triple]) -> set[Term]:
    """The nodes that only hold an ontology together: no records, and no terms either."""
    found = {s for s, p, o in triples if p == TYPE and o in _SCAFFOLDING}
    found |= {o for _, p, o in triples if p in (SKOS + "inScheme", SKOS + "topConceptOf")}
    terms = {it for it, kind in declared_terms(triples).items() if kind != "concept"}
    found |= {o for s, p, o in triples if s in terms and (p in (*SYNONYMS, *DEFINITIONS) or p.startswith(_OBO))}
    found |= {s for s, p, o in triples if is_anonymous(s) and p == TYPE and o in (OWL + "Class", RDFS + "Class")}
    inside = defaultdict(set)
    for subject, _, target in (each for each in triples if is_anonymous(each[2])):
        inside[subject].add(target)
    level = found | terms
    while level := {node for it in level for node in inside[it]} - found:
        found |= level
    return {it for it in found if not is_literal(it)}


def with_plain_labels(triples: Set[Triple]) -> set[Triple]:
    """SKOS-XL keeps each label in a node of its own, which is no record."""
    texts = {node: text for node, predicate, text in triples if predicate == SKOS_XL + "literalForm"}
    return {
        (s, p.replace(SKOS_XL, SKOS), texts[o]) if o in texts and p.startswith(SKOS_XL) else (s, p, o)
        for s, p, o in triples
        if s not in texts
    }


def schema_of(triples: Sequence[Triple]) -> Schema:
    terms = declared_terms(triples)
    if not terms:
        return {}
    facts = facts_by_subject(triples)
    schema = {term: entry_of(term, facts) for term in terms}
    for term, entry in schema.items():
        entry.kind = terms[term]
    for subject, predicate, target in triples:
        if predicate == OWL + "members" and (TYPE, OWL + "AllDisjointClasses") in facts[subject]:
            members = _members(target, facts)
            for member in members & schema.keys():
                schema[member].disjoint |= members - {member}
    return schema


def facts_by_subject(triples: Iterable[Triple]) -> dict[Term, list[tuple[Term, Term]]]:
    """A narrower concept gets its broader one as a fact of its own."""
    facts = defaultdict(list)
    for subject, predicate, target in triples:
        if predicate == NARROWER:
            subject, predicate, target = target, BROADER, subject
        facts[subject].append((predicate, target))
    return facts


def entry_of(term: Term, facts: _FactsOf) -> Entry:
    entry = Entry()
    texts = {LABELS: entry.labels, SYNONYMS: entry.synonyms, DEFINITIONS: entry.definitions}
    ends = {DOMAINS: entry.domains, RANGES: entry.ranges, (DISJOINT,): entry.disjoint, _EQUALS: entry.equals}
    ends |= {PARENTS: entry.parents, (INVERSE,): entry.related}
    for predicate, target in sorted(facts.get(term, ())):
        for found in (each for predicates, each in texts.items() if predicate in predicates):
            found += [target] if is_literal(target) else filter(is_literal, _ends(target, TEXT_OF_A_NODE, facts))
        if predicate == TYPE:
            entry.kind, entry.takes = KINDS.get(target, entry.kind), _TAKES.get(target, entry.takes)
        elif predicate == DEPRECATED:
            entry.is_deprecated |= target.startswith(('"true"', '"1"'))
        elif target == _OBO + "ObsoleteClass":
            entry.is_deprecated = True
        elif predicate in PARENTS and is_anonymous(target):
            entry.related.update(it for it in _ends(target, FILLERS, facts) if not is_anonymous(it))
        elif not is_literal(target):
            for named in (each for predicates, each in ends.items() if predicate in predicates):
                is_union = is_anonymous(target) and predicate in (*DOMAINS, *RANGES)
                named |= _alternatives(target, facts) if is_union else set() if is_anonymous(target) else {target}
    entry.parents.discard(term)
    return entry


def _ends(node: Term, predicates: Sequence[Term], facts: _FactsOf) -> list[Term]:
    return [target for predicate, target in facts.get(node, ()) if predicate in predicates]


def _alternatives(node: Term, facts: _FactsOf) -> set[Term]:
    return {member for start in _ends(node, [OWL + "unionOf"], facts) for member in _members(start, facts)}


def _members(node: Term, facts: _FactsOf) -> set[Term]:
    """Of an RDF list, which may be broken or run in a circle."""
    found, seen = set[Term](), set[Term]()
    while node and node not in seen:
        seen.add(node)
        found.update(it for it in _ends(node, [RDF + "first"], facts) if not is_anonymous(it))
        node = min(_ends(node, [RDF + "rest"], facts), default="")
    return found
