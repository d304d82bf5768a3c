"""Graph algorithms."""

from typing import Any

from . import _native
from .edges import COLUMNS, Pattern
from .errors import NotFoundError
from .options import as_count
from .snapshot import Snapshot
from .table import Table
from .terms import Value


def known_id(snapshot: Snapshot, term: Value, relation: bool = False) -> int:
    """The ID of a term that some edge has."""
    patterns: list[Pattern] = [(None, term, None)] if relation else [(term, None, None), (None, None, term)]
    number = _native.id(snapshot.handle, term, relation)
    if number is None or not any(_native.scan(snapshot.handle, *its, "srd")[1] for its in patterns):
        raise NotFoundError(f"the graph has no {'relation' if relation else 'node'} "
                            f"{_native.term(snapshot.handle, term)}")
    return number


class Analytics:
    """The algorithms of analytics/, on the links of all relations or of one. Each call runs anew."""

    def __init__(self, snapshot: Snapshot, relation: Value | None):
        if relation is not None:
            known_id(snapshot, relation, relation=True)
        self._snapshot = snapshot
        self._relation = relation

    def _table(self, name: str, columns: tuple[str, ...], *numbers: int) -> Table:
        return Table(self._snapshot, _native.analyse(self._snapshot.handle, self._relation, name, *numbers), columns)

    def _number(self, name: str) -> Any:
        return self._table(name, (name,))[0][0]

    def pagerank(self) -> Table:
        """By falling score."""
        return self._table("pagerank", ("node", "score"))

    def hits(self) -> Table:
        return self._table("hits", ("node", "hub", "authority"))

    def wcc(self) -> Table:
        """Weak components, numbered from 0 by falling size, as strong ones and communities are."""
        return self._table("wcc", ("node", "component"))

    def scc(self) -> Table:
        return self._table("scc", ("node", "component"))

    def communities(self) -> Table:
        return self._table("communities", ("node", "community"))

    def bfs(self, start: Value) -> Table:
        """The nodes that `start` reaches, by distance."""
        return self._table("bfs", ("node", "distance"), known_id(self._snapshot, start))

    def path(self, start: Value, end: Value) -> Table:
        """The edges of one shortest path; none if there is no path."""
        return self._table("path", COLUMNS, known_id(self._snapshot, start), known_id(self._snapshot, end))

    def walk(self, start: Value, steps: int, seed: int = 1) -> Table:
        """The edges of a random walk, which ends early at a node without out-links."""
        return self._table("walk", COLUMNS, known_id(self._snapshot, start), as_count("steps", steps),
                           as_count("seed", seed, bits=64))

    def modularity(self) -> float:
        return float(self._number("modularity"))

    def triangles(self) -> int:
        return int(self._number("triangles"))

    def clustering(self) -> float:
        return float(self._number("clustering"))

    def diameter(self) -> int:
        return int(self._number("diameter"))
