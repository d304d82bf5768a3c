"""Rows with named columns: answers, scans and the results of algorithms."""

import copy
import functools
import itertools
import operator
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, overload

from . import _native, display, terms
from .errors import UsageError
from .options import need
from .snapshot import Snapshot

if TYPE_CHECKING:
    import pandas
    import pyarrow

Form = Literal["values", "terms", "labels", "ids"]

_TYPE_OF_FORM = {"terms": "term", "labels": "label", "ids": "id"}
_BATCH_ROWS = 1024
_ARROW_ROWS = 65536


class Row(tuple[Any, ...]):
    """A tuple whose cells also go by their columns' names, as `row.city` or `row["city"]`."""

    __slots__ = ()
    _fields: ClassVar[tuple[str, ...]] = ()

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str) and key not in self._fields:
            raise KeyError(key)
        return super().__getitem__(self._fields.index(key) if isinstance(key, str) else key)

    if TYPE_CHECKING:
        def __getattr__(self, name: str) -> Any: ...

    def __reduce__(self) -> tuple[Any, ...]:
        return _new_row, (self._fields, tuple(self))


@functools.lru_cache(maxsize=256)
def _row_class(columns: tuple[str, ...]) -> type[Row]:
    cells: dict[str, object] = {
        name: property(operator.itemgetter(index)) for index, name in enumerate(columns) if not name.startswith("_")}
    return type("Row", (Row,), cells | {"__slots__": (), "_fields": columns})


def _new_row(columns: tuple[str, ...], cells: tuple[Any, ...]) -> Row:
    return _row_class(columns)(cells)


class Table:
    """Rows that can be counted, indexed, sliced and read any number of times, by any threads.

    A table keeps the version of the graph that it came from, also after that graph is closed.
    """

    _form: Form = "values"
    _types: tuple[str, ...] | None = None  # of the form "values", once they are known

    def __init__(self, snapshot: Snapshot, rows: "_native.Sized", columns: tuple[str, ...]):
        self._snapshot = snapshot
        self._handle, self._stop = rows
        self._start = 0
        self.columns = columns

    def __len__(self) -> int:
        return self._stop - self._start

    def _rows(self, start: int, stop: int) -> list[tuple[Any, ...]]:
        return _native.rows(self._snapshot.handle, self._handle, start, stop)

    def _tuples(self) -> Iterator[tuple[Any, ...]]:
        for start in range(self._start, self._stop, _BATCH_ROWS):
            yield from self._rows(start, min(start + _BATCH_ROWS, self._stop))

    def __iter__(self) -> Iterator[Row]:
        few = self._stop - self._start <= _BATCH_ROWS
        return map(_row_class(self.columns), self._rows(self._start, self._stop) if few else self._tuples())

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> Self: ...

    def __getitem__(self, index: int | slice) -> Row | Self:
        if isinstance(index, str):
            raise TypeError(f"a table is indexed by rows; for a column, use .column({index!r})")
        if not isinstance(index, slice):
            if not -len(self) <= index < len(self):
                raise IndexError(f"there is no row {index} among {len(self)}")
            position = range(self._start, self._stop)[index]
            return _new_row(self.columns, self._rows(position, position + 1)[0])
        positions = range(self._start, self._stop)[index]
        if positions.step != 1:
            raise UsageError("a slice of a table takes no step")
        part = copy.copy(self)
        part._start, part._stop = positions.start, positions.start + len(positions)
        return part

    def column(self, name: str) -> list[Any]:
        """The cells of one column, as iteration gives them."""
        index = self._index(name)
        return [row[index] for row in self._tuples()]

    def _index(self, name: str) -> int:
        if name not in self.columns:
            raise UsageError(f"there is no column {name!r}, only {', '.join(self.columns)}")
        return self.columns.index(name)

    def with_names(self, *columns: str) -> "Table":
        """The rows with a column X_name after each X of `columns`, or else after each that has nodes."""
        chosen = {self._index(name) for name in columns} or {
            index for index, kind in enumerate(self._value_types()) if kind == "term"}
        names: list[str] = []
        for index, name in enumerate(self.columns):
            if index in chosen and not _native.has_terms(self._handle, index):
                raise UsageError(f"the column {name!r} holds no terms")
            if index in chosen and f"{name}_name" in self.columns:
                raise UsageError(f"there is a column {name}_name already; say which columns to name")
            names += [name, f"{name}_name"] if index in chosen else [name]
        marks = bytes(index in chosen for index in range(len(self.columns)))
        rows = _native.with_names(self._snapshot.handle, self._handle, self._start, self._stop, marks)
        return Table(self._snapshot, rows, tuple(names)).with_form(self._form)

    # ---- Data frames ----

    def with_form(self, form: Form) -> Self:
        """The same rows, whose terms reach data frames in another form.

        "values" gives typed columns, "terms" what the tree prints, "labels" terms in full, and
        "ids" their IDs.
        """
        if form != "values" and form not in _TYPE_OF_FORM:
            raise UsageError(f"a form is values, terms, labels or ids, not {form!r}")
        other = copy.copy(self)
        other._form = form
        return other

    def _value_types(self) -> tuple[str, ...]:
        """They depend on the whole table, so all its slices have the same."""
        if self._types is None:
            self._types = tuple(_native.column_type(self._handle, i) for i in range(len(self.columns)))
        return self._types

    def _column_types(self) -> tuple[str, ...]:
        if self._form == "values":
            return self._value_types()
        return tuple(_TYPE_OF_FORM[self._form] if _native.has_terms(self._handle, index)
                     else _native.column_type(self._handle, index) for index in range(len(self.columns)))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        fields = tuple(zip(self.columns, self._column_types()))
        return _native.to_stream(self._handle, fields, self._start, self._stop)

    def to_arrow(self) -> "pyarrow.Table":
        """Converts a long table on all cores."""
        arrow = need("pyarrow")
        self._column_types()  # once, for all its slices
        parts = [self[start:start + _ARROW_ROWS] for start in range(0, len(self) or 1, _ARROW_ROWS)]

        def convert(part: Table) -> Any:
            return arrow.RecordBatchReader.from_stream(part).read_all()
        if len(parts) == 1:
            return convert(self)
        with ThreadPoolExecutor(self._snapshot.settings.threads or len(os.sched_getaffinity(0))) as pool:
            return arrow.concat_tables(pool.map(convert, parts))  # Ctrl-C cancels the parts that wait

    def to_pandas(self) -> "pandas.DataFrame":
        """Needs no pyarrow."""
        library = need("pandas")
        strings = library.Series([""]).dtype
        arrow = self.to_arrow() if getattr(strings, "storage", None) == "pyarrow" else None

        def series(index: int, kind: str) -> Any:
            if arrow is not None and kind in ("term", "label", "text"):  # which pandas takes as they are
                return library.Series(strings.__from_arrow__(arrow.column(index)), copy=False)
            column = _native.column(self._handle, index, kind, self._start, self._stop)
            return (library.Series(column, dtype=strings) if isinstance(column, list)
                    else _values(kind, *column, len(self)))

        return library.DataFrame(dict(zip(self.columns, itertools.starmap(series, enumerate(self._column_types())))),
                                 index=library.RangeIndex(len(self)), copy=False)

    # ---- Showing ----

    def _shown(self) -> list[Sequence[object]]:
        """Nodes as they print, and literals as their text."""
        return [[cell.text if isinstance(cell, terms.Literal) else cell for cell in row]
                for row in self[:display.SHOWN_ROWS]]

    def __repr__(self) -> str:
        return display.as_text(self.columns, self._shown(), len(self))

    def _repr_html_(self) -> str | None:
        return display.as_html(self.columns, self._shown(), len(self))

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__)
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a table cannot be pickled; pickle its rows, its data frame or its graph")


def _values(kind: str, data: bytes, validity: bytes | None, count: int) -> Any:
    """Integers and booleans with gaps get pandas's types that allow them, so none turns into a float."""
    library, numpy = need("pandas"), need("numpy")

    def bits(buffer: bytes) -> Any:
        return numpy.unpackbits(numpy.frombuffer(buffer, "u1"), count=count, bitorder="little").view(bool)

    gaps = numpy.zeros(count, bool) if validity is None else ~bits(validity)
    values = bits(data) if kind == "boolean" else numpy.frombuffer(
        data, {"real": "f8", "date": "i4"}.get(kind, "i8"))
    if kind == "real":
        return numpy.where(gaps, numpy.nan, values)
    if kind in ("id", "integer", "boolean"):
        with_gaps = library.arrays.BooleanArray if kind == "boolean" else library.arrays.IntegerArray
        return values.copy() if validity is None else with_gaps(values.copy(), gaps)
    times = values.astype("M8[D]" if kind == "date" else "M8[us]").astype("M8[us]")
    times[gaps] = numpy.datetime64("NaT", "us")
    try:
        return library.Series(times).dt.tz_localize("UTC" if kind == "instant" else None)
    except library.errors.OutOfBoundsDatetime:  # before version 2, pandas knows only 584 years
        return library.Series(list(times), dtype=object)


class Answer(Table):
    """What a query found. `kind` is SELECT, ASK, CONSTRUCT or DESCRIBE; bool() gives ASK's verdict."""

    def __init__(self, snapshot: Snapshot, rows: "_native.Sized", columns: tuple[str, ...], kind: str):
        super().__init__(snapshot, rows, columns)
        self.kind = kind

    def __repr__(self) -> str:
        return str(bool(self)) if self.kind == "ASK" else super().__repr__()

    def _repr_html_(self) -> str | None:
        return None if self.kind == "ASK" else super()._repr_html_()
