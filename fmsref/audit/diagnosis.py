"""A cell is called wrong only under a reading that is certain. So doubts are weighed, and other readings tried."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from fmsref.audit.columns import Column, Options
from fmsref.audit.headings import key_of
from fmsref.audit.judging import Finding, Judge
from fmsref.errors import FmsError, ModelError, quoted
from fmsref.formats.numerals import significant
from fmsref.quantities.catalogue import QUANTITIES
from fmsref.quantities.questions import Question

_NO_INPUT = re.compile(
    r"sim|err|diff|approx|cpu|^(?:case|no|nr|id|row|index|table|year|run|#|note|remark|comment|source|example)s?$"
)
_OTHER_INPUTS = {
    "capacity": ("warehouse", "sources", "servers"),
    "warehouse": ("capacity",),
    "service_rate": ("service_time",),
    "service_time": ("service_rate",),
    "offered_utilisation": ("offered_load",),
    "offered_load": ("offered_utilisation",),
}
_ROWS_TRIED = 200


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
        return finding.set_aside(doubt) if doubt and finding.verdict and not finding.is_right else finding

    return list(map(weighed, findings))


def refuse_unknown_inputs(
    findings: list[Finding], columns: Sequence[Column], table: Callable[[Finding], Sequence[str]], judge: Judge
) -> None:
    """Refuse if a column that is not understood could be an input that was assumed, or taken from the model."""
    for column in columns:
        if column.role != "unknown" or not column.numbers or _NO_INPUT.search(key_of(column.title)):
            continue
        is_off = any(finding.verdict and not finding.is_right for finding in findings)
        could_be = [
            name for name in judge.assumed if column.is_whole and (name, set(column.numbers)) != ("servers", {"1"})
        ]
        could_be = [name for name in could_be if name != "service_time"]
        position = column.position or 0
        plays_no_part = len({"".join(table(row[0])[position : position + 1]) for row in _right_rows(findings)}) > 1
        if not plays_no_part and (
            could_be or (is_off and (judge.options.model or judge.assumed.keys() - {"servers", "capacity"}))
        ):
            raise ModelError(
                f"the column {quoted(column.title)} is not understood, and could give "
                f"{' or '.join(could_be) or 'an input that is otherwise taken from the model'}; say what it is with "
                f"--column '{column.title}={(could_be or ['MEANING'])[0]}', or --column '{column.title}=ignore'"
            )


def _other_questions(column: Column) -> Iterator[tuple[str, str, Question, int]]:
    """Words, the flag that would settle it, the question, and the digits that it takes to be believed."""
    quantity = QUANTITIES[column.meaning]
    for convention in quantity.conventions if column.station is None else ():
        yield f"{quantity.name} {convention}", "", Question(quantity, convention=convention), 2
    near = (*column.other_meanings, *["offered_utilisation", "offered_load"] * (quantity.name == "utilisation"))
    for other in sorted(QUANTITIES.values(), key=lambda other: other.name not in near):
        if (
            other is not quantity
            and other.whole
            and other.further in (None, quantity.further)
            and (other.name in near or other.dimension == quantity.dimension)
        ):
            flag = f"; --column '{column.title}={other.name}' judges it as that"
            yield f"{other.name} ({other.meaning.rstrip('.')})", flag, Question(other), 2 if other.name in near else 3


def diagnose_columns(findings: list[Finding], judge: Judge) -> tuple[list[Finding], list[str], bool]:
    """Set aside each column that is off, but all right as another quantity.

    Also gives the suggestions, and whether each such quantity is one that the heading commonly means.
    """
    if not any(finding.verdict == "wrong" for finding in findings):
        return findings, [], True
    columns: dict[Column, list[Finding]] = {}
    for finding in findings:
        if finding.verdict and finding.claim.column.heading.role != "answer":
            columns.setdefault(finding.claim.column, []).append(finding)
    reasons, suggestions, is_settled = {}, [], True
    for column, cells in columns.items():
        off = [finding for finding in cells if not finding.is_right]
        if not any(finding.verdict == "wrong" for finding in off) or (len(off) == 1 and len(cells) > 2):
            continue
        claims, digits = (
            list(dict.fromkeys(f.claim for f in (*off, *cells))),
            sum(significant(f.outcome.printed) for f in off),
        )
        for words, flag, question, needed in _other_questions(column):
            if digits >= needed and all(
                found.verdict == "correct"
                for claim in claims[:_ROWS_TRIED]
                for found in judge.findings(claim, question)
            ):
                suggestions.append(
                    f"The column {quoted(column.title)} is not {column.meaning}, but all of it fits {words}{flag}."
                )
                reasons[column] = f"it fits {words.partition(' (')[0]} instead"
                is_settled &= question.quantity.name in column.other_meanings
                break
    return (
        [f.set_aside(reasons[f.claim.column]) if f.claim.column in reasons else f for f in findings],
        suggestions,
        is_settled,
    )


def _other_options(columns: Sequence[Column], options: Options, judge: Judge) -> Iterator[tuple[str, Options]]:
    if options.family is None:
        yield "as a queue with finite sources: give --family finite_source", replace(options, family="finite_source")
        if "capacity" in judge.assumed:
            yield "as Erlang's delay system: give --family erlang_c", replace(options, family="erlang_c")
            yield "as Erlang's loss system: give --family erlang_b", replace(options, family="erlang_b")
    for column in columns:
        for meaning in _OTHER_INPUTS.get(column.meaning, ()) if column.role == "input" else ():
            if options.explicit(column.title) is None:
                words = f"with {quoted(column.title)} as {meaning}: give --column '{column.title}={meaning}'"
                yield words, replace(options, columns={**options.columns, column.title: meaning})


def other_reading(
    findings: list[Finding],
    columns: Sequence[Column],
    judge: Judge,
    judged_under: Callable[[Options], Iterator[Finding]],
) -> str | None:
    """Words about a reading of the inputs under which a table that is mostly off is all right."""
    off = [finding for finding in findings if finding.verdict == "wrong"]
    if (
        not off
        or 2 * len(off) < sum(bool(finding.verdict) for finding in findings) - len(findings) // 3
        or sum(significant(f.outcome.printed) for f in off) < 3
    ):
        return None
    for words, options in _other_options(columns, judge.options, judge):
        try:
            verdicts = (finding.verdict in ("correct", "truncated") for finding in judged_under(options))
            if next(verdicts, False) and all(verdicts):
                return f"All of the table is right {words}."
        except FmsError:
            continue
    return None
