"""What the parts share: the programs, the main graph, its store and the yardstick."""

import argparse
import os
import shutil
import statistics
import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import ContextManager, Iterator

from . import processes
from .processes import Run, Word, run, save, seconds_of

ORDERS = ["srd", "sdr", "rsd", "rds", "dsr", "drs"]
LOOKUPS = {"s": "(s,?,?)", "d": "(?,?,d)", "sr": "(s,r,?)", "id": "label to ID",
           "label": "ID to label"}
UNPACKERS = {".zst": "zstd", ".gz": "gzip", ".bz2": "bzip2", ".xz": "xz"}

# serdi's seconds for each byte of LUBM(100), on the machine where the absolute targets were set.
REFERENCE_PACE = 14.7 / 2_459_544_707


@dataclass
class Store:
    path: Path
    load: Run
    stats: dict[str, str]

    @property
    def edges(self) -> int:
        return int(self.stats["edges"])

    @property
    def bytes_an_edge(self) -> float:
        return sum(file.stat().st_size for file in self.path.rglob("*") if file.is_file()) / self.edges


class Workbench:
    def __init__(self, options: argparse.Namespace, folder: Path):
        self.options = options
        self.folder = folder
        self.point = folder / "kg"
        self.kgfs: Path = options.build.resolve() / "kgfs"
        release = os.environ.get("RELEASE")  # the first release's program, as a peer
        self.release = Path(release).resolve() if release else None

    def program(self, name: str) -> Path:
        return self.kgfs.parent / "bench" / name

    def generate(self, name: str, *words: Word) -> Path:
        path = self.folder / name
        return path if path.exists() else save(path, self.program("generate"), *words)

    def unpacked(self, path: Path) -> Path:
        if path.suffix not in UNPACKERS:
            return path.resolve()
        return save(self.folder / path.stem, UNPACKERS[path.suffix], "-dc", path)

    def stats(self, store: Path) -> dict[str, str]:
        return {row[0]: row[-1] for row in run(self.kgfs, "cat", store, "stats").rows()}

    @contextmanager
    def loaded(self, *words: Word, stdin: processes.File = None) -> Iterator[Store]:
        """A store that is removed afterwards."""
        path = self.folder / "passing.kgfs"
        try:
            yield Store(path, run(self.kgfs, "load", path, *words, stdin=stdin), self.stats(path))
        finally:
            shutil.rmtree(path, ignore_errors=True)

    @contextmanager
    def copy(self) -> Iterator[Path]:
        """A copy of the main store to change. Its files never change, so they are linked: the two
        then share their pages, and differ only in the update."""
        path = self.folder / "copy.kgfs"
        try:
            shutil.copytree(self.store.path, path, copy_function=os.link,
                            ignore=shutil.ignore_patterns("updates"))
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)

    def mounted(self, store: Path) -> ContextManager[int]:
        return processes.mounted(self.point, self.kgfs, "mount", store)

    def library(self, store: Path, *measures: str) -> dict[str, float]:
        return run(self.program("library"), store, *measures).figures()

    def mount_seconds(self, store: Path) -> float:
        times = []
        for _ in range(5):
            times.append(seconds_of(self.kgfs, "mount", store, self.point))
            run(self.kgfs, "unmount", self.point)
        return statistics.median(times)

    @cached_property
    def data(self) -> Path:
        """The main graph's file: not compressed, and in the page cache."""
        if not self.options.data:
            return self.generate("universities.nt", "universities", self.options.universities)
        path = self.unpacked(self.options.data)
        seconds_of("cat", path)
        return path

    @cached_property
    def store(self) -> Store:
        path = self.folder / "main.kgfs"
        return Store(path, run(self.kgfs, "load", path, self.data), self.stats(path))

    @cached_property
    def ntriples(self) -> Path:
        """The main graph as N-Triples. Plain labels become IRIs made of their IDs."""
        path = self.folder / "export.nt"
        if self.data.suffix == ".nt":
            return self.data
        if self.store.stats["terms"] == "rdf":
            return save(path, self.kgfs, "cat", self.store.path, "edges/srd.nt")
        ids = save(self.folder / "export.ids", self.kgfs, "cat", self.store.path, "edges/srd.ids")
        return save(path, "sed", "-E", r"s|[0-9]+|<http://example.org/&>|g; s|$| .|", ids)

    @cached_property
    def yardstick(self) -> float:
        """S: the seconds that serdi takes to copy the main graph. It has one thread, so its
        processor time is the same on an idle machine, and does not ease the targets on a busy one."""
        return run("serdi", "-i", "ntriples", "-o", "ntriples", self.ntriples,
                   stdout=subprocess.DEVNULL).processor_seconds

    @property
    def pace(self) -> float:
        """What scales an absolute target to this machine."""
        return self.yardstick / self.ntriples.stat().st_size / REFERENCE_PACE
