"""kgfs: a knowledge graph in a folder.

>>> graph = kgfs.load("rivers.kgfs", "rivers.ttl")      # later: kgfs.open("rivers.kgfs")
>>> graph.query("SELECT ?city { ?city ex:on ?river }", river="ex:Rhine").to_pandas()
"""

from . import _native
from .analytics import Analytics
from .change import Change, Outcome
from .edges import Edges
from .errors import (BusyError, CancelledError, CorruptError, Error, ExistsError, InputError, LimitError,
                     NotFoundError, OutOfMemoryError, StorageError, UnsupportedError, UsageError, VersionError)
from .graph import Graph, load, open
from .model import Model, Quality
from .node import Node
from .progress import set_progress
from .sources import Input
from .table import Answer, Row, Table
from .terms import IRI, Blank, Literal, Plain, Term

__version__: str = _native.VERSION
UNNAMED_GRAPH: str = _native.UNNAMED_GRAPH

__all__ = [
    "load", "open", "set_progress", "Input", "UNNAMED_GRAPH",
    "Graph", "Table", "Row", "Answer", "Edges", "Node", "Change", "Outcome", "Analytics", "Model", "Quality",
    "Term", "IRI", "Blank", "Literal", "Plain",
    "Error", "BusyError", "CancelledError", "CorruptError", "ExistsError", "InputError", "LimitError",
    "NotFoundError", "OutOfMemoryError", "StorageError", "UnsupportedError", "UsageError", "VersionError",
]
