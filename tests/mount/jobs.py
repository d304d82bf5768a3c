"""What tests of a mount's jobs need: work that never ends, and processes that wait for it."""

import signal
import subprocess

from tests.mount import support
from tests.mount.graphs import uneven_graph
from tests.mount.support import rows

EDGES = 3000
ENDLESS = "WHERE { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l FILTER(RAND() < 0) }"
ENDLESS_QUERY = f"SELECT * {ENDLESS}"
ENDLESS_UPDATE = f"DELETE {{ ?a ?b ?c }} {ENDLESS}\n"
ENDLESS_RULES = ("seen(?a) :- edge(?a, ?b, ?c), edge(?d, ?e, ?f), edge(?g, ?h, ?i), "
                 "edge(?j, ?k, ?l), ~edge(?c, ?e, ?g), ~edge(?a, ?h, ?f), ~edge(?l, ?b, ?d), "
                 "~edge(?j, ?k, ?i), edge(?l, ?e, ?m), edge(?m, ?h, ?a) .\n")


class Jobs(support.Case):
    """A graph of EDGES edges, mounted at `self.kg` with `options`."""

    options = ()

    def setUp(self):
        super().setUp()
        self.load(uneven_graph(EDGES))
        self.write("slow.rls", ENDLESS_RULES)
        self.write("slow.ru", ENDLESS_UPDATE)
        self.kg = self.mount("store", *self.options)
        self.addCleanup(self.cancel_all)

    def start(self, script):
        """Runs a command in the background, as from a terminal: Ctrl-C is not ignored."""
        process = subprocess.Popen(
            ["bash", "-c", script.replace("$KGFS", support.KGFS)], cwd=self.folder, text=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(self.end, process)
        return process

    def end(self, process):
        if process.poll() is None:
            self.cancel_all()
            process.kill()
        process.communicate()

    def jobs(self):
        """The rows of updates/status."""
        return rows((self.kg / "updates/status").read_text())

    def await_job(self, kind, state="running"):
        def find():
            found[:] = [row for row in self.jobs() if (row[1], row[4]) == (kind, state)]
            return found

        found = []
        support.wait_until(find, f"a job of kind {kind} is {state}")
        return found[0]

    def cancel(self, job=None):
        self.write("kg/updates/control", f"cancel {job[0] if job else ''}\n")

    def cancel_all(self):
        for job in reversed(self.jobs() if self.answers(self.kg) else []):
            try:
                self.cancel(job)
            except ProcessLookupError:
                pass

    def count(self):
        return int((self.kg / "edges/count").read_text())

    def outcomes(self):
        return [" ".join(row[2:6]) for row in self.log()]

    @staticmethod
    def state(process):
        """S if it sleeps and takes signals, D if it takes none."""
        with open(f"/proc/{process.pid}/stat") as stat, open(f"/proc/{process.pid}/wchan") as where:
            return stat.read().rsplit(")", 1)[1].split()[0], where.read()

    def await_waiting(self, *processes):
        """Until each has been seen waiting for the daemon, many times running."""
        def all_wait():
            for process in processes:
                self.assertIsNone(process.poll(), process.args)
            waiting = all(self.state(process) == ("S", "request_wait_answer") or
                          self.state(process) == ("S", "0") for process in processes)
            times[0] = times[0] + 1 if waiting else 0
            return times[0] >= 20

        times = [0]
        support.wait_until(all_wait, "they wait for the daemon")

    def interrupt(self, process, number=signal.SIGINT):
        process.send_signal(number)
        self.assertEqual(process.wait(support.PATIENCE), -number, process.args)
