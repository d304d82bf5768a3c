"""Stores of released formats still open whole, and docs/format.md describes what is written today."""

import json
from pathlib import Path

from tests.mount.format_reader import read_store
from tests.mount.format_stores import make_graphs, make_stores
from tests.mount.support import Case, need_tool, rows

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"


class Format(Case):
    def assert_holds(self, store, edges):
        self.kgfs("check", store)
        for order in ["srd", "sdr", "rsd", "rds", "dsr", "drs"]:
            if store in ("rdf", "graphs"):
                lines = self.cat(f"edges/{order}.nt", store=store).splitlines()
                self.assertEqual(sorted(line[:-2].split(" ", 2) for line in lines), edges)
            else:
                self.assertEqual(sorted(rows(self.cat(f"edges/{order}", store=store))), edges)

    def unpack(self, format):
        self.run_program(["tar", "--no-same-owner", "-xzf", FIXTURES / f"format-{format}.tar.gz"])
        stores = json.loads((self.folder / "expected.json").read_text())
        for store, expected in stores.items():
            self.assert_holds(store, expected["edges"])
            self.assertEqual(self.format_of(store), format)
            for path, text in expected["files"].items():
                self.assertEqual(self.cat(path, store=store), text, path)
        return stores

    def format_of(self, store):
        return int(dict(rows(self.cat("stats", store=store)))["format"])

    def quads_of(self, store):
        lines = self.cat("edges/srd.nq", store=store).splitlines()
        return sorted(((line[:-2].split(" ") + [None])[:4] for line in lines), key=str)

    def assert_takes_changes(self, store, edges, format):
        self.kgfs("remove", store, "-", stdin="\t".join(edges[-1]) + "\n")
        self.kgfs("merge", store)
        self.assert_holds(store, edges[:-1])
        self.assertEqual(self.format_of(store), format)
        self.kgfs("rebuild", store)
        self.assert_holds(store, edges[:-1])
        self.assertEqual(self.format_of(store), 2)

    def test_a_store_of_format_1_opens_whole_and_takes_changes(self):
        for store, expected in self.unpack(1).items():
            self.assert_takes_changes(store, expected["edges"], 1)

    def test_a_store_of_format_2_opens_whole_and_takes_changes(self):
        stores = self.unpack(2)
        self.assertEqual(self.quads_of("graphs"), sorted(stores["graphs"]["quads"], key=str))
        for store, expected in stores.items():
            self.assert_takes_changes(store, expected["edges"], 2)

    def test_a_rebuild_brings_format_1_to_2_with_all_that_it_kept(self):
        files = self.unpack(1)["rdf"]["files"]
        quad = "<urn:a> <urn:b> <urn:c> <urn:g> .\n"
        self.assertIn("kgfs rebuild", self.kgfs("add", "rdf", self.write("one.nq", quad)).stderr)
        self.assertNotIn(quad, self.cat("edges/srd.nq", store="rdf"))
        self.assertIn("now of format 2", self.kgfs("rebuild", "rdf").stderr)
        for path in ["prefixes", "updates/rejected/6-bad.nt", "queries/kinds.tsv", "nodes/ex:n1/embedding"]:
            self.assertEqual(self.cat(path, store="rdf"), files[path], path)
        self.assertTrue(self.cat("updates/log", store="rdf").startswith(files["updates/log"]))
        self.kgfs("add", "rdf", "one.nq")
        self.assertIn(quad, self.cat("edges/srd.nq", store="rdf"))

    def assert_reader_agrees(self, *options):
        need_tool("zstd")
        layouts = set()
        for store, edges in make_stores(self, *options).items():
            read, met, _ = read_store(self.folder / store)
            self.assertEqual(sorted(tuple(label.decode() for label in edge) for edge in read), edges)
            layouts |= met
        self.assertEqual(len(layouts), 5)
        self.assertTrue(list(self.folder.glob("rdf/layer-1.*")))

    def test_a_reader_written_from_the_docs_agrees(self):
        self.assert_reader_agrees()

    def test_it_agrees_on_format_1(self):
        self.assert_reader_agrees("--store-format", "1")

    def test_it_agrees_on_graphs(self):
        quads = make_graphs(self)
        read = read_store(self.folder / "graphs")[2]
        self.assertEqual({tuple(label and label.decode() for label in quad) for quad in read}, quads)
