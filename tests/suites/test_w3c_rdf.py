"""The W3C suites for N-Triples, N-Quads, Turtle, TriG and RDF/XML, in full."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor

from tests.mount import support
from tests.suites import manifest, rdf


class W3cRdf(support.Case):
    parent_folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None  # a thousand stores

    def check(self, graph, number, test, kind):
        """Returns what is wrong with the outcome of one test, or None."""
        action = manifest.path_of(graph.one(test, "mf:action"))
        base = graph.one(None, "mf:assumedTestBase")
        name = action.relative_to(self.suite).as_posix()
        store = self.folder / str(number)
        options = ["--base", rdf.value(base) + name] if base else []
        options += [f"--skip-bad={store}.skipped"] if self.skips else []
        done = self.kgfs("load", store, action, "--upsilon", "32", *options, status=None)
        if self.skips and name == "trig-syntax-bad-struct-03.trig":
            # Sound N-Quads under TriG's name is read as what it is, rather than skipped.
            return done.stderr if done.returncode else None
        if self.skips and "skipped" in done.stderr and done.returncode == 0:
            return None if "Negative" in kind else f"{name} was not read whole: {done.stderr}"
        if "Negative" in kind:
            refused = done.returncode == 1 and action.name in done.stderr and not store.exists()
            return None if refused else f"{name} was not refused: {done.stderr}"
        if done.returncode:
            return f"{name} was refused: {done.stderr}"
        result = graph.one(test, "mf:result")
        # A sound file of lines is its own answer.
        answer = manifest.path_of(result) if result else None if base else action
        got = self.cat("edges/srd.nq", store=store) if answer else ""
        shutil.rmtree(store)
        if answer and not rdf.isomorphic(
                rdf.read_nquads(got), rdf.read_nquads(answer.read_bytes().decode())):
            return f"{name} gave another dataset:\n{got}"
        return None

    def run_suite(self, name, count, skips=False):
        self.skips = skips
        self.suite = manifest.data_path(f"w3c/{name}")
        graph = manifest.Graph(self.suite / "manifest.ttl")
        entries = graph.entries()
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = list(pool.map(lambda i: self.check(graph, i, *entries[i]), range(len(entries))))
        faults = [fault for fault in outcomes if fault]
        self.assertFalse(faults, "\n" + "\n".join(faults))
        self.assertEqual(len(outcomes), count)

    def test_n_triples(self):
        self.run_suite("rdf-n-triples", 70)

    def test_n_quads(self):
        self.run_suite("rdf-n-quads", 87)

    def test_turtle(self):
        self.run_suite("rdf-turtle", 313)

    def test_trig(self):
        self.run_suite("rdf-trig", 356)

    def test_turtle_with_skip_bad(self):
        self.run_suite("rdf-turtle", 313, skips=True)

    def test_trig_with_skip_bad(self):
        self.run_suite("rdf-trig", 356, skips=True)

    def test_rdf_xml(self):
        self.run_suite("rdf-xml", 166)

    def test_the_judge_tells_graphs_apart(self):
        def ring(*nodes):
            return {(f"_:{a}", "<a:p>", f"_:{b}") for a, b in zip(nodes, nodes[1:] + nodes[:1])}

        self.assertTrue(rdf.isomorphic(ring(1, 2, 3, 4, 5, 6), ring(4, 9, 1, 3, 2, 7)))
        self.assertFalse(rdf.isomorphic(ring(1, 2, 3, 4, 5, 6), ring(1, 2, 3) | ring(4, 5, 6)))
        self.assertFalse(rdf.isomorphic({("<a:s>", "<a:p>", '"1"')}, {("<a:s>", "<a:p>", '"01"')}))
