"""Real data sets, and small cases after faults of other stores, load with the right outcome."""

import gzip
import re

from tests.mount import support
from tests.suites import manifest, rdf

EDGES = {
    "schemaorg/schemaorg-29.0.nt": 17311,
    "schemaorg/added.nt": 809,
    "schemaorg/removed.nt": 59,
    "wikidata/Q42.ttl": 4455,
    "wikidata/dump-excerpt.ttl": 1707,
    "dbpedia/wordnet_links.nt.bz2": 437797,
    "dbpedia/geonamesjp_links.nt": 2332,
    "wn18rr/train.txt": 86835,
    "codex-s/train.txt": 32888,
    "snap/as20graph.txt": 26467,
    "snap/ca-AstroPh-lcc.txt": 197031,
    "snap/ca-GrQc.txt": 28980,
    "snap/wiki-Vote.txt": 103689,
    "lubm/lubm1.nt.zst": 100543,
    "lubm/add100k.nt.zst": 100000,
    "cases/two-streams.nt.bz2": 2,
    "cases/bom.nt": 2,
    "cases/xml-line-break.rdf": 1,
    "schemaorg/schemaorg-30.0-current.jsonld": 17949,
    "hdt/snikmeta.hdt": 328,
}


class DataSets(support.Case):
    def load_data(self, *names, options=(), status=0):
        paths = [manifest.data_path(f"data/{name}") for name in names]
        return self.kgfs("load", "--force", "store", *paths, *options, status=status)

    def count(self, path="edges/count"):
        return int(self.cat(path))

    def graph(self):
        return rdf.read_ntriples(self.cat("edges/srd.nt"))

    def read(self, name):
        return rdf.read_ntriples(manifest.data_path(f"data/{name}").read_bytes().decode())

    def test_each_has_its_number_of_edges(self):
        for name, edges in EDGES.items():
            with self.subTest(name):
                self.load_data(name)
                self.assertEqual(self.count(), edges)

    def test_every_syntax_gives_the_same_graph(self):
        expected = self.read("schemaorg/schemaorg-30.0.nt")
        self.assertEqual(len(expected), 18061)
        for extension in ("nt", "nq", "ttl", "rdf"):
            with self.subTest(extension):
                self.load_data(f"schemaorg/schemaorg-30.0.{extension}")
                self.assertFalse(self.graph() ^ expected)

    def test_a_string_with_and_without_its_datatype_is_one_term(self):
        self.load_data("doid/doid.nt.gz")
        packed = manifest.data_path("data/doid/doid.nt.gz").read_bytes()
        lines = gzip.decompress(packed).splitlines()
        self.assertEqual(len(set(lines)), 221444)
        merged = {line.replace(f'"^^<{rdf.XSD}string>'.encode(), b'"') for line in lines}
        self.assertEqual((self.count(), len(merged)), (221443, 221443))

    def test_a_dump_with_broken_characters_loads_without_those_lines(self):
        name = "dbpedia/instance-types_lang_cs.ttl.bz2"
        self.assertRegex(self.load_data(name, status=1).stderr, ":544:36: .*not UTF-8.*--skip-bad")
        done = self.load_data(name, options=["--skip-bad=skipped"])
        self.assertIn("skipped 255 bad lines", done.stderr)
        self.assertEqual(self.count() + 255, 153034)
        for line in (self.folder / "skipped").read_bytes().split(b"\n")[1::2]:
            self.assertRaises(UnicodeDecodeError, line.decode)

    def test_a_patch_leads_to_the_next_release(self):
        self.load_data("schemaorg/schemaorg-29.0.nt")
        self.kgfs("patch", "store", manifest.data_path("data/schemaorg/change.rdfp"))
        self.assertFalse(self.graph() ^ self.read("schemaorg/schemaorg-30.0.nt"))

    def test_the_sample_patches_apply(self):
        self.load_data("cases/prefix-only.ttl")
        counts = {"data": 0, "patch-empty": 0, "patch-graph": 1, "patch1": 2, "patch2": 3,
                  "patch3": 3, "tutorial": 5}
        for name, edges in counts.items():
            self.kgfs("patch", "store", manifest.data_path(f"data/rdf-patch/{name}.rdfp"))
            self.assertEqual(self.count(), edges, name)

    def test_bad_lines(self):
        self.assertIn("bad-lines.nt:2:", self.load_data("cases/bad-lines.nt", status=1).stderr)
        self.load_data("cases/bad-lines.nt", options=["--skip-bad=skipped"])
        self.assertEqual(self.count(), 3)
        listed = (self.folder / "skipped").read_text()
        self.assertEqual(re.findall(r"bad-lines\.nt:(\d+):", listed), ["2", "4"])

    def test_a_bad_statement_of_turtle(self):
        self.assertIn(".ttl:3:", self.load_data("cases/space-in-iri.ttl", status=1).stderr)
        self.load_data("cases/space-in-iri.ttl", options=["--skip-bad"])
        self.assertEqual(self.count(), 2)

    def test_an_annotation_is_refused(self):
        self.assertIn("RDF 1.2", self.load_data("cases/rdf12-annotation.rdf", status=1).stderr)

    def test_shift_jis_keeps_tilde_and_backslash(self):
        self.load_data("cases/shift-jis.nt", options=["--encoding", "shift_jis"])
        self.assertRegex(self.cat("edges/srd.nt"), r'^<[^>]*~[^>]*> .* "[^"]*\\n')

    def test_odd_terms_export_and_reload_unchanged(self):
        cases = {"non-ascii-iri": 3, "nul-in-literal": 3, "literal-lookalikes": 6, "ill-typed": 3,
                 "long-names": 2}
        for name, edges in cases.items():
            with self.subTest(name):
                self.load_data(f"cases/{name}.nt")
                exported = self.cat("edges/srd.nt")
                self.assertEqual(self.graph(), self.read(f"cases/{name}.nt"))
                self.assertEqual(self.count(), edges)
                nodes = self.kgfs("ls", "store", "nodes").stdout.splitlines()
                degrees = self.cat(*(f"nodes/{node}/degree" for node in nodes)).split()
                self.assertTrue(nodes and len(degrees) == len(nodes) and "0" not in degrees)
                self.kgfs("load", "--force", "store", "-", stdin=exported)
                self.assertEqual(self.cat("edges/srd.nt"), exported)

    def test_blank_nodes_stay_apart(self):
        self.load_data("cases/blank-clash.ttl")
        self.assertEqual(self.count("edges/by/s.count"), 3)
        parts = ("cases/blank-scope-a.nt", "cases/blank-scope-b.nt")
        self.load_data(*parts)
        self.assertEqual(self.count("edges/by/s.count"), 2)
        self.load_data(*parts, options=["--shared-blanks"])
        self.assertEqual(self.count("edges/by/s.count"), 1)

    def test_a_removal_without_a_graph_reaches_a_named_one(self):
        self.load_data("cases/named-graph.nq")
        self.assertIn("graphs\t1\n", self.cat("stats"))
        self.assertEqual(self.count(), 1)
        self.kgfs("patch", "store", manifest.data_path("data/cases/named-graph.rdfp"))
        self.assertEqual(self.count(), 0)
