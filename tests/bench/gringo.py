"""Runs a file of rules in gringo: a second opinion on kgfs infer, and a time to compare with.

    gringo.py GRAPH RULES.rls

GRAPH is N-Triples, or a store, which $KGFS then prints. The output is the number of new edges, a
tab, and the seconds that gringo took. Converting the files is not timed, and favours gringo: terms
become integers, and each relation a predicate of its own where the rules allow that.

Terms are compared as they are spelt, so the rules must declare their prefixes and write literals as
the graph does.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

Edge = tuple[str, str, str]

TOKEN = re.compile(
    r"""[%#].*
      | "(?:[^"\\]|\\.)*" (?: @[\w-]+ | \^\^<[^>]*> )?
      | <[^>]*> | :- | != | [?@]?\w[\w-]* (?: :(?:[\w.-]*\w)? )? | \S""",
    re.VERBOSE,
)


def read_edges(lines: Iterable[str]) -> set[Edge]:
    edges = set()
    for line in lines:
        if line.strip() and not line.startswith("#"):
            source, relation, rest = line.split(None, 2)
            edges.add((source, relation, rest.rstrip().removesuffix(".").rstrip()))
    return edges


def read_tokens(rules: str) -> list[str]:
    """The rules' tokens, without comments and declarations, and with IRIs in full."""
    prefixes: dict[str, str] = {}
    tokens = []
    found = (token for token in TOKEN.findall(rules) if token[0] not in "%#")
    for token in found:
        prefix, colon, rest = token.partition(":")
        if token == "@prefix":
            name, iri, _ = next(found), next(found), next(found)
            prefixes[name[:-1]] = iri[1:-1]
        elif colon and token[0].isalpha():
            tokens.append(f"<{prefixes[prefix]}{rest}>")
        else:
            tokens.append(token)
    return tokens


class Converter:
    """Writes edges and rules in gringo's language, and reads edges back."""

    def __init__(self, tokens: list[str]) -> None:
        self.tokens = tokens
        self.numbers: dict[str, int] = {}
        relations = [tokens[at + 4] for at, token in enumerate(tokens) if token == "edge"]
        self.split = all(relation[0] == "<" for relation in relations)

    def term(self, token: str) -> str:
        if token[0] == "?":
            return f"V{token[1:]}"
        return token if token == "_" else str(self.numbers.setdefault(token, len(self.numbers)))

    def edge(self, edge: Iterable[str]) -> str:
        source, relation, destination = map(self.term, edge)
        if self.split:
            return f"e{relation}({source},{destination})"
        return f"e({source},{relation},{destination})"

    def rules(self) -> str:
        words = []
        at = 0
        while at < len(self.tokens):
            token = self.tokens[at]
            if token == "edge":
                words.append(self.edge(self.tokens[at + 2 : at + 7 : 2]))
                at += 7
            elif token[0] in '?_<"':
                words.append(self.term(token))
            elif token[0].isalpha():
                words.append(f"helper_{token}")
            else:
                words.append({"~": "not", ".": ".\n"}.get(token, token))
            at += 1
        return " ".join(words)

    def edges(self, lines: Iterable[str]) -> Iterable[Edge]:
        terms = list(self.numbers)
        for line in lines:
            if ":-" in line:
                raise ValueError("gringo cannot settle this negation without a solver")
            if line[0] == "e":
                first, second, third = (terms[int(n)] for n in re.findall(r"\d+", line))
                yield (second, first, third) if self.split else (first, second, third)


def infer(graph: set[Edge], rules: str) -> tuple[set[Edge], float]:
    """The new edges that are valid RDF, and gringo's seconds."""
    converter = Converter(read_tokens(rules))
    with tempfile.TemporaryDirectory() as folder:
        program, model = Path(folder, "program.lp"), Path(folder, "model.lp")
        with program.open("w") as out:
            out.write(converter.rules())
            out.writelines(f"{converter.edge(edge)}.\n" for edge in graph)
        with model.open("w") as out:
            start = time.perf_counter()
            subprocess.run(["gringo", "--text", "--warn=none", program], stdout=out, check=True)
            seconds = time.perf_counter() - start
        with model.open() as lines:
            new = {edge for edge in converter.edges(lines) if edge not in graph}
    return {edge for edge in new if edge[0][0] != '"' and edge[1][0] == "<"}, seconds


def read_graph(path: Path) -> set[Edge]:
    if not path.is_dir():
        with path.open(encoding="utf-8") as lines:
            return read_edges(lines)
    command = [os.environ.get("KGFS", "build/kgfs"), "cat", str(path), "edges/srd.nt"]
    text = subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8", check=True).stdout
    return read_edges(text.split("\n"))


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    new, seconds = infer(read_graph(Path(sys.argv[1])), Path(sys.argv[2]).read_text("utf-8"))
    print(f"{len(new)}\t{seconds:.3f}")


if __name__ == "__main__":
    main()
