"""Updates that are made edge by edge."""

from types import TracebackType
from typing import Callable, NamedTuple, Self

from . import _native
from .errors import UsageError
from .snapshot import Snapshot
from .terms import Value

LOG_NAME = "Python"  # in updates/log


class Outcome(NamedTuple):
    """The edges that an update really added and removed. A dry run also gives them, as RDF Patch."""

    added: int
    removed: int
    patch: str = ""


class Change:
    """One atomic update. As a context manager it commits at the end of its block, unless that raises.

    It takes no lock until then, and many edges wait in a temporary file. Where it both adds and
    removes an edge, the later call wins.
    """

    def __init__(self, snapshot: Snapshot, name: str, apply: Callable[["_native.Update"], Outcome]):
        self._snapshot = snapshot
        self._apply = apply
        self._update: _native.Update | None = _native.update_of_edges(name, snapshot.info.is_plain)
        self.outcome: Outcome | None = None  # until it is committed

    def _open_update(self) -> "_native.Update":
        update = self._update
        if update is None:
            raise UsageError("the change has ended")
        return update

    def _note(self, remove: bool, s: Value, r: Value, d: Value, graph: str | None) -> None:
        if graph is not None and self._snapshot.graphs is not None:
            raise UsageError("a change of one graph's view is in that graph; leave out `graph`")
        label = "" if graph is None else self._snapshot.graph_label(graph)
        _native.update_edge(self._open_update(), self._snapshot.handle, remove, s, r, d, label)

    def add(self, s: Value, r: Value, d: Value, graph: str | None = None) -> None:
        """Without a graph, the edge goes into the unnamed one."""
        self._note(False, s, r, d, graph)

    def remove(self, s: Value, r: Value, d: Value, graph: str | None = None) -> None:
        """Without a graph, the edge leaves all."""
        self._note(True, s, r, d, graph)

    def commit(self) -> Outcome:
        update = self._open_update()
        self.abandon()
        self.outcome = self._apply(update)
        return self.outcome

    def abandon(self) -> None:
        self._update = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        if kind is None and self._update is not None:
            self.commit()
        self.abandon()
