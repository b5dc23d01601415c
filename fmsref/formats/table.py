"""Tables as people save or paste them, and tables written back so that text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from fmsref.errors import ModelError, printable, quoted
from fmsref.formats.files import decodings

_ALIGNED = " "  # columns lined up with spaces
_DELIMITERS = (",", ";", "\t", "|", _ALIGNED)
_LINES_ABOVE_HEADER = 100
_HALF_WIDTH = str.maketrans("０１２３４５６７８９．，％＋－／", "0123456789.,%+-/")


@dataclass(frozen=True)
class Table:
    """The header and the data rows, with cells trimmed and every row as wide as the header."""

    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    """The line of the file on which each row ends."""
    delimiter: str
    notes: list[str]


def _cleaned(cell: str) -> str:
    cell = re.sub(r"[ \t\n]+", " ", cell.translate(_HALF_WIDTH).strip().strip("\ufeff\u200b"))
    if cell.startswith('="') and cell.endswith('"'):  # two ways in which spreadsheets keep a number as text
        return cell[2:-1]
    return cell.removeprefix("'")


def _records(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == _ALIGNED:
        # Wide gaps separate columns if the header has any, so that a cell can still hold a list.
        gap = r"\s{2,}" if "  " in lines[0].strip() else r"\s+"
        yield from ((n, list(map(_cleaned, re.split(gap, line.strip())))) for n, line in enumerate(lines, 1))
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    for record in reader:
        if any(cell.count("\n") and delimiter in cell and re.search(r"\n\s*[0-9]", cell) for cell in record):
            raise csv.Error("a quote is opened and not closed")
        yield reader.line_num, list(map(_cleaned, record))


def _find_header(lines: Sequence[str], is_heading: Callable[[str], bool]) -> tuple[int, int, str]:
    """The line and the delimiter that give the most known headings: (how many, line index, delimiter)."""
    best = (0, 0, ",")
    filled = [index for index, line in enumerate(lines[:10_000]) if line.strip(" ,;\t")][:_LINES_ABOVE_HEADER]
    for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1:]):
        for index in filled:
            for delimiter in delimiters:
                try:
                    _, cells = next(_records(lines[index : index + 5], delimiter))
                except csv.Error:
                    continue
                known = sum(map(is_heading, cells[:1000]))
                if known > best[0]:
                    best = known, index, delimiter
            if best[0] >= 2 and re.match(r"""[\s"|]*[0-9]""", lines[index]) and index > best[1] + 3:
                break  # well into the data
        if best[0] >= 2:
            break
    return best


def read_table(content: bytes, is_heading: Callable[[str], bool], encoding: str | None = None) -> Table:
    """Find the header by the headings that the caller knows, and read the rows below it."""
    readings = [(text.split("\n"), notes) for text, notes in decodings(content, encoding)]
    scored = [(_find_header(lines, is_heading), lines, notes) for lines, notes in readings]
    (known, start, delimiter), lines, notes = max(scored, key=lambda reading: reading[0][0])
    if not known:
        raise ModelError(
            "no header row was found; it needs headings such as arrival_rate, servers and throughput, "
            "or --column HEADING=MEANING"
        )
    try:
        (_, header), *records = _records(lines[start:], delimiter)
    except csv.Error as error:
        raise ModelError(f"this is not a valid table: {error}") from None
    while not header[-1]:
        header.pop()
    table = Table(header, [], [], delimiter, notes)
    for number, cells in records:
        _add_row(table, start + number, cells)
    return table


def _is_unit(cell: str) -> bool:
    """Whether the cell is like "s", "(1/h)", "s^-1" or "[%]", and so holds no number."""
    return not re.search("[0-9]", re.sub(r"1 ?/(?= ?[^\W\d])|(?<=[a-z])\^-?[12]", "", cell))


def _add_row(table: Table, line: int, cells: list[str]) -> None:
    width = len(table.header)
    filled = [cell for cell in cells if cell]
    if all(re.fullmatch(r":?[-=+]{2,}:?", cell) for cell in filled) or cells[:width] == table.header:
        return  # an empty row, a rule, or the header again on a new page
    is_remark = len(filled) == 1 and width > 1 and re.match(r"[^0-9]*[^\W\d]{3}", filled[0][:200])
    if is_remark or cells[0].startswith("# "):
        table.notes.append(f"Line {line} was skipped as a remark: {quoted(' '.join(filled))}.")
        return
    if not table.rows and all(map(_is_unit, filled)):
        if any("%" in cell for cell in filled):
            raise ModelError(f'line {line} gives "%" as a unit; put it in the heading instead, as in "loss (%)"')
        table.notes.append(f"Line {line} was skipped as a row of units. No unit is converted.")
        return
    if any(cells[width:]) or (table.delimiter == _ALIGNED and len(cells) != width):
        raise ModelError(
            f"line {line} has {len(cells)} cells, but the header has {width}; "
            "a cell that holds the separator, such as a decimal comma, must be in quotes"
        )
    table.rows.append((cells + [""] * width)[:width])
    table.lines.append(line)


def _inert(cell: str) -> str:
    """The cell, with a leading apostrophe if a spreadsheet would otherwise run it."""
    text = printable(cell.replace("\u00a0", " "))
    is_number = re.fullmatch(r"[+-]?[0-9.,]+(?:[eE][+-]?[0-9]+)?%?", text)
    return "'" + text if text.lstrip().startswith(tuple("=+-@＝＋－＠")) and not is_number else text


def csv_text(rows: Iterable[Sequence[str]]) -> str:
    output = io.StringIO()
    for row in rows:
        # A spreadsheet set to semicolons would split an unquoted cell there, and run what follows.
        quoting: Literal[0, 1] = csv.QUOTE_ALL if any(";" in cell for cell in row) else csv.QUOTE_MINIMAL
        csv.writer(output, lineterminator="\n", quoting=quoting).writerow(map(_inert, row))
    return output.getvalue()


def markdown_text(rows: Sequence[Sequence[str]]) -> str:
    def plain(cell: str) -> str:
        escaped = re.sub(r"[\\`*\[\]|~$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.", r"\\\g<0>", printable(cell))
        return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")

    header, *body = ("| " + " | ".join(map(plain, row)) + " |\n" for row in rows)
    return "".join([header, "|" + "---|" * len(rows[0]) + "\n", *body])
