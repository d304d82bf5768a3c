"""Arrow streams that are to be loaded."""

import datetime
import decimal
import re
from collections.abc import Iterator
from typing import NamedTuple

from . import _native
from .terms import Lexical

_CELL = re.compile(r'(?:"((?:[^"]+|"")*+)"|([^,\n]*))[,\n]')


def _value(text: str, arrow_format: str) -> object:
    if arrow_format == "b":
        return text == "true"
    if arrow_format in ("f", "g"):
        return float(text)
    if arrow_format.startswith("d:"):
        return decimal.Decimal(text)
    if arrow_format.startswith("td"):
        return Lexical(text, "date")
    if arrow_format.startswith("ts"):
        fits_python = not re.search(r"^-|^0000|\.[0-9]{7}", text)
        return datetime.datetime.fromisoformat(text) if fits_python else Lexical(text, "dateTime")
    return int(text)


class Stream(NamedTuple):
    """It can be read once. With `as_lines`, its cells are terms."""

    capsule: object
    as_lines: bool

    @property
    def titles(self) -> list[str]:
        return [title for title, _ in _native.stream_columns(self.capsule)]

    def rows(self) -> Iterator[tuple[object, ...]]:
        """As Python's values. The stream's text is held in memory meanwhile."""
        formats = [arrow_format for _, arrow_format in _native.stream_columns(self.capsule)]
        chunks: list[bytes] = []
        _native.from_stream(self.capsule, chunks.append, False, bytes(len(formats)))
        for chunk in chunks:
            cells = _CELL.finditer(chunk.decode())
            for row in zip(*[cells] * len(formats)):
                yield tuple(cell[1].replace('""', '"') if cell[1] is not None
                            else _value(cell[2], arrow_format) if cell[2] else None
                            for cell, arrow_format in zip(row, formats))
