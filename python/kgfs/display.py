"""Rows as text and as HTML. Whatever comes from a graph is escaped."""

from collections.abc import Sequence
from html import escape

SHOWN_ROWS = 20
_WIDEST = 80


def plain_text(text: str) -> str:
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)


def _cell(value: object) -> str:
    text = "" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
    return plain_text(text if len(text) <= _WIDEST else text[:_WIDEST - 1] + "…")


def _count(shown: int, total: int) -> str:
    return f"{total:,} row{'s' * (total != 1)}" + (f", of which the first {shown}" if shown < total else "")


def as_text(columns: Sequence[str], rows: Sequence[Sequence[object]], total: int) -> str:
    lines = [[_cell(value) for value in row] for row in (columns, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    return "\n".join([*("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines),
                      f"({_count(len(rows), total)})"])


def html_text(text: str) -> str:
    """A notebook would read text between dollar signs as a formula, unless they are set apart."""
    return escape(plain_text(text)).replace("$", "<span>$</span>")


def as_html(columns: Sequence[str], rows: Sequence[Sequence[object]], total: int) -> str:
    def line(tag: str, values: Sequence[object]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{html_text(_cell(value))}</{tag}>'
                                for value in values) + "</tr>"

    return (f"<table><thead>{line('th', columns)}</thead><tbody>"
            f"{''.join(line('td', row) for row in rows)}</tbody></table><p>{_count(len(rows), total)}</p>")
