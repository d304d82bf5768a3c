"""The part that loads one graph from Turtle and from JSON-LD, each written as people write it."""

import itertools
import json
import re
import statistics
from pathlib import Path
from typing import Iterator, TextIO

from .processes import Failure
from .report import MIB, Targets, figure
from .workbench import Workbench

TURNS = 3
MOST_UNIVERSITIES = 10
RDF_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"

Node = tuple[str, dict[str, list[str]]]  # a subject, and its objects by predicate


def read_nodes(path: Path) -> Iterator[Node]:
    with open(path, encoding="utf-8") as lines:
        triples = (line.removesuffix(" .\n").split(" ", 2) for line in lines)
        for subject, group in itertools.groupby(triples, lambda triple: triple[0]):
            properties: dict[str, list[str]] = {}
            for _, predicate, term in group:
                properties.setdefault(predicate, []).append(term)
            yield subject, properties


def vocabulary_of(path: Path) -> str:
    """The namespace of the first predicate that is not rdf:type."""
    names = (name for _, properties in read_nodes(path) for name in properties if name != RDF_TYPE)
    return re.sub(r"\w*$", "", next(names)[1:-1])


def write_turtle(source: Path, out: TextIO) -> None:
    vocabulary = vocabulary_of(source)

    def short(term: str) -> str:
        if term.startswith("<" + vocabulary):
            return ":" + term[1 + len(vocabulary):-1]
        return "a" if term == RDF_TYPE else term

    out.write(f"@prefix : <{vocabulary}> .\n")
    for subject, properties in read_nodes(source):
        lines = (f"{short(name)} {', '.join(map(short, terms))}" for name, terms in properties.items())
        out.write(subject + " " + " ;\n    ".join(lines) + " .\n")


def json_nodes(source: Path, vocabulary: str) -> Iterator[dict[str, object]]:
    def short(iri: str) -> str:
        return iri[1:-1].removeprefix(vocabulary)

    for subject, properties in read_nodes(source):
        node: dict[str, object] = {"@id": subject[1:-1]}
        for name, terms in properties.items():
            values = [short(term) if name == RDF_TYPE else {"@id": term[1:-1]} if term[0] == "<"
                      else json.loads(term) for term in terms]
            node["@type" if name == RDF_TYPE else short(name)] = values if values[1:] else values[0]
        yield node


def write_graph(source: Path, out: TextIO) -> None:
    vocabulary = vocabulary_of(source)
    out.write(f'{{"@context": {json.dumps({"@vocab": vocabulary})}, "@graph": [\n')
    for number, node in enumerate(json_nodes(source, vocabulary)):
        out.write((",\n" if number else "") + json.dumps(node, indent=2))
    out.write("]}\n")


def write_lines(source: Path, out: TextIO) -> None:
    vocabulary = vocabulary_of(source)
    for node in json_nodes(source, vocabulary):
        out.write(json.dumps({"@context": {"@vocab": vocabulary}, **node}) + "\n")


WRITERS = {"graph.ttl": write_turtle, "graph.jsonld": write_graph, "graph.jsonl": write_lines}


def syntaxes(bench: Workbench) -> None:
    source = bench.generate("syntaxes.nt", "universities",
                            min(bench.options.universities, MOST_UNIVERSITIES))
    for name, write in WRITERS.items():
        with open(bench.folder / name, "w", encoding="utf-8") as out:
            write(source, out)
    seconds: dict[str, list[float]] = {name: [] for name in WRITERS}
    peaks, edges = {}, set()
    for _, name in itertools.product(range(TURNS), WRITERS):
        with bench.loaded(bench.folder / name) as store:
            seconds[name].append(store.load.seconds)
            peaks[name] = store.load.peak_bytes
            edges.add(store.edges)
    if len(edges) != 1:
        raise Failure(f"the syntaxes gave different numbers of edges: {sorted(edges)}")
    turtle = statistics.median(seconds["graph.ttl"])
    with Targets() as table:
        for name, title, target in (("graph.ttl", f"{edges.pop():,} edges of Turtle", None),
                                    ("graph.jsonld", "JSON-LD with one `@graph`", 3 * turtle),
                                    ("graph.jsonl", "JSON-LD in JSON Lines", 3 * turtle)):
            table.at_most(f"load of {title}", statistics.median(seconds[name]), target, "s",
                          f"{figure((bench.folder / name).stat().st_size / 1e6, 'MB')}; "
                          f"peak memory {figure(peaks[name] / MIB, 'MiB')}")
