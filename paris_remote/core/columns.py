"""How `annotate` names the columns of its tables."""

from typing import NamedTuple
from urllib.parse import quote, unquote

from paris_remote.core.terms import MINTED, Term

_COLUMN, _PAIR = f"{MINTED}cells:", f"{MINTED}columns:"


class Column(NamedTuple):
    table: str
    name: str

    @property
    def iri(self) -> Term:
        """The class of its cells."""
        return f"{_COLUMN}{quote(self.table, safe='')}:{quote(self.name, safe='')}"

    def towards(self, other: str) -> Term:
        """The relation between its cells and those of another column in the same rows."""
        return f"{_PAIR}{self.iri.removeprefix(_COLUMN)}:{quote(other, safe='')}"

    @classmethod
    def of(cls, iri: Term) -> "Column":
        """From its class, or from a relation that starts at it."""
        table, name = iri.removeprefix(_COLUMN).removeprefix(_PAIR).split(":")[:2]
        return cls(unquote(table), unquote(name))
