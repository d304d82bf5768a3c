"""One version of a store, and how another process finds the same."""

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from .errors import VersionError
from .terms import Term

if TYPE_CHECKING:
    from ._native import Options


class Info(NamedTuple):
    path: str
    is_plain: bool
    version: int
    generation: int
    edges: int
    graphs: int
    node_limit: int
    relation_limit: int


@dataclass(frozen=True)
class Settings:
    """The keywords of kgfs.open."""

    naming: "Options"
    memory: int
    threads: int
    answer_limit: int
    strict: bool

    @property
    def native(self) -> "_native.Settings":
        return self.naming, self.memory, self.threads


class Snapshot:
    """The whole store, or if `graphs` has their labels, the union of some graphs."""

    def __init__(self, handle: "_native.Snapshot", path: str, settings: Settings,
                 graphs: tuple[str, ...] | None = None):
        self.handle = handle
        self.settings = settings
        self.graphs = graphs
        self.info = Info(*_native.info(handle))
        self.path = path  # as it was opened, so perhaps a mount point

    @staticmethod
    def open(path: str, settings: Settings, graphs: tuple[str, ...] | None = None) -> "Snapshot":
        whole = Snapshot(_native.open(os.fsencode(path), settings.native), os.path.abspath(path), settings)
        return whole if graphs is None else whole.view(graphs)

    def view(self, graphs: tuple[str, ...]) -> "Snapshot":
        return Snapshot(_native.view(self.handle, graphs, self.settings.native), self.path,
                        self.settings, graphs)

    def graph_label(self, name: str) -> str:
        """Of a graph that is named by a term, or as the option --graph names it."""
        return name.label if isinstance(name, Term) else _native.graph_label(self.handle, name)

    @property
    def address(self) -> "Address":
        return Address(self.info, _native.fingerprint(self.handle), self.settings, self.graphs)


@dataclass(frozen=True)
class Address:
    """What is pickled of a snapshot."""

    info: Info
    fingerprint: tuple[int, int]
    settings: Settings
    graphs: tuple[str, ...] | None

    def at(self, path: str) -> "Address":
        return replace(self, info=self.info._replace(path=path))

    def open(self) -> Snapshot:
        snapshot = Snapshot.open(self.info.path, self.settings, self.graphs)
        if snapshot.address.at(self.info.path) != self:
            raise self.mismatch(snapshot.info)
        return snapshot

    def mismatch(self, found: Info) -> VersionError:
        wanted = self.info.version
        what = (f"is at version {found.version}, but the work began at version {wanted}"
                if found.version != wanted else "holds another graph than the one that the work began with")
        return VersionError(f"{self.info.path} on {os.uname().nodename} {what}; start again from a "
                            "copy that nothing changes, such as `kgfs backup` makes")
