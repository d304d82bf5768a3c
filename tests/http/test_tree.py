"""/tree/: the files of a mount, with ranges and tags, and its inboxes."""

import gzip
import random
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

from tests.http.support import EX, WRITER, Case, chain
from tests.mount.support import rows


class Reading(Case):
    def test_files_and_folders_are_those_of_the_commands(self):
        self.load()
        self.serve()
        for path in ("README", "stats.json", "edges/srd.ttl", "schema", "search/eli", "analytics/pagerank",
                     f"nodes/<{EX}Eli>/out", 'nodes/"Eli"@en/in', "match/?x/ex:knows+/?x/srd",
                     "nodes/ex:Ada/to/ex:knows/ex:Eli/name", "updates/log"):
            self.assertEqual(self.get("/tree/" + quote(path)).text.replace("\r\n", "\n"), self.cat(path), path)
        for path in ("", "nodes", "nodes/ex:Eli/", "updates"):
            self.assertEqual(self.get(f"/tree/{path}").text.replace("/\n", "\n"),
                             self.kgfs("ls", "store", path or "/").stdout.replace("/\n", "\n"))
        self.assertIn("nodes/\n", self.get("/tree").text)
        self.assertEqual(self.get("/tree/edges/srd.nt").type, "application/n-triples")
        self.assertIn("no such file", self.get("/tree/nodes/ex:Nobody/out", status=404).text)

    def test_a_large_folder(self):
        self.load(chain(20000), "--prefix", f"example={EX}", name="chain.nt")
        self.serve()
        self.assertCountEqual(self.get("/tree/nodes").text.split(), [f"example:n{i}/" for i in range(20001)])

    def test_ranges(self):
        self.load(chain(3000), name="chain.nt")
        self.serve()
        whole = self.cat("edges/srd.nt").encode()
        size, draw = len(whole), random.Random(1)
        cases = [("0-0", 0, 1), ("-7", size - 7, size), (f"-{2 * size}", 0, size), ("5-", 5, size),
                 (f"{size - 1}-{2 * size}", size - 1, size)]
        for first, last in (sorted(draw.sample(range(size), 2)) for _ in range(10)):
            cases.append((f"{first}-{last}", first, last + 1))
        for wanted, start, end in cases:
            reply = self.get("/tree/edges/srd.nt", {"Range": f"bytes={wanted}"}, 206)
            self.assertEqual(reply.body, whole[start:end])
            self.assertEqual(reply.headers["Content-Range"], f"bytes {start}-{end - 1}/{size}")
        for wanted in (f"{size}-", "-0"):
            reply = self.get("/tree/edges/srd.nt", {"Range": f"bytes={wanted}"}, 416)
            self.assertEqual(reply.headers["Content-Range"], f"bytes */{size}")
        for ignored in ("bytes=9-2", "bytes=0-1,5-6", "lines=0-1", "bytes=-", "bytes=99999999999999999999-"):
            self.assertEqual(self.get("/tree/edges/srd.nt", {"Range": ignored}).body, whole)
        head = self.ask("HEAD", "/tree/edges/srd.nt")
        self.assertEqual((head.headers["Content-Length"], head.body), (str(size), b""))

    def test_tags_follow_the_graph(self):
        self.load()
        self.serve(writable=True)
        for number, path in enumerate(("/tree/edges/srd", "/tree/schema", "/tree/updates/log")):
            tag = self.get(path).headers["ETag"]
            self.assertEqual(self.get(path, {"If-None-Match": f'"other", W/{tag}'}, 304).body, b"")
            self.update(f"INSERT DATA {{ ex:Bo ex:age {number} }}")
            self.get(path, {"If-None-Match": tag})
            self.get(path, {"Range": "bytes=0-3", "If-Range": tag})
            self.get(path, {"Range": "bytes=0-3", "If-Range": self.get(path).headers["ETag"]}, 206)
        known = {"If-None-Match": self.get("/tree/nodes").headers["ETag"]}
        self.get("/tree/nodes", known, 304)
        self.update("INSERT DATA { <a:is/rejected/new> ex:age 1 }")
        self.assertEqual(self.get("/tree/nodes/%3Ca:is/rejected/new%3E/degree").text, "1\n")
        self.assertIn("<a:is|rejected|new>/", self.get("/tree/nodes", known).text)

    def test_no_path_leaves_the_tree(self):
        self.load()
        self.write("beside", "a file beside the store")
        self.serve()
        for path in ("/tree/../beside", "/tree/%2e%2e/beside", "/tree/..%2Fbeside", "/../beside",
                     f"/tree/{self.folder}/beside", "/tree/manifest", "/styles/../../beside"):
            self.get(path, status=404)
        self.get("/tree/stats%00x", status=400)


class Writing(Case):
    def setUp(self):
        super().setUp()
        self.load()
        self.serve(writable=True)

    def put(self, path, body, status=200):
        return self.ask("PUT", f"/tree/{path}", body, WRITER, status)

    def test_the_reply_is_the_outcome(self):
        for path, body, added, removed in [
                ("add/one", "ex:Bo ex:livesIn ex:Rome", 1, 0),
                ("add/many.nt.gz", gzip.compress(chain(5000).encode()), 5000, 0),
                ("remove/chunks.nt", (line.encode() for line in chain(2000).splitlines(True)), 0, 2000),
                ("patch/change.ru", "DELETE WHERE { ?who ex:livesIn ex:Rome }", 0, 3),
                ("infer/rules", "edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .", 1, 0),
                ("add/empty", "", 0, 0)]:
            self.assertEqual(self.put(f"updates/{path}", body).json(),
                             {"added": added, "removed": removed, "notices": []})
        self.assertRegex(self.put("updates/add/typo", "ex:a ex:b ex:c\nexx:a ex:b ex:c\n", 400).text, "^typo:2:1: ")
        self.assertEqual([row[2:4] for row in rows(self.cat("updates/log"))][-2:],
                         [["empty", "applied"], ["typo", "rejected"]])
        self.assertEqual(self.cat("edges/count"), "3007\n")

    def test_the_inboxes_of_a_graph(self):
        self.put("graphs/ex:g/updates/add/x", "ex:a ex:b ex:c\n")
        self.assertEqual(self.put("graphs/ex:g/updates/replace/x", "ex:a ex:b ex:d\n").json()["removed"], 1)
        self.assertEqual(self.get("/tree/graphs/ex:g/edges/srd").text, "ex:a\tex:b\tex:d\n")
        self.assertIn("empty", self.put("graphs/ex:g/updates/replace/x", "", 400).text)

    def test_saved_queries(self):
        self.put("queries/old.rq", "SELECT ?who { ?who ex:age ?age }", 204)
        self.assertEqual(self.get("/tree/queries/old/age=36.tsv").text, "?who\nex:Ada\n")
        self.ask("DELETE", "/tree/queries/old.rq", None, WRITER, 204)
        self.ask("DELETE", "/tree/queries/old.rq", None, WRITER, 404)

    def test_other_paths_take_nothing(self):
        for path in ("stats", "updates/log", "updates/add/", "queries/x.txt", "edges/x"):
            self.assertIn("inbox", self.put(path, "ex:a ex:b ex:c\n", 403).text)
        self.put("updates/add/" + "x" * 256, "", 400)
        self.assertEqual(self.cat("updates/log"), "")

    def test_a_body_that_is_cut_short_changes_nothing(self):
        line = "ex:a ex:b ex:c\n"
        self.send("PUT /tree/updates/add/x HTTP/1.1\r\nHost: localhost\r\n"
                  f"Authorization: {WRITER['Authorization']}\r\nContent-Length: 100\r\n\r\n{line}").close()
        self.put("updates/add/y", "")
        self.stop(self.server)
        self.assertEqual(self.cat("edges/count"), "8\n")

    def test_many_writers_each_read_their_own_edge(self):
        def write_and_read(number):
            outcome = self.put(f"updates/add/{number}", f"ex:n{number} ex:is ex:here\n").json()
            return outcome["added"], self.query(f"ASK {{ ex:n{number} ex:is ex:here }}").text
        with ThreadPoolExecutor(8) as pool:
            self.assertEqual(list(pool.map(write_and_read, range(40))), [(1, "true\n")] * 40)
