"""The part for HTTP: small requests beside a server that does nothing, and memory under a crowd."""

import os
import re
import socket
import statistics
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator
from urllib.parse import urlencode, urlparse

from .processes import Failure, Word, own_bytes, run, started
from .report import MIB, Targets, figure
from .workbench import Workbench

TURNS = 3
SECONDS = 2
SAMPLES = 500
QUICK_CLIENTS, SLOW_CLIENTS = 400, 100
CROWD_SECONDS = 20

# Each connection of wrk goes round the paths in the file that it is given.
SCRIPT = """\
local requests, at = {}, 0
function init(words)
    for path in io.lines(words[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
    at = at % #requests + 1
    return requests[at]
end
"""


@dataclass
class Server:
    url: str
    process_id: int

    def processor_seconds(self) -> float:
        fields = Path(f"/proc/{self.process_id}/stat").read_text().rsplit(")", 1)[1].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def server(*words: Word) -> Iterator[Server]:
    with started(*words, stdout=subprocess.PIPE) as process:
        url = process.stdout.readline().decode().strip() if process.stdout else ""
        if not url:
            raise Failure(f"{words[0]} did not start")
        yield Server(url, process.pid)


def wrk(bench: Workbench, to: Server, paths: list[str], clients: int, seconds: int) -> list[Word]:
    (bench.folder / "paths").write_text("\n".join(paths) + "\n")
    (bench.folder / "paths.lua").write_text(SCRIPT)
    return ["wrk", "-t1", f"-c{clients}", f"-d{seconds}s", "--timeout", "30s",
            "-s", bench.folder / "paths.lua", to.url, "--", bench.folder / "paths"]


def read_report(report: str) -> tuple[int, float]:
    """The number of requests, and their rate."""
    found = re.search(r"(\d+) requests in.*Requests/sec: *([\d.]+)", report, re.S)
    if not found or "Non-2xx" in report or "Socket errors" in report:
        raise Failure(f"some requests failed: {report}")
    return int(found[1]), float(found[2])


def rates(bench: Workbench, *runs: tuple[Server, list[str]]) -> list[tuple[float, float]]:
    """For each, requests a second and the server's microseconds for one. They take turns."""
    samples: list[list[tuple[float, float]]] = [[] for _ in runs]
    for _ in range(TURNS):
        for taken, (to, paths) in zip(samples, runs):
            before = to.processor_seconds()
            count, rate = read_report(run(*wrk(bench, to, paths, 32, SECONDS)).output)
            taken.append((rate, 1e6 * (to.processor_seconds() - before) / count))
    return [(statistics.median(rate for rate, _ in taken), statistics.median(cost for _, cost in taken))
            for taken in samples]


def sparql(text: str) -> str:
    return "/sparql?" + urlencode({"query": text})


def sample_edges(bench: Workbench) -> list[list[str]]:
    """Edges from all over the graph, in SPARQL's spelling, without blank nodes."""
    is_rdf = bench.store.stats["terms"] == "rdf"
    files = [f"edges/srd:{i * bench.store.edges // SAMPLES}{'.nt' if is_rdf else ''}" for i in range(SAMPLES)]
    lines = run(bench.kgfs, "cat", bench.store.path, *files).output.splitlines()
    edges = [line[:-2].split(" ", 2) if is_rdf else [f"<{label}>" for label in line.split("\t")]
             for line in lines]
    return [edge for edge in edges if not edge[0].startswith("_:") and not edge[2].startswith("_:")]


def small_queries(bench: Workbench, table: Targets, kgfs: Server, kinds: dict[str, list[str]]) -> None:
    with server(bench.program("idle_server")) as idle:
        for name, paths in kinds.items():
            (rate, cost), (idle_rate, idle_cost) = rates(bench, (kgfs, paths), (idle, paths))
            table.at_least(name, rate, idle_rate / 2, "a second",
                           f"{figure(cost, 'µs')} of processor each; a handler that does nothing: "
                           f"{figure(idle_rate, 'a second')}, {figure(idle_cost, 'µs')}")


def fragments(bench: Workbench, table: Targets, kgfs: Server) -> None:
    last = bench.store.edges // 100
    (_, first_cost), (_, last_cost) = rates(bench, *(
        (kgfs, [f"/fragments?page={max(1, start + i)}" for i in range(100)]) for start in (1, last - 100)))
    table.at_most(f"processor for a page of /fragments, near page {last:,}", last_cost, 1.5 * first_cost, "µs",
                  f"near the first: {figure(first_cost, 'µs')}")


def crowd(bench: Workbench, table: Targets, kgfs: Server, paths: list[str]) -> None:
    """The slow clients ask for the whole graph, as an answer or as a file, and read 10 KB a second."""
    alone, samples = own_bytes(kgfs.process_id), []
    with ExitStack() as stack:
        slow = []
        for i in range(SLOW_CLIENTS):
            client = stack.enter_context(socket.create_connection(("127.0.0.1", urlparse(kgfs.url).port or 0)))
            path = sparql("SELECT * { ?s ?r ?d }") if i % 5 == 0 else "/tree/edges/srd"
            client.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            client.setblocking(False)
            slow.append(client)
        quick = stack.enter_context(
            started(*wrk(bench, kgfs, paths, QUICK_CLIENTS, CROWD_SECONDS), stdout=subprocess.PIPE))
        while quick.poll() is None:
            for client in slow:
                with suppress(BlockingIOError):
                    if not client.recv(1000):
                        raise Failure("a slow client was dropped")
            samples.append(own_bytes(kgfs.process_id) / MIB)
            time.sleep(0.1)
        _, rate = read_report(quick.communicate()[0].decode())
    half = len(samples) // 2
    table.at_most(f"memory with {QUICK_CLIENTS} quick and {SLOW_CLIENTS} slow clients, after {CROWD_SECONDS} s",
                  max(samples[half:]), 1.1 * max(samples[:half]), "MiB",
                  f"in the first half: {figure(max(samples[:half]), 'MiB')}; before them: "
                  f"{figure(alone / MIB, 'MiB')}; the quick ones got {figure(rate, 'answers a second')}")


def http(bench: Workbench) -> None:
    edges = sample_edges(bench)
    lookups = [sparql(f"SELECT ?value {{ {source} {relation} ?value }} LIMIT 10") for source, relation, _ in edges]
    kinds = {"ASK for one edge": [sparql(f"ASK {{ {' '.join(edge)} }}") for edge in edges],
             "SELECT of one node's values for a relation": lookups}
    with Targets() as table, server(bench.kgfs, "serve", bench.store.path, "--listen", "0") as kgfs:
        small_queries(bench, table, kgfs, kinds)
        if bench.store.stats["terms"] == "rdf":
            fragments(bench, table, kgfs)
        crowd(bench, table, kgfs, lookups)
