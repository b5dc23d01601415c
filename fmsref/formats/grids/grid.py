"""The cells of a table, as text, with nothing yet said about what they mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from fmsref.guards import guard

_HALF_WIDTH = str.maketrans("０１２３４５６７８９．，％＋－／", "0123456789.,%+-/")
RULE = re.compile(r"[\s|+:]*[-=_─━═┄]{2,}[-=_+|:\s─-╿]*|[\s─-╿]+")


class Stored(str):
    """A spreadsheet's cell as it is shown. As an input it stands for `stored`, from which the results were computed."""

    stored: str


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    problem: str | None = None
    """Why its cells could not be put into the columns."""
    starts_table: bool = False


@dataclass(frozen=True)
class Grid:
    """Every row that is not empty or a rule. A cell that spans several rows or columns stands in each of them."""

    rows: list[Row]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Span:
    text: str
    columns: int = 1
    rows: int = 1


def cleaned(cell: str) -> str:
    if cell.isascii() and cell.replace(".", "").isalnum():
        return cell
    cell = re.sub(r"[ \t\n]+", " ", cell.translate(_HALF_WIDTH).strip().strip("\ufeff\u200b"))
    if cell.startswith('="') and cell.endswith('"'):  # two ways in which spreadsheets keep a number as text
        return cell[2:-1]
    return cell if cell == "''" else cell.removeprefix("'")


def spread(lines: Iterable[tuple[int, list[Span]]], placeholders: bool) -> Iterator[Row]:
    """One table's rows. With `placeholders`, as in LaTeX, a cell that reaches down has an empty one below it."""
    reaching: dict[int, tuple[str, int]] = {}
    total = 0
    for number, (line, spans) in enumerate(lines):
        above = {column: text for column, (text, last) in reaching.items() if last >= number}
        cells: list[str] = []
        for span in spans:
            while not placeholders and len(cells) in above:
                cells.append(above[len(cells)])
            total += span.columns + len(above)
            guard("table_cells", total, "the table has at least {} cells")
            for _ in range(span.columns):
                if span.rows > 1:
                    reaching[len(cells)] = span.text, number + span.rows - 1
                cells.append(span.text or above.get(len(cells), ""))
        cells += [above.get(column, "") for column in range(len(cells), max(above, default=-1) + 1)]
        if any(cells):
            yield Row(line, cells)
