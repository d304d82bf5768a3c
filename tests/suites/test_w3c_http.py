"""The W3C's tests of the SPARQL 1.1 Protocol and the Graph Store Protocol."""

import re
from http import HTTPStatus
from xml.etree import ElementTree

from tests.http.support import WRITER, Case
from tests.suites import manifest, rdf
from tests.suites.manifest import Graph, data_path, path_of

manifest.PREFIXES.update(ht="http://www.w3.org/2011/http#", cnt="http://www.w3.org/2011/content#",
                         rdfs="http://www.w3.org/2000/01/rdf-schema#")

RESULT_TYPES = {"application/sparql-results+json", "application/sparql-results+xml"}
MEDIA_TYPES = {"boolean": RESULT_TYPES, "tabular": RESULT_TYPES | {"text/csv", "text/tab-separated-values"},
               "RDF": {"application/rdf+xml", "text/turtle", "application/n-triples"}}
HOST = "www.example"


def status_names(code):
    return {f"StatusCode{code // 100}xx", HTTPStatus(code).phrase.replace(" ", "")}


def headers_of(tests, message):
    return {rdf.value(tests.one(field, "ht:fieldName")): rdf.value(tests.one(field, "ht:fieldValue"))
            for field in tests.items(tests.one(message, "ht:headers"))}


def body_of(tests, message):
    body = tests.one(message, "ht:body")
    return body and rdf.value(tests.one(body, "cnt:chars")).encode(
        rdf.value(tests.one(body, "cnt:characterEncoding") or '"UTF-8"'))


class Protocols(Case):
    def setUp(self):
        super().setUp()
        self.load("", name="empty.nt")
        self.serve("--strict", "--allow-host", HOST, writable=True)

    def check(self, tests, expected, reply):
        allowed = {rdf.value(status).split("#")[1] for status in tests.all(expected, "mf:expectedStatus")}
        self.assertTrue(allowed & status_names(reply.status), f"{reply.status}: {reply.text}")
        for kind in tests.all(expected, "mf:expectedFormat"):
            self.assertIn(reply.type, MEDIA_TYPES[rdf.value(kind)])
        for truth in tests.all(expected, "mf:expectedBoolean"):
            found = (str(reply.json()["boolean"]).lower() if reply.type.endswith("json")
                     else ElementTree.fromstring(reply.body).findtext("{*}boolean"))
            self.assertEqual(found, rdf.value(truth))
        for name, value in headers_of(tests, expected).items():
            self.assertEqual(reply.headers[name], value)
        if body := body_of(tests, expected):
            self.assertTrue(rdf.isomorphic(rdf.read_turtle(reply.text, ""), rdf.read_turtle(body.decode(), "")),
                            reply.text)

    def run_test(self, tests, test):
        self.update("DROP ALL")
        for data in tests.all(test, "ut:graphData"):
            self.ask("PUT", "/store", path_of(tests.one(data, "ut:graph")).read_bytes(), WRITER, 201,
                     graph=rdf.value(tests.one(data, "rdfs:label")))
        location = ""
        requests = list(tests.items(tests.one(tests.one(test, "mf:action"), "ht:requests")))
        self.assertTrue(requests)
        for request in requests:
            path = re.sub("^/gsp", "/store", rdf.value(tests.one(request, "ht:absolutePath")))
            reply = self.ask(rdf.value(tests.one(request, "ht:methodName")), path.replace("$LOCATION$", location),
                             body_of(tests, request), {**WRITER, "Host": HOST, **headers_of(tests, request)}, None)
            expected = tests.one(request, "ht:resp")
            self.check(tests, expected, reply)
            if tests.one(expected, "mf:expectedLocation"):
                location = reply.headers["Location"]

    def run_manifest(self, name, count):
        """Runs every test in the file, since one is left out of its list of entries."""
        tests = Graph(data_path(f"w3c/sparql11/{name}"))
        found = [test for test, relation, _ in tests.triples if relation.endswith("#action>")]
        self.assertEqual(len(found), count)
        for test in found:
            with self.subTest(test.split("#")[1]):
                self.run_test(tests, test)

    def test_protocol(self):
        self.run_manifest("protocol/manifest.ttl", 34)

    def test_graph_store_with_direct_names(self):
        self.run_manifest("graph-store-protocol/manifest-direct.ttl", 5)

    def test_graph_store_with_indirect_names(self):
        self.run_manifest("graph-store-protocol/manifest-indirect.ttl", 9)
