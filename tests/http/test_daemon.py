"""The server beside commands and mounts, its figures, and its end."""

import os
import re

from tests.http.support import ENDLESS, TOKEN, Case, chain
from tests.mount.support import PATIENCE, PEOPLE, need_fuse, rows, wait_until

ENDLESS_UPDATE = f"INSERT {{ <a:a> <a:b> ?n }} WHERE {{ {ENDLESS} }}"


class Daemon(Case):
    def mount_and_serve(self, options=""):
        self.write("token", TOKEN)
        point = self.mount("store", "-o", f"http=127.0.0.1:0,token-file=token{options}")
        self.use_address(re.search("http://.*", self.messages())[0], "kg")
        return point

    def start_put(self, path, length, start):
        return self.send(f"PUT /tree/updates/{path} HTTP/1.1\r\nHost: localhost\r\n"
                         f"Authorization: Bearer {TOKEN}\r\nContent-Length: {length}\r\n\r\n{start}")

    def test_a_data_file_is_loaded_first(self):
        self.write("people.ttl", PEOPLE)
        self.serve(store="people.ttl")
        self.assertEqual(self.get("/tree/edges/count").text, self.cat("edges/count", store="people.ttl.kgfs"))
        self.assertEqual(self.get("/explore/graph").json()["store"], "people.ttl.kgfs")

    def test_commands_change_a_store_that_is_served(self):
        self.load()
        for number, writable in enumerate((False, True)):
            self.serve(writable=writable)
            self.kgfs("add", "store", "-", stdin=f"ex:a ex:b ex:n{number}\n")
            self.assertEqual(self.get("/tree/edges/count").text, f"{9 + number}\n")

    def assert_unavailable(self, cause):
        for path in ("/health", "/tree/edges/count", "/store", "/fragments", "/sparql?query=ASK%7B%7D"):
            self.assertIn(cause, self.get(path, status=503).text)

    def test_a_store_that_was_replaced_is_not_served(self):
        self.load()
        self.serve()
        self.load(chain(3), "--force", name="chain.nt")
        self.assert_unavailable("replaced; restart")
        self.serve(writable=True)
        self.assertEqual(self.get("/tree/edges/count").text, "3\n")
        os.rename(self.folder / "store", self.folder / "moved")
        self.get("/health")
        self.load()
        self.assert_unavailable("replaced; restart")
        self.update("CLEAR ALL", 503)

    def test_a_store_that_cannot_be_followed_is_not_served(self):
        self.load()
        self.serve()
        store = self.folder / "store"
        os.rename(store, self.folder / "moved")
        self.assert_unavailable("moved or removed")
        os.rename(self.folder / "moved", store)
        os.rename(store / "manifest", self.folder / "manifest")
        self.write("damaged", "no manifest")
        os.rename(self.folder / "damaged", store / "manifest")
        self.assert_unavailable("kgfs check")
        os.rename(self.folder / "manifest", store / "manifest")
        self.assertEqual(self.get("/tree/edges/count").text, "8\n")

    def test_one_daemon_serves_both(self):
        self.load()
        point = self.mount_and_serve()
        connection = self.connect()
        for number in range(30):
            (point / "updates/add/x").write_text(f"ex:a ex:b ex:n{number}\n")
            connection.request("GET", "/tree/edges/count")
            self.assertEqual(int(connection.getresponse().read()), 9 + number)
        self.update("DELETE WHERE { ex:a ex:b ?n }")
        self.assertEqual((point / "edges/count").read_text(), "8\n")
        self.assertIn("-o http=", self.kgfs("serve", "store", "--listen", "0", "--token-file", "token", status=1).stderr)
        self.unmount()
        self.assertRaises(ConnectionError, self.get, "/health")

    def test_a_mount_in_the_background_prints_its_address(self):
        need_fuse()
        self.load()
        self.addCleanup(self.unmount)
        self.write("kg.messages", "")
        self.use_address(self.kgfs("mount", "store", "kg", "-o", "ro,http=0").stdout.strip(), "kg")
        self.assertEqual(self.get("/tree/edges/count").text, "8\n")

    def test_control_cancels_a_query(self):
        self.load(chain(300), name="chain.nt")
        point = self.mount_and_serve()
        client = self.start_query(ENDLESS)
        wait_until(self.jobs, "the query runs")
        [job] = rows((point / "updates/status").read_text())
        (point / "updates/control").write_text(f"cancel {job[0]}\n")
        reply = self.reply_on(client)
        self.assertEqual((reply.status, reply.text), (503, "cancelled through updates/control\n"))

    def test_a_mount_whose_store_is_cut_short_answers_nothing(self):
        self.load(chain(20000), name="chain.nt")
        self.mount_and_serve()
        os.truncate(max((self.folder / "store").glob("layer-*"), key=os.path.getsize), 0)
        self.query("SELECT * { ?s ?p ?o }", status=500)
        self.assertIn("kgfs check", self.get("/health", status=500).text)

    def test_a_signal_lets_updates_finish(self):
        self.load(chain(300), name="chain.nt")
        self.serve(writable=True)
        line = "<a:a> <a:b> <a:c> .\n"
        writer = self.start_put("add/late", len(line), line[:5])
        reader = self.start_query(ENDLESS)
        wait_until(self.jobs, "the query runs")
        self.server.terminate()
        self.assertEqual(self.reply_on(reader)[::2], (503, b"the server is stopping\n"))
        self.get("/health", status=503)
        writer.sendall(line[5:].encode())
        self.assertEqual(self.reply_on(writer).json()["added"], 1)
        self.assertEqual(self.server.wait(PATIENCE), 0)
        self.assertEqual(self.cat("edges/count"), "301\n")

    def test_an_update_stops_when_its_client_leaves_or_at_a_second_signal(self):
        self.load(chain(300), name="chain.nt")
        self.serve(writable=True)
        writer = self.start_put("patch/a.ru", len(ENDLESS_UPDATE), ENDLESS_UPDATE)
        wait_until(self.jobs, "the update runs")
        writer.close()
        wait_until(lambda: not self.jobs(), "it is cancelled")
        writer = self.start_put("patch/b.ru", len(ENDLESS_UPDATE), ENDLESS_UPDATE)
        wait_until(self.jobs, "the update runs")
        self.server.terminate()
        wait_until(lambda: "another signal" in self.messages("server"), "the server drains")
        self.server.terminate()
        self.assertEqual(self.reply_on(writer).status, 503)
        self.assertEqual(self.server.wait(PATIENCE), 0)
        self.assertEqual([row[3] for row in rows(self.cat("updates/log"))], ["rejected"] * 2)

    def test_metrics(self):
        self.load()
        self.serve()
        for _ in range(3):
            self.query("ASK {}")
        self.query("ASK {", status=400)
        counted = 'kgfs_http_request_duration_seconds_bucket{route="sparql",le="+Inf"}'
        wait_until(lambda: self.metrics()[counted] == 4, "the requests are counted")
        figures = self.metrics()
        self.assertEqual(figures['kgfs_http_requests_total{route="sparql",code="200"}'], 3)
        self.assertEqual(figures['kgfs_http_requests_total{route="sparql",code="400"}'], 1)
        self.assertEqual(figures["kgfs_edges"], 8)
        for line in self.get("/metrics").text.splitlines():
            self.assertRegex(line, r'^(# (HELP|TYPE) \w+ .+|\w+(\{(\w+="[^"]*",?)+\})? [\d.]+)$')

    def test_what_the_page_asks_for(self):
        self.load(PEOPLE + 'ex:Eli ex:has [ ex:size 3 ] . ex:Rome rdfs:comment "A \\"city\\"\\n" .')
        self.serve()
        eli = self.get("/explore/node", term="ex:Eli").json()
        self.assertEqual((eli["node"]["name"], eli["node"]["type"], eli["outCount"], eli["inCount"]),
                         ("Eli", "Professor", 4, 1))
        ends = {group["relation"]["name"]: group["nodes"][0] for group in eli["out"]}
        self.assertEqual((ends["has"]["inside"], ends["livesIn"]["caption"]), ([["size", "3"]], 'A "city"\n'))
        page = self.get("/explore/edges", relation="ex:livesIn", most=1, **{"from": 1}).json()
        self.assertEqual((page["count"], len(page["edges"])), (2, 1))
        self.assertEqual([hit["node"]["term"] for hit in self.get("/explore/search", words="el*").json()["hits"]], ["ex:Eli"])
        known, absent, malformed = self.ask("POST", "/explore/terms", 'ex:Ada\nex:Nobody\n"open').json()["terms"]
        self.assertEqual(("id" in known, "id" in absent, malformed), (True, False, None))
        self.get("/explore/node", status=404, term="ex:Nobody")
