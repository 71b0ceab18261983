"""Made-up small tables in which absent records have a close relative, and present ones are written untidily.

The real tasks have few small, clean tables, and no gold that says which near miss is another thing.
"""

import csv
import random
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.generating import BASE, Catalogue
from benchmarks.tasks import STORES, Task
from paris_remote.core.terms import LABEL, TYPE, Triple, literal, serialised
from paris_remote.values.text.parts import DISTINGUISHING_TOKENS

COUNT, PREFIX = 420, "made-up-"
_DATED = ("year", "day")
_Row = dict[str, str]


class _Dice(random.Random):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self._words = [word for name in Catalogue(2_000, seed).authors for word in name.split()]
        self.groups, self.qualifiers = (self.words(size) for size in (self.choice((3, 6, 12)), self.choice((2, 3))))
        self.endings = self.choice(([""], [""], self.words(5)))
        self.lengths = self.choice(((1, 2, 2, 2, 3), (1, 2, 2, 2, 3), (2,), (5, 6, 8)))

    def words(self, count: int) -> list[str]:
        return self.sample(self._words, count)

    def row(self, columns: list[str]) -> _Row:
        name = " ".join([*self.words(self.choice(self.lengths)), self.choice(self.endings)]).strip()
        return {"name": name} | {column: self.value(column) for column in columns}

    def value(self, column: str) -> str:
        year = str(self.randrange(1820, 2020))
        return {
            "group": self.choice(self.groups),
            "year": year,
            "day": f"{year}-{self.randrange(1, 13):02}-{self.randrange(1, 29):02}",
            "maker": " ".join(self.words(2)),
            "code": str(self.randrange(10**8, 10**9)),
            "lat": f"{self.uniform(-60, 60):.4f}",
            "long": f"{self.uniform(-170, 170):.4f}",
        }[column]


def _named(row: _Row, dice: _Dice, *names: str) -> tuple[_Row, _Row]:
    first, second = (row | {"name": name.strip()} for name in dice.sample(names, 2))
    return first, second


def _qualified(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    return _named(row, dice, row["name"], f"{dice.qualifiers[0]} {row['name']}")


def _in_brackets(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    return _named(row, dice, row["name"], f"{row['name']} ({' '.join(dice.qualifiers[:2])})")


def _longer(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    more = dice.choice((" {}", ": {} {}")).format(*dice.words(2))
    return _named(row, dice, row["name"], row["name"] + more)


def _sequel(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    name = row["name"] + dice.choice((" ", ": ")) + dice.choice(dice.qualifiers)
    return row, row | {"name": name} | {column: dice.value(column) for column in row.keys() & {dice.choice(_DATED)}}


def _contrasted(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    return _named(row, dice, *(f"{row['name']} {word}" for word in dice.qualifiers))


def _twins(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    return _named(row, dice, *(" ".join([word, *row["name"].split()[-2:]]) for word in dice.words(2)))


def _numbered(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    marks = dice.choice((["", "2", "3"], ["", "II", "III"], ["", "Jr.", "Sr."], ["", "+", "++"], ["X410", "X470"]))
    first, second = _named(row, dice, *(row["name"] + " " * ("+" not in mark) + mark for mark in marks))
    dated = [column for column in _DATED if column in row and dice.random() < 0.4]
    return first, second | {column: dice.value(column) for column in dated}


def _respelled(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    name = row["name"]
    return _named(row, dice, name, dice.choice((name + "!", name + "s", name[:-2] + "x" + name[-1])))


def _marked(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    mark, form = dice.choice(sorted(DISTINGUISHING_TOKENS)), dice.choice(("{0}: {1}", "{1} ({0})", "{0} to {1}"))
    return _named(row, dice, row["name"], form.format(mark.title(), row["name"]))


def _namesakes(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    """All the other facts differ, or one of them."""
    others = [column for column in row if column not in ("name", "group", "code")]
    return row, row | {
        column: dice.value(column) for column in dice.choice((others, others[-2:] if "lat" in row else others[:1]))
    }


def _of_another_class(row: _Row, _: _Dice) -> tuple[_Row, _Row]:
    return row, {"name": row["name"], "class": "Other"}


class _Kind(NamedTuple):
    make: Callable[[_Row, _Dice], tuple[_Row, _Row]]
    """A record's own thing, and its relative."""
    pairs: tuple[int, ...]
    """How many such pairs the reference may have in full, which shows that they are two things.

    Where no number is given, a share of all things has a relative, present or not, as with common names.
    """
    shares: tuple[float, ...] = (0, 0.1, 0.2, 0.3)
    """Of the records, those that are absent and have a relative. There is always one."""
    untidy: tuple[float, ...] = (0, 0, 0, 0, 0.1)


_KINDS = (
    _Kind(_respelled, (2, 4), shares=(0,), untidy=(0,)),
    _Kind(_namesakes, (), shares=(0.3, 0.6, 0.85), untidy=(0, 0, 0.1)),
    _Kind(_sequel, (8, 20, 60), shares=(0.05, 0.15), untidy=(0, 0.3, 0.5)),
    _Kind(_qualified, (2, 3, 5)),
    _Kind(_in_brackets, (3, 5), shares=(0, 0.1)),
    _Kind(_longer, (0,), shares=(0,), untidy=(0,)),
    _Kind(_contrasted, (0, 3, 5)),
    _Kind(_twins, (0, 2)),
    _Kind(_numbered, (0, 3), shares=(0, 0.2, 0.6)),
    _Kind(_marked, (0, 0, 2)),
    _Kind(_namesakes, (0, 3), shares=(0, 0.1, 0.15)),
    _Kind(_of_another_class, (0, 2, 3), shares=(0, 0.1, 0.2)),
)


def _untidy(row: _Row, dice: _Dice) -> tuple[_Row, _Row]:
    """Two ways to write one thing."""
    name, (word, other) = row["name"], dice.words(2)
    at, (first, *rest) = dice.randrange(1, len(name)), name.split()
    mistyped, shortened = name[:at] + name[at + 1 :], " ".join([f"{first[0]}.", *rest]) if rest else name
    written = dice.choice(
        (mistyped, mistyped, shortened, f"{name} ({word})", f"{name} ({word} {other})", f"{name}: {word} {other}")
    )
    changed = row | {"name": written}
    if "year" in row and dice.random() < 0.3:
        changed = row | {"year": str(int(row["year"]) + dice.choice((-1, 1)))}
    return (row, changed) if written.endswith(")") and dice.random() < 0.5 else (changed, row)


def _slipped(row: _Row, dice: _Dice) -> _Row:
    """A wrong value or a further word, which even a tidy table has now and then."""
    column = dice.choice([column for column in row if column not in ("lat", "long", "code")])
    return row | {column: f"{row[column]} {dice.words(1)[0]}" if column == "name" else dice.value(column)}


def _columns(kind: _Kind, dice: _Dice) -> list[str]:
    columns = dice.sample(["group", "year", "day", "maker"], dice.choice((0, 1, 1, 1, 2, 2, 3)))
    if kind.make is _namesakes and (set(columns) <= {"group"} or dice.random() < 0.2):
        columns += dice.choice((["year"], ["year"], ["lat", "long"]))
    return columns + ["code"] * (dice.random() < 0.12)


def made_up_task(seed: int) -> Task:
    dice, kind = _Dice(seed), _KINDS[seed % len(_KINDS)]
    columns, size = _columns(kind, dice), dice.choice((12, 25, 25, 25, 25, 40, 40, 200) if kind.pairs else (50, 200))
    absent, untidy = max(1, round(size * dice.choice(kind.shares))), dice.choice(kind.untidy)
    pairs, common = (dice.choice(kind.pairs), 0.0) if kind.pairs else (0, dice.choice((0.2, 0.4, 0.6)))
    title, titled = dice.words(1)[0], dice.choice((0, 0, 0, 0, 0, 0.4, 0.7)) * (size > 12)
    slips, renamed = dice.choice((0, 0, 0, 0, 0, 1)), dice.choice((0, 0.3)) * ("code" in columns)
    entities = [dice.row(columns) for _ in range(size // 2)]
    records: list[tuple[_Row, int | None]] = []
    for number in range(size):
        row = dice.row(columns)
        has_relative = dice.random() < common if common else number < absent or size - number <= pairs
        if has_relative:
            row, relative = kind.make(row, dice)
            entities.append(relative | {"code": dice.value("code")} if "code" in relative else relative)
        if number < absent:
            records.append((row, None))
            continue
        record, entity = _untidy(row, dice) if dice.random() < untidy else (row, row)
        if has_relative and "class" in entities[-1]:
            entity = entity | {"name": f"{row['name']} ({dice.groups[0]})"}
        if dice.random() < renamed:
            record = record | {"name": dice.row([])["name"]}
        if dice.random() < titled:  # A source's habit, such as "Dr.", which tells nothing apart.
            record = record | {"name": f"{title} {record['name']}"}
        records.append((_slipped(record, dice) if number < absent + slips else record, len(entities)))
        entities.append(entity)
    records += dice.sample(records, dice.choice((0, 1, 2)))  # Crawls repeat records.
    return _written(STORES / "made-up" / f"{PREFIX}{seed}", records, entities)


def _written(folder: Path, records: list[tuple[_Row, int | None]], entities: list[_Row]) -> Task:
    triples: list[Triple] = []
    for number, row in enumerate(entities):
        triples.append((f"{BASE}{number}", TYPE, BASE + row.get("class", "Thing")))
        predicates = {column: LABEL if column == "name" else BASE + column for column in row if column != "class"}
        triples += [(f"{BASE}{number}", predicate, literal(row[column])) for column, predicate in predicates.items()]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "reference.nt").write_text("".join(" ".join(map(serialised, it)) + " .\n" for it in triples), "utf-8")
    with (folder / "local.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ([f"urn:record:{at}", *row.values()] for at, (row, _) in enumerate(records))
        csv.writer(file).writerows([["id", *records[0][0]], *rows])
    links = (f"urn:record:{at}\t{BASE}{entity}\n" for at, (_, entity) in enumerate(records) if entity is not None)
    (folder / "gold.tsv").write_text("local\treference\n" + "".join(links), "utf-8")
    (folder / "task.json").write_text('{"gold_complete": true}', "utf-8")
    return Task(folder)
