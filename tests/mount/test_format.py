"""Stores of released formats still open whole, and docs/format.md describes what is written today."""

import json
from pathlib import Path

from tests.mount.format_reader import read_store
from tests.mount.format_stores import make_stores
from tests.mount.support import Case, need_tool, rows

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"


class Format(Case):
    def assert_holds(self, store, edges):
        self.kgfs("check", store)
        for order in ["srd", "sdr", "rsd", "rds", "dsr", "drs"]:
            if store == "rdf":
                lines = self.cat(f"edges/{order}.nt", store=store).splitlines()
                self.assertEqual(sorted(line[:-2].split(" ", 2) for line in lines), edges)
            else:
                self.assertEqual(sorted(rows(self.cat(f"edges/{order}", store=store))), edges)

    def test_a_store_of_format_1_opens_whole_and_takes_changes(self):
        self.run_program(["tar", "--no-same-owner", "-xzf", FIXTURES / "format-1.tar.gz"])
        for store, expected in json.loads((self.folder / "expected.json").read_text()).items():
            self.assert_holds(store, expected["edges"])
            for path, text in expected["files"].items():
                self.assertEqual(self.cat(path, store=store), text, path)
            self.kgfs("remove", store, "-", stdin="\t".join(expected["edges"][-1]) + "\n")
            self.kgfs("merge", store)
            self.kgfs("rebuild", store)
            self.assert_holds(store, expected["edges"][:-1])

    def test_a_reader_written_from_the_docs_agrees(self):
        need_tool("zstd")
        layouts = set()
        for store, edges in make_stores(self).items():
            read, met = read_store(self.folder / store)
            self.assertEqual(sorted(tuple(label.decode() for label in edge) for edge in read), edges)
            layouts |= met
        self.assertEqual(len(layouts), 5)
        self.assertTrue((self.folder / "rdf/layer-1.literals").exists())
