"""Rules on real data give the known counts, and the same edges as gringo."""

from pathlib import Path

from tests.bench import gringo
from tests.mount import support
from tests.suites import manifest

RDFS = Path(__file__).resolve().parents[2] / "examples/rdfs.rls"


class Reasoning(support.Case):
    def load_data(self, name, *options):
        self.kgfs("load", "--force", "store", manifest.data_path(f"data/{name}"), *options)

    def added_by(self, rules):
        before = int(self.cat("edges/count"))
        self.kgfs("infer", "store", rules)
        return int(self.cat("edges/count")) - before

    def graph(self):
        return gringo.read_edges(self.cat("edges/srd.nt").split("\n"))

    def test_lubm_has_its_counts_and_a_second_run_adds_none(self):
        for name, added in ("lubm-l.rls", 37388), ("lubm-le.rls", 151108):
            for options in [], ["--ids", "separate", "--ofr", "--aggregate"]:
                with self.subTest(name, options=options):
                    self.load_data("lubm/lubm1.nt.zst", *options)
                    rules = manifest.data_path(f"data/lubm/{name}")
                    self.assertEqual(self.added_by(rules), added)
                    self.assertEqual(self.added_by(rules), 0)

    def assert_agrees_with_gringo(self, data, rules):
        support.need_tool("gringo")
        self.load_data(data)
        before = self.graph()
        self.assertGreater(self.added_by(rules), 1000)
        wanted, _ = gringo.infer(before, rules.read_text())
        self.assertEqual(sorted((self.graph() - before) ^ wanted)[:5], [])

    def test_lubm_agrees_with_gringo(self):
        rules = manifest.data_path("data/lubm/lubm-l.rls")
        self.assert_agrees_with_gringo("lubm/lubm1.nt.zst", rules)

    def test_rdfs_on_schema_org_agrees_with_gringo(self):
        self.assert_agrees_with_gringo("schemaorg/schemaorg-29.0.nt", RDFS)
