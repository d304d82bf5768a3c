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
        self.assertRaisesRegex(kgfs.InputError, "^frame-1:3:.*empty", graph.add, frame)
