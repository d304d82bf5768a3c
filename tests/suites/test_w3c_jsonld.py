"""The W3C's toRdf suite for JSON-LD 1.1, and schema.org's JSON-LD."""

import json
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

from tests.mount import support
from tests.suites import manifest, rdf

NOT_APPLICABLE = {
    "needs generalized RDF, with blank nodes as properties": "0118 e075",
    "holds for JSON-LD 1.0 alone": "e014 e026 e038 e071 e115 e116 er02 er03 er24 er32",
    "needs the processing mode json-ld-1.0": "c029 ep02 er21 er42 pi01 so01 tn01",
    "needs the option rdfDirection, which is not normative": "di09 di10 di11 di12",
}
LEFT_OUT = {f"#t{name}" for names in NOT_APPLICABLE.values() for name in names.split()}

# Where kgfs has words of its own in place of the standard's error code.
OWN_WORDS = {"loading remote context failed": "never fetches"}


class W3cJsonLd(support.Case):
    parent_folder = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None

    def options(self, test):
        given = test.get("option", {})
        words = ["--base", given.get("base", self.base + test["input"])]
        if "expandContext" in given:
            words += ["--context", self.suite / given["expandContext"]]
        for path in self.contexts + [self.suite / test["input"]]:
            words += ["--context", f"{self.base}{path.relative_to(self.suite)}={path}"]
        return words

    def check(self, test):
        """Returns what is wrong with the outcome of one test, or None."""
        name, store = test["@id"], self.folder / test["@id"][1:]
        done = self.kgfs("load", store, self.suite / test["input"], "--upsilon", "32",
                         *self.options(test), status=None)
        if code := test.get("expectErrorCode"):
            said = re.search(r"-in\.jsonld:\d+:\d+: .*" + OWN_WORDS.get(code, code), done.stderr)
            refused = done.returncode == 1 and said and not store.exists()
            return None if refused else f"{name} was not refused as {code}: {done.stderr}"
        if done.returncode:
            return f"{name} was refused: {done.stderr}"
        got = self.cat("edges/srd.nq", store=store)
        shutil.rmtree(store)
        if "expect" in test and not rdf.isomorphic(
                rdf.read_nquads(got),
                rdf.read_nquads((self.suite / test["expect"]).read_bytes().decode())):
            return f"{name} gave another dataset:\n{got}"
        return None

    def test_to_rdf(self):
        self.suite = manifest.data_path("w3c/json-ld")
        listed = json.loads((self.suite / "toRdf-manifest.jsonld").read_bytes())
        self.base = listed["baseIri"]
        self.contexts = sorted(self.suite.glob("toRdf/**/*-context*.jsonld"))
        tests = [test for test in listed["sequence"] if test["@id"] not in LEFT_OUT]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = list(pool.map(self.check, tests))
        faults = [fault for fault in outcomes if fault]
        self.assertFalse(faults, "\n" + "\n".join(faults))
        self.assertEqual((len(outcomes), len(listed["sequence"])), (444, 467))

    def test_schema_org_is_part_of_its_n_triples(self):
        folder = manifest.data_path("data/schemaorg")
        edges = []
        for name in ("schemaorg-30.0-current.jsonld", "schemaorg-30.0.nt"):
            self.kgfs("load", self.folder / name, folder / name)
            edges.append(set(self.cat("edges/srd.nt", store=self.folder / name).splitlines()))
        self.assertEqual(len(edges[0]), 17949)
        self.assertEqual(edges[0] - edges[1], set())
