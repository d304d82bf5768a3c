"""All the examples of docs/python.md."""

from tests.python import support


class Manual(support.Case):
    def test_the_examples_give_what_they_show(self):
        for package in ("pandas", "pyarrow", "polars", "duckdb", "scipy", "networkx", "rdflib", "dask.dataframe"):
            support.need(package)
        self.assertGreater(self.run_manual(), 40)
