"""analytics/, through a mount and through kgfs cat."""

import errno
import os

from tests.mount import support

# A directed triangle with a tail, and a pair apart from it.
GRAPH = """\
@prefix : <http://example.org/> .
:a :knows :b ; :likes :b ; :name "A" .
:b :knows :c .
:c :knows :a ; :likes :d .
:x :likes :y ; :name "A" .
:lonely :name "L" .
"""


def lines(text):
    return "".join(line.strip().replace(" ", "\t") + "\n" for line in text.split(","))


class Analytics(support.Case):
    def test_a_walk_leaves_a_hub_by_each_link_alike(self):
        ends = [(relation, "<urn:0>") for relation in range(60)]
        ends += [(0, f"<urn:{node}>") for node in range(1, 10)] + [(0, f'"{n}"') for n in range(20)]
        self.load("".join(f"<urn:hub> <urn:r{r:02}> {end} .\n" for r, end in ends), store="hub")
        paths = [f"analytics/walk/<urn:hub>/1/{seed}" for seed in range(1000)]
        steps = [tuple(step) for step in support.rows(self.cat(*paths, store="hub"))]
        self.assertEqual(len(set(steps)), 10)
        for step in set(steps):
            self.assertTrue(65 < steps.count(step) < 135 and step[1].endswith("r00>"), step)

    def test_every_file(self):
        self.load(GRAPH)
        folder = self.mount() / "analytics"
        self.assertEqual(os.stat(folder / "pagerank").st_size, 0)
        wanted = {
            "wcc": ":a 0, :b 0, :c 0, :d 0, :x 1, :y 1",
            "scc": ":a 0, :b 0, :c 0, :d 1, :x 2, :y 3",
            "hits": ":a 0 1, :b 0 0, :c 1 0, :d 0 1, :x 0 0, :y 0 0",
            "triangles": "1",
            "clustering": "0.3888889",
            "diameter": "2",
            "bfs/:b": ":b 0, :c 1, :a 2, :d 2",
            "bfs/:lonely": ":lonely 0",
            "path/:a/:d": ":a :knows :b, :b :knows :c, :c :likes :d",
            "path/<http://example.org/x>/<http://example.org/y>": ":x :likes :y",
            "walk/:x/9/1": ":x :likes :y",
            "walk/:a/2/7": ":a :knows :b, :b :knows :c",
        }
        for name, text in wanted.items():
            self.assertEqual((folder / name).read_text(), lines(text), name)
        for name in "path/:d/:a", "path/:a/:a", "walk/:a/0/1":
            self.assertEqual((folder / name).read_text(), "", name)
        ranks = support.rows((folder / "pagerank").read_text())
        self.assertEqual([node for node, _ in ranks], [":c", ":b", ":a", ":d", ":y", ":x"])
        self.assertAlmostEqual(sum(float(score) for _, score in ranks), 1, places=6)

    def test_communities(self):
        self.load("1 2\n2 3\n3 1\n3 4\n4 5\n5 6\n6 4\n", name="graph.txt")
        self.assertEqual(self.cat("analytics/communities"), lines("1 0, 2 0, 3 0, 4 1, 5 1, 6 1"))
        self.assertEqual(self.cat("analytics/modularity"), f"{5 / 14:.7f}\n")

    def test_one_relation_and_updates(self):
        self.load(GRAPH)
        point = self.mount()
        self.assertNotIn("analytics", os.listdir(point / "relations/:knows"))
        ranks = point / "relations/:knows/analytics/pagerank"
        self.assertEqual(ranks.read_text(), lines(":a 0.3333333, :b 0.3333333, :c 0.3333333"))
        self.assertEqual((point / "relations/:likes/analytics/triangles").read_text(), "0\n")
        self.assertEqual((point / "analytics/triangles").read_text(), "1\n")
        self.shell("echo ':d :knows :b' > kg/updates/add/x")
        self.assertEqual((point / "analytics/triangles").read_text(), "2\n")
        self.assertEqual(support.rows(ranks.read_text())[-1], [":d", "0.0375"])

    def test_a_graph_without_links(self):
        for store, text in ("empty", ""), ("literals", '<x:a> <x:name> "A" .\n'):
            self.load(text, store=store)
            files = "pagerank hits wcc scc communities triangles diameter clustering modularity"
            found = self.cat(*(f"analytics/{name}" for name in files.split()), store=store)
            self.assertEqual(found, "0\n0\n0.0000000\n0.0000000\n")

    def test_small_scores_have_no_exponent(self):
        self.load("".join(f"{i} 0\n" for i in range(1, 20000)), name="star.txt")
        leaf = 1 / (20000 + 0.85 * 19999)
        self.assertEqual(support.rows(self.cat("analytics/pagerank"))[1], ["1", f"{leaf:.11f}"])

    def test_hits_says_when_it_is_approximate(self):
        self.load("".join(f"{i} {i + 1}\n" for i in range(999)), "--undirected", name="chain.txt")
        self.assertEqual(len(support.rows((self.mount() / "analytics/hits").read_text())), 1000)
        self.assertIn("/analytics/hits: HITS converges too slowly", self.messages())

    def test_wrong_paths(self):
        self.load(GRAPH)
        folder = self.mount() / "analytics"
        for name in "bfs/:nobody", 'bfs/"A"', "path/:a/:nobody", "walk/:a/-1/1", "walk/:a/1/x":
            self.assertFalse((folder / name).exists(), name)
        with self.assertRaises(OSError) as caught:
            (folder / "walk/:a/100000001/1").read_text()
        self.assertEqual(caught.exception.errno, errno.E2BIG)


class EdgeProperties(support.Case):
    EDGES = [(f":n{i}", f":n{(i * i + step) % 9}") for i in range(9) for step in (1, 2)]
    PREFIXES = "@prefix : <http://example.org/> . @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .\n"

    def results(self, store, rows):
        text = self.PREFIXES + "".join(f"{source} :to {to} .\n" for source, to in self.EDGES) + rows
        self.kgfs("load", store, self.write(f"{store}.ttl", text))
        names = "pagerank", "wcc", "triangles", "diameter", "bfs/:n0"
        found = [sorted(self.cat(f"analytics/{name}", store=store).splitlines()) for name in names]
        self.kgfs("embed", store, "--epochs", 1, "--dimensions", 2)
        for option in "--export", "--export-relations":
            lines = self.kgfs("embed", store, "--no-train", option, "-").stdout.splitlines()
            found.append(sorted(line.split(" ")[0] for line in lines))
        return found

    def test_the_nodes_that_hold_them_are_left_out(self):
        rows = "".join(f":row{i} a <urn:kgfs:EdgeRow> ; rdf:subject {source} ; rdf:predicate :to ; "
                       f"rdf:object {to} ; :miles {i} .\n" for i, (source, to) in enumerate(self.EDGES))
        self.assertEqual(self.results("with", rows), self.results("without", ""))
        self.assertEqual(self.cat("analytics/bfs/:row0", "analytics/walk/:row0/5/1", store="with"), ":row0\t0\n")
        self.assertEqual(len(self.cat("relations/rdf:subject/analytics/wcc", store="with").splitlines()), 27)
