"""Changing the graph by writing files."""

import errno
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

from tests.mount import support
from tests.mount.graphs import uneven_graph
from tests.mount.support import rows


class Mounted(support.Case):
    def setUp(self):
        super().setUp()
        self.load()
        self.kg = self.mount()

    def count(self):
        return int((self.kg / "edges/count").read_text())

    def outcomes(self):
        return [" ".join(row[2:6]) for row in self.log()]

    def rejected(self):
        return {file.name: file.read_text() for file in (self.kg / "updates/rejected").iterdir()}


class Ways(Mounted):
    def test_each_way_of_writing_makes_one_update_that_the_next_command_sees(self):
        support.need_tool("rsync")
        ways = [
            "cp new $to", "cp -p new $to", "mv new $to", "cat new > $to", "cat new >> $to",
            'echo "$(cat new)" > $to', "(head -1 new; tail -1 new) > $to",
            "tee $to < new > /dev/null", "rsync -a new $to", "dd if=new of=$to bs=5 status=none",
            "cat new > kg/updates/add/.tmp; mv kg/updates/add/.tmp $to",
            "exec 3> $to 4>&3; head -1 new >&3; exec 3>&-; tail -1 new >&4; exec 4>&-",
            "exec 3>> $to; head -1 new >&3; tail -1 new >> $to; exec 3>&-",
        ]
        for number, way in enumerate(ways):
            self.write("new", f"ex:A{number} ex:p ex:B\nex:B ex:p ex:A{number} .\n")
            seen = self.shell(f"to=kg/updates/add/x; {way}; cat kg/nodes/ex:A{number}/degree;"
                              "ls -A kg/updates/add")
            self.assertEqual(seen, "2\n", way)
            self.assertEqual(self.outcomes(), ["x applied 2 0"] * (number + 1), way)
        self.assertCountEqual(os.listdir(self.folder / "store/updates"), ["log", "history-1"])

    def test_an_editor_saves_one_update(self):
        support.need_tool("vim")
        self.shell("vim -u NONE -i NONE -N -es --cmd 'set swapfile updatecount=1' "
                   "-c 'normal iex:A ex:p ex:B' -c wq kg/updates/add/typed")
        self.assertEqual(self.outcomes(), ["typed applied 1 0"])
        self.assertEqual(os.listdir(self.kg / "updates/add"), [])

    def test_output_is_valid_as_an_update(self):
        before = (self.kg / "edges/srd").stat().st_mtime_ns
        self.shell("cat kg/nodes/ex:Eli/out > kg/updates/remove/eli; test ! -e kg/nodes/ex:Professor")
        self.assertGreater((self.kg / "edges/srd").stat().st_mtime_ns, before)
        self.assertEqual(self.outcomes(), ["eli applied 0 3"])

    def test_a_patch_adds_and_removes_in_one_version(self):
        version = int(dict(rows((self.kg / "stats").read_text()))["version"])
        self.write("kg/updates/patch/p.rdfp", "TX .\nA <urn:a> <urn:b> <urn:c> .\nD "
                   "<http://example.org/Ada> <http://example.org/knows> <http://example.org/Eli> .\nTC .\n")
        self.assertEqual(self.outcomes(), ["p.rdfp applied 1 1"])
        self.assertEqual(int(dict(rows((self.kg / "stats").read_text()))["version"]), version + 1)

    def test_a_dot_name_waits(self):
        self.shell("cd kg/updates/add; echo ex:A ex:p ex:B > .a; echo ex:A ex:p ex:C >> .a;"
                   "echo junk > .b; truncate -s 2 .b")
        self.assertEqual(self.shell("cd kg/updates/add; cat .a .b; stat -c %s .a"),
                         "ex:A ex:p ex:B\nex:A ex:p ex:C\nju30\n")
        self.assertEqual(sorted(os.listdir(self.kg / "updates/add")), [".a", ".b"])
        self.assertEqual((self.count(), self.log()), (8, []))
        self.shell("cd kg/updates/add; rm .b; mv .a .c; mv .c a")
        self.assertEqual(self.outcomes(), ["a applied 2 0"])

    def test_an_open_file_can_be_called_off_and_does_not_hold_up_readers(self):
        with open(self.kg / "updates/add/x", "w", buffering=1) as file:
            file.write("ex:A ex:p ex:B\n")
            self.assertEqual(self.count(), 8)
            os.unlink(self.kg / "updates/add/x")
        self.assertEqual((self.count(), self.log()), (8, []))

    def test_writers_that_share_a_name_lose_nothing(self):
        def add(number, mode):
            with open(self.kg / "updates/add/x", mode) as file:
                file.write(f"ex:A ex:{mode} ex:B{number}\n")

        for mode in "wa":
            with ThreadPoolExecutor(8) as pool:
                list(pool.map(add, range(32), mode * 32))
        self.assertEqual(self.count(), 8 + 64)

    def test_a_shell_inside_the_mount_sees_changes(self):
        self.assertEqual(self.shell("""
            cd kg/nodes; test ! -e ex:Bo
            echo ex:Bo ex:knows ex:Ada > ../updates/add/bo; test -e ex:Bo
            cd ex:Ada/from/ex:knows; ls; top=../../../..
            echo ex:AA ex:knows ex:Ada > $top/updates/add/aa; echo rebuild > $top/updates/control
            cat $top/nodes/ex:Bo/out > $top/updates/remove/bo; ls; test ! -e ex:Bo; env pwd -P"""),
            f"ex:Ada\nex:Bo\nex:AA\nex:Ada\n{self.kg}/nodes/ex:Ada/from/ex:knows\n")


class Refusals(Mounted):
    def test_a_bad_line_fails_the_write_and_the_file_can_be_mended(self):
        text = "ex:A ex:p ex:B\nex:A ex:p\n"
        file = os.open(self.kg / "updates/add/bad", os.O_WRONLY | os.O_CREAT)
        for call in (lambda: os.write(file, text.encode()), lambda: os.close(file)):
            with self.assertRaises(OSError) as refusal:
                call()
            self.assertEqual(refusal.exception.errno, errno.EINVAL)
        self.assertEqual((self.count(), self.outcomes()), (8, ["bad rejected 0 0"]))
        self.assertRegex(self.log()[0][6], r"^bad:2:\d+: ")
        self.assertEqual(self.rejected(), {"1-bad": text})
        self.shell("cd kg/updates; sed '2s/$/ ex:C/' rejected/1-bad > add/good; rm rejected/1-bad")
        self.assertEqual((self.count(), self.rejected()), (10, {}))

    def test_renaming_a_bad_file_fails(self):
        self.shell("cd kg/updates/add; echo '<urn:a> <urn:b>' > .t; mv .t t.nt && exit 1; test ! -e .t")
        self.assertEqual(list(self.rejected()), ["1-t.nt"])

    def test_a_rejected_file_can_be_moved_to_where_it_belongs(self):
        self.shell("cd kg/updates; echo 'A <urn:a> <urn:b> <urn:c> .' > add/.t; mv add/.t add/t.nt ||"
                   "mv rejected/1-t.nt patch/t.rdfp")
        self.assertEqual((self.count(), self.rejected()), (9, {}))

    def test_a_killed_writer_changes_nothing(self):
        with subprocess.Popen(
            ["bash", "-c", "exec 3> kg/updates/add/half; echo ex:A ex:p ex:B >&3; echo; read"],
            cwd=self.folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
        ) as writer:
            writer.stdout.readline()
            writer.send_signal(signal.SIGKILL)
            writer.wait()
        self.assertEqual((self.count(), self.rejected()), (8, {"1-half": "ex:A ex:p ex:B\n"}))
        self.assertIn("killed by signal 9", self.log()[0][6])

    def test_a_broken_pipe_counts_only_for_a_writer(self):
        self.shell("""lines() { yes ex:A ex:p ex:B; }
            exec 3> kg/updates/add/head; lines | head -1 >&3; exec 3>&-
            lines | tee kg/updates/add/tee | head -1""")
        self.assertEqual(self.outcomes(), ["head applied 1 0", "tee rejected 0 0"])

    def test_a_name_stays_text(self):
        names = ["x\n9\t2030-01-01T00:00:00Z\ty\tapplied\t1\t1\t", "\x1b[2J", "a..\\..", "\udcff",
                 "é" * 126 + ".nt"]
        for name in names:
            self.write("kg/updates/add/.t", "<urn:a>")
            self.assertRaises(OSError, os.rename, self.kg / "updates/add/.t",
                              self.kg / "updates/add" / name)
        self.assertEqual([(len(row), row[3]) for row in self.log()], [(7, "rejected")] * 5)
        self.assertNotIn("\x1b", (self.kg / "updates/log").read_text())
        self.assertEqual(list(self.rejected().values()), ["<urn:a>"] * 5)
        self.assertEqual(sorted(os.listdir(self.folder / "store/updates")),
                         ["log"] + [f"rejected-{n}" for n in range(1, 6)])

    def test_commands_that_need_the_store_to_themselves_name_the_mount(self):
        for words, path in [(["load", "kg", "graph.ttl", "--force"], "kgfs sync"),
                            (["load", "store", "graph.ttl", "--force"], f"unmount {self.kg}"),
                            (["mount", "store", "other"], f"{self.kg}")]:
            self.assertIn(path, self.kgfs(*words, status=1).stderr)
        self.assertFalse((self.folder / "other").exists())

    def test_control_takes_only_its_own_words(self):
        self.shell("echo compact > kg/updates/control", status=1)
        self.assertIn("'compact' is neither", self.messages())


class Versions(support.Case):
    def stats(self):
        return dict(rows((self.folder / "kg/stats").read_text()))

    def layers_held(self):
        with open(f"/proc/{self.daemons['kg'].pid}/maps") as maps:
            return [line for line in maps if "/store/" in line and "(deleted)" in line]

    def test_an_open_file_keeps_its_bytes_and_then_frees_its_disk(self):
        self.load(uneven_graph(20000))
        kg = self.mount("store", "--no-upkeep")
        old = self.cat("edges/dsr").encode()
        with open(kg / "edges/dsr", "rb", buffering=0) as file:
            seen = file.read(1000)
            for step in ("cat kg/nodes/ex:n0/out > kg/updates/remove/x",
                         "echo ex:a ex:b ex:c > kg/updates/add/x; echo merge > kg/updates/control",
                         "echo rebuild > kg/updates/control"):
                self.shell(step)
                self.assertEqual((kg / "edges/dsr").read_text(), self.cat("edges/dsr"))
                seen += file.read(150000)
            self.assertEqual(self.stats()["deltas"], "0")
            self.assertEqual(os.fstat(file.fileno()).st_size, len(old))
            self.assertEqual(seen + file.read(), old)
            with open(f"/dev/fd/{file.fileno()}", "rb") as again:
                self.assertEqual(again.read(), old)
            self.assertTrue(self.layers_held())
        support.wait_until(lambda: not self.layers_held(), "the old files are freed")

    def test_commands_beside_the_mount_see_a_closed_update(self):
        self.load()
        self.mount()
        self.write("large.ttl", uneven_graph(20000))
        self.assertEqual(self.shell("cp large.ttl kg/updates/add; $KGFS cat store edges/count"),
                         "20008\n")

    def test_deltas_are_folded_unasked_unless_that_is_turned_off(self):
        self.load(uneven_graph(2000))
        for options, settled in ((["-o", "no-upkeep"], 40), ([], None)):
            self.mount("store", *options)
            for number in range(40 if settled else 1):
                self.write("kg/updates/add/x", f"ex:a ex:b ex:c{number}-{settled}\n")
            if settled:
                self.assertEqual(int(self.stats()["deltas"]), settled)
            else:
                support.wait_until(lambda: int(self.stats()["deltas"]) < 20, "deltas are merged")
            self.unmount()
        self.assertEqual(self.cat("edges/count"), "2041\n")


class Queries(Mounted):
    def kept(self):
        names = self.kgfs("ls", "store", "queries").stdout.split()
        return {name: self.cat(f"queries/{name}") for name in names if name.endswith(".rq")}

    def test_queries_behave_as_files_and_are_kept(self):
        for script, expected in [
            ("echo 'ASK {}' > a.rq", {"a.rq": "ASK {}\n"}),
            ("echo '#' >> a.rq", {"a.rq": "ASK {}\n#\n"}),
            ("sed -i 2d a.rq", {"a.rq": "ASK {}\n"}),
            ("cp a.rq b.rq; echo 1 > a.rq", {"a.rq": "1\n", "b.rq": "ASK {}\n"}),
            ("mv b.rq a.rq", {"a.rq": "ASK {}\n"}),
            ("mv a.rq a.rq~; tr K k < a.rq~ > a.rq; rm a.rq~", {"a.rq": "ASk {}\n"}),
            ("truncate -s 3 a.rq; touch e.rq a.rq", {"a.rq": "ASk", "e.rq": ""}),
            ("rm e.rq; echo > a.tsv && exit 1; echo > b.txt && exit 1", {"a.rq": "ASk"}),
        ]:
            seen = self.shell(f"cd kg/queries; {script}; cat *.rq")
            self.assertEqual((seen, self.kept()), ("".join(expected.values()), expected), script)
        self.unmount()
        self.assertEqual((self.mount() / "queries/a.rq").read_text(), "ASk")
        self.assertEqual(self.log(), [])

    def test_ls_escapes_a_name(self):
        self.write("kg/queries/a\n\x1b.rq", "ASK {}")
        self.assertIn("a\\n\\u001B.rq\n", self.kgfs("ls", "store", "queries").stdout)

    def test_an_editor_saves_a_query(self):
        support.need_tool("vim")
        self.write("kg/queries/q.rq", "ASK {}\n")
        for copy in ("yes", "no"):
            self.shell(f"vim -u NONE -i NONE -N -es --cmd 'set backupcopy={copy} backupskip=' "
                       "-c 'normal A#' -c wq kg/queries/q.rq")
        self.assertEqual(self.shell("cat kg/queries/q.rq; ls -A kg/queries | grep -v '^q[.][a-z]*$' || :"),
                         "ASK {}##\n")
