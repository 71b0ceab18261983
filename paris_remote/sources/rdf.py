"""RDF files, through pyoxigraph. A bad IRI or language tag costs a warning, and nothing is ever fetched."""

import io
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyoxigraph as ox

from paris_remote.core.errors import InputError
from paris_remote.core.terms import (
    LANGUAGE_TAG,
    MINTED,
    Term,
    Triple,
    datatype_of,
    digest,
    escape_iri,
    is_blank,
    is_literal,
    language_of,
    literal,
    text_of,
)
from paris_remote.files.reading import format_suffix, is_plain, read_text, unpacked
from paris_remote.sources.dumps import DumpReader, reason_of
from paris_remote.sources.markup import check_turtle_nesting, checked_xml, parse_json

FORMATS = {
    ".nt": ox.RdfFormat.N_TRIPLES,
    ".nq": ox.RdfFormat.N_QUADS,
    ".ttl": ox.RdfFormat.TURTLE,
    ".n3": ox.RdfFormat.TURTLE,
    ".trig": ox.RdfFormat.TRIG,
    ".rdf": ox.RdfFormat.RDF_XML,
    ".owl": ox.RdfFormat.RDF_XML,
    ".xml": ox.RdfFormat.RDF_XML,
    ".jsonld": ox.RdfFormat.JSON_LD,
    ".json": ox.RdfFormat.JSON_LD,
}
_BASE = "file:///"
"""Not the file's own place, so that moving it does not rename its entities."""
_STREAM_ABOVE_BYTES = 5_000_000
_TAGGED_STRING = re.compile(
    r'''<[^<>\n]*>|#[^\n]*|("""(?:\\.|[^\\])*?"""|\'\'\'(?:\\.|[^\\])*?\'\'\'|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')'''
    r"(?:@([^\s.,;\])}<]*))?"
)


def from_oxigraph(term: Any) -> Term:
    kind = type(term)
    if kind is ox.NamedNode:
        return str(term.value)
    if kind is ox.Literal:
        language = term.language
        return literal(term.value, language) if language else literal(term.value, "", escape_iri(term.datatype.value))
    return f"_:{term.value}" if kind is ox.BlankNode else "_:" + digest(str(term))


def to_oxigraph(term: Term) -> Any:
    """Raises `ValueError` if the term is malformed."""
    if not is_literal(term):
        return ox.BlankNode(digest(term)) if is_blank(term) else ox.NamedNode(term)
    datatype = ox.NamedNode(datatype_of(term)) if datatype_of(term) else None
    return ox.Literal(text_of(term), datatype=datatype, language=language_of(term) or None)


def load_natively(path: Path, store: ox.Store) -> bool:
    """Several times as fast as through `read_quads`. False if the file has graphs to merge, or anything to mend."""
    syntax = _format(path)
    if syntax not in (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.TURTLE) or path.stat().st_size < _STREAM_ABOVE_BYTES:
        return False
    try:
        with unpacked(path) as file:
            plain = path if is_plain(file) else None  # By its path, it is parsed on all cores.
            store.bulk_load(None if plain else file, syntax, path=plain, base_iri=_BASE, lenient=True)
    except SyntaxError:
        return False
    return True


def read_quads(path: Path, warnings: list[str], report: Callable[[float], None] = lambda _: None) -> Iterator[ox.Quad]:
    """For a reference. A large one is streamed, since it may not fit in memory, and reports the share read."""
    syntax = _format(path)
    if path.stat().st_size < _STREAM_ABOVE_BYTES or syntax in (ox.RdfFormat.RDF_XML, ox.RdfFormat.JSON_LD):
        quads = iter(_parse(path, read_text(path, None, warnings), syntax, warnings))
    else:
        quads = _stream(path, syntax, warnings, report)
    for quad in quads:
        yield quad if isinstance(quad.graph_name, ox.DefaultGraph) else ox.Quad(*quad.triple)


def _stream(
    path: Path, syntax: ox.RdfFormat, warnings: list[str], report: Callable[[float], None]
) -> Iterator[ox.Quad]:
    with unpacked(path) as file:
        for block in DumpReader(path, syntax, _BASE).blocks(file, warnings):
            yield from block
            with suppress(OSError):  # A zip's member has no descriptor.
                report(os.lseek(file.fileno(), 0, os.SEEK_CUR) / path.stat().st_size)


def read_triples(path: Path, text: str, warnings: list[str]) -> list[Triple]:
    quads = _parse(path, text, _format(path), warnings)
    terms = ((from_oxigraph(s), p.value, from_oxigraph(o)) for s, p, o, _ in quads)
    return mended(terms, str(path), digest(text), warnings)


def mended(triples: Iterable[Triple], source: str, scope: str, warnings: list[str]) -> list[Triple]:
    """Makes every term fit to be written out. Blank nodes get IRIs, unique within `scope`."""
    names: dict[Term, Term] = {}
    faults: list[str] = []

    def name(term: Term) -> Term:
        if is_blank(term):
            better = f"{MINTED}blank:{digest(scope, str(len(names)))}"
        elif is_literal(term):
            tag = language_of(term)
            better = term if not tag or LANGUAGE_TAG.fullmatch(tag) else literal(text_of(term), _mended_tag(tag))
        else:
            better = valid_iri(term)
        if better != term and not is_blank(term):
            faults.append("@" + language_of(term) if is_literal(term) else term)
        names[term] = better
        return better

    known = names.get
    result = [(known(s) or name(s), known(p) or name(p), known(o) or name(o)) for s, p, o in triples]
    if faults:
        warnings.append(f"{source}: mended {len(faults)} malformed IRIs or language tags, such as {faults[0][:80]!r}")
    return result


def valid_iri(text: str) -> Term:
    iri = escape_iri(text)
    for attempt in (iri, iri.replace("[", "%5B").replace("]", "%5D"), _BASE + iri):
        with suppress(ValueError):
            return ox.NamedNode(attempt).value
    return f"{MINTED}malformed:{digest(text)}"


def _mended_tag(tag: str) -> str:
    tag = tag.replace("_", "-").strip("-")
    return tag if LANGUAGE_TAG.fullmatch(tag) else ""


def _format(path: Path) -> ox.RdfFormat:
    if (suffix := format_suffix(path)) not in FORMATS:
        raise InputError(f"{path}: the extension must be that of an RDF format: {' '.join(FORMATS)}")
    return FORMATS[suffix]


def _parse(path: Path, text: str, syntax: ox.RdfFormat, warnings: list[str]) -> list[ox.Quad]:
    if path.suffix.lower() == ".owl" and not text.lstrip().startswith(("<?", "<!", "<rdf:")):
        syntax = ox.RdfFormat.TURTLE
    if syntax == ox.RdfFormat.RDF_XML:
        text = checked_xml(path, text)
    elif syntax == ox.RdfFormat.JSON_LD:
        text = _without_remote_contexts(path, text, warnings)
    elif syntax in (ox.RdfFormat.TURTLE, ox.RdfFormat.TRIG):
        check_turtle_nesting(path, text)
    try:
        return list(ox.parse(text, syntax, base_iri=_BASE, lenient=True))
    except SyntaxError as error:
        is_turtle = syntax not in (ox.RdfFormat.RDF_XML, ox.RdfFormat.JSON_LD)
        if is_turtle and (better := _TAGGED_STRING.sub(_with_mended_tag, text)) != text:
            warnings.append(f"{path}, line {error.lineno}: mended malformed language tags")
            return _parse(path, better, syntax, warnings)
        raise _syntax_error(path, error.lineno or _failing_line(text, syntax), error) from error


def _with_mended_tag(found: re.Match[str]) -> str:
    if found[2] is None:
        return found[0]
    tag = _mended_tag(found[2])
    return f"{found[1]}@{tag}" if tag else found[1]


def _syntax_error(path: Path, line: int | None, error: SyntaxError) -> InputError:
    return InputError(f"{path}, line {line}: {reason_of(error)}")


def _failing_line(text: str, syntax: ox.RdfFormat) -> int:
    """The XML and JSON-LD parsers give no position, so they are fed line by line until they fail again."""

    class LineByLine(io.BytesIO):
        def read(self, size: int | None = -1) -> bytes:
            return self.readline(size)

    source = LineByLine(text.encode())
    with suppress(SyntaxError):
        list(ox.parse(source, syntax, base_iri=_BASE, lenient=True))
    return source.getvalue().count(b"\n", 0, max(0, source.tell() - 1)) + 1


def _without_remote_contexts(path: Path, text: str, warnings: list[str]) -> str:
    """A context's URL stands in as its vocabulary, which is right for schema.org, the usual one on web pages."""
    urls: set[str] = set()

    def local(node: Any, is_context: bool = False) -> Any:
        if is_context and isinstance(node, str):
            urls.add(node)
            return {"@vocab": node if node.endswith(("/", "#")) else node + "/"}
        if isinstance(node, list):
            return [local(item, is_context) for item in node]
        if isinstance(node, dict):
            urls.update([str(node["@import"])] if "@import" in node else [])
            return {key: local(value, key == "@context") for key, value in node.items() if key != "@import"}
        return node

    document = local(parse_json(path, text))
    for url in sorted(urls):
        warnings.append(f"{path}: the remote JSON-LD context {url[:100]!r} is not fetched; it is taken as a vocabulary")
    return json.dumps(document) if urls else text
