"""Arrow streams both ways, with three implementations: pyarrow, Polars and DuckDB."""

import datetime
import gc
from decimal import Decimal

import kgfs
from tests.python import support
from tests.python.libraries import columns


class Arrow(support.Case):
    def setUp(self):
        super().setUp()
        self.arrow = support.need("pyarrow")

    def test_columns_have_their_types_and_gaps(self):
        graph, empty = self.turtle(columns.TURTLE), self.turtle("ex:a ex:b ex:c .", "other")
        for name, _, arrow_type, values in columns.COLUMNS:
            for table in (columns.answers(graph, name)[0], columns.answers(empty, name)[1],
                          graph.edges(r=f"ex:{name}")):
                with self.subTest(name):
                    whole = table.to_arrow()
                    whole.validate(full=True)
                    self.assertEqual(str(whole.columns[-1].type), arrow_type)
                    self.assertCountEqual(whole.columns[-1].to_pylist(), values + [None] * (len(table) - len(values)))
                    self.assertEqual(table[1:].to_arrow(), whole[1:])
        self.assertEqual(graph.query("ASK {}").to_arrow().num_columns, 0)

    def test_many_batches_reach_each_consumer_after_the_graph_is_gone(self):
        polars, duckdb = support.need("polars"), support.need("duckdb")
        count = 150_000
        graph = kgfs.load("store", kgfs.Input(self.arrow.table({"id": range(count), "size": range(count)}), key="id"))
        wanted = [(f"<{number}>", number) for number in range(count)]
        for table in (graph.edges(), graph.query("SELECT ?source ?destination { ?source ?r ?destination }")):
            self.assertEqual(polars.DataFrame(table).select("source", "destination").sort("destination").rows(), wanted)
            self.assertEqual(duckdb.sql('SELECT source, destination FROM "table" ORDER BY 2').fetchall(), wanted)
            self.assertEqual(table.to_arrow(), self.arrow.table(table))
        reader = self.arrow.RecordBatchReader.from_stream(graph.edges())
        del graph, table
        gc.collect()
        self.assertEqual(sum(batch.num_rows for batch in reader), count)

    def values_after_load(self, source, store):
        graph = kgfs.load(store, source, key="id")
        return {(edge.source.value, edge.relation.value): edge.destination.value for edge in graph}

    def test_every_flat_type_loads(self):
        arrow, moment = self.arrow, datetime.datetime(1969, 12, 31, 23, 59, 58)
        long_text = 'longer than twelve bytes, "quoted"'
        cases = [(kind, value, value) for kind, value in [
            (arrow.int8(), -128), (arrow.int16(), -300), (arrow.int32(), -70000), (arrow.int64(), -2 ** 63),
            (arrow.uint8(), 255), (arrow.uint16(), 65535), (arrow.uint32(), 2 ** 32 - 1), (arrow.uint64(), 2 ** 64 - 1),
            (arrow.bool_(), False), (arrow.float64(), 1e-300), (arrow.float64(), float("-inf")),
            (arrow.decimal128(38, 4), Decimal("-" + "9" * 34 + ".0001")), (arrow.decimal128(5, 3), Decimal("0.050")),
            (arrow.string(), "12"), (arrow.large_string(), "a\nb"), (arrow.string_view(), "short"),
            (arrow.string_view(), long_text), (arrow.dictionary(arrow.int8(), arrow.string()), "true"),
            (arrow.date32(), moment.date()), (arrow.date64(), moment.date()), (arrow.timestamp("s"), moment),
            (arrow.timestamp("ms"), moment.replace(microsecond=5000)),
            (arrow.timestamp("ns", "Asia/Tokyo"), moment.replace(microsecond=1, tzinfo=columns.UTC))]]
        cases += [(arrow.float32(), 0.1, Decimal("0.1")), (arrow.float64(), 0.1 + 0.2, Decimal(repr(0.1 + 0.2))),
                  (arrow.float64(), 3.0, Decimal("3.0")), (arrow.null(), None, None)]
        table = arrow.table({"id": ["skipped", "gap", "a"], **{
            f"c{index}": arrow.array([given, None, given], kind) for index, (kind, given, _) in enumerate(cases)}})
        self.assertEqual(self.values_after_load(table.slice(1), "store"),
                         {("a", f"c{index}"): case[2] for index, case in enumerate(cases) if case[2] is not None})

    def test_polars_duckdb_and_parquet_load(self):
        polars, duckdb = support.need("polars"), support.need("duckdb")
        data = {"id": [f"n{index}" for index in range(len(support.ODD_TEXTS))], "text": support.ODD_TEXTS}
        frame = polars.DataFrame(data)
        support.need("pandas").DataFrame(data, index=[3 * index + index % 2 for index in range(len(frame))]).to_parquet(
            "nodes.parquet")
        for number, source in enumerate([frame, frame.cast({"text": polars.Categorical}),
                                         duckdb.sql("SELECT * FROM frame"), "nodes.parquet"]):
            self.assertEqual(self.values_after_load(source, f"store{number}"),
                             {(node, "text"): text for node, text in zip(*data.values())})

    def test_a_time_out_of_range_is_refused(self):
        duckdb = support.need("duckdb")
        for value in ("'infinity'::date", "'-infinity'::date", "'infinity'::timestamp", "'infinity'::timestamp_ns",
                      "'12345-01-01'::date"):
            self.assertRaisesRegex(kgfs.InputError, "column 2 .* infinite", kgfs.load, "store",
                                   duckdb.sql(f"SELECT 'a' AS id, {value} AS day"), key="id")
        self.assertEqual(self.values_after_load(duckdb.sql("SELECT 'a' AS id, 'infinity'::date::text AS day"), "store"),
                         {("a", "day"): "infinity"})

    def test_whole_decimals_are_nodes_and_graphs_are_kept(self):
        duckdb = support.need("duckdb")
        edges = duckdb.sql("SELECT 1.00 AS source, 'r' AS relation, 2.50 AS destination")
        self.assertEqual(list(kgfs.load("store", edges)), [("1", "r", "2.50")])
        quads = duckdb.sql("SELECT 1.00 AS source, 'r' AS relation, 2::float AS destination, 'g' AS graph")
        self.assertEqual(list(kgfs.load("quads", quads).edges().quads()), [("1", "r", "2", "g")])

    def test_a_bad_stream_loads_nothing(self):
        table = self.arrow.table({"source": ["a"], "target": ["b"]})

        def batches():
            yield from table.to_batches()
            raise KeyError("the second batch")
        for source, kind, message in [
                (self.arrow.RecordBatchReader.from_batches(table.schema, batches()), kgfs.Error, "the second batch"),
                (table.append_column("tags", self.arrow.array([["x"]])), kgfs.UnsupportedError, "column 3"),
                (table["source"], kgfs.UnsupportedError, "not a table"),
                (kgfs.Input(table, format="edges"), kgfs.UsageError, "three columns")]:
            self.assertRaisesRegex(kind, message, kgfs.load, "store", source)
        self.assertEqual(list(self.folder.iterdir()), [])
