"""Comparing the answers of different engines, each given as CSV without a header."""

import csv
import io
import math
import re
from typing import Optional, Union

Cell = Union[float, str]
Row = list[Cell]

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
TIMESTAMP = re.compile(r"(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)Z?")


def cell(text: str) -> Cell:
    if NUMBER.fullmatch(text):
        return float(text)
    stamp = TIMESTAMP.fullmatch(text)
    return f"{stamp[1]}T{stamp[2]}" if stamp else text


def read(text: str, ordered: bool) -> list[Row]:
    rows = [[cell(each) for each in row or [""]] for row in csv.reader(io.StringIO(text, newline=""))]
    return rows if ordered else sorted(rows, key=lambda row: (
        [each for each in row if isinstance(each, str)], [each for each in row if isinstance(each, float)]))


def same_cell(ours: Cell, theirs: Cell) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float):
        return math.isclose(ours, theirs, rel_tol=1e-9)
    return ours == theirs


def difference(ours: str, theirs: str, ordered: bool) -> Optional[str]:
    """The first way in which two answers differ, if they do. Numbers need agree to nine digits."""
    our_rows, their_rows = read(ours, ordered), read(theirs, ordered)
    if len(our_rows) != len(their_rows):
        return f"{len(our_rows):,} rows against {len(their_rows):,}"
    for our_row, their_row in zip(our_rows, their_rows):
        if len(our_row) != len(their_row) or not all(map(same_cell, our_row, their_row)):
            return f"{our_row} against {their_row}"
    return None
