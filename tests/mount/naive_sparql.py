"""Random SPARQL queries and updates, and their meaning by the specification: bottom up, on lists.

A pattern is its text and a function from a scope to a list of solutions. A solution is a dictionary
that lacks the scope's `given` variables, which an EXISTS around the pattern has substituted."""

import functools
import re
from collections import Counter, defaultdict, namedtuple

from tests.mount import naive_values as values
from tests.mount.naive_expressions import Expression, ExpressionMaker, variable
from tests.mount.naive_values import Undecided

Pattern = namedtuple("Pattern", "text solve")
# The active graph's edges, the named graphs', and a function that counts the work on a list.
Scope = namedtuple("Scope", "given edges named strict spend")
# `ranges` gives each relation the terms that it may lead to. The store need not have them all.
Vocabulary = namedtuple("Vocabulary", "nodes ranges graphs")
NODE_NAMES, VALUE_NAMES = ["?a", "?b", "?c", "?d"], ["?x", "?y", "?z"]
MOST_SOLUTIONS, MOST_WORK = 12_000, 40_000


class Edges:
    """One graph."""

    def __init__(self, edges):
        self.all = sorted(set(edges))
        self.nodes = {edge[0] for edge in self.all} | {edge[2] for edge in self.all}
        self.having = defaultdict(list)
        for edge in self.all:
            for place, term in enumerate(edge):
                self.having[place, term].append(edge)


@functools.lru_cache(32)
def edges_in(quads, graphs):
    return Edges(quad[:3] for quad in quads if quad[3] in graphs)


def scope_of(quads, strict, merged=None, named=None):
    """A quad's graph is None if it is the unnamed one. `merged` and `named` are as FROM gives them."""
    graphs = {quad[3] for quad in quads}
    merged = merged if merged is not None else [None] if strict else graphs
    named = (graphs if named is None else graphs & set(named)) - {None}
    work = 0

    def spend(rows):
        nonlocal work
        work += len(rows) + 1
        if work > MOST_WORK:
            raise Undecided
        return rows
    return Scope({}, edges_in(frozenset(quads), frozenset(merged)),
                 {name: edges_in(frozenset(quads), frozenset([name])) for name in sorted(named)},
                 strict, spend)


def agree(left, right):
    return all(right.get(name, term) == term for name, term in left.items())


def partners(lefts, rights):
    """Each left solution, with the right ones that agree with it."""
    shared = [name for name in (lefts or [{}])[0] if all(name in each for each in lefts + rights)]
    index = defaultdict(list)
    for right in rights:
        index[tuple(map(right.get, shared))].append(right)
    pairs = [(left, index[tuple(map(left.get, shared))]) for left in lefts]
    if sum(len(some) for _, some in pairs) > MOST_SOLUTIONS:
        raise Undecided
    return [(left, [right for right in some if agree(left, right)]) for left, some in pairs]


def join(lefts, rights):
    return [{**left, **right} for left, some in partners(lefts, rights) for right in some]


def substituted(solutions, scope):
    return [{name: term for name, term in solution.items() if name not in scope.given}
            for solution in solutions if agree(solution, scope.given)] if scope.given else solutions


def match(arguments, rows, scope):
    solutions = []
    for row in scope.spend(rows):
        solution = {}
        if all(solution.setdefault(argument, term) == term if argument[0] == "?"
               else argument == term for argument, term in zip(arguments, row)):
            solutions.append(solution)
    return substituted(solutions, scope)


def compose(first, second):
    return [(row["from"], row["to"]) for row in join([{"from": a, "via": b} for a, b in first],
                                                     [{"via": b, "to": c} for b, c in second])]


def closure(pairs):
    reached = latest = set(pairs)
    while latest := set(compose(latest, set(pairs))) - reached:
        reached = reached | latest
        if len(reached) > MOST_SOLUTIONS // 4:
            raise Undecided
    return reached


def names_in(text):
    return sorted(set(re.findall(r"\?[a-z]\w*", text)))


def bound(row):
    return {name: term for name, term in row.items() if term is not None}


class Answer:
    """The solutions of a SELECT before OFFSET and LIMIT, and what may vary among right answers."""

    def __init__(self, names, rows, order, cut, scope):
        self.names, self.order, self.cut, self.scope = names, order, cut, scope
        self.loose = set()  # columns in which any term of the same value will do
        self.rows = scope.spend(rows)
        for key, descending in reversed(order):
            self.rows.sort(key=lambda row: values.order_key(key.value(row, scope)), reverse=descending)

    def keys(self, rows):
        return [[values.order_key(key.value(row, self.scope)) for key, _ in self.order] for row in rows]

    def counted(self, rows):
        return Counter(tuple(values.order_key(row.get(name)) if name in self.loose else row.get(name)
                             for name in self.names) for row in rows)

    def only(self):
        """The rows, if just one choice of them is right."""
        kept = self.keys(self.rows[self.cut])
        tied = [row for row, key in zip(self.rows, self.keys(self.rows))
                if kept and key in (kept[0], kept[-1])]
        if self.loose or (len(self.counted(tied)) > len({str(key) for key in kept[:1] + kept[-1:]})
                          and self.counted(tied) - self.counted(self.rows[self.cut])):
            raise Undecided
        return self.rows[self.cut]

    def fault(self, rows):
        """What is wrong with `rows` as the answer, or None."""
        wanted = self.rows[self.cut]
        extra = self.counted(rows) - self.counted(self.rows)
        if extra or len(rows) != len(wanted):
            missing = self.counted(wanted) - self.counted(rows)
            return (f"{len(rows)} rows, not {len(wanted)}; too many of {list(extra)[:3]}; "
                    f"too few of {list(missing)[:3]}")
        return next((f"{row} is out of order; there should be {other}" for row, other in zip(rows, wanted)
                     if self.keys([row]) != self.keys([other])), None)


class Maker:
    """Makes one request. Without `typed`, it uses no literal but counts."""

    def __init__(self, random, vocabulary, typed=True):
        self.random, self.vocabulary, self.typed = random, vocabulary, typed
        self.links = [relation for relation, terms in vocabulary.ranges.items() if terms is vocabulary.nodes]
        self.ranges = {}  # by variable: the terms that it was last given to match
        self.recent = []  # the variables of the triples so far
        self.made = 0

    def chance(self, share):
        return self.random.random() < share

    def node(self, constant_share, known_share):
        if self.chance(constant_share):
            return self.random.choice(self.vocabulary.nodes)
        known = [name for name in self.recent[-4:] if name in NODE_NAMES]
        return self.random.choice(known if known and self.chance(known_share) else NODE_NAMES)

    def constants(self, name):
        ranges = self.vocabulary.ranges
        return self.ranges[name] if name in self.ranges and self.chance(0.9) else self.random.choice(
            list(ranges.values())) if self.chance(0.2) else self.vocabulary.nodes

    def expressions(self, text, depth=0):
        """A maker of expressions on the variables of `text`, and now and then on others."""
        names = names_in(text) if names_in(text) and self.chance(0.85) else NODE_NAMES + VALUE_NAMES
        names = names + [name for name in names if name in self.ranges] * 2
        return ExpressionMaker(self.random, names, self.constants, lambda: self.group(depth - 1, paths=False))

    def new_name(self):
        self.made += 1
        return f"?v{self.made}"

    # ---- Patterns ----

    def triple(self):
        relation = self.random.choice(list(self.vocabulary.ranges) + self.links)
        terms = self.vocabulary.ranges[relation]
        source, destination = self.node(0.1, 0.8), self.node(0.15, 0.1)
        if relation not in self.links and self.chance(0.95):
            destination = self.random.choice(terms if self.chance(0.1) else VALUE_NAMES)
        return self.edge(source, relation if self.chance(0.9) else self.random.choice(NODE_NAMES),
                         destination)

    def edge(self, *arguments):
        if arguments[2] in VALUE_NAMES and arguments[1] in self.vocabulary.ranges:
            self.ranges[arguments[2]] = self.vocabulary.ranges[arguments[1]]
        self.recent += arguments[::2]

        def solve(scope):
            fixed = [scope.edges.having[place, scope.given.get(argument, argument)]
                     for place, argument in enumerate(arguments) if argument[0] != "?" or argument in scope.given]
            return match(arguments, min(fixed, key=len, default=scope.edges.all), scope)
        return Pattern(" ".join(arguments) + " .", solve)

    def path(self, depth):
        """Its text, and a function from a graph to its pairs of ends, as a list."""
        kind = self.random.choice("l!^/|*+?" if depth else "lllllll!")
        relation = self.random.choice(self.links * 3 + list(self.vocabulary.ranges))
        if kind in "l!":
            return kind.strip("l") + relation, lambda edges: [
                (s, d) for s, r, d in edges.all if (r == relation) == (kind == "l")]
        text, pairs = self.path(depth - 1)
        if kind == "^":
            return f"(^{text})", lambda edges: [(d, s) for s, d in pairs(edges)]
        if kind in "/|":
            other, more = self.path(depth - 1)
            return f"({text}{kind}{other})", lambda edges: (
                pairs(edges) + more(edges) if kind == "|" else compose(pairs(edges), more(edges)))
        return f"({text}{kind})", lambda edges: list(
            {(node, node) for node in edges.nodes if kind != "+"} |
            (set if kind == "?" else closure)(pairs(edges)))

    def path_triple(self):
        text, pairs = self.path(2)
        ends = [self.node(0.25, 0.8), self.node(0.2, 0.1)]

        def solve(scope):
            strangers = {end for end in ends if end[0] != "?" and end not in scope.edges.nodes}
            if strangers and re.search(r"[*?]\)", text) and not re.search(r"[*?]\)$", text):
                raise Undecided  # the specification is unclear about them in the middle of a path
            return match(ends,
                         pairs(scope.edges) + [(end, end) for end in strangers if text[-2] in "*?"], scope)
        return Pattern(f"{ends[0]} {text} {ends[1]} .", solve)

    def table(self):
        names = self.random.sample(sorted({*NODE_NAMES, *filter(names_in, self.recent[-4:])}),
                                   self.random.randint(1, 2))
        rows = [["UNDEF" if self.chance(0.2) else self.random.choice(self.constants(name)) for name in names]
                for _ in range(self.random.choice([0, 1, 1, 2, 3, 5, 9]))]
        text = " ".join(f"({' '.join(row)})" for row in rows)
        return Pattern(f"VALUES ({' '.join(names)}) {{ {text} }}", lambda scope: substituted(
            [{name: term for name, term in zip(names, row) if term != "UNDEF"} for row in rows], scope))

    def union(self, depth, paths):
        left, right = self.group(depth - 1, paths), self.group(depth - 1, paths)
        return Pattern(f"{left.text} UNION {right.text}",
                       lambda scope: left.solve(scope) + right.solve(scope))

    def graph(self, depth, paths):
        name = self.random.choice(["?g", "?g", self.random.choice(NODE_NAMES), *self.vocabulary.graphs])
        inner = self.group(max(depth - 1, 0), paths)
        return Pattern(f"GRAPH {name} {inner.text}", lambda scope: [
            row for graph, edges in scope.named.items() for choice in match([name], [[graph]], scope)
            for row in join(inner.solve(scope._replace(edges=edges)), [choice])])

    def subquery(self, depth):
        text, answer = self.select(depth - 1)
        return Pattern(f"{{ {text} }}",
                       lambda scope: substituted(answer(scope._replace(given={})).only(), scope))

    def bind(self, before):
        unused = [name for name in NODE_NAMES + VALUE_NAMES if name not in before]
        name, maker = self.random.choice(unused or [self.new_name()]), self.expressions(before)
        source = maker.constant_for(maker.name()) if self.chance(0.15) else maker.term(2 * self.typed)
        return f"BIND({source.text} AS {name})", lambda rows, scope: substituted(
            [bound({**row, name: source.value({**row, **scope.given}, scope)}) for row in rows], scope)

    def step(self, depth, before, paths):
        """The next element of a group: its text, and what it does to the solutions so far."""
        kind = self.random.choice(
            ["triple"] * (10 if before else 25) + ["values", "bind", "bind"] + ["path"] * paths +
            ["graph"] * (3 * depth + 1) * bool(self.vocabulary.graphs) +
            (["optional"] * 4 + ["minus", "minus", "union", "union", "group", "select", "select"]
             if depth else []))
        if kind == "bind":
            return self.bind(before)
        if kind == "optional":
            text, solve, passes = self.parts(depth - 1, paths, before)
            return f"OPTIONAL {text}", lambda rows, scope: [
                each for row, some in partners(rows, solve(scope))
                for each in [{**row, **right} for right in some if passes({**row, **right}, scope)] or [row]]
        if kind == "minus":
            right = self.group(depth - 1, paths)
            return f"MINUS {right.text}", lambda rows, scope: [
                row for row, some in partners(rows, right.solve(scope))
                if not any(row.keys() & each.keys() for each in some)]
        pattern = {"values": self.table, "path": self.path_triple, "union": lambda: self.union(depth, paths),
                   "graph": lambda: self.graph(depth, paths), "group": lambda: self.group(depth - 1, paths),
                   "select": lambda: self.subquery(depth)}.get(kind, self.triple)()
        return pattern.text, lambda rows, scope: join(rows, pattern.solve(scope))

    def parts(self, depth, paths, around=""):
        """A group's text, its solutions before its filters, and those filters."""
        texts, steps = [], []
        for _ in range(self.random.choice([1, 1, 2, 2, 3, 4] if depth else [1, 1, 1, 2, 2, 3])):
            text, step = self.step(depth, " ".join(texts), paths)
            texts.append(text)
            steps.append(step)
        tests = [self.expressions(" ".join([around, *texts]), depth).test(2, depth > 0)
                 for _ in range(self.random.choice([0, 0, 0, 0, 1, 1, 1, 2]))]
        for test in tests:
            texts.insert(self.random.randint(0, len(texts)), f"FILTER ({test.text})")

        def solve(scope):
            rows = [{}]
            for step in steps:
                rows = scope.spend(step(rows, scope))
            return rows
        return (f"{{ {' '.join(texts)} }}", solve, lambda row, scope: all(
            values.truth(test.value({**row, **scope.given}, scope)) for test in tests))

    def group(self, depth, paths=True):
        text, solve, passes = self.parts(depth, paths)
        return Pattern(text, lambda scope: [row for row in solve(scope) if passes(row, scope)])

    def star(self):
        """The values of one node, as a table's row has them, with filters on some."""
        relations = self.random.sample(list(self.vocabulary.ranges), self.random.choice([1, 1, 2, 2, 3]))
        triples = [self.edge("?a", relation, name) for relation, name in zip(relations, VALUE_NAMES)]
        maker = ExpressionMaker(self.random, VALUE_NAMES[:len(triples)], self.constants, None)
        tests = [maker.test(self.chance(0.3), False) for _ in range(self.random.choice([0, 1, 1, 2]))]
        texts = [*(each.text for each in triples), *(f"FILTER ({test.text})" for test in tests)]

        def solve(scope):
            rows = scope.spend(functools.reduce(join, (each.solve(scope) for each in triples)))
            return [row for row in rows if all(values.truth(test.value(row, scope)) for test in tests)]
        return Pattern(f"{{ {' '.join(texts)} }}", solve)

    # ---- Queries ----

    def aggregate(self, maker):
        """Its `value` takes a group's solutions, and gives the set of right results."""
        kind = self.random.choice(["*", "COUNT", *values.AGGREGATES] if self.typed else ["*", "COUNT"])
        if kind == "*":
            return Expression("COUNT(*)", lambda rows, _: values.AGGREGATES["COUNT"](rows))
        argument, distinct = maker.term(self.typed and self.chance(0.3)), self.chance(0.25)

        def value(rows, scope):
            terms = [argument.value(row, scope) for row in rows
                     if argument.text[0] != "?" or argument.text in row]
            return values.AGGREGATES[kind](list(set(terms)) if distinct else terms)
        return Expression(f"{kind}({'DISTINCT ' * distinct}{argument.text})", value)

    def grouping(self, pattern):
        """The columns' names and text, the clauses, and a function to the rows and the loose columns."""
        maker = self.expressions(pattern.text)
        keys = {(key.text if key.text[0] == "?" else self.new_name()): key
                for _ in range(self.random.randint(0, 2))
                for key in [maker.term(self.typed and self.chance(0.3))]}
        aggregates = {self.new_name(): self.aggregate(maker) for _ in range(self.random.choice([1, 1, 2, 3]))}
        least = self.random.choice([0, 0, 0, 2])
        listed = " ".join(name if name == key.text else f"({key.text} AS {name})"
                          for name, key in keys.items())

        def solve(scope):
            groups = defaultdict(list, {} if keys else {(): []})
            for row in pattern.solve(scope):
                groups[tuple(key.value(row, scope) for key in keys.values())].append(row)
            results = [(key, {name: each.value(rows, scope) for name, each in aggregates.items()})
                       for key, rows in groups.items() if len(rows) >= least]
            return ([bound({**dict(zip(keys, key)), **{name: min(terms) for name, terms in found.items()}})
                     for key, found in results],
                    {name for _, found in results for name, terms in found.items() if len(terms) > 1})
        return ([*keys, *aggregates],
                " ".join([*keys, *(f"({each.text} AS {name})" for name, each in aggregates.items())]),
                f" GROUP BY {listed}" * bool(keys) + f" HAVING (COUNT(*) >= {least})" * bool(least), solve)

    def select(self, depth, dataset=""):
        """Its text, and a function from a scope to its Answer."""
        pattern = self.star() if self.typed and self.chance(0.25) else self.group(self.random.randint(0, depth))
        names = names_in(pattern.text) or ["?a"]
        names = self.random.sample(names,
                                   self.random.choice([len(names), self.random.randint(1, len(names))]))
        names, columns, clauses, solve = self.grouping(pattern) if self.chance(0.3) else (
            names, " ".join(names), "", lambda scope: (pattern.solve(scope), set()))
        distinct, maker = self.chance(0.25), ExpressionMaker(self.random, names, self.constants, None)
        order = [(maker.term(1) if self.typed and self.chance(0.2) else variable(maker.name()),
                  self.chance(0.5))
                 for _ in range(self.random.choice([0, 0, 0, 1, 1, 2]))]
        clauses += " ORDER BY" * bool(order) + "".join(
            f" {'DESC' if descending else 'ASC'}({key.text})" for key, descending in order)
        cut = slice(None)
        if self.chance(0.6 if order else 0.05):
            offset, limit = self.random.choice([0, 0, 0, 1, 4]), self.random.choice([1, 1, 3, 10, 1500])
            cut = slice(offset, offset + limit)
            clauses += f" OFFSET {offset} LIMIT {limit}"

        def answer(scope):
            rows, loose = solve(scope)
            if loose and (distinct or any(key.text[0] != "?" for key, _ in order)):
                raise Undecided
            rows = [tuple((name, row[name]) for name in names if name in row) for row in rows]
            found = Answer(names, [dict(row) for row in (dict.fromkeys(rows) if distinct else rows)],
                           order, cut, scope)
            found.loose = loose
            return found
        return f"SELECT {'DISTINCT ' * distinct}{columns} {dataset}{pattern.text}{clauses}", answer

    def dataset(self, keyword):
        """Now and then some clauses, and the graphs that they choose."""
        if not self.vocabulary.graphs or self.chance(0.7):
            return "", None, None
        merged, named = (self.random.choices(self.vocabulary.graphs, k=self.random.randint(0, 3))
                         for _ in range(2))
        text = "".join([*(f"{keyword} {name} " for name in merged),
                        *(f"{keyword} NAMED {name} " for name in named)])
        return (text, merged, named) if text else ("", None, None)

    def query(self, quads, strict):
        """The text of a SELECT, and its Answer. May raise Undecided, for the caller to try again."""
        clauses, merged, named = self.dataset("FROM")
        text, solve = self.select(2, clauses)
        answer = solve(scope_of(quads, strict, merged, named))
        if not answer.rows and self.chance(0.8):
            raise Undecided  # an empty answer shows little
        return text, answer

    # ---- Updates ----

    def template(self, names, default):
        """Its text, and a function from solutions to quads. Outside GRAPH their graph is `default`."""
        terms = self.triple().text[:-2].split(" ")
        terms = [self.random.choice(names) if term[0] == "?" and term not in names else term
                 for term in terms]
        graph = self.random.choice([None, None, *self.vocabulary.graphs, *{"?g"} & set(names)])
        text = f"GRAPH {graph} {{ {' '.join(terms)} }}" if graph else " ".join(terms)
        return text, lambda rows: {
            (*quad[:3],
             quad[3] or default) for row in rows for quad in [[row.get(t, t) for t in [*terms, graph]]]
            if all(term[0] == "<" for term in (*quad[:2], quad[3] or "<")) and quad[2][0] != "?"}

    def modification(self, quads, strict):
        using, merged, named = self.dataset("USING")
        graph = self.random.choice(self.vocabulary.graphs) if self.vocabulary.graphs and self.chance(0.2) else None
        pattern = self.group(1)
        rows = pattern.solve(scope_of(quads, strict, [graph] if graph and not using else merged, named))
        (first, removed), (second, added) = (self.template(names_in(pattern.text) or ["?a"], graph)
                                             for _ in range(2))
        text = f"DELETE {{ {first} }} INSERT {{ {second} }} {using}WHERE {pattern.text}"
        return (f"WITH {graph} {text}" if graph else text,
                without(quads, removed(rows), strict) | added(rows))

    def management(self, quads, strict):
        word = self.random.choice(["ADD", "COPY", "MOVE", "DROP", "CLEAR", "CREATE"])
        source, target = self.random.choices([None, *self.vocabulary.graphs], k=2)
        first, second = (f"GRAPH {name}" if name else "DEFAULT" for name in (source, target))
        copied = {(*quad[:3], target) for quad in quads if quad[3] == source}
        if word == "CREATE":
            return f"CREATE SILENT GRAPH {self.vocabulary.graphs[0]}", quads
        if word in ("DROP", "CLEAR"):
            graphs = {quad[3] for quad in quads}
            first, lost = self.random.choice([(first, [source] if source or strict else graphs)] * 6 +
                                             [("NAMED", graphs - {None}), ("ALL", graphs)])
            return f"{word} {first}", {quad for quad in quads if quad[3] not in lost}
        lost = {"ADD": [], "COPY": [target], "MOVE": [source, target]}[word]
        if source == target or (source and not copied):
            return f"{word} SILENT {first} TO {second}", quads
        return f"{word} {first} TO {second}", {quad for quad in quads if quad[3] not in lost} | copied

    def operation(self, quads, strict):
        """The text of an operation with no DATA, and the quads after it. May raise Undecided."""
        manages = self.vocabulary.graphs and self.chance(0.3)
        return (self.management if manages else self.modification)(quads, strict)


def without(quads, removed, strict):
    """Unless strict, a removal that names no graph is from all."""
    return {quad for quad in quads - removed if strict or (*quad[:3], None) not in removed}
