"""RDF for the suites, independent of the program: readers for sound files, and isomorphism.

A term is a string in canonical N-Triples, as the program prints it in full."""

import itertools
import re
from collections import Counter
from urllib.parse import urljoin

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"

TOKEN = re.compile(
    r"""(?:[ \t\r\n]|\#[^\r\n]*)*
    (   <[^>]*>
    |   \"\"\"(?:\\.|[^\\])*?\"\"\"(?!") | '''(?:\\.|[^\\])*?'''(?!')
    |   "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*'
    |   @[A-Za-z0-9-]+ | \^\^
    |   [+-]?(?:\d+\.\d*|\.?\d+)[eE][+-]?\d+ | [+-]?\d*\.?\d+
    |   [.,;()\[\]]
    |   (?:\.*(?:\\.|[^ \t\r\n.,;()\[\]<"'\#\\]))+
    |   $ )""", re.X | re.S)
ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f"}
SPELLINGS = {"\t": "\\t", "\n": "\\n", "\r": "\\r", '"': '\\"', "\\": "\\\\"}


def unescape(text):
    return re.sub(
        r"\\(u.{4}|U.{8}|.)",
        lambda m: chr(int(m[1][1:], 16)) if len(m[1]) > 1 else ESCAPES.get(m[1], m[1]), text)


def literal(text, language="", datatype=""):
    escaped = re.sub(
        r'["\\\x00-\x1f\x7f-\x9f]', lambda m: SPELLINGS.get(m[0], f"\\u{ord(m[0]):04X}"), text)
    if language:
        return f'"{escaped}"@{language.lower()}'
    return f'"{escaped}"' + ("" if datatype in ("", XSD + "string") else f"^^<{datatype}>")


def value(term):
    """An IRI without its brackets, or a literal's text."""
    return term[1:-1] if term.startswith("<") else unescape(term[1:term.rindex('"')])


class Reader:
    def __init__(self, text, base):
        self.tokens = [token for token in TOKEN.findall(text) if token][::-1]
        self.base = base
        self.prefixes = {}
        self.blanks = itertools.count()
        self.triples = []

    def take(self, *tokens):
        return self.tokens.pop() if self.tokens and self.tokens[-1] in tokens else None

    def expect(self, token):
        if not self.take(token):
            raise ValueError(f"expected {token} before {self.tokens[:-6:-1]}")

    def iri(self, token):
        if not token.startswith("<"):
            prefix, local = token.split(":", 1)
            return self.prefixes[prefix] + re.sub(r"\\(.)", r"\1", local)
        reference = unescape(token[1:-1])
        if re.match(r"[A-Za-z][A-Za-z0-9+.-]*:", reference):
            return reference
        return urljoin(self.base, reference).rstrip("#") + "#" * reference.endswith("#")

    def string(self, token):
        quotes = 3 if token[:3] == token[0] * 3 else 1
        text = unescape(token[quotes:-quotes])
        if self.tokens[-1].startswith("@"):
            return literal(text, language=self.tokens.pop()[1:])
        return literal(text, datatype=self.iri(self.tokens.pop()) if self.take("^^") else "")

    def collection(self):
        items = []
        while not self.take(")"):
            items.append(self.term())
        rest = f"<{RDF}nil>"
        for item in reversed(items):
            cell = f"_:-{next(self.blanks)}"
            self.triples += [(cell, f"<{RDF}first>", item), (cell, f"<{RDF}rest>", rest)]
            rest = cell
        return rest

    def term(self):
        token = self.tokens.pop()
        if token == "[":
            node = f"_:-{next(self.blanks)}"
            self.properties(node)
            self.expect("]")
            return node
        if token == "(":
            return self.collection()
        if token[0] in "\"'":
            return self.string(token)
        if token.startswith("_:"):
            return token
        if token == "a":
            return f"<{RDF}type>"
        if token[0] == "<" or ":" in token:
            return f"<{self.iri(token)}>"
        kind = ("boolean" if token in ("true", "false") else "double" if "e" in token.lower()
                else "decimal" if "." in token else "integer")
        return literal(token, datatype=XSD + kind)

    def properties(self, subject):
        while self.tokens[-1] not in (".", "]"):
            predicate = self.term()
            self.triples.append((subject, predicate, self.term()))
            while self.take(","):
                self.triples.append((subject, predicate, self.term()))
            if self.tokens[-1] not in (".", "]"):
                self.expect(";")
            while self.take(";"):
                pass


def read_turtle(text, base=""):
    """The triples of sound Turtle, in a list."""
    reader = Reader(text, base)
    while reader.tokens:
        word = reader.tokens[-1].lower()
        if word in ("@prefix", "prefix"):
            _, name, iri = (reader.tokens.pop() for _ in range(3))
            reader.prefixes[name[:-1]] = reader.iri(iri)
        elif word in ("@base", "base"):
            reader.tokens.pop()
            reader.base = reader.iri(reader.tokens.pop())
        else:
            reader.properties(reader.term())
        if word not in ("prefix", "base"):
            reader.expect(".")
    return reader.triples


def read_nquads(text):
    """The statements of N-Quads, in a set. Those of the default graph have three terms."""
    reader = Reader(text, "")
    statements = set()
    while reader.tokens:
        terms = []
        while not reader.take("."):
            terms.append(reader.term())
        statements.add(tuple(terms))
    return statements


def read_ntriples(text):
    """The triples of N-Triples or N-Quads, in a set; graph names are dropped."""
    return {statement[:3] for statement in read_nquads(text)}


def is_blank(term):
    return isinstance(term, str) and term.startswith("_:")


def refine(rows, colours):
    """Recolours each blank node by the rows it is in, until that tells no more of them apart."""
    while True:
        seen = {node: [] for node in colours}
        for row in rows:
            shape = hash(tuple(colours.get(term, term) for term in row))
            for place, term in enumerate(row):
                if term in seen:
                    seen[term].append((place, shape))
        finer = {node: hash((colours[node], *sorted(seen[node]))) for node in colours}
        if len(set(finer.values())) == len(set(colours.values())):
            return finer
        colours = finer


def match(left, right, left_colours, right_colours):
    left_colours, right_colours = refine(left, left_colours), refine(right, right_colours)
    sizes = Counter(left_colours.values())
    if sizes != Counter(right_colours.values()):
        return False
    node = next((node for node, colour in left_colours.items() if sizes[colour] > 1), None)
    if node is None:
        return (Counter(tuple(left_colours.get(term, term) for term in row) for row in left)
                == Counter(tuple(right_colours.get(term, term) for term in row) for row in right))
    mark = hash((left_colours[node], "chosen"))
    return any(
        match(left, right, {**left_colours, node: mark}, {**right_colours, other: mark})
        for other, colour in right_colours.items() if colour == left_colours[node])


def isomorphic(left, right):
    """Whether two collections of tuples are equal once blank nodes are renamed. Repeats count."""
    colours = [{term: 0 for row in rows for term in row if is_blank(term)}
               for rows in (left, right)]
    return len(left) == len(right) and match(left, right, *colours)
