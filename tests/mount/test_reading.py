"""Reading through a real mount, with the tools that people use."""

import mmap
import os
import random
import shutil
from concurrent.futures import ThreadPoolExecutor

from tests.mount import support
from tests.mount.graphs import uneven_graph

AWKWARD = r"""
@prefix ex: <http://example.org/> .
ex:a ex:p <http://example.org/deep/er/>, <urn:x:y/z>, <file:///etc/motd>, _:b, "a/b", "a|b", "",
    "it's \"so\"\n", "1"^^<http://other.org/t/y#pe/>, <http://example.org/LONG> .
ex:a <http://other.org/a/b/> ex:a .
""".replace("LONG", "x" * 300)


class Tools(support.Case):
    def test_tools_give_the_same_on_the_mount_as_on_a_copy(self):
        self.load(uneven_graph(6000))
        files = ["edges/drs", "edges/sdr:100-4000.nt", "edges/by/ds", "match/?x/_/?x/srd.txt",
                 "nodes/ex:n0/out", "edges/srd:7000", "stats"]
        for name in files:
            (self.folder / "copy" / name).parent.mkdir(parents=True, exist_ok=True)
            self.write(f"copy/{name}", self.cat(name))
        names = " ".join(f"'{name}'" for name in files)
        # Each starts on a new mount, so that it meets no cached page.
        for tool in ["tail -n 700", "tail -c 70001", "tac", "head -n 300", "wc -c; wc -l", "cat"]:
            script = "for f in %s; do %s; done" % (
                names, "; ".join(f'{part} "$f"' for part in tool.split("; ")))
            self.mount()
            self.assertEqual(self.shell(f"cd kg; {script}"), self.shell(f"cd copy; {script}"), tool)
            self.shell(f'for f in {names}; do cmp "kg/$f" "copy/$f"; done')
            self.unmount()

    def test_whole_folders_copy_and_search_alike(self):
        support.need_tool("rsync")
        self.load()
        self.mount()
        self.shell("""
            mkdir cp rsync tar; parts='nodes relations edges match stats prefixes README updates'
            (cd kg; cp -r $parts ../cp; rsync -a $parts ../rsync; tar c $parts | tar x -C ../tar)
            survey() (cd $1; find $parts ! -type d -printf '%p %y %s %l\\n' | sort
                      find $parts -type d | sort; grep -r Rome $parts | sort)
            for copy in cp rsync tar; do diff <(survey kg) <(survey $copy); done
            diff -r --no-dereference kg/nodes tar/nodes""")
        self.assertEqual((self.folder / "tar/nodes/ex:Eli/out").read_text(),
                         self.cat("nodes/ex:Eli/out"))
        self.assertEqual(self.shell("ls cp/edges cp/edges/by | xargs"),
                         "cp/edges: by count drs dsr rds rsd sdr srd "
                         "cp/edges/by: d dr ds r rd rs s sd sr\n")

    def test_threads_read_one_file_at_any_offsets(self):
        self.load(uneven_graph(20000))
        kg = self.mount()
        for name in ("edges/rds.nt", "edges/by/sd"):
            expected = self.cat(name).encode()
            file = os.open(kg / name, os.O_RDONLY | os.O_DIRECT)
            self.addCleanup(os.close, file)

            def read_somewhere(seed):
                chance = random.Random(seed)
                offset, size = chance.randrange(len(expected) + 9), chance.randrange(1, 50000)
                return os.pread(file, size, offset) == expected[offset:offset + size]

            with ThreadPoolExecutor(8) as pool:
                self.assertTrue(all(pool.map(read_somewhere, range(200))))
            shutil.copyfile(kg / name, self.folder / "sent")
            self.assertEqual((self.folder / "sent").read_bytes(), expected)
            with open(kg / name) as again, mmap.mmap(again.fileno(), 0, prot=mmap.PROT_READ) as map:
                self.assertEqual(map[:], expected)

    def test_a_long_listing_is_whole(self):
        self.load("".join(f"0 {n}\n" for n in range(1, 9000)), name="star.txt")
        kg = self.mount()
        self.assertEqual(sorted(map(int, os.listdir(kg / "nodes"))), list(range(9000)))
        self.assertEqual(sorted(map(int, os.listdir(kg / "nodes/0/to/edge"))), list(range(1, 9000)))


class Names(support.Case):
    def test_links_walk_the_graph(self):
        self.load()
        self.mount()
        self.assertEqual(self.shell("cd -P kg/nodes/ex:Ada/to/ex:knows/ex:Eli/to/*livesIn/*; pwd -P"),
                         f"{self.folder}/kg/nodes/ex:Rome\n")
        self.assertEqual(
            self.shell("cat 'kg/nodes/<http://example.org/Ada>/to/<http://example.org/knows>/"
                       "<http://example.org/Eli>/label'"), "<http://example.org/Eli>\n")

    def test_every_listed_name_opens_as_its_term(self):
        self.load(AWKWARD)
        kg = self.mount()
        ends = {line.split(" ", 2)[2][:-2] for line in self.cat("edges/srd.nt").splitlines()}
        self.assertEqual({(link / "label").read_text()[:-1]
                          for link in kg.glob("nodes/ex:a/to/*/*")}, ends)
        for iri in ("<http://example.org/deep/er/>", "<urn:x:y/z>", "<file:///etc/motd>"):
            self.assertEqual(self.shell(f"cat 'kg/nodes/{iri}/label'"), iri + "\n")

    def test_the_readme_examples_work(self):
        for store, text in (("a", AWKWARD), ("b", support.PEOPLE), ("c", "")):
            self.load(text, store=store)
            readme = (self.mount(store) / "README").read_text()
            self.assertLess(len(readme.splitlines()), 30)
            self.assertIn("edges\t", self.shell("cd kg\n" + readme.split("try:\n")[1]))
            self.unmount()

    def test_what_is_not_there_and_what_may_not_be_done(self):
        self.load()
        kg = self.mount()
        for name in ("nodes/ex:Nobody", "nodes/ex:knows", "relations/ex:Ada", "nodes/@999",
                     "edges/srd.xml", "match/ex:Nobody", "nodes/ex:Ada/to/rdfs:label", ".git"):
            self.assertRaises(FileNotFoundError, os.stat, kg / name)
        for script in ("echo > kg/stats", "echo > kg/nodes/new", "rm kg/README", "mkdir kg/x",
                       "mv kg/stats kg/updates/add/.s", "chmod 777 kg/stats", "rmdir kg/match",
                       "echo >> kg/updates/log", "ln -s x kg/updates/add/link"):
            self.assertRegex(self.run_program(["bash", "-c", script], status=1).stderr.lower(),
                             "permission denied|not permitted")
