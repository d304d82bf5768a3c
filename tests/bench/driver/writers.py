"""Small updates through a mount, from one writer and from sixteen, beside the first release."""

import shutil
import statistics
from pathlib import Path

from . import processes
from .basics import medians
from .processes import run
from .report import Targets, figure
from .workbench import Workbench

SECONDS = 3
TURNS = 5


def rate(bench: Workbench, program: Path, count: int) -> float:
    store = bench.folder / "written.kgfs"
    run(program, "load", store, bench.generate("university.nt", "universities", 1))
    try:
        with processes.mounted(bench.point, program, "mount", store):
            return float(run(bench.program("writers"), bench.point, count, SECONDS).output)
    finally:
        shutil.rmtree(store)


def writers(bench: Workbench) -> None:
    programs = [bench.kgfs] + ([bench.release] if bench.release else [])
    with Targets() as table:
        for count, name, times in ((1, "one writer", 1), (16, "sixteen writers", 5)):
            rounds = [[rate(bench, program, count) for program in programs] for _ in range(TURNS)]
            rates = medians(rounds)
            if not bench.release:
                table.at_least(name, rates[0], None, "updates/s")
                continue
            table.at_least(f"{name}, against the first release",
                           statistics.median(ours / first for ours, first in rounds), times, "times",
                           f"{figure(rates[0])} and {figure(rates[1])} updates/s")
