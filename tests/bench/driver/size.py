"""The part for size: stores, and what their packing costs in time, beside the first release's."""

import shutil
import statistics
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator, Sequence

from .processes import Failure, run
from .report import Targets, figure, paragraph
from .search import shop_graph
from .workbench import LOOKUPS, ORDERS, Store, Workbench

TURNS = 3  # of each load
READ_TURNS = 5
MOST_LOOKUP, MOST_SCAN, MOST_LOAD = 1.15, 1.35, 1.25  # times the first release's
MOST_REAL_SIZE = 0.85
MOST_SHOP_BYTES_AN_EDGE = 60e6 / 2_030_630  # 60 MB at scale 1


@contextmanager
def both_loaded(bench: Workbench, release: Path, file: Path, *options: str,
                turns: int = 1) -> Iterator[list[list[Store]]]:
    """Our store and the release's, for each turn. Only the last turn's files are there.

    The release is given our υ, since it would calibrate another in each run."""
    paths = [bench.folder / "ours.kgfs", bench.folder / "theirs.kgfs"]

    def remove() -> None:
        for path in paths:
            shutil.rmtree(path, ignore_errors=True)

    try:
        pairs = []
        for _ in range(turns):
            remove()
            ours = Store(paths[0], run(bench.kgfs, "load", paths[0], file, *options), bench.stats(paths[0]))
            load = run(release, "load", paths[1], file, *options, "--upsilon", ours.stats["upsilon"])
            pairs.append([ours, Store(paths[1], load, bench.stats(paths[1]))])
            if ours.edges != pairs[-1][1].edges:
                raise Failure(f"the two programs load different numbers of edges from {file}")
        yield pairs
    finally:
        remove()


def add_time(table: Targets, name: str, turns: Sequence[Sequence[float]], most: float,
             unit: str) -> None:
    """Each turn has our time and the release's."""
    ours, theirs = (figure(statistics.median(column)) for column in zip(*turns))
    table.at_most(name, statistics.median(a / b for a, b in turns), most, "times",
                  f"{ours} and {theirs} {unit}")


def add_reads(table: Targets, name: str, programs: list[Path], stores: list[Store]) -> None:
    for key in [*LOOKUPS, *ORDERS]:
        turns = [[run(program, store.path, key).figures()[key] for program, store in zip(programs, stores)]
                 for _ in range(READ_TURNS)]
        if key in LOOKUPS:
            add_time(table, f"{name}: {LOOKUPS[key]}", turns, MOST_LOOKUP, "µs")
        else:
            add_time(table, f"{name}: scan of {key}", [[1e3 / rate for rate in turn] for turn in turns],
                     MOST_SCAN, "ns an edge")


def add_size(table: Targets, name: str, stores: list[Store], most: float, relative: bool) -> None:
    ours, theirs = (store.bytes_an_edge for store in stores)
    table.at_most(f"{name}: size", ours, most * theirs if relative else most, "bytes an edge",
                  f"{figure(ours * stores[0].edges / 1e6, 'MB')}; {figure(ours / theirs)} of the "
                  f"release's {figure(theirs)} bytes an edge")


def size(bench: Workbench) -> None:
    release = bench.release
    if not release:
        paragraph("Skipped: RELEASE does not name the first release's program.")
        return
    programs = [bench.program("library"), release.parent / "bench/library"]
    if not programs[1].exists():
        paragraph(f"Lookups and scans are skipped: the first release's {programs[1]} is not built.")
    universities = bench.options.universities
    graphs = [(bench.data, 15.0, False),
              (shop_graph(bench, universities / 100), MOST_SHOP_BYTES_AN_EDGE, False),
              *((bench.unpacked(path), MOST_REAL_SIZE, True) for path in bench.options.shapes),
              (bench.generate("power-law.txt", "power-law", universities * 50_000), 1.0, True)]
    with Targets() as table:
        with both_loaded(bench, release, bench.data, "--ofr", "--aggregate") as pairs:
            add_size(table, f"{bench.data.stem} with `--ofr --aggregate`", pairs[-1], 11.5, False)
        for file, most, relative in graphs:
            with both_loaded(bench, release, file, turns=TURNS) as pairs:
                add_size(table, file.stem, pairs[-1], most, relative)
                add_time(table, f"{file.stem}: load", [[store.load.seconds for store in pair] for pair in pairs],
                         MOST_LOAD, "s")
                add_time(table, f"{file.stem}: load, processor time",
                         [[store.load.processor_seconds for store in pair] for pair in pairs], MOST_LOAD, "s")
                if programs[1].exists():
                    add_reads(table, file.stem, programs, pairs[-1])
