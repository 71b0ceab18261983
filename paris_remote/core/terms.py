"""RDF terms and property paths as plain strings, which intern, sort and store cheaply.

An IRI is bare, a blank node starts with `_:`, and a literal is `"text"`, `"text"@tag` or `"text"^^datatype` with
nothing escaped. A step is a predicate, or `^predicate` for its inverse.
"""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias
from urllib.parse import quote, unquote

from paris_remote.core.errors import InputError

Term: TypeAlias = str
Triple: TypeAlias = tuple[Term, Term, Term]
Step: TypeAlias = str
Steps: TypeAlias = tuple[Step, ...]
TermKind: TypeAlias = Literal["class", "property", "concept"]

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
OWL = "http://www.w3.org/2002/07/owl#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
SKOS_XL = "http://www.w3.org/2008/05/skos-xl#"
XSD = "http://www.w3.org/2001/XMLSchema#"
TYPE = RDF + "type"
LABEL = RDFS + "label"
SUBCLASS = RDFS + "subClassOf"
SUBPROPERTY = RDFS + "subPropertyOf"
ALIAS = SKOS + "altLabel"
DESCRIPTION = "http://schema.org/description"
SAME_AS = OWL + "sameAs"
MINTED = "urn:paris-remote:"
"""The namespace of the names that we make up for records, columns and blank nodes."""
LANGUAGE_TAG = re.compile(r"[a-zA-Z]+(-[a-zA-Z0-9]+)*")

_IMPLIED_DATATYPES = ("", XSD + "string", RDF + "langString")
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\\x7f-\x9f]|%(?![0-9A-Fa-f]{2})')
_ABSOLUTE_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\\ud800-\udfff]*')
_NOT_IN_STRING = re.compile(r'\\[uU]?|["\x00-\x1f\x7f]')
_ESCAPES = {"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_PATH = re.compile(r"\^?<[^<>]+>(/\^?<[^<>]+>)*")


def literal(text: str, language: str = "", datatype: str = "") -> Term:
    if language:
        return f'"{text}"@{language.lower()}'
    return f'"{text}"' if datatype in _IMPLIED_DATATYPES else f'"{text}"^^{datatype}'


def is_literal(term: Term) -> bool:
    return term.startswith('"')


def is_blank(term: Term) -> bool:
    return term.startswith("_:")


def is_anonymous(term: Term) -> bool:
    """A blank node, or the name that we have made up for a local one."""
    return term.startswith(("_:", MINTED + "blank:"))


def is_standard(term: Term) -> bool:
    """Whether it is of the vocabularies that ontologies themselves are written in."""
    return term.startswith((RDF, RDFS, OWL, SKOS, XSD))


def is_iri(term: Term) -> bool:
    return not term.startswith(('"', "_:"))


def is_absolute_iri(text: str) -> bool:
    """Whether the text can stand between angle brackets in SPARQL or Turtle."""
    return _ABSOLUTE_IRI.fullmatch(text) is not None


def text_of(term: Term) -> str:
    """A literal's text, or any other term as it is."""
    return term[1 : term.rindex('"')] if is_literal(term) else term


def language_of(term: Term) -> str:
    suffix = term[term.rindex('"') + 1 :]
    return suffix[1:] if suffix.startswith("@") else ""


def datatype_of(term: Term) -> str:
    suffix = term[term.rindex('"') + 1 :]
    return suffix[2:] if suffix.startswith("^^") else ""


def serialised(term: Term) -> str:
    """A term as Turtle and SPARQL write it. No text, IRI or tag can end its own token."""
    if is_blank(term):
        return "_:" + digest(term)
    if not is_literal(term):
        return f"<{term if is_absolute_iri(term) else escape_iri(term)}>"
    text = '"' + _NOT_IN_STRING.sub(_escape, text_of(term)) + '"'
    if datatype := datatype_of(term):
        return f"{text}^^{serialised(datatype)}"
    return f"{text}@{tag}" if LANGUAGE_TAG.fullmatch(tag := language_of(term)) else text


def quoted(text: str) -> str:
    return serialised(literal(text))


def _escape(found: re.Match[str]) -> str:
    # Some engines expand \u before they parse, so a "u" after a backslash must not be there to see.
    return "".join(_ESCAPES.get(character) or f"\\u{ord(character):04X}" for character in found[0])


def escape_iri(iri: str) -> str:
    """Percent-encodes the characters that no IRI may hold."""
    return _NOT_IN_IRI.sub(lambda found: quote(found[0], safe=""), iri)


def digest(*parts: str) -> str:
    """A short, stable name for some content."""
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:16]


def short_name(iri: str) -> str:
    """The last segment of an IRI, for people to read."""
    return unquote(re.split(r"[/#:]", iri.rstrip("/#"))[-1])


def unique_names(header: Iterable[str]) -> list[str]:
    names: dict[str, None] = {}
    for position, written in enumerate(header, 1):
        name = stem = " ".join(written.split()) or f"column_{position}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem}_{copy}"
        names[name] = None
    return list(names)


def is_called(name: str, predicate: Term) -> bool:
    return name.casefold() in (predicate.casefold(), short_name(predicate).casefold())


def named(name: str, predicates: Sequence[Term]) -> list[Term]:
    """The local predicates that a user means by a column's name or an IRI."""
    found = [each for each in predicates if is_called(name, each)]
    if not found:
        raise InputError(f"{name!r} is no local attribute; there are {', '.join(map(short_name, predicates))}")
    return found


def nested_objects(triples: Iterable[Triple]) -> set[Term]:
    """The entities that are a part of a record, and no record themselves: objects within JSON, and blank nodes."""
    nested, records = set(), set()
    for subject, predicate, target in triples:
        if predicate == TYPE and target == MINTED + "class:Record":
            records.add(subject)
        elif target.startswith(MINTED + "blank:") or (predicate.startswith(MINTED + "column:") and is_iri(target)):
            nested.add(target)
    return nested - records


def invert(step: Step) -> Step:
    return step[1:] if is_inverse(step) else "^" + step


def is_inverse(step: Step) -> bool:
    return step.startswith("^")


def predicate_of(step: Step) -> Term:
    return step.removeprefix("^")


def reverse(path: Steps) -> Steps:
    return tuple(invert(step) for step in reversed(path))


def path_text(path: Steps) -> str:
    """A SPARQL property path with full IRIs, such as `^<p>/<q>`."""
    return "/".join(f"{'^' * is_inverse(step)}<{predicate_of(step)}>" for step in path)


def shown_name(iri: str, names: Mapping[Term, str]) -> str:
    """Such as "author (P50)", where `names` has the IRI."""
    return f"{names[iri]} ({short_name(iri)})" if iri in names else short_name(iri)


def short_path(path: Steps, names: Mapping[Term, str] | None = None) -> str:
    return "/".join("^" * is_inverse(step) + shown_name(predicate_of(step), names or {}) for step in path)


def parse_path(text: str) -> Steps:
    """The inverse of `path_text`. Anything else is taken for one bare IRI."""
    if _PATH.fullmatch(text):
        return tuple(mark + iri for mark, iri in re.findall(r"(\^?)<([^<>]+)>", text))
    return (text,)
