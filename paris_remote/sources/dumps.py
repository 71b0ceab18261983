"""A reference too large to mend in memory. It is parsed in blocks, so that a malformed term costs only its own line."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import pyoxigraph as ox

from paris_remote.core.errors import InputError

_BLOCK_BYTES = 1 << 18
_FAULTS_OF_ANY_FILE, _QUADS_PER_FAULT = 100, 20
"""With more faults than these allow, the file is not in its format at all."""
_OPENS_GRAPH = re.compile(rb"\s*(?i:graph\s+)?[^\s\"{]*\s*\{")


class DumpReader:
    """For Turtle and its kin. The parser's own recovery lets an open quote swallow the rest of the file."""

    def __init__(self, path: Path, syntax: ox.RdfFormat, base: str) -> None:
        self._path, self._syntax, self._base = path, syntax, base
        self._prefixes: dict[str, str] = {}
        self._faults, self._first_fault = 0, ""
        self._is_by_line = syntax in (ox.RdfFormat.N_TRIPLES, ox.RdfFormat.N_QUADS)
        self._open_graph = b""
        """A brace, if the last block of a TriG file ended within a graph. Graphs are merged, so it needs no name."""

    def blocks(self, file: IO[bytes], warnings: list[str]) -> Iterator[list[ox.Quad]]:
        number, count = 1, 0
        while lines := self._block(file):
            if (found := self._whole(lines)) is None:
                lines += self._block(file)  # A comment or a string may have looked like the end of a statement.
                found = self._whole(lines)
            if found is None:
                found = [quad for at, each in self._statements(lines) for quad in self._salvaged(each, number + at)]
            number, count = number + len(lines), count + len(found)
            if self._faults > _FAULTS_OF_ANY_FILE + count // _QUADS_PER_FAULT:
                raise InputError(f"{self._path}, {self._first_fault}; and so on for {self._faults:,} lines")
            yield found
        if self._faults:
            warnings.append(f"{self._path}: left out {self._faults:,} malformed lines, such as {self._first_fault}")

    def _block(self, file: IO[bytes]) -> list[bytes]:
        lines = file.readlines(_BLOCK_BYTES)
        if not self._is_by_line:
            quotes = _long_quotes(b"".join(lines))
            while lines and not _ends_statement(lines[-1], quotes) and (line := file.readline()):
                lines.append(line)
                quotes += _long_quotes(line)
        return lines

    def _whole(self, lines: list[bytes]) -> list[ox.Quad] | None:
        try:
            return self._parsed(lines)
        except SyntaxError:
            return None

    def _statements(self, lines: list[bytes]) -> Iterator[tuple[int, list[bytes]]]:
        """Each with the position of its first line."""
        first = quotes = 0
        for at, line in enumerate(lines, 1):
            quotes += _long_quotes(line)
            is_blank = at == first + 1 and line.lstrip()[:1] in (b"", b"#")
            if self._is_by_line or is_blank or at == len(lines) or _ends_statement(line, quotes):
                yield first, lines[first:at]
                first = at

    def _salvaged(self, lines: list[bytes], number: int) -> list[ox.Quad]:
        """Empties the lines at fault, but for the statement's subject and end, and the braces of its graph."""
        graph = found[0] if (found := _OPENS_GRAPH.match(lines[0])) else b""
        brace = b"}" * lines[-1].rstrip().endswith(b"}")
        start, emptied = [graph, *lines[0].removeprefix(graph).split()[:1]], set[int]()
        while True:
            try:
                return self._parsed(lines)
            except SyntaxError as error:
                at = min((error.lineno or 1), len(lines)) - 1
                if at in emptied:
                    return self._whole([graph, brace]) or []
                self._faults += not emptied or lines[at].strip() != brace
                self._first_fault = self._first_fault or f"line {number + at}: {reason_of(error)}"
                lines[at] = b" ".join(start * (at == 0) + [brace or b"."] * (at == len(lines) - 1)) + b"\n"
                emptied.add(at)

    def _parsed(self, lines: Iterable[bytes]) -> list[ox.Quad]:
        known = "".join(f"@prefix {name}: <{iri}> . " for name, iri in self._prefixes.items()).encode()
        text = known + self._open_graph + b"".join(lines)
        try:
            quads, self._open_graph = self._read(text), b""
        except SyntaxError:
            if self._syntax != ox.RdfFormat.TRIG:
                raise
            quads, self._open_graph = self._read(text + b"\n}"), b"{"
        return quads

    def _read(self, text: bytes) -> list[ox.Quad]:
        parser = ox.parse(text, self._syntax, base_iri=self._base, lenient=True)
        quads = list(parser)
        self._prefixes, self._base = parser.prefixes, parser.base_iri or self._base
        return quads


def reason_of(error: SyntaxError) -> str:
    """Without the parser's position, which may be that within a block."""
    return " ".join(re.sub(r"^Parser error .*?\d: ", "", str(error.msg)).split())[:200]


def _long_quotes(text: bytes) -> int:
    return text.count(b'"""')


def _ends_statement(line: bytes, quotes: int) -> bool:
    return quotes % 2 == 0 and line.rstrip().endswith((b".", b"{", b"}")) and not line.lstrip().startswith(b"#")
