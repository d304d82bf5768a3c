"""What loads and updates read. Data frames, rows and networkx graphs are written to temporary files,
so that the library reads them by the rules and options that it has for tables."""

import itertools
import numbers
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from . import _native, roles
from .edges import COLUMNS
from .errors import Error, InputError, UsageError
from .options import Path, as_options, need
from .progress import hidden_folder
from .snapshot import Snapshot
from .streams import Stream
from .table import Table
from .terms import Plain, Term, is_missing, label_of_text, label_of_value, lexical_form, node_text

if TYPE_CHECKING:
    from ._native import Files, Options


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class Input:
    """A source with options of its own, as after --for: `Input(airports, key="code")`."""

    def __init__(self, source: "Source", /, **options: object):
        self.source = source
        self.options = options


Source: TypeAlias = Path | Input | ArrowStream | Iterable[Any]

_AS_TABLE: Mapping[str, object] = {
    "format": "csv", "separator": ",", "header": True, "quoted_text": True, "encoding": "utf-8"}
_AS_LINES: Mapping[str, object] = {"format": "edges", "encoding": "utf-8"}


class _Rows(NamedTuple):
    """A table with these titles; or without, edges whose cells are terms, perhaps with a graph."""

    titles: Sequence[object] | None
    rows: Iterable[Sequence[Any]]
    options: Mapping[str, object] = {}


def _is_a(source: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def _is_rdf(cell: object) -> bool:
    return isinstance(cell, Term) and not isinstance(cell, Plain)


# ---- Writing ----

def _table_cell(cell: object, is_node: int) -> str:
    if isinstance(cell, str):
        return '"' + cell.replace('"', '""') + '"'
    return "" if is_missing(cell) else node_text(cell) if is_node else lexical_form(cell)[0]


def _term_cell(cell: object) -> str:
    text = cell.label if isinstance(cell, Term) else cell if isinstance(cell, str) else label_of_value(cell, False)
    if re.search("[\0-\x1f]", text):
        raise InputError(f"{text!r} is no term, since it has a control character")
    return text


def _edge_line(row: Sequence[object]) -> str:
    graphs = [_native.UNNAMED_GRAPH if name == "default" else name for name in row[3:] if not is_missing(name)]
    return "\t".join("" if is_missing(cell) else _term_cell(cell) for cell in (*row[:3], *graphs))


def _write_header(file: IO[bytes], titles: Iterable[object]) -> None:
    """The reader passes over rows that repeat the header. With its empty last cell, none does."""
    file.write("".join(_table_cell(str(title), False) + "," for title in titles).encode() + b"\n")


def _checked(rows: _Rows) -> Iterator[Sequence[Any]]:
    widths = (3, 4) if rows.titles is None else (len(rows.titles),)
    for number, row in enumerate(rows.rows):
        if isinstance(row, (str, bytes, Mapping)) or len(row) not in widths:
            raise InputError(f"row {number} is not a sequence of {widths[0]} cells: {row!r:.200}")
        yield row


def _write(content: Stream | _Rows, file: IO[bytes], options: Mapping[str, object]) -> Mapping[str, object]:
    """Gives the options that read the file."""
    titles = content.titles
    if isinstance(content, Stream):
        nodes = roles.node_columns(content.titles, options)
        if not content.as_lines:
            _write_header(file, content.titles)
        elif len(nodes) not in (3, 4):
            raise UsageError(f'format="edges" takes three columns, and a fourth for graphs, not {len(nodes)}')
        _native.from_stream(content.capsule, file.write, content.as_lines, nodes)
        return _AS_LINES if content.as_lines else _AS_TABLE
    if titles is None:
        file.writelines(_edge_line(row).encode() + b"\n" for row in _checked(content))
        return _AS_LINES
    nodes = roles.node_columns(titles, {**options, **content.options})
    _write_header(file, titles)
    file.writelines(",".join(map(_table_cell, row, nodes)).encode() + b"\n" for row in _checked(content))
    return {**_AS_TABLE, **content.options}


# ---- Python's objects as rows or streams ----

def _rows_of_iterable(source: Iterable[Any], as_lines: bool) -> _Rows:
    rows = iter(source)
    first = next(rows, None)
    if first is None:
        return _Rows(None, ())
    if isinstance(first, (str, bytes, os.PathLike, Mapping)) or len(first) not in (2, 3, 4):
        raise InputError(f"an edge is a sequence of two or three cells, or four with its graph, not {first!r:.200}; "
                         "give several files as separate arguments")
    names = COLUMNS[::2] if len(first) == 2 else (*COLUMNS, "graph")[:len(first)]
    titles = None if as_lines or _is_rdf(first[0]) else names
    return _Rows(titles, itertools.chain([first], rows))


def _values(attribute: object) -> list[object]:
    return list(attribute) if isinstance(attribute, (list, set)) else [attribute]


def _rows_of_networkx(graph: Any, options: Mapping[str, object]) -> list[_Rows]:
    def name(node: object) -> str:
        if is_missing(node):
            raise InputError(f"{node!r} marks a missing value, and names no node or relation; leave it out")
        return node if isinstance(node, str) else node_text(node) if isinstance(node, numbers.Real) else str(node)

    def edges() -> Iterator[tuple[str, str, str, Mapping[object, object]]]:
        with_keys = {"keys": True} if graph.is_multigraph() else {}
        for source, destination, *key, data in graph.edges(data=True, **with_keys):
            relation = name(data.get("relation", key[0] if key and isinstance(key[0], str)
                                     else options.get("relation", "edge")))
            yield name(source), relation, name(destination), data
            if not graph.is_directed() and source != destination:
                yield name(destination), relation, name(source), data

    if _is_rdf(next(iter(graph), None)):
        literals = ((node, relation, label_of_text(value) if type(value) is str else value)
                    for node, data in graph.nodes(data=True)
                    for relation in data for value in _values(data[relation]) if not is_missing(value))
        return [_Rows(None, itertools.chain((edge[:3] for edge in edges()), literals))]

    titles = list({title: None for *_, data in graph.edges(data=True) for title in data
                   if title != "relation"}) if options.get("edge_properties") else []
    tables = [_Rows((*COLUMNS, *titles), ((*edge[:3], *map(edge[3].get, titles)) for edge in edges()),
                    {"columns": "s=1,r=2,d=3"})]
    attributes = list({title: None for _, data in graph.nodes(data=True) for title in data})
    if attributes:
        rows = ((name(node), *cells) for node, data in graph.nodes(data=True)
                for cells in itertools.zip_longest(*(_values(data.get(title)) for title in attributes)))
        tables.append(_Rows(("node", *attributes), rows, {"key": 1}))
    return tables


def _of_pandas(frame: Any, as_lines: bool) -> Stream | _Rows:
    frame = frame.reset_index(drop=all(name is None or name in frame.columns for name in frame.index.names))
    try:
        return Stream(frame.__arrow_c_stream__(), as_lines)
    except (AttributeError, ImportError, OverflowError, TypeError, ValueError):
        # There is no pyarrow, or a column has mixed types or integers of over 64 bits.
        cells = frame.astype(object).where(frame.notna(), None)
        return _Rows(None if as_lines else list(frame.columns), cells.itertuples(index=False, name=None))


def _contents_of(source: Any, options: Mapping[str, object]) -> Sequence[Stream | _Rows]:
    as_lines = options.get("format") == "edges"
    if isinstance(source, (Stream, _Rows)):
        return [source]
    if isinstance(source, Table) and roles.are_of_terms(source.columns):
        return [Stream(source.with_form("labels").__arrow_c_stream__(), not source._snapshot.info.is_plain)]
    if _is_a(source, "networkx", "Graph"):
        return _rows_of_networkx(source, options)
    if _is_a(source, "pandas", "DataFrame"):
        return [_of_pandas(source, as_lines)]
    if hasattr(source, "__arrow_c_stream__"):
        return [Stream(source.__arrow_c_stream__(), as_lines)]
    if not isinstance(source, Iterable):
        raise TypeError("a source is a path, a data frame, an Arrow stream, a networkx graph or rows, "
                        f"not {type(source).__name__}")
    return [_rows_of_iterable(source, as_lines)]


def _as_rows(content: Stream | _Rows) -> _Rows:
    return content if isinstance(content, _Rows) else _Rows(content.titles, content.rows())


def _by_graph(content: Stream | _Rows, options: Mapping[str, object]) -> Sequence[Stream | _Rows]:
    """The reader of tables knows no column of graphs, so each graph becomes a table of its own."""
    if isinstance(content, Stream) and content.as_lines:
        return [content]
    titles = content.titles
    at = None if titles is None else roles.graph_column(titles, options)
    if titles is None or at is None:
        return [content]
    ignored = any(options.get(name) for name in ("graph", "graph_per_file", "drop_graphs"))
    graphs: dict[str | None, list[Sequence[object]]] = {}
    for row in _checked(_as_rows(content)):
        name = None if ignored or is_missing(row[at]) else row[at] if isinstance(row[at], str) else node_text(row[at])
        graphs.setdefault(name or None, []).append((*row[:at], *row[at + 1:]))
    return [_Rows((*titles[:at], *titles[at + 1:]), rows, {"graph": name} if name else {})
            for name, rows in (graphs or {None: []}).items()]


# ---- Rows that update a store ----

def _resolved(rows: _Rows, snapshot: Snapshot, advice: str) -> Iterator[Sequence[object]]:
    """Each cell as the term that it is to Change, and each graph as its label."""
    for number, row in enumerate(_checked(rows)):
        try:
            if any(cell is None for cell in row[:3]):
                raise InputError("a cell is empty; leave the row out")
            yield (*(_native.term(snapshot.handle, cell) for cell in row[:3]),
                   *(None if is_missing(name) or name == "" else
                     snapshot.graph_label(name if isinstance(name, str) else node_text(name)) for name in row[3:]))
        except InputError as error:
            raise InputError(f"row {number}: {error}{advice if 'is no term, or' in str(error) else ''}") from None


def for_update(source: Any, snapshot: Snapshot, options: Mapping[str, object]) -> tuple[Any, bool]:
    """The source with its cells as the store's terms, unless it is a file or is to be read as a table;
    and whether it then is rows of quads."""
    if (isinstance(source, (str, bytes, os.PathLike, Input)) or _is_a(source, "networkx", "Graph")
            or roles.has_table_options(options) or (isinstance(source, Table) and source.columns == COLUMNS)):
        return source, False
    is_frame = not isinstance(source, Table) and (
        _is_a(source, "pandas", "DataFrame") or hasattr(source, "__arrow_c_stream__"))
    if isinstance(source, Table) and roles.are_of_terms(source.columns):
        source = _Rows(source.columns, source)
    content, = _contents_of(source, options)
    if content.titles is not None and not roles.are_of_terms(content.titles):
        return content, False
    rows = _as_rows(content)
    cells = iter(_checked(rows))
    first = next(cells, None)
    if first is None:
        return (), False
    rows = rows._replace(rows=itertools.chain([first], cells))
    if snapshot.info.node_limit == 0 and not re.match("<.*>$|_:", str(first[0])) and not _is_rdf(first[0]):
        return rows, False  # an empty store takes labels of either kind
    titles = (*COLUMNS, "graph")[:len(first)] if snapshot.info.is_plain else None
    if options.get("prefix") or options.get("skip_bad"):  # which are the reader's to apply
        return _Rows(titles, rows.rows), False
    advice = '; a frame from a table keeps its terms with table.with_form("terms")' if is_frame else ""
    return _Rows(titles, _resolved(rows, snapshot, advice)), len(first) == 4


def _parquet_batches(path: bytes, stack: ExitStack) -> object:
    file = need("pyarrow.parquet").ParquetFile(stack.enter_context(open(path, "rb")))
    names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
    schema = need("pyarrow").schema([file.schema_arrow.field(name) for name in names])
    return need("pyarrow").RecordBatchReader.from_batches(schema, file.iter_batches(columns=names))


class Gathered(NamedTuple):
    files: "Files"
    options: "Options"


@contextmanager
def as_files(sources: Iterable[Source], keywords: Mapping[str, object]) -> Iterator[Gathered]:
    """The files that stand for `sources` meanwhile, and the options with which to read them."""
    files: list[bytes] = []
    options = as_options(keywords)
    folder = ""
    with ExitStack() as stack:
        for given in sources:
            source: object = given.source if isinstance(given, Input) else given
            own = given.options if isinstance(given, Input) else {}
            if isinstance(source, (str, bytes, os.PathLike)):
                path = os.fsencode(source)
                if not path.lower().endswith(b".parquet"):
                    files.append(path)
                    options += as_options({"for": path, **own}) if own else []
                    continue
                source = _parquet_batches(path, stack)
            parent: Any = keywords.get("tmp")
            folder = folder or stack.enter_context(
                tempfile.TemporaryDirectory(prefix="kgfs-", dir=parent and os.fsdecode(parent)))
            settings = {**keywords, **own}
            for content in [part for whole in _contents_of(source, settings) for part in _by_graph(whole, settings)]:
                name = f"frame-{len(files) + 1}"
                files.append(os.fsencode(os.path.join(folder, name)))
                with open(files[-1], "wb") as file:
                    options += as_options({"for": files[-1], **own, **_write(content, file, settings)})
        stack.callback(hidden_folder.reset, hidden_folder.set(folder and folder + os.sep))
        try:
            yield Gathered(tuple(files), options)
        except Error as error:
            message = str(error).replace(hidden_folder.get(), "")
            advice = "--base turns labels into IRIs"
            error.args = (message.replace(advice, f"{advice}, also numbers and text; to keep those, name the columns "
                                          "source, relation and destination") if folder else message,)
            raise
