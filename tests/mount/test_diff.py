"""kgfs diff and kgfs sync, and the mount's advice to sync."""

import os
import signal
import subprocess

from tests.mount import support
from tests.mount.support import PEOPLE

MOVED = PEOPLE.replace("Professor ; ex:livesIn ex:Rome", "Professor ; ex:livesIn ex:Oslo")
LIVES = "<http://example.org/Eli> <http://example.org/livesIn> <http://example.org/{}> .\n"
MOVE = f"TX .\nD {LIVES.format('Rome')}A {LIVES.format('Oslo')}TC .\n"


class Diff(support.Case):
    def diff(self, *words, status=1, **options):
        return self.kgfs("diff", *words, status=status, **options)

    def test_stores_mounts_files_and_pipes_give_one_patch(self):
        self.load()
        self.load(MOVED, name="moved.ttl", store="moved")
        self.mount()
        for old in ("store", "kg", "graph.ttl"):
            for new in ("moved", "moved.ttl", "-"):
                self.assertEqual(self.diff(old, new, stdin=MOVED).stdout, MOVE)
        done = self.diff("kg", "graph.ttl", status=0)
        self.assertEqual(done.stdout + done.stderr, "")
        self.write("kg/updates/patch/move.rdfp", MOVE)
        self.assertEqual(self.shell('"$KGFS" diff kg <(cat moved.ttl)'), "")

    def test_the_patch_applies_with_blank_nodes(self):
        head = "@prefix : <x:> . "
        self.load(head + ":C :sub [ :on :p ; :some (:a :b) ], [ :on :q ] .")
        self.write("new.ttl", head + "[] :is [] . :C :sub [ :on :q ], [ :on :p ; :some (:a :x :b) ] .")
        patch = self.diff("store", "new.ttl").stdout
        self.assertIn("4 added, 1 removed", self.kgfs("patch", "store", self.write("p.rdfp", patch)).stderr)
        self.diff("store", "new.ttl", status=0)

    def test_the_patch_applies_with_awkward_plain_labels(self):
        self.load("a,r,b\nb,r,c\n", name="a.csv")
        self.load('a,r,b\n"#x","""q"""," y "\n"p,q",has part,.\n', name="b.csv", store="new")
        self.kgfs("patch", "store", self.write("p.rdfp", self.diff("store", "new").stdout))
        self.assertCountEqual(self.cat("edges/srd").splitlines(),
                              self.cat("edges/srd", store="new").splitlines())

    def test_counts_and_names(self):
        self.load()
        self.write("new.ttl", MOVED + 'ex:Oslo rdfs:label "Osló"@hu, "Oslo\\tCity"@en . ex:Bo rdfs:label "Bo" .')
        done = self.diff("store", "new.ttl", "--stat")
        self.assertEqual((done.stdout, done.stderr),
                         ("+3\t-0\trdfs:label\n+1\t-1\tex:livesIn\n", "4 added, 1 removed\n"))
        self.assertIn("-\tEli\tlivesIn\tRome\n+\tEli\tlivesIn\tOslo\\tCity\n",
                      self.diff("store", "new.ttl", "--names").stdout)
        self.assertIn("+\tEli\tlivesIn\tOsló\n", self.diff("store", "new.ttl", "--names", "--lang", "hu").stdout)

    def test_a_file_is_read_as_its_store_was(self):
        self.load("1 2\n2 3\n", "--undirected", "--encoded", name="links.txt")
        self.diff("store", "links.txt", status=0)
        self.diff("links.txt", "store", status=0)
        self.load(store="people")
        self.write("lines", self.cat("edges/srd", store="people"))
        self.diff("people", "lines", status=0)
        self.write("a.csv", "1,2,0.5\n")
        self.write("b.csv", "1,2,0.7\n")
        self.diff("a.csv", "b.csv", "--columns", "s,d,-", status=0)

    def test_a_written_store_does_not_stand_in_for_its_file(self):
        self.load(store="graph.ttl.kgfs")
        self.kgfs("patch", "graph.ttl.kgfs", self.write("p.rdfp", MOVE))
        self.assertEqual(self.diff("graph.ttl", "graph.ttl.kgfs").stdout, MOVE)

    def test_any_trouble_is_status_2(self):
        self.load()
        self.write("bad.nt", "<x:a> <x:b> .\n")
        self.write("plain.tsv", "a\tr\tb\n")
        self.write("moved.ttl", MOVED)
        for words, message in [(["missing"], "missing"), (["bad.nt"], "bad.nt:1"), ([], "needs A B"),
                               (["plain.tsv"], "--base"), (["store", "--base=x:"], "for reading a file"),
                               (["graph.ttl", "--tmp", "nowhere"], "nowhere")]:
            done = self.diff("store", *words, status=2)
            self.assertIn(message, done.stderr)
            self.assertEqual(done.stdout, "")
        self.diff("store", "plain.tsv", "--base", "x:")
        self.shell('"$KGFS" diff store moved.ttl >/dev/full', status=2)

    def test_no_temporary_store_is_left(self):
        self.load()
        room = self.folder / "room"
        room.mkdir()
        os.mkfifo(self.folder / "pipe.nt")
        for command in ("diff", "sync"):
            self.kgfs(command, "store", "graph.ttl", "--tmp", room)
            with subprocess.Popen([self.program, command, "store", "pipe.nt", "--tmp", room],
                                  cwd=self.folder, stderr=subprocess.DEVNULL) as process:
                with open(self.folder / "pipe.nt", "w"):
                    process.send_signal(signal.SIGTERM)
                self.assertEqual(process.wait(support.PATIENCE), -signal.SIGTERM)
            self.assertEqual(list(room.iterdir()), [])
        self.diff("store", "graph.ttl", status=0)


class Sync(support.Case):
    def test_it_is_one_update_that_can_be_previewed_and_undone(self):
        self.load()
        self.write("moved.ttl", MOVED)
        for store in ("store", "kg"):
            if store == "kg":
                self.mount()
            self.assertEqual(self.kgfs("sync", store, "moved.ttl", "--dry-run").stdout, MOVE)
            self.kgfs("diff", store, "graph.ttl")
            self.assertIn("1 added, 1 removed", self.kgfs("sync", store, "moved.ttl").stderr)
            self.kgfs("diff", store, "moved.ttl")
            self.kgfs("undo", store)
            self.kgfs("diff", store, "graph.ttl")
        self.assertEqual([row[2] for row in self.log()][::2], ["sync moved.ttl"] * 2)
        self.assertEqual(list(self.folder.glob(".kgfs*")), [])

    def test_queries_stay_and_a_bad_file_changes_nothing(self):
        self.load()
        point = self.mount()
        self.write("kg/queries/where.rq", "SELECT ?p { ex:Eli ex:livesIn ?p }")
        self.assertIn("bad.nt:1", self.kgfs("sync", "kg", self.write("bad.nt", "<x:a> .\n"), status=1).stderr)
        self.assertIn("Rome", (point / "queries/where.tsv").read_text())
        self.kgfs("sync", "store", self.write("moved.ttl", MOVED))
        self.assertIn("Oslo", (point / "queries/where.tsv").read_text())

    def test_the_stores_settings_apply(self):
        self.load("1 2\n2 3\n", "--undirected", "--encoded", name="links.txt")
        self.kgfs("sync", "store", "-", stdin="2 1\n3 40\n")
        self.assertEqual(self.cat("edges/srd"), "1\tedge\t2\n2\tedge\t1\n3\tedge\t40\n40\tedge\t3\n")

    def test_a_table_of_properties(self):
        self.load("id,name,age\np1,Ada,36\n", "--key", "id", name="people.csv")
        self.kgfs("sync", "store", self.write("new.csv", "id,name,age\np2,Eli,50\n"), "--key", "id")
        self.assertEqual({row[0] for row in support.rows(self.cat("edges/srd"))}, {"<p2>"})

    def test_from_a_folder_another_store_and_nothing(self):
        self.load()
        self.load(MOVED, name="moved.ttl", store="moved")
        (self.folder / "parts").mkdir()
        self.write("parts/1.nt", "_:a <x:p> <x:b> .\n")
        self.write("parts/2.nt", "_:a <x:p> <x:b> .\n")
        self.write("empty.nt", "")
        for words, status, edges in ((["moved"], 0, 8), (["parts"], 0, 2), (["empty.nt"], 1, 2),
                                     (["empty.nt", "--force"], 0, 0)):
            self.kgfs("sync", "store", *words, status=status)
            self.assertEqual(len(self.cat("edges/srd").splitlines()), edges)

    def test_it_compares_again_when_the_graph_has_moved(self):
        """Whatever a busy writer adds, the graph equals the file just after the sync."""
        text = "".join(f"<x:s{i}> <x:p> _:b{i} .\n" for i in range(10000))
        self.load(text, name="graph.nt")
        point = self.mount()
        with subprocess.Popen([self.program, "sync", "kg", "graph.nt"], cwd=self.folder,
                              stderr=subprocess.PIPE, text=True) as sync:
            for count in range(2000):
                if sync.poll() is not None:
                    break
                (point / f"updates/add/{count}.nt").write_text(f"<x:extra{count}> <x:p> <x:o> .\n")
            message = sync.stderr.read()
        log = self.log()
        names = [row[2] for row in log]
        if sync.returncode:
            self.assertIn("was not synced", message)
            self.assertNotIn("sync graph.nt", names)
        else:
            place = names.index("sync graph.nt")
            self.assertEqual(log[place][4:6], ["0", str(place)])


class Advice(support.Case):
    def mounted_edges(self, *words):
        support.need_fuse()
        self.addCleanup(self.unmount)
        said = self.kgfs("mount", *words, "kg").stderr
        edges = (self.folder / "kg/edges/srd").read_text()
        self.unmount()
        return said, edges

    def follow(self, first, again, name="a.csv", store="a.csv.kgfs"):
        """Mounts with the words `first`, updates the store, and changes the file. The mount with
        the words `again` is then refused, and must work after the command that it advises."""
        self.mounted_edges(*first)
        self.kgfs("add", store, "-", stdin="8\tedge\t9\n")
        path = self.folder / name
        path.write_text(path.read_text().replace("1", "50"))
        refusal = self.kgfs("mount", *again, "kg", status=1).stderr
        self.shell('"$KGFS" sync' + refusal.split(": kgfs sync")[1])
        said, edges = self.mounted_edges(*again)
        self.assertIn("Using", said)
        path.write_text(path.read_text() + "\n")
        self.assertIn("has been written to", self.kgfs("mount", *again, "kg", status=1).stderr)
        return edges

    def test_one_file_with_an_awkward_name(self):
        name = "it's $a\tb.csv"
        self.write(name, "1,2\n")
        self.assertEqual(self.follow([name], [name], name, name + ".kgfs"), "50\tedge\t2\n")

    def test_options_that_are_given_again(self):
        self.write("a.csv", "1;2;7\n")
        words = ["a.csv", "--columns", "d,s,-", "--separator", ";", "--undirected", "--layout", "row"]
        self.assertCountEqual(self.follow(words, words).splitlines(), ["2\tedge\t50", "50\tedge\t2"])

    def test_options_that_are_not_given_again(self):
        self.write("a.csv", "1,2,7\n")
        self.assertEqual(self.follow(["a.csv", "--columns", "d,s,-"], ["a.csv"]), "2\tedge\t50\n")
        self.assertIn("--columns=d,s,-", self.kgfs("sync", "a.csv.kgfs", "a.csv").stderr)
        self.assertEqual(self.mounted_edges("a.csv")[1], "2\tedge\t50\n")

    def test_several_files_and_a_store_elsewhere(self):
        self.write("a.csv", "1,2\n")
        self.write("b.csv", "3,4\n")
        words = ["a.csv", "b.csv", "--store", "my store"]
        self.assertCountEqual(self.follow(words, words, store="my store").splitlines(),
                              ["3\tedge\t4", "50\tedge\t2"])

    def test_sync_is_not_advised_where_it_cannot_help(self):
        self.write("a.csv", "1,2\n")
        self.mounted_edges("a.csv")
        self.kgfs("sync", "a.csv.kgfs", "a.csv")
        refusal = self.kgfs("mount", "a.csv", "kg", "--undirected", status=1).stderr
        self.assertIn("--force", refusal)
        self.assertNotIn("kgfs sync", refusal)

    def test_a_note_names_no_file_to_write(self):
        self.load("<x:a> <x:b> <x:c> .\nbad\n", "--skip-bad=list", name="a.nt", store="a.nt.kgfs")
        with open(self.folder / "a.nt.kgfs/source", "ab") as note:
            note.write(b"skip-bad=precious\0")
        self.kgfs("sync", "a.nt.kgfs", "a.nt")
        self.assertFalse((self.folder / "precious").exists())
        self.assertIn("bad\n", (self.folder / "a.nt.kgfs.skipped").read_text())
