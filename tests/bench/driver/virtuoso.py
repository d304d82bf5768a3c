"""A private Virtuoso server on 127.0.0.1, as a peer for the queries."""

import re
import shutil
import socket
import statistics
from pathlib import Path

from .processes import Failure, Run, await_ready, run, started

GRAPH = "urn:bench"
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


def measure(folder: Path, data: Path, queries: list[Path]) -> tuple[float, list[tuple[int, float]]]:
    """The seconds that loading takes, and each query's rows and warm median in milliseconds."""
    port, script = free_port(), folder / "script.sql"

    def execute(statements: str) -> Run:
        script.write_text(statements)
        done = run("isql-vt", f"127.0.0.1:{port}", "dba", "dba", script)  # a new database's login
        if "*** Error" in done.output + done.messages:
            raise Failure(f"Virtuoso: {done.messages.strip() or done.output.strip()}")
        return done

    def time_query(query: Path) -> tuple[int, float]:
        text = " ".join(line for line in query.read_text().splitlines() if not line.startswith("#"))
        output = execute(f"SPARQL define input:default-graph-uri <{GRAPH}> {text};\n" * 6).output
        runs = re.findall(r"^(\d+) Rows\. -- (\d+) msec", output, re.MULTILINE)
        if len(runs) != 6:
            raise Failure(f"Virtuoso did not answer {query}")
        return int(runs[0][0]), statistics.median(float(time) for _, time in runs[1:])

    folder.mkdir()
    buffers = min(680_000, 20_000 + data.stat().st_size // 3600)  # of 8 KiB; ample for the graph
    (folder / "virtuoso.ini").write_text(
        SETTINGS.format(port=port, buffers=buffers, dirty=buffers * 3 // 4))
    (folder / "data.nt").symlink_to(data)
    try:
        with started("virtuoso-t", "-f", "-c", "virtuoso.ini", folder=folder) as server:
            await_ready(server, lambda: is_listening(port))
            load = execute(f"ld_add('./data.nt', '{GRAPH}');\nrdf_loader_run();\ncheckpoint;\n")
            return load.seconds, [time_query(query) for query in queries]
    finally:
        shutil.rmtree(folder)
