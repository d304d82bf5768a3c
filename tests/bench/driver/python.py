"""The part for the Python package, beside pyoxigraph and rdflib, the C library and the command."""

import random
import shutil
from pathlib import Path

from .processes import Failure, Word, run, seconds_of
from .report import Table, Targets, figure, paragraph
from .workbench import Workbench

SCRIPT = Path(__file__).resolve().parent.parent / "python_package.py"
LOOKUPS = 10_000
QUERIES = {"a scan": "SELECT * { ?s ?p ?o } LIMIT 1000000",
           "a join": "SELECT * { ?s a ?class; ?p ?o } LIMIT 1000000"}


class Environment:
    def __init__(self, bench: Workbench):
        self.bench = bench
        made = run("make", "-s", f"BUILD={bench.options.build}", "python-for-bench")
        self.python = made.output.splitlines()[-1]

    def measure(self, *words: Word) -> dict[str, float]:
        return run(self.python, SCRIPT, *words).figures()

    def peer(self, name: str, data: Path, on_disk: bool) -> dict[str, float]:
        sources, store = data.with_suffix(".sources"), self.bench.folder / "peer.store"
        if not sources.exists():
            with open(data) as lines:
                iris = sorted({line[1:line.index(">")] for line in lines})
            sources.write_text("\n".join(random.Random(1).choices(iris, k=LOOKUPS)))
        try:
            return self.measure(name, data, sources, *[store] * on_disk)
        finally:
            shutil.rmtree(store, ignore_errors=True)


def beside_peers(environment: Environment, large: Path, small: Path) -> None:
    """rdflib gets the smaller graph, since it would take minutes over the larger."""
    ours = {data: environment.peer("kgfs", data, True) for data in (large, small)}
    if not ours[large]:
        paragraph("pandas is not installed, so the peers are left out.")
        return
    with Table("", "kgfs", "The peer", "Times as fast", "Target") as table:
        for title, data, on_disk, target in (("pyoxigraph on disk", large, True, 3),
                                             ("pyoxigraph in memory", large, False, None),
                                             ("rdflib, on a tenth of the graph", small, False, None)):
            own, peer = ours[data], environment.peer(title.split()[0].rstrip(","), data, on_disk)
            if not peer:
                table.row(title, "", "not installed", "", "")
                continue
            if (peer["found"], peer["rows"]) != (own["found"], own["rows"]):
                raise Failure(f"{title} gives other answers: {peer} against {own}")
            for key, what, scale, unit in (("load", "load", 1, "s"), ("lookups", "a lookup", 1e6 / LOOKUPS, "µs"),
                                           ("frame", f"{own['rows']:,.0f} rows into pandas", 1e3, "ms")):
                speed = peer[key] / own[key]
                table.row(f"{title}: {what}", figure(own[key] * scale, unit), figure(peer[key] * scale, unit),
                          f"**{figure(speed)}**" if target and speed < target else figure(speed),
                          f"≥ {target}" if target else "")


def beside_the_library(environment: Environment, store: Path) -> None:
    bench = environment.bench
    with Targets() as table:
        if ids := environment.measure("numpy", store):
            scan = bench.library(store, "srd")["srd"]
            table.at_least("IDs into NumPy", ids["rows"] / ids["ids"] / 1e6, scan / 2, "M edges/s",
                           "the target is half the library's scan")
        for name, query in QUERIES.items():
            if arrow := environment.measure("arrow", store, query):
                command = min(seconds_of(bench.kgfs, "query", store, "-e", query) for _ in range(5))
                table.at_most(f"{arrow['rows']:,.0f} rows of {name} into Arrow", 1e3 * arrow["arrow"],
                              1.2e3 * command, "ms", "the target is 1.2 times kgfs query to /dev/null")
            else:
                table.row(f"{name} into Arrow", "", "", "", "pyarrow is not installed")


def python(bench: Workbench) -> None:
    environment = Environment(bench)
    large, small = (bench.generate(f"python-{count}.nt", "universities", count)
                    for count in (max(1, bench.options.universities // share) for share in (10, 100)))
    with bench.loaded(large) as store:
        paragraph(f"The graph has {store.edges:,} edges. A lookup gives all edges of a random node, as text.")
        beside_peers(environment, large, small)
        beside_the_library(environment, store.path)
