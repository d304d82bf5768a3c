"""DuckDB as a peer, run by a Python that has it.

duckdb_peer.py load GRAPH.nt DATABASE
    Makes a typed table (s, o) for each relation, with a column `lang` for text in languages. IRIs
    and blank nodes get integer IDs in sorted order, in the table iri (id, t). A table is named by
    the last part of its relation's IRI, or by the last two where that is ambiguous. A relation that
    leads both to literals and to nodes keeps the commoner kind.
duckdb_peer.py time DATABASE FILE.sql...
    Prints what the program `queries` does, and writes each answer beside its query, as FILE.csv.
"""
import collections
import importlib
import os
import re
import statistics
import sys
import time
from pathlib import Path
from typing import Any

LEAST_RUNS, SECONDS_EACH = 5, 0.5
TYPES = {"integer": "INT", "decimal": "DECIMAL(12,2)", "double": "DOUBLE", "date": "DATE",
         "dateTime": "TIMESTAMP", "boolean": "BOOLEAN"}
READ = """CREATE TEMP TABLE raw AS
    SELECT trim(l[1:a - 1], '<>') s, rest[2:b - 2] p, rest[b + 1:-3] o
    FROM (SELECT *, instr(rest, ' ') b
          FROM (SELECT l, instr(l, ' ') a, l[instr(l, ' ') + 1:] rest
                FROM read_csv(?, delim = ?, quote = '', header = false, columns = {'l': 'VARCHAR'})))"""
QUOTED = """regexp_extract(raw.o, '^".*"')"""
TEXT = f"""CASE WHEN contains(raw.o, '\\') THEN {QUOTED} ->> '$' ELSE split_part(raw.o, '"', 2) END"""


def table_names(relations: list[str]) -> list[str]:
    parts = [re.split("[/#]", relation) for relation in relations]
    uses = collections.Counter(each[-1].lower() for each in parts)
    return ["_".join(each[-2:]) if uses[each[-1].lower()] > 1 else each[-1] for each in parts]


def load(database: Any, graph: str) -> None:
    database.execute(READ, [graph, "\x01"])
    database.execute("""CREATE TABLE iri AS SELECT (row_number() OVER (ORDER BY t))::INT id, t
        FROM (SELECT s t FROM raw UNION SELECT trim(o, '<>') FROM raw WHERE o[1] <> '"') ORDER BY id""")
    relations = database.execute("""SELECT p, avg((o[1] = '"')::INT) > 0.5,
        mode(CASE WHEN o[1] = '"' THEN split_part(o, '"', -1) END) FROM raw GROUP BY p""").fetchall()
    counts = []
    for name, (relation, literal, suffix) in zip(table_names([row[0] for row in relations]), relations):
        columns, source = "b.id o", "JOIN iri b ON b.t = trim(raw.o, '<>') WHERE"
        if literal:
            columns = f"({TEXT})::{TYPES.get(suffix.rstrip('>').split('#')[-1], 'VARCHAR')} o"
            columns += """, split_part(raw.o, '"', -1)[2:] lang""" if suffix.startswith("@") else ""
            source = """WHERE raw.o[1] = '"' AND"""
        database.execute(f"""CREATE TABLE "{name}" AS SELECT DISTINCT a.id s, {columns}
            FROM raw JOIN iri a ON a.t = raw.s {source} p = ? ORDER BY 1""", [relation])
        counts.append(f"""SELECT '{relation}' p, count(*) n FROM "{name}" """)
    database.execute("CREATE VIEW predicate_counts AS " + " UNION ALL ".join(counts))


def measure(database: Any, query: Path) -> None:
    text = query.read_text()
    (rows,), = database.execute(f"COPY ({text}) TO '{query.with_suffix('.csv')}' (HEADER false)").fetchall()
    times: list[float] = []
    processor, end = time.process_time(), time.perf_counter() + SECONDS_EACH
    while len(times) < LEAST_RUNS or time.perf_counter() < end:
        start = time.perf_counter()
        database.execute(f"COPY ({text}) TO '/dev/null' (FORMAT csv, USE_TMP_FILE false)")
        times.append(time.perf_counter() - start)
    print(query.stem, rows, 1e3 * statistics.median(times),
          1e3 * (time.process_time() - processor) / len(times), sep="\t", flush=True)


def main(command: str, *paths: str) -> None:
    duckdb = importlib.import_module("duckdb")
    settings = {"threads": len(os.sched_getaffinity(0)), "autoinstall_known_extensions": False}
    if command == "load":
        with duckdb.connect(paths[1], config=settings) as database:
            load(database, paths[0])
    else:
        with duckdb.connect(paths[0], read_only=True, config=settings) as database:
            for path in paths[1:]:
                measure(database, Path(path))


if __name__ == "__main__":
    main(*sys.argv[1:])
