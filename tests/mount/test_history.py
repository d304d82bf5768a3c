"""The history, undo and dry runs, against a model that is a set of edges."""

import mmap
import os
import random
import subprocess
import tarfile
from pathlib import Path

from tests.mount import support
from tests.mount.support import rows

NODES = [f"<urn:n{number}>" for number in range(6)] + ["_:b1"]
VALUES = NODES + ['"a \\"b\\"\\n"', '"x y ."@en', '"1"^^<urn:type>']


def lines(edges, sign=""):
    return "".join(f"{sign}{' '.join(edge)} .\n" for edge in edges)


def rows_of(patch, sign):
    return {tuple(line[2:-2].split(" ", 2)) for line in patch.splitlines() if line.startswith(sign + " ")}


class History(support.Case):
    def edges(self, store="store"):
        return {tuple(line[:-2].split(" ", 2)) for line in self.cat("edges/srd.nt", store=store).splitlines()}

    def change(self, text, *options, command="patch", status=0):
        return self.kgfs(command, "store", "-", *options, stdin=text, status=status)

    def kept(self):
        return [int(name[:-5]) for name in self.kgfs("ls", "store", "updates/applied").stdout.split()]


class AgainstAModel(History):
    parent_folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None

    def some_edges(self):
        return [(self.chance.choice(NODES), f"<urn:r{self.chance.randrange(2)}>",
                 self.chance.choice(VALUES)) for _ in range(self.chance.randrange(6))]

    def record(self, after):
        """Notes the update that was logged last, which should have led to `after`."""
        number = int(self.log()[-1][0])
        self.effects[number] = (after - self.graph, self.graph - after)
        self.graph = after

    def patch(self):
        gone, new = self.some_edges() + sorted(self.graph)[::9], self.some_edges()
        return lines(gone, "D ") + lines(new, "A "), (self.graph - set(gone)) | set(new)

    def step_patch(self):
        text, after = self.patch()
        printed = self.change(text, "--dry-run").stdout
        self.assertEqual((rows_of(printed, "A"), rows_of(printed, "D")),
                         (after - self.graph, self.graph - after))
        if self.chance.random() < 0.5:
            self.write("kg/updates/patch/p.rdfp", text)
        else:
            self.change(text)
        self.record(after)

    def step_undo(self):
        number = self.chance.choice(sorted(self.effects)[-4:])
        added, removed = self.effects[number]
        clashes = [later for later, (more, fewer) in self.effects.items()
                   if later > number and (more | fewer) & (added | removed)]
        done = self.kgfs("undo", "store", number, status=1 if clashes else 0)
        if clashes:
            self.assertIn(" " + ", ".join(map(str, clashes)) + ", such as", done.stderr)
            self.assertEqual(self.edges(), self.graph)
            self.write("kg/updates/control", f"undo {number} force")
        self.record((self.graph - added) | removed)

    def step_kill(self):
        text, after = self.patch()
        logged = len(self.log())
        self.write("kg/updates/patch/killed.rdfp", text)
        for _ in range(self.chance.randrange(20000)):
            pass
        self.kill_daemon()
        self.mount()
        if [row[3] for row in self.log()[logged:]] == ["applied"]:
            self.record(after)

    def step_compact(self):
        self.write("kg/updates/control", self.chance.choice(["merge", "rebuild"]))

    def test_updates_undos_compactions_and_kills(self):
        for seed in range(2):
            self.chance, self.effects = random.Random(seed), {}
            self.graph = set(self.some_edges()) | {("_:b1", "<urn:r0>", "<urn:n0>")}
            self.shell("rm -rf store first")
            self.load(lines(self.graph), name="g.nt")
            self.assertEqual(self.edges(), self.graph)
            self.shell("cp -r store first")
            kg = self.mount()
            self.step_patch()
            for _ in range(30):
                self.chance.choice([self.step_patch, self.step_patch, self.step_undo, self.step_undo,
                                    self.step_kill, self.step_compact])()
                self.assertEqual(self.edges(), self.graph)
            self.assertEqual(self.kept(), sorted(self.effects))
            for number, effect in self.effects.items():
                path = kg / f"updates/applied/{number}.rdfp"
                self.assertEqual((rows_of(path.read_text(), "A"), rows_of(path.read_text(), "D")), effect)
            self.kgfs("patch", "first", *(kg / f"updates/applied/{n}.rdfp" for n in self.effects))
            self.assertEqual(self.edges("first"), self.graph)
            self.unmount()


class Details(History):
    def test_a_large_patch_has_its_exact_size_and_reads_at_any_offset(self):
        self.load("")
        text = lines((f"<urn:s{number}>", "<urn:p>", f'"{number}"') for number in range(30000))
        self.change(text, command="add")
        whole = self.cat("updates/applied/1.rdfp")
        self.assertEqual(rows_of(whole, "A"), self.edges())
        self.assertIn(f'H user "{self.shell("id -un").strip()}" .\n', whole)
        with open(self.mount() / "updates/applied/1.rdfp", "rb") as file:
            self.assertEqual(os.fstat(file.fileno()).st_size, len(whole))
            for offset in (len(whole) - 9, 600000, 5, 262100):
                self.assertEqual(os.pread(file.fileno(), 999, offset).decode(), whole[offset:offset + 999])
            with mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
                self.assertEqual(mapped[:].decode(), whole)

    def test_odd_plain_labels_replay_and_undo(self):
        self.load("a,r,b\nb,r,c\n", "--columns", "s,r,d", name="g.csv")
        self.shell("cp -r store first")
        before = self.cat("edges/srd")
        self.write("odd.csv", 'subject,predicate,object\n"""q""",#r,"a ""b"""\n.,r," x "\nA,TX,.\n"#a",r,x y\n')
        self.kgfs("add", "store", "odd.csv")
        self.kgfs("patch", "first", self.write("1.rdfp", self.cat("updates/applied/1.rdfp")))
        self.assertEqual(self.cat("edges/count"), "6\n")
        self.assertEqual(self.cat("edges/srd", store="first"), self.cat("edges/srd"))
        self.kgfs("undo", "store")
        self.assertEqual(self.cat("edges/srd"), before)

    def test_the_history_keeps_to_its_limit_and_the_log_says_where_it_begins(self):
        def noise(count):
            return lines((f"<urn:{chance.getrandbits(128):x}>", "<urn:p>", "<urn:o>") for _ in range(count))

        chance = random.Random(1)
        self.load("")
        self.change(noise(20), "--history", "8K", command="add")
        for _ in range(24):  # the limit stays without the option
            self.change(noise(20), command="add")
        self.assertLess(sum(file.stat().st_size for file in self.folder.glob("store/updates/history-*")), 9000)
        first = self.kept()[0]
        self.assertEqual(self.kept(), list(range(first, 26)))
        told = [row[6] for row in rows(self.cat("updates/log")) if row[6]]
        self.assertEqual(told[-1], f"the history now begins at update {first}")
        self.assertIn("too old", self.kgfs("undo", "store", first - 1, status=1).stderr)

        self.assertIn("too large to keep", self.change(noise(400), command="add").stderr)
        self.assertIn("too large to keep", rows(self.cat("updates/log"))[-1][6])
        self.assertEqual(rows(self.cat("updates/history"))[-1][4:], ["400", "0", "not kept"])
        self.assertIn("did not fit", self.kgfs("undo", "store", status=1).stderr)
        self.assertIn("27 (perhaps", self.kgfs("undo", "store", 25, status=1).stderr)

    def test_undo_takes_the_last_update_and_can_itself_be_undone(self):
        self.load()
        self.assertIn("no update", self.kgfs("undo", "store", status=1).stderr)
        before = self.edges()
        self.change("DELETE WHERE { ?s ex:livesIn ?o }")
        after = self.edges()
        self.change("bad", status=1)
        self.assertEqual(rows_of(self.kgfs("undo", "store", "--dry-run").stdout, "A"), before - after)
        self.assertEqual(self.edges(), after)
        self.mount()
        for expected in (before, after):
            self.write("kg/updates/control", "undo\n")
            self.assertEqual(self.edges(), expected)
        self.assertEqual([row[2:6] for row in self.log()[-2:]],
                         [["undo 2", "applied", "2", "0"], ["undo 4", "applied", "0", "2"]])

    def test_a_dry_run_leaves_no_trace(self):
        self.load()
        self.change("ex:a ex:b ex:c\n", command="add")
        listing = "cd store; find . -type f -printf '%p %s\\n' | sort"
        before = self.shell(listing)
        for command, text, row in (("add", "ex:a ex:b ex:d\n", "A"), ("remove", "ex:a ex:b ex:c\n", "D"),
                                   ("infer", "edge(?c, ex:b, ?a) :- edge(?a, ex:b, ?c) .", "A")):
            printed = self.change(text, "--dry-run", command=command).stdout
            self.assertEqual([line.split()[0] for line in printed.splitlines()], ["TX", row, "TC"])
        self.change("ex:a\n", "--dry-run", command="add", status=1)
        self.assertEqual(self.shell(listing), before)

    def test_damage_to_the_history_is_an_error_and_never_a_wrong_patch(self):
        self.load()
        self.change("ex:a ex:b ex:c\n", command="add")
        right, segment = self.cat("updates/applied/1.rdfp"), self.folder / "store/updates/history-1"
        whole = segment.read_bytes()
        for offset in range(0, len(whole), 7):
            segment.write_bytes(whole[:offset] + bytes([whole[offset] ^ 4]) + whole[offset + 1:])
            done = self.kgfs("cat", "store", "updates/applied/1.rdfp", status=None)
            self.assertIn((done.returncode, done.stdout == right), [(1, False), (0, True)])
        self.change("ex:a ex:b ex:d\n", command="add")
        self.kgfs("undo", "store")
        self.assertEqual(self.cat("edges/count"), "9\n")

    def test_undo_does_not_pass_over_later_updates_that_the_history_lacks(self):
        self.load()
        segment = self.folder / "store/updates/history-1"
        self.change("ex:a ex:b ex:c\n", command="add")
        first = segment.read_bytes()
        self.change("bad\n", command="add", status=1)
        self.change("ex:a ex:b ex:d\n", command="add")
        self.kgfs("undo", "store", 1, "--dry-run")
        segment.write_bytes(first)
        self.assertIn("lacks 1 of the updates after 1", self.kgfs("undo", "store", 1, status=1).stderr)
        self.assertIn("1 removed", self.kgfs("undo", "store", 1, "--force").stderr)

    def test_a_store_of_the_first_release_gains_history_from_its_next_update(self):
        with tarfile.open(Path(__file__).parents[1] / "fixtures/format-1.tar.gz") as archive:
            archive.extractall(self.folder / "old")
        for manifest in sorted(self.folder.glob("old/**/manifest")):
            subprocess.run(["cp", "-r", "-T", manifest.parent, self.folder / "store"], check=True)
            before = self.cat("edges/srd")
            self.assertEqual(self.kept(), [])
            self.change(self.cat("edges/srd:0"), command="remove")
            self.assertEqual(self.kept(), [int(rows(self.cat("updates/log"))[-1][0])])
            self.kgfs("undo", "store")
            self.assertEqual(self.cat("edges/srd"), before)
            self.shell("rm -r store")
        self.assertTrue(before)
