"""Loads and updates, alone and through a mount."""

import datetime
import os
import pickle

import kgfs
from tests.mount.support import rows
from tests.python import support


class Loading(support.Case):
    def test_keywords_are_the_commands_options(self):
        self.write("routes.csv", "a;b;7\n")
        self.write("ports.csv", "code,city\na,Aden\n")
        kgfs.load("store", kgfs.Input("routes.csv", columns=["s", "d", "-"], header=False, separator=";"),
                  kgfs.Input(self.folder / "ports.csv", key="code"), base="http://example.org/",
                  prefix={"e": "http://example.org/"}, aggregate=True, undirected=False, io_threads=1, ofr=None)
        self.kgfs("load", "other", "routes.csv", "ports.csv", "--base", "http://example.org/", "--aggregate",
                  "--prefix", "e=http://example.org/", "--for", "routes.csv", "--columns", "s,d,-", "--no-header",
                  "--for", "ports.csv", "--key", "code")
        self.assertEqual(self.cat("edges/srd", "stats"), self.cat("edges/srd", "stats", store="other"))
        self.assertIn(("e:a", "e:city", '"Aden"'), kgfs.open("store"))

    def test_a_failed_load_leaves_nothing(self):
        def broken_rows():
            yield "a", "b"
            raise KeyError("mine")
        os.mkdir("tmp")
        for source, options, kind, message in [
                (self.write("bad.nt", "<a:a> <a:p> <a:b> .\n<a:a> oops\n"), {}, kgfs.InputError, "bad.nt:2:"),
                ("absent.nt", {}, kgfs.NotFoundError, "absent.nt"),
                (support.RIVERS, {"colour": 1}, kgfs.UsageError, "no option --colour"),
                ([("a", "b"), ("c", None)], {}, kgfs.InputError, "^frame-1:3:"),
                ([("a", "b"), ("c", "d", "e")], {}, kgfs.InputError, "row 1"),
                (["a.nt", "b.nt"], {}, kgfs.InputError, "separate arguments"),
                ([("<a:a>", "<a:p>", "<a:b>\n<a:c> <a:p> <a:d>")], {"format": "edges"}, kgfs.InputError, "control"),
                (7, {}, TypeError, "a source is"), (broken_rows(), {}, KeyError, "mine")]:
            self.assertRaisesRegex(kind, message, kgfs.load, "store", source, tmp="tmp", **options)
        self.assertIsNone(self.rivers(dry_run=True))
        self.assertEqual((sorted(os.listdir()), os.listdir("tmp")), (["bad.nt", "tmp"], []))
        self.rivers()
        self.assertRaises(kgfs.ExistsError, self.rivers)
        self.assertEqual(len(kgfs.load("store", force=True)), 0)

    def test_search_makes_the_index_at_once(self):
        self.plain(support.random_edges(1, 20000, nodes=20000), search=True)
        self.assertTrue(list(self.folder.glob("store/*.search")))

    def test_rows_keep_their_text(self):
        edges = {(text, "r", "source") for text in support.ODD_TEXTS if text.isprintable()}
        edges |= {("source", "relation", "destination"), ("from", "type", "to"), ("--", "--", "--")}
        with self.assertLogs("kgfs") as logs:
            self.assertEqual(set(self.plain(edges)), edges)
        self.assertRegex(logs.records[0].getMessage(), "^frame-1: read as edges")

    def test_a_table_loads_whole(self):
        graph = self.turtle('ex:a ex:p _:b, "x\\ty"@en, 01, "1" . _:b ex:p ex:a .')
        plain = self.plain({("a b", "r", '"c"')}, "plain")
        sources = [(graph.edges(), graph), (list(graph), graph), (plain.edges(), plain)]
        for number, (source, origin) in enumerate(sources):
            self.assertCountEqual([[term.label for term in edge] for edge in kgfs.load(f"copy{number}", source)],
                                  [[term.label for term in edge] for edge in origin])


class Quads(support.Case):
    def test_quads_keep_their_graphs(self):
        edge = ("ex:Inn", "ex:flowsInto", "ex:Danube")
        for kind, graph in (("rdf", self.rivers()), ("plain", self.plain([edge], "plain"))):
            graph.add([(*edge, "ex:s"), ("ex:a", "ex:p", "ex:b", "ex:t")])
            quads = graph.edges().quads()
            self.assertCountEqual(graph.edges(*edge).quads().column("graph"), ["ex:s", "<urn:kgfs:default>"])
            for number, source in enumerate((quads, list(quads))):
                with self.subTest(kind=kind, source=number):
                    copy = kgfs.load(f"{kind}{number}", source, prefix=graph.prefixes)
                    self.assertCountEqual(copy.edges().quads(), quads)
                    self.assertEqual([copy.remove(source).removed, copy.add(source).added], [len(quads)] * 2)
                    self.assertCountEqual(copy.edges().quads(), quads)
                    copy.add([edge], graph="ex:gone")
                    self.assertEqual(copy.replace(source), (0, 1, ""))
                    self.assertCountEqual(copy.edges().quads(), quads)
                    copy.view("ex:all").add(source)
                    self.assertEqual(copy.view("ex:all").replace(source), (0, 0, ""))
                    self.assertEqual(len(copy.refresh().view("ex:all")), len(graph))
            named = graph.view("ex:s", "ex:t").edges().quads()
            self.assertEqual([graph.remove(named).removed, graph.remove(named).removed], [2, 0])
            self.assertIn(edge, graph)

    def test_an_empty_store_takes_rows_of_either_kind(self):
        for store, edge in (("plain", ("a", "p", 7)), ("rdf", ("<urn:a>", "<urn:p>", 7))):
            graph = kgfs.load(store)
            graph.add([edge])
            self.assertIn(edge, graph)


class Updating(support.Case):
    """Each test also runs on a mounted store, below."""

    def open_rivers(self):
        return self.rivers()

    def test_a_change_is_atomic_and_moves_only_its_graph(self):
        graph = self.open_rivers()
        other, scan, size = kgfs.open("store"), graph.edges("ex:Inn"), len(graph)
        with self.assertRaises(KeyError), graph.change() as change:
            change.add("ex:Isar", "ex:flowsInto", "ex:Danube")
            raise KeyError
        self.assertEqual((change.outcome, len(graph.refresh())), (None, size))
        with graph.change("my change") as change:
            change.add("ex:Isar", "ex:flowsInto", "ex:Danube")
            change.add("ex:Isar", "ex:length", 295)
            change.remove("ex:Isar", "ex:length", 295)
            self.assertRaises(kgfs.InputError, change.add, 1, "ex:p", "ex:o")
            for edge in scan:
                change.remove(*edge)
        self.assertEqual(change.outcome, kgfs.Outcome(1, 2))
        self.assertEqual((len(graph), len(other), len(list(scan)), len(other.refresh())), (size - 1, size, 2, size - 1))
        self.assertEqual([row[2:6] for row in rows(self.cat("updates/log"))], [["my change", "applied", "1", "2"]])
        self.assertRaisesRegex(kgfs.UsageError, "ended", change.add, "ex:a", "ex:b", "ex:c")
        self.assertRaisesRegex(kgfs.UsageError, "ended", change.commit)

    def test_files_sparql_rules_and_undo(self):
        graph = self.open_rivers()
        before = set(graph)
        self.assertEqual(graph.add(self.write("more.ttl", "ex:Isar ex:flowsInto ex:Danube .")), (1, 0, ""))
        self.assertEqual(graph.remove([("ex:Isar", "ex:flowsInto", "ex:Danube")]), (0, 1, ""))
        self.assertEqual(graph.remove(graph.edges(r="rdfs:label"), dry_run=True).removed, 9)
        trial = graph.update("DELETE WHERE { ex:Inn a ?class }", dry_run=True)
        self.assertRegex(trial.patch, "(?m)^D <http://example.org/Inn> ")
        self.assertEqual(set(graph.refresh()), before)
        self.assertEqual(graph.patch(self.write("trial.rdfp", trial.patch)).removed, 1)
        rule = "edge(?a, ex:flowsInto, ?c) :- edge(?a, ex:flowsInto, ?b), edge(?b, ex:flowsInto, ?c) ."
        self.assertEqual(graph.infer(rule).added, 7)
        self.assertIn(("ex:Salzach", "ex:flowsInto", "ex:BlackSea"), graph)
        self.assertEqual([graph.undo().removed, graph.undo(3).added], [7, 1])
        self.assertEqual(set(graph), before)
        self.assertRaisesRegex(kgfs.InputError, r"Python\.rls:1:", graph.infer, "edge(")

    def test_updates_in_graphs(self):
        graph = self.open_rivers()
        edge = ("ex:Inn", "ex:flowsInto", "ex:Danube")
        view = graph.view("ex:new")
        with view.change() as change:
            change.add(*edge)
            self.assertRaises(kgfs.UsageError, change.add, *edge, graph="ex:other")
        with graph.change() as change:
            change.add(*edge, graph="ex:other")
            change.remove(*edge, graph="default")
        self.assertEqual(list(view), [edge])
        self.assertCountEqual(graph.edges(*edge).quads().column("graph"), ["ex:new", "ex:other"])
        self.assertEqual(view.replace(graph.edges("ex:Main")), (2, 1, ""))
        graph.add([edge], graph="ex:third")
        graph.infer("edge(?b, ex:takes, ?a) :- edge(?a, ex:flowsInto, ?b) .", graph="ex:derived")
        self.assertEqual([len(graph.view(f"ex:{name}")) for name in ("new", "third", "derived")], [2, 1, 9])
        self.assertRaises(kgfs.UsageError, graph.view("ex:new", "ex:other").change)
        copy = "INSERT { GRAPH ex:copy { ?s ?p ?o } } WHERE { ?s ?p ?o }"
        added = [kgfs.open("store", strict=strict).update(copy, dry_run=True).added for strict in (False, True)]
        self.assertEqual(added, [len(graph), len(graph.view("default"))])

    def test_rows_mean_what_they_mean_to_a_change(self):
        graph = self.open_rivers()
        values = [295, 2.0, True, datetime.date(2020, 2, 29), graph.literal("a\tb", "de"), "ex:Inn", "_:b"]
        edges = [("ex:Isar", "ex:p", value) for value in values]
        with graph.change() as change:
            for edge in edges:
                change.add(*edge)
        wanted = set(graph.edges("ex:Isar"))
        self.assertEqual([graph.add(edges).added, graph.remove(iter(edges)).removed, graph.add(edges).added], [0, 7, 7])
        self.assertEqual(set(graph.edges("ex:Isar")), wanted)
        self.assertEqual(graph.add([("o:a", "o:p", 1)], prefix={"o": "urn:o:"}).added, 1)
        self.assertIn(("<urn:o:a>", "<urn:o:p>", 1), graph)
        for cell, message in (("Isar", r"graph.literal\(text\)$"), (None, "empty"), (float("nan"), "missing")):
            self.assertRaisesRegex(kgfs.InputError, f"^row 1: .*{message}", graph.add, [edges[0], (*edges[0][:2], cell)])
        graph.replace(edges[:6])
        self.assertEqual(set(graph), {edge for edge in wanted if edge[2] != "_:b"})

    def test_a_view_has_no_undo(self):
        graph = self.open_rivers()
        graph.add([("ex:a", "ex:p", "ex:b")], graph="ex:other")
        self.assertRaisesRegex(kgfs.UsageError, "whole store", graph.view("ex:s").undo)
        self.assertEqual(graph.undo().removed, 1)

    def test_a_model_is_kept(self):
        graph = self.open_rivers()
        graph.train(dimensions=4, epochs=1, keep=False)
        self.assertRaises(kgfs.NotFoundError, graph.refresh().model)
        graph.train(dimensions=4, epochs=1)
        self.assertEqual(len(self.cat("nodes/ex:Inn/embedding").split()), 4)


class UpdatingAMount(Updating):
    def open_rivers(self):
        self.rivers()
        return kgfs.open(self.mount())

    def test_each_door_sees_the_others_update(self):
        graph = self.open_rivers()
        graph.add([("ex:a", "ex:p", "ex:b")])
        self.assertEqual((self.folder / "kg/relations/ex:p/count").read_text(), "1\n")
        self.write("kg/updates/add/more", "ex:a ex:p ex:c\n")
        self.assertEqual((graph.count(r="ex:p"), graph.refresh().count(r="ex:p")), (1, 2))
        self.assertEqual(graph.path, str(self.folder / "store"))
        self.assertRaises(kgfs.BusyError, self.rivers, force=True)
        self.assertRaisesRegex(kgfs.BusyError, "mount", kgfs.load, "kg", support.RIVERS, force=True)

    def test_a_read_only_mount_refuses(self):
        self.rivers()
        graph = kgfs.open(self.mount("store", "-o", "ro"))
        self.assertRaises(kgfs.StorageError, graph.add, [("ex:a", "ex:p", "ex:b")])


class Versions(support.Case):
    def test_many_changes_are_merged(self):
        graph = self.rivers()
        for number in range(20):
            with graph.change() as change:
                change.add("ex:a", "ex:p", number)
        self.assertEqual(graph.count("ex:a"), 20)
        self.assertLess(graph.stats()["deltas"], 10)

    def test_a_pickled_graph_is_the_same_version_or_none(self):
        graph = self.rivers()
        pickled = pickle.dumps(graph)
        self.assertEqual(list(pickle.loads(pickled)), list(graph))
        graph.update("INSERT DATA { ex:a ex:p ex:b }")
        self.assertRaisesRegex(kgfs.VersionError, f"is at version {graph.version}, but", pickle.loads, pickled)
