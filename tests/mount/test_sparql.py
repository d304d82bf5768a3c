"""SPARQL as a user meets it: queries/ and updates/patch/ in a mount, and the command line."""

import errno
import json
import os
import signal
import subprocess
from xml.etree import ElementTree

from tests.mount import support

ROMANS = "SELECT ?who { ?who ex:livesIn ex:Rome } ORDER BY ?who"


def product(count):
    return " ".join(f"?s{i} ?p{i} ?o{i} ." for i in range(count))


class Mounted(support.Case):
    def setUp(self):
        super().setUp()
        self.load()
        self.queries = self.mount() / "queries"

    def answer(self, name, query=None):
        if query:
            (self.queries / name).with_suffix(".rq").write_text(query)
        return (self.queries / name).read_bytes().decode()

    def assert_fails(self, name, number):
        with self.assertRaises(OSError) as caught:
            self.answer(name)
        self.assertEqual(caught.exception.errno, number)

    def test_a_copied_query_has_an_answer_in_each_format(self):
        self.write("q.rq", ROMANS)
        self.assertEqual(self.shell("cp q.rq kg/queries/ && cat kg/queries/q.tsv"),
                         "?who\nex:Ada\nex:Eli\n")
        self.assertEqual(sorted(os.listdir(self.queries)), ["q.error", "q.plan", "q.rq", "q.tsv"])
        iris = ["http://example.org/Ada", "http://example.org/Eli"]
        self.assertEqual(self.answer("q.csv").split(), ["who", *iris])
        self.assertEqual(json.loads(self.answer("q.json"))["results"]["bindings"],
                         [{"who": {"type": "uri", "value": iri}} for iri in iris])
        self.assertEqual(
            [uri.text for uri in ElementTree.fromstring(self.answer("q.xml")).findall(".//{*}uri")],
            iris)
        self.assertIn("?who ex:livesIn ex:Rome  [2 edges]", self.answer("q.plan"))
        self.assertRegex(self.answer("q.analysis"), r"\[2 edges\].*\(2 rows, [0-9.]+ ms\)")
        self.assertEqual(self.answer("q.error"), "")
        self.assert_fails("q.nt", errno.EINVAL)
        self.assertEqual(self.answer("f.csv", "SELECT ('=1' AS ?v) {}"), "v\r\n'=1\r\n")
        self.assertEqual(self.answer("f.raw-csv"), "v\r\n=1\r\n")

    def test_an_answer_follows_the_graph_and_the_query_but_an_open_file_does_not(self):
        self.answer("q.tsv", ROMANS)
        with open(self.queries / "q.tsv") as before:
            self.shell("echo 'DELETE WHERE { ex:Ada ?p ?o }' > kg/updates/patch/ada.ru")
            self.assertEqual(self.answer("q.tsv"), "?who\nex:Eli\n")
            self.assertEqual(before.read(), "?who\nex:Ada\nex:Eli\n")
        self.assertEqual(self.answer("q.txt", "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"), "?n\n3\n")

    def test_a_bad_query_fails_to_open_and_says_why(self):
        for query, number, message in [
                ("SELECT *\n{ ?s ?p }", errno.EINVAL, "q.rq:2:9: expected a variable or a term"),
                ("ASK { SERVICE ?g {} }", errno.ENOTSUP, "q.rq:1:7: SERVICE is not supported"),
                ("ASK " + "{" * 100000, errno.E2BIG, "q.rq:1:69: brackets nest more than 64")]:
            self.assertIn(message, self.answer("q.error", query))
            self.assert_fails("q.tsv", number)
        self.assertEqual(self.answer("q.error", ROMANS), "")

    def test_the_longest_query_fits_the_daemons_stack(self):
        query = "ASK { " + "ex:Ada ex:knows ex:Eli . " * 2047 + "}"
        self.assertEqual(self.answer("q.tsv", query), "true\n")

    def test_constructed_edges_are_an_update(self):
        self.answer("q.nt", "CONSTRUCT { ?b ex:knownBy ?a } { ?a ex:knows ?b }")
        self.shell("cp kg/queries/q.tsv kg/updates/add/")
        self.assertEqual(self.shell("cat kg/relations/ex:knownBy/count"), "2\n")

    def test_a_large_answer_is_whole(self):
        text = self.answer("q.tsv", f"SELECT * {{ {product(5)} }}")
        self.assertGreater(len(text), 4 << 20)
        self.assertEqual(len(set(text.splitlines())), 1 + 8 ** 5)

    def test_an_endless_query_holds_up_nobody_and_stops_on_a_signal(self):
        (self.queries / "q.rq").write_text(f"SELECT (COUNT(*) AS ?n) {{ {product(20)} }}")

        def ticks():
            with open(f"/proc/{self.daemons['kg'].pid}/stat") as stat:
                return int(stat.read().rsplit(")")[-1].split()[11])
        start = ticks()
        with subprocess.Popen(["cat", self.queries / "q.tsv"]) as reader:
            try:
                support.wait_until(lambda: ticks() > start + 5, "the query runs")
                self.shell("echo 'ex:Bob ex:livesIn ex:Rome' > kg/updates/add/bob")
                self.assertEqual(self.answer("r.tsv", ROMANS), "?who\nex:Ada\nex:Bob\nex:Eli\n")
            finally:
                reader.terminate()
            self.assertEqual(reader.wait(support.PATIENCE), -signal.SIGTERM)

    def test_an_update_is_one_version_or_none(self):
        version = self.shell("grep ^version kg/stats | cut -f2")
        self.write("good", "# no extension\nINSERT DATA { ex:a ex:b 1 } ;\n"
                           "DELETE { ?s ex:age ?a } INSERT { ?s ex:age ?b } "
                           "WHERE { ?s ex:age ?a BIND (?a + 1 AS ?b) }")
        self.write("bad.ru", "INSERT DATA { ex:c ex:d 2 } ;\nDELETE { ex:a }")
        self.shell("cp good kg/updates/patch/; cp bad.ru kg/updates/patch/ || true")
        good, bad = self.log()[-2:]
        self.assertEqual((good[3:6], bad[3]), (["applied", "2", "1"], "rejected"))
        self.assertIn("bad.ru:2:15: expected a predicate", bad[6])
        self.assertEqual(int(self.shell("grep ^version kg/stats | cut -f2")), int(version) + 1)
        self.assertEqual(self.answer("q.txt", "SELECT ?o { ?s ex:age|ex:d ?o }"), "?o\n37\n")


class CommandLine(support.Case):
    def setUp(self):
        super().setUp()
        self.load()

    def test_a_query_comes_from_a_file_an_option_or_standard_input(self):
        for words in [self.write("q.rq", ROMANS)], ["-e", ROMANS], ["-"]:
            self.assertEqual(self.kgfs("query", "store", *words, stdin=ROMANS).stdout,
                             "?who\nex:Ada\nex:Eli\n")
        self.assertIn("order by ?who\n", self.kgfs("query", "--explain", "store", "q.rq").stdout)
        raw = self.kgfs("query", "store", "-e", "SELECT ('=1' AS ?v) {}", "--format=csv", "--raw")
        self.assertEqual(raw.stdout, "v\n=1\n")

    def test_wrong_usage_and_failures_differ(self):
        self.write("q.rq", "ASK {")
        table = f"{{ SELECT * {{ {product(9)} }} }}"
        for words, status, message in [
                ([], 2, "either as a FILE or with -e"),
                (["q.rq", "-e", ROMANS], 2, "either as a FILE or with -e"),
                (["q.rq", "--format", "yaml"], 2, "--format takes"),
                (["q.rq", "--format", "json", "--raw"], 2, "--raw needs"),
                (["q.rq", "--memory", "lots"], 2, "--memory takes"),
                (["q.rq"], 1, "q.rq:1:6: expected"),
                (["absent.rq"], 1, "cannot read absent.rq"),
                (["-e", f"ASK {{ {table} {table} }}", "--memory", "2M"], 1, "more than its 2 MiB")]:
            done = self.kgfs("query", "store", *words, status=status)
            self.assertIn(message, done.stderr)
            self.assertEqual(done.stdout, "")

    def test_patch_takes_an_update_from_a_file_or_a_pipe(self):
        self.kgfs("patch", "store", self.write("u.ru", "INSERT DATA { ex:a ex:new 1 }"))
        self.kgfs("patch", "store", "-", stdin="INSERT DATA { ex:a ex:new 2 }")
        self.kgfs("patch", "store", "-", stdin="A <x:a> <http://example.org/new> 3 .")
        self.assertEqual(self.cat("relations/ex:new/count"), "3\n")
