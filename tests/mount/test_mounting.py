"""Mounting and unmounting, and who may do what."""

import contextlib
import errno
import os

from tests.mount import support


class Lifetime(support.Case):
    def mount_in_background(self, *words, status=0):
        support.need_fuse()
        self.addCleanup(self.unmount)
        return self.kgfs("mount", *words, "kg", status=status).stderr

    def test_mount_returns_when_it_answers_and_unmount_when_the_store_is_free(self):
        self.load(store="a store, odd\\")
        self.mount_in_background("a store, odd\\", "-o", "defaults,noatime,x-systemd.automount,memory=64M")
        self.assertIn("0 added", self.kgfs("add", "a store, odd\\", "-").stderr)
        self.assertIn("already", self.kgfs("mount", "a store, odd\\", "kg", status=1).stderr)
        self.shell("echo ex:A ex:p ex:B > kg/updates/add/x; $KGFS unmount kg/; flock -n a\\ s* true")
        self.assertEqual(self.cat("edges/count", store="a store, odd\\"), "9\n")
        self.assertIn("no graph is mounted", self.kgfs("unmount", "kg", status=1).stderr)

    def test_fusermount_and_signals_end_the_daemon_too(self):
        self.load()
        self.mount()
        self.run_program(["fusermount3", "-u", "kg"])
        self.unmount()
        file = open(self.mount() / "stats")
        try:
            self.kgfs("unmount", "kg", status=1)
            self.daemons["kg"].terminate()
            self.assertEqual(self.daemons["kg"].wait(support.PATIENCE), 0, self.messages())
        finally:
            with contextlib.suppress(OSError):  # before libfuse 3.11, a close asks the daemon
                file.close()
        self.assertFalse(support.is_mounted(self.folder / "kg"))

    def test_unmount_ends_a_daemon_whose_mount_has_a_copy_as_in_a_container(self):
        self.load()
        self.mount()
        (self.folder / "copy").mkdir()
        if self.run_program(["mount", "--bind", "kg", "copy"], status=None).returncode:
            support.note_skip("a bind mount cannot be made here")
        self.addCleanup(self.run_program, ["umount", "--lazy", "copy"])
        self.unmount()
        self.kgfs("merge", "store")

    def test_a_mount_that_would_hide_its_store_is_refused(self):
        support.need_fuse()
        self.load()
        self.assertIn("would hide", self.kgfs("mount", "store", ".", status=2).stderr)

    def test_a_file_is_loaded_when_need_be_and_never_served_stale(self):
        def mount_and_count(*options):
            said = self.mount_in_background("g.txt", *options)
            count = int((self.folder / "kg/edges/count").read_text())
            self.unmount()
            return said.split()[0], count

        self.write("g.txt", "1 2\n")
        self.assertEqual(mount_and_count(), ("Loading", 1))
        self.assertEqual(mount_and_count(), ("Using", 1))
        self.write("g.txt", "1 2\n2 3\n")
        self.assertEqual(mount_and_count(), ("Loading", 2))
        self.assertEqual(mount_and_count("--undirected"), ("Loading", 4))
        self.kgfs("add", "g.txt.kgfs", "-", stdin="7 8\n")
        self.assertEqual(mount_and_count(), ("Using", 6))
        self.write("g.txt", "1 2\n")
        self.assertIn("--force", self.mount_in_background("g.txt", status=1))
        self.assertEqual(mount_and_count("--force"), ("Loading", 1))


class Access(support.Case):
    def assert_read_only(self):
        for name in ("updates/add/x", "updates/control", "queries/q.rq"):
            with self.assertRaises(OSError) as refusal:
                self.write(f"kg/{name}", "merge")
            self.assertEqual(refusal.exception.errno, errno.EROFS)

    def test_a_read_only_mount_refuses_writes_and_follows_the_writer(self):
        self.load()
        kg = self.mount("store", "-o", "ro")
        self.assert_read_only()
        self.assertFalse((kg / "nodes/ex:A").exists())
        self.assertEqual(self.log(), [])
        self.kgfs("add", "store", "-", stdin="ex:A ex:p ex:B\n")
        support.wait_until((kg / "nodes/ex:A").exists, "the update shows")
        self.assertEqual(self.log()[0][3], "applied")

        self.load("", "--force")
        for number in range(3):
            self.kgfs("add", "store", "-", stdin=f"<urn:a> <urn:b> <urn:{number}> .\n")
        support.wait_until(lambda: "was replaced" in self.messages(), "the daemon says so")
        self.assertEqual((kg / "edges/count").read_text(), "9\n")

    def test_read_only_media(self):
        self.small_disk("disk")
        self.load(store="disk/store")
        self.write("disk/g.txt", "1 2\n")
        self.run_program(["mount", "-o", "remount,ro", "disk"])
        self.assertIn("elsewhere", self.kgfs("mount", "disk/g.txt", "kg", status=1).stderr)
        self.assertEqual((self.mount("disk/store") / "edges/count").read_text(), "8\n")
        self.assertIn("read-only", self.messages())
        self.assert_read_only()
        self.assertIn("read-only", self.kgfs("merge", "disk/store", status=1).stderr.lower())

    def test_other_users(self):
        if os.geteuid() != 0:
            support.note_skip("only root can act as another user")

        def may(script):
            return self.run_program(["sh", "-c", script], status=None, user=65534, group=65534,
                                    extra_groups=[]).returncode == 0

        self.folder.chmod(0o755)
        self.load()
        self.mount()
        self.assertFalse(may("cat kg/stats"))
        self.unmount()
        self.mount("store", "-o", "allow_other")
        self.shell("cd kg; echo 'ASK {}' > queries/q.rq; echo secret > updates/add/.staged;"
                   "echo '<urn:secret>' > updates/add/.t; mv updates/add/.t updates/add/t.nt || :;"
                   "cat updates/rejected/1-t.nt")
        self.assertTrue(may("cd kg; cat stats nodes/ex:Ada/out queries/q.rq updates/log"))
        for script in ("echo > kg/updates/add/x", "echo merge > kg/updates/control",
                       "echo > kg/queries/r.rq", "echo > kg/queries/q.rq", "rm -f kg/queries/q.rq",
                       "ls kg/updates/rejected", "cat kg/updates/rejected/1-t.nt",
                       "cat kg/updates/add/.staged", "cat store/updates/rejected-1/bytes"):
            self.assertFalse(may(script), script)
