"""Comparing two stores of the main graph's size."""

import subprocess

from .processes import Failure, run, started
from .report import Targets
from .workbench import Workbench

DROPPED = 1000  # one line in so many
BUDGETS: dict[str, list[str]] = {"": [], ", in 64 MiB": ["--memory", "64M"]}


def diff(bench: Workbench) -> None:
    """The second store is loaded anew without some lines, so that its IDs are other ones."""
    with started("sed", f"0~{DROPPED}d", bench.ntriples, stdout=subprocess.PIPE) as fewer, \
            bench.loaded("-", "--format", "ntriples", stdin=fewer.stdout) as other, \
            Targets() as targets:
        if bench.store.stats["terms"] != other.stats["terms"]:
            targets.row("Skipped: the main graph is not RDF", "", "", "", "")
            return
        expected = bench.store.edges - other.edges
        for name, options in BUDGETS.items():
            done = run("sh", "-c", '"$@"; test $? = 1', "sh", bench.kgfs, "diff", bench.store.path,
                       other.path, "--tmp", bench.folder, *options)
            net = done.output.count("\nD ") - done.output.count("\nA ")
            if net != expected:
                raise Failure(f"the patch removes {net:,} edges in all, not {expected:,}")
            targets.at_most(f"Diff of two stores{name}", done.seconds, 0.5 * bench.yardstick, "s",
                            f"0.5 S; they differ in {expected:,} edges")
