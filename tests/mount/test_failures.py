"""Crashes, full disks and damage."""

import contextlib
import errno
import os
import random
import subprocess
import time

from tests.mount import support
from tests.mount.graphs import uneven_graph
from tests.mount.support import rows

# Each update is two edges, and mv deletes the only other copy.
MOVER = """
for ((i = $1; ; i++)); do
    printf 'ex:s%d ex:p ex:a\\nex:s%d ex:p ex:b\\n' $i $i > new-$i
    mv new-$i kg/updates/add/ || exit
done
"""


class Crashes(support.Case):
    def test_kill_loses_and_tears_nothing(self):
        self.load()
        chance = random.Random(1)
        kg = self.mount()
        for start in range(0, 8000, 1000):
            mover = subprocess.Popen(["bash", "-c", MOVER, "-", str(start)], cwd=self.folder,
                                     stderr=subprocess.DEVNULL)
            support.wait_until((kg / f"nodes/ex:s{start}").exists, "an update has landed")
            time.sleep(chance.random() / 30)
            self.kill_daemon()
            mover.wait()
            self.mount()
            self.assertIn("Clearing the mount", self.messages())

            degrees = {row[0]: row[1] for row in rows((kg / "relations/ex:p/by/s").read_text())}
            self.assertEqual(set(degrees.values()), {"2"})
            applied = [row[2] for row in self.log() if row[3] == "applied"]
            self.assertEqual(sorted(applied), sorted(f"new-{name[4:]}" for name in degrees))
            kept = {file.name.split("-", 1)[1] for file in (kg / "updates/rejected").iterdir()
                    if file.read_text().count("\n") == 2}
            self.assertFalse(kept & set(applied))
            unmoved = max(int(file.name[4:]) for file in self.folder.glob("new-*"))
            self.assertLessEqual({f"new-{i}" for i in range(start, unmoved)}, kept | set(applied))
        self.assertEqual([int(row[0]) for row in self.log()], list(range(1, len(self.log()) + 1)))
        self.kgfs("check", "store")

    def test_files_that_were_not_applied_are_kept(self):
        self.load()
        kg = self.mount()
        self.write("kg/updates/add/.staged", "ex:A ex:p ex:B\n")
        self.unmount()
        self.assertEqual(self.cat("updates/rejected/1-.staged"), "ex:A ex:p ex:B\n")
        self.mount()
        file = os.open(kg / "updates/add/open", os.O_WRONLY | os.O_CREAT)
        os.write(file, b"ex:A ex:p ex:C\n")
        self.kill_daemon()
        self.mount()
        with contextlib.suppress(OSError):
            os.close(file)
        self.assertEqual((kg / "updates/rejected/2-open").read_text(), "ex:A ex:p ex:C\n")
        self.assertEqual((kg / "edges/count").read_text(), "8\n")

    def test_unmount_clears_a_dead_mount(self):
        self.load()
        kg = self.mount()
        self.kill_daemon()
        self.kgfs("unmount", "kg")
        self.assertFalse(support.is_mounted(kg))


class FullDisk(support.Case):
    def test_nothing_changes_and_the_log_says_why(self):
        self.small_disk("disk")
        self.load(store="disk/store")
        kg = self.mount("disk/store")
        self.write("kg/updates/add/.staged", "ex:A ex:p ex:B\n")
        self.write("large", "ex:A ex:p ex:B\n" * 200000)
        self.assertIn("No space left", self.run_program(["mv", "large", "kg/updates/add"], 1).stderr)
        self.assertTrue((self.folder / "large").exists())
        self.assertEqual(len(self.log()), 1)
        self.shell("cat /dev/zero > disk/filler", status=1)
        self.shell("echo ex:A ex:p ex:C > kg/updates/add/small", status=1)
        self.shell("mv kg/updates/add/.staged kg/updates/add/staged", status=1)

        self.assertEqual((kg / "edges/count").read_text(), "8\n")
        self.assertEqual([row[2:4] for row in self.log()],
                         [["large", "rejected"], ["small", "rejected"], ["staged", "rejected"]])
        for row in self.log():
            self.assertIn("no space left", row[6].lower())
        self.assertEqual(rows(self.cat("updates/log", store="disk/store")), self.log())
        self.shell("rm disk/filler; mv kg/updates/rejected/3-staged kg/updates/add/")
        self.assertEqual((kg / "edges/count").read_text(), "9\n")
        self.kgfs("check", "disk/store")

    def test_bytes_that_were_closed_are_kept(self):
        self.small_disk("disk")
        self.load(store="disk/store")
        kg = self.mount("disk/store")
        self.write("kg/updates/add/.staged", "ex:A ex:p ex:B\n")
        self.shell("cat /dev/zero >> kg/updates/add/.staged", status=1)
        self.assertEqual((kg / "updates/rejected/1-.staged").read_text(), "ex:A ex:p ex:B\n")


class Damage(support.Case):
    FILES = [f"edges/{order}" for order in ("srd", "sdr", "rsd", "rds", "dsr", "drs")]

    def setUp(self):
        super().setUp()
        self.load(uneven_graph(8000))
        self.right = [self.cat(name) for name in self.FILES]
        self.layer = max((self.folder / "store").glob("layer-*"), key=os.path.getsize)
        self.layer.chmod(0o644)

    def failed_reads(self):
        """Every read is right, or else fails with EIO."""
        failures = 0
        for name, right in zip(self.FILES, self.right):
            try:
                self.assertEqual((self.folder / "kg" / name).read_text(), right)
            except OSError as failure:
                self.assertEqual(failure.errno, errno.EIO)
                failures += 1
        return failures

    def test_flipped_bytes_give_eio(self):
        with open(self.layer, "r+b") as file:
            file.seek(self.layer.stat().st_size // 2)
            file.write(b"damage" * 10)
        self.mount()
        self.assertGreater(self.failed_reads(), 0)
        self.assertIn(self.layer.name, self.messages())
        self.assertIn(self.layer.name, self.kgfs("check", "store", status=1).stderr)

    def test_a_file_that_is_cut_short_under_the_daemon_gives_eio(self):
        kg = self.mount()
        self.assertEqual((kg / self.FILES[0]).read_text(), self.right[0])
        os.truncate(self.layer, 8192)
        self.assertGreater(self.failed_reads(), 0)
        self.assertRaises(OSError, self.write, "kg/updates/add/x", "ex:A ex:p ex:B\n")
        support.wait_until(lambda: "cut short" in self.messages(), "the daemon says why")
