"""examples/engines.c, built against the installed library, away from the source folder."""

import os
import shlex

from tests.install.support import Case
from tests.mount import support

EX = "http://example.org/"


def pagerank(links):
    """By the textbook's power iteration."""
    nodes = {node for link in links for node in link}
    out = {node: [to for source, to in links if source == node] for node in nodes}
    ranks = dict.fromkeys(nodes, 1 / len(nodes))
    for _ in range(200):
        dangling = sum(ranks[node] for node in nodes if not out[node])
        fresh = dict.fromkeys(nodes, (0.15 + 0.85 * dangling) / len(nodes))
        for source, to in links:
            fresh[to] += 0.85 * ranks[source] / len(out[source])
        ranks = fresh
    return ranks


class EnginesExample(Case):
    def test_it_loads_reasons_answers_and_ranks(self):
        prefix = self.folder / "prefix"
        self.make("install", f"PREFIX={prefix}")
        examples = prefix / "share/doc/kgfs/examples"
        environment = dict(os.environ, PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"),
                           LD_LIBRARY_PATH=str(prefix / "lib"))
        found = self.run_program(["pkg-config", "--cflags", "--libs", "kgfs"], env=environment)
        self.run_program(["cc", "-std=c11", "-Wall", "-Wextra", "-pedantic", "-Werror", "-o", "engines",
                          examples / "engines.c", *shlex.split(found.stdout)])
        rules = "edge(?x, ex:reaches, ?sea) :- edge(?x, ex:flowsInto, ?sea), edge(?sea, rdf:type, ex:Sea) ." \
                "edge(?x, ex:reaches, ?sea) :- edge(?x, ex:flowsInto, ?y), edge(?y, ex:reaches, ?sea) ."
        query = "SELECT ?river { ?river ex:reaches ex:BlackSea } ORDER BY ?river"
        done = self.run_program(["./engines", "store", examples / "rivers.ttl", rules, query], env=environment)
        lines = support.rows(done.stdout)
        self.assertEqual(lines[:-3], [["derived", "9"]] + [
            ["row", f"<{EX}{river}>"] for river in ("Danube", "Inn", "Salzach", "Sava")])

        edges = [line.split(" ", 2) for line in self.cat("edges/srd.nt").splitlines()]
        ranks = pagerank({(source, rest[:-2]) for source, _, rest in edges if rest[0] == "<"})
        top = sorted(ranks, key=ranks.get, reverse=True)[:3]
        self.assertEqual(lines[-3:], [["rank", node, f"{ranks[node]:.6f}"] for node in top])

        done = self.run_program(["./engines", "other", examples / "rivers.ttl", "", "SELECT"],
                                env=environment, status=1)
        self.assertIn("engines: query:1:7: expected", done.stderr)
