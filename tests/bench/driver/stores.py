"""The parts that compare stores: other layouts, other shapes of graph, and other sizes."""

import subprocess
import time
from contextlib import contextmanager
from typing import Iterator

from .processes import Failure, Word, own_bytes, started
from .report import MIB, Table, Targets, figure
from .workbench import LOOKUPS, ORDERS, Store, Workbench

LAYOUTS = ["--ofr", "--aggregate", "--ofr --aggregate", "--layout row", "--layout column",
           "--nodes btree", "--nodes vector"]
PATTERNS = ["s", "d", "sr"]


def layouts(bench: Workbench) -> None:
    def add(name: str, store: Store) -> None:
        figures = bench.library(store.path, *PATTERNS, *ORDERS)
        table.row(name, figure(store.load.seconds), figure(store.bytes_an_edge),
                  *(figure(figures[key]) for key in PATTERNS),
                  figure(min(figures[order] for order in ORDERS)))

    default = f"--nodes {bench.store.stats['nodes.manager']}"
    with Table("Options", "Load, s", "Bytes an edge", *(f"{LOOKUPS[key]}, µs" for key in PATTERNS),
               "Slowest scan, M edges/s") as table:
        add(f"default (`{default}`)", bench.store)
        for options in LAYOUTS:
            if options != default:
                with bench.loaded(bench.data, *options.split()) as store:
                    add(f"`{options}`", store)


def shapes(bench: Workbench) -> None:
    size = bench.options.universities
    files = [bench.unpacked(path) for path in bench.options.shapes]
    files += [bench.generate("power-law.txt", "power-law", size * 50_000),
              bench.generate("star.txt", "star", size * 100_000)]
    with Table("Graph", "Edges", "Load, s", "Bytes an edge",
               *(f"{name}, µs" for name in LOOKUPS.values()), "Slowest scan, M edges/s") as table:
        for file in files:
            with bench.loaded(file) as store:
                figures = bench.library(store.path)
                table.row(file.stem, f"{store.edges:,}", figure(store.load.seconds),
                          figure(store.bytes_an_edge), *(figure(figures[key]) for key in LOOKUPS),
                          figure(min(figures[order] for order in ORDERS)))


@contextmanager
def piped(bench: Workbench, universities: int) -> Iterator[Store]:
    with started(bench.program("generate"), "universities", universities,
                 stdout=subprocess.PIPE) as generator:
        with bench.loaded("-", "--memory", "1G", stdin=generator.stdout) as store:
            if generator.wait():
                raise Failure("the generator failed")
            yield store


def daemon_peak(bench: Workbench, store: Store) -> int:
    """The daemon's own memory at its highest, while it lists every node and prints every edge."""
    commands: list[list[Word]] = [["ls", "-f", bench.point / "nodes"],
                                  ["cat", bench.point / "edges/srd"]]
    peak = 0
    with bench.mounted(store.path) as daemon:
        with started(*commands[0]) as lister, started(*commands[1]) as printer:
            while not peak or lister.poll() is None or printer.poll() is None:
                peak = max(peak, own_bytes(daemon))
                time.sleep(0.02)
            if lister.returncode or printer.returncode:
                raise Failure("reading the mount failed")
    return peak


def responses(bench: Workbench, store: Store) -> dict[str, float]:
    figures = bench.library(store.path, *LOOKUPS)
    return {**{f"{name}, µs": figures[key] for key, name in LOOKUPS.items()},
            "mount, ms": bench.mount_seconds(store.path) * 1e3}


def scale(bench: Workbench) -> None:
    """The generator shares the cores with a piped load, so a small piped load is shown too."""
    def microseconds(store: Store) -> float:
        return store.load.seconds / store.edges * 1e6

    with Targets() as table:
        with bench.loaded(bench.data, "--memory", "128M") as tight:
            table.at_most("main graph with `--memory 128M`: peak memory", tight.load.peak_bytes / MIB,
                          None, "MiB", f"loads in {figure(tight.load.seconds, 's')}")
        with piped(bench, bench.options.universities) as small:
            before = responses(bench, small)
        with piped(bench, bench.options.universities * 10) as large:
            table.at_most(f"{large.edges:,} edges piped in with `--memory 1G`: peak memory",
                          large.load.peak_bytes / MIB, 1280, "MiB",
                          f"loads in {figure(large.load.seconds, 's')}; "
                          f"{figure(large.bytes_an_edge)} bytes an edge")
            for name, other in (("the main graph's load", bench.store),
                                (f"{small.edges:,} edges piped in", small)):
                table.at_most(f"time an edge, against {name}", microseconds(large) / microseconds(other),
                              1.5, "times",
                              f"{figure(microseconds(large))} and {figure(microseconds(other))} µs")
            table.at_most("the daemon's own memory during `ls -f kg/nodes` and a full `cat`",
                          daemon_peak(bench, large) / MIB, 256, "MiB")
            after = responses(bench, large)
    with Table("", f"{small.edges:,} edges", f"{large.edges:,} edges", "Growth") as growth:
        for name in before:
            growth.row(name, figure(before[name]), figure(after[name]),
                       figure(after[name] / before[name]))
