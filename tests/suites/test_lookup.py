"""From one English word to a disease of the Disease Ontology, checked against the file itself."""

import gzip
import re
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from tests.mount import support
from tests.mount.support import rows
from tests.suites import manifest

LOOKUP = Path(__file__).resolve().parents[2] / "examples/lookup.sh"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
ASTHMA = "<http://purl.obolibrary.org/obo/DOID_2841>"


class Lookup(support.Case):
    def setUp(self):
        super().setUp()
        file = manifest.data_path("data/doid/doid.nt.gz")
        lines = gzip.decompress(file.read_bytes()).decode().split("\n")
        self.triples = [line[:-2].split(" ", 2) for line in lines if line]
        self.kgfs("load", "store", file)
        self.kg = self.mount()

    def serdi(self, syntax, text):
        """Sorted N-Triples, without the names of blank nodes and without xsd:string."""
        copy = self.run_program(["serdi", "-i", syntax, "-o", "ntriples", "-"], stdin=text).stdout
        return sorted(re.sub(r"_:\w+", "_:", copy).replace(
            "^^<http://www.w3.org/2001/XMLSchema#string>", "").splitlines())

    def test_the_example(self):
        support.need_tool("dot")
        support.need_tool("serdi")
        names, parents = {}, defaultdict(list)
        for source, relation, destination in self.triples:
            if relation == f"<{RDFS}label>":
                names[source] = destination.split('"')[1]
            if relation == f"<{RDFS}subClassOf>" and destination.startswith("<"):
                parents[source].append(destination)
        ancestors = list(parents[ASTHMA])
        for node in ancestors:
            ancestors += [parent for parent in parents[node] if parent not in ancestors]
        children = [names[node] for node in parents if ASTHMA in parents[node]]

        page, above, below = re.split(r"\n(?:Ancestors|Children):\n",
                                      self.run_program([LOOKUP, "kg", "Asthma"]).stdout)
        self.assertRegex(page, r"^asthma \(obo:DOID_2841\)\ntype: owl:Class\n\nA bronchial disease")
        self.assertCountEqual(re.findall("  (.*)", above), [names[node] for node in ancestors])
        self.assertCountEqual(re.findall("  (.*)", below), children)
        self.assertGreater(min(len(ancestors), len(children)), 1)
        drawing = ElementTree.parse(self.folder / "children.svg")
        texts = " ".join(text.text for text in drawing.iter("{http://www.w3.org/2000/svg}text"))
        for name in children:
            self.assertIn(name, texts)
        stated = "".join(" ".join(triple) + " .\n" for triple in self.triples if triple[0] == ASTHMA)
        self.assertEqual(self.serdi("turtle", (self.folder / "class.ttl").read_text()),
                         self.serdi("ntriples", stated))
        self.run_program([LOOKUP, "kg", "xyzzy"], status=1)

    def test_all_of_it_reads_back_from_turtle(self):
        support.need_tool("serdi")
        self.assertEqual(self.serdi("turtle", (self.kg / "edges/srd.ttl").read_text()),
                         self.serdi("ntriples", (self.kg / "edges/srd.nt").read_text()))

    def test_search_finds_what_a_scan_does(self):
        texts = [(source, set(re.findall(r"[^\W_]+", re.sub(
            r"\\[nt]", " ", text[1:text.rindex('"')].lower()))))
            for source, _, text in self.triples if text.startswith('"')]
        for words in ("asthma", "heart attack", "ICD10CM:J45", "carcinoma of lung", "disease"):
            wanted = set(re.findall(r"\w+", words.lower()))
            nodes = {source for source, has in texts if wanted <= has}
            found = [row[0] for row in rows((self.kg / "search" / words).read_text())]
            self.assertEqual(len(found), len(nodes), words)
            self.assertEqual({node[4:] for node in found if node.startswith("obo:DOID")},
                             {node[32:-1] for node in nodes if "/obo/DOID" in node}, words)
