"""SPARQLWrapper, rdflib and Comunica, each as its own manual uses it."""

import importlib
import json
import os

from tests.http.support import EX, WRITER, Case
from tests.mount.support import PEOPLE, need_tool, skip

SCRIPTS = os.path.dirname(os.path.abspath(__file__))


def library(name):
    try:
        return importlib.import_module(name)
    except ImportError:
        return skip(f"this Python has no {name}")


def run_script(case, name, *words):
    """Runs one of the Node scripts here, with the packages that `make test-clients` installs."""
    need_tool("node")
    if not os.path.isdir(os.environ.get("NODE_PATH", "")):
        skip("the clients from npm are not installed; run make test-clients")
    return case.run_program(["node", f"{SCRIPTS}/{name}", *words]).stdout


class Libraries(Case):
    def test_sparqlwrapper(self):
        wrapper = library("SPARQLWrapper")
        self.load()
        self.serve(writable=True)

        def ask(text, form, method=wrapper.GET, way=wrapper.URLENCODED):
            client = wrapper.SPARQLWrapper(self.url + "sparql", returnFormat=form)
            client.setMethod(method)
            client.setRequestMethod(way)
            client.setQuery(text)
            if client.isSparqlUpdateRequest():
                client.addCustomHttpHeader("Authorization", WRITER["Authorization"])
            return client.query().convert()

        for number, way in enumerate((wrapper.URLENCODED, wrapper.POSTDIRECTLY)):
            ask(f"INSERT DATA {{ ex:Ada ex:says 'héllo {number}'@fr }}", wrapper.JSON, wrapper.POST, way)
            found = ask("SELECT ?text { ex:Ada ex:says ?text } ORDER BY DESC(STR(?text))", wrapper.JSON, wrapper.POST, way)
            self.assertEqual(found["results"]["bindings"][0]["text"],
                             {"type": "literal", "value": f"héllo {number}", "xml:lang": "fr"})
        self.assertEqual(ask("ASK { ex:Ada ex:age 36 }", wrapper.XML).getElementsByTagName("boolean")[0].firstChild.data, "true")
        self.assertEqual(ask("SELECT ?age { ?who ex:age ?age }", wrapper.CSV), b"age\r\n36\r\n")
        for form in (wrapper.XML, wrapper.JSONLD):
            self.assertEqual(len(ask("DESCRIBE ex:Eli", form)), 3)

    def test_rdflib_store(self):
        rdflib, stores = library("rdflib"), library("rdflib.plugins.stores.sparqlstore")
        self.load()
        self.serve(writable=True)
        ex = rdflib.Namespace(EX)
        store = stores.SPARQLUpdateStore(self.url + "sparql", self.url + "sparql", headers=dict(WRITER))
        everything = rdflib.Graph(store, rdflib.graph.DATASET_DEFAULT_GRAPH_ID)
        self.assertEqual(set(everything), set(rdflib.Graph().parse(data=PEOPLE, format="turtle")))

        notes = rdflib.Graph(store, ex.notes)
        said = (ex.Ada, ex.says, rdflib.Literal('two\nlines & "quotes"', lang="en"))
        notes.add(said)
        notes.add((ex.Ada, ex.age, rdflib.Literal(37)))
        self.assertEqual((len(notes), len(everything), notes.value(ex.Ada, ex.age).toPython()), (2, 10, 37))
        notes.remove((ex.Ada, ex.age, None))
        self.assertEqual(set(notes.query("CONSTRUCT WHERE { ?s ?p ?o }")), {said})
        self.assertEqual([graph.identifier if hasattr(graph, "identifier") else graph for graph in store.contexts()],
                         [ex.notes])
        self.assertEqual(set(rdflib.Graph().parse(f"{self.url}store?graph={ex.notes}")), {said})

    def test_comunica_joins_through_fragments(self):
        people = "".join(f"ex:p{i} ex:group ex:g{i % 2} ; ex:address [ ex:floor {i % 50} ] .\n" for i in range(250))
        self.load(f"@prefix ex: <{EX}> .\n{people}")
        self.serve()
        queries = [f"PREFIX ex: <{EX}> SELECT ?who {{ ?who ex:group ex:g1 ; ex:address [ ex:floor 7 ] }}",
                   f"SELECT ?who {{ ?who <{EX}group> <{EX}g0> }}", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"]
        joined, paged, counted = json.loads(run_script(self, "comunica.cjs", self.url + "fragments", *queries))
        self.assertCountEqual(joined, [f"{EX}p{i}" for i in range(7, 250, 50)])
        self.assertCountEqual(paged, [f"{EX}p{i}" for i in range(0, 250, 2)])
        self.assertEqual(counted, ["750"])
        self.assertFalse([name for name in self.metrics() if name.startswith('kgfs_http_requests_total{route="sparql"')])
