"""Commands on a store that is mounted hand their work to its daemon."""

import os
import pty
import re
import signal
import subprocess

from tests.mount import support
from tests.mount.jobs import EDGES, Jobs
from tests.mount.support import rows

STEPS = [
    (["add", "table.csv", "--columns", "d,r,s", "--base", "http://example.org/"], 0),
    (["add", "prefixed", "--prefix", "my=urn:my:"], 0),
    (["add", "blank.ttl", "prefixed.nt", "never.nt"], 1),
    (["add", "bad.nt", "--skip-bad=skipped"], 0),
    (["remove", "-"], 0),
    (["patch", "change.rdfp"], 0),
    (["patch", "change.ru", "--prefix", "ex=urn:my:"], 2),
    (["patch", "change.ru"], 0),
    (["infer", "rules.rls", "--dry-run"], 0),
    (["infer", "rules.rls"], 0),
    (["infer", "change.ru"], 1),
    (["undo", "2"], 0),
    (["merge"], 0),
    (["rebuild", "--prefix", "my=urn:my:", "--layout", "row"], 0),
    (["check"], 0),
]


class SameAsWithoutAMount(support.Case):
    def run_steps(self, store):
        said = []
        for words, status in STEPS:
            done = self.kgfs(words[0], store, *words[1:], status=status, stdin="ex:Ada ex:age 36\n")
            said.append((done.stdout, re.sub(rf"\b{store}\b", "STORE", done.stderr).split(" in ")[0]))
        edges = [line for line in self.cat("edges/srd", store=store).splitlines() if "_:" not in line]
        stats = dict(rows(self.cat("stats", store=store)))
        return (said, edges, [row[:1] + row[2:] for row in rows(self.cat("updates/log", store=store))],
                [stats[key] for key in ("edges", "layout")], (self.folder / "skipped").read_text())

    def test_each_command_with_its_options_output_and_status(self):
        for name, text in {
            "table.csv": "Rome,livesIn,Bo\n", "prefixed": "my:a my:b my:c\nmy:a my:b my:d\n",
            "blank.ttl": "ex:Ada ex:has [ ex:size 1 ] .", "prefixed.nt": "ex:a ex:b .\n",
            "bad.nt": "<urn:my:a> <urn:my:b> <urn:my:e> .\n<bad\n",
            "change.rdfp": "A ex:a ex:b ex:c .\nD ex:Ada ex:knows ex:Ada .\n",
            "change.ru": "INSERT { ?b ex:hosts ?a } WHERE { ?a ex:livesIn ?b }",
            "rules.rls": "edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .",
        }.items():
            self.write(name, text)
        self.load(store="alone")
        expected = self.run_steps("alone")
        self.assertIn("my:a\tmy:b\tmy:e", expected[1])
        for operand in ("store", "kg"):
            self.shell("rm -rf store skipped")
            self.load()
            self.mount()
            self.assertEqual(self.run_steps(operand), expected)
            self.assertEqual(self.shell("cat kg/edges/srd"), self.cat("edges/srd"))
            self.unmount()

    def test_a_read_only_mount_takes_no_command(self):
        self.load()
        self.mount("store", "-o", "ro", at="view")
        for words in (["add", "view", "-"], ["undo", "view"], ["rebuild", "view"]):
            done = self.kgfs(*words, stdin="ex:a ex:b ex:c\n", status=1)
            self.assertIn("view is a read-only mount", done.stderr)
        self.assertEqual(self.cat("updates/log"), "")

    def test_the_log_tells_of_edges_that_did_not_fit_on_the_disk(self):
        self.small_disk("disk", "1m")
        self.load(store="disk/store")
        self.mount("disk/store")
        self.write("many.nt", "".join(f'<urn:s> <urn:p> "{number:0200}" .\n' for number in range(15000)))
        for options in (["--dry-run"], []):
            self.assertIn("No space", self.kgfs("add", "kg", "many.nt", *options, status=1).stderr)
        self.assertEqual([row[2:4] + ["No space" in row[6]] for row in self.log()],
                         [["many.nt", "rejected", True]])

    def test_plain_labels_arrive_as_they_are(self):
        self.write("odd.csv", 'subject,predicate,object\n"""q""",#r,"a ""b"""\n.,r," x "\n')
        self.load("", store="alone")
        self.load("")
        self.mount()
        for store in ("alone", "kg"):
            self.kgfs("add", store, "odd.csv")
        self.assertEqual(self.cat("edges/srd"), self.cat("edges/srd", store="alone"))
        self.assertEqual(self.cat("edges/count"), "2\n")


class Stopping(Jobs):
    def test_ctrl_c_stops_a_running_command_and_a_waiting_one(self):
        running = self.start("exec $KGFS infer kg slow.rls")
        self.await_job("infer")
        waiting = self.start("exec $KGFS patch store slow.ru")
        self.await_job("patch", "waiting")
        self.assertEqual(self.count(), EDGES)
        self.interrupt(waiting)
        self.interrupt(running)
        self.assertEqual((self.jobs(), self.outcomes()),
                         ([], ["slow.ru rejected 0 0", "slow.rls rejected 0 0"]))

    def test_a_command_that_is_killed_takes_its_job_along(self):
        command = self.start("exec $KGFS infer kg slow.rls")
        self.await_job("infer")
        self.interrupt(command, signal.SIGKILL)
        support.wait_until(lambda: not self.jobs(), "the job has ended")

    def test_cancel_stops_a_command_that_still_reads_and_one_that_trains(self):
        os.mkfifo(self.folder / "pipe")
        for script, kind in (("exec $KGFS add kg - 0<> pipe", "add"),
                             ("exec $KGFS embed kg --epochs 1000000", "embed")):
            command = self.start(script)
            self.cancel(self.await_job(kind))
            self.assertIn("cancelled", command.communicate()[1])
            self.assertEqual(command.returncode, 1)
        self.assertEqual((self.count(), self.outcomes()), (EDGES, ["- rejected 0 0"]))

    def test_a_command_keeps_its_number_from_reading_to_its_end(self):
        os.mkfifo(self.folder / "pipe")
        self.start("exec $KGFS infer kg slow.rls")
        self.await_job("infer")
        command = self.start("exec $KGFS add kg pipe")
        reading = self.await_job("add")
        self.write("pipe", "ex:a ex:b ex:c\n")
        self.assertEqual(self.await_job("add", "waiting")[0], reading[0])
        self.cancel(reading)
        self.assertIn("cancelled", command.communicate()[1])

    def test_progress_reaches_the_terminal(self):
        terminal, other_end = pty.openpty()
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([support.KGFS, "infer", self.kg, self.folder / "slow.rls"],
                              stderr=other_end) as command:
            os.close(other_end)
            try:
                self.assertRegex(os.read(terminal, 100), rb"^\r[a-z]")
            finally:
                command.terminate()

    def test_unmount_waits_for_a_command_unless_forced(self):
        command = self.start("exec $KGFS infer kg slow.rls")
        self.await_job("infer")
        waiter = self.start("exec $KGFS unmount kg")
        self.assertIn("--force", waiter.stderr.readline())
        self.interrupt(waiter)
        self.kgfs("unmount", "--force", "kg")
        self.assertIn("daemon was stopped", command.communicate()[1])

    def test_a_command_says_so_if_the_daemon_dies(self):
        command = self.start("exec $KGFS infer kg slow.rls")
        self.await_job("infer")
        self.kill_daemon()
        self.assertIn("daemon ended", command.communicate()[1])


class WhoMayWrite(support.Case):
    def test_the_mounts_rule_holds_for_commands(self):
        def add_as(user):
            return self.run_program(["./kgfs", "add", "store", "-"], status=None, user=user, group=user,
                                    extra_groups=[], stdin=f"ex:a ex:b ex:u{user}\n")

        if os.geteuid() != 0:
            support.note_skip("only root can act as another user")
        self.folder.chmod(0o755)
        self.shell("cp $KGFS kgfs")
        self.load()
        for options, allowed in (("allow_other", False), ("uid=65534", False),
                                 ("allow_other,uid=65534", True)):
            self.mount("store", "-o", options)
            self.assertEqual(add_as(65534).returncode, 0 if allowed else 1, options)
            self.assertIn("only the user who owns", add_as(65533).stderr)
            self.unmount()
        self.assertEqual([row[3] for row in rows(self.cat("updates/history"))], ["nobody"])


class DataFiles(support.Case):
    def test_query_takes_a_file_and_leaves_nothing(self):
        self.write("g.ttl", support.PEOPLE)
        (self.folder / "tmp").mkdir()
        self.assertEqual(self.shell("TMPDIR=tmp $KGFS query g.ttl -e 'SELECT ?n { ?who ex:age ?n }' "
                                    "--format txt; ls . tmp"), "?n\n36\n.:\ng.ttl\ntmp\n\ntmp:\n")

    def test_mount_puts_the_store_where_it_is_told(self):
        self.write("a.txt", "1 2\n")
        self.write("b.txt", "2 3\n")
        for said in ("Loading", "Using"):
            kg = self.mount("a.txt", "--store", "elsewhere")
            self.assertEqual((kg / "edges/count").read_text(), "1\n")
            self.assertIn(said, self.messages())
            self.unmount()
        self.assertFalse((self.folder / "a.txt.kgfs").exists())
        self.kgfs("load", "other", "b.txt")
        self.assertIn("--force", self.kgfs("mount", "a.txt", "kg", "--store", "other", status=1).stderr)

    def test_mount_takes_several_files_and_sees_a_change_in_any(self):
        support.need_fuse()
        self.addCleanup(self.unmount)
        self.write("a.txt", "1 2\n")
        for text, count in (("2 3\n", "2\n"), ("2 3\n3 4\n", "3\n")):
            self.write("b.txt", text)
            self.assertEqual(self.shell("$KGFS mount a.txt b.txt kg; cat kg/edges/count; "
                                        "$KGFS unmount kg"), count)

    def test_a_changed_file_is_loaded_again_and_the_rejected_files_stay(self):
        self.write("g.nt", "<urn:a> <urn:b> <urn:c> .\n")
        self.mount("g.nt")
        self.shell("cd kg/updates/add; echo '<precious' > .t; mv .t t.nt || :")
        self.unmount()
        self.write("g.nt", "<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> <urn:d> .\n")
        self.mount("g.nt")
        self.assertEqual(self.shell("cat kg/edges/count kg/updates/rejected/1-t.nt"), "2\n<precious\n")
        self.write("kg/updates/add/x", "<urn:a> <urn:b> <urn:e>\n")
        self.assertEqual([row[0] for row in self.log()], ["1", "2"])
