"""Small stores that between them use all of the format. A release keeps them as its fixture:

    KGFS=build/kgfs python3 -m tests.mount.format_stores tests/fixtures/format-N.tar.gz
"""

import json
import random
import sys
import tarfile

from tests.mount.format_literals import literals
from tests.mount.support import Case

# What a store must go on printing, beside its edges.
KEPT = {
    "rdf": ["prefixes", "edges/by/r", "updates/log", "updates/rejected/6-bad.nt", "queries/kinds.tsv",
            "nodes/ex:n1/embedding", "edges/drs:1500-1510"],
    "plain": ["edges/rds:0-50.ids"],
    "encoded": ["edges/dsr:0-50.ids"],
    "graphs": ["edges/rds:0-50.ids"],
}


def rdf_term(chance, number):
    if number % 5 == 3:
        words = " ".join(chance.choice(["river", "bridge", "mill", "ford", "weir"]) for _ in range(200))
        return f'"{number} {words}"@en'
    return f'"{number}"' if number % 5 == 4 else f"<http://example.org/n{number}>"


def make(case, name, edges, later, ending, *options):
    """Loads `edges`, then adds and removes some, with a merge on the way. Returns what is left."""
    def lines(some):
        return "".join("\t".join(edge) + ending + "\n" for edge in some)

    columns = [] if ending else ["--columns", "s,r,d"]
    case.load(lines(edges), "--upsilon", "8", *columns, *options, name="in.nt" if ending else "in.tsv", store=name)
    steps = [("add", later[0::3]), ("remove", edges[::40]), ("add", later[1::3]), ("merge", None),
             ("add", later[2::3]), ("remove", later[:2])]
    for command, some in steps:
        case.kgfs(command, name, *["-"] * bool(some), stdin=lines(some or []))
    return sorted(set(edges + later) - set(edges[::40] + later[:2]))


def make_graphs(case):
    """A store with large and small graphs, and with deltas of each kind. Returns its quads."""
    chance = random.Random(2)
    names = [None, "<urn:g:large>", "<urn:g:middle>", "<urn:n:1>", "<urn:g:new>"]
    edges = [(f"<urn:n:{i // 7}>", f"<urn:r:{i % 3}>", f"<urn:n:{chance.randrange(300)}>") for i in range(2000)]
    quads = {(*edge, name) for name, count in zip(names, [1100, 1500, 300, 5]) for edge in chance.sample(edges, count)}

    def lines(some, start=""):
        return "".join(f"{start}{s} {r} {d} {name or '<urn:kgfs:default>'} .\n" for s, r, d, name in sorted(some, key=str))

    case.load(lines(quads), "--upsilon", "8", name="in.nq", store="graphs")
    for turn in range(4):
        gone = set(chance.sample(sorted(quads, key=str), 10 * (turn % 2)))
        new = {(*edge, names[4] if turn == 2 else chance.choice(names)) for edge in chance.sample(edges, 10)}
        case.kgfs("patch", "graphs", "-", stdin=lines(gone, "D ") + lines(new, "A "))
        quads = quads - gone | new
        if turn == 1:
            case.kgfs("merge", "graphs")
    return quads


def make_stores(case, *common):
    """Makes them in the case's folder, and returns the edges of each."""
    chance = random.Random(1)
    terms = [rdf_term(chance, number) for number in range(800)]
    nodes = [term for term in terms if term[0] == "<"]
    edges = [(chance.choice(nodes[:400]), f"<http://example.org/r{i % 3}>", terms[i % 750]) for i in range(1500)]
    edges += [(node, "<http://example.org/is>", nodes[i % 2]) for i, node in enumerate(nodes[:400])]
    edges += [(nodes[0], "<http://example.org/r0>", '"' + "long " * 220000 + '"')]
    later = [(nodes[-1 - i], f"<http://example.org/r{i % 5}>", terms[-1 - i]) for i in range(12)]
    typed = [(nodes[1 + i % 9], "<http://example.org/r1>", label) for i, label in enumerate(literals())]
    edges += [edge for i, edge in enumerate(typed) if i % 4]
    later += typed[::4]
    words = [f"{i:0{i % 4}}" if i % 3 else f"word {i}" for i in range(200)]
    far = [str(chance.randrange(1 << 40)) for _ in range(200)]
    links = [(i % 190, i % 2, chance.randrange(190)) for i in range(400)]
    links += [(199 - i, i % 3, i) for i in range(9)]
    made = {"rdf": make(case, "rdf", edges, later, " .", "--ofr=3", "--aggregate", "--prefix", "ex=http://example.org/", *common)}
    for name, labels, options in [("plain", words, ["--layout", "cluster", "--ids", "separate"]),
                                  ("encoded", far, ["--encoded", "--nodes", "btree"])]:
        labelled = [(labels[s], words[r * 3], labels[d]) for s, r, d in links]
        made[name] = make(case, name, labelled[:400], labelled[400:], "", *options, *common)
    return made


def main(archive):
    case = Case()
    case.setUp()
    try:
        expected = {name: {"edges": edges} for name, edges in make_stores(case).items()}
        quads = sorted(make_graphs(case), key=str)
        expected["graphs"] = {"edges": sorted({quad[:3] for quad in quads}), "quads": quads}
        case.kgfs("embed", "rdf", "--dimensions", "8", "--epochs", "1")
        case.mount("rdf")
        case.shell("echo 'SELECT ?k (COUNT(*) AS ?n) { ?s ex:is ?k } GROUP BY ?k ORDER BY ?k' > kg/queries/kinds.rq;"
                   "printf broken > kg/updates/add/bad.nt; cat kg/updates/log")
        case.unmount()
        for name, paths in KEPT.items():
            expected[name]["files"] = {path: case.cat(path, store=name) for path in paths}
        case.write("expected.json", json.dumps(expected))
        with tarfile.open(archive, "w:gz") as tar:
            for name in ["expected.json", *KEPT]:
                tar.add(case.folder / name, name)
    finally:
        case.doCleanups()


if __name__ == "__main__":
    main(sys.argv[1])
