"""Files of links, for gold standards and verdicts: our own table, SSSOM, or an OAEI alignment."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from xml.etree import ElementTree

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.terms import OWL, RDF, RDFS, SKOS, is_absolute_iri, parse_path, path_text
from paris_remote.files.reading import read_text
from paris_remote.sources.markup import checked_xml
from paris_remote.sources.rdf import valid_iri
from paris_remote.sources.tables.delimited import delimited_lines
from paris_remote.sources.tables.headers import Lines

SSSOM_PREFIXES = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "skos": SKOS,
    "semapv": "https://w3id.org/semapv/vocab/",
    "sssom": "https://w3id.org/sssom/",
}
_VERDICTS = {"": True, "same": True, "different": False}
_IDENTITY = re.compile(r"sameAs|exactMatch|equivalent(Class|Property)|differentFrom")
_RELATIONS = {
    name: names[0]
    for names in (
        ("=", "equivalence", "equivalent", "equivrelation"),
        ("<", "subsumedby", "subsumedrelation"),
        (">", "subsumes", "subsumerelation"),
        ("%", "disjoint", "incompatrelation"),
    )
    for name in names
}
"""OAEI files give a relation by its sign, its name, or its class in the Alignment API."""
_PREFIX_LINE = re.compile(r"""#\s+["']?([\w.-]+)["']?:\s+["']?([^\s"',;]\S*?)["']?[\s,;]*""")


def read_verdicts(source: object, warnings: list[str]) -> list[Verdict]:
    """`source` is a file, or rows of local, reference and perhaps a verdict."""
    if isinstance(source, str | os.PathLike):
        return _read_file(Path(source), warnings)
    if not isinstance(source, Iterable):
        raise InputError("known links must be a file, or rows of (local, reference) or (local, reference, verdict)")
    return [_verdict(f"known link {number}", list(map(str, row))) for number, row in enumerate(source, 1)]


def read_written_verdicts(path: Path) -> list[Verdict]:
    """For a table that we wrote. Each of its rows had a verdict, so one without was cut, and does not mean `same`."""
    return _read_file(path, [], is_ours=True)


def _read_file(path: Path, warnings: list[str], *, is_ours: bool = False) -> list[Verdict]:
    text = read_text(path, None, warnings)
    if re.match(r"\s*<(\?xml|!|rdf:RDF|Alignment)", text):
        return _alignment(path, text, warnings)
    comments = re.findall(r'^"?(#.*)', text, re.MULTILINE)
    lines = delimited_lines(path, re.sub(r'^"?#.*', "", text, flags=re.MULTILINE), None, "\t")
    lines = [(number, [cell.strip() for cell in cells]) for number, cells in lines if "".join(cells).strip()]
    for position, (_, cells) in enumerate(lines):
        names = [cell.lower() for cell in cells]
        body = [line for line in lines[position + 1 :] if line[1] != cells]
        if {"subject_id", "object_id"} <= set(names):
            prefixes = {found[1]: found[2] for line in comments if (found := _PREFIX_LINE.fullmatch(line))}
            return _sssom(path, names, body, SSSOM_PREFIXES | prefixes)
        if {"local", "reference"} <= set(names):
            if "verdict" not in names and any(row[2:3] == ["different"] for _, row in body):
                raise InputError(f"{path}: a row says 'different', but no column is named 'verdict'")
            rows = _columns(names, body, ("local", "reference", "verdict"))
            if is_ours:
                _refuse_cut_rows(path, text, names, rows)
            elif len(rows) > 1 and not text.endswith("\n") and not rows[-1][1][2] and all(it[2] for _, it in rows[:-1]):
                warnings.append(f"{path} may be cut: only its last row has no verdict, which is taken to mean 'same'")
            return [_verdict(f"{path}, line {number}", row) for number, row in rows]
    if lines and len(lines[0][1]) > 1 and all(":" in cell for cell in lines[0][1][:2]):
        return [_verdict(f"{path}, line {number}", cells) for number, cells in lines]
    raise InputError(f"{path}: no header with the columns 'local' and 'reference', and neither SSSOM nor OAEI")


def _refuse_cut_rows(path: Path, text: str, names: list[str], rows: Lines) -> None:
    if not rows and not text.endswith("\n"):
        raise InputError(f"{path} is cut in its header; restore the file, or delete it to go on without its verdicts")
    for number, (_, _, word) in rows if "verdict" in names else ():
        if not word or word.lower() not in _VERDICTS:
            raise InputError(
                f"{path}, line {number}: the row is cut, or has no verdict; "
                "restore the file, end the row with 'same' or 'different', or delete the row"
            )


def _columns(names: list[str], lines: Lines, wanted: Sequence[str]) -> Lines:
    named = (
        (number, dict(zip(names[: len(cells)][::-1], cells[: len(names)][::-1], strict=True)))
        for number, cells in lines
    )
    return [(number, [row.get(name, "") for name in wanted]) for number, row in named]


def _verdict(place: str, cells: list[str]) -> Verdict:
    local, reference, word = [*cells, "", "", ""][:3]
    if word.lower() not in _VERDICTS:
        raise InputError(f"{place}: the verdict must be 'same' or 'different', not {word!r}")
    same = _VERDICTS[word.lower()]
    return Verdict(_term(place, local), _term(place, reference) if reference or same else "", same)


def _term(place: str, cell: str) -> str:
    path = parse_path(cell)
    if len(path) > 1 or path[0].startswith("^"):
        return path_text(path)
    if not is_absolute_iri(re.sub(r"[^\w:+.-]", "", path[0])):
        raise InputError(f"{place}: {cell!r} is neither a full IRI nor a property path")
    return valid_iri(path[0])


def _sssom(path: Path, names: list[str], lines: Lines, prefixes: dict[str, str]) -> list[Verdict]:
    def expanded(place: str, curie: str) -> str:
        prefix, _, rest = curie.partition(":")
        if prefix not in prefixes and not rest.startswith("//") and prefix != "urn":
            raise InputError(f"{place}: the prefix {prefix!r} is not in the curie_map")
        return valid_iri(prefixes[prefix] + rest if prefix in prefixes else curie)

    verdicts = []
    for number, row in _columns(names, lines, ("subject_id", "object_id", "predicate_id", "predicate_modifier")):
        place, (subject, target, predicate, modifier) = f"{path}, line {number}", row
        identity = bool(_IDENTITY.search(predicate)) or not predicate
        if target == "sssom:NoTermFound":
            verdicts.append(Verdict(expanded(place, subject), "", same=False))
        elif subject != "sssom:NoTermFound" and (identity or re.search("sub(Class|Property)Of", predicate)):
            same = (modifier.lower() == "not") == predicate.endswith("differentFrom")
            verdicts.append(Verdict(expanded(place, subject), expanded(place, target), same, identity))
    return verdicts


def _alignment(path: Path, text: str, warnings: list[str]) -> list[Verdict]:
    try:
        root = ElementTree.fromstring(checked_xml(path, text))
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: {error}") from error
    if not root.tag.endswith("Alignment") and root.find(".//{*}Alignment") is None:
        raise InputError(f"{path}: XML, but not an OAEI alignment")
    verdicts, unknown = [], []
    for cell in root.findall(".//{*}Cell"):
        local, reference = (_named(cell.find(f"{{*}}entity{side}")) for side in (1, 2))
        written = (cell.findtext("{*}relation") or "").strip() or "="
        if not (relation := _RELATIONS.get(written.rpartition(".")[2].lower())):
            unknown.append(written)
        elif local and reference and relation in ("=", "<", "%"):
            verdicts.append(Verdict(valid_iri(local), valid_iri(reference), relation != "%", relation != "<"))
    if unknown:
        warnings.append(f"{path}: left out {len(unknown)} cells with an unknown relation, such as {unknown[0][:60]!r}")
    return verdicts


def _named(entity: ElementTree.Element | None) -> str:
    """EDOAL nests the name one element deeper."""
    if entity is None:
        return ""
    return entity.get(f"{{{RDF}}}resource") or (entity[0].get(f"{{{RDF}}}about", "") if len(entity) else "")
