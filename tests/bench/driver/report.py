"""The figures, as Markdown on standard output."""

import math
import sys
from typing import Optional, TypeVar

MIB = 1 << 20
Self = TypeVar("Self", bound="Table")


def progress(text: str) -> None:
    print(f"bench: {text}", file=sys.stderr, flush=True)


def heading(text: str) -> None:
    print(f"## {text}\n", flush=True)


def paragraph(text: str) -> None:
    print(f"{text}\n", flush=True)


def figure(value: float, unit: str = "") -> str:
    """Three significant digits, or all those before the point."""
    decimals = max(0, 2 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{decimals}f} {unit}".rstrip()


class Table:
    """Prints each row as it comes, so that a failure loses none."""

    def __init__(self, *columns: str):
        self.columns = columns

    def __enter__(self: Self) -> Self:
        self.row(*self.columns)
        print("|---" * len(self.columns) + "|")
        return self

    def __exit__(self, *failure: object) -> None:
        print(flush=True)

    def row(self, *cells: str) -> None:
        print("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |", flush=True)


def against(measured: float, target: Optional[float], unit: str, rate: bool = False) -> list[str]:
    """The cells for a figure, its target and their ratio, which is above 1 for a miss."""
    if target is None:
        return [figure(measured, unit), "", ""]
    ratio = target / measured if rate else measured / target
    return [figure(measured, unit), f"{'≥' if rate else '≤'} {figure(target, unit)}",
            f"{ratio:.2f}" if ratio <= 1 else f"**{ratio:.2f}**"]


class Targets(Table):
    def __init__(self) -> None:
        super().__init__("", "Measured", "Target", "Ratio", "")

    def at_most(self, name: str, measured: float, target: Optional[float], unit: str,
                note: str = "") -> None:
        self.row(name, *against(measured, target, unit), note)

    def at_least(self, name: str, measured: float, target: Optional[float], unit: str,
                 note: str = "") -> None:
        self.row(name, *against(measured, target, unit, rate=True), note)
