"""kgfs as a Store of rdflib, which finds it by the name "kgfs".

rdflib writes one statement at a time, and a commit syncs the disk. So writes gather in memory,
where reads see them. They are committed as one update by commit() and close(), before SPARQL, when they have
grown many, and when the store is collected or the program ends.
"""

import os
import re
import sys
import weakref
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn

import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.memory import Memory
from rdflib.query import Result
from rdflib.store import NO_STORE, VALID_STORE, Store

from . import UNNAMED_GRAPH, terms
from .errors import InputError, UnsupportedError, UsageError
from .graph import Graph, answer, load, open
from .options import Path
from .terms import Term

Edge = tuple[Term, ...]
Pattern = tuple[Term | None, ...]

_MOST_PENDING = 100_000
_TOKEN = re.compile(r"""
      (?:\"{3}(?:\\.|[^\\])*?\"{3} | '{3}(?:\\.|[^\\])*?'{3} | "(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*')  # a string
    | <[^<>\s]*> | \#[^\n]* | [?$@]\w+ | [\w-]*:(?:\\.|[\w:%-])*  # an IRI, comment, variable, tag or name
    | (\w+)""", re.VERBOSE | re.DOTALL)


def _label(node: Any) -> str:
    if isinstance(node, rdflib.Literal):
        return terms.label_of_text(str(node), node.language, node.datatype and str(node.datatype))
    if isinstance(node, rdflib.BNode):
        return f"_:{node}"
    if isinstance(node, rdflib.URIRef) and not re.search(r"[<>\\]", node):
        return f"<{node}>"
    raise InputError(f"{node!r} is no IRI, blank node or literal that kgfs can hold")


def _node(term: Term) -> Any:
    if not isinstance(term, terms.Literal):
        return (rdflib.BNode if isinstance(term, terms.Blank) else rdflib.URIRef)(term.value)
    typed = term.label.endswith(">")
    return rdflib.Literal(term.text, term.language, term.datatype if typed else None, normalize=False)


def _keywords(request: str) -> set[str]:
    """The bare words of SPARQL, in upper case."""
    return {word.upper() for word in _TOKEN.findall(request)}


def _leave_to_rdflib(request: str, reason: object) -> NoReturn:
    """Has rdflib evaluate it over `triples`, unless rdflib might then fetch from the network."""
    fetching = _keywords(request) & {"FROM", "LOAD", "SERVICE", "USING"}
    if fetching:
        raise UnsupportedError(f"{reason}; to let rdflib evaluate it, and fetch what {min(fetching)} names, "
                               "give use_store_provided=False")
    raise NotImplementedError


class _Pending:
    """A graph as it will be after its pending writes. Graphs go by their labels; None is all of them."""

    def __init__(self, graph: Graph):
        self.graph = graph
        self._reset()

    def _reset(self) -> None:
        self._holders: dict[Edge, frozenset[str]] = {}  # for each edge that was written
        self._by_term: defaultdict[Term, list[Edge]] = defaultdict(list)
        self._views: dict[str, Graph] = {}

    def commit(self) -> None:
        """After a failure the edges are still pending, so the program can try again."""
        if not self._holders:
            return
        with self.graph.change("rdflib") as change:
            for edge, graphs in self._holders.items():
                stored = self._stored_holders(edge)
                for label in stored - graphs:
                    change.remove(edge[0], edge[1], edge[2], label)
                for label in graphs - stored:
                    change.add(edge[0], edge[1], edge[2], label)
        self._reset()

    def update(self, text: str) -> None:
        self.commit()
        self.graph.update(text)
        self._reset()

    def view(self, graph: str | None) -> Graph:
        if graph is None or (graph == UNNAMED_GRAPH and not self.graph._snapshot.info.graphs):
            return self.graph
        if graph not in self._views:
            self._views[graph] = self.graph.view(graph)
        return self._views[graph]

    def _stored_holders(self, edge: Edge) -> frozenset[str]:
        if not self.graph.count(*edge):
            return frozenset()
        if not self.graph._snapshot.info.graphs:
            return frozenset([UNNAMED_GRAPH])
        return frozenset(name.label for name in self.graph.edges(*edge).quads().column("graph"))

    def holders(self, edge: Edge) -> frozenset[str]:
        return self._holders[edge] if edge in self._holders else self._stored_holders(edge)

    def set_holders(self, edge: Edge, graphs: frozenset[str]) -> None:
        if edge not in self._holders:
            for term in set(edge):
                self._by_term[term].append(edge)
        self._holders[edge] = graphs
        if len(self._holders) >= _MOST_PENDING:
            self.commit()

    def _touched(self, pattern: Pattern, graph: str | None) -> dict[Edge, bool]:
        """Whether `graph` will hold each touched edge that matches."""
        lists = [self._by_term.get(term, []) for term in pattern if term is not None]
        candidates = min(lists, key=len) if lists else list(self._holders)
        return {edge: bool(self._holders[edge]) if graph is None else graph in self._holders[edge]
                for edge in candidates if all(want in (None, term) for want, term in zip(pattern, edge))}

    def edges(self, pattern: Pattern, graph: str | None) -> Iterator[Edge]:
        """As they are at the first step, whatever is written meanwhile."""
        touched = self._touched(pattern, graph)
        yield from (edge for edge in self.view(graph).edges(*pattern) if edge not in touched)
        yield from (edge for edge, is_held in touched.items() if is_held)

    def count(self, graph: str | None) -> int:
        view = self.view(graph)
        return len(view) + sum(is_held - view.count(*edge)
                               for edge, is_held in self._touched((None,) * 3, graph).items())


class KgfsStore(Store):  # type: ignore[misc]
    """`rdflib.Graph("kgfs")`, `ConjunctiveGraph` or `Dataset`; then `.open(path, create=False)`."""

    context_aware = True
    graph_aware = True
    formula_aware = False
    transaction_aware = False

    def __init__(self, configuration: Path | None = None, identifier: Any = None):
        self._opened: _Pending | None = None
        self._namespaces = Memory()
        self._empty_graphs: set[str] = set()  # the store has a graph only while that has edges
        # Blank nodes that rdflib drew for lack of an identifier, and the graphs that they stand for.
        self._stand_ins: dict[Any, str | None] = {}
        super().__init__(configuration, identifier)

    def open(self, configuration: Path, create: bool = False) -> Any:
        self.close()
        if not create and not os.path.exists(configuration):
            return NO_STORE
        is_new = create and not (os.path.exists(configuration) and os.listdir(configuration))
        graph = load(configuration) if is_new else open(configuration)
        if graph._snapshot.info.is_plain:
            raise UsageError(f"{graph.path} has plain labels, and rdflib needs RDF; load it with base=IRI")
        for prefix, namespace in graph.prefixes.items():
            self.bind(prefix, rdflib.URIRef(namespace))
        self._opened = _Pending(graph)
        self._note_opener(sys._getframe(1).f_locals.get("self"))
        self._finalizer = weakref.finalize(self, self._opened.commit)
        return VALID_STORE

    def _note_opener(self, opener: object) -> None:
        """rdflib does not tell a store which Graph it serves, so that is taken from the caller."""
        self._stand_ins.clear()
        if isinstance(opener, rdflib.Dataset):
            self._stand_ins[super(rdflib.Dataset, opener).identifier] = UNNAMED_GRAPH  # rdflib 6 queries by it
        elif isinstance(opener, rdflib.ConjunctiveGraph):
            self._stand_ins[opener.default_context.identifier] = UNNAMED_GRAPH
        elif isinstance(opener, rdflib.Graph):
            self._stand_ins[opener.identifier] = None

    def close(self, commit_pending_transaction: bool = False) -> None:
        """Commits in any case: there are no transactions."""
        if self._opened is not None:
            self.commit()
            self._finalizer.detach()
            self._opened = None

    def commit(self) -> None:
        self._pending.commit()

    @property
    def _pending(self) -> _Pending:
        if self._opened is None:
            raise UsageError("no store is open; call open(path), or open(path, create=True) for a new one")
        return self._opened

    # ---- Terms and contexts ----

    def _pattern(self, triple: Iterable[Any]) -> Pattern | None:
        """None if it has a term that no store can hold."""
        graph = self._pending.graph
        try:
            return tuple(None if node is None else graph.term(_label(node)) for node in triple)
        except InputError:
            return None

    def _graph_of(self, context: Any) -> str | None:
        """None stands for all graphs. In a store that no Graph opened, so does the first new blank node."""
        if context is None or isinstance(context, rdflib.ConjunctiveGraph):
            return None
        name = getattr(context, "identifier", context)
        if name == DATASET_DEFAULT_GRAPH_ID:
            return UNNAMED_GRAPH
        label = self._pending.graph.term(_label(name)).label
        if not isinstance(name, rdflib.BNode) or self._pending.view(label):
            return label
        if not self._stand_ins:
            self._stand_ins[name] = None
        return self._stand_ins.get(name, label)

    def _context(self, label: str) -> Any:
        name = DATASET_DEFAULT_GRAPH_ID if label == UNNAMED_GRAPH else _node(self._pending.graph.term(label))
        return rdflib.Graph(self, name)

    def _contexts_of(self, edge: Edge) -> Iterator[Any]:
        yield from map(self._context, sorted(self._pending.holders(edge)))

    # ---- Statements ----

    def add(self, triple: tuple[Any, Any, Any], context: Any, quoted: bool = False) -> None:
        if quoted:
            raise UnsupportedError("kgfs holds no quoted formulas")
        edge = tuple(self._pending.graph.term(_label(node)) for node in triple)
        if isinstance(edge[0], terms.Literal) or not isinstance(edge[1], terms.IRI):
            raise InputError(f"{' '.join(edge)} is not RDF: a source is no literal, and a relation is an IRI")
        super().add(triple, context, quoted)
        graph = self._graph_of(context) or UNNAMED_GRAPH
        self._pending.set_holders(edge, self._pending.holders(edge) | {graph})

    def remove(self, triple: tuple[Any, Any, Any], context: Any = None) -> None:
        super().remove(triple, context)
        pattern, graph = self._pattern(triple), self._graph_of(context)
        for edge in self._pending.edges(pattern, graph) if pattern else ():
            self._pending.set_holders(edge, self._pending.holders(edge) - {graph} if graph else frozenset())

    def triples(self, triple_pattern: tuple[Any, Any, Any], context: Any = None) -> Iterator[Any]:
        pattern, graph = self._pattern(triple_pattern), self._graph_of(context)
        for edge in self._pending.edges(pattern, graph) if pattern else ():
            yield tuple(map(_node, edge)), self._contexts_of(edge)

    def __len__(self, context: Any = None) -> int:
        return self._pending.count(self._graph_of(context))

    def __bool__(self) -> bool:
        return True

    def contexts(self, triple: tuple[Any, Any, Any] | None = None) -> Iterator[Any]:
        if triple is None or triple == (None, None, None):
            self.commit()
            labels = {name.label for name in self._pending.graph.graphs().column("graph")} | self._empty_graphs
        else:
            pattern = self._pattern(triple)
            labels = {label for edge in (self._pending.edges(pattern, None) if pattern else ())
                      for label in self._pending.holders(edge)}
        return map(self._context, sorted(labels))

    def add_graph(self, graph: Any) -> None:
        self._empty_graphs.add(self._graph_of(graph) or UNNAMED_GRAPH)

    def remove_graph(self, graph: Any) -> None:
        """Leaves the default graph alone: some parsers of rdflib 7 remove it before they read."""
        label = self._graph_of(graph)
        if label not in (None, UNNAMED_GRAPH):
            self.remove((None, None, None), graph)
            self._empty_graphs.discard(str(label))

    # ---- Prefixes: the store's, and for as long as this object lives, those that are bound ----

    def bind(self, prefix: str, namespace: Any, *others: Any, **keywords: Any) -> None:
        self._namespaces.bind(prefix, namespace, *others, **keywords)

    def prefix(self, namespace: Any) -> Any:
        return self._namespaces.prefix(namespace)

    def namespace(self, prefix: str) -> Any:
        return self._namespaces.namespace(prefix)

    def namespaces(self) -> Any:
        return self._namespaces.namespaces()

    # ---- SPARQL ----

    def _text_of(self, request: Any, namespaces: Mapping[str, Any], base: str | None) -> str:
        """The request, after the declarations that it lacks; on its first line, so lines keep their numbers."""
        if not isinstance(request, str):
            if not hasattr(request, "_original_args"):
                raise NotImplementedError
            request, own, base = request._original_args
            namespaces = {**namespaces, **own}
        known = self._pending.graph.prefixes
        declarations = [f"PREFIX {prefix}: {_label(rdflib.URIRef(iri))} " for prefix, iri in namespaces.items()
                        if f"{prefix}:" in request and known.get(prefix) != str(iri)]
        return "".join([f"BASE {_label(rdflib.URIRef(base))} " if base else "", *declarations, request])

    def query(self, query: Any, initNs: Mapping[str, Any], initBindings: Mapping[str, Any],
              queryGraph: Any, **keywords: Any) -> Any:
        text = self._text_of(query, initNs, keywords.get("base"))
        graph = None if queryGraph == "__UNION__" else self._graph_of(queryGraph)
        self.commit()
        if self._pending.view(graph) is self._pending.graph or "FROM" in _keywords(text):
            graph = None
        if graph and graph.startswith("_:"):
            _leave_to_rdflib(text, "a blank node cannot name the default graph")
        try:
            found = answer(self._pending.graph._snapshot, text,
                           {str(name).lstrip("?"): _label(node) for name, node in initBindings.items()},
                           graph or "", lenient=True)
        except UnsupportedError as error:
            _leave_to_rdflib(text, error)
        result = Result(found.kind)
        if found.kind == "ASK":
            result.askAnswer = bool(found)
        elif found.kind == "SELECT":
            result.vars = [rdflib.Variable(name) for name in found.columns]
            result.bindings = ({name: _node(term) for name, term in zip(result.vars, row) if term is not None}
                               for row in found)
        else:
            result.graph = rdflib.Graph()
            for edge in found:
                result.graph.add(tuple(map(_node, edge)))
        return result

    def update(self, update: Any, initNs: Mapping[str, Any], initBindings: Mapping[str, Any],
               queryGraph: Any, **keywords: Any) -> None:
        graph = None if queryGraph == "__UNION__" else self._graph_of(queryGraph)
        text = self._text_of(update, initNs, keywords.get("base"))
        self.commit()
        if initBindings or self._pending.view(graph) is not self._pending.graph:
            _leave_to_rdflib(text, "kgfs runs an update without bindings, and on the whole store")
        try:
            self._pending.update(text)
        except UnsupportedError as error:
            _leave_to_rdflib(text, error)
