"""Seeded random queries and updates, against the naive evaluator.

KGFS_RANDOM_QUERIES and KGFS_RANDOM_SEED give a longer or another run."""

import datetime
import json
import os
import random
import re
from collections import defaultdict

from tests.mount import naive_expressions as pools
from tests.mount import naive_sparql, naive_values, support
from tests.mount.naive_values import Undecided, typed

QUERIES = int(os.environ.get("KGFS_RANDOM_QUERIES", "32" if support.is_sanitized() else "80"))  # for each store
SEED = int(os.environ.get("KGFS_RANDOM_SEED", "0"))
UNNAMED = "<urn:kgfs:default>"


def many_values(count):
    """Columns of one type each, as a table has them."""
    days = [datetime.date(2019, 1, 1) + datetime.timedelta(3 * i) for i in range(count)]
    return {"i": [typed(7 * i - 50, "integer") for i in range(count)],
            "d": [typed(f"{i / 4:.2f}", "decimal") for i in range(count)],
            "w": [typed(f"{day}T0{day.day % 10}:00:00Z", "dateTime") for day in days],
            "l": [f'"{"ab"[i % 2]}{i // 3}"{("", "@en", "@fr")[i % 3]}' for i in range(count)]}


def term_of(cell):
    """From the W3C's JSON, which unlike its TSV can hold plain labels."""
    if cell["type"] == "uri":
        return f"<{cell['value']}>"
    return f'"{cell["value"]}"' + f"^^<{cell.get('datatype')}>" * ("datatype" in cell)


def shortened(text):
    return re.sub(f"<{naive_values.XSD}(\\w+)>", r"xsd:\1", text)


def spilling_cases(rows):
    """Queries on those rows, each with its solutions and its order."""
    yield "SELECT * {} ORDER BY DESC(?x) ?y ?a", rows, [
        (pools.variable("?x"), True), (pools.variable("?y"), False), (pools.variable("?a"), False)]
    groups = defaultdict(list)
    for row in rows:
        groups[row["?a"], row["?b"], row["?y"]].append(row["?x"])
    keys = [dict(zip(("?a", "?b", "?y"), key)) for key in groups]
    yield "SELECT DISTINCT ?a ?b ?y {}", keys, []
    yield "SELECT ?a ?b ?y (COUNT(DISTINCT ?x) AS ?n) {} GROUP BY ?a ?b ?y", [
        {**key, "?n": typed(len(set(terms)), "integer")} for key, terms in zip(keys, groups.values())], []


class RandomSparql(support.Case):
    def start(self, seed, *options, plain=False, literals=True, graphs=False, deltas=True, nodes=5, edges=70):
        self.random = random.Random(seed + 100 * SEED)
        self.plain, self.literals, self.strict = plain, literals and not plain, False
        spell = ("<{}>" if plain else "<http://e/{}>").format
        terms = [spell(name) for name in ("absent", "p", *(f"n{i}" for i in range(nodes)))]
        ranges = {"p": terms, "q": terms}
        if self.literals:
            mixed = pools.NUMBERS + pools.TIMES + pools.TEXTS + pools.OTHERS + terms[:3]
            ranges.update(n=pools.NUMBERS, t=pools.TIMES, s=pools.TEXTS, m=mixed)
            ranges.update(many_values(nodes // 2) if nodes > 100 else {})
        self.vocabulary = naive_sparql.Vocabulary(
            terms, {spell(name): each for name, each in ranges.items()},
            [spell(name) for name in ("g1", "g2", "n1", "no-graph") if graphs])
        self.quads = self.random_quads(edges if self.literals or graphs else 20)
        self.name = "graph.tsv" if plain else "graph.nq"
        self.load(self.lines(self.quads), *options, name=self.name)
        for command in ["remove", "add", "add", "remove", "add"] * deltas:
            self.change(command, len(self.quads) // 8)
        self.assertEqual("deltas\t0\n" not in self.cat("stats"), deltas)

    def change(self, command, count):
        change = self.random_quads(count) if command == "add" else set(
            self.random.sample(sorted(self.quads, key=str), count))
        self.kgfs(command, "store", self.write(self.name, self.lines(change)), "--no-upkeep")
        self.quads = (self.quads | change if command == "add" else
                      naive_sparql.without(self.quads, change, False))

    def random_quads(self, count):
        """The first node and the last graph are never used. Some edges are in several graphs."""
        choose, (nodes, ranges, graphs) = self.random.choice, self.vocabulary
        relations = [*ranges, *list(ranges)[:2]]
        edges = [(choose(nodes[1:]), relation, choose(ranges[relation][ranges[relation] is nodes:]))
                 for _ in range(count) for relation in [choose(relations)]]
        return {(*edge, choose([None, *graphs[:-1]])) for edge in edges for _ in range(choose([1, 1, 2]))}

    def lines(self, quads):
        quads = sorted(quads, key=str)
        if self.plain:
            return "".join("\t".join(term[1:-1] for term in quad[:3]) + "\n" for quad in quads)
        return "".join(" ".join(filter(None, quad)) + " .\n" for quad in quads)

    def make(self, what):
        """A query or an operation whose outcome the naive evaluator can tell."""
        while True:
            try:
                return what(naive_sparql.Maker(self.random, self.vocabulary, self.literals), self.quads,
                            self.strict)
            except Undecided:
                continue

    def select(self, query, *options):
        form = ["json"] if self.plain else ["tsv", "--raw"]
        output = self.kgfs("query", "store", "-e", query, "--format", *form,
                           *["--strict"] * self.strict, *options).stdout
        if self.plain:
            return [{f"?{name}": term_of(cell) for name, cell in row.items()}
                    for row in json.loads(output)["results"]["bindings"]]
        names, *rows = support.rows(output)
        return [{name: term for name, term in zip(names, row) if term} for row in rows]

    def check_queries(self, count, *options):
        faults, answered = [], 0
        for _ in range(count):
            self.strict = self.random.random() < 0.15
            query, answer = self.make(naive_sparql.Maker.query)
            try:
                fault = answer.fault(self.select(query, *options))
            except AssertionError as failure:
                fault = str(failure).rpartition("]: ")[2]
            if fault:
                faults.append(f"{'strict: ' * self.strict}{query}\n    {fault}")
            answered += bool(answer.rows)
        self.assertFalse(len(faults), "\n" + "\n".join(map(shortened, sorted(faults, key=len)[:5])))
        self.assertGreater(answered, count / 3)

    def test_a_new_store(self):
        self.start(1, deltas=False)
        self.check_queries(QUERIES)

    def test_deltas_pending(self):
        self.start(2)
        self.check_queries(QUERIES)

    def test_merged_deltas(self):
        self.start(6, nodes=60, edges=700)
        self.kgfs("merge", "store")
        self.check_queries(QUERIES)

    def test_relations_long_enough_to_seek_in(self):
        self.start(10, nodes=60, edges=700, deltas=SEED % 2 == 0, graphs=SEED % 3 == 1)
        self.check_queries(QUERIES)

    def test_separate_ids(self):
        self.start(3, "--ids", "separate", literals=False)
        self.check_queries(QUERIES)

    def test_plain_labels(self):
        self.start(4, plain=True)
        self.check_queries(QUERIES)

    def test_named_graphs(self):
        self.start(7, graphs=True)
        self.check_queries(QUERIES)

    def test_many_batches_on_several_threads(self):
        self.start(8, nodes=800, edges=9000, deltas=SEED % 2 == 0, graphs=SEED % 3 == 2)
        self.check_queries(QUERIES // 4, "--threads", "4")

    def test_sorts_and_groups_that_spill(self):
        self.start(11, nodes=170, edges=2000)
        scope = naive_sparql.scope_of(self.quads, False)
        columns = [self.random.sample(scope.edges.having[1, f"<http://e/{name}>"], 130) for name in "ml"]
        rows = [{"?a": a, "?x": x, "?b": b, "?y": y} for a, _, x in columns[0] for b, _, y in columns[1]]
        pattern = " ".join(f"VALUES ({names}) {{ {' '.join(f'({s} {d})' for s, _, d in column)} }}"
                           for names, column in zip(("?a ?x", "?b ?y"), columns))
        for clauses, wanted, order in spilling_cases(rows):
            query = clauses.replace("{}", f"{{ {pattern} }}")
            answer = naive_sparql.Answer(list(wanted[0]), wanted, order, slice(None),
                                         scope._replace(spend=list))
            options = "--memory", "1M", "--threads", "2"
            self.assertIsNone(answer.fault(self.select(query, *options)), clauses)
            without_disk = self.kgfs("query", "store", "-e", query, *options, status=1,
                                     env=dict(os.environ, TMPDIR="missing"))
            self.assertIn("missing", without_disk.stderr, "it did not spill")

    def data_operation(self):
        adds = len(self.quads) < 60
        change = self.random_quads(20) if adds else set(self.random.sample(sorted(self.quads, key=str), 8))
        self.quads = self.quads | change if adds else naive_sparql.without(self.quads, change, self.strict)
        blocks = (f"GRAPH {quad[3]} {{ {' '.join(quad[:3])} }}" if quad[3] else " ".join(quad[:3])
                  for quad in sorted(change, key=str))
        return f"{'INSERT' if adds else 'DELETE'} DATA {{ {' . '.join(blocks)} }}"

    def operation(self):
        if len(self.quads) < 30 or self.random.random() < 0.25:
            return self.data_operation()
        text, quads = self.make(naive_sparql.Maker.operation)
        if len(quads) > 300:
            return self.operation()
        self.quads = quads
        return text

    def check_updates(self):
        everything = f"SELECT * {{ {{ GRAPH ?g {{ ?s ?r ?d }} }} UNION {{ GRAPH {UNNAMED} {{ ?s ?r ?d }} }} }}"
        for _ in range(QUERIES // 8):
            self.strict = self.random.random() < 0.3
            update = " ;\n".join(self.operation() for _ in range(8))
            self.kgfs("patch", "store", self.write("change.ru", update), *["--strict"] * self.strict)
            quads = [tuple(map(row.get, ("?s", "?r", "?d", "?g"))) for row in self.select(everything)]
            self.assertEqual(set(quads), self.quads, f"{'strict: ' * self.strict}{update}")

    def test_each_operation_of_an_update_sees_those_before_it(self):
        self.start(5, "--ids", "separate")
        self.check_updates()

    def test_updates_of_named_graphs(self):
        self.start(9, graphs=True)
        self.check_updates()
