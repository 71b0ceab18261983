"""Oxigraph and Virtuoso on loopback, for the benchmarks and the tests."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import PRODUCT

_START_SECONDS = 180


def program(name: str) -> str | None:
    """Also finds those of a virtual environment that is not activated."""
    return shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)


def _required(name: str) -> str:
    if not (path := program(name)):
        raise SystemExit(f"{name} is not installed: see the README")
    return path


def unused_ports(count: int) -> list[int]:
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [each.getsockname()[1] for each in sockets]
    for each in sockets:
        each.close()
    return ports


def _accepts(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def _serving(command: list[str], folder: Path, port: int) -> "Iterator[subprocess.Popen[bytes]]":
    log = folder / "output.log"
    with (
        log.open("wb") as output,
        subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, process_group=0) as process,
    ):
        try:
            deadline = time.monotonic() + _START_SECONDS
            while not _accepts(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"{command[0]} did not start: {log.read_text(errors='replace')[-500:]}")
                time.sleep(0.05)
            yield process
        finally:
            with suppress(ProcessLookupError):  # The whole group, since OpenRefine is started by a script.
                os.killpg(process.pid, signal.SIGTERM)


def load_oxigraph(folder: Path, file: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for arguments in (["load", "--lenient", "--file", str(file)], ["optimize"]):
        subprocess.run(
            [_required("oxigraph"), *arguments, "--location", str(folder / "store")], check=True, capture_output=True
        )


@contextmanager
def oxigraph(folder: Path, *, writable: bool = False) -> Iterator[str]:
    """Serves what `load_oxigraph` put in the folder, and yields the URL."""
    (port,) = unused_ports(1)
    command = [_required("oxigraph"), "serve" if writable else "serve-read-only", "--location", "store"]
    with _serving([*command, "--bind", f"127.0.0.1:{port}"], folder, port):
        yield f"http://127.0.0.1:{port}/query"


@contextmanager
def openrefine(folder: Path) -> Iterator[str]:
    (port,) = unused_ports(1)
    command = [_required("openrefine"), "-i", "127.0.0.1", "-p", str(port), "-d", str(folder.resolve()), "-m", "512M"]
    with _serving([*command, "-x", "refine.headless=true"], folder, port):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def paris_remote(folder: Path, *arguments: object, port: int = 0) -> "Iterator[tuple[str, subprocess.Popen[bytes]]]":
    """Our own `serve`. Its log is `output.log` in the folder."""
    port = port or unused_ports(1)[0]
    command = [sys.executable, *PRODUCT, "serve", *map(str, arguments), "--port", str(port)]
    with _serving(command, folder, port) as process:
        yield f"http://127.0.0.1:{port}", process


@contextmanager
def datasette(database: Path, *, page_size: int) -> Iterator[str]:
    (port,) = unused_ports(1)
    command = [_required("datasette"), "serve", "-i", database.name, "-h", "127.0.0.1", "-p", str(port)]
    with _serving([*command, "--setting", "default_page_size", str(page_size)], database.parent, port):
        yield f"http://127.0.0.1:{port}"


@dataclass(frozen=True)
class Virtuoso:
    url: str
    folder: Path
    sql_port: int

    def load(self, file: Path, graph: str) -> None:
        """Loads N-Triples or Turtle, and indexes the text."""
        link = self.folder / f"load-{time.time_ns()}{file.suffix}"
        shutil.copyfile(file, link)
        self.run(f"ld_add('./{link.name}', '{graph}'); rdf_loader_run(); VT_INC_INDEX_DB_DBA_RDF_OBJ(); checkpoint;")
        link.unlink()
        failures = self.run(
            f"select 'load' || ' failed: ' || ll_error from load_list where ll_graph = '{graph}' and ll_error <> '';"
        )
        if "load failed" in failures:
            raise RuntimeError(failures)

    def run(self, script: str) -> str:
        command = [_required("isql-vt"), f"127.0.0.1:{self.sql_port}", "dba", "dba"]
        done = subprocess.run(
            command, input=script.replace("; ", ";\n") + "\n", text=True, capture_output=True, check=True
        )
        if "*** Error" in done.stdout + done.stderr:  # isql exits with 0 all the same.
            raise RuntimeError(done.stdout + done.stderr)
        return done.stdout


@contextmanager
def virtuoso(folder: Path, *, most_rows: int = 10_000, buffers: int = 170_000) -> Iterator[Virtuoso]:
    """With DBpedia's cap on rows, by default."""
    folder.mkdir(parents=True, exist_ok=True)
    sql, http = unused_ports(2)
    sections: dict[str, dict[str, object]] = {
        "Parameters": {
            "ServerPort": f"127.0.0.1:{sql}",
            "DisableUnixSocket": 1,
            "DirsAllowed": ".",
            "NumberOfBuffers": buffers,
        },
        "HTTPServer": {"ServerPort": f"127.0.0.1:{http}", "ServerThreads": 10},
        "SPARQL": {"ResultSetMaxRows": most_rows, "MaxQueryExecutionTime": 60},
    }
    lines = [
        line
        for name, keys in sections.items()
        for line in (f"[{name}]", *(f"{key} = {value}" for key, value in keys.items()))
    ]
    (folder / "virtuoso.ini").write_text("\n".join(lines) + "\n")
    with _serving([_required("virtuoso-t"), "+foreground", "+configfile", "virtuoso.ini"], folder, http):
        yield Virtuoso(f"http://127.0.0.1:{http}/sparql", folder, sql)
