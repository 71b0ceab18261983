"""Turns an HTTP response into rows, and notices every way in which one can be incomplete."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any, TypeAlias

import orjson

from paris_remote.core.terms import XSD, Term, datatype_of, escape_iri, is_iri, literal, text_of
from paris_remote.http.retrying import retry_after
from paris_remote.remote.queries import END
from paris_remote.remote.xml_results import Cell, UnusualXmlError, is_xml, xml_bindings

Row: TypeAlias = dict[str, Term]
WEB_PAGE = "an HTML page in place of SPARQL results"
_GAVE_UP = re.compile(rb"timed out|TimeoutException|time estimate exceeded|estimated execution time|Tried to allocate")
_MESSAGE_BYTES = 1 << 15
_ROUNDED = (XSD + "double", XSD + "float")
_BOOLEANS = {literal(digit, datatype=XSD + "boolean"): word for digit, word in (("1", "true"), ("0", "false"))}


@dataclass(frozen=True, slots=True)
class Response:
    status: int
    headers: Mapping[str, str]
    """With names in lower case."""
    body: bytes


class Fault(Enum):
    THROTTLED = "the same question may be asked again after a wait"
    BROKEN = "the answer was lost or cut, which may not happen again"
    UNREADABLE = "the answer is in XML, and must be asked for in JSON"
    TOO_HARD = "the server gave up on it, and would do so again"
    SILENT = "nothing came before our deadline"
    TOO_LARGE = "the answer cannot fit"
    REFUSED = "the server will not take this question"
    FORBIDDEN = "the server will not take it from us"
    OVER_BUDGET = "no request is left"


class UnansweredError(Exception):
    """One request gave no complete answer."""

    def __init__(self, fault: Fault, reason: str, retry_after: float | None = None) -> None:
        super().__init__(reason)
        self.fault, self.retry_after = fault, retry_after


def complete_rows(response: Response) -> list[Row]:
    """Raises `UnansweredError` unless the response holds the whole answer."""
    _check_status(response)
    if response.headers.get("x-sql-state", "00000") != "00000":
        raise UnansweredError(Fault.TOO_HARD, f"a partial answer ({response.headers['x-sql-state']})")
    if "x-sparql-maxrows" in response.headers:
        raise UnansweredError(Fault.TOO_LARGE, "an answer cut at the server's row limit")
    try:
        rows = _rows(xml_bindings(response.body) if is_xml(response.body) else _json_bindings(response))
    except UnusualXmlError as error:
        raise UnansweredError(Fault.UNREADABLE, "text that is not SPARQL results in JSON") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise _failure(response, _describe(response.body)) from error
    return without_end(rows)


def without_end(rows: list[Row]) -> list[Row]:
    kept = [row for row in rows if END not in row]
    if len(kept) == len(rows):
        raise UnansweredError(Fault.TOO_LARGE, "an answer that lacks its last row")
    return kept


def _json_bindings(response: Response) -> Iterator[dict[str, Cell]]:
    document = _json(response.body)
    if "exception" in document or "error" in document:
        raise _failure(response, "an error after the rows")
    for binding in document["results"]["bindings"]:
        yield {
            name: (cell["type"], cell.get("xml:lang", ""), cell.get("datatype", ""), cell["value"])
            for name, cell in binding.items()
        }


def _json(body: bytes) -> Any:
    try:
        return orjson.loads(body)
    except orjson.JSONDecodeError:
        # Virtuoso writes characters beyond the basic plane with an escape that JSON lacks.
        text = re.sub(r"\\\\|\\U([0-9A-Fa-f]{8})", _wide_character, body.decode(errors="replace"))
        return orjson.loads(text)


def _wide_character(found: re.Match[str]) -> str:
    return chr(int(found[1], 16)) if found[1] else found[0]


def _rows(bindings: Iterable[dict[str, Cell]]) -> list[Row]:
    """Most cells repeat within an answer, and each is made into a term once."""
    term, rows = cache(_term), []
    for binding in bindings:
        rows.append(row := {name: term(cell) for name, cell in binding.items()})
        if (digits := text_of(row.pop("digits", ""))) and datatype_of(row["o"]) in _ROUNDED:
            row["o"] = literal(digits, datatype=datatype_of(row["o"]))
    return rows


def _term(cell: Cell) -> Term:
    kind, language, datatype, value = cell
    if kind == "uri":
        return value if is_iri(value) and not value.startswith("^") else escape_iri(value)
    if kind not in ("literal", "typed-literal"):
        return f"_:{value}"
    term = literal(value, language, datatype and escape_iri(datatype))
    return literal(_BOOLEANS[term], datatype=XSD + "boolean") if term in _BOOLEANS else term


def _check_status(response: Response) -> None:
    status = response.status
    if status == 200:
        return
    reason = f"HTTP status {status}"
    wait = retry_after(response.headers.get("retry-after", ""))
    if wait is None and (status in (206, 504) or (status >= 429 and _gave_up(response.body))):
        raise UnansweredError(Fault.TOO_HARD, f"{reason}: the query was too hard")
    if status == 429 or wait is not None:
        raise UnansweredError(Fault.THROTTLED, reason, wait)
    if status in (401, 403):
        reason += " (credentials go in PARIS_REMOTE_USER and PARIS_REMOTE_PASSWORD, or in PARIS_REMOTE_TOKEN)"
        raise UnansweredError(Fault.FORBIDDEN if status == 403 else Fault.REFUSED, reason)
    if status in (404, 405) and _describe(response.body) == WEB_PAGE:
        reason += f", and {WEB_PAGE}"
    # Virtuoso answers a query that it cannot compile with 500, and would do so again.
    is_final = (400 <= status < 500 and status != 408) or response.body.startswith(b"Virtuoso 37000")
    raise UnansweredError(Fault.REFUSED if is_final else Fault.BROKEN, reason)


def _gave_up(body: bytes) -> bool:
    """The words of an engine that ran out of time or memory stand at either end, around the query or the rows."""
    return bool(_GAVE_UP.search(body[:_MESSAGE_BYTES]) or _GAVE_UP.search(body[-_MESSAGE_BYTES:]))


def _failure(response: Response, reason: str) -> UnansweredError:
    if _gave_up(response.body):
        return UnansweredError(Fault.TOO_HARD, f"{reason}: the query was too hard")
    return UnansweredError(Fault.BROKEN, reason)


def _describe(body: bytes) -> str:
    """Never quotes the body, which may echo a secret."""
    start = body[:500].lstrip().lower()
    if start.startswith(b"<") and b"<sparql" not in start:
        return WEB_PAGE
    is_cut = start.startswith(b"{") or is_xml(body)
    return "a cut or malformed answer" if is_cut else "text that is not SPARQL results in JSON"
