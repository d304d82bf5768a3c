"""What other programs rely on: times, working folders, inode numbers, and their ways of copying."""

import errno
import os
import shutil
import subprocess
import sys
import time

from tests.mount import support
from tests.mount.test_updating import Mounted


class Times(Mounted):
    def time_of(self, name):
        moment = (self.kg / name).stat().st_mtime_ns
        self.assertLessEqual(moment, time.time_ns())
        return moment

    def test_make_sees_each_change_and_nothing_else(self):
        self.write("Makefile", "count: kg/edges/count\n\tcat $< > $@\n"
                   "answer: kg/queries/q.tsv\n\tcat $< > $@\n")
        for number in range(15):
            self.write("kg/queries/q.rq", f"SELECT ({number % 10} AS ?n) {{}}")
            self.assertEqual(self.shell("make -s answer 2>&1; tail -1 answer").split('"')[1], str(number % 10))
            self.write("kg/updates/add/x", f"ex:a ex:b ex:c{number}\n")
            self.assertEqual(self.shell("make -s count 2>&1; cat count"), f"{9 + number}\n")
        time.sleep(0.02)  # files that a tool writes get a coarser time
        self.shell("touch count; echo merge > kg/updates/control; echo 'ASK {}' > kg/queries/r.rq;"
                   "make -q count")

    def test_each_change_gives_a_later_time_that_outlasts_the_mount(self):
        names = ["queries/q.rq", "queries/q.tsv", "edges/srd", "stats"]
        self.write("kg/queries/q.rq", "ASK {}")
        for change, moved in (("echo ex:a ex:b ex:c > kg/updates/add/x", names[1:]),
                              ("echo ex:a ex:b ex:d > kg/updates/add/x", names[1:]),
                              ("echo merge > kg/updates/control", ["stats"]),
                              ("printf 'ASK{ }' > kg/queries/q.rq", names[:2] + ["stats"])):
            before = {name: self.time_of(name) for name in names}
            self.shell(change)
            self.assertEqual([name for name in names if self.time_of(name) != before[name]], moved)
            self.assertTrue(all(self.time_of(name) > before[name] for name in moved))
        before = [self.time_of(name) for name in names[:3]]
        self.unmount()
        self.mount()
        self.assertEqual([self.time_of(name) for name in names[:3]], before)

    def test_a_rejected_file_has_the_time_when_it_was_written(self):
        self.shell("echo bad > kg/updates/add/x || :")
        written = self.time_of("updates/rejected/1-x")
        self.unmount()
        self.mount()
        self.assertEqual(self.time_of("updates/rejected/1-x"), written)

    def test_rsync_copies_an_edit_of_the_same_length(self):
        support.need_tool("rsync")  # which on any disk looks only at whole seconds, unless told
        for digit in "12":
            self.write("kg/queries/q.rq", f"SELECT ({digit} AS ?n) {{}}")
            self.shell("rsync -a --modify-window=-1 kg/queries/q.rq copy")
            self.assertIn(digit, (self.folder / "copy").read_text())


class Folders(Mounted):
    def test_getcwd_works_while_updates_land(self):
        script = ("import os, sys\nos.chdir('kg/nodes/ex:Ada/to/ex:knows')\nhere = os.getcwd()\n"
                  "print(flush=True)\nwhile not os.path.exists(sys.argv[1]):\n"
                  "    assert os.getcwd() == here\n    os.listdir(here)")
        with subprocess.Popen([sys.executable, "-c", script, self.folder / "stop"], cwd=self.folder,
                              stdout=subprocess.PIPE) as shell:
            shell.stdout.readline()
            for number in range(60):
                self.write("kg/updates/add/x", f"ex:a ex:b ex:c{number}\n")
                os.stat(self.kg / "nodes/ex:Ada/to/ex:knows")
            self.write("stop", "")
        self.assertEqual(shell.returncode, 0)

    def test_a_mount_inside_the_tree_stays(self):
        if self.run_program(["mount", "-o", "bind,ro", "kg/updates", "kg/updates"], None).returncode:
            support.note_skip("a bind mount cannot be made here")
        self.addCleanup(self.run_program, ["umount", "kg/updates"])
        self.kgfs("add", "store", "-", stdin="ex:a ex:b ex:c\n")
        self.write("kg/queries/q.rq", "ASK {}")
        self.assertEqual(self.count(), 9)
        with self.assertRaises(OSError) as refusal:
            self.write("kg/updates/add/x", "ex:a ex:b ex:d\n")
        self.assertEqual(refusal.exception.errno, errno.EROFS)

    def test_listings_have_the_inode_numbers_of_stat(self):
        self.shell("cd kg; echo ex:a ex:b ex:c > updates/add/x; echo 'ASK {}' > queries/q.rq;"
                   "echo > updates/add/.s; echo '<a' > updates/add/.t; mv updates/add/{.t,t.nt} || :")
        self.log()  # waits for them, since a new version has new inodes
        seen = 0
        for folder, _, _ in os.walk(self.kg):
            for entry in os.scandir(folder):
                self.assertEqual(entry.inode(), os.lstat(entry.path).st_ino, entry.path)
                seen += 1
        self.assertGreater(seen, 200)
        self.assertEqual(self.shell("cd kg/nodes/ex:Ada; ls -fi | head -2 | awk '{ print $1 }'"),
                         self.shell("cd kg/nodes/ex:Ada; stat -c %i . .."))

    def test_without_links_every_walk_ends(self):
        self.unmount()
        self.mount("store", "-o", "no-links")
        self.assertEqual(self.shell("find -L kg -type l; find -L kg/nodes -name out | wc -l"), "5\n")
        self.assertIn("ex:Ada/out", self.shell("cd kg/nodes; grep -Rl ex:age ."))

    def test_the_daemon_holds_its_folder_and_not_its_path(self):
        self.load("<urn:a> <urn:b> <urn:c> .", store="new")
        before = self.shell("mv store old; mv new store; ls -lR --full-time store")
        self.shell("""echo ex:a ex:b ex:c > kg/updates/add/x; echo 'ASK {}' > kg/queries/q.rq
            echo '<a' > kg/updates/add/.t; mv kg/updates/add/{.t,t.nt} || :
            echo ex:a ex:b ex:d | $KGFS add kg -; echo ex:a ex:b ex:e | $KGFS add old -
            echo rebuild > kg/updates/control""")
        self.assertEqual(self.cat("edges/count", store="kg"), "11\n")
        self.unmount()
        self.assertEqual(self.shell("ls -lR --full-time store"), before)
        self.assertEqual(self.cat("edges/count", "updates/rejected/2-t.nt", store="old"), "11\n<a\n")


class Staging(Mounted):
    def test_a_staged_file_that_another_replaces_is_kept(self):
        self.shell("""cd kg/updates/add
            echo ex:a ex:b ex:closed > .part
            exec 3> .part; echo ex:a ex:b ex:open >&3
            echo ex:a ex:b ex:last > .part; exec 3>&-
            mv .part new""")
        self.assertEqual(self.rejected(), {"1-.part": "ex:a ex:b ex:closed\n",
                                           "2-.part": "ex:a ex:b ex:open\n"})
        self.assertIn("mktemp", self.log()[0][6])
        self.assertEqual(self.shell("cut -f 3 kg/nodes/ex:a/out"), "ex:last\n")

    def test_only_its_writer_can_rename_an_open_file(self):
        with open(self.kg / "updates/add/.part", "w", buffering=1) as file:
            file.write("ex:a ex:b ex:c\n")
            self.assertIn("busy", self.run_program(
                ["mv", "kg/updates/add/.part", "kg/updates/add/x"], status=1).stderr)
            os.rename(self.kg / "updates/add/.part", self.kg / "updates/add/mine")
        self.shell("cd kg/updates/add; exec 3> .t; echo ex:a ex:b ex:d >&3; mv .t shells")
        self.assertEqual(self.outcomes(), ["mine applied 1 0", "shells applied 1 0"])

    def test_the_log_has_one_writers_files_in_their_order(self):
        for number in range(40):
            file = self.kg / f"updates/add/{number}"
            if number % 2:
                self.assertRaises(OSError, file.write_text, "<a> <b\n")
            else:
                file.write_text(f"ex:a ex:b ex:c{number}\n")
        self.assertEqual([row[2] for row in self.log()], [str(number) for number in range(40)])

    def test_a_child_that_still_holds_the_file_does_not_stop_its_writers_rename(self):
        with open(self.kg / "updates/add/.part", "w") as file:
            file.write("ex:a ex:b ex:c\n")
            child = subprocess.Popen(["cat"], stdin=subprocess.PIPE, pass_fds=[file.fileno()])
        with child:
            os.rename(self.kg / "updates/add/.part", self.kg / "updates/add/mine")
        self.assertEqual(self.outcomes(), ["mine applied 1 0"])

    def test_the_documented_recipe_serves_many_jobs_at_once(self):
        self.shell("""for i in 1 2 3 4 5 6 7 8; do (
            part=$(mktemp kg/updates/add/.XXXXXX)
            echo ex:a ex:b ex:c$i > "$part" && mv "$part" kg/updates/add/new ) & done; wait""")
        self.assertEqual((self.count(), self.rejected()), (16, {}))

    def test_a_rejected_mv_says_bad_message(self):
        self.write("kg/updates/add/.part", "<urn:a>\n")
        done = self.run_program(["mv", "kg/updates/add/.part", "kg/updates/add/x.nt"], status=1,
                                env=dict(os.environ, LC_ALL="C"))
        self.assertIn("Bad message", done.stderr)
        self.assertEqual(os.listdir(self.kg / "updates/add"), [])

    def test_tools_that_set_a_mode_afterwards_succeed(self):
        target = self.kg / "updates/add/x"
        ways = [lambda source: self.run_program(["install", "-p", source, target]),
                lambda source: shutil.copy(source, target), lambda source: shutil.copy2(source, target),
                lambda source: shutil.move(source, target)]
        for number, way in enumerate(ways):
            way(self.write("new", f"ex:a ex:b ex:c{number}\n"))
            self.assertFalse(target.exists())
        for number in range(2):
            with open(target, "x") as file:
                file.write(f"ex:a ex:b ex:d{number}\n")
        self.assertEqual(self.outcomes(), ["x applied 1 0"] * 6)

    def test_install_takes_a_folder_and_several_files(self):
        for name in "xy":
            self.write(name, f"ex:a ex:b ex:{name}\n")
        self.shell("install x kg/updates/add/; install -p -m 644 -t kg/updates/remove x y")
        self.assertEqual(self.outcomes(), ["x applied 1 0", "x applied 0 1", "y applied 0 0"])

    def test_a_copy_that_must_not_overwrite_can_use_its_name_again(self):
        for number in range(2):
            with open(self.kg / "updates/add/x", "x") as file:
                os.fchmod(file.fileno(), 0o644)
                file.write(f"ex:a ex:b ex:d{number}\n")
        self.assertEqual(self.outcomes(), ["x applied 1 0"] * 2)

    def test_the_log_notes_a_last_line_without_a_line_break(self):
        self.shell("printf 'ex:a ex:b ex:c' > kg/updates/add/cut; echo ex:a ex:b ex:d > kg/updates/add/x;"
                   "echo ex:a ex:b ex:e | gzip > kg/updates/add/x.gz")
        self.assertEqual([(row[3], "no line break" in row[6]) for row in self.log()],
                         [("applied", True), ("applied", False), ("applied", False)])

    def test_writers_at_once_share_commits_and_each_has_its_own_outcome(self):
        self.shell("""for w in $(seq 12); do ( for i in $(seq 12); do
            printf 'ex:w%d ex:b ex:c%d\\nex:all ex:b ex:c%d\\n' $w $i $i > kg/updates/add/$w-$i
            (( (w + i) % 5 )) || printf 'ex:w%d ex:b ex:bad\\nex:cut' $w > kg/updates/add/bad-$w-$i
            done ) & done; wait""")
        log = self.log()
        self.assertEqual([int(row[0]) for row in log], list(range(1, len(log) + 1)))
        self.assertEqual({(row[2].startswith("bad"), row[3]) for row in log},
                         {(True, "rejected"), (False, "applied")})
        self.assertEqual(len(self.rejected()), len(log) - 144)
        self.assertEqual((self.count() - 8, sum(int(row[4]) for row in log)), (144 + 12, 144 + 12))
        for row in log:
            if row[3] == "applied":
                added = (self.kg / f"updates/applied/{row[0]}.rdfp").read_text().count("\nA ")
                self.assertEqual((added, row[5]), (int(row[4]), "0"))
        self.assertLess(int(dict(support.rows((self.kg / "stats").read_text()))["version"]), 144)
