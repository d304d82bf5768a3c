"""The W3C suites for SPARQL 1.0 and 1.1, but for their HTTP protocols."""

import csv
import io
import json
import os
import re
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from urllib.parse import urljoin
from xml.etree import ElementTree

from tests.mount import support
from tests.suites import manifest, rdf

RESULTS = "{http://www.w3.org/2005/sparql-results#}"
LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
NUMBER = re.compile(rf'"([-+.0-9eE]+)"\^\^<{rdf.XSD}(integer|decimal|float|double)>')
BY_VALUE = "query, with numbers compared by value"
NEED_HTTP = "protocol", "graph-store-protocol", "service-description"
FETCHES = re.compile(r"\b(SERVICE|LOAD) is not supported", re.I)
ONLY_IF_STRICT = {"date-3", "open-cmp-01", "open-cmp-02"}  # a date and a dateTime must not compare


def term_of(kind, text, language, datatype):
    if kind == "literal" or kind == "typed-literal":
        return rdf.literal(text, language or "", datatype or "")
    return f"<{text}>" if kind == "uri" else f"_:{text}"


# Each reader gives a boolean, or the variables and a list of solutions as dictionaries.

def read_xml(text):
    root = ElementTree.fromstring(text)
    if root.find(RESULTS + "boolean") is not None:
        return root.find(RESULTS + "boolean").text.strip() == "true"
    return [variable.get("name") for variable in root.iter(RESULTS + "variable")], [
        {cell.get("name"): term_of(term.tag[len(RESULTS):], term.text or "", term.get(LANGUAGE),
                                   term.get("datatype"))
         for cell in result for term in cell}
        for result in root.iter(RESULTS + "result")]


def read_json(text):
    answer = json.loads(text)
    if "boolean" in answer:
        return answer["boolean"]
    return answer["head"]["vars"], [
        {name: term_of(term["type"], term["value"], term.get("xml:lang"), term.get("datatype"))
         for name, term in row.items()} for row in answer["results"]["bindings"]]


def read_csv(text):
    names, *rows = csv.reader(io.StringIO(text))
    return names, [dict(zip(names, row)) for row in rows]


def read_tsv(text):
    names, *rows = (line.split("\t") for line in text.splitlines())
    names = [name[1:] for name in names]
    return names, [{name: rdf.read_turtle(f"<a:a> <a:a> {cell} .")[0][2]
                    for name, cell in zip(names, row) if cell} for row in rows]


def read_result_set(graph):
    if graph.one(None, "rs:boolean"):
        return rdf.value(graph.one(None, "rs:boolean")) == "true"
    solutions = sorted(graph.all(None, "rs:solution"),
                       key=lambda each: int(rdf.value(graph.one(each, "rs:index") or '"0"')))
    return [rdf.value(name) for name in graph.all(None, "rs:resultVariable")], [
        {rdf.value(graph.one(cell, "rs:variable")): graph.one(cell, "rs:value")
         for cell in graph.all(solution, "rs:binding")} for solution in solutions]


READERS = {".srx": ("xml", read_xml), ".srj": ("json", read_json), ".csv": ("csv", read_csv),
           ".tsv": ("tsv", read_tsv)}


def by_value(term):
    """The suites write computed numbers in many ways: 2, 2.0 and 2.0E0 for one xsd:double."""
    number = term and NUMBER.fullmatch(term)
    return (Decimal(number[1]), number[2]) if number else term


def same_answer(got, wanted, ordered, lax, spell):
    if isinstance(got, bool) or isinstance(wanted, bool):
        return got == wanted
    names = sorted(wanted[0])
    tables = [[(place if ordered else 0, *(spell(row.get(name)) for name in names))
               for place, row in enumerate(rows)] for _, rows in (got, wanted)]
    return sorted(got[0]) == names and rdf.isomorphic(*(map(set, tables) if lax else tables))


def read_quads(text):
    """N-Quads as a set, with "" for the default graph."""
    reader, quads = rdf.Reader(text, ""), set()
    while reader.tokens:
        terms = []
        while not reader.take("."):
            terms.append(reader.term())
        quads.add((*terms, "")[:4])
    return quads


def query_dataset(graph, action, request, text):
    """The manifest's files, and those that the query names with FROM, as graphs of those names."""
    iris = re.findall(r"FROM\s+(?:NAMED\s+)?<(.*?)>", text, re.I)
    named = graph.all(action, "qt:graphData") + [f"<{urljoin(rdf.value(request), iri)}>" for iri in iris]
    return (*((file, "") for file in graph.all(action, "qt:data")),
            *((file, file) for file in sorted(set(named))))


def update_dataset(graph, state):
    return (*((file, "") for file in graph.all(state, "ut:data")),
            *((graph.one(each, "ut:graph"), f"<{rdf.value(graph.one(each, 'rdfs:label'))}>")
              for each in graph.all(state, "ut:graphData")))


def check_refusal(done):
    clear = done.returncode == 1 and FETCHES.search(done.stderr) and not done.stdout
    return "refused" if clear else f"FAULT {done.stderr}"


class W3cSparql(support.Case):
    parent_folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None

    def setUp(self):
        super().setUp()
        self.stores = {}
        self.lock = threading.RLock()

    def graph_in(self, term):
        """The graph in the file that an IRI names. The program converts RDF/XML."""
        path = manifest.path_of(term)
        if path.suffix != ".rdf":
            return manifest.Graph(path)
        converted = self.kgfs("cat", self.new_store(path, "--base", rdf.value(term)), "edges/srd.nt")
        return manifest.Graph(self.write(f"{threading.get_ident()}.ttl", converted.stdout))

    def quads_of(self, dataset):
        """A dataset lists files, each with its graph's name or "". Each has its own blank nodes."""
        return {(*(f"_:f{number}{term[2:]}" if rdf.is_blank(term) else term for term in triple), name)
                for number, (file, name) in enumerate(dataset) for triple in self.graph_in(file).triples}

    def new_store(self, *source, stdin=""):
        with self.lock:
            store = self.folder / str(len(self.stores))
            self.stores[store] = store
        self.kgfs("load", store, *source, "--upsilon", "32", stdin=stdin)
        return store

    def store_of(self, dataset):
        lines = "".join(" ".join(quad) + " .\n" for quad in sorted(self.quads_of(dataset)))
        return self.new_store("-", "--format", "nq", stdin=lines)

    def shared_store(self, dataset):
        with self.lock:
            if dataset not in self.stores:
                self.stores[dataset] = self.store_of(dataset)
            return self.stores[dataset]

    def quads_in(self, store):
        return read_quads(self.cat("edges/srd.nq", store=store))

    def submit(self, command, store, request, *options):
        """Runs the file that the IRI `request` names, with that IRI as its base."""
        text = f"BASE {request} " + manifest.path_of(request).read_bytes().decode()
        name = f"{threading.get_ident()}{manifest.path_of(request).suffix}"
        return self.kgfs(command, store, self.write(name, text), *options, status=None)

    def check_syntax(self, graph, test, kind):
        request = graph.one(test, "mf:action")
        if manifest.path_of(request).suffix == ".ru":
            done = self.submit("patch", self.store_of(()), request)
        else:
            done = self.submit("query", self.shared_store(()), request, "--explain")
        refused = done.returncode == 1 and "is not supported" in done.stderr
        if "Positive" in kind:
            parsed = done.returncode == 0 or refused or "SILENT to go on" in done.stderr
            return "syntax" if parsed else f"FAULT {done.stderr}"
        placed = done.returncode == 1 and not refused and re.search(r":\d+:\d+: ", done.stderr)
        return "syntax" if placed else f"FAULT not a syntax error: {done.stderr}"

    def check_query(self, graph, test):
        """Without named graphs, the answer must also be right when the query is not strict."""
        action, result = graph.one(test, "mf:action"), graph.one(test, "mf:result")
        request = graph.one(action, "qt:query")
        text = re.sub(r"(?m)(^|\s)#.*", "", manifest.path_of(request).read_text())
        dataset = query_dataset(graph, action, request, text)
        question = (self.shared_store(dataset), request, text, result,
                    graph.one(test, "mf:resultCardinality"))
        outcome = self.check_answer(*question, "--strict")
        if any(name for _, name in dataset) or rdf.value(test).split("#")[-1] in ONLY_IF_STRICT:
            return outcome
        otherwise = self.check_answer(*question)
        return outcome if otherwise == outcome else f"FAULT if strict {outcome}, if not {otherwise}"

    def check_answer(self, store, request, text, result, lax, *options):
        path = manifest.path_of(result)
        edges = re.search(r"\b(CONSTRUCT|DESCRIBE)\b", text, re.I)
        form, read = ("nt", None) if edges else READERS.get(path.suffix, ("json", read_json))
        done = self.submit("query", store, request, "--format", form, *["--raw"] * (form == "tsv"), *options)
        if done.returncode:
            return check_refusal(done)
        if edges:
            wanted = set(self.graph_in(result).triples)
            right = rdf.isomorphic(rdf.read_ntriples(done.stdout), wanted)
            return "query" if right else f"FAULT\n{done.stdout}"
        if path.suffix in (".ttl", ".rdf"):
            wanted = read_result_set(self.graph_in(result))
        else:
            wanted = read(path.read_text())
        ordered = re.search(r"ORDER\s+BY[^}]*$", text, re.I)
        answers = (read(done.stdout), wanted, ordered, lax)
        if same_answer(*answers, lambda term: term):
            return "query"
        computes = re.search(r"\sAS\s", text, re.I) or path.suffix == ".tsv"
        if computes and same_answer(*answers, by_value):
            return BY_VALUE
        return f"FAULT\n{answers[0]}\nshould be\n{wanted}"

    def check_update(self, graph, test):
        action, result = graph.one(test, "mf:action"), graph.one(test, "mf:result")
        store = self.store_of(update_dataset(graph, action))
        before = self.quads_in(store)
        done = self.submit("patch", store, graph.one(action, "ut:request"), "--strict")
        got = self.quads_in(store)
        if done.returncode:
            return check_refusal(done) if got == before else "FAULT half applied"
        right = rdf.isomorphic(got, self.quads_of(update_dataset(graph, result)))
        return "update" if right else f"FAULT\n{got}"

    def check(self, graph, test, kind):
        if "Syntax" in kind:
            return self.check_syntax(graph, test, kind)
        return (self.check_update if "Update" in kind else self.check_query)(graph, test)

    def run_suite(self, name, least):
        folder = manifest.data_path(f"w3c/{name}")
        graphs = map(manifest.Graph, (path for path in sorted(folder.glob("*/manifest.ttl"))
                                      if path.parent.name not in NEED_HTTP))
        tests = [(graph, *entry) for graph in graphs for entry in graph.entries()]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = list(pool.map(lambda test: self.check(*test), tests))
        faults = [f"{test}: {outcome[:1500]}" for (_, test, _), outcome in zip(tests, outcomes)
                  if outcome.startswith("FAULT")]
        self.assertFalse(faults, "\n" + "\n".join(faults))
        counts = Counter(outcomes)
        print(f"\n{name}: {dict(counts)}", file=sys.stderr)
        for outcome, count in least.items():
            self.assertGreaterEqual(counts[outcome], count, outcome)

    # docs/queries.md gives these counts too.

    def test_sparql_1_0(self):
        self.run_suite("sparql10", {"syntax": 199, "query": 277, BY_VALUE: 6})

    def test_sparql_1_1(self):
        self.run_suite("sparql11", {"syntax": 169, "query": 228, BY_VALUE: 7, "update": 92})
