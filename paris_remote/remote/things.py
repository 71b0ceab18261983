"""Facts about things: never about a page, a redirect, or a node that only holds a label."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from paris_remote.core.terms import ALIAS, LABEL, SAME_AS, SKOS, SKOS_XL, Term, Triple, is_iri, is_literal
from paris_remote.remote.facts import FactFinder
from paris_remote.remote.protocol import Facts, Scope, View
from paris_remote.remote.vocabulary import Vocabulary

_LITERAL_FORM = SKOS_XL + "literalForm"
_PLAIN_LABELS = {SKOS_XL + name: SKOS + name for name in ("prefLabel", "altLabel", "hiddenLabel")}
_NAMES = (LABEL, *_PLAIN_LABELS.values())
_LONGEST_CHAIN = 4
_Successors: TypeAlias = dict[Term, Term]
"""For each term that could be asked about: itself, what it redirects to, or "" for a page."""


class Things:
    """Rewrites answers. Where the vocabulary knows no such nodes, nothing more is asked and nothing changes."""

    def __init__(self, finder: FactFinder, vocabulary: Vocabulary) -> None:
        self._finder, self._vocabulary = finder, vocabulary
        self._telling = vocabulary.telling

    def stored_scope(self, scope: Scope) -> Scope:
        """Where the reference keeps the values that we show in this scope."""
        is_in_nodes = self._vocabulary.has_label_nodes and scope.predicate in _PLAIN_LABELS.values()
        return Scope(_LITERAL_FORM) if is_in_nodes else scope

    async def facts_about(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        if self._vocabulary.has_label_nodes:
            found = await self._with_plain_labels(terms, view)
        else:
            found = await self._finder.facts_about(terms, view)
        if not self._telling and not self._vocabulary.page_marks:
            return found
        doubtful = {term: self._doubtful(term, facts, view) for term, facts in found.items()}
        successors = await self._successors(each for it in doubtful.values() for each in it)
        return {
            term: self._of_things(term, facts, {each: successors[each] for each in doubtful[term]})
            for term, facts in found.items()
            if all(each in successors for each in doubtful[term])
        }

    def _doubtful(self, term: Term, facts: Facts, view: View) -> list[Term]:
        """The subjects of a literal; and a described entity, unless it has a class and no sign of being a page."""
        if is_literal(term):
            return [subject for subject, _, _ in facts.triples if is_iri(subject)]
        own = [triple for triple in facts.triples if triple[0] == term]
        is_typed = any(predicate == self._vocabulary.class_property for _, predicate, _ in own)
        is_plain = is_typed and self._successor(term, own) == term
        return [term] * (view.outgoing and not view.predicates and not is_plain)

    def _of_things(self, term: Term, facts: Facts, successors: _Successors) -> Facts:
        if (successor := successors.get(term, term)) != term:
            return Facts([(successor, SAME_AS, term)] * bool(successor))
        triples = []
        for subject, predicate, target in facts.triples:
            successor = successors.get(subject, subject)
            if successor == subject:
                triples += [(subject, predicate, target)] * (subject == term or not self._is_marked(subject))
            elif successor and predicate in _NAMES:  # A redirect's name is an alias of its successor.
                triples.append((successor, ALIAS, target))
        return Facts(triples, facts.hubs)

    async def _successors(self, terms: Iterable[Term], steps: int = _LONGEST_CHAIN) -> _Successors:
        terms = list(dict.fromkeys(terms))
        found = dict.fromkeys(filter(self._is_marked, terms), "")
        if not self._telling:
            return {term: found.get(term, term) for term in terms}
        view = View(incoming=False, predicates=self._telling)
        for term, facts in (await self._finder.facts_about([it for it in terms if it not in found], view)).items():
            found[term] = self._successor(term, facts.triples)
        moved = {term: successor for term, successor in found.items() if successor not in (term, "")}
        # A redirect may lead to another, to a page, or in a circle.
        ends = (
            await self._successors(moved.values(), steps - 1) if moved and steps else dict.fromkeys(moved.values(), "")
        )
        kept = {term: successor for term, successor in found.items() if term not in moved}
        return kept | {term: ends[successor] for term, successor in moved.items() if successor in ends}

    def _successor(self, term: Term, triples: Iterable[Triple]) -> Term:
        vocabulary, targets = self._vocabulary, set()
        for _, predicate, target in (triple for triple in triples if triple[0] == term):
            is_class = predicate == vocabulary.class_property
            if predicate in vocabulary.page_predicates or (is_class and target in vocabulary.page_classes):
                return ""
            is_foreign = predicate == SAME_AS and not target.startswith(vocabulary.entities)
            if predicate in vocabulary.redirects and is_iri(target) and target != term and not is_foreign:
                targets.add(target)
        # A term that was split in two has no one successor, and stays itself.
        return "" if self._is_marked(term) else targets.pop() if len(targets) == 1 else term

    def _is_marked(self, term: Term) -> bool:
        return any(mark in term for mark in self._vocabulary.page_marks)

    async def _with_plain_labels(self, terms: Sequence[Term], view: View) -> dict[Term, Facts]:
        """SKOS-XL implies that a concept has the literal form of its label node as a plain label."""
        ways = [way for way, plain in _PLAIN_LABELS.items() if plain in view.predicates]
        wider = view._replace(predicates=(*view.predicates, *ways, *[_LITERAL_FORM] * bool(ways)))
        found = await self._finder.facts_about(terms, wider)
        triples = [triple for facts in found.values() for triple in facts.triples]
        owned = [node for _, way, node in triples if way in _PLAIN_LABELS and is_iri(node)]
        held = [node for node, way, _ in triples if way == _LITERAL_FORM and is_iri(node)]
        forms = await self._finder.facts_about(owned, View(incoming=False, predicates=(_LITERAL_FORM,)))
        owners = await self._finder.facts_about(held, View(outgoing=False, predicates=tuple(_PLAIN_LABELS)))
        unanswered = (set(owned) - forms.keys()) | (set(held) - owners.keys())
        labels = _plain_labels([*triples, *(it for each in (*forms.values(), *owners.values()) for it in each.triples)])
        plain = {}
        for term, facts in found.items():
            if all(subject not in unanswered and target not in unanswered for subject, _, target in facts.triples):
                others = [it for it in facts.triples if it[1] not in _PLAIN_LABELS and it[1] != _LITERAL_FORM]
                is_wanted = view.incoming if is_literal(term) else view.outgoing
                own = [it for it in labels[term] if is_wanted and it[1] in (view.predicates or it)]
                plain[term] = Facts(list(dict.fromkeys([*others, *own])), facts.hubs)
        return plain


def _plain_labels(triples: Sequence[Triple]) -> dict[Term, list[Triple]]:
    """Under the concept, and under the literal."""
    forms, labels = defaultdict(set), defaultdict(set)
    for node, way, form in triples:
        if way == _LITERAL_FORM:
            forms[node].add(form)
    for concept, way, node in triples:
        for form in forms.get(node, ()) if way in _PLAIN_LABELS else ():
            for key in (concept, form):
                labels[key].add((concept, _PLAIN_LABELS[way], form))
    return defaultdict(list, {key: sorted(each) for key, each in labels.items()})
