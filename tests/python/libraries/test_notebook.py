"""examples/air-routes.ipynb, cell by cell, on the published files."""

import csv
import json
import os
from pathlib import Path
from unittest import mock

from tests.mount.support import skip
from tests.python import support

DATA = Path(os.environ.get("KGFS_DATA", "")).resolve() / "data/air-routes"


class Notebook(support.Case):
    def test_it_ranks_names_and_plots(self):
        if not DATA.is_dir():
            skip("the notebook needs data/air-routes in DATA_FOLDER")
        networkx = support.need("networkx")
        support.need("matplotlib").use("agg")
        notebook, names = json.loads((support.ROOT / "examples/air-routes.ipynb").read_text()), {}
        with mock.patch.dict(os.environ, AIR_ROUTES=str(DATA)):
            for cell in notebook["cells"]:
                if cell["cell_type"] == "code":
                    self.assertEqual(cell["outputs"], [])
                    exec("".join(cell["source"]), names)

        with open(DATA / "air-routes-latest-edges.csv") as edges, open(DATA / "air-routes-latest-nodes.csv") as nodes:
            routes = networkx.DiGraph((row["~from"], row["~to"]) for row in csv.DictReader(edges)
                                      if row["~label"] == "route")
            airports = {row["~id"]: row["desc:string"] for row in csv.DictReader(nodes)}
        ranks = networkx.pagerank(routes, tol=1e-12, max_iter=1000)
        self.assertEqual(list(names["top"]["node_name"]),
                         [airports[node] for node in sorted(ranks, key=ranks.get, reverse=True)[:10]])
        self.assertEqual(names["longest"][0].miles.value, 9526)
        names["figure"].savefig("plot.png")
        self.assertEqual(len(names["figure"].axes[0].collections[0].get_offsets()), len(ranks))
