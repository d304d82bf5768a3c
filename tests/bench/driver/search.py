"""The part for search: the index of the shop graph, and of one ten times its size."""

import statistics
import sys
import time
from pathlib import Path

from .processes import Failure, run, save
from .report import MIB, Targets, figure
from .workbench import Store, Workbench

SHOP = Path(__file__).resolve().parent.parent / "shop.py"
FORMAT_1_BYTES_AN_EDGE = 36.6  # of the shop graph in the first release
TURNS = 21
SEARCHES = [("a rare word", "0000099", 5), ("the same beside a common one", "sku 0000099", 5),
            ("a word of reviews and descriptions", "satuzesu", None)]


def shop_graph(bench: Workbench, scale: float) -> Path:
    path = bench.folder / f"shop-{scale:g}.nt"
    return path if path.exists() else save(path, sys.executable, SHOP, str(scale))


def milliseconds(bench: Workbench, store: Store, path: str) -> float:
    """The median time of a whole `kgfs cat`, with its start."""
    return 1e3 * statistics.median(
        run(bench.kgfs, "cat", store.path, path).seconds for _ in range(TURNS))


def mounted_milliseconds(bench: Workbench, store: Store) -> float:
    """The median time of a search through a mount. Each word is new to it."""
    times = []
    with bench.mounted(store.path):
        for number in range(100, 100 + TURNS):
            start = time.perf_counter()
            (bench.point / f"search/{number:07d}").read_bytes()
            times.append(time.perf_counter() - start)
    return 1e3 * statistics.median(times)


def measure(bench: Workbench, table: Targets, name: str, store: Store) -> None:
    build = run(bench.kgfs, "cat", store.path, "search/0000001")
    if not build.rows():
        raise Failure("search does not find a product by its number")
    index = sum(file.stat().st_size for file in store.path.glob("*.search"))
    table.at_most(f"{name}: making the index", build.seconds, store.load.seconds, "s",
                  f"the target is the load of its {store.edges:,} edges; "
                  f"peak memory {figure(build.peak_bytes / MIB, 'MiB')}")
    table.at_most(f"{name}: the index, of a format 1 store's size",
                  100 * index / (FORMAT_1_BYTES_AN_EDGE * store.edges), 40, "%",
                  figure(index / 1e6, "MB"))
    table.at_most(f"{name}: a rare word, through a mount", mounted_milliseconds(bench, store), 5, "ms")
    start = milliseconds(bench, store, "edges/count")
    for what, words, target in SEARCHES:
        hits = len(run(bench.kgfs, "cat", store.path, f"search/{words}").rows())
        table.at_most(f"{name}: {what}", milliseconds(bench, store, f"search/{words}"), target, "ms",
                      f"{hits} nodes; a whole kgfs cat, of which edges/count takes {figure(start, 'ms')}")


def search(bench: Workbench) -> None:
    scale = bench.options.universities / 100
    with Targets() as table:
        for name, factor in (("shop", 1), ("ten times that", 10)):
            graph = shop_graph(bench, scale * factor)
            with bench.loaded(graph) as store:
                measure(bench, table, name, store)
            if factor > 1:
                graph.unlink()
