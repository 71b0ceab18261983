"""One answer from all the records that offer a value for the same entity and path."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from paris_remote.core.terms import Term, text_of
from paris_remote.enrichment.columns import Column, Gap, say_the_same
from paris_remote.enrichment.records import Records
from paris_remote.enrichment.trust import Trust, meaning

_HIGHEST_LOG_ODDS = 300.0


class Offer(NamedTuple):
    column: Column
    gap: Gap
    value: Term
    """As the reference would have it."""
    doubt: tuple[str, ...] = ()
    """Why it cannot be written, and the terms that stand in its way. It still counts against other values."""


class Answer(NamedTuple):
    offers: list[Offer]
    """Those that say the same. The first has the spelling to write."""
    probability: float
    rivals: list[Term]
    """The other values that it competes with."""


def weigh(
    offers: Sequence[Offer], alike: Mapping[tuple[Term, Term], float], records: Records, trust: Trust
) -> list[Answer]:
    """Each value's probability, beside its rivals and beside a true value that nobody gave."""
    groups = _grouped(sorted(offers, key=lambda it: (bool(it.doubt), -_accuracy(it, records, trust))), alike)
    odds = [math.exp(min(_log_odds(group, records, trust), _HIGHEST_LOG_ODDS)) for group in groups]
    given_by = [{offer.gap.entity for offer in group} for group in groups]
    is_functional, answers = all(offer.column.is_functional for offer in offers), []
    for group, own, mine in zip(groups, odds, given_by, strict=True):
        # Two values of one record stand side by side. So do those of two records that have a third in common.
        allies = mine if is_functional else set().union(*(each for each in given_by if each & mine))
        rivals = [at for at, theirs in enumerate(given_by) if allies.isdisjoint(theirs)]
        probability = own / (1 + own + sum(odds[at] for at in rivals))
        answers.append(Answer(group, probability, [groups[at][0].value for at in rivals]))
    return answers


def best_name(offers: Sequence[Offer], records: Records, trust: Trust) -> list[Offer]:
    """The records of one thing may spell its name in several ways. The likeliest wins."""
    groups: dict[Term, list[Offer]] = defaultdict(list)
    for offer in sorted(offers, key=lambda it: (text_of(it.gap.cell).isupper(), -len(it.value), it.value)):
        groups[offer.value].append(offer)
    return max(groups.values(), key=lambda group: (round(_log_odds(group, records, trust), 1), len(group)))


def _grouped(offers: Sequence[Offer], alike: Mapping[tuple[Term, Term], float]) -> list[list[Offer]]:
    groups: dict[Term, list[Offer]] = {}
    first_of: dict[Term, Term] = {}
    has_several = len({offer.gap.entity for offer in offers}) > 1
    for offer in offers:
        if offer.value not in first_of:
            same = (first for first, group in groups.items() if has_several and _repeats(offer, group, alike))
            first_of[offer.value] = next(same, offer.value)
        groups.setdefault(first_of[offer.value], []).append(offer)
    return list(groups.values())


def _repeats(offer: Offer, group: Sequence[Offer], alike: Mapping[tuple[Term, Term], float]) -> bool:
    pair = offer.value, group[0].value
    is_other_record = all(each.gap.entity != offer.gap.entity for each in group)
    return is_other_record and pair in alike and say_the_same(*pair, alike[pair])


def _accuracy(offer: Offer, records: Records, trust: Trust) -> float:
    record = offer.gap.entity
    of_link = records.scores[record] if record in records.doubts else 1.0
    return max(1e-3, of_link * trust.accuracy(records.source_of[record], offer.column.slot))


def _log_odds(group: Sequence[Offer], records: Records, trust: Trust) -> float:
    """With one source, these are the odds of that source being right. A source votes once, and its copy hardly."""
    chance = trust.chance_of(group[0].column.slot, meaning(group[0].gap.value))
    log_odds, voters = math.log(chance), list[str]()
    for offer in group:
        if (source := records.source_of[offer.gap.entity]) not in voters:
            accuracy = _accuracy(offer, records, trust)
            own = math.prod(1 - trust.dependence(source, other) for other in voters)
            # What it has copied is the same whether the value is right or wrong.
            if_right, if_wrong = 1 - own + own * accuracy, 1 - own + own * (1 - accuracy) * chance
            log_odds += math.log(if_right / if_wrong)
            voters.append(source)
    return log_odds
