"""Opening a store, reading it and changing it."""

import functools
import json
import os
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Self, overload

from . import _native, terms
from .analytics import Analytics, known_id
from .change import LOG_NAME, Change, Outcome
from .edges import Edges, as_integers, node_ids
from .errors import NotFoundError, UsageError
from .model import Model
from .node import Node
from .options import Path, as_bytes, as_count, as_options
from .snapshot import Address, Settings, Snapshot
from .sources import Source, as_files, for_update
from .table import Answer, Form, Row, Table
from .terms import Term, Value

if TYPE_CHECKING:
    import dask.dataframe
    import networkx
    import numpy
    import scipy.sparse
    from numpy.typing import ArrayLike, NDArray


class Graph:
    """One version of a store, which any number of threads may share.

    It moves to the newest version only by `refresh` and by an update of its own. Wherever a term is
    asked for, a str is the term as the tree prints it, and a number, bool or time is that literal.
    """

    def __init__(self, snapshot: Snapshot):
        self._current: Snapshot | None = snapshot
        self._moving = threading.RLock()  # so that it never moves back, or on after closing
        self._writing = threading.RLock()  # the store would refuse a second writer

    @property
    def _snapshot(self) -> Snapshot:
        snapshot = self._current
        if snapshot is None:
            raise UsageError("the graph is closed")
        return snapshot

    def close(self) -> None:
        """Lets go of the store's files, once its tables, views and models are gone too."""
        with self._moving:
            self._current = None

    def refresh(self) -> Self:
        """Moves to the newest version."""
        with self._moving:
            old = self._snapshot
            self._current = Snapshot.open(old.path, old.settings, old.graphs)
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._snapshot.address,)

    def __repr__(self) -> str:
        snapshot = self._current
        if snapshot is None:
            return "<kgfs.Graph, closed>"
        part = "" if snapshot.graphs is None else f" in {list(snapshot.graphs)}"
        info = snapshot.info
        return f"<kgfs.Graph {info.path!r}: {info.edges:,} edges{part}, version {info.version}>"

    # ---- Figures ----

    @property
    def path(self) -> str:
        """Of the store, also if it was opened by its mount point."""
        return self._snapshot.info.path

    @property
    def version(self) -> int:
        """Rises with each change to the edges or their IDs."""
        return self._snapshot.info.version

    @property
    def generation(self) -> int:
        """Rises with each rebuild. IDs compare only within one generation."""
        return self._snapshot.info.generation

    @property
    def prefixes(self) -> dict[str, str]:
        return _native.prefixes(self._snapshot.handle)

    def stats(self) -> dict[str, Any]:
        return dict(json.loads(self.read("stats.json")))

    # ---- Edges ----

    def __len__(self) -> int:
        return self._snapshot.info.edges

    def __iter__(self) -> Iterator[Row]:
        return iter(self.edges())

    def __contains__(self, edge: Sequence[Value | None]) -> bool:
        if isinstance(edge, str) or len(edge) != 3:
            raise TypeError("`in` takes an edge: a source, a relation and a destination")
        return self.count(*edge) > 0

    def edges(self, s: Value | None = None, r: Value | None = None, d: Value | None = None, *,
              order: str = "srd") -> Edges:
        """The edges with that source, relation and destination; None stands for any."""
        return Edges(self._snapshot, (s, r, d), order)

    def count(self, s: Value | None = None, r: Value | None = None, d: Value | None = None) -> int:
        """How many edges match. It reads none of them."""
        return _native.scan(self._snapshot.handle, s, r, d, "srd")[1]

    def graphs(self) -> Table:
        """The graphs that have edges, the unnamed one among them."""
        snapshot = self._snapshot
        return Table(snapshot, _native.graphs(snapshot.handle), ("graph", "edges"))

    def view(self, *graphs: str) -> "Graph":
        """The union of some of the store's graphs. A view of one takes updates, even if it is new."""
        snapshot = self._snapshot
        return Graph(snapshot.view(tuple(map(snapshot.graph_label, graphs))))

    # ---- Terms ----

    def term(self, term: Value) -> Term:
        """It need not be in the store."""
        return _native.term(self._snapshot.handle, term)

    def literal(self, text: str, language: str | None = None, datatype: str | None = None) -> Term:
        """Any text as a term. `datatype` is a term too, such as "xsd:date"."""
        if language and datatype:
            raise UsageError("a literal has a language or a datatype, not both")
        if self._snapshot.info.is_plain:
            return self.term(text)
        if datatype and datatype.startswith("xsd:") and "xsd" not in self.prefixes:
            datatype = f"<{terms.XSD}{datatype[4:]}>"
        iri = self.term(datatype) if datatype else None
        if iri is not None and not isinstance(iri, terms.IRI):
            raise UsageError(f"a datatype is an IRI, not {iri}")
        return self.term(terms.label_of_text(text, language, None if iri is None else iri.value))

    def name(self, term: Value) -> str:
        """The name for people of a node or a relation."""
        handle = self._snapshot.handle
        is_relation = _native.id(handle, term, False) is None and _native.id(handle, term, True) is not None
        return _native.name(handle, _native.term(handle, term).label, is_relation)

    def node(self, term: Value) -> Node:
        snapshot = self._snapshot
        known_id(snapshot, term)
        return Node(snapshot, _native.term(snapshot.handle, term))

    def id(self, term: Value, *, relation: bool = False) -> int:
        """`relation` matters in a store whose relations have IDs of their own."""
        number = _native.id(self._snapshot.handle, term, relation)
        if number is None:
            raise NotFoundError(f"the store has no term {self.term(term)}")
        return number

    def terms(self, ids: "ArrayLike", *, relation: bool = False) -> list[Term]:
        """The term of each ID."""
        snapshot = self._snapshot
        rows = _native.table_of_ids(snapshot.handle, as_integers("ids", ids), relation)
        return Table(snapshot, rows, ("term",)).column("term")

    def node_ids(self) -> "NDArray[numpy.int64]":
        """Those of the nodes that are not literals, in rising order."""
        return node_ids(self._snapshot)

    # ---- Questions ----

    def query(self, text: str, /, **variables: Value) -> Answer:
        """Answers SPARQL. Each keyword gives a variable a term, which is never read as SPARQL."""
        return answer(self._snapshot, text, variables)

    def search(self, words: str, limit: int | None = None) -> Table:
        """The nodes that have a text with all the words, the best first."""
        snapshot = self._snapshot
        hits = _native.search(snapshot.handle, words, as_count("limit", len(self) * 2 if limit is None else limit))
        return Table(snapshot, hits, ("node", "relation", "text")).with_names("node")

    def _tree_call(self, path: Path) -> tuple["_native.Snapshot", bytes, "_native.Options"]:
        snapshot = self._snapshot
        limit = as_options({"answer_limit": snapshot.settings.answer_limit})
        return snapshot.handle, os.fsencode(path), snapshot.settings.naming + limit

    def read(self, path: Path) -> str:
        """A file of the tree, as a mount would show it."""
        return _native.read(*self._tree_call(path)).decode(errors="surrogateescape")

    def listdir(self, path: Path = "") -> list[str]:
        """The names in a folder of the tree."""
        return _native.list_folder(*self._tree_call(path)).decode(errors="surrogateescape").split("\0")[:-1]

    def analytics(self, r: Value | None = None) -> Analytics:
        """The algorithms, on all relations or on one."""
        return Analytics(self._snapshot, r)

    # ---- Other libraries; see the methods of Edges ----

    def adjacency(self, r: Value | None = None) -> "scipy.sparse.csr_array":
        return self.edges(r=r).adjacency()

    def to_networkx(self) -> "networkx.MultiDiGraph":
        return self.edges().to_networkx()

    def to_dask(self, s: Value | None = None, r: Value | None = None, d: Value | None = None, *,
                order: str = "srd", form: Form = "values", partitions: int | None = None,
                path: Path | None = None) -> "dask.dataframe.DataFrame":
        return self.edges(s, r, d, order=order).with_form(form).to_dask(partitions, path)

    # ---- Embeddings ----

    def train(self, valid: Source | None = None, *, keep: bool = True, **settings: object) -> Model:
        """Trains TransE with the options of `kgfs embed`. With `keep`, the model replaces the store's."""
        snapshot = self._snapshot
        with as_files([] if valid is None else [valid], {}) as held:
            handle = _native.train(snapshot.handle, os.fsencode(snapshot.path if keep else ""),
                                   as_options(settings), *held)
        if keep:
            self._follow()
        return Model(snapshot, handle)

    def model(self) -> Model:
        """The model that the store keeps."""
        snapshot = self._snapshot
        return Model(snapshot, _native.open_model(snapshot.handle))

    # ---- Updates ----

    def _follow(self) -> None:
        with self._moving:
            if self._current is not None:
                self.refresh()

    def _target(self, graph: str | None = None) -> str:
        """The label of the graph that an update is in, or nothing."""
        graphs = self._snapshot.graphs
        if graphs is None:
            return "" if graph is None else self._snapshot.graph_label(graph)
        if len(graphs) != 1 or graph is not None:
            raise UsageError("an update of a view is in its one graph; change the whole store instead")
        return graphs[0]

    def _apply(self, update: "_native.Update", graph: str, dry_run: bool, upkeep: bool = True) -> Outcome:
        snapshot = self._snapshot
        with self._writing:
            outcome = Outcome(*_native.apply(os.fsencode(snapshot.path), update, graph, dry_run, upkeep,
                                             snapshot.settings.strict))
        if not dry_run:
            self._follow()
        return outcome

    def change(self, name: str = LOG_NAME, *, dry_run: bool = False) -> Change:
        """Starts an update of single edges. `name` is for the log."""
        return Change(self._snapshot, name, functools.partial(self._apply, graph=self._target(), dry_run=dry_run))

    def _apply_source(self, inbox: "_native.Inbox", source: Source, options: dict[str, Any]) -> Outcome:
        graph = self._target(options.pop("graph", None))
        dry_run, upkeep = bool(options.pop("dry_run", False)), not options.pop("no_upkeep", False)
        edges, are_quads = for_update(source, self._snapshot, options)
        if are_quads and (graph or options.get("drop_graphs")):
            options["drop_graphs"] = True
        elif are_quads and inbox in ("remove", "replace"):
            # A file of removals would lose its graphs in a store that has no named ones, and a table
            # replaces no more than one graph.
            change = Change(self._snapshot, LOG_NAME, lambda update: self._apply(update, "", dry_run, upkeep))
            if inbox == "replace":
                _native.update_clear(change._open_update())
            for row in edges.rows:
                change._note(inbox == "remove", *row)
            return change.commit()
        with as_files([edges], options) as (files, pairs):
            path = files[0] if len(files) == 1 else os.path.dirname(files[0])
            return self._apply(_native.update_of_file(inbox, path, pairs), graph, dry_run, upkeep)

    def add(self, source: Source, /, **options: object) -> Outcome:
        """Adds all that `source` holds, in one update. The options are those of `kgfs add`.

        A row means what it means to `Change.add`, unless an option of tables is given.
        """
        return self._apply_source("add", source, options)

    def remove(self, source: Source, /, **options: object) -> Outcome:
        return self._apply_source("remove", source, options)

    def replace(self, source: Source, /, **options: object) -> Outcome:
        """Makes `source` the whole content of the store, or of a view's graph."""
        return self._apply_source("replace", source, options)

    def patch(self, file: Path, /, **options: object) -> Outcome:
        """Applies a file of RDF Patch or SPARQL Update."""
        return self._apply_source("patch", file, options)

    def update(self, text: str, /, *, dry_run: bool = False) -> Outcome:
        """Applies a SPARQL Update."""
        return self._apply(_native.update_of_text("patch", f"{LOG_NAME}.ru", text, []), self._target(), dry_run)

    def infer(self, rules: str, /, *, graph: str | None = None, dry_run: bool = False,
              **options: object) -> Outcome:
        """Adds the edges that Datalog rules, given as text, derive from the whole store."""
        update = _native.update_of_text("infer", f"{LOG_NAME}.rls", rules, as_options(options))
        return self._apply(update, self._target(graph), dry_run)

    def undo(self, number: int | None = None, *, force: bool = False, dry_run: bool = False) -> Outcome:
        """Takes back the last update of the store, or the one with that number in updates/log."""
        if self._snapshot.graphs is not None:
            raise UsageError("undo takes back an update of the whole store, so a view has none; "
                             "call it on the graph that kgfs.open gives")
        update = _native.update_of_undo(0 if number is None else as_count("number", number, least=1), force)
        return self._apply(update, "", dry_run)


def _reopen(address: Address) -> Graph:
    return Graph(address.open())


def answer(snapshot: Snapshot, text: str, variables: Mapping[str, Value], default_graph: str = "",
           lenient: bool = False) -> Answer:
    labels = tuple((name, _native.term(snapshot.handle, term).label) for name, term in variables.items())
    settings = snapshot.settings
    return Answer(snapshot, *_native.query(snapshot.handle, text, labels, settings.answer_limit,
                                           default_graph, settings.strict, lenient))


def open(path: Path, *, lang: str | Sequence[str] | None = None,
         name_relation: str | Sequence[str] | None = None, memory: int | str | None = None,
         threads: int | None = None, answer_limit: int | str = "2G", strict: bool = False) -> Graph:
    """Opens the newest version of a store, or of the store that is mounted at `path`.

    `memory` and `threads` bound all the graph's reading together. `answer_limit` bounds each answer
    and computed file. `strict` is that of `kgfs query`.
    """
    settings = Settings(as_options({"lang": lang, "name_relation": name_relation}),
                        0 if memory is None else as_bytes("memory", memory),
                        0 if threads is None else as_count("threads", threads, least=1, bits=16),
                        as_bytes("answer_limit", answer_limit), strict)
    return Graph(Snapshot.open(os.fsdecode(path), settings))


@overload
def load(path: Path, /, *sources: Source, dry_run: Literal[False] = False, search: bool = False,
         **options: object) -> Graph: ...


@overload
def load(path: Path, /, *sources: Source, dry_run: Literal[True], search: bool = False,
         **options: object) -> None: ...


def load(path: Path, /, *sources: Source, dry_run: bool = False, search: bool = False,
         **options: object) -> Graph | None:
    """Makes a store at `path` and opens it. The options are those of `kgfs load`.

    A source is a file, a folder, a data frame or another Arrow stream, a networkx graph, or rows.
    Without any, the store is empty.
    """
    nothing: Iterable[Source] = [()]
    with as_files(sources or nothing, options) as gathered:
        _native.load(os.fsencode(path), *gathered, dry_run)
    if dry_run:
        return None
    graph = open(path)
    if search:
        _native.prepare_search(graph._snapshot.handle)
    return graph
