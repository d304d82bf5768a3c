"""Tables and property graphs as they are published load with the right outcome, or ask."""

import csv
import re

from tests.mount import support
from tests.suites import manifest

LINKS = ["ann edge bob", "bob edge cy", "cy edge ann"]

LOADS = {
    "comment-header-weight.tsv": LINKS,
    "named-weighted.edgelist --columns s,d,-": LINKS,
    "string-links.txt": ["9606.ENSP01 edge 9606.ENSP02", "9606.ENSP01 edge 9606.ENSP03"],
    "head-tail-relation.txt --columns s,d,r": [
        "Lena_Roe birthPlace Oslo", "Tom_Poe birthPlace Bergen", "Ida_Moe birthPlace Tromso",
        "Per_Loe deathPlace Bodo"],
    "node-table.tsv --key id": ['<G1> <name> "alpha"', '<G1> <kind> "Gene"', '<G2> <name> "beta"',
                                '<G2> <kind> "Gene"'],
    "unknown-header.csv --header": ["Foo edge Flu", "Bar edge Cold"],
    "neo4j-idspace.csv": ["Person:ann ACTED_IN Film:film1", "Person:bob DIRECTED Film:film1"],
    "neo4j-type.csv": ["ann ACTED_IN film1", "ann DIRECTED film1"],
    "kgtk-label.tsv": ["Q1 P1 Q2", "Q1 P2 Q2"],
    "gremlin.csv": ["a knows b", "a likes b"],
    "type-before-id.csv": ["Foo treats Flu", "Bar treats Cold"],
    "tabs-and-commas.csv": ["Paris,_Texas isLocatedIn Lamar_County,_Texas",
                            "Dayton,_Ohio isLocatedIn Montgomery_County,_Ohio"],
    "pipes.csv": ["11 edge 5", "12 edge 6"],
    "weighted.mtx": ["1 edge 2", "3 edge 1"],
    "backslash-quotes.csv": ['a "b" edge cy', "a b edge cy"],
    "hashtag-source.edgelist": ["tea edge #green", "#green edge #black", "#black edge coffee",
                                "coffee edge tea"],
    "yago.tsv": ["e:Town e:subClassOf e:Place"],
}

ASKS = {
    "named-weighted.edgelist": "weight.*--columns s,d,-",
    "head-tail-relation.txt": "relations.*--columns .*s,d,r",
    "node-table.tsv": "--key id",
    "wide.csv": "--key gene_id",
    "terms.obo --skip-bad": r"OBO.*\.owl",
}


class PublishedTables(support.Case):
    def load_data(self, words, folder="", status=0):
        """`words` is names in the data's `folder`, and then options."""
        names, dashes, options = words.partition(" --")
        paths = [manifest.data_path(f"data/{folder}{name}") for name in names.split()]
        return self.kgfs("load", "--force", "store", *paths, *(dashes + options).split(), status=status)

    def rows(self, name, separator):
        with open(manifest.data_path(f"data/{name}"), newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file, delimiter=separator))

    def query(self, text):
        return self.kgfs("query", "store", "--format", "csv", "-e", text).stdout.splitlines()[1:]

    def count(self, pattern):
        return int(self.query(f"SELECT (COUNT(*) AS ?n) {{ {pattern} }}")[0])

    def test_small_tables_load(self):
        for words, edges in LOADS.items():
            with self.subTest(words):
                self.load_data(words, "tables/")
                self.assertCountEqual(self.cat("edges/srd").replace("\t", " ").splitlines(), edges)
        self.load_data("wide.csv --key gene_id", "tables/")
        self.assertEqual(self.cat("edges/count"), "10\n")
        told = self.load_data("unknown-header.csv", "tables/").stderr
        self.assertRegex(told, "first edge: drug .* disease.*--header")

    def test_small_tables_ask(self):
        for words, question in ASKS.items():
            with self.subTest(words):
                self.assertRegex(self.load_data(words, "tables/", status=1).stderr, question)

    def test_kgx(self):
        edges = {(row["subject"], row["predicate"], row["object"])
                 for row in self.rows("kgx/graph_edges.tsv", "\t")}
        self.assertEqual(len(edges), 531)
        self.load_data("kgx/graph_edges.tsv")
        self.assertEqual({tuple(row) for row in support.rows(self.cat("edges/srd"))}, edges)
        self.load_data("kgx")
        self.assertEqual(self.count("?s ?r ?d FILTER STRSTARTS(STR(?r), 'biolink:')"), 531)
        self.assertEqual(self.count("SELECT DISTINCT ?s { ?s <category> [] }"), 512)
        self.assertIn("SHH", self.query(
            "SELECT ?n { <HGNC:10848> <biolink:interacts_with>/<name> ?n }"))

    def test_kgtk(self):
        self.load_data("kgtk/claims.time.tsv.gz")
        self.assertEqual(self.count("?s ?r ?d FILTER (DATATYPE(?d) = xsd:dateTime)"), 37993)
        self.assertEqual(self.cat("edges/by/r.count"), "35\n")
        self.assertEqual(self.query("SELECT (YEAR(?d) AS ?y) { <Q1000> <P571> ?d } LIMIT 1"), ["1960"])
        self.load_data("kgtk/labels.en.tsv.gz")
        self.assertEqual(self.count("?s <label> ?d FILTER (LANG(?d) = 'en')"), 66056)
        self.assertEqual(self.query("SELECT ?d { <P2264> <label> ?d }"), ["mix'n'match catalog ID"])

    def test_air_routes(self):
        files = "air-routes-latest-edges.csv air-routes-latest-nodes.csv"
        self.load_data(files, "air-routes/")
        self.assertEqual(self.count("?s <route>|<contains> ?d"), 57645)
        self.assertEqual(self.count("?s a []"), 3749)
        self.assertEqual(self.count("?s <runways> ?n FILTER (?n >= 6)"), 6)
        ranks = self.cat("analytics/pagerank")
        self.load_data(files + " --edge-properties", "air-routes/")
        self.assertCountEqual(self.query(
            "SELECT ?a ?b ?miles { [] rdf:subject/<code> ?a; rdf:object/<code> ?b; <dist> ?miles }"
            " ORDER BY DESC(?miles) LIMIT 2"), ["JFK,SIN,9526", "SIN,JFK,9526"])
        self.assertEqual(*(re.findall(r"^\S+", text, re.M)[:20]
                           for text in (ranks, self.cat("analytics/pagerank"))))

    def test_graphml(self):
        self.load_data("air-routes/air-routes-small.graphml")
        self.assertEqual((self.count("?s a []"), self.count("?s <route> ?d")), (47, 1390))
        self.assertEqual(self.query("SELECT ?n { [] <code> 'ATL'; <runways> ?n }"), ["5"])
