"""Made-up tables for `annotate`, in which only the rest of a row tells a thing from its namesake or its sequel.

The gold of real tables is silent about a cell whose entity is absent, so they cannot teach what a contradiction means.
"""

import csv
import random
from dataclasses import dataclass, field

from benchmarks.generating import BASE, Catalogue
from benchmarks.tasks import STORES, Task
from paris_remote.core.terms import LABEL, TYPE, XSD, Triple, literal, serialised

COUNT = 5
_TABLES, _GROUPS = 14, 7


@dataclass(eq=False)
class _Thing:
    kind: str
    name: str
    label: str
    facts: dict[str, "_Thing | int"] = field(default_factory=dict)
    is_absent: bool = False


class _World:
    def __init__(self, seed: int) -> None:
        self.dice, self.things = random.Random(seed), list[_Thing]()
        self._untidiness = 0.1 * (seed % 3)
        self._words = sorted({word for name in Catalogue(4_000, seed).authors for word in name.split()})

    def name(self, words: int) -> str:
        return " ".join(self.dice.sample(self._words, words))

    def add(self, thing: _Thing) -> _Thing:
        self.things.append(thing)
        return thing

    def table(self, number: int) -> list[list[_Thing | int]]:
        """Each row has a thing, and some of its facts."""
        dice, kind = self.dice, f"Kind{number}"
        groups = [self.add(_Thing(f"Group{number}", name := self.name(1), name)) for _ in range(_GROUPS)]
        columns = dice.sample(["group", "year", "maker"], dice.choice((1, 1, 2, 3)))
        words, pattern = dice.choice((1, 1, 2, 3)), dice.choice(("{}", "{}", "{}", f"{self.name(1)} {{}}"))

        def facts() -> dict[str, _Thing | int]:
            maker = self.add(_Thing("Person", name := self.name(2), name))
            return {"group": dice.choice(groups), "year": dice.randrange(1850, 2020), "maker": maker}

        rows: list[list[_Thing | int]] = []
        for _ in range(dice.choice((5, 6, 9, 14, 22))):
            name = self.name(words)
            thing, fate = self.add(_Thing(kind, name, pattern.format(name), facts())), dice.random()
            if fate < 0.4:
                other = self.add(_Thing(kind, name, thing.label, facts()))
                other.facts["group"] = dice.choice([it for it in groups if it is not thing.facts["group"]])
                if fate < 0.1:
                    thing.name += dice.choice((" II", " 3"))
                    thing.label = pattern.format(thing.name)
                thing.is_absent = dice.random() < 0.5
            if pattern != "{}" and dice.random() < 0.7:  # As a club's town is.
                self.add(_Thing("Place", name, name, {"group": dice.choice(groups)} if "group" not in columns else {}))
            rows.append([thing, *(thing.facts[column] for column in columns)])
        return rows

    def triples(self) -> list[Triple]:
        found: list[Triple] = []
        for thing in (each for each in self.things if not each.is_absent):
            found += [(self.iri(thing), TYPE, BASE + thing.kind), (self.iri(thing), LABEL, literal(thing.label))]
            for name, value in (each for each in thing.facts.items() if self.dice.random() >= self._untidiness / 2):
                end = literal(str(value), datatype=XSD + "gYear") if isinstance(value, int) else self.iri(value)
                found.append((self.iri(thing), BASE + name, end))
            notes = (at for at in range(4) if self.dice.random() < self._untidiness)
            found += [(self.iri(thing), f"{BASE}note{at}", literal("x")) for at in notes]
            fans = range(self.dice.choice((0, 0, 0, 1, 3, 12)))
            found += [(f"{BASE}fan{fan}", f"{BASE}likes", self.iri(thing)) for fan in fans]
        return found

    def iri(self, thing: _Thing) -> str:
        return f"{BASE}{self.things.index(thing)}"


def made_up_task(seed: int) -> Task:
    world, folder = _World(seed), STORES / "made-up" / f"made-up-tables-{seed}"
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    gold = ["table\trow\tcolumn\treference"]
    for number in range(_TABLES):
        rows = world.table(number)
        with (folder / "tables" / f"{number}.csv").open("w", encoding="utf-8", newline="") as file:
            texts = ([cell if isinstance(cell, int) else cell.name for cell in row] for row in rows)
            csv.writer(file).writerows([list("abcd"[: len(rows[0])]), *texts])
        cells = ((at, column, cell) for at, row in enumerate(rows) for column, cell in enumerate(row))
        things = ((at, column, cell) for at, column, cell in cells if isinstance(cell, _Thing))
        gold += [f"{number}\t{at}\t{column}\t{world.iri(thing)}" for at, column, thing in things]
    (folder / "gold-cells.tsv").write_text("\n".join(gold) + "\n", "utf-8")
    (folder / "reference.nt").write_text(
        "".join(" ".join(map(serialised, it)) + " .\n" for it in world.triples()), "utf-8"
    )
    return Task(folder)
