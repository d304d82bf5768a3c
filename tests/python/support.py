"""What tests of the Python package need. They run in an environment where it is installed."""

import doctest
import importlib
import logging
import os
import random
import re
import shutil
import sys
from pathlib import Path

import kgfs
from tests.mount import support

ROOT = Path(__file__).resolve().parents[2]
RIVERS = ROOT / "examples/rivers.ttl"
PREFIXES = "@prefix ex: <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"
ODD_TEXTS = ['a "quoted", word', "tab\tand\nbreak\r", "back\\slash\\n", " padded ", "#hash", "NA", "12", "007",
             "true", "2020-01-01", "<b>&$x$", "Köln 東京 🙂", "nul\0bell\x07\x85"]

logging.getLogger("kgfs").addHandler(logging.NullHandler())


def need(module):
    try:
        return importlib.import_module(module)
    except ImportError:
        support.skip(f"{sys.executable} has no {module}")


def random_edges(seed, count, nodes=40, relations=4):
    draw = random.Random(seed).randrange
    return {(f"n{draw(nodes)}", f"r{draw(relations)}", f"n{draw(nodes)}") for _ in range(count)}


class Case(support.Case):
    """Each test runs in its own folder."""

    def setUp(self):
        super().setUp()
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)

    def rivers(self, **options):
        return kgfs.load("store", RIVERS, **options)

    def turtle(self, text, store="store", name="graph.ttl", **options):
        return kgfs.load(store, self.write(name, PREFIXES + text), **options)

    def plain(self, edges, store="store", **options):
        return kgfs.load(store, sorted(edges), **options)

    def file_rows(self, path, store="store"):
        """A file of the tree as the program prints it."""
        return [tuple(row) for row in support.rows(self.cat(path, store=store))]

    def python(self, script, **options):
        return self.run_program([sys.executable, "-X", "faulthandler", "-c", script], **options)

    def run_manual(self, until=None):
        """Runs the examples of docs/python.md, up to a heading, and gives their number."""
        text = (ROOT / "docs/python.md").read_text()
        text = text[:text.index(until)] if until else text
        self.assertNotIn("```python", text, "an example that is no session would not be run")
        shutil.copy(RIVERS, self.folder)
        sessions = re.sub("(?m)^```.*", "", text)
        report = []
        result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(
            doctest.DocTestParser().get_doctest(sessions, {}, "docs/python.md", "docs/python.md", 0),
            out=report.append)
        self.assertEqual(result.failed, 0, "".join(report))
        return result.attempted
