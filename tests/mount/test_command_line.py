"""The commands that need no mount."""

import json
import os
import pty
import signal
import subprocess
import time

from tests.mount import support
from tests.mount.support import KGFS, rows

COMMANDS = ("load mount unmount ls cat add remove patch infer undo diff sync drop backup merge rebuild "
            "check query embed").split()


class Usage(support.Case):
    def test_every_command_has_help_with_an_example(self):
        overview = self.kgfs("--help").stdout
        listed = overview.split("Commands:\n")[1].split("\n\n")[0].splitlines()
        names = [line.split()[0] for line in listed]
        self.assertLessEqual(set(COMMANDS), set(names))
        for name in names:
            text = self.kgfs(name, "--help").stdout
            self.assertTrue(text.startswith(f"Usage: kgfs {name} "), text)
            self.assertIn(f"kgfs {name} ", text.split("\nExample:\n")[1])
        self.assertEqual(self.kgfs("help", "ls").stdout, self.kgfs("ls", "x", "-h").stdout)

    def test_version(self):
        self.assertRegex(self.kgfs("--version").stdout, r"^kgfs \d+\.\d+\.\d+ ")

    def test_wrong_usage_exits_with_2_and_says_what_is_right(self):
        for words, hint in [
            ([], "Usage: kgfs COMMAND"),
            (["laod"], "did you mean 'load'?"),
            (["umount"], "did you mean 'unmount'?"),
            (["fsck"], "did you mean 'check'?"),
            (["xyzzy"], "unknown command 'xyzzy'\n"),
            (["load", "s"], "load needs STORE FILE..."),
            (["check", "a", "b"], "'b' is one too many"),
            (["load", "s", "f", "--memroy", "1G"], "did you mean --memory?"),
            (["load", "s", "f", "--memory"], "--memory needs a value"),
            (["load", "s", "f", "--memory", "much"], "much"),
            (["load", "s", "f", "--force=yes"], "--force takes no value"),
            (["mount", "s", "kg", "-oro,bogus"], "unknown mount option 'bogus'"),
            (["\x1b[2J"], "\\u001B[2J"),
        ]:
            done = self.kgfs(*words, status=2)
            self.assertIn(hint, done.stderr)
            self.assertEqual(done.stdout, "")

    def test_options_stand_anywhere(self):
        self.write("-g.txt", "1 2\n")
        self.kgfs("--ids", "separate", "load", "--ofr=5", "s", "--layout=row", "--", "-g.txt")
        stats = dict(rows(self.cat("stats", store="s")))
        self.assertEqual([stats[key] for key in ("ids", "ofr", "layout")], ["separate", "5", "row"])


class Loading(support.Case):
    def test_summary_is_one_line_on_standard_error(self):
        done = self.kgfs("load", "store", "-", stdin=support.PEOPLE)
        self.assertEqual(done.stdout, "")
        self.assertRegex(done.stderr, r"\ALoaded 8 edges, 5 nodes and 5 relations into store .*\n\Z")

    def test_ctrl_c_leaves_nothing_and_a_terminal_shows_progress(self):
        terminal, screen = pty.openpty()
        self.addCleanup(os.close, terminal)
        os.set_blocking(terminal, False)
        # The thread sanitizer holds a signal back for as long as its thread waits for a mutex.
        with open(KGFS, "rb") as program:
            threads = "1" if b"__tsan_init" in program.read() else "2"
        with subprocess.Popen(
            [KGFS, "load", "store", "-", "--threads", threads],
            cwd=self.folder, stdin=subprocess.PIPE, stderr=screen,
            bufsize=0, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as load:
            os.close(screen)

            def shows_progress():
                load.stdin.write(b"<urn:a> <urn:b> <urn:c> .\n" * 20000)
                time.sleep(0.02)
                try:
                    return b"\x1b[K" in os.read(terminal, 4096)
                except BlockingIOError:
                    return False

            support.wait_until(shows_progress, "progress is shown")
            load.send_signal(signal.SIGINT)
            self.assertEqual(load.wait(support.PATIENCE), -signal.SIGINT)
        self.assertEqual(os.listdir(self.folder), [])


class Browsing(support.Case):
    def setUp(self):
        super().setUp()
        self.load()

    def test_ls_and_cat(self):
        listed = self.kgfs("ls", "store", "/nodes/ex:Rome/from/ex:livesIn/").stdout
        self.assertEqual(listed, "ex:Ada\nex:Eli\n")
        self.assertEqual(self.cat("edges/count", "./nodes/ex:Ada/to/ex:knows/ex:Eli/label"),
                         "8\n<http://example.org/Eli>\n")

    def test_stats_in_both_forms(self):
        stats = dict(rows(self.cat("stats")))
        self.assertEqual([stats[key] for key in ("edges", "nodes", "literals", "terms")],
                         ["8", "5", "2", "rdf"])
        self.assertEqual({k: str(v) for k, v in json.loads(self.cat("stats.json")).items()}, stats)

    def test_failures_exit_with_1(self):
        self.assertIn("nodes/ex:No/out", self.kgfs("cat", "store", "nodes/ex:No/out", status=1).stderr)
        self.assertIn("is a folder", self.kgfs("cat", "store", "nodes", status=1).stderr)
        self.assertIn("nowhere", self.kgfs("ls", "nowhere", status=1).stderr)
        for command in ("cat store stats", "ls store", "--help"):
            self.shell(f"$KGFS {command} >/dev/full", status=1)


class Changing(support.Case):
    def setUp(self):
        super().setUp()
        self.load()

    def test_updates_are_applied_in_turn_and_logged(self):
        self.write("good", "ex:Ada ex:knows ex:Bo\nex:Ada ex:knows ex:Eli\n")
        self.write("bad.nt", "<urn:a> <urn:b> <urn:c> .\n<urn:a> oops\n")
        self.write("late", "ex:Bo ex:knows ex:Ada\n")
        done = self.kgfs("add", "store", "good", "bad.nt", "late", status=1)
        self.assertIn("good: 1 added, 0 removed", done.stderr)
        self.assertIn("bad.nt:2", done.stderr)
        self.kgfs("remove", "store", "-", stdin=self.cat("nodes/ex:Eli/out"))
        self.kgfs("patch", "store", self.write("p.rdfp", "A <urn:a> <urn:b> <urn:c> .\n").name)
        self.assertEqual(self.cat("edges/count"), "7\n")
        self.assertEqual([[row[0], *row[2:6]] for row in rows(self.cat("updates/log"))], [
            ["1", "good", "applied", "1", "0"], ["2", "bad.nt", "rejected", "0", "0"],
            ["3", "-", "applied", "0", "3"], ["4", "p.rdfp", "applied", "1", "0"]])

    def test_merge_rebuild_and_check(self):
        for name in ("Bo", "Cy", "Di"):
            self.kgfs("add", "store", "-", "--no-upkeep", stdin=f"ex:{name} ex:knows ex:Ada\n")
        before = sorted(rows(self.cat("edges/srd.nt")))
        self.kgfs("merge", "store")
        self.assertEqual(dict(rows(self.cat("stats")))["deltas"], "1")
        self.kgfs("rebuild", "store", "--prefix", "me=http://example.org/")
        self.assertEqual(dict(rows(self.cat("stats")))["deltas"], "0")
        self.assertEqual(sorted(rows(self.cat("edges/srd.nt"))), before)
        self.assertEqual(self.cat("nodes/me:Bo/out"), "me:Bo\tme:knows\tme:Ada\n")
        self.kgfs("check", "store")
