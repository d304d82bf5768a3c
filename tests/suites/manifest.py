"""Finding the data that the suites need, and reading W3C test manifests."""

import os
from collections import defaultdict
from pathlib import Path
from urllib.parse import unquote, urlparse

from tests.mount import support
from tests.suites import rdf

PREFIXES = {
    "rdf": rdf.RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "mf": "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#",
    "qt": "http://www.w3.org/2001/sw/DataAccess/tests/test-query#",
    "ut": "http://www.w3.org/2009/sparql/tests/test-update#",
    "dawgt": "http://www.w3.org/2001/sw/DataAccess/tests/test-dawg#",
    "rs": "http://www.w3.org/2001/sw/DataAccess/tests/result-set#",
}


def data_path(name):
    """The path of `name`, such as w3c/rdf-turtle, in $KGFS_DATA. Skips the test if it is absent."""
    folder = os.environ.get("KGFS_DATA")
    if not folder or not Path(folder, name).exists():
        support.skip(f"the suites need DATA_FOLDER, a folder with {name.split('/')[0]}/ in it")
    return Path(folder, name).resolve()


def path_of(term):
    """The file that a manifest's IRI names."""
    return Path(unquote(urlparse(rdf.value(term)).path))


class Graph:
    """A Turtle file, to be asked by prefixed names such as mf:action."""

    def __init__(self, path):
        self.triples = rdf.read_turtle(path.read_bytes().decode(), path.resolve().as_uri())
        self.index = defaultdict(list)
        for subject, predicate, term in self.triples:
            self.index[subject, predicate].append(term)
            self.index[None, predicate].append(term)

    def all(self, subject, name):
        """The objects of `subject`, or of any subject for None."""
        prefix, local = name.split(":")
        return self.index[subject, f"<{PREFIXES[prefix]}{local}>"]

    def one(self, subject, name):
        return next(iter(self.all(subject, name)), None)

    def items(self, cell):
        while cell not in (None, f"<{rdf.RDF}nil>"):
            yield self.one(cell, "rdf:first")
            cell = self.one(cell, "rdf:rest")

    def entries(self):
        """A manifest's tests: the term of each, and the last word of its type."""
        return [(test, rdf.value(self.one(test, "rdf:type")).split("#")[-1])
                for test in self.items(self.one(None, "mf:entries"))]
