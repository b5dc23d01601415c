"""Audit the solutions stored in a JMVA file."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial

from fmsref.arithmetic.decimals import GUARD_DIGITS, decimal_text
from fmsref.arithmetic.inputs import Number, nonnegative, rational, shown, unpercent
from fmsref.audit.results import Audit, Cell, Unjudged
from fmsref.audit.verdicts import Truth, roughly
from fmsref.errors import ModelError, at, quoted
from fmsref.formats import jmva
from fmsref.formats.files import Source, decodings, name_of, read_bytes
from fmsref.model import System
from fmsref.progress import Progress, silent
from fmsref.quantities.catalogue import QUANTITIES
from fmsref.quantities.families import Subject, closed, fed
from fmsref.quantities.questions import Question

_MEANINGS = {
    "Throughput": "throughput",
    "Number of Customers": "mean_jobs",
    "Queue length": "mean_jobs",
    "Residence time": "residence_time",
    "Utilization": "mean_in_service",
}
_SMALLEST_NORMAL = Fraction(1, 2**1022)


def audit_jmva(
    path: Source, *, tolerance: Number = "1e-9", encoding: str | None = None, progress: Progress = silent
) -> Audit:
    """Judge each stored result, what-if steps included. A cell's `row` is its solution's number.

    Stored values are machine doubles, so each is "correct" within the relative tolerance, or else "wrong".
    """
    allowed = nonnegative(unpercent(tolerance, "tolerance"), "tolerance")
    if allowed >= 1:
        raise ModelError(f"tolerance is {shown(tolerance)}; it must be below 1")
    cells, ignored, unjudged = [], [], []
    with at(name_of(path)):
        text, notes = next(decodings(read_bytes(path, "table_bytes"), encoding))
        root = jmva.parse(text)
        steps, notes = list(jmva.read_steps(root)), notes + jmva.remarks(root, jmva.read_model(root))
        for number, step in enumerate(steps, 1):
            subject = _subject(step.network)
            several = len({measure.algorithm for measure in step.measures}) > 1
            for measure in step.measures:
                if measure.kind not in _MEANINGS:
                    ignored.append(measure.kind)
                    unjudged.append(
                        Unjudged(
                            number, measure.kind, measure.value or "", "the measure is not known", f"solution {number}"
                        )
                    )
                elif measure.value is None or (
                    not (step.network.population or step.network.arrival_rate) and measure.kind == "Residence time"
                ):
                    notes.append("Results that are undefined, or that JMVA marks unsuccessful, were skipped.")
                    unjudged.append(
                        Unjudged(
                            number,
                            measure.kind,
                            measure.value or "",
                            "it is undefined or unsuccessful",
                            f"solution {number}",
                        )
                    )
                else:
                    column = f"{measure.kind} ({measure.algorithm})" if several else measure.kind
                    with at(f"solution {number}, station {quoted(measure.station)}"):
                        cells.append(_cell(number, column, measure, subject, allowed, step))
            if any(isinstance(s.servers, int) and s.servers > 1 for s in subject.shop.stations):
                notes.append("JMVA may approximate a station with several servers, and so be some percent off.")
            progress("auditing solutions", number, len(steps))
        if not cells:
            raise ModelError(
                "the file stores no solution to check; solve it in JMVA and save it, or use fmsref evaluate"
            )
    columns = {kind: meaning for kind, meaning in _MEANINGS.items() if any(c.column.startswith(kind) for c in cells)}
    return Audit(
        tuple(cells), columns, tuple(dict.fromkeys(ignored)), tuple(dict.fromkeys(notes)), not_judged=tuple(unjudged)
    )


def _subject(network: jmva.Network) -> Subject:
    if network.arrival_rate is None:
        return closed(network.shop, network.population)
    return fed(System(network.shop, arrival_rate=network.arrival_rate, pallets=math.inf))


def _cell(
    number: int, column: str, measure: jmva.Measure, subject: Subject, tolerance: Fraction, step: jmva.Step
) -> Cell:
    station, text = subject.shop.station(measure.station), measure.value or ""
    meaning = _MEANINGS[measure.kind]
    if meaning == "mean_in_service" and station.name in step.load_dependent:
        meaning = "busy_probability"
    question = Question(QUANTITIES[meaning], subject.shop.stations.index(station))
    truth = Truth(partial(question.answer, subject), 17 + GUARD_DIGITS)
    if text.lstrip("+-") in ("NaN", "Infinity"):
        return Cell(number, column, text, truth.value, "wrong", "not a finite number", station.name, 17)
    stored = rational(text, measure.kind)
    within = truth.side(stored / (1 + tolerance)) >= 0 >= truth.side(stored / (1 - tolerance))
    if within or (0 <= stored < _SMALLEST_NORMAL and truth.side(_SMALLEST_NORMAL) < 0):
        return Cell(number, column, text, truth.value, "correct", None, station.name, 17)
    near = roughly(truth.value)
    gap = f"relative error {decimal_text(abs(stored / near - 1), 2)}" if near else "the true value is 0"
    return Cell(number, column, text, truth.value, "wrong", gap, station.name, 17)
