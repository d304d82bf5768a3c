"""A node with its edges."""

from . import _native, display
from .edges import Edges
from .snapshot import Snapshot
from .terms import Literal, Term


class Node:
    """What nodes/N/ holds. It shows as its name, its description and its first edges each way."""

    def __init__(self, snapshot: Snapshot, term: Term):
        self.term = term
        self.name = _native.name(snapshot.handle, term.label, False)
        self.description = _native.description(snapshot.handle, term)
        self.outgoing = Edges(snapshot, (term, None, None), "srd")
        self.incoming = Edges(snapshot, (None, None, term), "drs")

    @property
    def degree(self) -> int:
        return len(self.outgoing) + len(self.incoming)

    def _parts(self) -> list[tuple[str, tuple[str, ...], list[list[object]], int]]:
        """For each direction that has edges: a title, columns, the first rows and their total."""
        parts = []
        for title, edges, end in (("Out", self.outgoing, "destination"), ("In", self.incoming, "source")):
            rows: list[list[object]] = [
                [row.relation, row[end].text, None] if isinstance(row[end], Literal)
                else [row.relation, row[end], row[f"{end}_name"]]
                for row in edges[:display.SHOWN_ROWS].with_names(end)]
            parts.append((title, ("relation", end, "name"), rows, len(edges)))
        return [part for part in parts if part[3]]

    def __repr__(self) -> str:
        head = [display.plain_text(f"{self.name} ({self.term})"), display.plain_text(self.description or "")]
        return "\n\n".join(filter(None, head + [display.as_text(*part[1:]) for part in self._parts()]))

    def _repr_html_(self) -> str:
        return (f"<h4>{display.html_text(self.name)} <small>{display.html_text(self.term)}</small></h4>"
                f"<p>{display.html_text(self.description or '')}</p>"
                + "".join(f"<h5>{title}</h5>{display.as_html(columns, rows, total)}"
                          for title, columns, rows, total in self._parts()))
