"""Differences between published releases, and a large ontology against itself."""

import gzip
import hashlib
import re

from tests.mount import support
from tests.suites import manifest

SYNTAXES = ("nt", "ttl", "rdf", "nq")
UNION = "--drop-graphs"  # the release's N-Quads put it in a graph
BLANK = re.compile(r"(?:^|(?<=> ))_:\S+", re.MULTILINE)


def schema(name):
    return manifest.data_path(f"data/schemaorg/{name}")


class Releases(support.Case):
    def changes(self, old, new):
        rows = self.kgfs("diff", old, new, UNION, status=1).stdout.split("\n")
        return [sorted(row[2:] for row in rows if row.startswith(mark)) for mark in ("A ", "D ")]

    def edges_of(self, path):
        self.kgfs("load", "--force", "edges", path)
        return sorted(self.cat("edges/srd.nt", store="edges").split("\n")[:-1])

    def test_schemaorg_29_to_30_in_every_syntax(self):
        added, removed = self.edges_of(schema("added.nt")), self.edges_of(schema("removed.nt"))
        self.assertEqual((len(added), len(removed)), (809, 59))
        old = schema("schemaorg-29.0.nt")
        for syntax in SYNTAXES:
            new = schema(f"schemaorg-30.0.{syntax}")
            self.assertEqual(self.changes(old, new), [added, removed])
            self.assertEqual(self.changes(new, old), [removed, added])
            self.assertEqual(self.kgfs("diff", schema("schemaorg-30.0.nt"), new, UNION).stdout, "")
        self.kgfs("load", "store", old)
        self.assertIn("809 added, 59 removed", self.kgfs("sync", "store", new, UNION).stderr)
        self.assertEqual(sorted(self.cat("edges/srd.nt").split("\n")[:-1]), self.edges_of(new))

    def test_doid_with_other_blank_labels(self):
        source = manifest.data_path("data/doid/doid.nt.gz")
        self.kgfs("load", "store", source)
        export = BLANK.sub(lambda label: "_:h" + hashlib.sha1(label[0].encode()).hexdigest(),
                           self.cat("edges/srd.nt"))
        self.assertEqual(export.count("_:h"), gzip.decompress(source.read_bytes()).count(b"_:"))
        self.assertEqual(self.kgfs("diff", "store", self.write("export.nt", export)).stdout, "")

        lines = export.split("\n")
        edited = [i for i, line in enumerate(lines) if re.search("#(someValuesFrom|first)> <", line)][::97]
        for i in edited:
            lines[i] = " ".join(lines[i].split(" ")[:2] + ["<urn:other> ."])
        changes = self.changes("store", self.write("edited.nt", "\n".join(lines)))
        self.assertEqual([len(rows) for rows in changes], [len(edited)] * 2)
