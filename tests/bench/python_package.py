"""python_package.py MEASURE ARGUMENT...: times the Python package or a peer, in the environment that
has it, and prints lines of a name and a number. It prints nothing if a package is missing."""

import importlib.util
import sys
import time
from pathlib import Path
from typing import Any, Callable

ROWS = """PREFIX u: <http://www.university.example/2026/vocabulary/terms.owl#>
SELECT ?person ?name ?mail { ?person u:name ?name; u:emailAddress ?mail }"""


def timed(name: str, work: Callable[[], Any], turns: int = 3) -> Any:
    """Prints the best time."""
    times = []
    for _ in range(turns):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    print(f"{name}\t{min(times)}")
    return result


def compare(sources: str, lookup: Callable[[str], list[Any]], frame: Callable[[], Any]) -> None:
    """A lookup goes from an IRI to the text of all its relations and destinations."""
    iris = Path(sources).read_text().split()
    print("found", timed("lookups", lambda: sum(len(lookup(iri)) for iri in iris)), sep="\t")
    print("rows", len(timed("frame", frame)), sep="\t")


def with_kgfs(data: str, sources: str, store: str) -> None:
    import kgfs
    graph = timed("load", lambda: kgfs.load(store, data), turns=1)
    compare(sources, lambda iri: [(r.value, d.value) for _, r, d in graph.edges(f"<{iri}>")],
            lambda: graph.query(ROWS).to_pandas())


def with_pyoxigraph(data: str, sources: str, store: str = "") -> None:
    """On disk, or without a store in memory."""
    import pandas
    import pyoxigraph

    def load() -> Any:
        graph = pyoxigraph.Store(store or None)
        graph.bulk_load(path=data, format=pyoxigraph.RdfFormat.N_TRIPLES)
        return graph
    graph = timed("load", load, turns=1)
    graph.optimize()
    compare(sources, lambda iri: [(quad.predicate.value, quad.object.value)
                                  for quad in graph.quads_for_pattern(pyoxigraph.NamedNode(iri), None, None)],
            lambda: pandas.DataFrame([[term.value for term in row] for row in graph.query(ROWS)]))


def with_rdflib(data: str, sources: str) -> None:
    import pandas
    import rdflib
    graph = timed("load", lambda: rdflib.Graph().parse(data, format="nt"), turns=1)
    compare(sources, lambda iri: [(str(r), str(d)) for r, d in graph.predicate_objects(rdflib.URIRef(iri))],
            lambda: pandas.DataFrame([list(map(str, row)) for row in graph.query(ROWS)]))


def into_numpy(store: str) -> None:
    import kgfs
    print("rows", len(timed("ids", kgfs.open(store).edges().ids)), sep="\t")


def into_arrow(store: str, query: str) -> None:
    """From opening the store on, as the command does."""
    import kgfs
    print("rows", timed("arrow", lambda: kgfs.open(store).query(query).to_arrow(), turns=5).num_rows, sep="\t")


MEASURES: dict[str, tuple[Callable[..., None], list[str]]] = {
    "kgfs": (with_kgfs, ["pandas"]),
    "pyoxigraph": (with_pyoxigraph, ["pandas", "pyoxigraph"]),
    "rdflib": (with_rdflib, ["pandas", "rdflib"]),
    "numpy": (into_numpy, ["numpy"]),
    "arrow": (into_arrow, ["pyarrow"]),
}

if __name__ == "__main__":
    measure, packages = MEASURES[sys.argv[1]]
    if all(map(importlib.util.find_spec, packages)):
        for package in packages:
            importlib.import_module(package)
        measure(*sys.argv[2:])
