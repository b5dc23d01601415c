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
    """The true value, in the table's unit of time. A percentage is given as a fraction of 1."""
    verdict: Verdict
    distance: str | None
    """How far off a cell is that is not correct, in words."""
    station: str | None = None
    digits: int = field(default=15, repr=False)
    """Enough digits of `value` to compare with the printed ones."""
    shown_as: int = field(default=1, repr=False)
    place: tuple[int, int] = field(default=(0, 0), repr=False)

    @property
    def true_text(self) -> str:
        """The true value as the table would print it, with a few more digits."""
        return decimal_text(self.value * self.shown_as, self.digits) + "%" * ("%" in self.printed)


@dataclass(frozen=True)
class Unjudged(Record):
    """A cell, or a whole line, that has a number and was not judged."""

    row: int | None
    column: str | None
    printed: str
    reason: str
    where: str
    place: tuple[int, int] | None = field(default=None, repr=False)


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
    not_judged: tuple[Unjudged, ...] = ()
    """All but the columns that you said to ignore."""
    suggestions: tuple[str, ...] = ()
    """Other readings, under which what is off would be right."""
    is_settled: bool = True
    """False if some cell is right under one reading and wrong under another."""

    @property
    def passed(self) -> bool:
        """Whether no cell is wrong, or would be under a reading that is not ruled out."""
        return self.is_settled and all(cell.verdict != "wrong" for cell in self.cells)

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
        found: dict[tuple[int, int] | None, list[tuple[str, str]]] = {}
        for cell in self.cells:
            found.setdefault(cell.place, []).append((cell.true_text, cell.verdict))
        judged = {place[1] for place in found if place}
        for item in self.not_judged:
            found.setdefault(item.place, []).append(("-", "not judged"))
        annotated: list[list[str]] = [[] for _ in self.table]
        for number, (row, output) in enumerate(zip(self.table, annotated, strict=True)):
            for position, text in enumerate((*row, *[""] * (len(self.table[0]) - len(row)))):
                output.append(text)
                if position in judged and number == 0:
                    output += [f"true {text}", f"verdict on {text}"]
                elif position in judged:
                    output += [" ".join(entry[i] for entry in found.get((number, position), ())) for i in (0, 1)]
        return annotated
