"""The parts for the engines: queries, analytics, reasoning and embeddings."""

import re
import shutil
import statistics
import sys
from pathlib import Path

from . import virtuoso
from .processes import Failure, run, seconds_of
from .report import MIB, Table, Targets, against, figure, paragraph
from .workbench import Workbench

HERE = Path(__file__).resolve().parent.parent

# Trident's best on LUBM(100), in milliseconds; halved for the three large joins.
QUERY_TARGETS = {"q1": 0.017, "q2": 0.027, "q3": 30 / 2, "q4": 53 / 2, "q5": 29 / 2}
EMBEDDING_TARGETS = {("codex-s", "mrr"): 0.32, ("wn18rr", "hits@10"): 0.48}


def queries(bench: Workbench) -> None:
    if bench.options.data and not bench.options.queries:
        return paragraph("Skipped: DATA needs its own QUERIES.")
    files = bench.options.queries or sorted(HERE.glob("university/*.rq"))
    ours = run(bench.program("queries"), bench.store.path, *files).rows()
    peer, note = ["" for _ in files], "Virtuoso is not installed."
    if virtuoso.is_installed() and not bench.options.no_virtuoso:
        with virtuoso.serving(bench.folder / "virtuoso", bench.ntriples) as server:
            seconds, answers = server.load_seconds, [server.time(file) for file in files]
        peer = [(f"{time:.0f} ms" if time > 1 else "≤ 1 ms") +
                ("" if rows == int(row[1]) else f" (**{rows:,} rows**)")
                for (rows, time), row in zip(answers, ours)]
        note = f"Virtuoso loads in {figure(seconds, 's')} ({figure(seconds / bench.yardstick, 'S')})."
    with Table("Query", "Rows", "Measured", "Target", "Ratio", "Virtuoso") as table:
        for (name, rows, time, _), theirs in zip(ours, peer):
            target = QUERY_TARGETS[name] * bench.pace if name in QUERY_TARGETS else None
            table.row(name, f"{int(rows):,}", *against(float(time), target, "ms"), theirs)
    paragraph("Virtuoso was left out." if bench.options.no_virtuoso else note)


def compare_with_igraph(bench: Workbench, file: Path) -> None:
    with bench.loaded(file) as store:
        rows = run(bench.program("analytics"), store.path, file, bench.options.cap).rows()
    ratios, whole = [], []
    with Table(f"{file.stem}, {store.edges:,} edges", "kgfs", "igraph", "Speed-up", "Target",
               "Ratio") as table:
        for name, our_time, their_time, *rest in rows:
            capped = rest[0].split(" ")[0] if rest else ""
            ours, theirs = float(our_time), float(their_time)
            cells = ["", "", ""]
            if capped != "both":
                ratios.append(theirs / ours)
                cells = against(ratios[-1], 1, "", rate=True)
                cells[0] = {"igraph": "> ", "kgfs": "< ", "": ""}[capped] + cells[0]
            if not capped:
                whole.append(theirs / ours)
            table.row(name, "> " * (capped in ("kgfs", "both")) + figure(ours * 1e3, "ms"),
                      "> " * (capped in ("igraph", "both")) + figure(theirs * 1e3, "ms"), *cells)
        for name, values in (("geometric mean", ratios), ("the same without stopped runs", whole)):
            table.row(name, "", "", *against(statistics.geometric_mean(values), 2, "", rate=True))


def analytics(bench: Workbench) -> None:
    for file in bench.options.graphs:
        compare_with_igraph(bench, bench.unpacked(file))
    edges = bench.options.universities * 50_000
    compare_with_igraph(bench, bench.generate("power-law.txt", "power-law", edges))
    paragraph(f"A time after > was stopped at {bench.options.cap} s, and enters the mean as that. "
              "An algorithm that both sides had to stop is left out of it.")


def compare_with_gringo(bench: Workbench, table: Targets, rules: Path) -> None:
    file = (bench.unpacked(bench.options.gringo_data) if bench.options.gringo_data else
            bench.generate("tenth.nt", "universities", max(1, bench.options.universities // 10)))
    with bench.loaded(file) as store:
        (expected, theirs), = run("env", f"KGFS={bench.kgfs}", sys.executable, HERE / "gringo.py",
                                  store.path, rules).rows()
        ours = seconds_of(bench.kgfs, "infer", "--no-upkeep", store.path, rules)
        added = int(bench.stats(store.path)["edges"]) - store.edges
    if added != int(expected):
        raise Failure(f"kgfs derives {added} edges, but gringo {expected}")
    table.at_most(f"the same on {store.edges:,} edges", ours, None, "s",
                  f"gringo takes {figure(float(theirs), 's')}; both derive {added:,} edges")


def reasoning(bench: Workbench) -> None:
    if bench.options.data and not bench.options.rules:
        return paragraph("Skipped: DATA needs its own RULES.")
    rules = bench.options.rules or HERE / "university/rules.rls"
    with Targets() as table:
        with bench.copy() as store:
            infer = run(bench.kgfs, "infer", "--no-upkeep", store, rules)
            added = int(bench.stats(store)["edges"]) - bench.store.edges
        table.at_most(f"{rules.name} on the main graph, with its commit",
                      infer.seconds / bench.yardstick, 0.7, "S",
                      f"{figure(infer.seconds, 's')}; {added:,} new edges; "
                      f"peak memory {figure(infer.peak_bytes / MIB, 'MiB')}")
        if shutil.which("gringo") and (bench.options.gringo_data or not bench.options.data):
            compare_with_gringo(bench, table, rules)
        else:
            table.row("beside gringo", "skipped", "", "", "needs gringo, and GRINGO_DATA with DATA")


def generated_split(bench: Workbench) -> Path:
    """One university's links, with one in a hundred held out for each of validation and test."""
    folder = bench.folder / "university"
    folder.mkdir()
    lines = bench.generate("one.nt", "universities", 1).read_text().splitlines()
    links = ["\t".join(word.strip("<>") for word in line.split(" ")[:3]) + "\n"
             for line in lines if '"' not in line]
    (folder / "valid.txt").write_text("".join(links[0::100]))
    (folder / "test.txt").write_text("".join(links[1::100]))
    (folder / "train.txt").write_text("".join(link for i, link in enumerate(links) if i % 100 > 1))
    return folder


def embeddings(bench: Workbench) -> None:
    with Targets() as table:
        for folder in bench.options.splits or [generated_split(bench)]:
            with bench.loaded(*sorted(folder.glob("train.*"))) as store:
                embed = run(bench.kgfs, "embed", store.path, "--valid", next(folder.glob("valid.*")),
                            "--test", next(folder.glob("test.*")))
            rate = re.search(r"[\d,.]+\w? edges a second", embed.messages)
            table.at_most(f"{folder.name}: training and ranking", embed.seconds, 600, "s",
                          rate[0] if rate else "")
            for name, value in embed.figures().items():
                table.at_least(f"{folder.name}: filtered {name}", value,
                               EMBEDDING_TARGETS.get((folder.name, name)), "")
