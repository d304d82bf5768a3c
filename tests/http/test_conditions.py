"""What limits a request is honoured or refused, and never ignored."""

from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

from tests.http.support import EX, WRITER, Case, chain
from tests.mount.support import need_tool

GRAPH = f"/store?graph={EX}g"


def edge(number):
    return f"<{EX}a> <{EX}b> <{EX}n{number}> .\n"


class Limits(Case):
    def setUp(self):
        super().setUp()
        self.load()
        self.serve(writable=True)
        self.change("PUT", GRAPH, edge(0), {"If-None-Match": "*"}, 201)

    def change(self, method, target, body, fields=None, status=200):
        kind = "application/sparql-update" if target == "/sparql" else "text/turtle"
        return self.ask(method, target, body, {**WRITER, "Content-Type": kind, **(fields or {})}, status)

    def tag(self, accept="text/turtle"):
        return self.get(GRAPH, {"Accept": accept}).headers["ETag"]

    def test_conditions_on_every_kind_of_write(self):
        for number, (method, target, body) in enumerate([
                ("PUT", GRAPH, edge(1)), ("POST", GRAPH, edge(2)), ("PUT", "/store?default", edge(3)),
                ("POST", "/store", edge(4)), ("PUT", "/tree/updates/add/x.nt", edge(5)),
                ("PUT", "/tree/graphs/ex:g/updates/replace/x.nt", edge(6)),
                ("POST", "/sparql", f"INSERT DATA {{ {edge(7)} }}"), ("DELETE", GRAPH, None)]):
            old = self.tag()
            self.change("POST", GRAPH, edge(100 + number))
            tag = self.tag(("text/turtle", "application/n-triples", "application/ld+json")[number % 3])
            before = self.get("/store").text
            for name, value, status in [
                    ("If-None-Match", "*", 412), ("If-None-Match", tag, 412), ("If-Match", old, 412),
                    ("If-Match", '"other"', 412), ("If-Match", "", 412), ("If-Match", "W/" + tag, 412),
                    ("Content-Range", "bytes 0-9/99", 400),
                    ("If-Unmodified-Since", "Sat, 01 Jan 2000 00:00:00 GMT", 400)]:
                self.change(method, target, body, {name: value}, status)
            self.assertEqual(self.get("/store").text, before)
            self.change(method, target, body, {"If-Match": f"{old}, {tag}"}, 201 if target == "/store" else 200)
            self.assertNotEqual(self.get("/store").text, before)
        inbox = "/tree/graphs/ex:g/updates/add/x.nt"
        for target in (GRAPH, inbox):
            self.change("PUT", target, edge(0), {"If-Match": "*"}, 412)
        self.change("PUT", inbox, edge(0), {"If-None-Match": "*"})
        self.change("PUT", "/tree/queries/q.rq", "ASK {}", {"If-None-Match": "*"}, 400)

    def test_one_of_many_writers_wins(self):
        def race(target, fields):
            with ThreadPoolExecutor(8) as pool:
                codes = list(pool.map(lambda n: self.change("PUT", target, edge(n + 1), fields, None).status, range(8)))
            [winner] = [n for n, code in enumerate(codes) if code != 412]
            self.assertEqual(self.get(target, {"Accept": "application/n-triples"}).text, edge(winner + 1))
        race(GRAPH, {"If-Match": self.tag()})
        for number in range(3):
            race(f"{GRAPH}{number}", {"If-None-Match": "*"})

    def test_parameters_of_another_request(self):
        everything, before = "DELETE WHERE { ?s ?p ?o }", self.get("/store").text
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        for of_query, of_update in (("default-graph-uri", "using-graph-uri"), ("named-graph-uri", "using-named-graph-uri")):
            advice = f"an update takes {of_update}, not {of_query}\n"
            self.assertEqual(self.update(everything, 400, **{of_query: EX + "g"}).text, advice)
            body = urlencode({"update": everything, of_query: EX + "g"})
            self.assertEqual(self.change("POST", "/sparql", body, form, 400).text, advice)
            self.assertEqual(self.query("ASK {}", status=400, **{of_update: EX + "g"}).text,
                             f"a query takes {of_query}, not {of_update}\n")
        self.assertIn("'graph'", self.update(everything, 400, graph=EX + "g").text)
        self.update("INSERT DATA {}", **{"default-graph-uri": "", "format": "json"})
        for method, target in (("POST", f"/store?grph={EX}g"), ("POST", "/store?defualt"), ("GET", "/store?grph=a:g"),
                               ("PUT", "/tree/updates/add/x?graph=a:g"), ("GET", "/fragments?subjet=a:a")):
            self.assertIn("unknown parameter", self.change(method, target, edge(1), status=400).text)
        self.assertEqual(self.get("/store").text, before)

    def test_using_graph_uri_chooses_what_an_update_reads(self):
        self.update("INSERT { ?s ex:copy ?o } WHERE { ?s ?p ?o }", **{"using-graph-uri": EX + "g"})
        self.assertEqual(self.query("SELECT ?o { ?s ex:copy ?o }", format="txt").text.split(), ["?o", "ex:n0"])

    def test_an_update_sent_as_a_query(self):
        self.assertEqual(self.query("INSERT DATA { ex:a ex:b ex:c }", status=400).text,
                         "query:1:1: this is an update; POST it as update=, or as application/sparql-update\n")

    def test_curl_resumes_only_the_same_version(self):
        need_tool("curl")
        self.change("PUT", GRAPH, chain(100))
        curl = f"curl --silent --noproxy '*' -f -o graph.nt {self.url}tree/edges/srd.nt"
        start, resume = f"{curl} --etag-save tag --range 0-999", f'{curl} -C - -H "If-Match: $(cat tag)"'
        self.shell(f"{start} && {resume}")
        self.assertEqual((self.folder / "graph.nt").read_bytes(), self.get("/tree/edges/srd.nt").body)
        self.shell(start)
        self.change("POST", GRAPH, edge(1))
        self.assertEqual(self.shell(f"{resume} || echo $?"), "22\n")
        self.assertEqual((self.folder / "graph.nt").stat().st_size, 1000)
