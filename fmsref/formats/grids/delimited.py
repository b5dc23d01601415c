"""Cells parted by commas, semicolons, tabs, or the bars of Markdown."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from fmsref.formats.grids.grid import RULE, Grid, Row, cleaned

DELIMITERS = (",", ";", "\t", "|")
_LINES_IN_A_CELL = 8
_NUMBERS = re.compile(r"[0-9][-+0-9.,;eE]*")  # a line with nothing in it to clean
_EMPHASIS = re.compile(r"(?<![\w*\\])(\*{1,3}|_{1,3}|`)(?=\S)([^*`]{1,200}?)(?<=\S)\1(?![\w*])")


def _record(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    """The first record, and its number of lines. A quote never swallows a further row of numbers."""
    if '"' not in lines[0]:
        return lines[0].split(delimiter), 1
    first = re.sub(rf'(^|{delimiter}) *" *(?={delimiter}|$)', r"\1〃", lines[0])  # a ditto mark
    with suppress(csv.Error):
        reader = csv.reader((line + "\n" for line in (first, *lines[1:])), delimiter=delimiter, skipinitialspace=True)
        cells, used = next(reader), lines[1 : reader.line_num]
        swallows = any(
            re.search(rf"\n[^\n]*[0-9][^\n]*{delimiter}|\n[^\n]*{delimiter}[^\n]*[0-9]", cell) for cell in cells
        )
        if not swallows and "".join([first, *used]).count('"') % 2 == 0:
            return cells, reader.line_num
    return first.split(delimiter), 1


def _bars(line: str) -> list[str]:
    inner = re.sub(r"^\s*[|│┃║]|(?<!\\)[|│┃║]\s*$", "", line)
    cells = re.split(r"(?<!\\)[|│┃║]", inner)
    return [_plain(cell) for cell in cells]


def _plain(cell: str) -> str:
    """Markdown without its emphasis, escapes and formulas."""
    if re.search(r"\$.+\$", cell):
        from fmsref.formats.grids.latex import plain

        cell = re.sub(r"\$[^$]+\$", lambda maths: plain(maths[0]), cell)
    cell = re.sub(r"<sup>(.*?)</sup>", r"^{\1}", re.sub(r"</?(?:sub|b|i|em|strong)>", "", cell.replace("<br>", " ")))
    cell = _EMPHASIS.sub(r"\2", _EMPHASIS.sub(r"\2", cell.strip()))
    cell = re.sub(r"\\([*_|<>\[\]#~$%])", r"\1", cell).replace("&lt;", "<").replace("&gt;", ">").replace("&nbsp;", " ")
    return cell[1:-1] if len(cell) > 2 and cell[0] == cell[-1] == '"' else cell


def _rows(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    done = 0
    while done < len(lines):
        line = lines[done]
        if delimiter != "|" and _NUMBERS.fullmatch(line):
            done += 1
            yield Row(done, line.split(delimiter))
            continue
        if line.lstrip().startswith("# ") and not line.lstrip().startswith(("# of ", "# servers")):
            cells, used = [line], 1
        else:
            cells, used = (
                (_bars(line), 1) if delimiter == "|" else _record(lines[done : done + _LINES_IN_A_CELL], delimiter)
            )
        done += used
        cells = list(map(cleaned, cells))
        rule = ":?-+:?" if delimiter == "|" else ":-+:?|-+:"
        if not all(RULE.fullmatch(cell[:200]) or not cell or re.fullmatch(rule, cell) for cell in cells):
            yield Row(done, cells)


def read(lines: Sequence[str], delimiter: str) -> Grid:
    return Grid(list(_rows(lines, delimiter)), delimiter)
