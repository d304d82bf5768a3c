"""What loads and updates read. Data frames, rows and networkx graphs are written to temporary files,
so that the library reads them by the rules and options that it has for tables."""

import itertools
import math
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from . import _native
from .edges import COLUMNS
from .errors import Error, InputError, UsageError
from .options import Path, as_options, need
from .progress import hidden_folder
from .table import Table
from .terms import Plain, Term, label_of_text, label_of_value, lexical_form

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
    """A table with these titles; or without, edges whose cells are terms."""

    titles: Sequence[object] | None
    rows: Iterable[Sequence[object]]
    options: Mapping[str, object] = {}


def _is_a(source: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], name))


def _is_rdf(cell: object) -> bool:
    return isinstance(cell, Term) and not isinstance(cell, Plain)


# ---- Writing ----

def _table_cell(cell: object) -> str:
    if isinstance(cell, str):
        return '"' + cell.replace('"', '""') + '"'
    return "" if cell is None or (isinstance(cell, float) and math.isnan(cell)) else lexical_form(cell)[0]


def _term_cell(cell: object) -> str:
    text = cell.label if isinstance(cell, Term) else cell if isinstance(cell, str) else label_of_value(cell, False)
    if re.search("[\0-\x1f]", text):
        raise InputError(f"{text!r} is no term, since it has a control character")
    return text


def _write_row(file: IO[bytes], cells: Iterable[object]) -> None:
    file.write(",".join(map(_table_cell, cells)).encode() + b"\n")


def _write_header(file: IO[bytes], titles: Iterable[object]) -> None:
    """The reader passes over rows that repeat the header. With its empty last cell, none does."""
    _write_row(file, [*map(str, titles), None])


def _write_rows(file: IO[bytes], rows: _Rows) -> None:
    if rows.titles is not None:
        _write_header(file, rows.titles)
    width = len(COLUMNS if rows.titles is None else rows.titles)
    for number, row in enumerate(rows.rows):
        if isinstance(row, (str, bytes, Mapping)) or len(row) != width:
            raise InputError(f"row {number} is not a sequence of {width} cells: {row!r:.200}")
        if rows.titles is None:
            file.write("\t".join(map(_term_cell, row)).encode() + b"\n")
        else:
            _write_row(file, row)


# ---- Python's objects as rows or streams ----

def _rows_of_iterable(source: Iterable[Any], as_lines: bool) -> _Rows:
    rows = iter(source)
    first = next(rows, None)
    if first is None:
        return _Rows(None, ())
    if isinstance(first, (str, bytes, os.PathLike, Mapping)) or len(first) not in (2, 3):
        raise InputError(f"an edge is a sequence of two or three cells, not {first!r:.200}; "
                         "give several files as separate arguments")
    titles = None if as_lines or _is_rdf(first[0]) else COLUMNS if len(first) == 3 else COLUMNS[::2]
    return _Rows(titles, itertools.chain([first], rows))


def _values(attribute: object) -> list[object]:
    return list(attribute) if isinstance(attribute, (list, set)) else [attribute]


def _rows_of_networkx(graph: Any, options: Mapping[str, object]) -> list[_Rows]:
    def name(node: object) -> str:
        return node if isinstance(node, str) else str(node)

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
                    for relation in data for value in _values(data[relation]))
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


class _Stream(NamedTuple):
    capsule: object
    as_lines: bool


def _of_pandas(frame: Any, as_lines: bool) -> _Stream | _Rows:
    frame = frame.reset_index(drop=all(name is None or name in frame.columns for name in frame.index.names))
    try:
        return _Stream(frame.__arrow_c_stream__(), as_lines)
    except (AttributeError, ImportError, TypeError, ValueError):  # no pyarrow, or a column of mixed types
        cells = frame.astype(object).where(frame.notna(), None)
        return _Rows(None if as_lines else list(frame.columns), cells.itertuples(index=False, name=None))


def _contents_of(source: Any, options: Mapping[str, object]) -> Sequence[_Stream | _Rows]:
    as_lines = options.get("format") == "edges"
    if isinstance(source, Table) and source.columns == COLUMNS:
        return [_Stream(source.with_form("labels").__arrow_c_stream__(), not source._snapshot.info.is_plain)]
    if _is_a(source, "networkx", "Graph"):
        return _rows_of_networkx(source, options)
    if _is_a(source, "pandas", "DataFrame"):
        return [_of_pandas(source, as_lines)]
    if hasattr(source, "__arrow_c_stream__"):
        return [_Stream(source.__arrow_c_stream__(), as_lines)]
    if not isinstance(source, Iterable):
        raise TypeError("a source is a path, a data frame, an Arrow stream, a networkx graph or rows, "
                        f"not {type(source).__name__}")
    return [_rows_of_iterable(source, as_lines)]


def _write(content: _Stream | _Rows, file: IO[bytes]) -> Mapping[str, object]:
    """Gives the options that read the file."""
    if isinstance(content, _Rows):
        _write_rows(file, content)
        return {**(_AS_LINES if content.titles is None else _AS_TABLE), **content.options}
    as_lines = content.as_lines

    def write_header(names: list[str]) -> None:
        if not as_lines:
            _write_header(file, names)
        elif len(names) != len(COLUMNS):
            raise UsageError(f'format="edges" takes three columns, not {len(names)}')

    _native.from_stream(content.capsule, write_header, file.write, as_lines)
    return _AS_LINES if as_lines else _AS_TABLE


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
            for content in _contents_of(source, {**keywords, **own}):
                name = f"frame-{len(files) + 1}"
                files.append(os.fsencode(os.path.join(folder, name)))
                with open(files[-1], "wb") as file:
                    options += as_options({"for": files[-1], **own, **_write(content, file)})
        stack.callback(hidden_folder.reset, hidden_folder.set(folder and folder + os.sep))
        try:
            yield Gathered(tuple(files), options)
        except Error as error:
            error.args = (str(error).replace(hidden_folder.get(), ""),)
            raise
