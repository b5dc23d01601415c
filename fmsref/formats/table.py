"""Tables written back so that text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Literal

from fmsref.errors import printable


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
