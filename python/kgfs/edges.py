"""The edges that match a pattern: as rows, as arrays of IDs, and split over a cluster."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from .errors import UsageError
from .options import Path, as_count, need
from .snapshot import Address, Snapshot
from .table import Form, Table
from .terms import Literal, Value

if TYPE_CHECKING:
    import dask.dataframe
    import networkx
    import numpy
    import pandas
    import scipy.sparse
    from numpy.typing import ArrayLike, NDArray

Pattern = tuple[Value | None, Value | None, Value | None]

COLUMNS = ("source", "relation", "destination")
_PARTITION_ROWS = 1_000_000


class Edges(Table):
    """The matches of a pattern, sorted by ID in some order. They are read when they are used, and
    reaching any position takes logarithmic time."""

    def __init__(self, snapshot: Snapshot, pattern: Pattern, order: str):
        Table.__init__(self, snapshot, _native.scan(snapshot.handle, *pattern, order), COLUMNS)
        self._pattern = pattern
        self._order = order
        self._matches = self._stop

    def _check_whole(self, method: str) -> None:
        if len(self) != self._matches:
            raise UsageError(f"{method} takes all the matches of a pattern; slice its result instead")

    def by(self, fields: str) -> Table:
        """Each distinct value of one or two fields, such as "d" or "sr", and how many edges have it."""
        self._check_whole("by")
        if len(fields) not in (1, 2) or len(set(fields) & set("srd")) != len(fields):
            raise UsageError(f"by takes one or two of the letters s, r and d, not {fields!r}")
        order = fields + "".join(field for field in "srd" if field not in fields)
        columns = (*(COLUMNS["srd".index(field)] for field in fields), "edges")
        return Table(self._snapshot, _native.groups(self._handle, order, len(fields) == 2), columns)

    def quads(self) -> Table:
        """Each edge once for every graph that holds it, with that graph."""
        self._check_whole("quads")
        return Table(self._snapshot, _native.quads(self._handle), (*COLUMNS, "graph"))

    # ---- For learning ----

    def ids(self, positions: "ArrayLike | None" = None) -> "NDArray[numpy.int64]":
        """A row of source, relation and destination for each edge, or for those at `positions`."""
        arrays = need("numpy")
        if positions is None:
            out = arrays.empty((len(self), 3), "i8")
            _native.ids_from(self._handle, self._start, out)
            return out
        wanted = as_integers("positions", positions)
        if len(wanted) and not 0 <= wanted.min() <= wanted.max() < len(self):
            raise IndexError(f"positions run from 0 to {len(self) - 1}")
        out = arrays.empty((len(wanted), 3), "i8")
        _native.ids_at(self._handle, wanted + self._start, out)
        return out

    def sample(self, size: int, seed: Any = None) -> "NDArray[numpy.int64]":
        """The IDs of edges drawn with replacement. `seed` is what numpy.random.default_rng takes."""
        if not self:
            raise UsageError("there is no edge to draw")
        return self.ids(need("numpy").random.default_rng(seed).integers(len(self), size=as_count("size", size)))

    def batches(self, size: int, seed: Any = None, shuffle: bool = True) -> Iterator["NDArray[numpy.int64]"]:
        """One epoch: the IDs of each edge once, `size` edges at a time. Shuffling takes 8 bytes an edge."""
        starts = range(0, len(self), as_count("size", size, least=1))
        if not shuffle:
            return (self[start:start + size].ids() for start in starts)
        positions = need("numpy").random.default_rng(seed).permutation(len(self))
        return (self.ids(positions[start:start + size]) for start in starts)

    def adjacency(self, literals: bool = False) -> "scipy.sparse.csr_array":
        """The square matrix that counts the edges from each node to each other, indexed by ID.
        Edges that end in a literal are left out, unless `literals` is set."""
        arrays, sparse = need("numpy"), need("scipy.sparse")
        ids, size = self.ids(), self._snapshot.info.node_limit
        if not literals:
            is_node = arrays.zeros(size, bool)
            is_node[node_ids(self._snapshot)] = True
            ids = ids[is_node[ids[:, 2]]]
        return sparse.csr_array((arrays.ones(len(ids), "i4"), (ids[:, 0], ids[:, 2])), shape=(size, size))

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """An edge's key is its relation. A literal becomes an attribute of its source, named by the
        relation: its Python value, or a list if there are several."""
        graph = need("networkx").MultiDiGraph()
        for source, relation, destination in self._tuples():
            if not isinstance(destination, Literal):
                graph.add_edge(source, destination, relation)
                continue
            graph.add_node(source)
            attributes = graph.nodes[source]
            if relation not in attributes:
                attributes[relation] = destination.value
            elif isinstance(attributes[relation], list):
                attributes[relation].append(destination.value)
            else:
                attributes[relation] = [attributes[relation], destination.value]
        return graph

    # ---- Past one machine ----

    def to_dask(self, partitions: int | None = None, path: Path | None = None) -> "dask.dataframe.DataFrame":
        """A data frame whose partitions are ranges of positions, by default of a million edges.

        Workers read them from the store, or from its copy at `path`. One that finds another version
        there raises VersionError.
        """
        frames = need("dask.dataframe", "dask[dataframe]")
        if partitions is None:
            partitions = -(-len(self) // _PARTITION_ROWS) or 1
        count = min(as_count("partitions", partitions, least=1), len(self)) or 1
        bounds = [len(self) * index // count for index in range(count + 1)]
        address = self._snapshot.address
        if path is not None:
            address = address.at(os.path.abspath(os.fsdecode(path)))
        types = self._value_types() if self._form == "values" else None
        parts = [_Partition(address, self._pattern, self._order, self._form, types, self._start, start,
                            stop, tuple(self[start:start + 1]._tuples()))
                 for start, stop in zip(bounds, bounds[1:])]
        return frames.from_map(_read_partition, parts, meta=self[:0].to_pandas(), label="kgfs-edges",
                               divisions=(*bounds[:-1], max(len(self) - 1, 0)))


@dataclass(frozen=True)
class _Partition:
    address: Address
    pattern: Pattern
    order: str
    form: Form
    types: tuple[str, ...] | None
    offset: int  # of the slice of the matches that was split
    start: int
    stop: int
    first: tuple[tuple[Any, ...], ...]  # its first edge, which tells apart two copies that have diverged


def _read_partition(part: _Partition) -> "pandas.DataFrame":
    snapshot = part.address.open()
    edges = Edges(snapshot, part.pattern, part.order)[part.offset:][part.start:part.stop].with_form(part.form)
    if len(edges) != part.stop - part.start or tuple(edges[:1]._tuples()) != part.first:
        raise part.address.mismatch(snapshot.info)
    edges._types = part.types
    frame = edges.to_pandas()
    frame.index += part.start
    return frame


def as_integers(name: str, values: "ArrayLike") -> "NDArray[numpy.int64]":
    arrays = need("numpy")
    array = arrays.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise UsageError(f"{name} must be a flat sequence of integers")
    return arrays.ascontiguousarray(array, "i8")


def node_ids(snapshot: Snapshot) -> "NDArray[numpy.int64]":
    handle, count = _native.nodes(snapshot.handle)
    return need("numpy").frombuffer(_native.column(handle, 0, "id", 0, count)[0], "i8")
