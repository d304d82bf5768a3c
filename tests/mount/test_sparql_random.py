"""Seeded random queries and updates, against the naive evaluator."""

import os
import random
from collections import Counter

from tests.mount import naive_sparql, support

QUERIES = int(os.environ.get("KGFS_RANDOM_QUERIES", "80"))  # for each kind of store


class RandomSparql(support.Case):
    def start(self, seed, *options, plain=False, deltas=True):
        self.random = random.Random(seed)
        self.plain = plain
        spell = ("<{}>" if plain else "<http://e/{}/>").format
        self.relations = [spell(name) for name in ("p", "q", "r")]
        self.terms = [spell(name) for name in ("n1", "n2", "n3", "n4", "n5", "p", "absent")]
        self.edges = self.random_edges(30)
        name = "graph.tsv" if plain else "graph.nt"
        self.load(self.lines(self.edges), *options, name=name)
        for command, count in [("remove", 25), ("add", 8)] * deltas:
            change = self.random_edges(count)
            self.kgfs(command, "store", self.write(name, self.lines(change)), "--no-upkeep")
            self.edges = self.edges | change if command == "add" else self.edges - change
        self.assertEqual("deltas\t0\n" not in self.cat("stats"), deltas)

    def random_edges(self, count):
        choose = self.random.choice
        return {(choose(self.terms[:-1]), choose(self.relations), choose(self.terms[:-1]))
                for _ in range(count)}

    def lines(self, edges):
        if self.plain:
            return "".join("\t".join(term[1:-1] for term in edge) + "\n" for edge in sorted(edges))
        return "".join(" ".join(edge) + " .\n" for edge in sorted(edges))

    def maker(self):
        return naive_sparql.Maker(self.random, sorted(self.edges), self.terms, self.relations)

    def select(self, query):
        lines = self.kgfs("query", "store", "-e", query, "--format", "csv").stdout.split("\n")
        return Counter(
            tuple(cell if not cell or cell.isdigit() else f"<{cell}>" for cell in line.split(","))
            for line in lines[1:-1])

    def check_queries(self):
        answered = 0
        for _ in range(QUERIES):
            query, wanted = self.maker().query()
            self.assertEqual(self.select(query), wanted, query)
            answered += bool(wanted)
        self.assertGreater(answered, QUERIES / 3)

    def test_a_new_store(self):
        self.start(1, deltas=False)
        self.check_queries()

    def test_deltas_pending(self):
        self.start(2)
        self.check_queries()

    def test_separate_ids(self):
        self.start(3, "--ids", "separate")
        self.check_queries()

    def test_plain_labels(self):
        self.start(4, plain=True)
        self.check_queries()

    def operation(self):
        """Applies a random operation to `self.edges`, and returns its text."""
        if len(self.edges) < 12 or self.random.random() < 0.3:
            word = "INSERT" if len(self.edges) < 20 else "DELETE"
            change = self.random_edges(12)
            self.edges = self.edges | change if word == "INSERT" else self.edges - change
            return f"{word} DATA {{ {' . '.join(map(' '.join, sorted(change)))} }}"
        maker = self.maker()
        pattern = maker.group(1)
        try:
            rows = pattern.solve({})
        except naive_sparql.TooLarge:
            return self.operation()
        templates = [maker.triple().text[:-2] for _ in range(2)]
        removed, added = (
            {edge for row in rows for edge in [tuple(row.get(t, t) for t in template.split())]
             if all(term[0] != "?" for term in edge)} for template in templates)
        self.edges = self.edges - removed | added
        return f"DELETE {{ {templates[0]} }} INSERT {{ {templates[1]} }} WHERE {pattern.text}"

    def test_each_operation_of_an_update_sees_those_before_it(self):
        self.start(5, "--ids", "separate")
        for _ in range(QUERIES // 8):
            update = " ;\n".join(self.operation() for _ in range(6))
            self.kgfs("patch", "store", self.write("change.ru", update))
            self.assertEqual(self.select("SELECT * { ?s ?r ?d }"), Counter(self.edges), update)
