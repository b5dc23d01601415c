"""What an audit finds."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from fmsref.arithmetic.decimals import decimal_text
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.records import Record
from fmsref.formats.table import csv_text, markdown_text

Verdict: TypeAlias = Literal["correct", "truncated", "input-rounding", "last-digit", "wrong"]


@dataclass(frozen=True)
class Cell(Record):
    """One printed number and its verdict."""

    row: int
    """Counting data rows from 1."""
    column: str
    printed: str
    value: Value
    """The true value. A percentage is given as a fraction of 1."""
    verdict: Verdict
    distance: str | None
    """How far off a cell is that is not correct, in words."""
    station: str | None = None
    digits: int = field(default=15, repr=False)
    """Enough digits of `value` to compare with the printed ones."""


@dataclass(frozen=True)
class Audit(Record):
    """The verdicts on one table or JMVA file."""

    cells: tuple[Cell, ...]
    columns: dict[str, str]
    """What each column was read as."""
    ignored: tuple[str, ...]
    notes: tuple[str, ...]
    """What the reader had to assume."""
    table: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    """The header and the rows as they were read."""

    @property
    def passed(self) -> bool:
        """Whether no cell is wrong."""
        return all(cell.verdict != "wrong" for cell in self.cells)

    @property
    def counts(self) -> dict[str, int]:
        """The number of cells with each verdict."""
        found = Counter(cell.verdict for cell in self.cells)
        return {verdict: found[verdict] for verdict in get_args(Verdict)}

    def to_csv(self) -> str:
        """The table with each result's true value and verdict beside it. No cell can run as a formula."""
        return csv_text(self._annotated())

    def to_markdown(self) -> str:
        """The same as `to_csv`, with all markup in the cells escaped."""
        return markdown_text(self._annotated())

    def _annotated(self) -> list[list[str]]:
        if not self.table:
            rows = [
                [str(c.row), c.station or "", c.column, c.printed, decimal_text(c.value, c.digits), c.verdict]
                for c in self.cells
            ]
            return [["solution", "station", "measure", "stored", "true value", "verdict"], *rows]
        found: dict[tuple[int, str], list[Cell]] = {}
        for cell in self.cells:
            found.setdefault((cell.row, cell.column), []).append(cell)
        header, judged = self.table[0], {cell.column for cell in self.cells}
        annotated: list[list[str]] = [[] for _ in self.table]
        for number, (row, output) in enumerate(zip(self.table, annotated, strict=True)):
            for heading, text in zip(header, row, strict=True):
                output.append(text)
                if heading in judged and number == 0:
                    output += [f"true {heading}", f"verdict on {heading}"]
                elif heading in judged:
                    cells = found.get((number, heading), [])
                    output += [
                        " ".join(decimal_text(c.value, c.digits) for c in cells),
                        " ".join(c.verdict for c in cells),
                    ]
        return annotated
