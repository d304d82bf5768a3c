"""Tables, property graphs and archives through the program."""

import csv
import gzip
import io
import random
import tarfile
import zipfile

from tests.mount import support

NODES = "id,name,age\np1,Ann,36\np 2,Bob,9\n"
EDGES = "source,target,since\np1,p 2,2001-02-03\n"
LINE = b"<a:s> <a:p> _:b .\n"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(members, compression=""):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


class Tables(support.Case):
    def load_people(self, *options):
        return self.kgfs("load", "store", self.write("edges.csv", EDGES), *options,
                         "--for", "nodes.csv", "--key", "id", self.write("nodes.csv", NODES))

    def query(self, text):
        return self.kgfs("query", "store", "--format", "csv", "-e", text).stdout.split()[1:]

    def test_quotes_can_tell_text_from_values(self):
        rows = '"id","code","late"\n' + '"a","12",\n' * 1500 + '"b",12,2001-02-03\n"c","NA",inf\n"d",007,NA\n'
        self.load(rows, "--key", "id", "--quoted-text", name="nodes.csv")
        self.assertCountEqual(self.cat("edges/srd").splitlines(), [
            '<a>\t<code>\t"12"', '<b>\t<code>\t"12"^^xsd:integer', '<b>\t<late>\t"2001-02-03"^^xsd:date',
            '<c>\t<code>\t"NA"', '<c>\t<late>\t"INF"^^xsd:double', '<d>\t<code>\t"007"'])

    def test_header_settles_a_row_that_looks_like_one(self):
        self.load("from,to\na,b\nsource,target\nc,d\n", "--header", name="edges.csv")
        self.load("name,size\na,5\nb,6\n1,x\n", "--header", "--key", "1", name="nodes.csv", store="nodes")
        self.assertEqual([self.cat("edges/count"), self.cat("edges/count", store="nodes")], ["3\n", "3\n"])

    def test_a_dry_run_tells_and_loads_nothing(self):
        done = self.kgfs("load", "store", self.write("e.csv", EDGES), "--dry-run")
        self.assertRegex(done.stderr, 'source "source".*not loaded: "since".*\n.*p1 -.edge.-> p 2')
        self.assertEqual([path.name for path in self.folder.iterdir()], ["e.csv"])

    def test_values_act_as_values(self):
        self.load_people("--edge-properties")
        self.assertEqual(self.query("SELECT ?n { ?p <age> ?a; <name> ?n FILTER (?a > 10) }"), ["Ann"])
        self.assertEqual(self.query("SELECT (YEAR(?d) AS ?y) { [] rdf:subject <p1>; <since> ?d }"),
                         ["2001"])

    def test_labels_beside_values_work_everywhere(self):
        self.load_people()
        edges = self.cat("edges/srd")
        self.assertEqual(self.cat("nodes/<p1>/out"), "".join(
            line for line in edges.splitlines(True) if line.startswith("<p1>")))
        self.kgfs("load", "copy", self.write("export.nt", self.cat("edges/srd.nt")), "--relative-iris")
        self.assertCountEqual(self.cat("edges/srd", store="copy").splitlines(), edges.splitlines())

        self.kgfs("remove", "store", "-", stdin=edges)
        self.assertEqual(self.cat("edges/count"), "0\n")
        self.kgfs("add", "store", "-", stdin=edges)
        self.kgfs("infer", "store", self.write("r.rls", "edge(?b, <back>, ?a) :- edge(?a, <edge>, ?b) ."))
        self.kgfs("rebuild", "store")
        self.kgfs("check", "store")
        self.assertEqual(self.query("SELECT ?a { <p%202> <back> ?a }"), ["p1"])

    def test_a_mount_takes_tables_for_a_store_with_values(self):
        self.load_people()
        kg = self.mount()
        (kg / "updates/add/a.csv").write_text(":ID,age:int\np3,70\n")
        (kg / "updates/add/b").write_text("<p3> <edge> <p1>\n")
        self.assertEqual(sorted((kg / "nodes/<p3>/out").read_text().splitlines()),
                         ['<p3>\t<age>\t"70"^^xsd:integer', "<p3>\t<edge>\t<p1>"])

    def test_a_prefix_expands_a_cell(self):
        self.load("H:1,is,other:2\n", "--base", "http://e.org/", "--prefix", "H=http://h.org/",
                  name="a.csv")
        self.assertEqual(self.cat("edges/srd.nt"),
                         "<http://h.org/1> <http://e.org/is> <http://e.org/other:2> .\n")

    def test_node_tables_agree_with_another_csv_writer(self):
        chance = random.Random(5)
        pieces = ["a", "é", '"', ",", ";", "\t", "\n", " b", "#", "|", "\\", "{'", "}"]
        rows = {f"n{number}": "".join(["x", *chance.choices(pieces, k=4), "y"])
                for number in range(8000)}
        for separator in ",;|":
            text = io.StringIO()
            csv.writer(text, delimiter=separator).writerows([("id", "text"), *rows.items()])
            self.load(text.getvalue(), "--key", "id", "--force", name="nodes.csv")
            answer = self.kgfs("query", "store", "--format", "csv", "--raw", "-e",
                               "SELECT ?n ?t { ?n <text> ?t }").stdout
            self.assertEqual(dict(list(csv.reader(io.StringIO(answer)))[1:]), rows)


class Archives(support.Case):
    MEMBERS = {"data/édges.csv": EDGES.encode(), "README.md": b"# notes", "__MACOSX/._a": b"\0",
               "data/nodes.csv.gz": gzip.compress(NODES.encode()), ".hidden/a.nt": b"oops"}

    def refusal(self, content):
        done = self.kgfs("load", "store", self.write("packed", content), status=1)
        self.assertEqual([path.name for path in self.folder.iterdir()], ["packed"])
        return done.stderr

    def test_an_archive_is_a_folder(self):
        archives = [zipped(self.MEMBERS), zipped(self.MEMBERS, zipfile.ZIP_STORED),
                    gzip.compress(zipped(self.MEMBERS)), zipped({"inner.tar": tarred(self.MEMBERS)}),
                    *(tarred(self.MEMBERS, compression) for compression in ("", "gz", "bz2", "xz"))]
        for number, content in enumerate(archives):
            with self.subTest(number):
                done = self.kgfs("load", "store", self.write("packed", content), "--force",
                                 "--for", "nodes.*", "--key", "id")
                self.assertIn("data/édges.csv: first edge: <p1>", done.stderr)
                self.assertEqual(self.cat("edges/count"), "5\n")

    def test_from_a_pipe_values_after_labels_need_an_option(self):
        self.write("packed", zipped(self.MEMBERS))
        load = "cat packed | $KGFS load store - --key id"
        self.assertIn("give --relative-iris", self.shell(f"! {load} 2>&1"))
        self.shell(f"{load} --relative-iris")
        self.assertEqual(self.cat("edges/count"), "5\n")

    def test_members_have_their_own_blank_nodes_and_places(self):
        self.load(tarred({"a.nt": LINE * 70000, "b.nt": LINE * 70000}, "gz"), name="a.tgz")
        self.assertEqual(self.cat("edges/count"), "2\n")
        self.assertIn("a.zip/b.nt:2:1: ", self.kgfs(
            "add", "store", self.write("a.zip", zipped({"b.nt": LINE + b"oops"})), status=1).stderr)

    def test_damage_is_found(self):
        members = {"a.nt": b"".join(b"<a:s> <a:p> <a:%d> .\n" % number for number in range(9000))}
        stored, packed = zipped(members, zipfile.ZIP_STORED), tarred(members, "gz")
        damaged = [stored.replace(b"a:77>", b"a:78>"), stored[:len(stored) // 2],
                   tarred(members)[:100000], packed[:-8] + bytes(4) + packed[-4:], packed[:-4]]
        for number, content in enumerate(damaged):
            with self.subTest(number):
                self.assertRegex(self.refusal(content), "damaged|truncated")

    def test_limits(self):
        nested = LINE
        for _ in range(5):
            nested = zipped({"a": nested})
        self.assertIn("nest deeper than the limit", self.refusal(nested))
        self.assertIn("holds no files", self.refusal(zipped({})))
        comments = gzip.compress((b"#" * 1023 + b"\n") * 1024)
        self.assertIn("expands past the limit",
                      self.refusal(tarred({"a.nt.gz": gzip.compress(LINE) + comments * 270})))

    def test_an_archive_is_an_update(self):
        self.load()
        kg = self.mount()
        for name, pack in (("a.zip", zipped), ("b.tar", tarred)):
            (kg / "updates/add" / name).write_bytes(pack({"a-long-name.nt": LINE}))
        self.assertEqual([row[3:5] for row in self.log()], [["applied", "1"]] * 2)
