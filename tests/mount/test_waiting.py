"""Who waits for a slow update or query, who does not, and how each wait ends."""

import errno
import os
import signal
import subprocess
import sys

from tests.mount import support
from tests.mount.jobs import EDGES, ENDLESS_QUERY, Jobs

NEVER_WAIT = """
    df kg > /dev/null; ls kg kg/updates kg/updates/add kg/updates/infer kg/queries > /dev/null
    cat kg/updates/status kg/updates/control > /dev/null; $KGFS cat store updates/status > /dev/null
    echo 'ASK { ex:a ex:b ex:c }' > kg/queries/q.rq; cat kg/queries/q.rq
    echo ex:a ex:b ex:staged > kg/updates/add/.staged; rm kg/updates/add/.staged"""


class BehindAStagedUpdate(Jobs):
    def setUp(self):
        super().setUp()
        self.mover = self.start("cp slow.rls kg/updates/infer/.t; exec mv kg/updates/infer/{.t,slow}")
        self.slow = self.await_job("infer")

    def test_the_second_writer_waits_in_its_close_and_no_reader_does(self):
        writer = self.start("echo ex:a ex:b ex:c > kg/updates/add/one")
        self.assertEqual(self.await_job("add", "waiting")[2], "one")
        self.shell(NEVER_WAIT.replace(" kg/updates/infer", ""))
        self.assertEqual(self.shell("cat kg/edges/count kg/queries/q.tsv; ls kg/nodes > /dev/null;"
                                    "$KGFS cat store edges/count; cat kg/updates/log"),
                         f"{EDGES}\nfalse\n{EDGES}\n")
        self.assertIsNone(writer.poll())
        self.cancel()
        self.assertEqual(writer.wait(support.PATIENCE), 0)
        self.assertEqual((self.count(), self.outcomes()),
                         (EDGES + 1, ["slow rejected 0 0", "one applied 1 0"]))
        self.assertIn("Operation canceled", self.mover.communicate()[1])
        self.assertIn("cancelled", self.log()[0][6])

    def test_a_writer_does_not_hold_up_readers_behind_a_later_slow_update(self):
        writer = self.start("echo ex:a ex:b ex:c > kg/updates/add/one")
        self.await_job("add", "waiting")
        self.start("exec $KGFS patch store slow.ru")
        self.await_job("patch", "waiting")
        self.cancel(self.slow)
        self.assertEqual(writer.wait(support.PATIENCE), 0)
        self.assertEqual(self.count(), EDGES + 1)
        self.await_job("patch")

    def test_a_waiting_writer_gives_up_on_ctrl_c_or_cancel_and_its_file_is_kept(self):
        self.write("edge", "ex:a ex:b ex:c\n")
        writer = self.start("exec cp edge kg/updates/add/first")
        self.await_job("add", "waiting")
        self.interrupt(writer)
        writer = self.start("exec cp edge kg/updates/add/second")
        self.cancel(self.await_job("add", "waiting"))
        self.assertIn("Operation canceled", writer.communicate()[1])
        self.assertEqual(self.outcomes(), ["first rejected 0 0", "second rejected 0 0"])
        self.assertEqual(self.shell("cat kg/updates/rejected/*"), "ex:a ex:b ex:c\n" * 2)
        self.interrupt(self.mover)
        self.assertEqual([row[:1] + row[2:4] for row in self.log()][2], ["3", "slow", "rejected"])
        self.assertIn("seen", (self.kg / "updates/rejected/3-slow").read_text())

    def test_a_timer_does_not_fail_a_waiting_close(self):
        self.write("timed.py", "import signal\n"
                   "signal.signal(signal.SIGALRM, lambda *_: None)\n"
                   "with open('kg/updates/add/one', 'w') as file:\n"
                   "    file.write('ex:a ex:b ex:c\\n')\n")
        writer = self.start(f"exec {sys.executable} timed.py")
        self.await_job("add", "waiting")
        writer.send_signal(signal.SIGALRM)
        self.assertRaises(subprocess.TimeoutExpired, writer.wait, 0.2)
        self.cancel(self.slow)
        self.assertEqual((writer.wait(support.PATIENCE), self.count()), (0, EDGES + 1))

    def test_an_empty_file_holds_up_no_reader(self):
        self.assertEqual(self.shell(": > kg/updates/add/empty; cat kg/updates/log;"
                                    "ls kg/updates/rejected; $KGFS cat store edges/count"),
                         f"{EDGES}\n")
        self.cancel(self.slow)
        support.wait_until(lambda: not self.jobs(), "both have ended")
        self.assertEqual(self.outcomes(), ["slow rejected 0 0", "empty applied 0 0"])

    def test_a_process_that_only_inherits_the_file_does_not_wait(self):
        writer = self.start("exec 3> kg/updates/add/one; echo ex:a ex:b ex:c | cat >&3")
        self.cancel(self.await_job("add", "waiting"))
        writer.wait(support.PATIENCE)
        with open(self.kg / "updates/add/two", "w", buffering=1) as file:
            file.write("ex:a ex:b ex:d\n")
            self.assertEqual(self.shell("cat kg/edges/count"), f"{EDGES}\n")
            self.cancel(self.slow)
        self.assertEqual(self.count(), EDGES + 1)

    def test_the_status_has_a_line_for_each_job(self):
        self.write("kg/queries/a\tb.rq", ENDLESS_QUERY)
        self.start("exec cat kg/queries/a*b.tsv")
        self.start("echo rebuild > kg/updates/control")
        self.await_job("query")
        self.await_job("rebuild")
        jobs = {row[1]: row for row in self.jobs()}
        user = self.shell("id -un").strip()
        self.assertEqual({kind: row[2:5] for kind, row in jobs.items()},
                         {"infer": ["slow", user, "running"],
                          "query": ["queries/a\\tb.tsv", user, "running"],
                          "rebuild": ["requested", user, "running"]})
        for row in jobs.values():
            self.assertRegex("\t".join(row), r"^\d+(\t[^\t]+){4}\t\d+\.\d\t[^\t]+\t\d+$")
        self.cancel(jobs["rebuild"])  # although its own write to that file has not returned
        support.wait_until(lambda: len(self.jobs()) == 2, "the rebuild has ended")
        self.assertRaises(ProcessLookupError, self.cancel, jobs["rebuild"])


class BehindAClosedUpdate(Jobs):
    def test_only_reads_of_the_graph_wait_and_each_ends_on_ctrl_c(self):
        self.shell("echo 'ASK {}' > kg/queries/old.rq; cat kg/stats kg/nodes/ex:n0/out > /dev/null;"
                   "cp slow.rls kg/updates/infer/")
        commands = ["cat kg/stats", "cat kg/stats", "cat kg/edges/count", "ls kg/nodes",
                    "cat kg/nodes/ex:n0/out", "cat kg/nodes/ex:n0/out", "stat kg/nodes/ex:new",
                    "stat kg/nodes/ex:new", "cat kg/queries/old.tsv", "cat kg/updates/log",
                    "$KGFS cat store stats"]
        readers = [self.start(f"exec {command}") for command in commands]
        self.await_waiting(*readers)
        self.assertEqual(self.shell(NEVER_WAIT), "ASK { ex:a ex:b ex:c }\n")
        for reader in reversed(readers):
            self.interrupt(reader)
        self.cancel()
        self.assertEqual((self.count(), self.outcomes()), (EDGES, ["slow.rls rejected 0 0"]))

    def test_readers_that_have_waited_see_the_update(self):
        self.shell("echo ex:old ex:p ex:n0 > kg/updates/add/old; cat kg/nodes/ex:old/out")
        self.write("change.ru", "DELETE DATA { ex:old ex:p ex:n0 } ; INSERT { ex:new ex:p ex:n0 } "
                   "WHERE { { SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f FILTER(RAND() < 0) } } }\n")
        scripts = {"cat kg/nodes/ex:new/out": "ex:new\tex:p\tex:n0\n",
                   "test -e kg/nodes/ex:old || echo gone": "gone\n",
                   "test -d kg/nodes/ex:new && echo there": "there\n",
                   "readlink kg/nodes/ex:n0/from/ex:p/ex:new": "../../../ex:new\n",
                   "cat kg/relations/ex:p/srd": "ex:new\tex:p\tex:n0\n",
                   "cat kg/updates/applied/2.rdfp | grep -c '^[AD]'": "2\n",
                   "cd kg/nodes/ex:n0 && cat from/ex:p/*/id | wc -l": "1\n"}
        self.shell("cp change.ru kg/updates/patch/")
        readers = {script: self.start(script) for script in scripts}
        self.assertEqual({script: reader.communicate() for script, reader in readers.items()},
                         {script: (output, "") for script, output in scripts.items()})


class Crowds(Jobs):
    def threads(self):
        return len(os.listdir(f"/proc/{self.daemons['kg'].pid}/task"))

    def crowd(self, path, count):
        cats = [subprocess.Popen(["cat", self.kg / path], stdout=subprocess.DEVNULL,
                                 stderr=subprocess.DEVNULL) for _ in range(count)]
        for cat in cats:
            self.addCleanup(self.end, cat)
        self.await_waiting(*cats)
        return cats

    def test_waiters_for_one_query_cost_no_threads_and_can_be_killed(self):
        self.write("kg/queries/q.rq", ENDLESS_QUERY)
        cats = self.crowd("queries/q.tsv", 530)
        self.assertEqual([row[1] for row in self.jobs()], ["query"])
        self.assertLess(self.threads(), 32)
        self.assertEqual(self.count(), EDGES)
        for cat in cats:
            cat.kill()
        self.assertEqual({cat.wait(support.PATIENCE) for cat in cats}, {-signal.SIGKILL})
        support.wait_until(lambda: not self.jobs(), "the query has stopped")

    def test_cancel_fails_every_waiter_and_the_error_file_says_why(self):
        self.write("kg/queries/q.rq", ENDLESS_QUERY)
        cats = self.crowd("queries/q.tsv", 5)
        self.cancel(self.await_job("query"))
        self.assertEqual({cat.wait(support.PATIENCE) for cat in cats}, {1})
        self.assertIn("cancelled", (self.kg / "queries/q.error").read_text())

    def test_exec_with_a_file_open_does_not_hang(self):
        for name, text in (("updates/add/x", "ex:a ex:b ex:c\n"), ("queries/q.rq", "ASK {}")):
            self.run_program([sys.executable, "-c", "import os, sys\n"
                              "os.write(os.open(sys.argv[1], os.O_WRONLY | os.O_CREAT), "
                              "sys.argv[2].encode())\nos.execvp('true', ['true'])",
                              self.kg / name, text])
        self.assertEqual(self.shell("cat kg/edges/count kg/queries/q.tsv"), f"{EDGES + 1}\ntrue\n")


class Timeouts(Jobs):
    options = ("-o", "timeout=0.2")

    def test_a_computed_file_is_stopped_and_is_not_run_again_for_its_error(self):
        self.write("kg/queries/q.rq", ENDLESS_QUERY)
        with self.assertRaises(OSError) as failure:
            (self.kg / "queries/q.tsv").read_text()
        self.assertEqual(failure.exception.errno, errno.ETIMEDOUT)
        error = self.kg / "queries/q.error"
        self.assertEqual(error.stat().st_size, len(error.read_text()))
        self.assertIn("timeout of 0.2 s", error.read_text())
        self.assertEqual(self.messages().count("timeout"), 1)

    def test_the_commands_take_one_too(self):
        self.write("kg/queries/q.rq", ENDLESS_QUERY)
        for words in (["query", "kg", "kg/queries/q.rq"], ["cat", "kg", "queries/q.tsv"]):
            self.assertIn("timeout of 0.1 s", self.kgfs(*words, "--timeout", "0.1", status=1).stderr)
        self.assertIn("takes seconds", self.kgfs(*words, "--timeout", "1m", status=2).stderr)
