"""What the server refuses unless it is told otherwise, and its limits."""

import time

from tests.http.support import EX, TOKEN, WRITER, Case
from tests.mount.support import wait_until

FORM = {"Content-Type": "application/x-www-form-urlencoded"}
WRITES = [("POST", "/sparql", "update=CLEAR+ALL", FORM),
          ("POST", "/sparql?update=CLEAR+ALL", "", FORM),
          ("POST", "/sparql", "CLEAR ALL", {"Content-Type": "application/sparql-update"}),
          ("PUT", "/store?default", "", {}), ("POST", "/store", "<a> <b> <c> .", {}),
          ("DELETE", "/store?default", None, {}), ("PUT", "/tree/updates/add/x", "ex:a ex:b ex:c", {}),
          ("PUT", "/tree/queries/x.rq", "ASK {}", {}), ("DELETE", "/tree/queries/x.rq", None, {})]
READS = ["/sparql?query=ASK%7B%7D", "/sparql", "/store?default", "/fragments", "/tree/stats", "/tree/",
         "/metrics", "/explore/graph"]


class Safety(Case):
    def setUp(self):
        super().setUp()
        self.load()

    def refuse_writes(self, headers, status):
        for method, path, body, own in WRITES:
            self.assertIn("token", self.ask(method, path, body, {**own, **headers}, status).text)
        self.assertEqual(self.cat("updates/log", "edges/count"), "8\n")

    def test_it_only_reads_by_default(self):
        self.serve()
        for headers in ({}, WRITER, {"Authorization": "Bearer "}):
            self.refuse_writes(headers, 403)

    def test_writes_need_the_token(self):
        self.serve(writable=True)
        self.refuse_writes({}, 401)
        for wrong in ("Bearer ", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}{TOKEN}", f"Basic {TOKEN}"):
            self.refuse_writes({"Authorization": wrong}, 401)
        self.assertRegex(self.ask("DELETE", "/store?default", status=401).headers["WWW-Authenticate"], "^Bearer")
        for path in READS:
            self.get(path)

    def test_private(self):
        self.serve("--private", writable=True)
        for path in READS:
            self.get(path, status=401)
            self.get(path, WRITER)
        self.assertEqual(self.get("/health").text, "ok\n")
        self.assertEqual(self.get("/").type, "text/html")

    def test_rejected_and_staged_files_need_the_token(self):
        inbox = self.mount() / "updates/add"
        (inbox / "typo").write_text("confidential")
        (inbox / ".staged").write_text("confidential")
        self.serve()
        self.get("/tree/updates/add/.staged", status=404)
        self.assertEqual(self.get("/tree/updates/add").text, "")
        self.unmount()
        secrets = ["updates/rejected", "updates/rejected/1-typo", "updates/add/../rejected/1-typo", "updates/store"]
        for path in secrets:
            self.get(f"/tree/{path}", status=403)
        self.serve(writable=True)
        for path in secrets + ["updates/rejected/1-guess"]:
            self.get(f"/tree/{path}", status=401)
        self.assertEqual(self.get("/tree/updates/rejected/1-typo", WRITER).text, "confidential")

    def test_hosts(self):
        self.serve("--allow-host", "kg.example")
        for host in ("localhost", "localhost:9", "[::1]:9", "KG.example:443"):
            self.get("/health", {"Host": host})
        for host in ("other.example", "localhost.other.example", "kg.example.other", "a>b", "localhost:x", ""):
            self.assertRegex(self.get("/", {"Host": host}, 400).text, "allow-host|malformed")

    def test_behind_a_proxy(self):
        self.serve("--url", "https://kg.example/graph")
        self.assertIn('"https://kg.example/graph/fragments{?', self.get("/fragments", {"Host": "kg.example"}).text)

    def test_other_sites(self):
        friend, allowed = {"Origin": "https://friend.example"}, "Access-Control-Allow-Origin"
        self.serve()
        self.assertNotIn(allowed, self.get("/tree/stats", friend).headers)
        self.assertNotIn(allowed, self.ask("OPTIONS", "/sparql", None, friend, 204).headers)
        self.serve("--cors", "https://friend.example/", "--private", writable=True)
        self.assertEqual(self.get("/tree/stats", friend, 401).headers[allowed], friend["Origin"])
        self.assertIn("Authorization", self.ask("OPTIONS", "/sparql", None, friend, 204).headers["Access-Control-Allow-Headers"])
        self.assertNotIn(allowed, self.get("/health", {"Origin": "https://friend.example.other"}).headers)

    def test_content_security(self):
        self.serve()
        self.assertIn("default-src 'none'; script-src 'self';", self.get("/").headers["Content-Security-Policy"])
        for path in READS + ["/tree/edges/srd.graphml"]:
            headers = self.get(path).headers
            self.assertIn("sandbox", headers["Content-Security-Policy"])
            self.assertEqual(headers["X-Content-Type-Options"], "nosniff")
        self.assertEqual(self.get("/<script>", status=404).type, "text/plain")

    def test_the_limit_on_bodies(self):
        self.serve("--body-limit", "2M", writable=True)
        large = f"<{EX}a> <{EX}b> <{EX}c> .\n".encode() * 40000
        for body in (large, iter([large])):
            self.assertIn("body-limit", self.ask("PUT", "/tree/updates/add/x", body, WRITER, 413).text)
        waiting = self.send(f"PUT /store?default HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"
                            "Expect: 100-continue\r\nContent-Length: 99999999999\r\n\r\n")
        self.assertEqual(self.reply_on(waiting).status, 413)
        self.assertIn("1 MiB", self.ask("POST", "/sparql", "query=ASK{}" + "+" * (1 << 20), FORM, 413).text)
        self.assertEqual(self.cat("edges/count"), "8\n")

    def test_the_limit_on_connections(self):
        self.serve("--connections", "3")
        held = []
        for _ in range(3):
            held.append(self.send("GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n"))
            self.assertEqual(self.reply_on(held[-1]).status, 200)
        self.assertIn("limit of 3 connections", self.get("/health", status=503).text)
        held[0].close()
        wait_until(lambda: self.get("/health", status=None).status == 200, "there is room again")

    def test_idle_and_dawdling_clients_are_dropped(self):
        self.serve("--idle", "1")
        silent = self.send("")
        for start in ("GET /health HTTP/1.1\r\nX: ",
                      "POST /explore/terms HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999\r\n\r\n"):
            slow = self.send(start)
            with self.assertRaises(ConnectionError):
                for _ in range(600):
                    slow.sendall(b"x")
                    time.sleep(0.1)
        self.assertEqual(silent.recv(1), b"")

    def test_a_warning_beyond_loopback(self):
        self.serve()
        self.assertNotIn("Warning", self.messages("server"))
        self.serve("--listen", "0.0.0.0:0", "--private", writable=True)
        self.assertIn("open to other machines", self.messages("server"))

    def test_wrong_options(self):
        self.write("short", "secret\n")
        self.serve()
        for options, status, cause in [
                (["--token-file", "short"], 2, "at least 16"), (["--token-file", "missing"], 1, "No such file"),
                (["--private"], 2, "token-file"), (["--listen", "localhost"], 2, "HOST:PORT"),
                (["--listen", "127.0.0.1:65536"], 2, "HOST:PORT"), (["--cors", "friend.example"], 2, "origin"),
                (["--listen", self.port], 1, "in use"), (["--idle", "0"], 2, "seconds")]:
            self.assertIn(cause, self.kgfs("serve", "store", *options, status=status).stderr)
        self.assertIn("-o http=", self.kgfs("mount", "store", "kg", "-o", "cors=*", status=2).stderr)
