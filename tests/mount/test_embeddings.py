"""kgfs embed, and the files that its model feeds."""

import math
import os

from tests.mount import support

NODES = 30
CHAIN = "@prefix : <http://example.org/> .\n:n0 :name \"first\" .\n_:b :next :n0 .\n" + "".join(
    f":n{i} :next :n{i + 1} .\n" for i in range(NODES - 1))
QUICK = "--dimensions", 6, "--epochs", 20


def vector(text):
    return [float(number) for number in text.split("\t")]


class Embeddings(support.Case):
    def test_predictions_follow_from_the_vectors(self):
        self.load(CHAIN)
        self.kgfs("embed", "store", "--loss", "margin", "--rate", 0.1, *QUICK)
        point = self.mount()
        nodes = {name: vector((point / "nodes" / name / "embedding").read_text())
                 for name in os.listdir(point / "nodes")}
        shift = vector((point / "relations/:next/embedding").read_text())
        self.assertEqual(len(shift), 6)
        self.assertAlmostEqual(math.hypot(*nodes[":n3"]), 1, places=5)
        for path, sign, known in (":n5/:next/_", 1, ":n6"), ("_/:next/:n5", -1, ":n4"):
            aim = [a + sign * b for a, b in zip(nodes[":n5"], shift)]
            wanted = sorted((math.dist(aim, nodes[name]), name) for name in nodes if name != known)
            found = support.rows((point / "predict" / path).read_text())
            self.assertEqual([name for name, _ in found], [name for _, name in wanted[:10]])
            self.assertAlmostEqual(float(found[9][1]), -wanted[9][0], places=4)
        apart = math.dist([a + b for a, b in zip(nodes[":n5"], shift)], nodes[":n9"])
        self.assertAlmostEqual(float((point / "predict/:n5/:next/:n9").read_text()), -apart, places=4)
        near = sorted(set(nodes) - {":n5"}, key=lambda name: math.dist(nodes[":n5"], nodes[name]))
        for name, wanted in ("similar", near[:10]), ("similar:8-22", near[8:23]):
            found = support.rows((point / "nodes/:n5" / name).read_text())
            self.assertEqual([name for name, _ in found], wanted)
        self.assertEqual(len(support.rows((point / "predict/:n5/:next/_:0-999").read_text())), len(nodes) - 1)
        for path in ("predict/_/:next/_", "predict/:n1/_/_",
                     'nodes/"first"/embedding', "relations/:name/embedding"):
            self.assertFalse((point / path).exists(), path)

    def test_the_model_survives_updates_and_rebuilds(self):
        self.load(CHAIN)
        self.assertNotIn("embedding", self.kgfs("ls", "store", "nodes/:n5").stdout)
        done = self.kgfs("cat", "store", "predict/:n5/:next/_", status=1)
        self.assertIn("kgfs embed", done.stderr)
        self.kgfs("embed", "store", *QUICK)
        files = "nodes/:n5/embedding", "relations/:next/embedding"
        before, old_id = self.cat(*files), self.cat("nodes/:n5/id")
        likely = [row for row in support.rows(self.cat("predict/:n5/:next/_"))
                  if row[0] not in (":n5", ":n6")]
        gone, joined = likely[0][0], likely[1][0]
        self.kgfs("add", "store", "-", stdin=f":a :next :aa\n:n5 :next {joined}\n:n5 :b :a\n")
        self.kgfs("remove", "store", "-", stdin=self.cat(f"nodes/{gone}/out", f"nodes/{gone}/in"))
        for _ in range(2):
            self.assertEqual(self.cat(*files), before)
            self.assertEqual([row for row in support.rows(self.cat("predict/:n5/:next/_"))
                              if row[0] not in (":n5", ":n6")][0], likely[2])
            self.kgfs("cat", "store", "nodes/:a/embedding", status=1)
            self.assertIn("newer", self.kgfs("cat", "store", "predict/:a/:next/_", status=1).stderr)
            self.kgfs("rebuild", "store")
        self.assertNotEqual(self.cat("nodes/:n5/id"), old_id)
        self.kgfs("embed", "store", *QUICK)
        self.assertEqual(len(vector(self.cat("nodes/:a/embedding"))), 6)

    def test_testing(self):
        self.load("a\tr\tb\n", name="graph.tsv")
        # With both other edges known, the right answers have no rivals.
        self.write("valid.tsv", "a\tr\ta\nb\tr\tb\n")
        self.write("test.tsv", "b\tr\ta\nb\tr\ta\nb\tr\tnew\n")
        wanted = "mrr\t0.5000\nhits@1\t0.5000\nhits@3\t0.5000\nhits@10\t0.5000\n"
        for mode in QUICK, ["--no-train"]:
            done = self.kgfs("embed", "store", "--valid", "valid.tsv", "--test", "test.tsv", *mode)
            self.assertEqual(done.stdout, wanted)
            self.assertIn("1 of 2 edges have a term without an embedding", done.stderr)
        done = self.kgfs("embed", "store", "--no-train", "--test", "graph.tsv")
        self.assertIn("not held out", done.stderr)

    def test_held_out_edges_may_be_rdf_or_edge_lines(self):
        self.load(CHAIN)
        self.kgfs("embed", "store", *QUICK)
        self.write("test.ttl", ":n1 :next :n3 .")
        self.write("test.txt", "<http://example.org/n1>\t:next\t:n3\n")
        results = [self.kgfs("embed", "store", "--no-train", "--test", name)
                   for name in ("test.ttl", "test.txt")]
        self.assertEqual(results[0].stdout, results[1].stdout)
        self.assertEqual(results[0].stderr, "")

    def test_export(self):
        self.load("New York\tin\t100%\n100%\tin\tNew%20York\n", name="graph.tsv")
        self.kgfs("embed", "store", *QUICK, "--export", "nodes.txt")
        text = (self.folder / "nodes.txt").read_text()
        head, *words = [line.split(" ") for line in text.splitlines()]
        self.assertEqual(head, ["3", "6"])
        exported = {line[0]: line[1:] for line in words}
        self.assertEqual(sorted(exported), ["100%", "New%20York", "New%2520York"])
        self.assertEqual(exported["New%20York"], self.cat("nodes/New York/embedding").split())
        self.mount()
        done = self.kgfs("embed", "store", "--no-train", "--export-relations", "-")
        self.assertEqual(done.stdout,
                         "1 6\nin " + self.cat("relations/in/embedding").replace("\t", " "))

    def test_training_on_a_mounted_store(self):
        self.load(CHAIN)
        point = self.mount()
        file = point / "nodes/:n5/embedding"
        self.assertFalse(file.exists())
        times = []
        for target, dimensions in ("store", 3), (point, 4):
            self.kgfs("embed", target, "--epochs", 1, "--dimensions", dimensions)
            self.assertEqual(len(vector(file.read_text())), dimensions)
            times.append(file.stat().st_mtime_ns)
        self.assertLess(*times)
        exported = self.kgfs("embed", point, "--no-train", "--export", "-").stdout
        self.assertIn(":n5 " + file.read_text().replace("\t", " "), exported)

    def test_failures_leave_the_model(self):
        self.load(CHAIN)
        self.kgfs("embed", "store", *QUICK)
        before = self.cat("nodes/:n1/embedding")
        self.write("bad.txt", ":n1\t:next\t:n3\n:n1\n")
        self.write("empty.txt", "")
        for words, status, message in (
                ("--test bad.txt", 1, "bad.txt:2"), ("--valid empty.txt", 1, "no edges"),
                ("--valid absent.txt", 1, "absent.txt"), ("--dimensions 0", 2, "from 1 to 4096"),
                ("--rate nan", 2, "above 0"), ("--loss hinge", 2, "softmax or margin"),
                ("--margin 2", 2, "--loss margin"), ("--no-train", 2, "--export"),
                ("--no-train --seed 2", 2, "no effect"),
                ("--no-train --export /dev/full", 1, "No space")):
            done = self.kgfs("embed", "store", *words.split(), status=status)
            self.assertIn(message, done.stderr)
        self.assertEqual(self.cat("nodes/:n1/embedding"), before)
        self.load('<x:a> <x:name> "A" .\n', store="literals")
        self.assertIn("no edge between two nodes", self.kgfs("embed", "literals", status=1).stderr)
