"""Terms, scans, queries, search and algorithms, against the program and against models."""

import copy
import datetime
import itertools
import math
import pickle
from collections import Counter
from decimal import Decimal
from xml.etree import ElementTree

import kgfs
from tests.python import support

UTC = datetime.timezone.utc
ORDERS = ["srd", "sdr", "rsd", "rds", "dsr", "drs"]


class Terms(support.Case):
    def test_terms_print_as_the_tree_does(self):
        graph = self.turtle('ex:a ex:p _:b, "x\\ty"@en-GB, 1.50, <http://other.example/a/b/c> .')
        self.assertEqual(list(graph), self.file_rows("edges/srd"))
        self.assertEqual([" ".join(term.label for term in edge) + " ." for edge in graph],
                         self.cat("edges/srd.nt").splitlines())
        self.assertCountEqual([type(edge.destination) for edge in graph],
                              [kgfs.Blank, kgfs.Literal, kgfs.Literal, kgfs.IRI])
        self.assertEqual(graph.term("ex:a").value, "http://example.org/a")
        tagged = graph.term('"x\\ty"@en-GB')
        self.assertEqual((tagged.text, tagged.value, tagged.language), ("x\ty", "x\ty", "en-gb"))

    def test_literals_give_python_values(self):
        graph = self.rivers()
        east = datetime.timezone(datetime.timedelta(hours=5, minutes=30))
        for text, datatype, value in [
                ("+036", "integer", 36), ("-5", "byte", -5), ("1" * 30, "integer", int("1" * 30)),
                ("1.50", "decimal", Decimal("1.50")), ("0." + "3" * 30, "decimal", Decimal("0." + "3" * 30)),
                ("1e3", "double", 1000.0), ("-INF", "double", -math.inf), ("1", "boolean", True),
                ("1969-12-31", "date", datetime.date(1969, 12, 31)),
                ("2020-02-29+14:00", "date", datetime.date(2020, 2, 29)),
                ("1900-01-01T00:00:00.25", "dateTime", datetime.datetime(1900, 1, 1, 0, 0, 0, 250000)),
                ("2020-01-01T01:00:00+05:30", "dateTime", datetime.datetime(2020, 1, 1, 1, tzinfo=east)),
                ("-0044-03-15", "date", "-0044-03-15"), ("2020-02-30", "date", "2020-02-30"),
                ("1_0", "integer", "1_0"), ("NaN", "decimal", "NaN"), ("1999", "gYear", "1999")]:
            with self.subTest(text=text):
                literal = graph.literal(text, datatype=f"xsd:{datatype}")
                self.assertEqual(repr(literal.value), repr(value))
                self.assertEqual((literal.text, literal.datatype), (text, kgfs.terms.XSD + datatype))

    def test_values_and_texts_survive_a_store(self):
        values = [0, -2 ** 70, True, 0.1, 1e300, math.inf, Decimal("-0.001"), datetime.date(1, 1, 1),
                  datetime.datetime(9999, 12, 31, 23, 59, 59, 999999), datetime.datetime(2000, 1, 1, tzinfo=UTC)]
        graph = self.rivers()
        with graph.change() as change:
            for index, value in enumerate([*values, *map(graph.literal, support.ODD_TEXTS)]):
                change.add(f"ex:v{index}", "ex:is", value)
        for index, value in enumerate([*values, *support.ODD_TEXTS]):
            found = graph.edges(f"ex:v{index}")[0].destination.value
            self.assertEqual((type(found), found), (type(value), value))

    def test_a_term_keeps_its_meaning_elsewhere(self):
        term = pickle.loads(pickle.dumps(copy.deepcopy(self.rivers().term("ex:Inn"))))
        other = kgfs.load("other", [("<http://example.org/Inn>", "<a:p>", 1)], format="edges",
                          prefix={"e": "http://example.org/", "ex": "http://other.example/"})
        self.assertEqual((other.count(term), other.count("ex:Inn"), other.term(term)), (1, 0, "e:Inn"))

    def test_what_is_no_term_is_refused(self):
        graph = self.rivers()
        for text in ("Rhine", "nope:Rhine", "", "<a b>", "ex:a\0"):
            with self.assertRaisesRegex(kgfs.InputError, "is no term.*graph.literal"):
                graph.count(text)
        self.assertRaises(TypeError, graph.count, b"ex:Inn")
        self.assertRaises(UnicodeError, graph.count, "ex:\udc80")
        self.assertRaises(kgfs.InputError, graph.literal, "a", 'en" . "b')
        self.assertRaises(kgfs.NotFoundError, graph.id, "ex:Nile")
        self.assertRaises(kgfs.NotFoundError, graph.node, "ex:Nile")
        self.assertRaises(kgfs.UsageError, graph.edges("ex:Inn").by, "ss")
        self.assertRaises(ValueError, graph.edges, order="spo")


class Scans(support.Case):
    def test_every_pattern_and_order_matches_a_model(self):
        for number, options in enumerate([{}, {"ids": "separate"}]):
            model = support.random_edges(number, 2500)
            graph = self.plain(model, f"store{number}", **options)
            with graph.change() as change:
                for edge in sorted(model)[::9]:
                    change.remove(*edge)
                    model.remove(edge)
            for pattern in itertools.product(("n1", "absent", None), ("r2", None), ("n3", None)):
                wanted = {edge for edge in model if all(a in (None, b) for a, b in zip(pattern, edge))}
                self.assertEqual((graph.count(*pattern), pattern in graph), (len(wanted), bool(wanted)))
                self.assertEqual(dict(graph.edges(*pattern).by("d")), Counter(edge[2] for edge in wanted))
                self.assertEqual({row[:2]: row.edges for row in graph.edges(*pattern).by("rs")},
                                 Counter((edge[1], edge[0]) for edge in wanted))
                for order in ORDERS:
                    def key(edge):
                        return [graph.id(edge["srd".index(field)], relation=field == "r") for field in order]
                    self.assertEqual(list(graph.edges(*pattern, order=order)), sorted(wanted, key=key))

    def test_positions_and_slices_act_as_a_lists(self):
        edges = self.plain(support.random_edges(1, 3000)).edges()
        listed = list(edges)
        for part in (slice(5, 2000), slice(-3, None), slice(9, 2), slice(10 ** 30)):
            self.assertEqual(list(edges[part]), listed[part])
            self.assertEqual(list(edges[part][1:-1]), listed[part][1:-1])
        self.assertEqual([edges[0], edges[7:][-1]], [listed[0], listed[-1]])
        self.assertRaises(IndexError, edges[:3].__getitem__, 3)
        self.assertRaises(kgfs.UsageError, edges.__getitem__, slice(0, 9, 2))
        self.assertRaises(kgfs.UsageError, edges[:3].by, "s")

    def test_graphs(self):
        graph = self.turtle("ex:a ex:p 1 . ex:g { ex:a ex:p 1, 2 } ex:h { ex:a ex:p 2, 3 }", name="graph.trig")

        def numbers(view):
            return sorted(edge.destination.value for edge in view)
        self.assertEqual(dict(graph.graphs()), {"ex:g": 2, "ex:h": 2, kgfs.UNNAMED_GRAPH: 1})
        self.assertEqual([numbers(view) for view in (graph, graph.view("ex:h"), graph.view("default", "ex:h"),
                                                     graph.view("default"), graph.view("ex:none"), graph.view())],
                         [[1, 2, 3], [2, 3], [1, 2, 3], [1], [], []])
        self.assertCountEqual(graph.edges(d=1).quads().column("graph"), ["ex:g", kgfs.UNNAMED_GRAPH])
        self.assertEqual(graph.view("ex:h").query("SELECT (SUM(?n) AS ?sum) { ?s ?p ?n }")[0].sum.value, 5)
        self.assertEqual(graph.query("SELECT ?g { GRAPH ?g { ?s ?p 3 } }").column("g"), ["ex:h"])
        self.assertEqual(len(kgfs.open("store", strict=True).query("SELECT * { ?s ?p ?o }")), 1)
        self.assertEqual(numbers(pickle.loads(pickle.dumps(graph.view("ex:g")))), [1, 2])


class Questions(support.Case):
    def test_an_answer_is_the_programs(self):
        graph = self.rivers()
        text = """SELECT ?river (COUNT(?city) AS ?count) (STR(?river) AS ?iri) ?label {
            ?city ex:on ?river OPTIONAL { ?river rdfs:label ?label } } GROUP BY ?river ?label ORDER BY ?river ?label"""
        answer = graph.query(text)
        printed = [line.split("\t") for line in self.kgfs("query", "store", "-e", text).stdout.splitlines()]
        self.assertEqual([[cell or "" for cell in row] for row in answer], printed[1:])
        self.assertEqual(answer.columns, ("river", "count", "iri", "label"))
        row = pickle.loads(pickle.dumps(answer[0]))
        self.assertEqual((row.river, row["count"].value, row.count.value, row.label), ("ex:Aare", 1, 1, None))

    def test_the_four_forms(self):
        graph = self.rivers()
        self.assertEqual([repr(graph.query("ASK { ex:Inn ex:flowsInto ?x }", x=x)) for x in ("ex:Danube", "ex:Main")],
                         ["True", "False"])
        self.assertEqual(list(graph.query("CONSTRUCT { ?b ex:takes ex:Inn } { ex:Inn ex:flowsInto ?b }")),
                         [("ex:Danube", "ex:takes", "ex:Inn")])
        self.assertCountEqual(graph.query("DESCRIBE ex:Inn"), graph.edges("ex:Inn"))

    def test_a_binding_is_never_sparql(self):
        graph = self.rivers()
        for text in [*support.ODD_TEXTS, '" } UNION { ?s ?p ?o } #']:
            self.assertEqual(graph.query("SELECT ?text {}", text=graph.literal(text))[0].text.value, text)
        self.assertRaisesRegex(kgfs.UsageError, "nope", graph.query, "ASK {}", nope=1)

    def test_a_plain_store_computes_numbers(self):
        for number, options in enumerate([{}, {"ids": "separate"}]):
            graph = self.plain({("<a>", "r", '"7"'), ("b c", "r", "7")}, f"store{number}", **options)
            row, = graph.query("SELECT ?r (COUNT(*) AS ?n) { ?s ?r ?d } GROUP BY ?r")
            self.assertEqual((row, type(row.r), row.n.value), (("r", "2"), kgfs.Plain, 2))
            self.assertEqual(graph.query("SELECT ?s { ?s ?r ?d }", d=7).column("s"), ["b c"])
            self.assertEqual(graph.edges("<a>").column("destination"), ['"7"'])

    def test_failures_and_notices_are_the_librarys(self):
        graph = self.rivers()
        self.assertRaisesRegex(kgfs.InputError, "^query:2:", graph.query, "SELECT *\n{ ?s ?p }")
        self.assertRaises(kgfs.UnsupportedError, graph.query, "ASK { SERVICE ex:far { ?s ?p ?o } }")
        self.assertRaisesRegex(kgfs.NotFoundError, "nowhere", kgfs.open, "nowhere")
        self.assertRaisesRegex(kgfs.NotFoundError, "nodes/ex:Nile", graph.read, "nodes/ex:Nile/out")
        self.assertRaisesRegex(kgfs.UsageError, "memory takes a size", kgfs.open, "store", memory="lots")
        product = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
        self.assertRaisesRegex(kgfs.LimitError, "answer_limit", kgfs.open("store", answer_limit="64K").query, product)
        self.assertEqual(len(kgfs.open("store", answer_limit="1M").query(product)), len(graph) ** 2)
        with self.assertLogs("kgfs") as logs:
            graph.query("SELECT * { ?s ex:flowsInt ?o }")
        self.assertIn("ex:flowsInto", logs.output[0])

    def test_the_tree_search_and_names(self):
        graph = self.rivers()
        self.assertEqual(graph.read("analytics/pagerank"), self.cat("analytics/pagerank"))
        self.assertEqual(graph.listdir("nodes/ex:Inn/to"), self.kgfs("ls", "store", "nodes/ex:Inn/to").stdout.split())
        self.assertEqual(graph.stats()["edges"], len(graph))
        self.assertEqual([(*hit[:3], hit.text.value) for hit in graph.search("rh*")], self.file_rows("search/rh*"))
        self.assertEqual(len(graph.search("d*", limit=0)), 0)
        hungarian = kgfs.open("store", lang=["hu", "de"])
        self.assertEqual([graph.name("ex:Danube"), hungarian.name("ex:Danube"), graph.name("ex:flowsInto"),
                          hungarian.read("nodes/ex:Danube/name")], ["Donau", "Duna", "flowsInto", "Duna\n"])
        self.assertEqual(list(hungarian.edges("ex:Inn", "ex:flowsInto").with_names("destination")),
                         [("ex:Inn", "ex:flowsInto", "ex:Danube", "Duna")])

    def test_algorithms_agree_with_their_files(self):
        graph = self.plain(support.random_edges(3, 90))
        for analytics, folder in ((graph.analytics(), "analytics"), (graph.analytics("r1"), "relations/r1/analytics")):
            start, _, end = graph.edges(r="r1")[0]
            for name, *arguments in [["pagerank"], ["hits"], ["wcc"], ["scc"], ["communities"], ["bfs", start],
                                     ["path", start, end], ["walk", start, 20, 5], ["modularity"], ["triangles"],
                                     ["clustering"], ["diameter"]]:
                result = getattr(analytics, name)(*arguments)
                cells = [cell for row in result for cell in row] if isinstance(result, kgfs.Table) else [result]
                printed = graph.read("/".join(map(str, [folder, name, *arguments]))).split()
                self.assertEqual(len(cells), len(printed), name)
                for cell, text in zip(cells, printed):
                    self.assertAlmostEqual(cell, text if isinstance(cell, str) else float(text), 6, name)
        self.assertRaises(kgfs.NotFoundError, graph.analytics, "r9")
        self.assertRaises(kgfs.NotFoundError, graph.analytics().bfs, "r1")

    def test_a_model_is_the_programs(self):
        edges = sorted(support.random_edges(4, 400))
        self.plain(edges[20:])
        graph = kgfs.open("store", threads=1)
        self.assertRaises(kgfs.NotFoundError, graph.model)
        trained = graph.train(edges[:10], dimensions=8, epochs=3, negatives=4)
        model = graph.model()
        self.assertEqual(model.score(*edges[30]), trained.score(*edges[30]))
        self.assertEqual(model.similar("n1", limit=3).column("node"),
                         [row[0] for row in self.file_rows("nodes/n1/similar")[:3]])
        best = model.predict("n1", "r1")[0]
        self.assertAlmostEqual(best.score, model.score("n1", "r1", best.node), 5)
        self.write("test.tsv", "".join("\t".join(edge) + "\n" for edge in edges[10:20]))
        printed = self.kgfs("embed", "store", "--no-train", "--test", "test.tsv").stdout.split()
        self.assertEqual(f"{model.evaluate(edges[10:20]).mrr:.4f}", printed[1])
        self.assertRaisesRegex(kgfs.UsageError, "epochs", graph.train, epochs=-1)
        self.assertRaises(kgfs.NotFoundError, model.similar, "n99")

    def test_a_notebook_shows_text_as_text(self):
        graph = self.rivers()
        markup = "<script>$a$</script> &amp; \x1b[2J"
        with graph.change() as change:
            change.add("ex:odd", "rdfs:label", graph.literal(markup))
        for shown in (graph.edges("ex:odd"), graph.node("ex:odd"), graph.search("script")):
            page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
            self.assertIn(markup.replace("\x1b", "\\x1b"), ["".join(cell.itertext()) for cell in page.iter("td")])
            self.assertEqual(list(page.iter("script")), [])
            self.assertNotIn("\x1b", repr(shown))
        self.assertIn(f"{len(graph)} rows, of which the first 20", graph.edges()._repr_html_())
