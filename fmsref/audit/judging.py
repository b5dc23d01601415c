"""From claims to verdicts. A claim that cannot be judged is set aside with its reason, and the rest go on."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from fmsref.arithmetic.decimals import GUARD_DIGITS
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.precision import deliver
from fmsref.audit.columns import Column, Options
from fmsref.audit.reading import Claim, Given
from fmsref.audit.results import Cell, Unjudged, Verdict
from fmsref.audit.scenario import Key, Premises, Scenario
from fmsref.audit.values import Notation, Values
from fmsref.audit.verdicts import LoadTruth, Truth, distance, judge, reachable
from fmsref.audit.vocabulary import STATION_INPUTS, key_of
from fmsref.errors import FmsError, ModelError, TooLargeError, UndecidedError, quoted
from fmsref.formats.numerals import Printed, is_not_finite
from fmsref.quantities.catalogue import QUANTITIES
from fmsref.quantities.families import Subject
from fmsref.quantities.inverse import check_invertible, fewest_servers
from fmsref.quantities.questions import FURTHER, Question

_MONOTONE = ("throughput", "loss_probability", "shop_throughput", "normalizing_constant")
_IRRATIONAL = ("service_level", "wait_quantile", "log_normalizing_constant")
_QUESTIONS = {name: Question(quantity) for name, quantity in QUANTITIES.items()}
_WHOLE_MODEL = ("system", "total", "all", "overall", "network", "sum")
ROWS_TRIED = 200
"""How much of a long table is looked at for another reading, or for a hint of one."""


@dataclass(frozen=True, slots=True)
class Finding:
    """What became of one printed number."""

    claim: Claim
    outcome: Cell | Unjudged
    doubts: tuple[str, ...] = ()

    @property
    def verdict(self) -> str | None:
        return self.outcome.verdict if isinstance(self.outcome, Cell) else None

    @property
    def is_right(self) -> bool:
        return self.verdict in ("correct", "truncated", "input-rounding")

    @property
    def is_off(self) -> bool:
        return self.verdict in ("last-digit", "wrong")

    def set_aside(self, reason: str) -> Finding:
        claim = self.claim
        text = self.outcome.printed
        return Finding(claim, Unjudged(claim.row, claim.column.title, text, reason, claim.where, claim.place))


class Judge:
    """Judges the claims of one section."""

    def __init__(self, claims: Sequence[Claim], columns: Sequence[Column], options: Options, delimiter: str) -> None:
        self._claims, self._columns, self._delimiter = claims, columns, delimiter
        self.options, self.notation = options, Notation(claims, columns, options, delimiter)
        asked = {column.meaning for claim in claims for column in (claim.column, *(c for c, _ in claim.inputs))}
        self.premises = Premises(
            options.model, options.family, frozenset(asked & set(QUANTITIES) - {"offered_load", "offered_utilisation"})
        )
        self.assumed: dict[str, str] = {}
        self.notes: dict[str, None] = {}
        self._networks = _networks(claims)
        self._last: tuple[object, Values, Scenario] | None = None
        self._answers = {
            (claim.row, claim.column.meaning): claim for claim in claims if claim.column.heading.role == "answer"
        }

    def with_rounded(self, name: str) -> Judge:
        """A judge of the same claims that takes one more input as rounded."""
        options = replace(self.options, rounded=(*self.options.rounded, name))
        return Judge(self._claims, self._columns, options, self._delimiter)

    def findings(self, claim: Claim, question: Question | None = None) -> list[Finding]:
        """One for each number in the cell. `question` takes the place of the one that its column asks."""
        doubts = list(claim.doubts)
        if claim.column.heading.qualifier:
            doubts.append(
                f"the brackets in {quoted(claim.column.title)} were not understood; --column can say what it is"
            )
        cells: list[Cell | Unjudged]
        try:
            if claim.column.heading.role == "answer":
                cells = [self._inverse(claim, doubts)]
            else:
                cells = list(self._forward(claim, question, doubts))
        except FmsError as error:
            cells = [Unjudged(claim.row, claim.column.title, claim.text, str(error), claim.where, claim.place)]
        distinct = tuple(dict.fromkeys(doubts)) if doubts else ()
        return [Finding(claim, cell, distinct) for cell in cells]

    def _values(self, claim: Claim) -> tuple[Values, tuple[str, ...]]:
        """The inputs of the claim's model, and the names of its stations if its rows give them."""
        inputs: list[tuple[int | None, Given]] = [(None, given) for given in claim.inputs]
        if self._answers and claim.column.heading.role != "answer":
            inputs += [
                (None, (c.column, c.text))
                for name in ("servers", "offered_load", "arrival_rate")
                if (c := self._answers.get((claim.row, name)))
            ]
        if claim.station is None:
            return self.notation.values(inputs), self.options.stations
        rows = self._networks[claim.row]
        inputs = [
            (None, given) for _, given in inputs if given[0].meaning not in STATION_INPUTS or given[0].position is None
        ]
        for number, (label, row) in enumerate(rows.items()):
            station = self.options.station_named(label) if self.options.model else number
            inputs += [
                (station, g)
                for g in row
                if g[0].meaning in STATION_INPUTS and g[0].position is not None and station is not None
            ]
        return self.notation.values(inputs), () if self.options.model else tuple(rows)

    def _scenario(self, claim: Claim) -> tuple[Values, Scenario]:
        """The cells of a row share their model, and its work."""
        key = claim.row, claim.inputs
        if self._last is None or self._last[0] != key:
            values, names = self._values(claim)
            self._last = key, values, self._noted(Scenario(values.numbers, self.premises, names))
        return self._last[1:]

    def _noted(self, scenario: Scenario) -> Scenario:
        self.assumed |= scenario.assumed
        if scenario.notes:
            self.notes |= dict.fromkeys(scenario.notes)
        return scenario

    def _station(self, claim: Claim, subject: Subject) -> int | None:
        if claim.station is None:
            return None
        names = [key_of(station.name) for station in subject.shop.stations]
        if key_of(claim.station) in names:
            return names.index(key_of(claim.station))
        return (
            None
            if key_of(claim.station) in _WHOLE_MODEL
            else subject.shop.stations.index(subject.shop.station(claim.station))
        )

    def _question(self, question: Question, scenario: Scenario, station: int | None) -> Question:
        key = question.quantity.further
        if key is not None and key not in scenario.row:
            raise ModelError(
                f"{question.quantity.name} needs its {key}, in a column, in the heading or by --set {key}=..."
            )
        if (
            question.quantity.name == "utilisation"
            and station is not None
            and scenario.subject.shop.stations[station].servers == math.inf
        ):
            self.notes["The utilisation of a delay was taken as its mean number of jobs, as LINE and JMVA give it."] = (
                None
            )
            question = Question(QUANTITIES["mean_in_service"])
        if station is None and key is None:
            return question
        return Question(question.quantity, station, key and FURTHER[key](scenario.row[key], key), question.convention)

    def _forward(self, claim: Claim, other: Question | None, doubts: list[str]) -> Iterator[Cell | Unjudged]:
        values, scenario = self._scenario(claim)
        doubts += values.doubts
        doubts += _about_assumptions(claim, scenario)
        column, subject = claim.column, scenario.subject
        if column.meaning not in QUANTITIES:
            raise ModelError(f"{column.meaning} is an input, and cannot be a result")
        if "service_time" in scenario.assumed and QUANTITIES[column.meaning].dimension in ("time", "rate"):
            doubts.append("no service time is given, so that was taken as the unit of time; give it with --set")
        of_row = self._station(claim, subject)
        stations = (
            1
            if of_row is not None
            else len(subject.shop.stations) - ("think_time" in scenario.row and not self.options.model)
        )
        for station, text in self.notation.items(column, claim.text, stations, doubts):
            station = of_row if station is None else station
            question = self._question(other or _QUESTIONS[column.meaning], scenario, station)
            name = None if station is None else subject.shop.stations[station].name
            try:
                yield self._cell(claim, text, name, question, values, scenario, doubts)
            except FmsError as error:
                yield Unjudged(claim.row, column.title, text, str(error), claim.where, claim.place)

    def _cell(
        self,
        claim: Claim,
        text: str,
        station: str | None,
        question: Question,
        values: Values,
        scenario: Scenario,
        doubts: list[str],
    ) -> Cell:
        column, is_finite = claim.column, not is_not_finite(text)
        printed = self.notation.printed(column, text) if is_finite else Printed(Fraction(0), Fraction(1))
        scale = self.notation.scale(column, text, doubts)

        asked = question, scale, column.heading.is_complement
        truth = Truth(partial(_true_value, *asked, scenario.subject), _digits(printed))
        explain = partial(self._inputs_explain, printed, asked, values, scenario) if values.box else lambda: False
        verdict = judge(printed, truth, explain) if is_finite else "wrong"
        return _as_cell(
            claim, text, station, printed, truth.value, verdict, None if is_finite else "not a finite number"
        )

    def _inputs_explain(
        self, printed: Printed, asked: tuple[Question, Fraction, bool], values: Values, scenario: Scenario
    ) -> bool:
        def truth_at(point: Mapping[Key, Fraction]) -> Truth:
            moved = Scenario({**values.numbers, **point}, self.premises, scenario.names)
            return Truth(partial(_true_value, *asked, moved.subject), _digits(printed))

        return _explained(printed, truth_at, values.box, asked[0], scenario)

    def _inverse(self, claim: Claim, doubts: list[str]) -> Cell:
        values, _ = self._values(claim)
        doubts += values.doubts
        targets = [name for name, _ in values.numbers if name in QUANTITIES and QUANTITIES[name].with_load]
        if len(targets) != 1:
            raise ModelError("it is the answer to a target, and the row gives none")
        key, target = (claim.column.meaning, None), values.numbers[targets[0], None]

        def scenario(value: Any) -> Scenario:
            return Scenario({**values.numbers, key: value}, self.premises)

        printed, sample = self.notation.printed(claim.column, claim.text), self._noted(scenario(1))
        question = self._question(Question(QUANTITIES[targets[0]]), sample, None)
        doubts += _about_assumptions(claim, sample)
        check_invertible(question)
        if len(sample.subject.shop.working_stations) > 1:
            raise ModelError("a target is judged only for a single queue")
        if key[0] == "servers":
            most = min(sample.row.get("capacity", math.inf), sample.row.get("sources", math.inf))
            needed = fewest_servers(
                question, lambda n: scenario(n).subject, target, None if most == math.inf else int(most)
            )
            exact = replace(printed, unit=Fraction(0))
            return _as_cell(
                claim, claim.text, None, exact, Fraction(needed), "correct" if printed.value == needed else "wrong"
            )
        scale = self.notation.scale(claim.column, claim.text, doubts)
        truth = LoadTruth(question, lambda load: scenario(load * scale).subject, target, _digits(printed))
        return _as_cell(claim, claim.text, None, printed, truth.value, judge(printed, truth, lambda: False))


def _about_assumptions(claim: Claim, scenario: Scenario) -> list[str]:
    return [doubt for name, doubt in claim.if_assumed if name in scenario.assumed]


def _networks(claims: Sequence[Claim]) -> dict[int, dict[str, tuple[Given, ...]]]:
    """In a table with a row for each station, the rows that make up each row's network."""
    result: dict[int, dict[str, tuple[Given, ...]]] = {}
    network: dict[str, tuple[Given, ...]] = {}
    for claim in claims:
        if claim.station is not None and claim.row not in result:
            network = {} if claim.station in network else network
            if key_of(claim.station) not in _WHOLE_MODEL:
                network[claim.station] = claim.inputs
            result[claim.row] = network
    return result


def _true_value(
    question: Question, scale: Fraction, is_complement: bool, subject: Subject, digits: int | None
) -> Value:
    """In the table's own unit."""
    if question.quantity.solved or not (is_complement or scale != 1):
        answer = question.answer(subject, digits)
        return answer / scale if question.quantity.solved else answer

    def compute(ring: Any) -> Any:
        value = question.ask(subject.measures(ring))
        return (1 - value if is_complement else value) / ring.number(scale)

    result: Value = deliver(compute, digits)
    return result


def _figures(printed: Printed) -> int:
    (above, below), (unit_above, unit_below) = printed.value.as_integer_ratio(), (printed.unit or 1).as_integer_ratio()
    return (abs(above) * unit_below // (below * unit_above)).bit_length() * 31 // 100 + 1


def _digits(printed: Printed) -> int:
    return max(_figures(printed) + 4, 15) + GUARD_DIGITS


def _as_cell(
    claim: Claim,
    text: str,
    station: str | None,
    printed: Printed,
    value: Value,
    verdict: Verdict,
    gap: str | None = None,
) -> Cell:
    shown_as = 100 if "%" in text or claim.column.heading.is_percent else 1
    if gap is None and verdict != "correct":
        gap = distance(printed, value) if shown_as == 1 else distance(printed.scaled(Fraction(100)), value * 100)
    digits = len(str(value)) if claim.column.meaning == "servers" else max(_figures(printed) + 3, 6)
    return Cell(claim.row, claim.column.title, str(text), value, verdict, gap, station, digits, shown_as, claim.place)


def _explained(
    printed: Printed,
    truth_at: Any,
    box: Mapping[Key, tuple[Fraction, Fraction]],
    question: Question,
    scenario: Scenario,
) -> bool:
    """Whether inputs within their printed rounding give the printed result."""
    # A rounded 0 stands for the inputs above 0, where the model is continuous.
    ranges = {key: (max(low, high / 10**30), high) for key, (low, high) in box.items()}
    subject, name = scenario.subject, question.quantity.name
    jobs, boxes = subject.population or 0, subject.system.warehouse if subject.system else 0
    loads = {key for key in scenario.inputs if key[0] in ("offered_load", "offered_utilisation")}

    def degree(key: Key) -> int:
        return jobs + boxes + 1 if key[0] == "arrival_rate" or key in loads else (jobs + 1) * (boxes + 2)

    is_queue = len(subject.shop.stations) == 1 and question.quantity.with_load != 0
    monotone = (name in _MONOTONE or is_queue) and question.station is None and subject.shop.is_concave
    monotone &= (not loads or set(box) == loads) and ("think_time", None) not in box
    if not monotone and (name in _IRRATIONAL or jobs + boxes == math.inf):
        if reachable(printed, truth_at, ranges, None):
            return True
        raise TooLargeError("it is not known how far the rounded inputs can move this quantity; give them in full")
    found = reachable(printed, truth_at, ranges, None if monotone else degree)
    if not found and any(low <= 0 for low, _ in box.values()):
        raise UndecidedError("a rounded input is printed as 0, which says too little about it")
    return found
