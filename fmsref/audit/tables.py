"""Audit a printed table: each row gives inputs, and each printed result gets a verdict."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from fmsref.arithmetic.decimals import GUARD_DIGITS
from fmsref.arithmetic.inputs import is_infinity
from fmsref.audit.columns import INPUTS, RESULTS, STATION_INPUTS, Column, Headings, find_heading
from fmsref.audit.results import Audit, Cell
from fmsref.audit.scenario import STATION_RESULTS, Inputs, Key, Scenario
from fmsref.audit.verdicts import Truth, distance, judge, reachable
from fmsref.errors import ModelError, UndecidedError, at, quoted
from fmsref.formats.files import Source, name_of, read_bytes
from fmsref.formats.model_file import Model, load_model
from fmsref.formats.numerals import Printed, decimal_mark, is_absent, read_printed, split_list
from fmsref.formats.table import Table, read_table
from fmsref.model import Shop, System
from fmsref.progress import Progress, silent

_CONTINUOUS = ("arrival_rate", "offered_load", "service_time", "service_rate", "visits")
_MONOTONE = ("throughput", "loss_probability", "shop_throughput", "normalizing_constant")


def audit_table(
    table: Source,
    *,
    model: Model | Shop | System | Source | None = None,
    columns: Mapping[str, str] | None = None,
    rounded: Iterable[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Progress = silent,
) -> Audit:
    """Judge every printed result in a table. Inputs that no column gives come from `model`.

    `columns` maps headings to meanings, or to "ignore". `rounded` names input columns whose numbers are
    themselves rounded. `decimal` is "." or ",", for a table that does not show which it uses.

    >>> from io import StringIO
    >>> [cell.verdict for cell in audit_table(StringIO("λ,μ,c,K,loss\\n3,2,2,5,0.085113")).cells]
    ['truncated']
    """
    base = _as_model(model)
    with at(name_of(table)):
        content = read_bytes(table, "table_bytes")
        if decimal not in (None, ".", ","):
            raise ModelError('the decimal mark must be "." or ","')
        headings = Headings(columns or {})
        read = read_table(content, headings.is_known, encoding)
        auditor = _Auditor(read, headings, base, [rounded] if isinstance(rounded, str) else rounded, decimal)
        cells: list[Cell] = []
        for number, (line, row) in enumerate(zip(read.lines, read.rows, strict=True), 1):
            with at(f"row {number} (line {line})"):
                cells += auditor.cells(number, row)
            progress("auditing rows", number, len(read.rows))
        if not cells:
            raise ModelError("the table has no printed result to check")
    used = {column.position for column in auditor.columns}
    return Audit(
        cells=tuple(cells),
        columns={column.heading: auditor.reading(column) for column in auditor.columns},
        ignored=tuple(heading for i, heading in enumerate(read.header) if i not in used and heading),
        notes=tuple(dict.fromkeys([*(base.notes if base else ()), *read.notes])),
        table=(tuple(read.header), *map(tuple, read.rows)),
    )


def _as_model(model: Model | Shop | System | Source | None) -> Model | None:
    if isinstance(model, System):
        return Model(model.shop, model.arrival_rate, model.pallets, model.warehouse)
    if isinstance(model, Shop):
        return Model(model)
    return model if model is None or isinstance(model, Model) else load_model(model)


class _Auditor:
    def __init__(
        self, table: Table, headings: Headings, model: Model | None, rounded: Iterable[str], decimal: str | None
    ) -> None:
        self.model, self.notes = model, table.notes
        self.columns = headings.columns(table.header, model, self.notes)
        self.station_numbers = {name: i for i, name in enumerate(model.shop.visits)} if model else {}
        self.rounded = {self._rounded_column(name, table.header) for name in rounded}
        places = (
            (f"line {line}", row[column.position])
            for line, row in zip(table.lines, table.rows, strict=True)
            for column in self.columns
        )
        self.mark = decimal or decimal_mark(places, table.delimiter)
        if self.mark == ",":
            self.notes.append("Numbers were read with a decimal comma.")
        self._note_assumptions()

    def _rounded_column(self, name: str, header: list[str]) -> Column:
        by_meaning = [column for column in self.columns if column.meaning == name]
        position = by_meaning[0].position if len(by_meaning) == 1 else find_heading(name, header)
        for column in self.columns:
            if column.position == position and column.meaning in _CONTINUOUS:
                return column
        raise ModelError(f"the column {quoted(name)} cannot be rounded; only a rate, a time, a load or visits can")

    def _note_assumptions(self) -> None:
        present = {column.meaning for column in self.columns}
        for column in self.columns:
            if column.qualifier and not column.is_percent and column.qualifier not in self.station_numbers:
                self.notes.append(
                    f"In {quoted(column.heading)}, the brackets were taken for a unit. No unit is converted."
                )
        if not self.model and "servers" not in present:
            self.notes.append("No column gives servers, so each station has one.")
        sized = present & {"pallets", "capacity", "population"} or (
            self.model and (self.model.pallets, self.model.population) != (None, None)
        )
        if not sized and "warehouse" not in present:
            if "loss_probability" not in present or present & {"mean_waiting", "mean_queueing_time"}:
                raise ModelError("no column gives the size: add capacity (K), pallets, or population for a closed shop")
            self.notes.append("No column gives a capacity, so there is no waiting room: this is Erlang B.")

    def reading(self, column: Column) -> str:
        station = f" of station {column.qualifier}" if column.qualifier in self.station_numbers else ""
        return column.meaning + station + ", in percent" * column.is_percent + ", rounded" * (column in self.rounded)

    def _items(self, column: Column, text: str, stations: int | None) -> list[tuple[int | None, str]]:
        """The numbers of a cell, each with its station if it has one."""
        if column.qualifier in self.station_numbers:
            if column.meaning not in (*STATION_INPUTS, *STATION_RESULTS):
                raise ModelError(f"{column.meaning} does not belong to one station")
            return [(self.station_numbers[column.qualifier], text)]
        may_be_list = column.meaning in STATION_INPUTS or (column.meaning in STATION_RESULTS and stations != 1)
        items = split_list(text) if may_be_list else [text]
        if len(items) == 1:
            return [(None, items[0])]
        if len(items) != (stations or len(items)) or not items:
            raise ModelError(f"{quoted(text)} lists {len(items)} numbers, but there are {stations} stations")
        return list(enumerate(items))

    def _printed(self, column: Column, text: str) -> Printed:
        printed = read_printed(text, self.mark)
        return printed.scaled(Fraction(1, 100)) if column.is_percent and not text.endswith("%") else printed

    def _inputs(self, row: list[str]) -> tuple[Inputs, dict[Key, tuple[Fraction, Fraction]]]:
        values: dict[Key, Any] = {}
        box = {}
        stations = len(self.station_numbers) or None
        for column in (column for column in self.columns if column.meaning in INPUTS):
            with at(f"column {quoted(column.heading)}"):
                if is_absent(row[column.position]):
                    raise ModelError("the cell is empty; write its value, even if it is the same as in the row above")
                items = self._items(column, row[column.position], stations)
                stations = len(items) if len(items) > 1 else stations
                for station, text in items:
                    if column.meaning == "servers" and is_infinity(text):
                        values["servers", station] = math.inf
                        continue
                    if column.meaning in ("service_time", "service_rate") and text.startswith("rates:"):
                        values["rates", station] = tuple(self._printed(column, r).value for r in text.split(":")[1:])
                        continue
                    printed = self._printed(column, text)
                    values[column.meaning, station] = printed.value
                    if column in self.rounded and printed.unit:
                        box[column.meaning, station] = (
                            printed.value - printed.unit / 2,
                            printed.value + printed.unit / 2,
                        )
        return values, box

    def cells(self, number: int, row: list[str]) -> Iterator[Cell]:
        results = [c for c in self.columns if c.meaning in RESULTS and not is_absent(row[c.position])]
        if not results:
            return
        inputs, box = self._inputs(row)
        scenario = Scenario.of(inputs, self.model)
        if scenario.system and not scenario.system.approximation_is_exact and _APPROXIMATE not in self.notes:
            self.notes.append(_APPROXIMATE)
        for column in results:
            with at(f"column {quoted(column.heading)}"):
                for station, text in self._items(column, row[column.position], len(scenario.shop.stations)):
                    yield self._cell(number, column, station, text, scenario, inputs, box)

    def _cell(
        self,
        number: int,
        column: Column,
        station: int | None,
        text: str,
        scenario: Scenario,
        inputs: Inputs,
        box: dict[Key, tuple[Fraction, Fraction]],
    ) -> Cell:
        name = None if station is None else scenario.shop.stations[station].name
        finite = text.lower().lstrip("+-") not in ("nan", "inf", "infinity")
        printed = self._printed(column, text) if finite else Printed(Fraction(0), Fraction(1))
        figures = int(abs(printed.value) / (printed.unit or 1)).bit_length() * 31 // 100 + 1
        digits = max(figures + 4, 15) + GUARD_DIGITS

        def truth_in(model: Scenario) -> Truth:
            return Truth(lambda precision: model.value(column.meaning, station, precision), digits)

        def inputs_explain() -> bool:
            # A rounded 0 stands for the inputs above 0, where the model is continuous.
            ranges = {key: (max(low, high / 10**30), high) for key, (low, high) in box.items()}
            boxes = scenario.system.warehouse if scenario.system else 0

            def degree(key: Key) -> int:
                arrivals = key[0] in ("arrival_rate", "offered_load")
                return scenario.population + boxes + 1 if arrivals else (scenario.population + 1) * (boxes + 2)

            monotone = column.meaning in _MONOTONE and station is None and scenario.shop.is_concave
            monotone &= ("offered_load", None) not in inputs or set(box) == {("offered_load", None)}
            found = reachable(
                printed,
                lambda point: truth_in(Scenario.of({**inputs, **point}, self.model)),
                ranges,
                None if monotone else degree,
            )
            if not found and any(low <= 0 for low, _ in box.values()):
                raise UndecidedError("a rounded input is printed as 0, which says too little about it")
            return found

        truth = truth_in(scenario)
        if not finite:
            return Cell(number, column.heading, text, truth.value, "wrong", "not a finite number", name, 6)
        verdict = judge(printed, truth, inputs_explain if box else lambda: False)
        gap = None if verdict == "correct" else distance(printed, truth.value)
        return Cell(number, column.heading, text, truth.value, verdict, gap, name, max(figures + 3, 6))


_APPROXIMATE = "With several stations and a warehouse, the true value is that of the approximation (12)."
