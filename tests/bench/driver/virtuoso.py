"""A private Virtuoso server on 127.0.0.1, as a peer for the queries."""

import re
import shutil
import socket
import statistics
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Iterator
from urllib.parse import urlencode

from .processes import Failure, Run, await_ready, run, started

GRAPH = "urn:bench"
MOST_SECONDS = 10
SETTINGS = """\
[Database]
DatabaseFile = virtuoso.db
[Parameters]
ServerPort = 127.0.0.1:{port}
DisableUnixSocket = 1
DirsAllowed = .
NumberOfBuffers = {buffers}
MaxDirtyBuffers = {dirty}
CheckpointInterval = 0
MaxQueryMem = 2G
ThreadsPerQuery = 2
MaxSortedTopRows = 1000000
[HTTPServer]
ServerPort = 127.0.0.1:{http_port}
"""


def is_installed() -> bool:
    return bool(shutil.which("virtuoso-t") and shutil.which("isql-vt"))


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __init__(self, folder: Path):
        self.folder = folder
        self.port, self.http_port = free_port(), free_port()
        self.load_seconds = 0.0

    def execute(self, statements: str) -> Run:
        script = self.folder / "script.sql"
        script.write_text(statements)
        done = run("isql-vt", f"127.0.0.1:{self.port}", "dba", "dba", script)  # a new database's login
        if "*** Error" in done.output + done.messages:
            raise Failure(f"Virtuoso: {done.messages.strip() or done.output.strip()}")
        return done

    def time(self, query: Path) -> tuple[int, float]:
        """The query's rows, and its warm median in milliseconds."""
        text = " ".join(line for line in query.read_text().splitlines() if not line.startswith("#"))
        output = self.execute("SET MACRO_SUBSTITUTION OFF;\n" +
                              f"SPARQL define input:default-graph-uri <{GRAPH}> {text};\n" * 6).output
        runs = re.findall(r"^(\d+) Rows\. -- (\d+) msec", output, re.MULTILINE)
        if len(runs) != 6:
            raise Failure(f"Virtuoso did not answer {query}")
        return int(runs[0][0]), statistics.median(float(time) for _, time in runs[1:])

    def answer(self, query: Path) -> str:
        """As CSV without a header. A query that takes too long is stopped, and is a failure."""
        form = urlencode({"query": query.read_text(), "default-graph-uri": GRAPH, "format": "text/csv",
                          "timeout": MOST_SECONDS * 1000})
        with closing(HTTPConnection("127.0.0.1", self.http_port)) as connection:
            connection.request("POST", "/sparql", form,
                               {"Content-Type": "application/x-www-form-urlencoded"})
            response = connection.getresponse()
            body = response.read().decode(errors="replace")
        if response.status != 200 or response.getheader("X-SQL-State"):
            raise Failure(f"Virtuoso did not answer {query}")
        return body.partition("\n")[2]


@contextmanager
def serving(folder: Path, data: Path) -> Iterator[Server]:
    """A server that has loaded `data`, in a new folder that is removed afterwards."""
    server = Server(folder)
    folder.mkdir()
    buffers = min(680_000, 20_000 + data.stat().st_size // 3600)  # of 8 KiB; ample for the graph
    (folder / "virtuoso.ini").write_text(SETTINGS.format(
        port=server.port, http_port=server.http_port, buffers=buffers, dirty=buffers * 3 // 4))
    (folder / "data.nt").symlink_to(data)
    try:
        with started("virtuoso-t", "-f", "-c", "virtuoso.ini", folder=folder) as process:
            await_ready(process, lambda: is_listening(server.port) and is_listening(server.http_port))
            server.load_seconds = server.execute(
                f"ld_add('./data.nt', '{GRAPH}');\nrdf_loader_run();\ncheckpoint;\n").seconds
            yield server
    finally:
        shutil.rmtree(folder)
