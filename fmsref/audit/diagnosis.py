"""A cell is called wrong only under a reading that is certain. So doubts are weighed, and other readings tried."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from fmsref.audit.columns import Column, Options
from fmsref.audit.judging import Finding, Judge
from fmsref.audit.reading import Claim
from fmsref.audit.results import Cell
from fmsref.audit.verdicts import roughly
from fmsref.audit.vocabulary import IGNORE, is_other_input, key_of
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
    "servers": ("capacity",),
    "service_rate": ("service_time",),
    "service_time": ("service_rate", "mean_flow_time"),
    "offered_utilisation": ("offered_load",),
    "offered_load": ("offered_utilisation",),
}
_TIME_RATIOS = [ratio**power for ratio in map(Fraction, (60, 3600, 1000, 24)) for power in (1, -1)]
_UNIT_PAIRS = (("per hour", "min"), ("per hour", "s"), ("per half hour", "s"), ("per s", "ms"), ("per day", "h"))
_ODD = re.compile(r"[1-9][0-9.,]*[1-46-9] ?%?$")
_ROWS_TRIED = 200
_DOUBLE_DIGITS = 12


class _Other(NamedTuple):
    """Something else that a column may hold."""

    words: str
    flag: str
    """How to settle it."""
    question: Question
    digits: int
    """How many it takes to be believed."""
    factor: Fraction | int = 1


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
        return finding.set_aside(doubt) if doubt and _is_off(finding) else finding

    return list(map(weighed, findings))


def refuse_unknown_inputs(
    findings: list[Finding], columns: Sequence[Column], table: Callable[[Finding], Sequence[str]], judge: Judge
) -> None:
    """Refuse if a column that is not understood could be an input that was assumed, or taken from the model."""
    unknown = [c for c in columns if c.role == "unknown" and c.numbers and not _NO_INPUT.search(key_of(c.title))]
    if not unknown:
        return
    off, right = list(filter(_is_off, findings)), _right_rows(findings)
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
        is_foreign = any(is_other_input(column.title, cell) for cell in column.numbers[:_ROWS_TRIED])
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


def _other_questions(column: Column, is_of_station: bool) -> Iterator[_Other]:
    quantity = QUANTITIES[column.meaning]
    for convention in () if is_of_station else quantity.conventions:
        yield _Other(f"{quantity.name} {convention}", "", Question(quantity, convention=convention), 2)
    near = (*column.other_meanings, *["offered_utilisation", "offered_load"] * (quantity.name == "utilisation"))
    for other in sorted(QUANTITIES.values(), key=lambda other: other.name not in near):
        if (
            other is not quantity
            and (other.at_station if is_of_station else other.whole)
            and other.further in (None, quantity.further)
            and (other.name in near or other.dimension == quantity.dimension)
        ):
            words = f"{other.name} ({other.meaning.rstrip('.')})"
            flag = f"; --column '{column.title}={other.name}' judges it as that"
            yield _Other(words, flag, Question(other), 2 if other.name in near else 3)
    if column.may_be_percent:
        flag = f"; --column '{column.title}={quantity.name} (%)' judges it as that"
        yield _Other(f"{quantity.name} in percent", flag, Question(quantity), 1, 100)
    for ratio in _TIME_RATIOS if quantity.dimension in ("time", "rate") else ():
        flag = "; give each time and rate its unit, as in --column 'λ=arrival_rate (per hour)'"
        yield _Other(f"{quantity.name} times {ratio} (as in another unit of time)", flag, Question(quantity), 3, ratio)


def _fits(other: _Other, claims: Sequence[Claim], judge: Judge) -> bool:
    column = replace(claims[0].column, factor=other.factor)
    findings = (f for claim in claims for f in judge.findings(replace(claim, column=column), other.question))
    return all(finding.verdict == "correct" for finding in findings)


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
        others = _other_questions(column, column.station is not None or claims[0].station is not None)
        if other := next((o for o in others if digits >= o.digits and _fits(o, claims[:_ROWS_TRIED], judge)), None):
            suggestions.append(
                f"The column {quoted(column.title)} is not {column.meaning}, but all of it fits "
                f"{other.words}{other.flag}."
            )
            reasons[column] = f"it fits {other.words.partition(' (')[0]} instead"
            is_settled &= other.question.quantity.name in column.other_meanings
    return (
        [f.set_aside(reasons[f.claim.column]) if f.claim.column in reasons else f for f in findings],
        suggestions,
        is_settled,
    )


def rounded_load(findings: list[Finding], judge: Judge, judge_under: Callable[[Options], Judge]) -> list[Finding]:
    """Set aside the cells that are off only because a utilisation such as 0.67, which gives the load, is rounded.

    A round one such as 0.75 was chosen, and so is exact. One stray cell beside right rows is a misprint.
    """
    if all(finding.is_right for finding in findings):
        return findings
    titles = [_odd_load(finding.claim, judge) for finding in findings]
    resting = [finding for finding, title in zip(findings, titles, strict=True) if title]
    off = [finding for finding in resting if _is_off(finding)]
    if not off or (len({finding.claim.row for finding in off}) == 1 and len(_right_rows(resting)) > 1):
        return findings
    again = judge_under(replace(judge.options, rounded=(*judge.options.rounded, "offered_utilisation")))

    def weighed(finding: Finding, title: str | None) -> Finding:
        if not (title and _is_off(finding)) or any(map(_is_off, again.findings(finding.claim))):
            return finding
        return finding.set_aside(
            f"{quoted(title)} gives the load, and its rounding would explain the cell; give --rounded "
            "offered_utilisation, or if it is exact, add a zero to it"
        )

    return list(map(weighed, findings, titles))


def _is_off(finding: Finding) -> bool:
    return bool(finding.verdict) and not finding.is_right


def _odd_load(claim: Claim, judge: Judge) -> str | None:
    loads = ((c, text) for c, text in claim.inputs if c.meaning == "offered_utilisation")
    return next((c.title for c, text in loads if c not in judge.notation.rounded and _ODD.search(text)), None)


def _saying(options: Options, meanings: dict[str, str]) -> tuple[str, Options]:
    flags = " ".join(f"--column '{title}={meaning}'" for title, meaning in meanings.items())
    return flags, replace(options, columns={**options.columns, **meanings})


def _other_options(columns: Sequence[Column], options: Options, judge: Judge) -> Iterator[tuple[str, str, Options]]:
    """Words, the flags, and the options that those stand for."""
    if options.family is None:
        yield "as a queue with finite sources", "--family finite_source", replace(options, family="finite_source")
        if "capacity" in judge.assumed:
            yield "as Erlang's delay system", "--family erlang_c", replace(options, family="erlang_c")
            yield "as Erlang's loss system", "--family erlang_b", replace(options, family="erlang_b")
    inputs = [column for column in columns if column.role == "input" and options.explicit(column.title) is None]
    for column in inputs:
        title = column.title
        for meaning in _OTHER_INPUTS.get(column.meaning, ()):
            yield f"with {quoted(title)} as {meaning}", *_saying(options, {title: meaning})
        if column.position == 0 and column.is_count and len(column.numbers) > 1:
            yield f"with {quoted(title)} as the number of the row", *_saying(options, {title: IGNORE})
        if column.may_be_percent:
            percent, is_across = f"{column.meaning} (%)", column.position is None and title == column.meaning
            across = f"--across '{percent}'", replace(options, across=percent)
            yield f"with {quoted(title)} in percent", *(across if is_across else _saying(options, {title: percent}))
    if {"time", "rate"} <= {column.dimension for column in inputs} and not judge.notation.units:
        timed = [c for c in columns if c.dimension in ("time", "rate") and not c.heading.is_reciprocal]
        for rate, time in _UNIT_PAIRS:
            units = {c.title: f"{c.meaning} ({rate if c.dimension == 'rate' else time})" for c in timed}
            yield f"with its rates {rate} and its times in {time}, or in that ratio", *_saying(options, units)


def _is_all_right(findings: Iterator[Finding]) -> bool:
    digits = 0
    for finding in findings:
        if finding.verdict not in ("correct", "truncated"):
            return False
        digits += significant(finding.outcome.printed)
    return digits >= 3


def other_reading(
    findings: list[Finding], judge: Judge, judged_under: Callable[[Options], Iterator[Finding]]
) -> str | None:
    """Words about a reading of the inputs under which a table that is mostly off, or not judged, is all right."""
    judged, off = sum(bool(f.verdict) for f in findings), [f for f in findings if f.verdict == "wrong"]
    is_mostly_off = 2 * len(off) >= judged - len(findings) // 3 and sum(significant(f.outcome.printed) for f in off) > 2
    if not findings or (judged and not is_mostly_off):
        return None
    claims = [finding.claim for finding in findings[:_ROWS_TRIED]]
    columns = {c.title: c for claim in claims for c in (*(given for given, _ in claim.inputs), claim.column)}
    for words, flags, options in _other_options(list(columns.values()), judge.options, judge):
        with suppress(FmsError):
            if _is_all_right(judged_under(options)):
                return f"All of the table is right {words}: give {flags}."
    return None


def remarks(findings: Sequence[Finding]) -> list[str]:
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
    return ["Every cell is wrong, so check what the columns were read as."] if len(wrong) == len(cells) > 2 else []
