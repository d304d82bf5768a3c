"""An HDT file that another program wrote."""

import gzip

from tests.mount import support
from tests.suites import manifest


class Hdt(support.Case):
    def test_snik_has_the_counts_of_its_header(self):
        packed = self.folder / "snik.gz"
        packed.write_bytes(gzip.compress(manifest.data_path("data/hdt/snikmeta.hdt").read_bytes()))
        self.kgfs("load", self.folder / "snik", packed)
        lines = self.cat("edges/srd.nt", store=self.folder / "snik").splitlines()
        edges = [line.split(" ", 2) for line in lines]
        self.assertEqual([len(edges)] + [len(set(terms)) for terms in zip(*edges)],
                         [328, 49, 23, 176])
