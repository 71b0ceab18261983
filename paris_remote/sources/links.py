"""Files of links, for gold standards and verdicts: our own table, SSSOM, or an OAEI alignment."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree

from paris_remote.core.errors import InputError
from paris_remote.core.origin import Verdict
from paris_remote.core.terms import OWL, RDF, RDFS, SKOS, is_absolute_iri, parse_path, path_text
from paris_remote.files.reading import read_text
from paris_remote.sources.frames import frame_records, is_frame
from paris_remote.sources.local_names import LocalNames
from paris_remote.sources.markup import checked_xml
from paris_remote.sources.rdf import valid_iri
from paris_remote.sources.tables.delimited import cell_text, delimited_lines, flat_text
from paris_remote.sources.tables.headers import Lines
from paris_remote.sources.tables.markdown import unfenced
from paris_remote.sources.verdict_columns import cells_by_name, is_header, judged_rows, meaning

SSSOM_PREFIXES = {
    "owl": OWL,
    "rdf": RDF,
    "rdfs": RDFS,
    "skos": SKOS,
    "semapv": "https://w3id.org/semapv/vocab/",
    "sssom": "https://w3id.org/sssom/",
}
_COMMENT = re.compile(r'^"?(#.*)', re.MULTILINE)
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


def read_verdicts(source: object, warnings: list[str], local: LocalNames | None = None) -> list[Verdict]:
    """`source` is a file, a data frame, or rows of local, reference and perhaps a verdict."""
    local = local or LocalNames()
    if isinstance(source, str | os.PathLike):
        found = _read_file(Path(source), warnings, local)
    elif is_frame(source):
        found = _read_records(frame_records(source), warnings, local)
    elif not isinstance(source, Iterable):
        raise InputError("known links must be a file, a data frame, or rows of (local, reference[, verdict])")
    elif (rows := list(source)) and all(isinstance(row, Mapping) for row in rows):
        found = _read_records(rows, warnings, local)
    else:
        found = _verdicts("known link ", [(at, list(map(flat_text, row))) for at, row in enumerate(rows, 1)], local)
    return [each._replace(local=local.current(each.local)) for each in found]


def read_written_verdicts(path: Path) -> list[Verdict]:
    """For a table that we wrote. Each of its rows had a verdict, so one without was cut, and does not mean `same`."""
    return _read_file(path, [], LocalNames(), is_ours=True)


def _read_records(records: Sequence[Mapping[str, object]], warnings: list[str], local: LocalNames) -> list[Verdict]:
    keys = list(dict.fromkeys(key for record in records for key in record))
    names = [str(key).lower() for key in keys]
    if records and not is_header(names, local.id_columns):
        raise InputError(f"the known links need the columns 'local' and 'reference'; they have {', '.join(names)}")
    body = [(at, [cell_text(record.get(key)).strip() for key in keys]) for at, record in enumerate(records, 1)]
    return _verdicts("known link ", _judged("the known links", names, body, local, warnings), local)


def _read_file(path: Path, warnings: list[str], local: LocalNames, *, is_ours: bool = False) -> list[Verdict]:
    text = unfenced(read_text(path, None, warnings))
    if re.match(r"\s*<(\?xml|!|rdf:RDF|Alignment)", text):
        return _alignment(path, text, warnings)
    comments = [found[1] for found in _COMMENT.finditer(text)]
    # An own id may start with "#" too.
    table = _COMMENT.sub(lambda found: found[0] if local.find(re.split('["\t,;]', found[1])[0]) else "", text)
    lines = delimited_lines(path, table, None, "\t")
    lines = [(number, [cell.strip() for cell in cells]) for number, cells in lines if "".join(cells).strip()]
    for position, (_, cells) in enumerate(lines):
        names = [cell.lower() for cell in cells]
        if {"subject_id", "object_id"} <= set(names):
            prefixes = {found[1]: found[2] for line in comments if (found := _PREFIX_LINE.fullmatch(line))}
            return _sssom(path, names, _below(lines, position), SSSOM_PREFIXES | prefixes)
        if is_header(names, local.id_columns):
            rows = _judged(str(path), names, _below(lines, position), local, warnings)
            if is_ours:
                _refuse_cut_rows(path, text, names, rows)
            elif len(rows) > 1 and not text.endswith("\n") and not rows[-1][1][2] and all(it[2] for _, it in rows[:-1]):
                warnings.append(f"{path} may be cut: only its last row has no verdict, which is taken to mean 'same'")
            return _verdicts(f"{path}, line ", rows, local)
    if lines and len(first := lines[0][1]) > 1 and (":" in first[0] or local.find(first[0])) and ":" in first[1]:
        return _verdicts(f"{path}, line ", lines, local)
    own = f"; in place of 'local' it may have the id columns, now {', '.join(local.id_columns)}" * bool(
        local.id_columns
    )
    raise InputError(f"{path}: no header with the columns 'local' and 'reference', and neither SSSOM nor OAEI{own}")


def _judged(place: str, names: list[str], lines: Lines, local: LocalNames, warnings: list[str]) -> Lines:
    """A row of `schema.tsv` with a broader match does not say that the two terms are the same."""
    unequal = {number for number, (relation,) in _columns(names, lines, ["relation"]) if relation in ("<", ">")}
    rows = judged_rows(place, names, lines, local.id_columns, warnings)
    return [(number, cells) for number, cells in rows if number not in unequal or not meaning(cells[2] or "same")]


def _below(lines: Lines, header: int) -> Lines:
    return [line for line in lines[header + 1 :] if line[1] != lines[header][1]]


def _refuse_cut_rows(path: Path, text: str, names: list[str], rows: Lines) -> None:
    if not rows and not text.endswith("\n"):
        raise InputError(f"{path} is cut in its header; restore the file, or delete it to go on without its verdicts")
    for number, (_, _, word) in rows if "verdict" in names else ():
        if word.lower() not in ("same", "different"):
            raise InputError(
                f"{path}, line {number}: the row is cut, or has no verdict; "
                "restore the file, end the row with 'same' or 'different', or delete the row"
            )


def _columns(names: list[str], lines: Lines, wanted: Sequence[str]) -> Lines:
    named = ((number, cells_by_name(names, cells)) for number, cells in lines)
    return [(number, [row.get(name, "") for name in wanted]) for number, row in named]


def _verdicts(place: str, rows: Lines, local: LocalNames) -> list[Verdict]:
    return [each for number, cells in rows for each in _row_verdicts(f"{place}{number}", cells, local)]


def _row_verdicts(place: str, cells: list[str], local: LocalNames) -> list[Verdict]:
    """A rejection holds for all the records that share an own id."""
    name, reference, word = [*cells, "", "", ""][:3]
    if (same := meaning(word or "same")) is None:
        raise InputError(f"{place}: the verdict must be 'same' or 'different', not {word!r}")
    entities = local.find(name) or [_local_term(place, name, local)]
    if len(entities) > 1 and same:
        raise InputError(f"{place}: {len(entities)} records have the id {name!r}; name one, such as {entities[0]}")
    return [Verdict(entity, _term(place, reference) if reference or same else "", same) for entity in entities]


def _local_term(place: str, cell: str, local: LocalNames) -> str:
    """A record that the table lacks this week is no error."""
    is_path = parse_path(cell) != (cell,)
    if cell and not is_path and (absent := local.absent(cell)):
        return absent
    try:
        return _term(place, cell)
    except InputError as error:
        raise InputError(f"{error}; to use your own ids, align with --id-column") from error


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
