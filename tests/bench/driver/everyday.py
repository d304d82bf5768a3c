"""The part for everyday queries, which filter, group and sort by values, beside DuckDB and Virtuoso.

docs/developing.md describes the variables that it reads from the environment."""

import os
import random
import re
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional

from . import answers, virtuoso
from .processes import Failure, run, save
from .report import Table, Targets, figure, paragraph, progress
from .workbench import Workbench

HERE = Path(__file__).resolve().parent.parent
SUITES = ["shop", "pending", "tenfold", "doid", "wikibase"]
MEAN_TARGET, WORST_TARGET, PENDING_TARGET = 0.8, 3, 1.3
PENDING_UPDATES = 10


@dataclass
class Query:
    name: str
    sparql: Path
    sql: Path
    ordered: bool


@dataclass
class Timing:
    rows: int
    milliseconds: float
    processor_milliseconds: float


def timings(*words: "str | Path") -> list[Timing]:
    return [Timing(int(rows), float(wall), float(processor))
            for _, rows, wall, processor in run(*words).rows()]


def changed_value(value: str, other: str, rng: random.Random) -> str:
    """A text gains a word, so it is a new term. Anything else becomes another edge's value."""
    if not value.startswith('"') or '"^^<' in value:
        return other
    return f'"w{rng.randrange(10 ** 6)} {value[1:]}'


def write_changes(graph: Path, changed: Path, patches: list[Path]) -> None:
    """Gives one edge in a hundred another destination, in a copy of the graph and in RDF Patches."""
    rng = random.Random(1)
    last: dict[str, str] = {}
    removals: list[str] = []
    additions: list[str] = []
    with open(graph) as lines, open(changed, "w") as out:
        for line in lines:
            source, relation, value = line.split(" ", 2)
            if relation in last and rng.random() < 0.01:
                removals.append(f"D {line}")
                line = f"{source} {relation} {changed_value(value, last[relation], rng)}"
                additions.append(f"A {line}")
            last[relation] = value
            out.write(line)
    # An edge that is removed may also be added, so its addition must not come first.
    added = {row[2:] for row in additions}
    removals = [row for row in removals if row[2:] not in added]
    for number, patch in enumerate(patches):
        patch.write_text("".join(removals[number::len(patches)] + additions[number::len(patches)]))


class Everyday:
    def __init__(self, bench: Workbench):
        self.bench = bench
        self.kept = Path(os.environ.get("KEEP") or bench.folder).resolve()
        self.python = os.environ.get("DUCKDB_PYTHON") or sys.executable
        self.has_duckdb = not subprocess.run([self.python, "-c", "import duckdb"], check=False,
                                             stderr=subprocess.DEVNULL).returncode
        self.scale = bench.options.universities / 100
        self.only = os.environ.get("ONLY", "").split()
        self.faults: list[str] = []
        self.kept.mkdir(exist_ok=True)

    def keep(self, name: str, make: Callable[[Path], object]) -> Path:
        """A file that is made unless an earlier run has left it."""
        path = self.kept / name
        if not path.exists():
            progress(f"making {name}")
            unfinished = path.with_name(f"unfinished-{os.getpid()}-{name}")
            make(unfinished)
            unfinished.rename(path)
        return path

    def generated(self, generator: str, scale: float) -> Path:
        return self.keep(f"{generator}-{scale:g}.nt", lambda path: save(
            path, sys.executable, HERE / f"{generator}.py", str(scale)))

    def queries(self, name: str) -> list[Query]:
        prologue, *sections = re.split(r"^== ", (HERE / f"everyday/{name}.queries").read_text(), flags=re.M)
        queries = []
        for section in sections:
            title, rest = section.split("\n", 1)
            sparql, sql = rest.split("\n--\n")
            query = Query(title, self.bench.folder / f"{title}.rq", self.bench.folder / f"{title}.sql",
                          "ORDER BY" in sparql.rsplit("}", 1)[-1])
            query.sparql.write_text(f"{prologue}{sparql}\n")
            query.sql.write_text(sql)
            queries.append(query)
        return [query for query in queries if not self.only or query.name in self.only]

    def time_kgfs(self, store: Path, queries: list[Query]) -> list[Timing]:
        return timings(self.bench.program("queries"), store, *(query.sparql for query in queries))

    def answer(self, store: Path, query: Query) -> str:
        output = run(self.bench.kgfs, "query", store, query.sparql, "--format", "csv", "--raw").output
        return output.split("\n", 1)[1]

    def time_duckdb(self, graph: Path, store: Path, queries: list[Query]) -> list[Timing]:
        """Also notes the answers that differ from the store's."""
        peer = (self.python, HERE / "duckdb_peer.py")
        database = self.keep(f"{graph.stem}.duckdb", lambda path: run(*peer, "load", graph, path))
        measured = timings(*peer, "time", database, *(query.sql for query in queries))
        for query in queries:
            theirs = query.sql.with_suffix(".csv").read_bytes().decode()
            fault = answers.difference(self.answer(store, query), theirs, query.ordered)
            if fault:
                self.faults.append(f"{query.name} on {graph.stem} differs from DuckDB's answer: {fault}")
        return measured

    def time_virtuoso(self, graph: Path, store: Path, queries: list[Query]) -> list[str]:
        cells = []
        with virtuoso.serving(self.bench.folder / "virtuoso", graph) as server:
            for query in queries:
                try:
                    theirs = server.answer(query.sparql)
                    differs = answers.difference(self.answer(store, query), theirs, query.ordered)
                    cells.append(f"{server.time(query.sparql)[1]:,.0f} ms" +
                                 (" (another answer)" if differs else ""))
                except Failure:
                    cells.append("no answer")
        return cells

    def compare(self, title: str, graph: Path, queries: list[Query], with_virtuoso: bool = True) -> None:
        if not queries:
            return
        with self.bench.loaded(graph) as store:
            ours = self.time_kgfs(store.path, queries)
            theirs = self.time_duckdb(graph, store.path, queries) if self.has_duckdb else None
            wanted = with_virtuoso and virtuoso.is_installed() and not self.bench.options.no_virtuoso
            others = self.time_virtuoso(graph, store.path, queries) if wanted else None
        ratios = report(f"{title}, {store.edges:,} edges", "DuckDB", queries, ours, theirs, others)
        if ratios:
            with Targets() as table:
                table.at_most("geometric mean, against DuckDB", statistics.geometric_mean(ratios),
                              MEAN_TARGET, "times")
                table.at_most("the worst", max(ratios), WORST_TARGET, "times",
                              queries[ratios.index(max(ratios))].name)

    def shop(self) -> None:
        self.compare("The shop", self.generated("shop", self.scale), self.queries("shop"))

    def tenfold(self) -> None:
        self.compare("Ten times the shop", self.generated("shop", 10 * self.scale),
                     self.queries("shop"), with_virtuoso=False)

    def wikibase(self) -> None:
        self.compare("Wikidata's shapes", self.generated("wikibase", self.scale), self.queries("wikibase"))

    def doid(self) -> None:
        packed = Path(os.environ.get("DATA_FOLDER", "")) / "data/doid/doid.nt.gz"
        if not packed.exists():
            return paragraph("The Disease Ontology was skipped: DATA_FOLDER has no data/doid/doid.nt.gz.")
        self.compare("The Disease Ontology", self.keep("doid.nt", lambda path: save(
            path, "gzip", "-dc", packed)), self.queries("doid"))

    def pending(self) -> None:
        graph, queries = self.generated("shop", self.scale), self.queries("shop")
        if not queries:
            return
        patches = [self.kept / f"{graph.stem}-{number}.rdfp" for number in range(PENDING_UPDATES)]
        changed = self.keep(f"{graph.stem}-changed.nt", lambda path: write_changes(graph, path, patches))
        with self.bench.loaded(graph) as store:
            clean = self.time_kgfs(store.path, queries)
            for patch in patches:
                run(self.bench.kgfs, "patch", store.path, patch)
            deltas = int(self.bench.stats(store.path)["deltas"])
            if not deltas:
                raise Failure("the changes are not pending: the store was rebuilt")
            ours = self.time_kgfs(store.path, queries)
            if self.has_duckdb:
                self.time_duckdb(changed, store.path, queries)
        ratios = report(f"The shop, with 1% changed in {deltas} deltas", "Clean", queries, ours, clean)
        with Targets() as table:
            table.at_most("geometric mean, against the clean store", statistics.geometric_mean(ratios),
                          PENDING_TARGET, "times")


def report(title: str, peer: str, queries: list[Query], ours: list[Timing],
           theirs: Optional[list[Timing]], others: Optional[list[str]] = None) -> list[float]:
    """Prints a row for each query, and returns our times over the peer's."""
    ratios = [own.milliseconds / other.milliseconds for own, other in zip(ours, theirs or [])]
    columns = [peer, "Ratio", "In processor time"] if theirs else []
    with Table(title, "Rows", "kgfs", *columns, *(["Virtuoso"] if others else [])) as table:
        for at, (query, own) in enumerate(zip(queries, ours)):
            cells = [figure(theirs[at].milliseconds, "ms"), f"{ratios[at]:.2f}",
                     f"{own.processor_milliseconds / theirs[at].processor_milliseconds:.2f}"] if theirs else []
            table.row(query.name, f"{own.rows:,}", figure(own.milliseconds, "ms"), *cells,
                      *([others[at]] if others else []))
    return ratios


def everyday(bench: Workbench) -> None:
    part = Everyday(bench)
    suites = os.environ.get("SUITES", "").split() or SUITES
    known = {query.name for name in ("shop", "doid", "wikibase") for query in part.queries(name)}
    unknown = (set(suites) - set(SUITES)) | (set(part.only) - known)
    if unknown:
        raise Failure(f"there is no suite or query {min(unknown)}")
    if not part.has_duckdb:
        paragraph("DuckDB was skipped: set DUCKDB_PYTHON to a Python that has it.")
    for suite in suites:
        getattr(part, suite)()
    if part.faults:
        raise Failure("; ".join(part.faults))
