"""Cells that hold an IRI, or an item's or an authority's id, where the reference has that IRI and no literal.

Such an IRI is shown to the methods as the local literal, so that it is weighed like any other value. The run learns
whose it is: a column of QIDs may name the records' authors as well as the records.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from urllib.parse import quote, unquote

from paris_remote.core.terms import SAME_AS, Term, Triple, escape_iri, is_absolute_iri, is_iri, short_name, text_of
from paris_remote.explore.local_side import LocalSide

_URL = re.compile(r"(?:https?://|(?=www\.))(?:www\.)?([^\s/]+)(\S*?)/?", re.IGNORECASE)
_ITEM = re.compile(r"(?:wd:)?(Q[1-9]\d*)")
_OTHER_IRI = re.compile(r"(?:urn|tag|info|ark):\S+")
_LOCAL_NAME = re.compile(r"(?:[A-Za-z][\w.-]*:)?(?=.*\d)[A-Za-z][\w-]{3,}|[A-Za-z]+:\d+")
"""The end of an IRI, perhaps after a prefix. A plain number or word would be one by accident."""
_AUTHORITY_ID = re.compile(r"(?=.*\d)[\w-]{5,}")


class Addresses:
    def __init__(self, local: LocalSide, entities: str) -> None:
        """`entities` is the reference's own namespace, if it is known."""
        self._entities = entities
        self._described: set[Term] = set()
        self._cells: dict[str, list[Term]] = defaultdict(list)
        for term in dict.fromkeys(local.terms(local.facts.end[local.attributes])):
            text = text_of(term).strip().strip("<>")
            keys = {address_key(self._item(text) or text), text if _AUTHORITY_ID.fullmatch(text) else ""}
            if _LOCAL_NAME.fullmatch(text):
                keys |= {"/" + text.replace(":", "_"), "/" + text.rpartition(":")[2]}
            for key in keys - {""}:
                self._cells[key].append(term)

    def iri(self, term: Term) -> Term:
        """The one that this literal says, or else the empty string."""
        text = text_of(term).strip().strip("<>")
        if item := self._item(text):
            return item
        is_whole = address_key(text) and not text.lower().startswith("www.")
        return iri if is_whole and is_absolute_iri(iri := escape_iri(text)) else ""

    def iris(self, term: Term) -> list[Term]:
        """Under which the reference may have what this literal says."""
        text = text_of(term).strip().strip("<>")
        if item := self._item(text):
            return [item]
        if not (found := _URL.fullmatch(text)):
            return [text] if address_key(text) and is_absolute_iri(text) else []
        host = ("www." if "www." in text[: found.start(1)].lower() else "") + found[1].lower()
        plain = unquote(found[2])
        paths = dict.fromkeys([found[2], plain, quote(plain, safe="/#?&=:;,@+!$'()*"), quote(plain, safe="/#?&=:")])
        forms = (f"{scheme}://{host}{path}{end}" for path in paths for scheme in ("http", "https") for end in ("", "/"))
        return list(filter(is_absolute_iri, map(escape_iri, forms)))

    def as_literals(self, term: Term, triples: Iterable[Triple]) -> Iterator[Triple]:
        """For the facts about a term, those that a local cell repeats. An entity is the same as its own IRI."""
        own_cells = (
            self._cells.get(address_key(term)) or (is_iri(term) and self._cells.get("/" + short_name(term))) or ()
        )
        for subject, predicate, target in triples if self._cells else ():
            if subject == term and own_cells:
                self._described.add(term)
                yield from ((term, SAME_AS, cell) for cell in own_cells)
            # What points at an entity reaches the cell through that entity, and is not what the cell names.
            is_entity = target in self._described or (self._entities and target.startswith(self._entities))
            if is_iri(target) and not is_entity:
                keys = [address_key(target), *[target.rstrip("/").rpartition("/")[2]] * (predicate == SAME_AS)]
                yield from ((subject, predicate, cell) for key in keys for cell in self._cells.get(key, ()))

    def _item(self, text: str) -> Term:
        """Also for the address of an item's page, on the reference's own host."""
        host, _, rest = address_key(text).partition("/wiki/")
        is_page = host and address_key(self._entities).startswith(host + "/")
        found = _ITEM.fullmatch(rest.removeprefix("Item:") if is_page else text)
        return self._entities + found[1] if found and self._entities.endswith("/entity/") else ""


def address_key(text: str) -> str:
    """The same for the usual ways to write one URL, and empty for anything else."""
    found = _URL.fullmatch(text)
    return found[1].lower() + unquote(found[2]) if found else text * bool(_OTHER_IRI.fullmatch(text))
