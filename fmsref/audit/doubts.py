"""A cell is called wrong only under a reading that is certain, so the doubts about a reading are weighed."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from fmsref.audit.columns import Column
from fmsref.audit.judging import ROWS_TRIED, Finding, Judge
from fmsref.audit.reading import Claim
from fmsref.audit.results import Cell
from fmsref.audit.values import CONTINUOUS
from fmsref.audit.verdicts import roughly
from fmsref.audit.vocabulary import is_other_input, key_of
from fmsref.errors import ModelError, quoted
from fmsref.formats.grids.grid import Stored
from fmsref.formats.numerals import significant

_NO_INPUT = re.compile(
    r"sim|err|diff|approx|cpu|^(?:case|no|nr|id|row|index|table|year|run|#|note|remark|comment|source|example)s?$"
)
_ODD = re.compile(r"[1-9][0-9.,]*[1-46-9] ?%?$")
_DOUBLE_DIGITS = 12


def _right_rows(findings: Sequence[Finding]) -> list[list[Finding]]:
    """The rows whose cells are all right, with digits enough for that to be evidence."""
    rows: dict[int, list[Finding]] = {}
    for finding in findings:
        rows.setdefault(finding.claim.row, []).append(finding)
    judged = ([finding for finding in row if finding.verdict] for row in rows.values())
    return [
        row for row in judged if all(f.is_right for f in row) and sum(significant(f.outcome.printed) for f in row) > 1
    ]


def weigh_doubts(findings: list[Finding]) -> list[Finding]:
    """A guess stands if some cell that rests on it is right. Otherwise what it would condemn is set aside."""
    if all(not finding.doubts or finding.is_right for finding in findings):
        return findings
    borne_out = {doubt for row in _right_rows(findings) for finding in row for doubt in finding.doubts}
    borne_out |= {
        d for f in findings if f.is_right and significant(f.outcome.printed) > 2 for d in f.doubts if "brackets" in d
    }

    def weighed(finding: Finding) -> Finding:
        doubt = next((doubt for doubt in finding.doubts if doubt not in borne_out), None)
        return finding.set_aside(doubt) if doubt and finding.is_off else finding

    return list(map(weighed, findings))


def refuse_unknown_inputs(
    findings: list[Finding], columns: Sequence[Column], table: Callable[[Finding], Sequence[str]], judge: Judge
) -> None:
    """Refuse if a column that is not understood could be an input that was assumed, or taken from the model."""
    unknown = [c for c in columns if c.role == "unknown" and c.numbers and not _NO_INPUT.search(key_of(c.title))]
    if not unknown:
        return
    off, right = [f for f in findings if f.is_off], _right_rows(findings)
    # With no limit on the jobs, some quantities are the same in other models. With one, any right cell is evidence.
    partly_right = set() if "capacity" in judge.assumed else {f.claim.row for f in findings if f.is_right}
    first_result = min((column.position or 0 for column in columns if column.role == "result"), default=0)
    for column in unknown:
        place = slice(column.position or 0, (column.position or 0) + 1)
        harmless = {"".join(table(row[0])[place]) for row in right}
        if len(harmless) > 1:
            continue
        is_one = set(column.numbers) == {"1"}
        could_be = [name for name in judge.assumed if column.is_whole and (name, is_one) != ("servers", True)]
        is_foreign = any(is_other_input(column.title, cell) for cell in column.numbers[:ROWS_TRIED])
        could_be = [name for name in could_be if name != "service_time" and not is_foreign]
        if "capacity" in could_be and re.search("buf|queue|room|size|limit|space|place", key_of(column.title)):
            could_be = ["warehouse", "capacity"]
        unexplained = {f.claim.row for f in off if "".join(table(f)[place]) not in harmless} - partly_right
        if could_be:
            what = " or ".join(could_be)
        elif off and (judge.options.model or judge.assumed.keys() - {"servers", "capacity"}):
            what = "an input that is otherwise taken from the model"
        elif (
            place.start < first_result and not column.is_count and len(unexplained) > ("capacity" not in judge.assumed)
        ):
            what = "an input of another model, since it stands among the inputs and the results are off"
        else:
            continue
        raise ModelError(
            f"the column {quoted(column.title)} is not understood, and could give {what}; say what it is with "
            f"--column '{column.title}={(could_be or ['MEANING'])[0]}', or --column '{column.title}=ignore'"
        )


def _odd_load(claim: Claim, judge: Judge) -> str | None:
    loads = ((c, text) for c, text in claim.inputs if c.meaning == "offered_utilisation")
    return next((c.title for c, text in loads if c not in judge.notation.rounded and _ODD.search(text)), None)


def rounded_load(findings: list[Finding], judge: Judge) -> list[Finding]:
    """Set aside the cells that are off only because a utilisation such as 0.67, which gives the load, is rounded.

    A round one such as 0.75 was chosen, and so is exact. One stray cell beside right rows is a misprint.
    """
    if all(finding.is_right for finding in findings):
        return findings
    titles = [_odd_load(finding.claim, judge) for finding in findings]
    resting = [finding for finding, title in zip(findings, titles, strict=True) if title]
    off = [finding for finding in resting if finding.is_off]
    if not off or (len({finding.claim.row for finding in off}) == 1 and len(_right_rows(resting)) > 1):
        return findings
    again = judge.with_rounded("offered_utilisation")

    def weighed(finding: Finding, title: str | None) -> Finding:
        if not (title and finding.is_off) or any(f.is_off for f in again.findings(finding.claim)):
            return finding
        return finding.set_aside(
            f"{quoted(title)} gives the load, and its rounding would explain the cell; give --rounded "
            "offered_utilisation, or if it is exact, add a zero to it"
        )

    return list(map(weighed, findings, titles))


def _simple_fraction(text: str) -> Fraction | None:
    """
    >>> _simple_fraction("0.167"), _simple_fraction("0.165"), _simple_fraction("0.25")
    (Fraction(1, 6), None, None)
    """
    if not (decimal := re.fullmatch(r"[0-9]{0,6}[.,]([0-9]{2,9})", text)) or isinstance(text, Stored):
        return None
    number = Fraction(text.replace(",", "."))
    simple = number.limit_denominator(9)
    return simple if 0 < 2 * abs(simple - number) * 10 ** len(decimal[1]) < 1 else None


def remarks(findings: Sequence[Finding], judge: Judge) -> list[str]:
    """What a reader should know before acting on cells that are called wrong."""
    cells = [finding.outcome for finding in findings if isinstance(finding.outcome, Cell)]
    wrong = [cell for cell in cells if cell.verdict == "wrong"]
    long = [cell for cell in wrong if re.fullmatch(r"[0-9.]{14,20}(?:e[-+][0-9]+)?", cell.printed)]
    if near := sum(abs(Fraction(c.printed) - (true := roughly(c.value))) * 10**_DOUBLE_DIGITS <= true for c in long):
        return [
            f"Of the wrong cells, {near:,} hold {_DOUBLE_DIGITS} digits or more, as a double does. A table "
            "claims every "
            "digit that it prints: print fewer, or judge the solver with fmsref check."
        ]
    inputs = (given for f in findings[:ROWS_TRIED] if f.verdict == "wrong" for given in f.claim.inputs)
    for column, text in inputs:
        if column.meaning in CONTINUOUS and column not in judge.notation.rounded and (simple := _simple_fraction(text)):
            return [
                f"{text} under {quoted(column.title)} was taken as exact. If it is rounded, as from {simple}, give "
                f"--rounded '{column.title}'."
            ]
    return ["Every cell is wrong, so check what the columns were read as."] if len(wrong) == len(cells) > 2 else []
