"""Named graphs through a mount and the commands, against a set of quads."""

import os
import random
from collections import Counter

from tests.mount import support
from tests.suites import rdf

FOLLOW = os.path.abspath("examples/follow.sh")
UNNAMED = "<urn:kgfs:default>"
FOLDERS = {"<x:g1>": "x:g1", "<x:g2>": "x:g2", "<x:n0>": "x:n0", UNNAMED: "default"}

SOURCES = """\
@prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
ex:Eli ex:livesIn ex:Rome .
ex:hr { ex:Eli a ex:Professor ; rdfs:label "Eli Roman" ; ex:knows ex:Ada . ex:Ada ex:knows ex:Bo }
ex:web { ex:Eli ex:knows ex:Ada, ex:Cy . ex:Cy rdfs:label "Cy Roman" }
"""


def lines(quads, start=""):
    return "".join(f"{start}{' '.join(quad)} .\n" for quad in sorted(quads))


def with_graph(statements):
    return {(*statement, UNNAMED)[:4] for statement in statements}


class GraphCase(support.Case):
    def read(self, path):
        return (self.folder / "kg" / path).read_text()

    def quads(self, store="store"):
        return with_graph(rdf.read_nquads(self.cat("edges/srd.nq", store=store)))


class Model(GraphCase):
    def edges(self, count):
        pick = self.random.randrange
        return {(f"<x:n{pick(5)}>", f"<x:p{pick(2)}>",
                 self.random.choice([f"<x:n{pick(5)}>", '"a \\" <x:g1> ."@en']))
                for _ in range(count)}

    def some_quads(self, count):
        return {(*edge, self.random.choice(list(FOLDERS))) for edge in self.edges(count)}

    def submit(self, action, graph, name, text):
        """By an inbox or by a command, whichever the dice say."""
        if self.random.random() < 0.5:
            folder = f"graphs/{FOLDERS[graph]}/" if graph else ""
            self.write(f"kg/{folder}updates/{action}/{name}", text)
        else:
            self.kgfs("sync" if action == "replace" else action, "kg", self.write(name, text),
                      *(["--graph", FOLDERS[graph]] if graph else []))

    def change(self, model):
        """Makes one update, and returns what the store must hold after it."""
        graph, edges = self.random.choice(list(FOLDERS)), self.edges(8)
        inside = {(*edge, graph) for edge in edges}
        others = {quad for quad in model if quad[3] != graph}
        quads, gone = self.some_quads(8), self.some_quads(20)
        kind = self.random.randrange(8)
        if kind == 0:
            self.submit("add", graph, "a.nq", lines({(*edge, "<x:other>") for edge in edges}))
            return model | inside
        if kind == 1:
            self.submit("remove", graph, "a.nt", lines(edges))
            return model - inside
        if kind == 2:
            self.submit("replace", graph, "a.nt", lines(edges))
            return others | inside
        if kind == 3:
            self.submit("remove", None, "a.nt", lines(edges))
            return {quad for quad in model if quad[:3] not in edges}
        if kind == 4 and others != model:
            self.write("kg/updates/control", f"drop {FOLDERS[graph]}\n")
            return others
        if kind == 5 and any(quad[3] != UNNAMED for quad in model):
            self.submit("patch", None, "a.rdfp", lines(gone, "D ") + lines(quads, "A "))
            return model - gone | quads
        self.submit("add", None, "a.nq", lines(quads) + lines(edges))
        return model | quads | with_graph(edges)

    def check_graph(self, folder, edges):
        self.assertEqual(rdf.read_nquads(self.read(f"{folder}/edges/dsr.nt")), edges)
        stats = dict(support.rows(self.read(f"{folder}/stats")))
        nodes = {term for s, _, d in edges for term in (s, d) if term[0] == "<"}
        self.assertEqual([int(stats[key]) for key in ("edges", "nodes", "relations")],
                         [len(edges), len(nodes), len({edge[1] for edge in edges})])
        self.assertEqual({f"<{name}>" for name in os.listdir(self.folder / "kg" / folder / "nodes")},
                         nodes)
        self.assertEqual({f"<{r}>": int(n) for r, n in support.rows(self.read(f"{folder}/edges/by/r"))},
                         Counter(edge[1] for edge in edges))

    def check(self, model):
        kg = self.folder / "kg"
        graphs = {quad[3] for quad in model}
        self.assertEqual(with_graph(rdf.read_nquads(self.read("edges/rds.nq"))), model)
        self.assertEqual(os.stat(kg / "edges/rds.nq").st_size, len(self.read("edges/rds.nq")))
        self.assertEqual(set(os.listdir(kg / "graphs")),
                         {FOLDERS[graph] for graph in graphs} if graphs - {UNNAMED} else set())
        self.check_graph(".", {quad[:3] for quad in model})
        for graph, name in FOLDERS.items():
            if graph in graphs or graph == UNNAMED:
                self.check_graph(f"graphs/{name}", {quad[:3] for quad in model if quad[3] == graph})
            else:
                self.assertEqual(os.listdir(kg / "graphs" / name), ["updates"])
        for relation in {quad[1] for quad in model}:
            counts = support.rows(self.read(f"relations/{relation}/by/g"))
            self.assertEqual({f"<{name.strip('<>')}>": int(n) for name, n in counts},
                             Counter(quad[3] for quad in model if quad[1] == relation))

    def test_updates_undo_and_a_copy_match_the_model(self):
        for seed, start in enumerate((0, 25)):
            self.random = random.Random(seed)
            model = with_graph(self.edges(9)) | self.some_quads(start)
            for store in ("store", "copy"):
                self.load(lines(model), "--prefix", "x=x:", "--force", name="a.nq", store=store)
            self.mount()
            for step in range(30):
                before, model = model, self.change(model)
                self.assertEqual([int(n) for n in self.log()[-1][4:6]],
                                 [len(model - before), len(before - model)], (seed, step))
                if step % 5 == 0:
                    self.write("kg/updates/control", "undo\n")
                    model = before
                if step % 9 == 8:
                    self.write("kg/updates/control", self.random.choice(["merge", "rebuild"]))
                self.check(model)
            self.shell("$KGFS patch copy $(ls -v kg/updates/applied/*)")
            self.assertEqual(self.quads("copy"), model)
            self.unmount()

    def test_a_diff_turns_one_dataset_into_the_other(self):
        self.random = random.Random(5)
        names = ["_:a", "_:b", "_:c", "_:d", "<x:n>"]
        pick = self.random.choice
        for _ in range(25):
            old = {(pick(names), "<x:p>", pick(names), pick(names + [UNNAMED])) for _ in range(6)}
            renamed = dict(zip(names[:4], self.random.sample(names[:4], 4)))
            new = {tuple(renamed.get(term, term) for term in quad) for quad in old}
            self.load(lines(old), "--force", name="old.nq")
            self.assertEqual(self.kgfs("diff", "store", self.write("new.nq", lines(new))).stdout, "")
            new = set(sorted(new)[1:]) | {(pick(names), "<x:q>", pick(names), pick(names))}
            patch = self.kgfs("diff", "store", self.write("new.nq", lines(new)), status=1).stdout
            self.kgfs("patch", "store", "-", stdin=patch)
            self.assertTrue(rdf.isomorphic(self.quads(), new), patch)

    def test_files_of_quads_have_exact_sizes_and_ranges(self):
        self.random = random.Random(7)
        model = {(f"<x:n{self.random.randrange(300)}>", "<x:p>", f"<x:n{self.random.randrange(9)}>",
                  self.random.choice([UNNAMED, *(f"<x:{'g' * n}>" for n in range(1, 9))]))
                 for _ in range(9000)}
        self.load(lines(model), name="a.nq")
        kg = self.mount()
        for name in ("edges/drs.nq", "edges/srd.quads", "edges/rds:40-1900.nq"):
            whole = self.cat(name).encode()
            file = os.open(kg / name, os.O_RDONLY | os.O_DIRECT)
            self.addCleanup(os.close, file)
            self.assertEqual(os.fstat(file).st_size, len(whole))
            for offset in self.random.sample(range(len(whole)), 40):
                self.assertEqual(os.pread(file, 900, offset), whole[offset:offset + 900])
        edges = rdf.read_nquads(self.read("edges/rds:40-1900.nt"))
        self.assertEqual(with_graph(rdf.read_nquads(self.read("edges/rds:40-1900.nq"))),
                         {quad for quad in model if quad[:3] in edges})
        self.assertEqual(self.read("edges/srd:9000-.nq"), "")
        support.need_tool("serdi")
        self.assertEqual(
            with_graph(rdf.read_nquads(self.shell("serdi -i trig -o nquads kg/edges/srd.trig"))), model)


class Tree(GraphCase):
    def setUp(self):
        super().setUp()
        self.load(SOURCES, name="a.trig")
        self.kg = self.mount()

    def test_a_graph_is_the_tree_of_its_own_edges(self):
        self.shell("cp kg/graphs/ex:hr/edges/srd.ttl hr.ttl; $KGFS load alone hr.ttl")
        for path in ("schema", "search/roman", "analytics/pagerank", "analytics/bfs/ex:Eli",
                     "nodes/ex:Eli/about", "match/ex:Eli/ex:knows+/_/srd", "edges/srd.names"):
            self.read(path), self.read(f"graphs/ex:web/{path}")  # no cache may mix these in
            self.assertEqual(sorted(self.read(f"graphs/ex:hr/{path}").splitlines()),
                             sorted(self.cat(path, store="alone").splitlines()), path)
        self.assertFalse((self.kg / "graphs/ex:hr/nodes/ex:Cy").exists())
        self.assertFalse((self.kg / "nodes/ex:hr").exists())
        self.assertEqual(self.read("match/ex:Eli/ex:knows/ex:Ada/by/g"), "ex:hr\t1\nex:web\t1\n")

    def test_links_stay_in_their_graph(self):
        for graph in ("ex:web", "<http://example.org/web>", "<http:||example.org|web>"):
            path = f"graphs/{graph}/nodes/ex:Eli/to/ex:knows/ex:Ada/degree"
            self.assertEqual((self.read(path), self.cat(path)), ("1\n", "1\n"))
        self.assertEqual(self.read("nodes/ex:Ada/degree"), "2\n")

    def test_inboxes_of_different_graphs_are_apart(self):
        self.shell("""
            cd kg/graphs
            echo 'ex:a ex:p ex:b' > ex:hr/updates/add/.f; echo 'ex:c ex:p ex:d' > urn:new/updates/add/.f
            test "$(ls -A ../updates/add ex:web/updates/add | grep -c '^\\.f')" = 0
            mv urn:new/updates/add/.f urn:new/updates/add/f; mv ex:hr/updates/add/.f ex:web/updates/add/f""")
        self.assertEqual(sorted(self.read("relations/ex:p/srd.quads").splitlines()),
                         ["ex:a\tex:p\tex:b\tex:web", "ex:c\tex:p\tex:d\t<urn:new>"])
        self.assertEqual([row[2] for row in self.log()], ["urn:new/f", "ex:web/f"])
        self.shell("cat kg/match/ex:Eli/ex:knows/ex:Ada/srd.quads | grep hr > kg/updates/remove/f")
        self.assertEqual(self.read("match/ex:Eli/ex:knows/ex:Ada/by/g"), "ex:web\t1\n")

    def test_mistakes_change_nothing(self):
        before = self.quads()
        self.shell("""
            cd kg/graphs/ex:hr/updates/replace
            : > empty; echo '# note' > note; gzip < /dev/null > a.gz; echo '{}' > a.jsonld""")
        self.shell("printf 'ex:a ex:p ex:b\\nbad' > kg/graphs/ex:hr/updates/replace/cut")
        self.shell("echo drop ex:typo > kg/updates/control", status=1)
        self.shell("echo 'ex:a ex:p ex:b' > kg/graphs/typo:g/updates/add/f", status=1)
        self.assertIn("no graph ex:typo", self.kgfs("drop", "kg", "ex:hr", "ex:typo", status=1).stderr)
        self.assertIn("no graph has that name",
                      self.kgfs("cat", "kg", "graphs/ex:typo/edges/count", status=1).stderr)
        self.assertEqual([row[3] for row in self.log()], ["rejected"] * 5)
        self.assertIn("5-ex:hr_cut", os.listdir(self.kg / "updates/rejected"))
        self.assertFalse((self.mount("store", "-o", "ro", at="ro") / "graphs/ex:typo").exists())
        self.assertEqual(self.quads(), before)

    def test_sparql_update_stays_in_its_graph(self):
        request = self.write("u.ru", "DELETE { ?s ex:knows ?o } INSERT { ?o <p> ?s } WHERE { ?s ex:knows ?o }")
        self.kgfs("patch", "kg", request, "--graph", "ex:web", "--base", "http://example.org/")
        self.assertEqual(self.read("relations/ex:p/by/g"), "ex:web\t2\n")
        self.assertIn("0 added", self.kgfs("patch", "kg", request, "--strict", "--base", "x:").stderr)
        self.write("kg/graphs/ex:web/updates/patch/u.ru", "DELETE WHERE { ?s ?p ?o }\n")
        self.assertEqual(self.read("edges/by/g"), f"ex:hr\t4\n{UNNAMED}\t1\n")

    def test_derived_edges_can_be_dropped(self):
        before = self.quads()
        rules = self.write("r.rls", "edge(?b, ex:knows, ?a) :- edge(?a, ex:knows, ?b) .\n")
        for script in (f"cp {rules} kg/graphs/ex:derived/updates/infer/",
                       f"$KGFS infer kg {rules} --graph ex:derived"):
            self.shell(script)
            self.assertEqual(self.read("graphs/ex:derived/edges/count"), "3\n")
            self.kgfs("drop", "kg", "ex:derived")
            self.assertEqual(self.quads(), before)


class Stores(GraphCase):
    def test_without_named_graphs_only_an_option_limits_a_removal(self):
        for at in ("store", "kg"):
            self.load("<x:s> <x:p> <x:o> .\n", "--force")
            if at == "kg":
                self.mount()
            quad = self.write("a.nq", "<x:s> <x:p> <x:o> <x:g> .\n")
            self.assertIn("0 removed", self.kgfs("remove", at, quad, "--graph", "<x:g>").stderr)
            self.assertRegex(self.kgfs("remove", at, quad).stderr, "(?s)graph.*1 removed")

    def test_undo_of_a_time_without_graphs_means_the_unnamed_one(self):
        self.load("<x:a> <x:p> <x:o> .\n")
        edge = self.write("a.nt", "<x:s> <x:p> <x:o> .\n")
        self.kgfs("add", "store", edge)
        self.kgfs("add", "store", edge, "--graph", "<x:g>")
        self.kgfs("undo", "store", "1")
        self.assertEqual({quad[::3] for quad in self.quads()}, {("<x:a>", UNNAMED), ("<x:s>", "<x:g>")})

    def test_each_file_of_plain_labels_is_a_graph(self):
        self.write("a b.tsv", "1\t2\n2\t3\n"), self.write("default", "2\t3\n")
        self.kgfs("load", "store", "a b.tsv", "default", "--graph-per-file")
        kg = self.mount()
        names = os.listdir(kg / "graphs")
        self.assertEqual(sorted(self.read(f"graphs/{name}/label") for name in names),
                         ["a b.tsv\n", "default\n"])
        self.assertNotIn("default", names)
        self.write("kg/updates/control", "drop a b.tsv\n")
        self.assertEqual(self.read("edges/srd.quads"), "2\tedge\t3\tdefault\n")
        self.write("kg/updates/control", "undo\n")
        self.shell("$KGFS patch kg kg/updates/applied/1.rdfp")
        self.assertEqual([row[4:6] for row in self.log()], [["0", "2"], ["2", "0"], ["0", "2"]])

    def test_an_empty_store_takes_either_kind_of_name(self):
        for text, name in (("a\tp\tb\n", "sales"), ("<x:a> <x:p> <x:b> .\n", "<x:sales>")):
            self.load("", "--force")
            kg = self.mount()
            self.write(f"kg/graphs/{name}/updates/replace/f", text)
            self.assertEqual(os.listdir(kg / "graphs"), [name], self.log())
            self.unmount()

    def test_diff_and_sync_of_one_graph_or_of_the_union(self):
        self.load(SOURCES, name="a.trig")
        self.write("all.nt", self.cat("edges/srd.nt"))
        self.write("web.nt", self.cat("graphs/ex:web/edges/srd.nt"))
        self.kgfs("diff", "store", "all.nt", status=1)
        self.kgfs("diff", "store", "all.nt", "--drop-graphs")
        self.kgfs("diff", "web.nt", "store", "--graph", "ex:web")
        self.load(store="other")
        self.assertIn("--force", self.kgfs("sync", "store", "other", "--graph", "ex:hr", status=1).stderr)
        self.kgfs("sync", "store", "web.nt", "--graph", "ex:hr")
        self.assertEqual(self.cat("edges/by/g"), f"ex:hr\t3\nex:web\t3\n{UNNAMED}\t1\n")

    def test_a_sync_of_one_graph_leaves_the_blank_nodes_of_others(self):
        self.load("""_:g { <x:a> <x:p> <x:b> } _:g <x:source> "census" .
            <x:hr> { _:x a <x:Person> ; <x:name> "Ann" } <x:pay> { _:x <x:salary> 100 }""", name="a.trig")
        self.kgfs("sync", "store", self.write("n.nt", "<x:a> <x:p> <x:c> .\n"), "--graph", "_:g")
        self.assertEqual(self.cat("graphs/_:g/edges/srd.nt"), "<x:a> <x:p> <x:c> .\n")
        for name, degree in (("Ann", "3\n"), ("Bob", "1\n")):
            self.write("hr.ttl", f'[] a <x:Person> ; <x:name> "{name}" .')
            self.kgfs("sync", "store", "hr.ttl", "--graph", "<x:hr>")
            self.assertEqual(self.cat("nodes/_:x/degree"), degree)

    def test_a_sync_by_file_leaves_the_graphs_of_other_files(self):
        self.write("a.nt", "<x:a> <x:p> <x:o> .\n"), self.write("b.nt", "<x:b> <x:p> <x:o> .\n")
        self.assertIn("2 named graphs", self.kgfs("load", "store", "a.nt", "b.nt", "--graph-per-file").stderr)
        self.write("a.nt", "<x:c> <x:p> <x:o> .\n")
        self.kgfs("sync", "store", "a.nt", "--graph-per-file")
        self.kgfs("diff", "a.nt", "store", "--graph-per-file")
        self.assertEqual({(quad[0], quad[3][-5:]) for quad in self.quads()},
                         {("<x:c>", "a.nt>"), ("<x:b>", "b.nt>")})

    def test_an_emptied_plain_store_takes_its_diff(self):
        self.load("a\tr\tb\n", "--graph", "g", name="t.tsv")
        self.shell("""
            $KGFS backup store b; $KGFS drop store g; $KGFS rebuild store
            $KGFS diff store b | $KGFS patch store -; $KGFS diff store b""")

    def test_a_copy_follows_a_migration_and_repeats_no_patch(self):
        self.load("<x:s> <x:p> <x:o> .\n", "--store-format", "1")
        self.shell(f"""
            PATH=$(dirname "$KGFS"):$PATH; follow() {{ {FOLLOW} store copy; }}
            kgfs backup store copy; follow; kgfs rebuild store; kgfs add store graph.ttl --graph urn:g; follow
            kgfs diff store copy; kgfs drop store urn:g; follow
            echo 1 > copy.position; echo 2 1 > copy.position.next; follow""")
        self.assertEqual(self.quads("copy"), {("<x:s>", "<x:p>", "<x:o>", UNNAMED)})

    def test_format_1_says_how_to_keep_graphs(self):
        self.load(SOURCES, "--store-format", "1", name="a.trig")
        self.kgfs("diff", "store", "a.trig")
        self.kgfs("load", "other", "a.trig", "--store-format", "1", "--graph-per-file", status=2)
        self.kgfs("rebuild", "store", "--store-format", "1")
        self.mount()
        quad = self.write("a.nq", "<x:s> <x:p> <x:o> <x:g> .\n")
        self.assertIn("rebuild", self.kgfs("add", "kg", quad).stderr)
        self.assertIn("rebuild", self.kgfs("add", "kg", quad, "--graph", "ex:g", status=1).stderr)
        self.kgfs("rebuild", "kg")
        self.kgfs("add", "kg", quad)
        self.assertEqual(self.read("graphs/<x:g>/edges/count"), "1\n")
