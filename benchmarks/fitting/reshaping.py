"""Smaller tasks made from a table's: fewer rows or columns, absent counterparts, typos, and relatives."""

import random
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from paris_remote.core.terms import TYPE, Term, Triple, is_literal, literal, text_of
from paris_remote.explore.local_side import LocalSide
from paris_remote.values.literals import value_of

_ROWS = (5, 12, 25, 25, 40, 100, 100, 250)
_ABSENT = (0, 0.1, 0.2, 0.2, 0.5, 0.85)


@dataclass(frozen=True)
class Shape:
    name: str
    triples: list[Triple]
    gold: dict[Term, set[Term]]
    hidden: set[Term] = field(default_factory=set)
    """Entities that the reference is to lack."""


def reshapings(whole: Shape, values_of: Mapping[Term, set[str]]) -> Iterator[Shape]:
    """`values_of` has the keys of the literals of each counterpart."""
    held = {
        (s, p)
        for s, p, o in whole.triples
        if any(value_of(o).key in values_of[it] for it in whole.gold.get(s, ()) if is_literal(o))
    }
    name = _name_column(whole, Counter(predicate for _, predicate in held))
    exact = {record for record, predicate in held if predicate == name}
    for number, rows in enumerate(_ROWS):
        dice = random.Random(f"{whole.name} {number}")
        shape = _with_absent(_sample(whole, sorted(whole.gold), rows, dice), dice.choice(_ABSENT), dice)
        shape = _with_columns(shape, name, dice.choice((0, 1, 1, 2, 99, 99)), dice)
        shape = dice.choice((shape, shape, shape, _with_typos(shape, name, dice), _in_one_cell(shape, name)))
        yield replace(shape, name=f"{whole.name} {number}")
    for number, rows in enumerate((25, 60) if len(exact) >= 60 else ()):
        dice = random.Random(f"{whole.name} clean {number}")
        shape = _with_columns(_sample(whole, sorted(exact), rows, dice), name, dice.choice((1, 2, 3)), dice)
        yield replace(_with_relatives(shape, name, dice), name=f"{whole.name} clean {number}")


def _name_column(shape: Shape, held: Mapping[Term, int]) -> Term:
    """A text that identifies well. `held` says how many counterparts have each column's value as it is."""
    side = LocalSide.of(shape.triples)
    rows = side.searchable[side.is_text[side.facts.end[side.searchable]]]
    merits = {side.facts.steps(side.facts.path[row])[0]: side.identifying[side.column[row]] for row in rows}
    return max(merits, key=lambda column: merits[column] ** 4 * (held[column] + 1))


def _sample(shape: Shape, records: list[Term], size: int, dice: random.Random) -> Shape:
    gold = {record: shape.gold[record] for record in dice.sample(records, min(size, len(records)))}
    return Shape("", [triple for triple in shape.triples if triple[0] in gold], gold)


def _with_absent(shape: Shape, share: float, dice: random.Random) -> Shape:
    hidden = {entity for record in sorted(shape.gold) if dice.random() < share for entity in shape.gold[record]}
    return replace(shape, gold={record: true - hidden for record, true in shape.gold.items()}, hidden=hidden)


def _with_columns(shape: Shape, name: Term, others: int, dice: random.Random) -> Shape:
    columns = sorted({predicate for _, predicate, _ in shape.triples} - {name, TYPE})
    kept = {name, TYPE, *dice.sample(columns, min(others, len(columns)))}
    return replace(shape, triples=[triple for triple in shape.triples if triple[1] in kept])


def _with_typos(shape: Shape, name: Term, dice: random.Random) -> Shape:
    def mistyped(text: str) -> str:
        at = dice.randrange(1, max(2, len(text) - 1))
        return text[:at] + dice.choice(("", text[at : at + 1] * 2, dice.choice("aeilnorst"))) + text[at + 1 :]

    share = dice.choice((0.1, 0.3))
    triples = [
        (s, p, literal(mistyped(text_of(o))) if p == name and dice.random() < share else o) for s, p, o in shape.triples
    ]
    return replace(shape, triples=triples)


def _in_one_cell(shape: Shape, name: Term) -> Shape:
    cells: dict[Term, dict[Term, str]] = {record: {name: ""} for record in shape.gold}
    for subject, predicate, target in shape.triples:
        if is_literal(target) and len(target) < 100 and (len(cells[subject]) < 3 or predicate == name):
            cells[subject][predicate] = text_of(target)
    merged = [(record, name, literal(" - ".join(texts.values()))) for record, texts in cells.items()]
    return replace(shape, triples=[*merged, *(triple for triple in shape.triples if triple[1] == TYPE)])


def _with_relatives(shape: Shape, name: Term, dice: random.Random) -> Shape:
    """Some records become a relative of their counterpart, with one word of a short name replaced."""
    names = {s: text_of(o).split() for s, p, o in shape.triples if p == name}
    vocabulary = sorted({word for each in names.values() for word in each if word.isalpha() and len(word) > 2}) or [
        "Other"
    ]
    share, changed = dice.choice((0.08, 0.2)), {}
    for record, words in sorted(names.items()):
        new, at = dice.choice(vocabulary), dice.randrange(len(words))
        if dice.random() < share and new not in words and 1 < len(words) < 5 and len(words[at]) > 2:
            changed[record] = literal(" ".join([*words[:at], new, *words[at + 1 :]]))
    triples = [(s, p, changed.get(s, o) if p == name else o) for s, p, o in shape.triples]
    return replace(shape, triples=triples, gold=shape.gold | {record: set() for record in changed})
