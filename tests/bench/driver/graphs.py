"""The main graph split into named graphs, beside the same edges without any."""

import statistics
from pathlib import Path

from .processes import Failure, run, save
from .report import Targets, figure
from .workbench import LOOKUPS, Workbench

GRAPH = "http://example.org/graph/"
SPLITS = {"Three graphs": "NR % 3", "Graphs of five": "int((NR - 1) / 5)"}  # of a line's number
MOST_LOAD, MOST_SIZE, MOST_LOOKUP = 1.6, 1.6, 3.0
DROPS = 21


def add_drop(table: Targets, bench: Workbench, name: str, store: Path) -> None:
    """Each turn drops a graph of five, and removes the five edges of another by a file."""
    with bench.ntriples.open() as file:
        lines = [file.readline() for _ in range(10 * DROPS + 5)]
    request, edges = bench.folder / "drop.ru", bench.folder / "five.nt"
    drops, removals = [], []
    for turn in range(DROPS):
        request.write_text(f"DROP GRAPH <{GRAPH}{2 * turn + 1}>")
        edges.write_text("".join(lines[10 * turn + 10:10 * turn + 15]))
        drops.append(run(bench.kgfs, "patch", store, request).seconds)
        removals.append(run(bench.kgfs, "remove", store, edges).seconds)
    table.at_most(f"{name}: dropping one", statistics.median(drops) * 1e3, statistics.median(removals) * 1.25e3,
                  "ms", f"removing five edges takes {figure(statistics.median(removals) * 1e3, 'ms')}")


def add_split(table: Targets, bench: Workbench, name: str, file: Path) -> None:
    with bench.loaded(bench.ntriples) as store:
        plain, plain_size = store, store.bytes_an_edge
    with bench.loaded(file) as store:
        if store.edges != plain.edges:
            raise Failure(f"{name}: the union has {store.edges:,} edges, not {plain.edges:,}")
        names = (int(store.stats["bytes.dictionary"]) - int(plain.stats["bytes.dictionary"])) / store.edges
        table.at_most(f"{name}: load", store.load.seconds / plain.load.seconds, MOST_LOAD, "times",
                      f"{figure(store.load.seconds)} and {figure(plain.load.seconds, 's')}")
        table.at_most(f"{name}: size", (store.bytes_an_edge - names) / plain_size, MOST_SIZE, "times",
                      f"{figure(store.bytes_an_edge - names)} and {figure(plain_size)} bytes an edge; "
                      f"the names take {figure(max(names, 0))} more")
        times = run(bench.program("graphs"), store.path).figures()
        for key in ["s", "d", "sr"]:
            view, union, cold = (times[f"{key} {place}"] for place in ["view", "union", "cold"])
            table.at_most(f"{name}: {LOOKUPS[key]}", view / union, MOST_LOOKUP, "times",
                          f"{figure(view)} and {figure(union, 'µs')}; {figure(cold)} with a new view")
        if int(store.stats["graphs"]) > 4 * DROPS:
            add_drop(table, bench, name, store.path)


def graphs(bench: Workbench) -> None:
    with Targets() as table:
        for name, number in SPLITS.items():
            file = save(bench.folder / "quads.nq", "awk",
                        f'{{ print substr($0, 1, length($0) - 1) "<{GRAPH}" {number} "> ." }}', bench.ntriples)
            try:
                add_split(table, bench, name, file)
            finally:
                file.unlink()
