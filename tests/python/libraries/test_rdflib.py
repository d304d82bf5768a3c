"""The Store, against rdflib's own store in memory."""

import random
from collections import Counter
from unittest import mock

import kgfs
from tests.python import support

EX = "http://example.org/"
QUERIES = [
    "SELECT ?river (COUNT(*) AS ?n) { ?city e:on ?river } GROUP BY ?river",
    "SELECT ?x ?label { ?x e:flowsInto+ e:NorthSea OPTIONAL { ?x rdfs:label ?label } }",
    "SELECT ?city { ?city e:on ?river }", "ASK { e:Bern e:on ?river }", "ASK { e:Bern e:on e:Elbe }",
    "CONSTRUCT { ?b e:takes ?a } { ?a e:flowsInto ?b }", "SELECT ?a ?b { ?a e:near ?b }",
]


class Rdflib(support.Case):
    def setUp(self):
        super().setUp()
        self.rdflib = support.need("rdflib")
        self.ex = self.rdflib.Namespace(EX)
        self.enterContext(mock.patch("socket.getaddrinfo", side_effect=AssertionError("rdflib is fetching")))

    def opened(self, kind, path="store", **options):
        graph = kind("kgfs", **options)
        graph.open(path, create=True)
        self.addCleanup(graph.close)
        return graph

    def test_a_program_reads_an_existing_store(self):
        self.rivers()
        ours, theirs = self.opened(self.rdflib.Graph), self.rdflib.Graph().parse(str(support.RIVERS))
        self.assertEqual((len(ours), set(ours)), (len(theirs), set(theirs)))
        self.assertEqual(set(ours.transitive_objects(self.ex.Salzach, self.ex.flowsInto)),
                         {self.ex.Salzach, self.ex.Inn, self.ex.Danube, self.ex.BlackSea})
        self.assertIn("ex:Inn", ours.serialize(format="turtle"))
        self.assertNotIn((self.rdflib.URIRef("not an iri"), None, None), ours)

    def test_sparql_runs_on_our_engine(self):
        from rdflib.plugins.sparql import prepareQuery
        self.rivers()
        ours, theirs = self.opened(self.rdflib.Graph), self.rdflib.Graph().parse(str(support.RIVERS))
        names = {"e": self.ex, "rdfs": self.rdflib.RDFS}
        with mock.patch.object(type(ours.store), "triples", side_effect=AssertionError("rdflib evaluates it")):
            for graph in (ours, theirs):
                graph.update("INSERT { ?a e:near e:Rhine } WHERE { ?a e:on e:Main }", initNs=names)
            for text in QUERIES:
                for bindings in ({}, {"river": self.ex.Rhine}):
                    wanted = theirs.query(text, initNs=names, initBindings=bindings)
                    for query in (text, prepareQuery(text, initNs=names)):
                        found = ours.query(query, initNs=names, initBindings=bindings)
                        self.assertEqual((found.type, Counter(found)), (wanted.type, Counter(wanted)), text)

    def test_rdflib_evaluates_what_we_do_not(self):
        from rdflib.plugins.sparql.operators import register_custom_function, unregister_custom_function

        def twice(value):
            return self.rdflib.Literal(2 * value.toPython())
        register_custom_function(self.ex.twice, twice)
        self.addCleanup(unregister_custom_function, self.ex.twice, twice)
        graph = self.opened(self.rdflib.Graph)
        graph.update("INSERT { <a:a> <a:is> ?n } WHERE {}", initBindings={"n": self.rdflib.Literal(4)})
        found = graph.query(f"SELECT (<{EX}twice>(?n) AS ?m) {{ ?s ?p ?n }}")
        self.assertEqual([row[0].toPython() for row in found], [8])

    def test_nothing_is_fetched_unasked(self):
        graph = self.opened(self.rdflib.Graph)
        self.assertRaisesRegex(kgfs.UnsupportedError, "use_store_provided", graph.query,
                               "ASK { service <a:far> { ?s ?p ?o } }")
        for bindings in ({}, {"x": self.ex.x}):
            self.assertRaisesRegex(kgfs.UnsupportedError, "LOAD", graph.update, "LOAD <a:far>", initBindings=bindings)
        graph.update('INSERT { ?from e:load "a \\" from", <a:using> } WHERE {} # load', initNs={"e": self.ex},
                     initBindings={"from": self.ex.a})
        self.assertEqual(len(graph), 2)

    def test_random_writes_and_reads_match_memory(self):
        rdflib, ex, draw = self.rdflib, self.ex, random.Random(1)
        ours, theirs = self.opened(rdflib.Dataset), rdflib.Dataset()
        nodes = [ex.a, ex.b, rdflib.BNode("c")]
        objects = nodes + [rdflib.Literal("x\n\"", lang="en"),
                           rdflib.Literal("01", datatype=rdflib.XSD.integer, normalize=False)]
        names = [rdflib.graph.DATASET_DEFAULT_GRAPH_ID, ex.g, ex.h]
        for step in range(400):
            triple = (draw.choice(nodes), draw.choice([ex.p, ex.q]), draw.choice(objects))
            pattern = tuple(term if draw.random() < 0.7 else None for term in triple)
            name, choice = draw.choice(names), draw.random()
            for dataset in (ours, theirs):
                if choice < 0.7:
                    dataset.get_context(name).add(triple)
                elif choice < 0.85:
                    dataset.get_context(name).remove(pattern)
                elif choice < 0.9:
                    dataset.remove(pattern)
                elif choice < 0.95:
                    dataset.commit()
            self.assertCountEqual(ours.get_context(name).triples(pattern), theirs.get_context(name).triples(pattern))
            self.assertEqual(len(ours.get_context(name)), len(set(theirs.get_context(name))), step)
            self.assertEqual(len(ours), len({each for name in names for each in theirs.get_context(name)}))
            self.assertEqual({graph.identifier for graph in ours.store.contexts(triple)},
                             {name for name in names if triple in theirs.get_context(name)})
        ours.close()
        self.assertEqual(len(kgfs.open("store").edges().quads()), sum(len(theirs.get_context(name)) for name in names))

    def test_queries_see_the_graph_that_they_are_asked_of(self):
        self.turtle("ex:a ex:p 1 . ex:g { ex:a ex:p 2 } ex:h { ex:a ex:p 4 }", name="graph.trig")
        dataset = self.opened(self.rdflib.Dataset)
        part = dataset.graph(self.ex.g)

        def total(graph, where="{ ?s ?p ?n }"):
            return sum(row[0].toPython() for row in graph.query(f"SELECT ?n {where}"))
        self.assertEqual([total(dataset), total(part), total(dataset, "{ GRAPH ?g { ?s ?p ?n } }"),
                          total(dataset, f"FROM <{EX}h> {{ ?s ?p ?n }}"), total(self.opened(self.rdflib.Graph)),
                          total(self.opened(self.rdflib.Dataset, default_union=True))], [1, 2, 6, 4, 7, 7])
        part.update("INSERT DATA { <a:b> <a:p> 8 }")
        self.assertEqual([total(dataset), total(part)], [1, 10])
        dataset.remove_graph(self.ex.h)
        self.assertCountEqual([graph.identifier for graph in dataset.store.contexts()],
                              [self.ex.g, self.rdflib.graph.DATASET_DEFAULT_GRAPH_ID])

    def test_parsing_adds_and_the_end_of_the_program_commits(self):
        size = len(self.rivers())
        self.python("""import rdflib
graph = rdflib.Graph("kgfs")
graph.open("store")
graph.parse(data="<a:a> <a:p> <a:b> <a:g> .", format="nquads")
graph.parse(data="<a:a> <a:p> [ <a:q> 1 ] .", format="turtle")""")
        graph = kgfs.open("store")
        self.assertEqual(dict(graph.graphs()), {kgfs.UNNAMED_GRAPH: size + 2, "<a:g>": 1})

    def test_blank_nodes_name_graphs_unless_rdflib_drew_them(self):
        from kgfs.rdflib_store import KgfsStore
        dataset = self.opened(self.rdflib.Dataset)
        dataset.parse(data="<a:a> <a:p> <a:b> _:g .", format="nquads")
        dataset.close()
        conjunctive = self.opened(self.rdflib.ConjunctiveGraph)
        conjunctive.add((self.ex.a, self.ex.p, self.ex.b))
        conjunctive.close()
        self.assertEqual([(type(name), edges) for name, edges in kgfs.open("store").graphs()],
                         [(kgfs.Blank, 1), (kgfs.IRI, 1)])
        self.assertEqual(len(self.rdflib.Graph(KgfsStore("store"))), 2)

    def test_refusals(self):
        rdflib = self.rdflib
        self.plain({("a", "r", "b")}, "plain")
        self.assertEqual(rdflib.Graph("kgfs").open("absent"), rdflib.store.NO_STORE)
        self.assertRaisesRegex(kgfs.UsageError, "plain labels", rdflib.Graph("kgfs").open, "plain")
        self.assertRaisesRegex(kgfs.UsageError, "open", len, rdflib.Graph("kgfs"))
        graph = self.opened(rdflib.Graph)
        for bad in (rdflib.Literal(1), rdflib.URIRef("a:a> <a:b"), rdflib.Variable("x")):
            self.assertRaises(kgfs.InputError, graph.add, (bad, self.ex.p, self.ex.o))
        self.assertEqual(len(graph), 0)
