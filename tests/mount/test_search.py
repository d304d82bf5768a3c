"""Search, names and the forms for other tools, through a mount and against other parsers."""

import csv
import io
import json
import os
from xml.etree import ElementTree

from tests.mount import support
from tests.mount.support import rows

EX = "http://example.org/"
LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
TEXTS = ['say "hi"', "tab\there", "two\nlines\r", "<b>&amp;</b> ]]>", "back\\slash\\", "\\N \\l",
         "=1+1", "a,b;c", "bell\a", "Łódź 東京", "-5"]
ODD_IRIS = ["a.", "-a", "a(b)", "a%20b", "a%", "a#b", "a?b=c&d", "", "1", "é", "a/b", "a'b", "a..b"]


def triple(source, relation, destination):
    return f"<{source}> <{relation}> {destination} .\n"


ODD = "@prefix ex: <http://example.org/> .\n" + "".join(
    [triple(f"{EX}n{i}", LABEL, json.dumps(text, ensure_ascii=False)) +
     triple(f"{EX}hub", f"{EX}to", f"<{EX}n{i}>") for i, text in enumerate(TEXTS)] +
    [triple(EX + local, EX + local, f'"x"^^<{EX}{local}>') for local in ODD_IRIS] +
    [triple(f"{EX}hub", f"{EX}says", '"hallo"@de'), "ex:hub a [ ex:to ex:hub ] .\n"])

TOWNS = """\
@prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
ex:Vienna rdfs:label "Vienna"@en, "Wien"@de ; ex:code "VIE" ; ex:on ex:Danube ; ex:people 2000000 .
ex:Linz rdfs:label "Linz"@en ; ex:on ex:Danube ; ex:people 210000 ; rdfs:comment "west of Vienna" .
"""


class Forms(support.Case):
    def setUp(self):
        super().setUp()
        self.load(ODD)
        self.kg = self.mount()

    def read(self, path):
        size = (self.kg / path).stat().st_size
        content = (self.kg / path).read_bytes()
        self.assertEqual(size, len(content), path)
        return content.decode()

    def test_turtle_reads_back_equal(self):
        support.need_tool("serdi")

        def parsed(syntax, text):
            return sorted(self.run_program(["serdi", "-i", syntax, "-o", "ntriples", "-"],
                                           stdin=text).stdout.replace("_:B", "_:b").splitlines())

        for file in ("edges/srd", "edges/drs", "edges/rds:3-20", "nodes/ex:hub/in", "edges/srd:999"):
            self.assertEqual(parsed("turtle", self.read(f"{file}.ttl")),
                             parsed("ntriples", self.read(f"{file}.nt")), file)
        self.assertEqual(self.read("edges/drs:0-.ttl").count("\nex:hub\n"), 1)

    def test_csv_and_json_keep_the_texts(self):
        table = list(csv.reader(io.StringIO(self.read("edges/srd.csv"), newline="")))
        records = [json.loads(line) for line in self.read("edges/srd.jsonl").split("\n")[:-1]]
        self.assertEqual(table[0], ["source", "relation", "destination"])
        self.assertCountEqual([row[2] for row in table if row[1] == LABEL],
                              ["'=1+1" if text == "=1+1" else text for text in TEXTS])
        self.assertCountEqual([it["destination"] for it in records if it["relation"] == LABEL], TEXTS)
        self.assertIn({"source": f"{EX}hub", "relation": f"{EX}says", "destination": "hallo",
                       "language": "de"}, records)
        self.assertEqual(len(records), len(table) - 1)
        self.assertEqual(len(records), int(self.read("edges/count")))

    def test_graphml_has_each_node_once_and_by_name(self):
        space = "{http://graphml.graphdrawing.org/xmlns}"
        graph = ElementTree.fromstring(self.read("edges/rsd.graphml"))
        nodes = [(node.get("id"), node[0].text) for node in graph.iter(f"{space}node")]
        edges = [[edge.get("source"), edge[0].text, edge.get("target")]
                 for edge in graph.iter(f"{space}edge")]
        self.assertEqual(edges, rows(self.read("edges/rsd")))
        self.assertCountEqual([node for node, _ in nodes], {e[i] for e in edges for i in (0, 2)})
        self.assertEqual([dict(nodes)[f"ex:n{i}"] for i in range(len(TEXTS))],
                         [text.replace("\a", "\\u0007") for text in TEXTS])

    def test_a_drawing_shows_names_as_text(self):
        support.need_tool("dot")
        drawn = self.run_program(["dot", "-Tsvg"], stdin=self.read("nodes/ex:hub/out.dot"))
        self.assertEqual(drawn.stderr, "")
        picture = ElementTree.fromstring(drawn.stdout)
        texts = [text.text.strip() for text in picture.iter("{http://www.w3.org/2000/svg}text")]
        for text in TEXTS + ["says: hallo"]:
            self.assertIn(" ".join(text.replace("\a", "").split()), texts)

    def test_names_keep_to_their_lines_and_fields(self):
        names = rows(self.read("match/ex:hub/ex:to/_/srd.names"))
        self.assertEqual({len(row) for row in names}, {3})
        self.assertCountEqual([row[2] for row in names],
                              [row[2] for row in rows(self.read("relations/rdfs:label/srd.txt"))])
        self.assertEqual(self.read("nodes/ex:n2/name"), "two\\nlines\\r\n")
        self.assertNotRegex(self.read("nodes/ex:hub/about"), "[\a\t\r]")

    def test_a_lacking_form_says_why(self):
        self.load("a\tb\n", name="plain.tsv", store="plain")
        for store, path, reason in [("plain", "edges/srd.ttl", "--base"),
                                    ("store", "edges/by/s.dot", "not edges"),
                                    ("store", "stats.names", "files of terms"),
                                    ("store", "edges/srd.xlsx", ".graphml")]:
            self.assertIn(reason, self.kgfs("cat", store, path, status=1).stderr)
        self.assertFalse((self.kg / "edges/by/s.dot").exists())


class Searching(support.Case):
    def test_search_follows_updates(self):
        self.load(TOWNS)
        kg = self.mount()
        self.assertEqual(rows((kg / "search/VIENNA").read_text()),
                         [["ex:Vienna", "Vienna", "rdfs:label", "Vienna"],
                          ["ex:Linz", "Linz", "rdfs:comment", "west of Vienna"]])
        self.assertEqual((kg / "search/danau").read_text(), "")
        (kg / "updates/add/a.nt").write_text(triple(f"{EX}Danube", LABEL, '"Dánau"'))
        (kg / "updates/remove/r.nt").write_text(triple(f"{EX}Vienna", LABEL, '"Vienna"@en'))
        self.assertEqual(self.shell("cut -f2 kg/search/danau kg/search/vienna"), "Dánau\nLinz\n")
        self.assertEqual(self.shell("cat kg/match/ex:Vienna/ex:on/_/srd.names"), "Wien\ton\tDánau\n")
        self.assertEqual(os.listdir(kg / "search"), [])
        self.assertFalse((kg / "search/.git").exists())

    def test_options_choose_the_names(self):
        self.load(TOWNS)
        name = "nodes/ex:Vienna/name"
        self.assertEqual(self.cat(name, "--lang", "fr,de"), "Wien\n")
        self.assertEqual(self.cat(name, "--name-relation", "ex:code"), "VIE\n")
        self.assertEqual((self.mount("store", "-o", "lang=fr:de") / name).read_text(), "Wien\n")

    def test_an_index_is_kept_but_is_no_change(self):
        def graph(word):
            return "".join(triple(f"{EX}n{i}", LABEL, f'"{word}{i}"') for i in range(600))

        def indexes():
            return list((self.folder / "g.nt.kgfs").glob("*.search"))

        self.write("g.nt", graph("old"))
        self.mount("g.nt", "-o", "ro")
        self.assertEqual(self.shell("for i in 1 2 3 4; do cat kg/search/old$i.count & done; wait"),
                         "1\n" * 4)
        self.assertEqual(indexes(), [])
        self.unmount()
        self.mount("g.nt")
        self.assertEqual(self.cat("search/old7*.count", store="g.nt.kgfs"), "11\n")
        self.assertEqual(len(indexes()), 1)
        self.unmount()
        self.write("g.nt", graph("newer"))
        self.mount("g.nt")
        self.assertEqual(self.shell("cat kg/search/{old7,newer7}.count"), "0\n1\n")
        self.kgfs("load", "--search", "other", "g.nt")
        self.assertEqual(len(list((self.folder / "other").glob("*.search"))), 1)

    def test_a_saved_query_is_a_command(self):
        self.load(TOWNS)
        kg = self.mount()
        (kg / "queries/on.sparql").write_text(
            "SELECT ?town { ?town ex:on ?river ; ex:people ?n FILTER (?n > ?least) } ORDER BY ?n")
        self.assertEqual(self.shell("cat kg/queries/on/river=ex:Danube/least=1000000.tsv"),
                         "?town\nex:Vienna\n")
        self.assertEqual(self.shell(f"cat 'kg/queries/on/least=5/river=<{EX}Danube>.names'"),
                         "?town\nLinz\nVienna\n")
        self.assertIn("rivers", self.shell("cat kg/queries/on/rivers=ex:Danube.error"))
        self.assertCountEqual(os.listdir(kg / "queries"),
                              ["on.sparql", "on.tsv", "on.plan", "on.error"])
        (kg / "queries/on.sparql").write_text("SELECT ?least {}")
        self.assertEqual(self.shell("cat kg/queries/on/least=5.txt"), "?least\n5\n")
        (kg / "queries/on.sparql").unlink()
        self.assertFalse((kg / "queries/on").exists())

    def test_a_table_of_nodes_has_names_and_types(self):
        self.load("~id,~label,name:string,age:int\np 1,person,Ada Byron,36\n", name="people.csv")
        self.assertEqual(self.cat("search/byron"), "<p%201>\tAda Byron\t<name>\tAda Byron\n")
        self.assertEqual(self.cat("search/p_1"), "<p%201>\tAda Byron\t-\t<p%201>\n")
        self.assertIn("type: <person>\n", self.cat("nodes/<p%201>/about"))
        self.assertIn("person\t1\tage\t1\tinteger\t1\n", self.cat("schema.names"))
        self.assertEqual(self.cat("nodes/<p%201>/name", "--name-relation", "age"), "36\n")

    def test_a_search_says_when_there_is_no_text(self):
        self.load(triple(f"{EX}Vienna", f"{EX}on", f"<{EX}Danube>"))
        found = self.kgfs("cat", "store", "search/vienna")
        self.assertEqual(found.stdout, "")
        self.assertIn("IRIs are not searched", found.stderr)
        self.load(TOWNS, store="towns")
        self.assertEqual(self.kgfs("cat", "towns", "search/graz").stderr, "")

    def test_the_command_line_binds_too(self):
        self.load(TOWNS)
        query = ["query", "store", "-e", "SELECT ?town { ?town ex:on ?river ; rdfs:label ?name }"]
        bound = self.kgfs(*query, "--bind", f"river=<{EX}Danube>", "--bind", 'name="Wien"@de')
        self.assertEqual(bound.stdout, "?town\nex:Vienna\n")
        self.assertIn("VARIABLE=TERM", self.kgfs(*query, "--bind", "name=Wien", status=2).stderr)

    def test_the_command_line_has_every_form_of_an_answer(self):
        many = "".join(triple(f"{EX}m{i}", LABEL, f'"many {i}"') for i in range(5000))
        self.load(ODD + many + TOWNS)
        kg = self.mount("store", "-o", "lang=de")
        shared = ["tsv", "txt", "names", "ids", "count", "csv"]
        for name, query, forms in (
                ("rows", "SELECT ?o ?none ?s { ?s ?p ?o } ORDER BY ?s ?p ?o", ["json"]),
                ("edges", "CONSTRUCT WHERE { ?s ?p ?o }", ["nt", "ttl", "jsonl", "graphml", "dot"]),
                ("none", "DESCRIBE ex:nobody", ["ttl", "graphml", "dot"])):
            (kg / f"queries/{name}.rq").write_text(query)
            for form in shared + forms:
                printed = self.kgfs("query", "store", "-e", query, "--format", form, "--lang", "de")
                self.assertEqual(printed.stdout, (kg / f"queries/{name}.{form}").read_text(), form)
        query = ["query", "store", "-e", "SELECT ?town { ?town ex:code ?code }", "--format"]
        self.assertEqual(self.kgfs(*query, "names", "--lang", "de").stdout, "?town\nWien\n")
        self.assertIn("for edges", self.kgfs(*query, "dot", status=2).stderr)
        for form in ("error", "rq", "", "tsv.names"):
            self.assertIn("--format takes", self.kgfs(*query, form, status=2).stderr)

    def test_predictions_take_ranges_and_names(self):
        self.load("".join(f"n{i}\tnext\tn{i + 1}\nn{i}\tname\tN{i}\n" for i in range(20)), name="g.tsv")
        self.kgfs("embed", "store", "--epochs", "2")
        for file in ("predict/n1/next/_", "nodes/n1/similar"):
            many = rows(self.cat(f"{file}:0-14"))
            self.assertEqual((len(many), rows(self.cat(file))), (15, many[:10]))
            self.assertEqual(rows(self.cat(f"{file}:12-14.names")),
                             [[node if node == "n20" else node.upper(), score]
                              for node, score in many[12:]])
            self.assertEqual(self.cat(f"{file}.count"), "10\n")

    def test_the_readmes_examples_work(self):
        for store, name, text in (("rdf", "g.ttl", TOWNS), ("plain", "g.tsv", "it's\tAda L\n")):
            self.load(text, name=name, store=store)
            readme = (self.mount(store, at=f"{store}-kg") / "README").read_text()
            self.assertIn("no-links", readme)
            for command in readme.split("try:\n\n")[1].splitlines():
                self.assertTrue(self.shell(f"cd {store}-kg; {command}"), command)
