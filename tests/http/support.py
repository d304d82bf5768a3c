"""What tests of the HTTP server need: a server of their own on loopback, and a plain client."""

import http.client
import json
import socket
import subprocess
from collections import namedtuple
from urllib.parse import urlencode, urlparse

from tests.mount import support

TOKEN = "a-token-for-the-tests"
WRITER = {"Authorization": f"Bearer {TOKEN}"}
EX = "http://example.org/"

# On a chain of some hundred edges, one query runs for ever in silence, and one prints for ever.
FOUR_EDGES = "{ ?a ?p ?w . ?b ?q ?x . ?c ?r ?y . ?d ?s ?z }"
ENDLESS = f"SELECT (SUM(STRLEN(CONCAT(STR(?a), STR(?b), STR(?c), STR(?d)))) AS ?n) {FOUR_EDGES}"
TORRENT = f"SELECT * {FOUR_EDGES}"


def chain(edges):
    return "".join(f"<{EX}n{i}> <{EX}next> <{EX}n{i + 1}> .\n" for i in range(edges))


class Reply(namedtuple("Reply", "status headers body")):
    @property
    def text(self):
        return self.body.decode()

    @property
    def type(self):
        return self.headers["Content-Type"].split(";")[0]

    def json(self):
        return json.loads(self.body)


class Case(support.Case):
    def serve(self, *options, store="store", writable=False):
        """Starts `kgfs serve` on a free port. It must end well when the test does."""
        self.write("token", TOKEN + "\n")
        token = ["--token-file", "token"] if writable else []
        with open(self.folder / "server.messages", "w") as messages:
            self.server = subprocess.Popen(
                [self.program, "serve", store, "--listen", "127.0.0.1:0", *token, *options],
                cwd=self.folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=messages,
                text=True)
        self.addCleanup(self.stop, self.server)
        self.use_address(self.server.stdout.readline().strip(), "server")

    def use_address(self, url, daemon):
        self.assertRegex(url, r"^http://.*:\d+/$", self.messages(daemon))
        self.port = urlparse(url).port
        self.url = f"http://127.0.0.1:{self.port}/"

    def stop(self, server):
        server.terminate()
        try:
            self.assertEqual(server.wait(support.PATIENCE), 0, self.messages("server"))
        finally:
            server.kill()
            server.stdout.close()

    def connect(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=support.PATIENCE)
        self.addCleanup(connection.close)
        return connection

    def ask(self, method, path, body=None, headers=None, status=200, **parameters):
        """One request. The status is checked, unless `status` is None."""
        connection = self.connect()
        target = path + ("?" + urlencode(parameters, doseq=True) if parameters else "")
        connection.request(method, target, body.encode() if isinstance(body, str) else body,
                           headers or {})
        response = connection.getresponse()
        reply = Reply(response.status, response.headers, response.read())
        connection.close()
        if status is not None:
            self.assertEqual(reply.status, status, f"{method} {target}: {reply.body[:300]}")
        return reply

    def get(self, path, headers=None, status=200, **parameters):
        return self.ask("GET", path, None, headers, status, **parameters)

    def query(self, text, accept="text/plain", status=200, **parameters):
        return self.get("/sparql", {"Accept": accept}, status, query=text, **parameters)

    def update(self, text, status=200, **parameters):
        return self.ask("POST", "/sparql", text,
                        {**WRITER, "Content-Type": "application/sparql-update"}, status, **parameters)

    def send(self, text):
        """Opens a socket to the server, and sends `text` as it is."""
        client = socket.create_connection(("127.0.0.1", self.port), support.PATIENCE)
        self.addCleanup(client.close)
        client.sendall(text.encode())
        return client

    def start_query(self, text):
        return self.send(f"GET /sparql?{urlencode({'query': text})} HTTP/1.1\r\nHost: localhost\r\n\r\n")

    @staticmethod
    def reply_on(client):
        response = http.client.HTTPResponse(client)
        response.begin()
        with response:
            return Reply(response.status, response.headers, response.read())

    def jobs(self):
        """The kinds of the jobs that run or wait."""
        return [row[1] for row in support.rows(self.get("/tree/updates/status").text)]

    def metrics(self):
        lines = self.get("/metrics").text.splitlines()
        return {name: float(value) for name, value in
                (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))}
