"""/store and /fragments, and the datasets of /sparql."""

import random

from tests.http.support import EX, WRITER, Case, chain
from tests.mount.support import need_tool
from tests.suites import rdf


class GraphStore(Case):
    def setUp(self):
        super().setUp()
        self.load()
        self.serve(writable=True)

    def change(self, method, target, body=None, type="text/turtle", status=200):
        return self.ask(method, target, body, {**WRITER, "Content-Type": type}, status)

    def test_graphs_stay_apart(self):
        one, two = f"/store?graph={EX}one", f"/store?graph={EX}two"
        self.change("PUT", one, "<a> <b> 1, 2 .", status=201)
        self.change("POST", two, "<a> <b> 2, 3 .", status=201)
        self.assertEqual(self.change("PUT", one, "<a> <b> 4 .").json(), {"added": 1, "removed": 2, "notices": []})
        numbers = "SELECT ?n { ex:a ex:b ?n } ORDER BY ?n"
        self.assertEqual(self.query(numbers, format="txt").text.split(), ["?n", "2", "3", "4"])
        self.assertEqual(self.query(numbers, format="txt", **{"default-graph-uri": EX + "two"}).text.split(),
                         ["?n", "2", "3"])
        self.assertRegex(self.change("PUT", two, "<a> <b> 5 . <a> .", status=400).text, "^body.ttl:1:")
        self.assertEqual(len(self.get(two).text.splitlines()), 2)
        self.change("DELETE", two)
        self.assertIn("no graph", self.get(two, status=404).text)
        self.assertEqual(len(self.get("/store?default").text.splitlines()), 8)

    def test_the_whole_store_in_and_out(self):
        quad = f"<{EX}a> <{EX}b> <{EX}c> <{EX}g> .\n"
        self.change("POST", "/store", quad, "application/n-quads")
        self.assertIn(quad, self.get("/store").text)
        for method in ("PUT", "DELETE"):
            self.assertIn("name the graph", self.change(method, "/store", "", status=400).text)
        self.change("PUT", "/store?default", "", "image/png", 415)
        self.get("/store?graph=relative", status=400)

    def test_a_large_graph_in_another_syntax(self):
        self.write("chain.nt", chain(4000))
        self.change("PUT", "/store/chain", chain(4000), "application/n-triples", 201)
        self.write("back.rdf", self.get(f"/store?graph={self.url}store/chain", {"Accept": "application/rdf+xml"}).body)
        self.kgfs("diff", "chain.nt", "back.rdf")

    def test_a_form_of_files_in_any_pieces(self):
        parts = [("Content-Type: text/turtle", "<a> <b> '''\r\n--boundar''' ."),
                 ('Content-Disposition: form-data; name="f"; filename="../x.jsonld"',
                  f'{{"@id": "{EX}a", "{EX}b": 2}}')]
        body = "".join(f"--boundary\r\n{head}\r\n\r\n{text}\r\n" for head, text in parts).encode()
        form, draw = 'multipart/form-data; boundary="boundary"', random.Random(2)
        for number, most in enumerate((1, 5, 40, 1000)):
            rest, pieces = body + b"--boundary--\r\n", []
            while rest:
                pieces.append(rest[:draw.randint(1, most)])
                rest = rest[len(pieces[-1]):]
            self.change("POST", f"/store?graph={EX}{number}", iter(pieces), form, 201)
            self.assertCountEqual(
                [rdf.value(triple[2]) for triple in rdf.read_turtle(self.get(f"/store?graph={EX}{number}").text, EX)],
                ["\r\n--boundar", "2"])
        self.assertIn("last boundary", self.change("POST", "/store?default", body, form, 400).text)

    def test_curl_uploads_files(self):
        need_tool("curl")
        self.write("chain.nt", chain(3000))
        curl = f"curl --silent --fail --noproxy '*' -H 'Authorization: {WRITER['Authorization']}'"
        self.assertIn('"added": 3000', self.shell(f"{curl} -T chain.nt '{self.url}store?graph={EX}put'"))
        self.assertIn('"added": 3008', self.shell(f"{curl} -F a=@chain.nt -F b=@graph.ttl {self.url}store/form"))


class Fragments(Case):
    def fragment(self, target, **parameters):
        """Its edges, and the values of its metadata by their last words."""
        text = self.get(target, {"Accept": "application/n-quads"}, **parameters).text
        mark, lines = f" <{self.url}fragments#metadata> .", text.splitlines()
        edges = rdf.read_turtle("\n".join(line for line in lines if not line.endswith(mark)), EX)
        about = rdf.read_turtle("\n".join(line.replace(mark, " .") for line in lines if line.endswith(mark)), EX)
        return edges, {relation[1:-1].split("#")[-1]: rdf.value(value) for _, relation, value in about}

    def test_pages_hold_each_match_once(self):
        draw = random.Random(3)
        values = [f"<{EX}n{i}>" for i in range(3)] + ['"a \\"b\\"\\n&c"', '"chat"@fr', f'"1"^^<{rdf.XSD}integer>']
        triples = {(f"<{EX}n{draw.randrange(90)}>", f"<{EX}r{draw.randrange(2)}>", draw.choice(values))
                   for _ in range(700)}
        self.load("".join(" ".join(triple) + " .\n" for triple in triples), name="random.nt")
        self.serve()

        def explicit(term):
            if term.startswith("<"):
                return rdf.value(term)
            return f'"{rdf.value(term)}"' + term[term.rindex('"') + 1:].replace("<", "").replace(">", "")
        patterns = [(None, None, value) for value in values + [f"<{EX}absent>"]]
        patterns += [tuple(term if mask >> field & 1 else None for field, term in enumerate(min(triples)))
                     for mask in range(8)]
        for pattern in patterns:
            expected = [triple for triple in triples if all(a in (None, b) for a, b in zip(pattern, triple))]
            found, about = self.fragment("/fragments", **{
                name: explicit(term) if term else "?" + name
                for name, term in zip(("subject", "predicate", "object"), pattern)})
            while "next" in about:
                more, about = self.fragment(about["next"][len(self.url) - 1:])
                self.assertTrue(more and about["previous"])
                found += more
            self.assertCountEqual(found, expected, pattern)
            self.assertEqual((about["totalItems"], about["triples"]), (str(len(expected)),) * 2)

    def test_a_blank_node_can_be_asked_for(self):
        self.load(f"<{EX}a> <{EX}has> [ <{EX}size> 3 ] .")
        self.serve()
        [(_, _, blank)], _ = self.fragment("/fragments", subject=EX + "a")
        self.assertRegex(blank, f"^<{self.url}.well-known/genid/")
        self.assertEqual([edge[1] for edge in self.fragment("/fragments", subject=rdf.value(blank))[0]], [f"<{EX}size>"])
        self.assertEqual(self.fragment("/fragments", page=9)[0], [])
        for wrong in ({"page": 0}, {"page": "x"}, {"object": '"open'}, {"subject": "a b"}):
            self.get("/fragments", status=400, **wrong)
