"""What the columns of a frame hold, as far as that must be known before the library reads it."""

import re
from collections.abc import Mapping, Sequence

from .edges import COLUMNS
from .options import as_options

_TERM_TITLES = (COLUMNS, ("subject", "predicate", "object"), ("s", "p", "o"), ("s", "r", "d"))
_TABLE_OPTIONS = ("base", "relative_iris", "relation", "columns", "key", "links", "edge_properties")

# These follow "Headers" and "Conventions" in docs/tables.md.
_END = re.compile("(subj(ect)?|head|source|from|src|origin|start|obj(ect)?|tail|target|to|dst|dest(ination)?|tgt|end"
                  "|(node|entity)[12]|[sodht])(node)?(id)?")
_CONVENTIONAL_NODE = re.compile(r".*:(START_|END_)?ID(\(.*\))?|~(id|from|to)|_(id|start|end)", re.IGNORECASE)


def has_table_options(options: Mapping[str, object]) -> bool:
    return any(options.get(name) for name in _TABLE_OPTIONS)


def are_of_terms(titles: Sequence[object]) -> bool:
    """Whether they are a source, a relation and a destination in that order, and perhaps a graph."""
    return tuple(titles[:3]) in _TERM_TITLES and tuple(titles[3:]) in ((), ("graph",))


def graph_column(titles: Sequence[object], options: Mapping[str, object]) -> int | None:
    settled = len(titles) < 4 or options.get("key") or options.get("columns")
    return None if settled or "graph" not in titles else titles.index("graph")


def _named(titles: Sequence[str], options: Mapping[str, object]) -> set[int]:
    """The columns that the options key, links and columns give to nodes."""
    found, names = set(), set()
    for option, value in as_options({name: options.get(name) for name in ("key", "links", "columns")}):
        for index, item in enumerate((value or b"").decode().split(",")):
            if option != "columns" or "=" in item:
                names.add((item.partition("=")[2] if option == "columns" else item).strip().lower())
            elif item.strip() != "-":
                found.add(index)
    return found | {index for index, title in enumerate(titles) if {title.lower(), str(index + 1)} & names}


def node_columns(titles: Sequence[object], options: Mapping[str, object]) -> bytes:
    """For each column, whether its cells are labels and not values."""
    texts = [str(title) for title in titles]
    words = [re.sub("[^a-z0-9]", "", text.lower()) for text in texts]
    conventional = {index for index, text in enumerate(texts) if _CONVENTIONAL_NODE.fullmatch(text)}
    nodes = conventional | _named(texts, options)
    if {"node1", "label", "node2"} <= set(texts):  # KGTK, where node2 has values too
        nodes.add(texts.index("node1"))
    elif {"id", "category"} <= set(texts) and not nodes:  # KGX
        nodes.add(texts.index("id"))
    elif not conventional and not options.get("key"):
        if not options.get("edge_properties"):
            return b"\1" * len(texts)
        if not options.get("columns"):
            ends = {index for index, word in enumerate(words) if _END.fullmatch(word)}
            nodes |= (ends if len(ends) > 1 else {0, 1}) | {index for index, word in enumerate(words) if word == "id"}
    return bytes(index in nodes for index in range(len(texts)))
