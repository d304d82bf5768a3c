"""How the mount serves files that take work, whichever engine does it."""

import os
import shutil
import signal
import subprocess
import sys
import time

from tests.mount import support
from tests.mount.graphs import uneven_graph

ENDLESS = "WHERE { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l FILTER(RAND() < 0) }"

OPENER = """
import signal, os
signal.signal(signal.SIGINT, signal.SIG_DFL)
signal.signal(signal.SIGUSR1, lambda *_: print("interrupted", flush=True))
print("opening", flush=True)
os.open("kg/queries/endless.tsv", os.O_RDONLY)
"""


class Computed(support.Case):
    def setUp(self):
        super().setUp()
        self.load(uneven_graph(3000))
        self.kg = self.mount()

    def busy_ticks(self):
        with open(f"/proc/{self.daemons['kg'].pid}/stat") as stat:
            return int(stat.read().split()[13])

    def is_idle(self):
        before = self.busy_ticks()
        time.sleep(0.1)
        return self.busy_ticks() == before

    def test_the_size_is_0_until_the_first_open_in_each_version(self):
        self.write("kg/queries/all.rq", "SELECT * { ?s ?r ?d }")
        answer = self.kg / "queries/all.tsv"
        for edges in (3000, 3001):
            self.assertEqual(answer.stat().st_size, 0)
            shutil.copyfile(answer, self.folder / "sent")
            sent = (self.folder / "sent").read_bytes()
            self.assertEqual(sent.count(b"\n"), 1 + edges)
            self.assertEqual((answer.stat().st_size, answer.read_bytes()), (len(sent), sent))
            self.write("kg/updates/add/x", "ex:a ex:b ex:c\n")

    def test_long_work_holds_up_nobody_and_stops_only_for_ctrl_c(self):
        self.write("kg/queries/endless.rq", f"SELECT * {ENDLESS}")
        start = self.busy_ticks()
        openers = []
        for _ in range(2):  # the second waits for the first one's result
            opener = subprocess.Popen([sys.executable, "-c", OPENER], cwd=self.folder,
                                      stdout=subprocess.PIPE, text=True)
            self.addCleanup(opener.communicate)
            self.addCleanup(opener.kill)
            self.assertEqual(opener.stdout.readline(), "opening\n")
            openers.append(opener)
            support.wait_until(lambda: self.busy_ticks() > start + 5, "the query runs")
        openers[0].send_signal(signal.SIGUSR1)
        self.write("kg/updates/add/x", "ex:a ex:b ex:c\n")
        self.assertEqual((self.kg / "edges/count").read_text(), "3001\n")
        self.assertIn("endless.tsv", os.listdir(self.kg / "queries"))
        time.sleep(0.1)
        for opener in openers:
            opener.send_signal(signal.SIGINT)
            self.assertEqual(opener.wait(support.PATIENCE), -signal.SIGINT)
            self.assertEqual(opener.stdout.read(), "")
        support.wait_until(self.is_idle, "the work has stopped")

    def test_ctrl_c_stops_a_staged_update(self):
        self.write("kg/updates/patch/.t", f"DELETE {{ ?a ?b ?c }} {ENDLESS}")
        with subprocess.Popen(["mv", ".t", "t.ru"], cwd=self.kg / "updates/patch") as mover:
            support.wait_until((self.folder / "store/updates/applying-1").exists, "it has started")
            self.assertEqual((self.kg / "edges/count").read_text(), "3000\n")
            mover.terminate()
        self.assertEqual([row[2:4] for row in self.log()], [["t.ru", "rejected"]])
        self.assertIn("interrupted", self.log()[0][6])

    def test_a_forced_unmount_stops_an_update(self):
        self.write("kg/updates/patch/t.ru", f"DELETE {{ ?a ?b ?c }} {ENDLESS}")
        with subprocess.Popen([support.KGFS, "unmount", self.kg], stderr=subprocess.PIPE) as waiter:
            self.assertIn(b"--force", waiter.stderr.readline())
            waiter.terminate()
        self.kgfs("unmount", "--force", "kg")
        self.assertIn("DELETE", self.cat("updates/rejected/1-t.ru"))
