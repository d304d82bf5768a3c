"""Measures kgfs and its baselines in one run, and prints Markdown. `make bench` starts it."""

import argparse
import os
import re
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable

from . import basics, diff, engines, everyday, graphs, python, search, serving, size, stores, syntaxes, tables, writers
from .processes import Failure
from .report import figure, heading, paragraph, progress
from .workbench import Workbench

PARTS: dict[str, Callable[[Workbench], None]] = {
    "main": basics.main,
    "writers": writers.writers,
    "tables": tables.tables,
    "syntaxes": syntaxes.syntaxes,
    "search": search.search,
    "size": size.size,
    "graphs": graphs.graphs,
    "layouts": stores.layouts,
    "shapes": stores.shapes,
    "scale": stores.scale,
    "diff": diff.diff,
    "queries": engines.queries,
    "everyday": everyday.everyday,
    "http": serving.http,
    "python": python.python,
    "analytics": engines.analytics,
    "reasoning": engines.reasoning,
    "embeddings": engines.embeddings,
}
WITHOUT_MAIN_GRAPH = {"writers", "tables", "syntaxes", "search", "shapes", "analytics", "embeddings",
                      "everyday", "python"}


def existing(name: str) -> Path:
    if not os.path.exists(name):
        raise argparse.ArgumentTypeError(f"{name} does not exist")
    return Path(name)


def parse_options() -> argparse.Namespace:
    """docs/developing.md describes the options."""
    parser = argparse.ArgumentParser(prog="make bench")
    parser.add_argument("--build", type=existing, required=True)
    parser.add_argument("--parts", nargs="+", choices=PARTS,
                        default=[part for part in PARTS if part != "embeddings"])
    parser.add_argument("--universities", type=int, default=100)
    parser.add_argument("--cap", type=int, default=10)
    parser.add_argument("--no-virtuoso", action="store_true")
    for name in ("work", "data", "update", "rules", "gringo-data"):
        parser.add_argument(f"--{name}", type=existing)
    for name in ("queries", "shapes", "graphs", "splits"):
        parser.add_argument(f"--{name}", type=existing, nargs="+", default=[])
    return parser.parse_args()


def introduce(bench: Workbench) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    paragraph(f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else os.uname().machine}; "
              f"load average {os.getloadavg()[0]:.1f} at the start; warm page cache. "
              "A ratio of 1 or less meets its target; a miss is in bold.")
    if not WITHOUT_MAIN_GRAPH.issuperset(bench.options.parts):
        progress("loading the main graph, and measuring S")
        paragraph(f"The main graph is {bench.data.name}: {bench.store.edges:,} edges in "
                  f"{figure(bench.data.stat().st_size / 1e6, 'MB')}. S, serdi's processor time to "
                  f"copy it as N-Triples, is {figure(bench.yardstick, 's')}. The targets are set for "
                  f"LUBM(100) where S is 14.7 s; their times are scaled by {figure(bench.pace)} here.")


def run_part(bench: Workbench, part: str) -> bool:
    start = time.monotonic()
    heading(part.capitalize())
    try:
        PARTS[part](bench)
    except (Failure, OSError) as failure:
        paragraph(f"**Failed:** {failure}")
        return False
    progress(f"{part} took {time.monotonic() - start:.0f} s")
    return True


def main() -> int:
    options = parse_options()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="bench-", dir=options.work or options.build) as folder:
        bench = Workbench(options, Path(folder).resolve())
        try:
            introduce(bench)
            return 0 if all([run_part(bench, part) for part in options.parts]) else 1
        except (Failure, OSError, KeyboardInterrupt) as failure:
            progress(str(failure) or "interrupted")
            return 1


if __name__ == "__main__":
    sys.exit(main())
