"""TransE embeddings."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from .analytics import known_id
from .errors import UsageError
from .options import as_count, need
from .snapshot import Snapshot
from .sources import Source, as_files
from .table import Table
from .terms import Term, Value

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray


class Quality(NamedTuple):
    """Filtered ranks of held-out edges. The `unseen` have a term without a vector, and are misses;
    the `stored` are in the graph, so they are not really held out."""

    mrr: float
    hits_1: float
    hits_3: float
    hits_10: float
    edges: int
    unseen: int
    stored: int


class Model:
    """A vector for each node and relation, such that source + relation lies near destination."""

    def __init__(self, snapshot: Snapshot, handle: "_native.Model"):
        self._snapshot = snapshot
        self._handle = handle

    def _vectors(self, relations: bool) -> "NDArray[numpy.float32]":
        data, dimensions = _native.model_vectors(self._handle, relations)
        return need("numpy").frombuffer(data, "f4").reshape(-1, dimensions)

    @cached_property
    def nodes(self) -> list[Term]:
        """The node of each row of `vectors`. A row's number is not the node's ID."""
        return _native.model_terms(self._handle, False)

    @cached_property
    def vectors(self) -> "NDArray[numpy.float32]":
        return self._vectors(False)

    @cached_property
    def relations(self) -> list[Term]:
        """The relation of each row of `relation_vectors`."""
        return _native.model_terms(self._handle, True)

    @cached_property
    def relation_vectors(self) -> "NDArray[numpy.float32]":
        return self._vectors(True)

    def _check(self, s: Value | None, r: Value | None, d: Value | None) -> None:
        for term, is_relation in ((s, False), (r, True), (d, False)):
            if term is not None:
                known_id(self._snapshot, term, is_relation)

    def _nearest(self, s: Value | None, r: Value | None, d: Value | None, limit: int) -> Table:
        self._check(s, r, d)
        return Table(self._snapshot, _native.predict(self._handle, s, r, d, as_count("limit", limit)),
                     ("node", "score"))

    def score(self, s: Value, r: Value, d: Value) -> float:
        """Minus a distance, so higher is likelier."""
        self._check(s, r, d)
        return _native.score(self._handle, s, r, d)

    def predict(self, s: Value | None = None, r: Value | None = None, d: Value | None = None, *,
                limit: int = 10) -> Table:
        """The likeliest nodes for the end that is left out, without those that have the edge already."""
        if r is None or (s is None) == (d is None):
            raise UsageError("predict takes r, and either s or d")
        return self._nearest(s, r, d, limit)

    def similar(self, node: Value, *, limit: int = 10) -> Table:
        """The other nodes that lie nearest."""
        return self._nearest(node, None, None, limit)

    def evaluate(self, test: Source, valid: Source | None = None) -> Quality:
        """Ranks the edges of `test`, passing over rivals that are in the graph, `test` or `valid`."""
        with as_files([test], {}) as tested, as_files([] if valid is None else [valid], {}) as known:
            return Quality(*_native.evaluate(self._handle, *tested, *known))
