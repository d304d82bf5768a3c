"""Answers and jobs stay within their disk and their memory."""

import errno
import os
import time

from tests.mount import support
from tests.mount.graphs import uneven_graph
from tests.mount.jobs import EDGES, Jobs

CROSS = "SELECT * { ?a ?b ?c . ?d ?e ?f }"
SOME = 25 if support.is_sanitized() else 200  # times EDGES rows


class Answers(support.Case):
    def failure_of(self, name):
        with self.assertRaises(OSError) as failure:
            (self.folder / "kg" / name).read_bytes()
        return failure.exception.errno

    def test_an_answer_has_a_limit(self):
        self.load(uneven_graph(EDGES))
        kg = self.mount("store", "-o", "answer-limit=3M")
        self.write("kg/queries/cross.rq", CROSS)
        self.assertEqual(self.failure_of("queries/cross.tsv"), errno.E2BIG)
        self.assertIn("answer-limit", (kg / "queries/cross.error").read_text())
        self.assertEqual(self.messages().count("answer-limit"), 1)
        self.write("kg/queries/cross.rq", CROSS + " LIMIT 3")
        self.assertEqual(self.shell("cat kg/queries/cross.error; wc -l < kg/queries/cross.tsv"), "4\n")

    def test_an_answer_leaves_room_for_updates(self):
        self.small_disk("disk", "32m")
        self.load(uneven_graph(EDGES), store="disk/store")
        kg = self.mount("disk/store", "-o", "tmp=disk")
        self.write("kg/queries/cross.rq", CROSS)
        held = []
        for limit in range(10000, 10100):  # answers that are open cannot be dropped
            self.write(f"kg/queries/{limit}.rq", f"{CROSS} LIMIT {limit * 3}")
            try:
                held.append(open(kg / f"queries/{limit}.tsv", "rb"))
                self.addCleanup(held[-1].close)
            except OSError as failure:
                self.assertEqual(failure.errno, errno.ENOSPC)
                break
        self.assertTrue(0 < len(held) < 100)
        self.assertEqual(self.failure_of("queries/cross.tsv"), errno.ENOSPC)
        disk = os.statvfs(self.folder / "disk")
        self.assertGreater(disk.f_bavail * disk.f_frsize, 3 << 20)
        self.write("kg/updates/add/x", "ex:a ex:b ex:c\n")
        self.assertEqual(self.log()[0][3], "applied")

    def test_a_sort_that_spills_leaves_room_too(self):
        self.small_disk("disk", "32m")
        self.load(uneven_graph(EDGES), store="disk/store")
        self.mount("disk/store", "-o", "tmp=disk,memory=32M")
        self.write("kg/queries/sorted.rq", f"{CROSS} ORDER BY ?f ?a")
        self.assertEqual(self.failure_of("queries/sorted.tsv"), errno.ENOSPC)
        self.write("kg/updates/add/x", "ex:a ex:b ex:c\n")
        self.assertEqual(self.log()[0][3], "applied")


class Memory(Jobs):
    options = ("-o", "memory=96M")

    def peak(self):
        with open(f"/proc/{self.daemons['kg'].pid}/status") as status:
            return next(int(line.split()[1]) << 10 for line in status if line.startswith("VmHWM"))

    def test_all_jobs_share_one_budget(self):
        """Together they sort more than the budget holds, and so must spill."""
        for number in range(4):
            self.write(f"kg/queries/{number}.rq", f"SELECT * {{ ?a ?b ?c {{ SELECT * {{ ?d ?e ?f }} LIMIT {SOME} }} }} "
                                                  f"ORDER BY ?f ?a OFFSET {EDGES * SOME - 1} # {number}")
        before = self.peak()
        readers = [self.start(f"exec cat kg/queries/{number}.tsv") for number in range(4)]
        while any(reader.poll() is None for reader in readers):
            time.sleep(0.01)
            self.assertLessEqual(sum(int(row[7]) for row in self.jobs()), 2 * 96 << 20)
        answers = {reader.communicate() for reader in readers}
        self.assertEqual([(output.count("\n"), messages) for output, messages in answers], [(2, "")])
        if not support.is_sanitized():  # whose own memory is not the budget's
            self.assertLess(self.peak() - before, 120 << 20)
        self.write("kg/updates/add/x", "ex:a ex:b ex:c\n")
        self.assertEqual(self.count(), EDGES + 1)
