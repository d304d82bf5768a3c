"""Real graphs through a real mount."""

import gzip
import os
import random
import re

from tests.mount import support
from tests.mount.support import rows
from tests.suites import manifest, rdf

NAMES_TRIED = 1500  # of each graph's nodes; $KGFS_ALL_NAMES=1 tries all


def data(name):
    return manifest.data_path(f"data/{name}")


def lines_of(path):
    raw = path.read_bytes()
    return set((gzip.decompress(raw) if path.suffix == ".gz" else raw).decode().split("\n"))


class RealGraphs(support.Case):
    def browse(self, file, edges):
        self.kgfs("load", "store", file)
        kg = self.mount()
        stats = dict(rows((kg / "stats").read_text()))
        self.assertEqual(int(stats["edges"]), edges)
        for folder in ("nodes", "relations"):
            names = os.listdir(kg / folder)
            self.assertEqual(len(set(names)), int(stats[folder]))
            if len(names) > NAMES_TRIED and not os.environ.get("KGFS_ALL_NAMES"):
                names = random.Random(1).sample(names, NAMES_TRIED)
            ids = {(kg / folder / name / "id").read_text() for name in names}
            self.assertEqual(len(ids), len(names))
        return kg

    def assert_exports(self, file):
        """edges/srd.nt has the triples of `file`. Only lines that are spelt apart are parsed."""
        got, given = lines_of(self.folder / "kg/edges/srd.nt"), lines_of(file)
        respelt = {" ".join(triple) + " ." for triple in rdf.read_ntriples("\n".join(given - got))}
        self.assertEqual(got ^ (given & got | respelt), set())

    def test_schemaorg(self):
        self.browse(data("schemaorg/schemaorg-30.0.nt"), 18061)
        self.assert_exports(data("schemaorg/schemaorg-30.0.nt"))

    def test_wikidata(self):
        kg = self.browse(data("wikidata/Q42.ttl"), 4455)
        expected = set(rdf.read_turtle(data("wikidata/Q42.ttl").read_bytes().decode()))
        self.assertTrue(rdf.isomorphic(rdf.read_ntriples((kg / "edges/srd.nt").read_text()), expected))

    def test_doid(self):
        # One of its 221,444 statements recurs with xsd:string.
        self.browse(data("doid/doid.nt.gz"), 221443)
        self.assert_exports(data("doid/doid.nt.gz"))

    def test_wn18rr(self):
        kg = self.browse(data("wn18rr/train.txt"), 86835)
        self.assertEqual(set((kg / "edges/srd").read_text().splitlines()),
                         set(data("wn18rr/train.txt").read_text().splitlines()))

    def test_snap(self):
        kg = self.browse(data("snap/ca-GrQc.txt"), 28980)
        expected = re.findall(r"^(\d+)\t(\d+)", data("snap/ca-GrQc.txt").read_text(), re.M)
        self.assertEqual({(s, d) for s, _, d in rows((kg / "edges/srd").read_text())}, set(expected))

    def test_schemaorg_29_and_its_changes_make_30(self):
        folder = data("schemaorg")
        for store, script in [
            ("patched", f"cp '{folder}/change.rdfp' kg/updates/patch"),
            ("edited", f"cp '{folder}/added.nt' kg/updates/add;"
                       f"cp '{folder}/removed.nt' kg/updates/remove"),
        ]:
            self.kgfs("load", store, folder / "schemaorg-29.0.nt")
            self.mount(store)
            self.shell(script)
            self.assert_exports(folder / "schemaorg-30.0.nt")
            self.assertEqual([sum(int(row[k]) for row in self.log()) for k in (4, 5)], [809, 59])
            self.unmount()
