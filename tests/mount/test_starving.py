"""Each allocation of a command, or of a request to the daemon, fails in turn. The outcome must be
the right one or an error, and a failure must change nothing."""

import contextlib
import ctypes
import errno
import itertools
import mmap
import os
import shutil
from pathlib import Path
from unittest import mock

from tests.mount import support

QUERY = "SELECT ?s { ?s ex:livesIn ex:Rome ; a ?kind } ORDER BY DESC(?kind)"
CHANGES = [
    ("add", "lines", "ex:Bo ex:knows ex:Eli\n"),
    ("remove", "gone.ttl", "ex:Ada ex:age 36 .\n"),
    ("patch", "change.ru", "DELETE { ?s ex:age ?n } INSERT { ?s ex:was ?n } WHERE { ?s ex:age ?n }"),
    ("infer", "rules.rls", "edge(?b, <http://example.org/knows>, ?a) :- "
                           "edge(?a, <http://example.org/knows>, ?b) .\n"),
]


class Starving(support.Case):
    program = Path(support.KGFS).parent / "tests/mount/starved"

    def setUp(self):
        super().setUp()
        path = self.write("countdown", bytes(8))
        with open(path, "r+b") as file:
            self.countdown = ctypes.c_long.from_buffer(mmap.mmap(file.fileno(), 0))
        environment = mock.patch.dict(os.environ, COUNTDOWN=str(path))
        environment.start()
        self.addCleanup(environment.stop)
        self.load(support.PEOPLE, "--upsilon", 32)

    def outcomes(self, work, prepare=lambda: None):
        """Yields what `work` gives when its first allocation fails, then its second, and so on. In
        the last run none does."""
        for nth in itertools.count(1):
            prepare()
            self.countdown.value = nth
            try:
                outcome = work()
            finally:
                left, self.countdown.value = self.countdown.value, 0
            yield outcome
            if left > 0:
                self.assertGreater(nth, 1)
                return

    def edges(self, store="store"):
        return sorted(self.cat("edges/srd", store=store).splitlines())


class Commands(Starving):
    def runs(self, *words, **options):
        for done in self.outcomes(lambda: self.kgfs(*words, status=None), **options):
            if done.returncode:
                self.assertEqual(done.returncode, 1, done.stderr)
                self.assertIn("memory", done.stderr)
            yield done
        self.assertEqual(done.returncode, 0, done.stderr)

    def copy_store(self):
        shutil.rmtree(self.folder / "copy", ignore_errors=True)
        shutil.copytree(self.folder / "store", self.folder / "copy")

    def test_reading(self):
        for words in (["ls", "store", "nodes"], ["cat", "store", "README", "stats", "edges/drs.nt"],
                      ["query", "store", "-e", QUERY], ["check", "store"], ["load", "--help"]):
            right = self.kgfs(*words).stdout
            for done in self.runs(*words):
                self.assertEqual(done.stdout, right[:len(done.stdout)] if done.returncode else right)

    def test_loading(self):
        right, names = self.edges(), set(os.listdir(self.folder))
        for done in self.runs("load", "new", "graph.ttl", "--upsilon", 32, "--prefix", "a=urn:a:"):
            if done.returncode == 0 or "new was made, but" in done.stderr:
                self.assertEqual(self.edges("new"), right)
                shutil.rmtree(self.folder / "new")
            self.assertEqual(set(os.listdir(self.folder)), names)

    def test_changing(self):
        before = self.edges()
        for command, name, text in CHANGES:
            words = command, "copy", self.write(name, text)
            self.copy_store()
            self.kgfs(*words)
            after = self.edges("copy")
            self.assertNotEqual(after, before)
            for done in self.runs(*words, prepare=self.copy_store):
                self.assertEqual(self.edges("copy"), before if done.returncode else after,
                                 done.stderr)

    def test_mounting(self):
        support.need_fuse()
        self.addCleanup(self.unmount)
        for done in self.runs("mount", "store", "kg", "-o", "noexec"):
            self.assertEqual(support.is_mounted(self.folder / "kg"), done.returncode == 0)
            if done.returncode == 0:
                self.assertEqual((self.folder / "kg/edges/count").read_text(), "8\n")
                self.kgfs("unmount", "kg")


class Daemon(Starving):
    def setUp(self):
        super().setUp()
        self.kg = self.mount("store", "--no-upkeep")

    def attempts(self, work, **options):
        """Like `outcomes`, with None for an error."""
        def attempt():
            try:
                return work()
            except OSError as failure:
                self.assertIn(failure.errno, (errno.ENOMEM, errno.EIO), failure)
                return None
        for outcome in self.outcomes(attempt, **options):
            yield outcome
        self.assertIsNotNone(outcome)

    def new_version(self):
        """Leaves the graph as it was, and nothing of it in any cache."""
        for inbox in "add", "remove":
            self.write(f"kg/updates/{inbox}/x", "ex:Eli ex:knows ex:Eli\n")
        self.write("kg/updates/control", "merge")

    def rebuild(self):
        """Without this, each try would have one more delta, and so more allocations."""
        self.write("kg/updates/control", "rebuild")

    def test_reading(self):
        self.write("kg/queries/q.rq", QUERY)
        reads = [(Path.read_text, name) for name in (
            "README", "edges/drs.nt", "edges/by/sr", "nodes/ex:Ada/out", "nodes/ex:Ada/layout",
            "match/?x/_/?x/count", "queries/q.tsv", "queries/q.plan", "analytics/pagerank")]
        reads += [(os.listdir, name) for name in ("nodes", "nodes/ex:Ada/to/ex:knows", "queries")]
        reads += [(os.readlink, "nodes/ex:Ada/to/ex:knows/ex:Eli")]
        for read, name in reads:
            right = read(self.kg / name)
            for outcome in self.attempts(lambda: read(self.kg / name), prepare=self.new_version):
                self.assertIn(outcome, (right, None), name)

    def test_an_update_that_was_closed_lands_or_is_kept(self):
        def add():
            names.append(f"n{len(names)}")
            self.write(f"kg/updates/add/{names[-1]}", f"ex:{names[-1]} ex:p ex:a\n")
            with contextlib.suppress(OSError):
                os.listdir(self.kg / "updates/add")
                self.log()  # waits for the update, so that no allocation of it follows the count
            return True

        names = []
        for closed in self.attempts(add, prepare=self.rebuild):
            name = names[-1]
            verdicts = [row[3] for row in self.log() if row[2] == name]
            kept = [file.read_text() for file in self.kg.glob(f"updates/rejected/*-{name}")]
            landed = (self.kg / f"nodes/ex:{name}").exists()
            self.assertEqual(landed, verdicts == ["applied"])
            if closed and not landed:
                self.assertEqual((verdicts, kept), (["rejected"], [f"ex:{name} ex:p ex:a\n"]))
        self.assertTrue(landed, (closed, self.log()[-3:], self.messages()[-500:]))
        self.kgfs("check", "store")

    def test_a_query_is_kept_whole_or_not_at_all(self):
        def stage():
            self.write("kg/queries/q.rq", "ASK {}")
            self.write("kg/queries/.next", QUERY)

        def replace():
            return (self.kg / "queries/.next").replace(self.kg / "queries/q.rq")

        for moved in self.attempts(replace, prepare=stage):
            self.assertEqual((self.kg / "queries/q.rq").read_text(), QUERY if moved else "ASK {}")

    def test_merging_and_rebuilding(self):
        def change():
            self.rebuild()
            right.append(f"ex:n{len(right)}\tex:p\tex:a")
            self.write("kg/updates/add/x", right[-1])
            self.log()  # waits for it

        right = self.edges()
        for order in "merge", "rebuild":
            for _ in self.attempts(lambda: self.write("kg/updates/control", order), prepare=change):
                self.assertCountEqual((self.kg / "edges/srd").read_text().splitlines(), right)
        self.kgfs("check", "store")
