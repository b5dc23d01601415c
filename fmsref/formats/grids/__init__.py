"""Bytes to a grid of cells, from any format that a table comes in. Nothing in a file is executed or fetched."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

from fmsref.errors import ModelError
from fmsref.formats.files import decodings
from fmsref.formats.grids import delimited, report, spaced
from fmsref.formats.grids.grid import Grid, Row
from fmsref.formats.numerals import is_numeric
from fmsref.guards import guard

_ROWS_SCORED = 120


def is_html(text: str) -> bool:
    return re.search(r"<table[\s>]", text, re.IGNORECASE) is not None


def _score(rows: list[Row], is_heading: Callable[[str], bool]) -> int:
    """The most known headings in one row above some numbers, or down the first column beside some."""
    numeric = [sum(map(is_numeric, row.cells[:200])) for row in rows]
    best = sum(is_heading(row.cells[0]) and count > 0 for row, count in zip(rows, numeric, strict=True))
    for i, row in enumerate(rows):
        if any(
            len(below.cells) > 1 and count for below, count in zip(rows[i + 1 : i + 9], numeric[i + 1 :], strict=False)
        ):
            known = sum(map(is_heading, row.cells[:200]))
            best = max(best, known + numeric[i] * is_heading(row.cells[0]))
    return best


def _from_text(text: str, is_heading: Callable[[str], bool]) -> tuple[int, Callable[[], Grid]]:
    """How well the text reads as a table, and the means to read it."""
    if re.search(r"\\begin\{(tabular|array|longtable)|&.*\\\\", text[:100_000]) and "\\\\" in text:
        from fmsref.formats.grids import latex

        return 0, lambda: latex.read(text)
    if is_html(text):
        from fmsref.formats.grids import html

        return 0, lambda: html.read(text)
    if re.match(r'\s*(?:\[\s*)?\{\s*"', text):
        raise ModelError("it is JSON, and the auditor reads tables; write it as CSV, with a heading for each key")
    lines = text.split("\n")
    if listed := report.read(lines, is_heading):
        return sum(is_heading(row.cells[0]) for row in listed.rows), lambda: listed
    top = [line for line in lines[:10_000] if line.strip(" ,;\t")][:_ROWS_SCORED]
    scores = {mark: _score(delimited.read(top, mark).rows, is_heading) for mark in delimited.DELIMITERS}
    mark = max(scores, key=lambda mark: (scores[mark], mark in "".join(top[:1])))
    is_tabbed = sum("\t" in line.strip() for line in top) > max(len(top) - 3, 1)
    mark = "\t" if is_tabbed and scores["\t"] == scores[mark] else mark
    if scores[mark] < 2 - is_tabbed and (score := _score(spaced.read(top, is_heading).rows, is_heading)) > scores[mark]:
        return score, lambda: spaced.read(lines, is_heading)
    return scores[mark], lambda: delimited.read(lines, mark)


def read_grid(content: bytes, is_heading: Callable[[str], bool], encoding: str | None = None) -> Grid:
    """The caller's knowledge of headings settles the delimiter, a guessed encoding, and which words go together."""
    if content.startswith(b"PK\x03\x04"):
        from fmsref.formats.grids import workbook

        return workbook.read(content)
    readings = [(*_from_text(text, is_heading), notes) for text, notes in decodings(content, encoding)]
    _, read, notes = max(readings, key=lambda reading: reading[0])
    grid = read()
    guard("table_cells", sum(len(row.cells) for row in grid.rows), "the table has {} cells")
    return replace(grid, notes=notes + grid.notes)
