"""Loading a table of three columns, beside the first release's program."""

import os
import random
import shutil
import statistics
from pathlib import Path

from .processes import Failure, run
from .report import Targets, figure, paragraph
from .workbench import Workbench

ROWS = 3_000_000
TURNS = 5


def write_table(path: Path) -> None:
    chance = random.Random(1)
    with open(path, "w", encoding="ascii") as file:
        for _ in range(ROWS):
            source, destination = chance.randrange(ROWS // 8), chance.randrange(ROWS // 8)
            file.write(f"Q{source}\tP{chance.randrange(40)}\tQ{destination}\n")


def tables(bench: Workbench) -> None:
    release = os.environ.get("RELEASE")
    if not release:
        paragraph("Skipped: RELEASE does not name the first release's program.")
        return
    table, store = bench.folder / "table.tsv", bench.folder / "table.kgfs"
    write_table(table)
    programs = [bench.kgfs, Path(release)]
    seconds: list[list[float]] = [[], []]
    edges = set()
    for _ in range(TURNS):
        for program, times in zip(programs, seconds):
            times.append(run(program, "load", store, table).processor_seconds)
            edges.add(bench.stats(store)["edges"])
            shutil.rmtree(store)
    table.unlink()
    if len(edges) != 1:
        raise Failure(f"the two programs load different numbers of edges: {sorted(edges)}")
    ours, theirs = statistics.median(seconds[0]), statistics.median(seconds[1])
    with Targets() as targets:
        targets.at_most(f"Load {ROWS:,} rows of three columns, processor time", ours, theirs, "s",
                        f"the first release's; its turns spread over "
                        f"{figure(max(seconds[1]) - min(seconds[1]), 's')}")
