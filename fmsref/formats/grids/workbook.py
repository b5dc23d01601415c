"""The sheets of an .xlsx workbook. A number is read as its format shows it, and a formula as its saved value."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any

from fmsref.errors import FmsError, ModelError, require_extra
from fmsref.formats.grids.grid import Grid, Row, Stored, cleaned
from fmsref.guards import guard

_GENERAL_DIGITS = 10  # about what a cell with no format shows
_FORMAT = re.compile(r"[#,]*0*(?:\.(0*)(#*))?(E[-+]0+)?(%?)", re.IGNORECASE)


def _check(content: bytes) -> None:
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        guard("table_bytes", sum(entry.file_size for entry in archive.infolist()), "the workbook unpacks to {} bytes")
        if "xl/workbook.xml" not in archive.namelist():
            raise ModelError("this is an archive, but no .xlsx workbook; save the table as .xlsx or CSV")
        covered = 0
        for part in map(archive.read, archive.infolist()):
            if b"<!ENTITY" in part.replace(b"\0", b""):
                raise ModelError("the workbook declares an XML entity, which it has no need of")
            for area in re.findall(rb"(?:mergeCell|hyperlink)\b[^>]{0,300}?ref=.([A-Z0-9]+:[A-Z0-9]+)", part):
                left, top, right, bottom = range_boundaries(area.decode())
                covered += ((right or 2**14) - (left or 1) + 1) * ((bottom or 2**20) - (top or 1) + 1)
        guard("table_cells", covered, "the workbook's merged cells cover {} cells")


def _shown(number: float, style: str) -> str:
    value = Decimal(repr(number))
    match = _FORMAT.fullmatch(re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].| ', "", style.partition(";")[0]))
    with localcontext(rounding=ROUND_HALF_UP, prec=400):
        if match is None or not match[0]:
            is_long = isinstance(number, float) and len(value.as_tuple().digits) > _GENERAL_DIGITS
            return f"{value:.{_GENERAL_DIGITS}g}" if is_long else repr(number).removesuffix(".0")
        places, optional, exponent, percent = match.groups("")
        return f"{value * (100 if percent else 1):.{len(places + optional)}{'e' if exponent else 'f'}}{percent}"


def _text(cell: Any, formula: Any) -> str:
    if isinstance(cell.value, int | float) and not isinstance(cell.value, bool):
        text = Stored(_shown(cell.value, cell.number_format))
        text.stored = f"{cell.value:.15g}" if not text.endswith("%") else f"{Decimal(f'{cell.value:.15g}') * 100}%"
        return text
    if cell.value is None:
        return "a formula with 0 saved values" if formula.data_type == "f" else ""
    return cleaned(str(cell.value))


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    guard("table_cells", sheet.max_row * sheet.max_column, "a sheet has {} cells")
    rows = [list(map(_text, *pair)) for pair in zip(sheet.iter_rows(), formulas.iter_rows(), strict=False)]
    for area in sheet.merged_cells.ranges:
        for row, column in area.cells:
            rows[row - 1][column - 1] = rows[area.min_row - 1][area.min_col - 1]
    filled = [(number, cells) for number, cells in enumerate(rows, 1) if any(cells)]
    return (Row(number, cells, starts_table=not i) for i, (number, cells) in enumerate(filled))


def read(content: bytes) -> Grid:
    require_extra("xlsx", "openpyxl")
    import openpyxl

    try:
        _check(content)
        with warnings.catch_warnings(action="ignore"):
            books = [
                openpyxl.load_workbook(io.BytesIO(content), data_only=saved, keep_links=False)
                for saved in (True, False)
            ]
        rows: list[Row] = []
        for pair in zip(*(book.worksheets for book in books), strict=True):
            rows += _rows(*pair)
            guard("table_cells", sum(len(row.cells) for row in rows), "the workbook has at least {} cells")
    except FmsError:
        raise
    except Exception as error:  # a damaged archive or part fails in many ways
        raise ModelError(f"this workbook cannot be read: {ascii(str(error))[:150]}") from None
    return Grid(rows, notes=["Each number claims the digits that its format shows, and ten where it has none."])
