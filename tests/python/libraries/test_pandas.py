"""Data frames of pandas, with pyarrow or without."""

import datetime

import kgfs
from tests.python import support
from tests.python.libraries import columns


class Pandas(support.Case):
    def setUp(self):
        super().setUp()
        self.pandas = support.need("pandas")

    def test_columns_have_their_types_and_gaps(self):
        graph, empty = self.turtle(columns.TURTLE), self.turtle("ex:a ex:b ex:c .", "other")
        for name, _, arrow_type, values in columns.COLUMNS:
            wanted = [self.pandas.Timestamp(value) if name == "date" else value for value in values]
            for answer in (columns.answers(graph, name)[0], columns.answers(empty, name)[1]):
                with self.subTest(name):
                    series = answer.to_pandas()["value"]
                    self.assertEqual(list(series[:len(values)]), wanted)
                    self.assertEqual(list(series.isna()), [index >= len(values) for index in range(len(answer))])
                    self.assertEqual(series.dtype.kind, {"i": "i", "d": "M" if name == "date" else "f", "b": "b",
                                                         "t": "M", "l": "O"}[arrow_type[0]])
        self.assertEqual(graph.edges(r="ex:integer").to_pandas().dtypes["destination"], "int64")
        self.assertEqual(graph.edges(r="ex:absent").to_pandas().shape, (0, 3))
        ancient = graph.query('SELECT ?day { VALUES ?day { "0800-12-25"^^xsd:date } }').to_pandas()
        self.assertIn("800-12-25", str(ancient["day"][0]))

    def test_forms(self):
        graph = self.rivers()
        for form, path in (("terms", "edges/srd"), ("ids", "edges/srd.ids")):
            frame = graph.edges().with_form(form).to_pandas()
            self.assertEqual(list(frame.astype(str).itertuples(index=False, name=None)), self.file_rows(path))
        frame = graph.edges().with_form("labels").to_pandas()
        self.assertCountEqual(kgfs.load("copy", frame, format="edges").read("edges/srd.nt").splitlines(),
                              graph.read("edges/srd.nt").splitlines())
        ranks = graph.analytics().pagerank()[:2].with_names().with_form("ids").to_pandas()
        self.assertEqual([kind.kind for kind in ranks.dtypes], ["i", "O", "f"])

    def test_a_frame_loads_with_its_types(self):
        texts = support.ODD_TEXTS
        count = len(texts)
        nodes = self.pandas.DataFrame({
            "text": texts, "whole": self.pandas.array([None] + [2 ** 60] * (count - 1), "Int64"),
            "real": [float("nan")] + [0.1] * (count - 1), "flag": True, "kind": self.pandas.Categorical(["1"] * count),
            "when": self.pandas.Timestamp("2020-01-02 03:04:05.5", tz="Europe/Rome"),
            "mixed": ["1"] + [1] * (count - 1)}, index=self.pandas.Index([f"n{i}" for i in range(count)], name="id"))
        edges = self.pandas.DataFrame({"from": ["n0", "n1", "n2"], "to": "n3", "miles": [5, 6, 7]}).iloc[[0, 2]]
        for store, frame in (("typed", nodes.drop(columns="mixed")), ("mixed", nodes)):
            graph = kgfs.load(store, kgfs.Input(edges, relation="route", edge_properties=True),
                              kgfs.Input(frame, key="id"))
            self.assertEqual([graph.edges(f"<n{i}>", "<text>")[0].destination.value for i in range(count)], texts)
            found = {edge.relation.value: edge.destination.value for edge in graph.edges("<n1>")}
            self.assertEqual([found["whole"], float(found["real"]), found["flag"], found["kind"], found["when"]],
                             [2 ** 60, 0.1, True, "1", datetime.datetime(2020, 1, 2, 2, 4, 5, 500000, columns.UTC)])
            self.assertEqual((graph.count(r="<whole>"), graph.count(r="<real>")), (count - 1, count - 1))
            self.assertCountEqual(graph.edges(r="<route>").column("source"), ["<n0>", "<n2>"])
            self.assertCountEqual([term.value for term in graph.edges(r="<miles>").column("destination")], [5, 7])
        self.assertEqual(graph.count(r="<mixed>", d=1), count - 1)

    def test_a_frame_is_an_update(self):
        graph = self.rivers()
        frame = graph.edges(r="ex:on").to_pandas()
        self.assertEqual(graph.remove(frame[frame.destination == "ex:Danube"]).removed, 4)
        self.assertEqual(graph.add(frame).added, 4)
        frame.loc[1, "source"] = None
        self.assertRaisesRegex(kgfs.InputError, "^row 1: .*empty", graph.add, frame)

    def test_a_frame_of_values_updates_or_is_refused_with_advice(self):
        graph = self.rivers()
        when = self.pandas.Timestamp("2020-01-02 03:04:05.5", tz="UTC")
        for value in (295, 2.0, True, when, when.date(), '"a, \\"b\\""@de', 2 ** 70):
            frame = self.pandas.DataFrame({"s": ["ex:Isar"], "p": "ex:p", "o": [value]})
            self.assertEqual((graph.add(frame).added, graph.count("ex:Isar", "ex:p", value)), (1, 1), value)
        labels = graph.edges(r="rdfs:label")
        self.assertRaisesRegex(kgfs.InputError, r'with_form\("terms"\)$', graph.remove, labels.to_pandas())
        self.assertEqual(graph.remove(labels.with_form("terms").to_pandas()).removed, len(labels))
        other = self.pandas.DataFrame({"from": ["ex:a"], "rel": "ex:p", "to": 7})
        self.assertRaisesRegex(kgfs.InputError, "name the columns source", graph.add, other)

    def test_a_frame_keeps_its_graphs(self):
        graph = self.rivers()
        graph.add(graph.edges("ex:Inn"), graph="ex:s")
        quads = graph.edges(r="ex:flowsInto").quads()
        frame = quads.to_pandas()
        for number, options in enumerate([{}, {"format": "edges", "prefix": graph.prefixes}]):
            self.assertCountEqual(kgfs.load(f"copy{number}", frame, **options).edges().quads(), quads)
        self.assertEqual(kgfs.load("one", frame, graph="g").graphs().column("graph"), ["g"])
        self.assertEqual(graph.remove(frame[frame.graph == "ex:s"]).removed, 1)
        self.assertEqual(graph.add(frame).added, 1)
        self.assertCountEqual(graph.edges(r="ex:flowsInto").quads(), quads)

    def test_whole_floats_are_the_nodes_of_their_integers(self):
        frame = self.pandas.DataFrame({"from": [1, 2, 3], "to": [2, 3, None], "miles": 5.0}).dropna()
        for number, source in enumerate([frame[["from", "to"]], [(1, 2.0), (2.0, 3)]]):
            graph = kgfs.load(f"plain{number}", source, relation="r")
            self.assertEqual(set(graph), {("1", "r", "2"), ("2", "r", "3")})
        self.assertEqual([graph.add([(1.0, "r", 2.0)]).added, graph.add([(1, "r", 2.5)]).added], [0, 1])
        renamed = frame.set_axis(["a", "b", "miles"], axis=1)
        for number, (source, options, relation) in enumerate([
                (frame, {"edge_properties": True}, "<edge>"),
                (renamed, {"edge_properties": True, "columns": "s=a,d=2"}, "<edge>"),
                (renamed.astype(float), {"key": "a", "links": "b"}, "<b>")]):
            graph = kgfs.load(f"rdf{number}", source, **options)
            self.assertEqual({edge[::2] for edge in graph.edges(r=relation)}, {("<1>", "<2>"), ("<2>", "<3>")})
            self.assertEqual({edge.destination.text for edge in graph.edges(r="<miles>")}, {"5.0"})

    def test_missing_values_are_no_terms(self):
        graph, numpy = self.rivers(), support.need("numpy")
        missing = [self.pandas.NaT, self.pandas.NA, float("nan"),
                   numpy.float32("nan"), numpy.datetime64("NaT", "s")]
        with graph.change() as change:
            for value in missing:
                self.assertRaisesRegex(kgfs.InputError, "missing", change.add, "ex:a", "ex:p", value)
            self.assertRaises(TypeError, change.add, "ex:a", "ex:p", None)
        self.assertEqual(change.outcome.added, 0)
        frame = self.pandas.DataFrame({"id": range(6), "n": self.pandas.Series([2 ** 70, *missing], dtype=object)})
        self.assertEqual([edge.destination.value for edge in kgfs.load("wide", frame, key="id")], [2 ** 70])
