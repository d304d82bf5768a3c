"""Backups of a mounted store that is being changed, and restoring them."""

import random
import subprocess

from tests.mount.support import PATIENCE, Case, rows

FIRST = "<urn:0> <urn:p> <urn:0> ."
WRITER = """while read -r patch && [ ! -e stop ]; do
    printf %b "$patch" > kg/updates/patch/change.rdfp
    case $((++number % 10)) in 5) echo merge > kg/updates/control;; 0) echo rebuild > kg/updates/control;; esac
done < patches"""


class Backup(Case):
    def setUp(self):
        super().setUp()
        self.load(FIRST + "\n", name="graph.nt")
        self.kg = self.mount()
        self.versions = [{FIRST}]  # by the number of the update that made them
        self.chance = random.Random(1)

    def next_patch(self):
        """Removes or adds each of a few edges, so that every update changes something."""
        edges = {f"<urn:{self.chance.randrange(9)}> <urn:p> <urn:{self.chance.randrange(9)}> ." for _ in range(3)}
        before = self.versions[-1]
        self.versions.append(before ^ edges)
        return "".join(f"{'D' if edge in before else 'A'} {edge}\n" for edge in sorted(edges))

    def version_of(self, store):
        """Checks that the store's edges, history and log are all those of one version."""
        self.kgfs("check", store)
        applied = sorted(int(name.split(".")[0]) for name in self.kgfs("ls", store, "updates/applied").stdout.split())
        self.assertEqual(applied, list(range(1, len(applied) + 1)))
        lines = self.cat("edges/srd.nt", "updates/log", store=store).splitlines()
        self.assertEqual({line for line in lines if line[0] == "<"}, self.versions[len(applied)])
        logged = [int(line.split("\t")[0]) for line in lines if line[0] != "<"]
        self.assertEqual(logged, applied[:len(logged)])  # the next writer adds any that are missing
        return len(applied)

    def test_each_backup_under_a_busy_writer_is_some_version(self):
        self.write("patches", "".join(self.next_patch().replace("\n", "\\n") + "\n" for _ in range(10000)))
        writer, seen = subprocess.Popen(["bash", "-ec", WRITER], cwd=self.folder), []
        try:
            while (len(seen) < 100 or len(set(seen)) < 10) and writer.poll() is None:
                landed = len(self.log())
                self.kgfs("backup", "kg", "copy")
                seen.append(self.version_of("copy"))
                self.assertGreaterEqual(seen[-1], landed)
        finally:
            self.write("stop", "")
            self.assertEqual(writer.wait(PATIENCE), 0)
        self.assertGreaterEqual(len(seen), 100)

    def test_a_restored_tar_has_everything_and_takes_updates(self):
        (self.kg / "updates/patch/change.rdfp").write_text(self.next_patch())
        (self.kg / "queries/any.rq").write_text("ASK { ?s ?p ?o }")
        (self.kg / "updates/add/typo").write_text("exx:a exx:b exx:c")
        self.shell('mkdir restored; set -o pipefail; "$KGFS" backup store - | tar -xC restored')
        paths = ["edges/srd.nt", "queries/any.rq", "updates/applied/1.rdfp", "updates/rejected/2-typo", "updates/log"]
        self.assertEqual(self.cat(*paths, store="restored"), "".join((self.kg / path).read_text() for path in paths))
        self.kgfs("undo", "restored")
        self.assertEqual(self.cat("edges/srd.nt", store="restored"), FIRST + "\n")
        self.assertEqual([(row[0], row[3]) for row in rows(self.cat("updates/log", store="restored"))],
                         [("1", "applied"), ("2", "rejected"), ("3", "applied")])

    def test_restoring_leaves_the_backup_as_it_is(self):
        (self.kg / "updates/patch/change.rdfp").write_text(self.next_patch())
        self.kgfs("backup", "store", "copy")
        self.kgfs("backup", "copy", "restored")
        self.kgfs("add", "restored", "-", stdin="<urn:a> <urn:b> <urn:c> .\n")
        self.kgfs("rebuild", "restored")
        self.assertEqual(self.version_of("copy"), 1)
        self.assertIn("changed since", self.kgfs("backup", "store", "restored", status=1).stderr)
        self.assertIn("not a backup", self.kgfs("backup", "copy", "store", status=1).stderr)
