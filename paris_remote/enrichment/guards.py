"""The last checks of a draft against the reference, so that an edit only adds, and none of it is refused."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from paris_remote.core.settings import Wishes
from paris_remote.core.terms import (
    ALIAS,
    DESCRIPTION,
    LABEL,
    Term,
    invert,
    is_iri,
    is_literal,
    language_of,
    short_name,
    text_of,
)
from paris_remote.enrichment.columns import likenesses, say_the_same
from paris_remote.enrichment.draft import Draft, Statement
from paris_remote.enrichment.graphs import Graphs
from paris_remote.enrichment.naming import ONE_TO_A_LANGUAGE
from paris_remote.remote.schema import Takes

UNANSWERED = "a question about it went unanswered"
_RANK, _DEPRECATED = "http://wikiba.se/ontology#rank", "http://wikiba.se/ontology#DeprecatedRank"
_LONGEST_TERM, _LONGEST_STRING = 250, 1_500
"""In characters, on Wikidata: a label, alias or description, and any other text or URL."""


async def check(draft: Draft, wishes: Wishes, graphs: Graphs) -> None:
    await _keep_labels(draft, wishes, graphs)
    await _keep_identifiers_unique(draft, graphs)
    if graphs.is_wikibase:
        await _drop_aliases_that_are_labels(draft, graphs)
        await _respect_ranks(draft, graphs)
        await _name_only_what_exists(draft, graphs)
        _keep_within_limits(draft)


def _by_predicate(statements: Iterable[Statement]) -> dict[Term, list[Statement]]:
    found = defaultdict(list)
    for statement in statements:
        found[statement.triple[1]].append(statement)
    return dict(sorted(found.items()))


async def _keep_labels(draft: Draft, wishes: Wishes, graphs: Graphs) -> None:
    """A Wikibase has one label and one description to a language, and setting one replaces it."""
    new, taken = draft.new, set()
    for predicate, statements in _by_predicate(draft.statements.values()).items():
        if predicate not in ONE_TO_A_LANGUAGE:
            continue
        subjects = (it.triple[0] for it in statements if it.triple[0] not in new)
        found = await graphs.reference.in_all_languages().values_of(subjects, predicate)
        for statement in (it for it in statements if is_literal(it.triple[2])):
            subject, _, value = statement.triple
            others = list(filter(is_literal, found.get(subject, ())))
            # A name that differs from all labels is seldom the missing translation, unless the user says so.
            if wishes.label_language or predicate == DESCRIPTION:
                others = [each for each in others if language_of(each) == language_of(value)]
            if subject not in new and subject not in found:
                draft.withdraw(statement, UNANSWERED)
            elif others:
                draft.withdraw(statement, "the reference has another one, which stays", *others, is_conflict=True)
            elif (subject, predicate, language_of(value)) in taken:
                draft.withdraw(statement, "the entity gets another one in this language")
            taken.add((subject, predicate, language_of(value)))


async def _drop_aliases_that_are_labels(draft: Draft, graphs: Graphs) -> None:
    aliases, new = [it for it in draft.statements.values() if it.triple[1] == ALIAS], draft.new
    subjects = (it.triple[0] for it in aliases if it.triple[0] not in new)
    labels = await graphs.reference.in_all_languages().values_of(subjects, LABEL)
    for statement in aliases:
        subject, _, alias = statement.triple
        if text_of(alias) in map(text_of, (*labels.get(subject, ()), *draft.ends(subject, LABEL))):
            draft.withdraw(statement, "the item has it as a label")


async def _keep_identifiers_unique(draft: Draft, graphs: Graphs) -> None:
    remote, records = graphs.remote, draft.records
    statements = [it for it in draft.statements.values() if it.column and it.column.is_identifier]
    await remote.walk((value, (invert(predicate),)) for (_, predicate, value), *_ in statements)
    wanted: dict[tuple[Term, Term], list[Term]] = defaultdict(list)
    for (subject, predicate, value), *_ in statements:
        wanted[predicate, value].append(subject)
    for statement in statements:
        subject, predicate, value = statement.triple
        holders, rivals = (
            remote.ends(value, (invert(predicate),)),
            [it for it in wanted[predicate, value] if it != subject],
        )
        if holders or rivals:
            whose = "the reference has given it to another entity" if holders else "another record has it too"
            draft.withdraw(statement, f"it is an identifier, and {whose}", *(holders or rivals))
            if subject in records.new and subject not in records.denied:
                records.hold(subject, f"its identifier {text_of(value)} is not its alone", *(holders or rivals))
        elif not remote.knows(value, (invert(predicate),)):
            draft.withdraw(statement, "it is an identifier, and it is not known which other entities have it")


async def _respect_ranks(draft: Draft, graphs: Graphs) -> None:
    """A Wikibase's plain values hide its deprecated and outranked statements, and those that say "no value"."""
    reference, claims, new = graphs.reference, graphs.reference.traits.claims, draft.new
    base = claims.removesuffix("direct/")
    of_items = (it for it in draft.statements.values() if it.triple[1].startswith(claims) and it.triple[0] not in new)
    for predicate, statements in _by_predicate(of_items).items():
        nodes = await reference.values_of((it.triple[0] for it in statements), base + short_name(predicate))
        hidden = [node for each in nodes.values() for node in each if is_iri(node)]
        values = await reference.values_of(hidden, f"{base}statement/{short_name(predicate)}")
        ranks = await reference.values_of(hidden, _RANK)
        for statement in statements:
            own = nodes.get(statement.triple[0])
            if own is None or any(node not in values or node not in ranks for node in own):
                draft.withdraw(statement, UNANSWERED)
            for node in own or ():
                is_deprecated = _DEPRECATED in ranks.get(node, ())
                if _is_among(statement, values.get(node, ()), graphs):
                    rank = "with deprecated rank" if is_deprecated else "below a preferred one"
                    draft.withdraw(statement, f"the reference has this value already, {rank}")
                elif not values.get(node) and not is_deprecated:
                    draft.withdraw(statement, "the reference states that there is no value, or that it is unknown")


def _is_among(statement: Statement, others: Sequence[Term], graphs: Graphs) -> bool:
    value, takes = statement.triple[2], statement.column.takes if statement.column else Takes.UNSTATED
    (alike,) = likenesses(takes, [([value], others)], graphs.local.table)
    return value in others or any(say_the_same(*pair, similarity) for pair, similarity in alike.items())


async def _name_only_what_exists(draft: Draft, graphs: Graphs) -> None:
    """For the ids of items that stand in cells."""
    known = {*draft.new, *draft.records.links.values()}
    statements = [it for it in draft.statements.values() if it.column and it.column.takes is Takes.ENTITY]
    unknown = await graphs.remote.explorer.unknown(sorted({it.triple[2] for it in statements} - known))
    for statement in statements:
        value = statement.triple[2]
        if value not in known and (value in unknown or not value.startswith(graphs.reference.traits.entities)):
            draft.withdraw(statement, "the reference has no such item")


def _keep_within_limits(draft: Draft) -> None:
    """A new item is one edit, so a single value that the Wikibase refuses would fail all of it."""
    described: dict[tuple[Term, Term], Term] = {}
    for statement in list(draft.statements.values()):
        subject, predicate, value = statement.triple
        is_term = predicate in (LABEL, ALIAS, DESCRIPTION)
        longest = _LONGEST_TERM if is_term else _LONGEST_STRING
        needs_language = is_term or (statement.column and statement.column.takes is Takes.TEXT_IN_A_LANGUAGE)
        if len(text_of(value)) > longest:
            draft.withdraw(statement, f"it is longer than the {longest} characters that a Wikibase takes")
        elif needs_language and not (is_literal(value) and language_of(value)):
            draft.withdraw(statement, "its language is not known: give --label-language")
        elif predicate == DESCRIPTION and subject in draft.name_of:
            label = draft.name_of[subject][2]
            if text_of(label) == text_of(value):
                draft.withdraw(statement, "a Wikibase refuses a description that equals the label")
            elif (first := described.setdefault((label, value), subject)) != subject:
                draft.records.hold(subject, "another new item has the same label and description", first)
