"""The terms of a VALUES list, in the forms under which an engine has them."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

from paris_remote.core.terms import (
    XSD,
    Term,
    datatype_of,
    digest,
    is_literal,
    language_of,
    literal,
    serialised,
    text_of,
)
from paris_remote.remote.profile import Profile

_FRACTIONS = {XSD + name for name in ("decimal", "double", "float")}
_WHOLE = re.compile(r"[iI]nt(eger)?$|[lL]ong$|[sS]hort$|[bB]yte$")
_LONG = re.compile(rf'"[0-9]{{19,40}}"\^\^{XSD}integer')
_EXACT_NUMBER = re.compile(rf'"([-+]?[0-9]+(?:\.[0-9]+)?)"\^\^{XSD}(?:decimal|integer)')
_FORMS = {"boolean": "true|false|1|0", "decimal": r"[-+]?(\d+\.?\d*|\.\d+)"}
_FORMS |= dict.fromkeys(("double", "float"), _FORMS["decimal"] + r"([eE][-+]?\d{1,2})?")


def identity(term: Term, profile: Profile) -> Term | Decimal:
    """The same for the terms that the engine cannot tell apart."""
    return Decimal(found[1]) if profile.matches_by_value and (found := _EXACT_NUMBER.fullmatch(term)) else term


def written_keys(terms: Iterable[Term], profile: Profile) -> Iterator[str]:
    # A list that has one decimal twice, even in two spellings, takes Virtuoso a hundred times as long.
    terms = {identity(term, profile): term for term in terms}.values()
    for term in _as_native_numbers(terms) if profile.has_native_numbers else terms:
        # Virtuoso refuses a query with an integer of more than 64 bits, and finds it as a decimal.
        overflows = profile.matches_by_value and _LONG.fullmatch(term) and int(text_of(term)) >= 2**63
        yield (written := serialised(literal(text_of(term), datatype=XSD + "decimal") if overflows else term))
        if not is_literal(term):
            continue
        if profile.separates_string_datatype and not language_of(term) and not datatype_of(term):
            yield f"{written}^^<{XSD}string>"
        if profile.keeps_tag_case and (tag := _conventional(language_of(term))) != language_of(term):
            yield serialised(f'"{text_of(term)}"@{tag}')


def _as_native_numbers(terms: Iterable[Term]) -> list[Term]:
    """One ill-typed number fails the whole list, and a decimal is the same term as its double."""
    kept: dict[Term | float, Term] = {}
    for term in terms:
        datatype = datatype_of(term) if is_literal(term) else ""
        name = datatype.removeprefix(XSD) if datatype.startswith(XSD) else ""
        form = r"[-+]?\d{1,18}" if _WHOLE.search(name) else _FORMS.get(name)
        if not form or re.fullmatch(form, text_of(term), re.ASCII):
            kept.setdefault(float(text_of(term)) if datatype in _FRACTIONS else term, term)
    # The engine's cache tells doubles apart by six digits only, unless a string stands among them.
    has_fractions = any(isinstance(key, float) for key in kept)
    return [*kept.values(), *[literal(digest(*kept.values()))] * has_fractions]


def _conventional(tag: str) -> str:
    """Such as zh-Hant-TW."""
    first, *others = tag.split("-")
    return "-".join([first, *({2: each.upper(), 4: each.title()}.get(len(each), each) for each in others)])
