"""Reads SPARQL results in XML as Virtuoso writes them, which takes it a quarter of the time that JSON does.

An XML parser would refuse its control characters and change its carriage returns, so this reads the plain cells itself.
"""

import re
from collections.abc import Iterator
from typing import TypeAlias

Cell: TypeAlias = tuple[str, str, str, str]
"""Its kind, language, datatype and text."""
_CELL = re.compile(
    r'<binding name="(\w+)">'
    r'<(uri|literal|bnode)(?: xml:lang="([\w-]+)"| datatype="([!#-%\'-~]+)")?>([^<]*)</\2></binding>'
    r"|</result>"
)
_ENTITY = re.compile(r"&(?:#(\d+)|#x([\da-fA-F]+)|(lt|gt|amp|quot|apos));")
_NAMED = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


class UnusualXmlError(ValueError):
    """The answer is whole, and holds something that only JSON gives reliably, such as an XML literal."""


def is_xml(body: bytes) -> bool:
    return body.startswith((b"<sparql", b"<?xml")) and b"<sparql" in body[:200]


def xml_bindings(body: bytes) -> Iterator[dict[str, Cell]]:
    """Raises `ValueError` if the answer is cut."""
    if not body[-50:].rstrip().endswith(b"</sparql>"):
        raise ValueError("the document does not end")
    text = body.decode(errors="replace")
    found = _CELL.findall(text)
    if len(found) != text.count("<binding") + text.count("</result>") or "\ufffd" in text or "</result>" not in text:
        raise UnusualXmlError
    binding: dict[str, Cell] = {}
    for name, kind, language, datatype, value in found:
        if name:
            binding[name] = kind, language, datatype, _ENTITY.sub(_character, value) if "&" in value else value
        else:
            yield binding
            binding = {}


def _character(found: re.Match[str]) -> str:
    return _NAMED[found[3]] if found[3] else chr(int(found[1]) if found[1] else int(found[2], 16))
