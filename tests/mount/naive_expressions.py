"""Random SPARQL expressions, of the shapes that an engine would treat specially and of any other.

An expression is its text and a function from a solution and a scope to a term, or to None."""

import re
from collections import namedtuple

from tests.mount import naive_values as values
from tests.mount.naive_values import boolean, truth, typed

Expression = namedtuple("Expression", "text value")

# Terms of one value, terms too wide for a machine word, and ill-formed ones are all among these.
NUMBERS = [*(typed(text, "integer") for text in ("0", "1", "01", "2", "-3", "10", 10 ** 20)), typed(2, "int"),
           *(typed(text, "decimal") for text in ("1.0", "2.5", "2.50", "-0.25", "0.1")),
           *(typed(text, "double") for text in ("1e0", "2.5E0", "-0.0E0", "NaN", "INF")),
           typed("2.5", "float")]
TIMES = [*(typed(text, "dateTime") for text in (
             "2020-01-01T00:00:00Z", "2020-01-01T01:00:00+01:00", "2019-12-31T23:30:00-01:00",
             "2020-03-01T12:00:00.5", "2020-03-01T12:00:00.5000001Z", "1969-07-20T20:17:00Z")),
         *(typed(text, "date") for text in ("2020-01-01", "2020-01-01Z", "2020-01-01+02:00", "2020-03-02")),
         typed("2020", "gYear"), typed("2020-03", "gYearMonth")]
TEXTS = ['""', '"a"', '"ab"', '"Ab"', '"b"', '"1"', '"é"', '"a"@en', '"ab"@en', '"b"@en-gb', '"ab"@fr',
         f'"a{"b" * 300}"', f'"{"b" * 300}"@en']
OTHERS = [values.TRUE, values.FALSE, typed(1, "boolean"), typed("12:00:00", "time"),
          typed("13:00:00+01:00", "time"), *(typed(text, "dayTimeDuration") for text in ("PT60M", "PT1H", "-P2D")),
          typed("x", "integer"), typed("2020-13-01", "date"),
          '"1"^^<http://e/type>', '"2"^^<http://e/type>']


def constant(term):
    return Expression(term, lambda row, scope: term)


def variable(name):
    return Expression(name, lambda row, scope: row.get(name))


def call(template, function, *arguments):
    """`function` takes the scope, and the values of the arguments."""
    return Expression(template.format(*(each.text for each in arguments)),
                      lambda row, scope: function(scope, *(each.value(row, scope) for each in arguments)))


def function_call(name, *arguments):
    function = (values.UNARY if len(arguments) == 1 else values.BINARY)[name]
    return call(f"{name}({', '.join(['{}'] * len(arguments))})", lambda _, *terms: function(*terms),
                *arguments)


def negation(inner):
    return call("(!{})", lambda _, term: boolean({True: False, False: True}.get(truth(term))), inner)


def comparison(sign, left, right):
    def compare(scope, a, b):
        if sign[0] in "<>":
            return boolean(values.less(*((a, b) if sign[0] == "<" else (b, a)), "=" in sign, scope.strict))
        same = values.equal(a, b, scope.strict)
        return boolean(same if same is None or sign == "=" else not same)
    return call(f"({{}} {sign} {{}})", compare, left, right)


def junction(sign, *sides):
    return call(f"({{}} {sign} {{}})",
                lambda _, *terms: boolean(values.junction(list(map(truth, terms)), sign == "||")), *sides)


class ExpressionMaker:
    """`names` are the variables to use. `constants` gives terms that suit one of them."""

    def __init__(self, random, names, constants, make_group):
        self.random, self.names, self.constants, self.make_group = random, names, constants, make_group

    def name(self):
        return self.random.choice(self.names)

    def constant_for(self, name):
        return constant(self.random.choice(self.constants(name)))

    def term(self, depth, name=None):
        """An expression of any value, which mostly uses `name`."""
        name, choose = name or self.name(), self.random.choice
        kind = choose(["variable"] * 3 + ["unary", "arithmetic"] * 2 + ["binary", "if", "test"]
                      if depth else ["variable"])
        if kind == "variable":
            return variable(name)
        if kind == "test":
            return self.test(depth - 1, False)
        first = self.term(depth - 1, name)
        second = self.constant_for(name) if self.random.random() < 0.6 else self.term(depth - 1)
        if kind == "unary":
            sample = choose(self.constants(name))
            fitting = [each for each, function in values.UNARY.items() if function(sample)]
            return function_call(choose(fitting), first)
        if kind == "binary":
            return function_call(choose(list(values.BINARY)), first, second)
        if kind == "if":
            return call("IF({}, {}, {})", lambda _, test, yes, no: {True: yes, False: no}.get(truth(test)),
                        self.test(depth - 1, False), first, second)
        sign = choose("+--*/")
        return call(f"({{}} {sign} {{}})", lambda _, a, b: values.arithmetic(sign, a, b), first, second)

    def membership(self, name):
        members = [self.constant_for(name) if self.random.random() < 0.9 else variable(self.name())
                   for _ in range(self.random.choice([0, 1, 2, 3, 12]))]
        found = call(f"({{}} IN ({', '.join(['{}'] * len(members))}))", lambda scope, term, *others: boolean(
            values.junction([values.equal(term, other, scope.strict) for other in others], True)),
            variable(name), *members)
        if self.random.random() < 0.7:
            return found
        return Expression(found.text.replace(" IN ", " NOT IN ", 1), negation(found).value)

    def text_test(self, name):
        choose = self.random.choice
        text = choose([variable(name), variable(name), function_call("STR", variable(name))])
        kind = choose(["search", "regex", "language", "compare"])
        if kind == "compare":
            whole = values.string(values.read(self.constant_for(name).text).text)
            return comparison(choose(["=", "=", "<", ">="]), text, constant(whole))
        if kind == "search":
            return function_call(choose(["STRSTARTS", "CONTAINS"]), text,
                                 constant(choose(['"a"', '"ab"', '"b"', '""', '"a"@en', '"http://e/n"'])))
        if kind == "language":
            tag = choose(["en", "en-GB", "fr", ""])
            same = comparison("=", function_call("LANG", variable(name)), constant(f'"{tag.lower()}"'))
            return Expression(same.text.replace(tag.lower(), tag) if tag.lower() != tag else same.text,
                              same.value)
        pattern, flags = choose(["^a", "^ab?$", "b", "^a|1", "^[0-9]+$"]), choose(["", "", "i"])
        search = values.on(["text"],
                           lambda value: boolean(bool(re.search(f"(?u{flags}){pattern}", value.text))))
        return call(f'REGEX({{}}, "{pattern}", "{flags}")', lambda _, term: search(term), text)

    def computed_test(self, sign, depth, name):
        """Compares a function of one variable with what it gives for some term, or with another's."""
        function = self.random.choice(list(values.UNARY))
        results = [values.UNARY[function](term) for term in self.constants(name)[:40]]
        if not any(results) or self.random.random() < 0.4:
            return comparison(sign, self.term(depth, name),
                              self.random.choice([self.constant_for(name), self.term(depth)]))
        other = constant(self.random.choice(list(filter(None, results))))
        return comparison(sign, function_call(function, variable(name)),
                          self.random.choice([other, other, function_call(function, variable(self.name()))]))

    def test(self, depth, exists):
        name, choose = self.name(), self.random.choice
        kind = choose(["bound", "equal", "join", "join", "compare", "compare", "range", "in", "text"] +
                      ["not", "||", "&&", "computed", "computed", "truth"] * bool(depth) +
                      ["exists"] * 4 * exists)
        sign = choose(["<", "<=", ">", ">=", "!="])
        if kind == "bound":
            bound = Expression(f"BOUND({name})", lambda row, _: boolean(name in row))
            return choose([bound, negation(bound)])
        if kind in ("equal", "join", "compare"):
            by_name = kind == "join" or (kind == "compare" and self.random.random() < 0.3)
            other = variable(self.name()) if by_name else self.constant_for(name)
            sides = self.random.sample([variable(name), other], 2)
            if kind != "compare" and self.random.random() < 0.2:
                return function_call("sameTerm", *sides)
            return comparison(sign if kind == "compare" else "=", *sides)
        if kind == "range":
            ends = sorted((self.constant_for(name) for _ in range(2)),
                          key=lambda end: values.order_key(end.text))
            return junction("&&", comparison(choose([">", ">="]), variable(name), ends[0]),
                            comparison(choose(["<", "<="]), variable(name), ends[1]))
        if kind in ("in", "text"):
            return self.membership(name) if kind == "in" else self.text_test(name)
        if kind == "exists":
            inner = self.make_group()
            found = Expression(f"EXISTS {inner.text}",
                               lambda row, scope: boolean(bool(inner.solve(scope._replace(given=row)))))
            return choose([found, Expression(f"NOT {found.text}", negation(found).value)])
        if kind == "computed":
            return self.computed_test(choose([sign, "="]), depth, name)
        if kind == "truth":
            return self.term(depth)
        first = self.test(depth - 1, exists)
        return negation(first) if kind == "not" else junction(kind, first, self.test(depth - 1, False))
