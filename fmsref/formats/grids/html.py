"""The tables of an HTML page, with their captions."""

from __future__ import annotations

from dataclasses import replace
from html.parser import HTMLParser

from fmsref.errors import ModelError
from fmsref.formats.grids.grid import Grid, Row, Span, cleaned, spread

_MARKS = {"sup": ("^{", "}"), "br": (" ", ""), "p": (" ", " "), "div": (" ", " "), "del": ("[struck out ", "]")}


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self.lines: list[tuple[int, list[Span]]] = []
        self.cell: Span | None = None
        self.text: list[str] = []
        self.is_hidden = self.in_row = False

    def end_cell(self) -> None:
        text, self.text = cleaned("".join(self.text).replace("\xa0", " ")), []
        if "$" in text or "\\(" in text:
            from fmsref.formats.grids.latex import plain

            text = plain(text)
        if self.cell is not None:
            self.lines[-1][1].append(replace(self.cell, text=text))
        elif text and self.in_row:
            self.lines[-1][1].append(Span(text))  # a cell whose tag is damaged
        elif text:
            self.lines.append((self.getpos()[0], [Span(text)]))  # a caption, or the words around a table
        self.cell = None

    def end_table(self) -> None:
        self.end_cell()
        self.rows += [replace(row, starts_table=not i) for i, row in enumerate(spread(self.lines, placeholders=False))]
        self.lines, self.in_row = [], False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.is_hidden |= tag in ("script", "style")
        if tag in ("table", "caption", "tr", "td", "th"):
            self.end_cell()
            self.in_row = tag in ("tr", "td", "th")
        if tag == "tr" or (tag in ("td", "th") and not self.lines):
            self.lines.append((self.getpos()[0], []))
        if tag in ("td", "th"):
            sizes = ((dict(attrs).get(name) or "").strip() for name in ("colspan", "rowspan"))
            self.cell = Span("", *(max(int(size), 1) if size.isdecimal() and len(size) < 9 else 1 for size in sizes))
        self.text.append(_MARKS.get(tag, ("", ""))[0])

    def handle_endtag(self, tag: str) -> None:
        self.is_hidden &= tag not in ("script", "style")
        self.text.append(_MARKS.get(tag, ("", ""))[1])
        if tag == "table":
            self.end_table()
        elif tag in ("caption", "tr", "td", "th") or (self.cell is None and tag in ("p", "h1", "h2", "h3", "li")):
            self.end_cell()
        self.in_row &= tag not in ("tr", "table")

    def handle_data(self, data: str) -> None:
        self.text.append("" if self.is_hidden else data)


def read(text: str) -> Grid:
    parser = _Tables()
    try:
        parser.feed(text)
        parser.close()
    except (AssertionError, ValueError) as error:  # how the parser reports a damaged declaration
        raise ModelError(f"this is not valid HTML: {ascii(str(error))[:100]}") from None
    parser.end_table()
    return Grid(parser.rows)
