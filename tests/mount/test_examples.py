"""The shell examples, on real mounts."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

from tests.mount import support

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


class Examples(support.Case):
    def example(self, name, *words, **options):
        path = f"{os.path.dirname(support.KGFS)}:{os.environ['PATH']}"
        environment = dict(os.environ, PATH=path, TMPDIR=str(self.folder))
        return self.run_program([EXAMPLES / name, *words], env=environment, **options).stdout

    def mount_rivers(self):
        self.kgfs("load", "store", EXAMPLES / "rivers.ttl")
        self.mount()

    def test_tour(self):
        support.need_fuse()
        tour = self.example("tour.sh")
        for answer in ["ex:flowsInto\nex:Danube\n", "ex:Danube/count\n5\n", "ex:Place/count\n13\n",
                       "ex:Basel\nex:Bern\nex:Cologne\nex:Dresden\nex:Frankfurt\nex:Prague\n",
                       "ex:Inn\tex:flowsInto\tex:Danube\nex:Danube\tex:flowsInto\tex:BlackSea\n"]:
            self.assertIn(answer, tour)
        self.assertEqual(os.listdir(self.folder), [])

    def test_join_answers_the_papers_query(self):
        self.load("Eli\tisA\tProfessor\nEli\tlivesIn\tRome\nEli B\tisA\tStudent\n"
                  "Eli B\tlivesIn\tOslo\n10\tisA\tCat\n10\tlivesIn\tRome\n9\tisA\tDog\n"
                  "9\tisA\tPet\n9\tlivesIn\tRome\n", name="graph.tsv")
        self.mount()
        self.assertEqual(self.example("join.sh", "kg", "isA", "livesIn", "Rome"),
                         "10\tCat\n9\tDog\n9\tPet\nEli\tProfessor\n")
        self.example("join.sh", "kg", "isA", "livesIn", "Atlantis", status=1)

    def test_a_copy_follows_until_the_history_fails_it(self):
        self.mount_rivers()
        for edges in ("ex:Linz ex:on ex:Danube\n", "ex:Linz ex:has _:a\n_:a ex:size 1\n"):
            self.write("kg/updates/add/edges", edges)
            self.kgfs("add", "kg", "-", stdin="<bad\n", status=1)
            self.kgfs("patch", "kg", "-", stdin="DELETE WHERE { ?river ex:flowsInto ex:Danube }")
            self.example("follow.sh", "kg", "copy")
            self.kgfs("undo", "kg")
            self.example("follow.sh", "kg", "copy")
            self.assertEqual(sorted(self.cat("edges/srd", store="copy").splitlines()),
                             sorted(self.cat("edges/srd").splitlines()))
        self.kgfs("add", "kg", "-", "--history", "0", stdin="ex:a ex:b ex:c\n")
        self.example("follow.sh", "kg", "copy", status=1)

    def test_shards_see_each_edge_once(self):
        self.mount_rivers()
        for jobs in (1, 3, 16):
            self.assertEqual(self.example("shards.sh", "kg", jobs), "cs\t2\nde\t5\nfr\t1\nhu\t1\n")

    def test_packages(self):
        if not shutil.which("dpkg-query"):
            support.skip("the packages example needs dpkg")
        self.load(self.example("packages.sh"), name="packages.tsv")
        kg = self.mount()
        self.assertIn("dpkg", os.listdir(kg / "nodes/tar/from/depends"))
        installed = self.shell("dpkg -l | awk '/^.i/ { sub(/:.*/, \"\", $2); print $2 }'").split()
        sections = support.rows((kg / "relations/section/by/s").read_text())
        self.assertEqual({row[0] for row in sections}, set(installed))

    def test_neighbourhood_keeps_text_as_text(self):
        support.need_tool("dot")
        odd = r'"\\N \"]; &lt; <b>\n"'
        self.load(f"@prefix ex: <http://example.org/> . ex:a ex:says {odd} . ex:b ex:knows ex:a .")
        self.mount()
        picture = ElementTree.fromstring(self.example("neighbourhood.sh", "kg", "ex:a"))
        texts = [text.text for text in picture.iter("{http://www.w3.org/2000/svg}text")]
        self.assertCountEqual(texts, ["ex:a", "ex:b", "ex:says", "ex:knows", odd])
