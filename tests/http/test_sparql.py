"""/sparql: queries, updates, formats, and answers that stream."""

import http.client
import json
from urllib.parse import urlencode
from xml.etree import ElementTree

from tests.http.support import ENDLESS, EX, TOKEN, TORRENT, WRITER, Case, chain
from tests.mount.support import need_tool, wait_until
from tests.suites import rdf

ROMANS = "SELECT ?who { ?who ex:livesIn ex:Rome } ORDER BY ?who"
ODD = rf'''<{EX}a> <{EX}says> "<b> & \"x\"\r\n\tü"@en-gb .
<{EX}a?x=1&y=2> <{EX}ns#2nd.part> "1"^^<{EX}unit> .
_:1 <{EX}says> <{EX}a> .
'''


class Queries(Case):
    def test_curl_reads_and_writes(self):
        need_tool("curl")
        self.load()
        self.serve(writable=True)
        curl = f"curl --silent --fail --noproxy '*' -H 'Accept: text/csv' {self.url}sparql"
        romans = f"who\n{EX}Ada\n{EX}Eli\n"
        for way in (f"--get --data-urlencode 'query={ROMANS}'", f"--data-urlencode 'query={ROMANS}'",
                    f"-H 'Content-Type: application/sparql-query' --data-binary '{ROMANS}'"):
            self.assertEqual(self.shell(f"{curl} {way}"), romans)
        outcome = self.shell(f"{curl} --oauth2-bearer {TOKEN} --data-urlencode "
                             "'update=INSERT DATA { ex:Zoë ex:livesIn ex:Rome }'")
        self.assertEqual(json.loads(outcome), {"added": 1, "removed": 0, "notices": []})
        self.assertEqual(self.shell(f"{curl} --data-urlencode 'query={ROMANS}'"), f"{romans}{EX}Zoë\n")

    def test_formats_are_those_of_the_command(self):
        self.load()
        self.serve()
        for accept, options in [("application/sparql-results+json", "json"),
                                ("application/sparql-results+xml", "xml"), ("text/plain", "tsv"),
                                ("text/csv", "csv --raw"), ("text/tab-separated-values", "tsv --raw")]:
            reply = self.query(ROMANS, accept)
            self.assertEqual(reply.type, accept)
            self.assertEqual(reply.text.replace("\r\n", "\n"),
                             self.kgfs("query", "store", "-e", ROMANS, "--format", *options.split()).stdout)
        self.assertEqual(self.query(ROMANS, format="names").text, "?who\nAda\nEli\n")
        self.assertIn("ex:livesIn", self.query(ROMANS, format="plan").text)

    def test_negotiation(self):
        self.load()
        self.serve()
        graph = "DESCRIBE ex:Eli"
        for text, accept, chosen in [
                (ROMANS, "", "application/sparql-results+json"),
                (ROMANS, "*/*, text/csv", "text/csv"),
                (ROMANS, "text/csv;q=0.2, application/sparql-results+xml; q=.9", "application/sparql-results+xml"),
                (ROMANS, "text/*, text/csv;q=0", "text/tab-separated-values"),
                (graph, "*/*", "text/turtle"),
                (graph, "application/sparql-results+xml, application/rdf+xml", "application/rdf+xml")]:
            self.assertEqual(self.query(text, accept).type, chosen, accept)
        self.assertIn("text/turtle", self.query(graph, "application/sparql-results+json", 406).text)
        self.assertIn("json xml csv", self.query(ROMANS, "*/*", 406, format="yaml").text)

    def test_graphs_in_each_syntax(self):
        self.load(ODD, name="odd.nt")
        self.serve()
        everything = "CONSTRUCT WHERE { ?s ?p ?o }"
        for accept, name in [("application/rdf+xml", "back.rdf"), ("application/ld+json", "back.jsonld"),
                             ("text/turtle", "back.ttl")]:
            self.write(name, self.query(everything, accept).body)
            self.kgfs("diff", "store", name)
        nothing = "CONSTRUCT WHERE { ?s ?s ?s }"
        self.assertEqual(self.query(nothing, "application/ld+json").json(), [])
        self.assertEqual(len(ElementTree.fromstring(self.query(nothing, "application/rdf+xml").body)), 0)
        for triple in (f"<{EX}a> <{EX}1> 1", f'<{EX}a> <{EX}p> "\\u0001"', f"<{EX}a> rdf:li 1"):
            self.assertIn("ask for text/turtle",
                          self.query(f"CONSTRUCT {{ {triple} }} {{}}", "application/rdf+xml", 400).text)

    def test_plain_labels(self):
        self.load("Ada\tlikes\tNew York\n", name="plain.tsv")
        self.serve()
        self.assertEqual(self.query("SELECT ?x { <Ada> <likes> ?x }", "text/csv").text, "x\r\nNew York\r\n")
        self.assertEqual(self.query("DESCRIBE <Ada>", "*/*").text, "Ada\tlikes\tNew York\n")
        self.assertIn("--base", self.get("/fragments", status=406).text)

    def test_faults_name_their_cause(self):
        self.load()
        self.serve(writable=True)
        self.assertRegex(self.query("SELECT * {\n ?a ?b }", status=400).text, "^query:2:8: expected")
        self.assertRegex(self.update("INSERT DATA { ex:a }", 400).text, "^update:1:20: expected")
        self.assertIn("hex digits", self.get("/sparql?query=100%", status=400).text)
        self.assertIn("only one", self.query(["ASK {}", "ASK {}"], status=400).text)
        self.assertIn("absolute IRI", self.query("ASK {}", status=400, **{"default-graph-uri": "a b"}).text)
        self.query("ASK " + "{" * 100 + "}" * 100, status=400)
        self.get("/sparql?query=ASK%20%7B%FF%7D", status=400)
        self.assertIn("by POST", self.get("/sparql", WRITER, 400, update="CLEAR ALL").text)
        self.assertEqual(self.ask("PUT", "/sparql", status=405).headers["Allow"], "GET, HEAD, POST, OPTIONS")
        self.ask("POST", "/sparql", "ASK {}", {"Content-Type": "text/plain"}, 415)
        self.assertEqual(self.get("/tree/edges/count").text, "8\n")

    def test_notices_on_request(self):
        self.load()
        self.serve()
        mistyped = "SELECT * { ?s ex:livesin ?o }"
        self.assertIn("livesIn", self.query(mistyped, notices="").headers["Kgfs-Notices"])
        self.assertNotIn("Kgfs-Notices", self.query(mistyped).headers)

    def test_description(self):
        self.load()
        self.serve()
        triples = rdf.read_turtle(self.get("/sparql").text, self.url)
        sd = "http://www.w3.org/ns/sparql-service-description#"
        service = f"<{self.url}sparql>"
        self.assertIn((service, f"<{sd}endpoint>", service), triples)
        self.assertEqual([value for _, relation, value in triples if relation == f"<{sd}supportedLanguage>"],
                         [f"<{sd}SPARQL11Query>"])
        self.assertEqual(self.get("/sparql", {"Accept": "text/html,*/*;q=0.8"}, 303).headers["Location"],
                         "./#/query")


class Streams(Case):
    PAIRS = "SELECT ?a ?b { ?a ?p ?x . ?b ?q ?y }"

    def setUp(self):
        super().setUp()
        self.load(chain(300), name="chain.nt")

    def test_a_large_answer_arrives_whole_on_a_connection_that_goes_on(self):
        self.serve()
        connection = self.connect()
        for _ in range(2):
            connection.request("GET", "/sparql?" + urlencode({"query": self.PAIRS, "format": "csv"}))
            self.assertCountEqual(connection.getresponse().read().decode().split()[1:],
                                  [f"{EX}n{a},{EX}n{b}" for a in range(300) for b in range(300)])

    def test_an_old_client_gets_a_length(self):
        self.serve()
        target = "/sparql?" + urlencode({"query": self.PAIRS, "format": "csv"})
        reply = self.reply_on(self.send(f"GET {target} HTTP/1.0\r\n\r\n"))
        self.assertEqual(int(reply.headers["Content-Length"]), len(reply.body))
        self.assertEqual(reply.body.count(b"\n"), 90001)

    def test_a_failure_midway_cannot_pass_for_the_end(self):
        self.serve()
        connection = self.connect()
        connection.request("GET", "/sparql?" + urlencode({"query": TORRENT}), headers={"Connection": "close"})
        response = connection.getresponse()
        self.assertEqual(response.status, 200)
        self.assertIn(b'"bindings"', response.read(1000))
        self.server.terminate()
        with self.assertRaises((http.client.IncompleteRead, ConnectionError)):
            response.read()

    def test_a_cut_answer_says_why(self):
        self.serve("--timeout", "1")
        client = self.start_query(TORRENT)
        wait_until(lambda: self.jobs() == ["query"], "the query runs")
        wait_until(lambda: not self.jobs(), "its time is up")
        try:
            reply = self.reply_on(client)
            self.assertEqual(reply.status, 503, "only a very slow machine writes nothing in time")
        except http.client.IncompleteRead as cut:
            self.assertRegex(cut.partial[-200:].decode(), "kgfs: this answer is incomplete: .* more than 1 s")

    def test_the_limit_on_time(self):
        self.serve("--timeout", "0.2")
        self.assertIn("more than 0.2 s", self.query(ENDLESS, status=503).text)
        self.assertEqual(self.metrics()["kgfs_http_timeouts_total"], 1)

    def test_a_client_that_leaves_cancels_its_job(self):
        self.serve("--timeout", "0")
        for text in (ENDLESS, TORRENT):
            client = self.start_query(text)
            wait_until(lambda: self.jobs() == ["query"], "the query runs")
            self.assertEqual(self.query("ASK { ?s ?p ?o }").text, "true\n")
            client.close()
            wait_until(lambda: not self.jobs(), "the query is cancelled")

    def test_head_stops_its_job(self):
        self.serve("--timeout", "0")
        self.assertEqual(self.ask("HEAD", "/sparql", query=TORRENT).body, b"")
        wait_until(lambda: not self.jobs(), "the query is cancelled")
