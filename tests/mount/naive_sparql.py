"""Random SPARQL patterns, and their meaning by the specification: bottom up, with nested loops.

A pattern is its text and a function from `given`, the variables that an EXISTS around it has
substituted, to a list of solutions. A solution is a dictionary that lacks the given variables."""

from collections import Counter, namedtuple

Pattern = namedtuple("Pattern", "text solve")
VARIABLES = ["?a", "?b", "?c", "?d"]
MOST_SOLUTIONS = 1500


class TooLarge(Exception):
    pass


def agree(left, right):
    return all(right.get(name, term) == term for name, term in left.items())


def join(lefts, rights):
    if len(lefts) * len(rights) > 20 * MOST_SOLUTIONS:
        raise TooLarge
    joined = [{**left, **right} for left in lefts for right in rights if agree(left, right)]
    if len(joined) > MOST_SOLUTIONS:
        raise TooLarge
    return joined


def substituted(solutions, given):
    return [{name: term for name, term in solution.items() if name not in given}
            for solution in solutions if agree(solution, given)]


def match(arguments, rows, given):
    solutions = []
    for row in rows:
        solution = {}
        if all(solution.setdefault(argument, term) == term if argument[0] == "?"
               else argument == term for argument, term in zip(arguments, row)):
            solutions.append(solution)
    return substituted(solutions, given)


def closure(pairs):
    pairs = set(pairs)
    while longer := {(a, d) for a, b in pairs for c, d in pairs if b == c} - pairs:
        pairs |= longer
    return pairs


class Maker:
    """`terms` are for nodes and `relations` for relations; `edges` need not use them all."""

    def __init__(self, random, edges, terms, relations):
        self.random, self.edges, self.terms, self.relations = random, edges, terms, relations
        self.nodes = {edge[0] for edge in edges} | {edge[2] for edge in edges}

    def argument(self, constants, share):
        return self.random.choice(constants if self.random.random() < share else VARIABLES)

    def triple(self):
        arguments = (self.argument(self.terms, 0.15), self.argument(self.relations, 0.85),
                     self.argument(self.terms, 0.2))
        return Pattern(" ".join(arguments) + " .",
                       lambda given: match(arguments, self.edges, given))

    def path(self, depth):
        """Its text, and its pairs of ends as a list. Paths stay among the graph's nodes."""
        kind = self.random.choice("l!^/|*+?" if depth else "lll!")
        relation = self.random.choice(self.relations)
        if kind in "l!":
            return kind.strip("l") + relation, [
                (s, d) for s, r, d in self.edges if (r == relation) == (kind == "l")]
        text, pairs = self.path(depth - 1)
        if kind == "^":
            return f"(^{text})", [(d, s) for s, d in pairs]
        if kind in "/|":
            other, more = self.path(depth - 1)
            return f"({text}{kind}{other})", pairs + more if kind == "|" else [
                (a, d) for a, b in pairs for c, d in more if b == c]
        stays = set() if kind == "+" else {(node, node) for node in self.nodes}
        return f"({text}{kind})", list(stays | (set(pairs) if kind == "?" else closure(pairs)))

    def path_triple(self):
        text, pairs = self.path(2)
        ends = [self.argument(sorted(self.nodes), 0.25) for _ in range(2)]
        return Pattern(f"{ends[0]} {text} {ends[1]} .", lambda given: match(ends, pairs, given))

    def values(self):
        names = self.random.sample(VARIABLES, self.random.randint(1, 2))
        rows = [[self.random.choice(self.terms + ["UNDEF"] * 2) for _ in names]
                for _ in range(self.random.randint(1, 5))]
        text = " ".join(f"({' '.join(row)})" for row in rows)
        return Pattern(f"VALUES ({' '.join(names)}) {{ {text} }}", lambda given: substituted(
            [{name: term for name, term in zip(names, row) if term != "UNDEF"} for row in rows],
            given))

    def union(self, depth, paths):
        left, right = self.group(depth - 1, paths), self.group(depth - 1, paths)
        return Pattern(f"{left.text} UNION {right.text}",
                       lambda given: left.solve(given) + right.solve(given))

    def subquery(self, depth):
        inner, names = self.group(depth - 1), self.random.sample(VARIABLES, 2)
        distinct = self.random.choice(["", "DISTINCT"])

        def solve(given):
            rows = [tuple((name, each[name]) for name in names if name in each)
                    for each in inner.solve({})]
            return substituted(map(dict, set(rows) if distinct else rows), given)
        return Pattern(f"{{ SELECT {distinct} {' '.join(names)} {inner.text} }}", solve)

    def test(self, depth):
        """Its text, and a function from a solution to True, False, or None for an error."""
        kind = self.random.choice(["bound", "=", "=", "!", "||", "&&"] + ["exists"] * 2 * depth)
        name, other = self.random.choice(VARIABLES), self.argument(self.terms, 0.5)
        if kind == "bound":
            return f"BOUND({name})", lambda row: name in row
        if kind == "=":
            return f"({name} = {other})", lambda row: (
                row[name] == row.get(other, other)
                if name in row and (other in row or other[0] != "?") else None)
        if kind == "exists":
            inner = self.group(depth - 1, paths=False)
            return f"EXISTS {inner.text}", lambda row: bool(inner.solve(row))
        text, first = self.test(depth)
        if kind == "!":
            return f"(!{text})", lambda row: {True: False, False: True}.get(first(row))
        more, second = self.test(0)
        decisive = kind == "||"

        def either(row):
            both = first(row), second(row)
            return decisive if decisive in both else None if None in both else not decisive
        return f"({text} {kind} {more})", either

    def step(self, depth, before, paths):
        """The next element of a group: its text, and what it does to the solutions so far."""
        kind = self.random.choice(["triple"] * 7 + ["values", "bind"] + ["path"] * paths + (
            ["optional"] * 3 + ["minus", "minus", "union", "group", "select"] if depth else []))
        unused = [name for name in VARIABLES if name not in before]
        if kind == "bind" and unused:
            name, source = self.random.choice(unused), self.argument(self.terms, 0.3)

            def bind(rows, given):
                terms = [{**row, **given}.get(source, source) for row in rows]
                return substituted([row if term[0] == "?" else {**row, name: term}
                                    for row, term in zip(rows, terms)], given)
            return f"BIND({source} AS {name})", bind
        if kind == "optional":
            text, solve, passes = self.parts(depth - 1, paths)

            def optional(rows, given):
                rights = solve(given)
                return [each for row in rows for each in [
                    joined for joined in join([row], rights) if passes(joined, given)] or [row]]
            return f"OPTIONAL {text}", optional
        if kind == "minus":
            right = self.group(depth - 1, paths)

            def minus(rows, given):
                rights = right.solve(given)
                return [row for row in rows if not any(
                    row.keys() & each.keys() and agree(row, each) for each in rights)]
            return f"MINUS {right.text}", minus
        pattern = {"values": self.values, "path": self.path_triple,
                   "union": lambda: self.union(depth, paths),
                   "group": lambda: self.group(depth - 1, paths),
                   "select": lambda: self.subquery(depth)}.get(kind, self.triple)()
        return pattern.text, lambda rows, given: join(rows, pattern.solve(given))

    def parts(self, depth, paths):
        """A group's text, its solutions before its filters, and those filters."""
        texts, steps = [], []
        for _ in range(self.random.randint(1, 3)):
            text, step = self.step(depth, " ".join(texts), paths)
            texts.append(text)
            steps.append(step)
        tests = [self.test(depth) for _ in range(self.random.choice([0, 0, 0, 1]))]
        for text, _ in tests:
            texts.insert(self.random.randint(0, len(texts)), f"FILTER ({text})")

        def solve(given):
            rows = [{}]
            for step in steps:
                rows = step(rows, given)
            return rows
        return (f"{{ {' '.join(texts)} }}", solve,
                lambda row, given: all(test({**row, **given}) for _, test in tests))

    def group(self, depth, paths=True):
        text, solve, passes = self.parts(depth, paths)
        return Pattern(text, lambda given: [row for row in solve(given) if passes(row, given)])

    def query(self):
        """The text of a SELECT, and its rows in a Counter; an unbound cell is empty."""
        while True:
            counts = self.random.random() < 0.15
            pattern = self.group(0 if counts else 2)
            names = self.random.sample(VARIABLES, self.random.randint(1, 2) if counts else 4)
            try:
                rows = Counter(tuple(row.get(name, "") for name in names)
                               for row in pattern.solve({}))
            except TooLarge:
                continue
            listed = " ".join(names)
            if not counts:
                return f"SELECT {listed} {pattern.text}", rows
            return (f"SELECT {listed} (COUNT(*) AS ?n) {pattern.text} GROUP BY {listed}",
                    Counter((*key, str(count)) for key, count in rows.items()))
