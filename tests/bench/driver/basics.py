"""The main part: loading, size, the library, the mount and updates."""

import itertools
import os
import random
import statistics
import time
from pathlib import Path
from typing import Sequence

from . import processes
from .processes import run, seconds_of
from .report import MIB, Targets, figure
from .workbench import LOOKUPS, ORDERS, Workbench

LOOKUP_TARGETS = {"s": 0.83 / 2, "d": 0.73 / 2, "sr": 0.85 / 2, "id": 1, "label": 0.3}  # µs
UPDATE_EDGES = 100_000
FIRST_READS = 20_000
TURNS = 5  # of two things that are compared, since a machine's speed drifts
SCAN_TURNS = 21  # a scan is short, so one pair says little


def medians(rounds: Sequence[Sequence[float]]) -> list[float]:
    return [statistics.median(column) for column in zip(*rounds)]


def loading(bench: Workbench, table: Targets) -> None:
    load = bench.store.load
    table.at_most("load", load.seconds / bench.yardstick, 0.6, "S",
                  f"{figure(load.seconds, 's')}; peak memory {figure(load.peak_bytes / MIB, 'MiB')}")
    table.at_most("bytes an edge", bench.store.bytes_an_edge, 15, "")
    with bench.loaded(bench.data, "--ofr", "--aggregate") as pruned:
        table.at_most("bytes an edge with `--ofr --aggregate`", pruned.bytes_an_edge, 11.5, "")


def library(bench: Workbench, table: Targets) -> None:
    figures = bench.library(bench.store.path)
    for key, name in LOOKUPS.items():
        table.at_most(f"library: {name}", figures[key], LOOKUP_TARGETS[key] * bench.pace, "µs")
    for order in ORDERS:
        table.at_least(f"library: scan of {order}", figures[order], 200 / bench.pace, "M edges/s")


def latencies(bench: Workbench, table: Targets) -> None:
    """Each is the first use of its file on a new mount, and includes starting the tool."""
    edges, target = bench.point / "edges", 20 * bench.pace
    position = min(13_000_000, bench.store.edges * 97 // 100)
    commands: dict[str, list[list[processes.Word]]] = {
        "`ls -l kg/edges`": [["ls", "-l", edges]],
        "`head`, slowest ordering": [["head", edges / order] for order in ORDERS],
        "`tail`, slowest ordering": [["tail", edges / order] for order in ORDERS],
        f"`cat kg/edges/srd:{position}`": [["cat", edges / f"srd:{position}"]],
    }
    table.at_most("mount", bench.mount_seconds(bench.store.path) * 1e3, target, "ms")
    for name, variants in commands.items():
        rounds = []
        for _ in range(3):
            with bench.mounted(bench.store.path):
                rounds.append([seconds_of(*command) for command in variants])
        table.at_most(name, max(medians(rounds)) * 1e3, target, "ms")


def reading(bench: Workbench, table: Targets) -> None:
    with bench.mounted(bench.store.path):
        file = bench.point / "edges" / ("srd.nt" if bench.store.stats["terms"] == "rdf" else "srd")
        seconds = seconds_of("cat", file)
        table.at_most(f"first `cat kg/edges/{file.name}`", seconds / bench.yardstick, 0.25, "S",
                      f"{figure(seconds, 's')}; {figure(file.stat().st_size / seconds / 1e9, 'GB/s')}")
        nodes = os.listdir(bench.point / "nodes")
    names = bench.folder / "names"
    names.write_text("\n".join(random.Random(1).sample(nodes, min(FIRST_READS, len(nodes)))) + "\n")

    def rate(*daemon: processes.Word) -> float:
        with processes.mounted(bench.point, *daemon), open(names, "rb") as stdin:
            return float(run(bench.program("first_reads"), bench.point, stdin=stdin).output)

    rounds = [(rate(bench.kgfs, "mount", bench.store.path), rate(bench.program("idle_daemon")))
              for _ in range(TURNS)]
    ours, idle = medians(rounds)
    table.at_least("first reads of `nodes/N/out`, against a do-nothing daemon",
                   statistics.median(pair[0] / pair[1] for pair in rounds), 0.7, "",
                   f"{figure(ours)} and {figure(idle)} files/s")


def new_edge(bench: Workbench, number: int) -> str:
    if bench.store.stats["terms"] != "rdf":
        return f"new{number}\tedge\tnew{number + 1}\n"
    return f"<urn:new:{number}> <urn:new:next> <urn:new:{number + 1}> .\n"


def update_file(bench: Workbench) -> Path:
    if bench.options.update:
        return bench.unpacked(bench.options.update)
    if bench.store.stats["terms"] != "rdf":
        path = bench.folder / "update.tsv"
        path.write_text("".join(new_edge(bench, number) for number in range(UPDATE_EDGES)))
        return path
    path = bench.folder / "update.nt"
    with open(bench.generate("more.nt", "universities", 1, bench.options.universities)) as more:
        path.write_text("".join(itertools.islice(more, UPDATE_EDGES)))
    return path


def large_update(bench: Workbench, table: Targets) -> None:
    update = update_file(bench)
    with bench.copy() as store:
        seconds = seconds_of(bench.kgfs, "add", "--no-upkeep", store, update)
        added = int(bench.stats(store)["deltas.added"])
        table.at_most(f"add {added:,} edges", seconds / bench.yardstick, 0.01, "S",
                      figure(seconds, "s"))
        turns = {key: [[bench.library(path, key)[key] for path in (bench.store.path, store)]
                       for _ in range(SCAN_TURNS if key in ORDERS else TURNS)]
                 for key in (*LOOKUPS, *ORDERS)}
    growth = {key: statistics.median(after / before for before, after in turns[key]) for key in turns}
    for key, name in LOOKUPS.items():
        table.at_most(f"with them pending: {name}", growth[key], 1.3, "times")
    worst = min(ORDERS, key=lambda order: growth[order])
    table.at_most("with them pending: the scan that slows most", 1 / growth[worst], 1.3, "times", worst)


def small_updates(bench: Workbench, table: Targets) -> None:
    """An update is timed until a read shows it. The 10th and the 1,000th are medians of eleven."""
    times = []
    with bench.copy() as store, bench.mounted(store):
        for number in range(1005):
            start = time.perf_counter()
            (bench.point / "updates/add/one").write_text(new_edge(bench, number))
            count = int((bench.point / "edges/count").read_text())
            times.append((time.perf_counter() - start) * 1e3)
            if count != bench.store.edges + number + 1:
                raise processes.Failure(f"update {number + 1} did not add one edge")
    early, late = statistics.median(times[4:15]), statistics.median(times[-11:])
    table.at_most("the 1,000th one-edge update, against the 10th", late / early, 2, "times",
                  f"{figure(late)} and {figure(early)} ms; slowest of all {figure(max(times), 'ms')}")


def main(bench: Workbench) -> None:
    with Targets() as table:
        loading(bench, table)
        library(bench, table)
        large_update(bench, table)
        latencies(bench, table)
        reading(bench, table)
        small_updates(bench, table)
