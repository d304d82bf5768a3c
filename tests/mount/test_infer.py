"""Rules, through kgfs infer and through updates/infer/."""

import os
import pty
import signal
import subprocess
from pathlib import Path

from tests.mount import support

RDFS = Path(__file__).resolve().parents[2] / "examples/rdfs.rls"
MUTUAL = "edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .\n"
UNSAFE = MUTUAL + "edge(?a, ex:likes, ?c) :- edge(?a, ex:knows, _) .\n"
PAIRS = "edge(?a, pairs, ?b) :- edge(?a, _, _), edge(?b, _, _) ."
ENDLESS = "p :- " + ", ".join(["edge(_, _, _)"] * 6) + " ."
CHAIN = "".join(f"{number} {number + 1}\n" for number in range(1000))

SCHEMA = """
ex:Professor rdfs:subClassOf ex:Staff . ex:Staff rdfs:subClassOf ex:Person .
ex:livesIn rdfs:subPropertyOf _:near . _:near rdfs:subPropertyOf ex:at ; rdfs:range ex:Place .
ex:age rdfs:domain ex:Person ; rdfs:range ex:Number .
"""


class Infer(support.Case):
    def edges(self):
        return {" ".join(row) for row in support.rows(self.cat("edges/srd"))}

    def start(self, *words, **options):
        """Starts a program that hears Ctrl-C, even if the tests run in the background."""
        process = subprocess.Popen(
            words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **options)
        self.addCleanup(process.kill)
        return process

    def interrupt(self, process):
        process.send_signal(signal.SIGINT)
        self.assertEqual(process.wait(support.PATIENCE), -signal.SIGINT)

    def test_the_command_applies_each_file_in_turn(self):
        self.load()
        before = self.edges()
        self.write("mutual.rls", MUTUAL)
        strangers = "edge(?a, ex:shy, true) :- edge(?a, ex:knows, _), ~edge(?a, ex:knows, ?a) ."
        done = self.kgfs("infer", "store", "mutual.rls", "-", "--threads", "3", stdin=strangers)
        self.assertRegex(done.stderr, "mutual.rls: 1 added.*\nstandard input: 1 added")
        new = {edge.split("^^")[0] for edge in self.edges() - before}
        self.assertEqual(new, {"ex:Eli ex:knows ex:Ada", 'ex:Eli ex:shy "true"'})
        self.assertIn(": 0 added", self.kgfs("infer", "store", "mutual.rls").stderr)
        self.kgfs("check", "store")

    def test_the_rdfs_example(self):
        self.load(support.PEOPLE + SCHEMA)
        before = self.edges()
        done = self.kgfs("infer", "store", RDFS)
        self.assertEqual(self.edges() - before, {
            "ex:Professor rdfs:subClassOf ex:Person", "ex:livesIn rdfs:subPropertyOf ex:at",
            "ex:Eli rdf:type ex:Staff", "ex:Eli rdf:type ex:Person", "ex:Ada rdf:type ex:Person",
            "ex:Eli ex:at ex:Rome", "ex:Ada ex:at ex:Rome", "ex:Rome rdf:type ex:Place"})
        # Two edges labelled _:near, and the type of 36.
        self.assertIn("left out 3 derived edges that are not valid RDF", done.stderr)

    def test_a_bad_rule_changes_nothing(self):
        self.load()
        before = self.edges()
        done = self.kgfs("infer", "store", self.write("bad.rls", UNSAFE).name, status=1)
        self.assertIn("bad.rls:2:1: unsafe rule: ?c", done.stderr)
        self.assertIn("absent.rls", self.kgfs("infer", "store", "absent.rls", status=1).stderr)
        self.assertEqual(self.edges(), before)

    def test_the_memory_limit_is_an_error(self):
        self.load(CHAIN, name="chain.txt")
        done = self.kgfs("infer", "store", "-", "--memory", "16M", stdin=PAIRS, status=1)
        self.assertIn("needs more than its 16 MiB of memory", done.stderr)
        self.assertEqual(self.cat("edges/count"), "1000\n")

    def test_progress_shows_on_a_terminal_until_ctrl_c(self):
        store = self.load(CHAIN, name="chain.txt")
        terminal, screen = pty.openpty()
        self.addCleanup(os.close, terminal)
        rules = self.write("endless.rls", ENDLESS)
        process = self.start(support.KGFS, "infer", store, rules, stderr=screen)
        os.close(screen)
        shown = b""
        while b"deriving facts: 1" not in shown:
            shown += os.read(terminal, 100)
        self.interrupt(process)
        self.assertEqual(self.cat("edges/count"), "1000\n")

    def test_rules_dropped_into_a_mount(self):
        self.load()
        kg = self.mount()
        self.write("mutual.rls", MUTUAL + "edge(?n, ex:of, ?x) :- edge(?x, ex:age, ?n) .")
        self.shell("cp mutual.rls kg/updates/infer/")
        self.assertEqual(os.listdir(kg / "nodes/ex:Eli/to/ex:knows"), ["ex:Ada"])
        self.assertEqual(os.listdir(kg / "updates/infer"), [])
        self.assertEqual(self.log()[-1][2:6], ["mutual.rls", "applied", "1", "0"])
        self.assertIn("left out 1 derived edge that is not valid RDF", self.log()[-1][6])
        self.assertIn("mutual.rls: 0 added, 0 removed", self.kgfs("infer", "store", "mutual.rls").stderr)

    def test_a_mount_keeps_rejected_rules(self):
        self.load()
        self.mount()
        self.write("bad.rls", UNSAFE)
        self.shell("cp bad.rls kg/updates/infer/", status=None)
        self.assertEqual(self.log()[-1][3], "rejected")
        self.assertIn("bad.rls:2:1: unsafe rule", self.log()[-1][6])
        self.assertEqual(self.shell("cat kg/updates/rejected/*"), UNSAFE)
        self.assertEqual(self.shell("cat kg/relations/ex:knows/count"), "2\n")

    def test_a_mount_outlives_rules_that_need_too_much_memory(self):
        self.load(CHAIN, name="chain.txt")
        self.mount("store", "--memory", "16M")
        self.write("pairs.rls", PAIRS)
        self.shell("cp pairs.rls kg/updates/infer/", status=None)
        self.assertIn("16 MiB of memory", self.log()[-1][6])
        self.shell("echo 'edge(0, is, first) .' > kg/updates/infer/fact")
        self.assertEqual(self.shell("cat kg/edges/count"), "1001\n")

    def test_ctrl_c_stops_staged_rules(self):
        self.load(CHAIN, name="chain.txt")
        kg = self.mount()
        (kg / "updates/infer/.part").write_text(ENDLESS)
        move = self.start("mv", ".part", "endless.rls", cwd=kg / "updates/infer")
        support.wait_until(lambda: list(self.folder.glob("store/updates/applying-*")), "they run")
        self.assertEqual((kg / "edges/count").read_text(), "1000\n")
        self.interrupt(move)
        support.wait_until(self.log, "the rules are logged")
        self.assertEqual(self.log()[0][2:4], ["endless.rls", "rejected"])
