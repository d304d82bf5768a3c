"""A graph with a relation for each kind of column, and what each should become."""

import datetime

UTC = datetime.timezone.utc

# The relation; its objects, in Turtle; the column's type in Arrow; its values.
COLUMNS = [
    ("integer", ['"7"^^xsd:byte', "-9007199254740993"], "int64", [7, -9007199254740993]),
    ("real", ["1", "0.1", "2.5e300"], "double", [1.0, 0.1, 2.5e300]),
    ("long", ["12345678901234567890.5", "0.5", "-0." + "3" * 30], "double", [12345678901234567890.5, 0.5, -1 / 3]),
    ("malformed", ['"1e3"^^xsd:decimal', "0.5"], "large_string", ["1e3", "0.5"]),
    ("rounded", ["9007199254740993", "0.5"], "large_string", ["9007199254740993", "0.5"]),
    ("wide", ["1", "1" * 30], "large_string", ["1", "1" * 30]),
    ("boolean", ["true", "false"], "bool", [True, False]),
    ("date", ['"1969-12-31"^^xsd:date', '"2020-02-29+14:00"^^xsd:date'], "date32[day]",
     [datetime.date(1969, 12, 31), datetime.date(2020, 2, 29)]),
    ("local", ['"1960-01-01T10:00:00.5"^^xsd:dateTime'], "timestamp[us]",
     [datetime.datetime(1960, 1, 1, 10, 0, 0, 500000)]),
    ("instant", ['"2020-01-01T01:00:00+02:00"^^xsd:dateTime'], "timestamp[us, tz=UTC]",
     [datetime.datetime(2019, 12, 31, 23, tzinfo=UTC)]),
    ("text", ['"a\\t\\"b\\u0000"', '"Köln"@de', '""', "3", '"x"^^xsd:integer'], "large_string",
     ['a\t"b\0', "Köln", "", "3", "x"]),
    ("term", ["ex:b", '"ex:b"', "3"], "large_string", ["ex:b", '"ex:b"', '"3"^^xsd:integer']),
]

TURTLE = "ex:row9 a ex:Row .\n" + "".join(
    f"ex:row{index} a ex:Row ; ex:{name} {text} .\n" for name, texts, _, _ in COLUMNS
    for index, text in enumerate(texts))


def answers(graph, name):
    """The relation's objects in order and then gaps: as they are stored, and as a query names them."""
    texts = next(column[1] for column in COLUMNS if column[0] == name)
    return [graph.query(f"SELECT ?value {{ ?row a ex:Row OPTIONAL {{ ?row ex:{name} ?value }} }} ORDER BY ?row"),
            graph.query(f"SELECT ?value {{ VALUES ?value {{ {' '.join(texts)} UNDEF }} }}")]
