"""What the cells of a column hold, as far as the linked records show: lists, aliases and fillers."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from paris_remote.compute.arrays import is_crowded
from paris_remote.core.terms import XSD, Term, datatype_of, is_literal, language_of, literal, text_of
from paris_remote.values.literals import value_of
from paris_remote.values.text.normalising import BRACKETS, core, flipped, repaired, signed_words, words
from paris_remote.values.text.parts import DISTINGUISHING_TOKENS
from paris_remote.values.text.splitting import NAMES
from paris_remote.values.value import Kind

Name: TypeAlias = tuple[str, ...]
Beside: TypeAlias = tuple[Sequence[Term], Sequence[Term]]
"""A record's values, and its counterpart's."""
_COMPANY_FORMS = frozenset(("inc", "ltd", "llc", "co", "plc", "gmbh", "ii", "iii", "iv"))
_NOBODY = re.compile(
    r"(?:(?:author|artist|director|publisher|name|date|title) )?"
    r"(?:unknown|unspecified|undefined|unnamed|untitled|undated|uncredited|anonymous|anon|various|miscellaneous|misc"
    r"|multiple|others?|none|nil|missing|no|not (?:known|available|applicable|specified|given|listed|stated)"
    r"|tb[adc]|to be (?:announced|determined|confirmed)|n ?[adkn]|s [adln]|et al|x{3,}|unbekannt|inconnue?"
    r"|desconocid[oa]|sconosciut[oa]|anonyme?|anonimo|divers|diverse|varios|aa vv|vv aa)"
    r"(?: (?:authors?|artists?|directors?|publishers?|name|date|data|title|information))?"
)
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[^\W\d_][\w/ .]*[!?]|#(?:N/?[ADV]|GETTING_DATA|#{2,})|Err: ?\d{3}")
_CODE = re.compile(r"(?=.*\d)[\w./:-]+(?: [\dX]+)*|[A-Z]{2,6}")
_FEWEST_WITNESSES, _NEARLY_ALL = 2, 0.8
_TELLING_VALUES = 10


def name_of(term: Term) -> Name:
    """Equal for "Dickens, Charles" and "by Charles Dickens"."""
    value = value_of(term)
    name = signed_words(flipped(core(repaired(text_of(term))))) if value.kind is Kind.TEXT else ()
    return tuple(name) or (value.key,)


def is_within(name: Term, longer: Term) -> bool:
    return {*name_of(name)} <= {*name_of(longer)}


def is_text(term: Term) -> bool:
    return is_literal(term) and value_of(term).kind is Kind.TEXT


def is_placeholder(term: Term) -> bool:
    """A "no" alone is an answer."""
    return is_text(term) and name_of(term) != ("no",) and bool(_NOBODY.fullmatch(" ".join(name_of(term))))


def flaw_of(term: Term) -> str:
    """Why a cell is no value at all. Empty if it is one."""
    if is_literal(term) and _SPREADSHEET_ERROR.fullmatch(text_of(term).strip()):
        return "a spreadsheet's error, and no value"
    return "a placeholder, which names nothing" if is_placeholder(term) else ""


def is_code(term: Term) -> bool:
    """A plain text that is neither a date nor a measure. A number with a datatype is one only if it is very long."""
    if not is_literal(term) or language_of(term) or not _CODE.fullmatch(text := text_of(term)):
        return False
    value = value_of(term)
    if datatype_of(term) not in ("", XSD + "anyURI"):
        return value.kind is Kind.IDENTIFIER
    return len(text) > 4 if text.isdecimal() else value.kind in (Kind.TEXT, Kind.IDENTIFIER)


def items(term: Term) -> list[Term]:
    """The cell as a list. "Dickens, Charles" is none, and a "Jr." stays with its name."""
    if not is_text(term):
        return [term]
    found: list[str] = []
    for piece in filter(None, NAMES.split(BRACKETS.sub("", repaired(text_of(term))))):
        if found and " ".join(words(piece)) in DISTINGUISHING_TOKENS | _COMPANY_FORMS:
            found[-1] += f", {piece}"
        else:
            found.append(piece)
    return [*map(literal, found)] if len(found) > 1 else [term]


def lists_names(term: Term) -> bool:
    """Whether each item is long enough for a full name."""
    return len(listed := items(term)) > 1 and all(len(name_of(each)) > 1 for each in listed)


def holds_lists(rows: Iterable[Beside]) -> bool:
    """Whether the reference has the items of such cells one by one, more often than the whole."""
    votes = 0
    for own, theirs in rows:
        names = {name_of(each) for each in theirs if is_literal(each)}
        for cell in own:
            if len(listed := items(cell)) > 1:
                votes += -1 if name_of(cell) in names else sum(name_of(each) in names for each in listed) > 1
    return votes > 0


def aliases(unexplained: Iterable[Beside]) -> dict[Name, Term]:
    """The texts that always stand beside one value of the reference, however unlike it they look."""
    seen: Counter[Name] = Counter()
    together: dict[Name, Counter[Term]] = defaultdict(Counter)
    held: Counter[Term] = Counter()
    for own, theirs in unexplained:
        if is_crowded(len(own), len(theirs)):  # In two long lists, no value stands beside any one other.
            continue
        held.update(theirs if own else ())
        for name in {name_of(each) for each in own if theirs and is_text(each) and not is_placeholder(each)}:
            seen[name] += 1
            together[name].update(theirs)
    found = {}
    for name, counts in together.items():
        (best, count), *others = counts.most_common(2)
        # Both ways: the towns of a country all stand beside its name, and none is an alias of it.
        is_mutual = count >= max(_FEWEST_WITNESSES, _NEARLY_ALL * max(seen[name], held[best]))
        if is_mutual and all(other < count for _, other in others):
            found[name] = best
    return found


def fillers(unexplained: Iterable[Beside], agreed: Sequence[Term]) -> set[Term]:
    """The values that never agree, and stand beside all kinds of others, or repeat where true values do not."""
    instead: dict[Term, set[tuple[Term, ...]]] = defaultdict(set)
    counts: Counter[Term] = Counter()
    for own, theirs in unexplained:
        counts.update(each for each in own if is_literal(each) and not is_text(each))
        if len(own) == 1 and theirs:
            instead[own[0]].add(tuple(theirs))
    found = {value for value, others in instead.items() if len(others) > _FEWEST_WITNESSES}
    if len(set(agreed)) == len(agreed) >= _TELLING_VALUES:
        found |= {value for value, count in counts.items() if count > _FEWEST_WITNESSES}
    return found - set(agreed)
