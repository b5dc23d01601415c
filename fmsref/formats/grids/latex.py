"""LaTeX's tabular. No macro is expanded: one that is not known stays in its cell, which then is not read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from fmsref.formats.grids.grid import Grid, Row, Span, cleaned, spread

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*)\}"
_OPTION = r"(?:\[[^\]]*\])?"
_TABLE = re.compile(r"\\begin\{(tabular[*xy]?|array|longtable)\}")
_RULES = re.compile(
    rf"\\(?:hline|toprule|midrule|bottomrule|addlinespace|endhead|endfirsthead|endfoot|endlastfoot|centering)\b{_OPTION}"
    rf"|\\(?:cline|cmidrule|rowcolor|cellcolor|color|noalign|label|hhline|[hv]?phantom|[hv]space)\*?{_OPTION}(?:\(\w*\))?{_GROUP}"
    r"|\\(?:bfseries|itshape|boldmath|bf|it|rm|em|small|footnotesize|scriptsize|displaystyle|left|right)\b"
)
_WRAPPERS = (
    "textbf|textit|emph|mathbf|mathrm|mathit|text|textrm|textsf|texttt|underline|boldsymbol|bm|num|si|unit|"
    "mbox|makecell|thead|shortstack|operatorname|mathbb"
)
_REWRITES = [
    (rf"\\(?:diagbox|backslashbox){_OPTION}{_GROUP}{_GROUP}", r"\1 ∖ \2"),
    (rf"\\(?:SI|qty){_GROUP}{_GROUP}", r"\1 \2"),
    (rf"\\textcolor{_GROUP}{_GROUP}", r"\2"),
    (rf"\\(?:tnote|footnote|tablefootnote){_GROUP}|\\footnotemark{_OPTION}", "†"),
    (rf"\\textsuperscript{_GROUP}", r"^{\1}"),
    (rf"\\textsubscript{_GROUP}", r"\1"),
    (r"(?<=[0-9])(?=\\[dt]?frac)", " "),
    (r"\\[dt]frac", r"\\frac"),
    (r"\\\\", " "),
    (r"(?<=[0-9])\\,(?=[0-9])", "\u2009"),
    *[(rf"\\(?:{_WRAPPERS})(?![a-zA-Z]){_OPTION}", "")],
]


@cache
def _converter() -> Any:
    from pylatexenc.latex2text import LatexNodes2Text

    return LatexNodes2Text()


def plain(source: str) -> str:
    """A cell's text."""
    source = _RULES.sub("", source).strip()
    if len(source) > 1000 or not re.search(r"[\\${~]", source):
        return source
    for pattern, replacement in _REWRITES:
        source = re.sub(pattern, replacement, source)
    known = _converter().latex_context.get_macro_spec
    if source.count("{") > 30 or any(
        name in ("input", "include") or known(name) is None for name in re.findall(r"\\([a-zA-Z]+)", source)
    ):
        return source
    try:
        return str(_converter().latex_to_text(re.sub(r"(?<!\\)%", r"\\%", source)))
    except Exception:  # the parser's errors on damaged text are of many kinds
        return source


def _split(source: str, separator: str) -> Iterator[tuple[int, str]]:
    """The parts between separators that are outside all braces, each with its offset."""
    depth = start = 0
    for found in re.finditer(rf"({separator})|\\.|[{{}}]", source):
        depth = max(depth + {"{": 1, "}": -1}.get(found[0], 0), 0)
        if found[1] and not depth:
            yield start, source[start : found.start()]
            start = found.end()
    yield start, source[start:]


def _span(source: str) -> Span:
    source = _RULES.sub("", source).strip()
    if wide := re.fullmatch(rf"\\multicolumn\s*\{{([0-9]{{1,4}})\}}\s*{_GROUP}\s*{_GROUP}", source[:2000]):
        return replace(_span(wide[3]), columns=int(wide[1]))
    if tall := re.fullmatch(
        rf"\\multirow{_OPTION}\{{([0-9]{{1,6}})\}}{_OPTION}(?:\*|\{{[^{{}}]*\}}){_OPTION}{_GROUP}", source[:2000]
    ):
        return replace(_span(tall[2]), rows=int(tall[1]))
    return Span(cleaned(plain(source)))


def _rows(body: str, line: int) -> Iterator[tuple[int, list[Span]]]:
    done = 0
    for offset, row in _split(body, r"\\\\\*?(?:\[[-0-9. ]*[a-z]{2}\])?|\\tabularnewline"):
        line, done = line + body.count("\n", done, offset + len(row.rstrip())), offset + len(row.rstrip())
        if _RULES.sub("", row).strip():
            yield line, [_span(cell) for _, cell in _split(row, "&")]


def _captions(source: str, line: int) -> list[Row]:
    found = re.finditer(rf"\\caption\*?{_OPTION}{_GROUP}", source)
    return [Row(line + source.count("\n", 0, caption.start()), [cleaned(plain(caption[1]))]) for caption in found]


def read(text: str) -> Grid:
    text = re.sub(r"(?<![\\0-9])%.*|(?<=[0-9])%(?!.*\\\\).*", "", text)  # comments, but not a percent sign left bare
    if not _TABLE.search(text):
        return Grid(list(spread(_rows(text, 1), placeholders=True)))
    rows: list[Row] = []
    done = 0
    while begin := _TABLE.search(text, done):
        columns = re.compile(rf"\s*{_OPTION}\s*{_GROUP}" * (2 if begin[1][-1] in "*x" else 1)).match(text, begin.end())
        start = columns.end() if columns else begin.end()
        end = found if (found := text.find(f"\\end{{{begin[1]}}}", start)) >= 0 else len(text)
        close = re.compile(r"\\(?:end|begin)\{(?:table|tabular)|\Z").search(text, min(end + 5, len(text)))
        stop, line = close.start() if close else end, 1 + text.count("\n", 0, start)
        table = _captions(text[done:start], 1 + text.count("\n", 0, done)) + _captions(text[end:stop], line)
        table += spread(_rows(text[start:end], line), placeholders=True)
        rows += [replace(row, starts_table=not i) for i, row in enumerate(table)]
        done = stop
    return Grid(rows)
