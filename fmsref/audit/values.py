"""The values of a claim's inputs: numbers, lists with one for each station, and units of time."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fmsref.arithmetic.inputs import is_infinity, positive
from fmsref.audit.columns import Column, Options, find_heading
from fmsref.audit.reading import Claim, Given
from fmsref.audit.scenario import Key
from fmsref.audit.vocabulary import STATION_INPUTS
from fmsref.errors import ModelError, at, quoted
from fmsref.formats.grids.grid import Stored
from fmsref.formats.numerals import Printed, decimal_mark, is_absent, is_numeric, read_printed, split_list
from fmsref.formats.units import Unit
from fmsref.quantities.catalogue import QUANTITIES

CONTINUOUS = (
    "arrival_rate",
    "offered_load",
    "offered_utilisation",
    "service_time",
    "service_rate",
    "visits",
    "think_time",
)
_WORDED = re.compile(r"[^\W\de]|e(?![-+0-9])|/")
_ONE = Fraction(1)
_ONE_NUMBER = re.compile(r"[1-9][0-9]{0,2}(?: [0-9]{3})+(?:[.,][0-9]+)?|[0-9]+ [0-9]+/[0-9]+")


@dataclass(slots=True)
class Values:
    numbers: dict[Key, Any]
    box: dict[Key, tuple[Fraction, Fraction]]
    """The range of each rounded input."""
    stations: int | None
    doubts: list[str]


class Notation:
    """How one table writes its numbers."""

    def __init__(self, claims: Sequence[Claim], columns: Sequence[Column], options: Options, delimiter: str) -> None:
        self.options = options
        self._known: dict[object, Values] = {}
        cells = {(c.where, text): column for c in claims for column, text in (*c.inputs, (c.column, c.text))}
        typed = set(options.settings.values())
        marked = (
            (f"the setting {quoted(column.title)}" if column.position is None else where, text)
            for (where, text), column in cells.items()
            if "." in text or "," in text
        )
        printed = ((where, text) for (where, text) in marked if not isinstance(text, Stored) and text not in typed)
        self.mark = options.decimal or decimal_mark(printed, delimiter)
        if options.rounded:
            columns = list(dict.fromkeys([*columns, *(column for claim in claims for column, _ in claim.inputs)]))
        self.rounded = {column for name in options.rounded for column in self._rounded(name, columns)}
        timed = {(column, text) for (_, text), column in cells.items() if column.dimension in ("rate", "time")}
        self.units = {unit.seconds for column, text in timed if (unit := self._unit(column, text))}
        self.is_one_queue = options.family not in (None, "closed", "system", "open") or any(
            column.meaning in ("capacity", "offered_load", "offered_utilisation", "sources")
            for column in cells.values()
        )

    @staticmethod
    def _rounded(name: str, columns: Sequence[Column]) -> list[Column]:
        chosen = [column for column in columns if column.meaning == name]
        chosen = chosen or [columns[i] for i in find_heading(name, [column.title for column in columns])]
        if any(column.meaning not in CONTINUOUS or column.role != "input" for column in chosen):
            raise ModelError(f"the column {quoted(name)} cannot be rounded; only a rate, a time, a load or visits can")
        return chosen

    def _read(self, text: str) -> Printed:
        is_ours = (
            self.mark == "." or isinstance(text, Stored) or (text in self.options.settings.values() and "," not in text)
        )
        return read_printed(str(text), "." if is_ours else self.mark)

    def _unit(self, column: Column, text: str) -> Unit | None:
        try:
            unit = (self._read(text).measure if _WORDED.search(text) else None) or column.heading.unit
        except ModelError:
            unit = column.heading.unit
        return unit if unit and unit.seconds else None

    def scale(self, column: Column, text: str, doubts: list[str]) -> Fraction:
        """What to multiply a printed number by, to have it in the unit of time that all the others are put into."""
        if not (self.units or column.heading.unit or _WORDED.search(text)):
            return _ONE
        dimension, unit = column.dimension, self._unit(column, text)
        if unit and (dimension not in ("rate", "time") or unit.is_rate != (dimension == "rate")):
            doubts.append(
                f"the unit of {quoted(column.title)} does not suit {column.meaning}; --column can say what it is"
            )
            return _ONE
        if dimension not in ("rate", "time") or not self.units:
            return _ONE
        if len(self.units) == 1:
            if unit is None or self.options.model:
                doubts.append(
                    "only some of the times and rates have a unit, which was taken for all; give each its own"
                )
            return _ONE
        if unit is None or unit.seconds is None or self.options.model:
            raise ModelError(
                "the table has several units of time, and "
                + ("a model has none" if unit else "this has none; give it one, as in 'W (min)'")
            )
        return 1 / unit.seconds if unit.is_rate else unit.seconds

    def printed(self, column: Column, text: str) -> Printed:
        printed = self._read(text)
        printed = printed if column.factor == 1 else printed.scaled(1 / Fraction(column.factor))
        return printed.scaled(Fraction(1, 100)) if column.heading.is_percent and "%" not in text else printed

    def items(self, column: Column, text: str, stations: int | None, doubts: list[str]) -> list[tuple[int | None, str]]:
        """The numbers of a cell, each with its station if it has one."""
        per_station = column.meaning in STATION_INPUTS or (
            column.meaning in QUANTITIES and QUANTITIES[column.meaning].at_station
        )
        if column.station is not None and not per_station:
            raise ModelError(f"{column.meaning} does not belong to one station")
        if column.station is not None or not per_station or " " not in text.replace("\u00a0", " "):
            return [(column.station, text)]
        if _ONE_NUMBER.fullmatch(text):
            if stations is None and self.is_one_queue and not re.search(" 0", text):
                doubts.append(
                    f"{quoted(text)} was read as one number, and may be a list of stations; write it without the space"
                )
            elif stations is None and not re.search(" 0", text):
                raise ModelError(
                    f"{quoted(text)} may be one number, or a list with a number for each station; write it without "
                    f"the space, or as [{text}]"
                )
            if stations != len(text.split()):
                return [(None, text)]
        elif is_numeric(text):
            return [(None, text)]
        items = split_list(text)
        if len(items) != (stations or len(items)):
            raise ModelError(f"{quoted(text)} lists {len(items)} numbers, but there are {stations} stations")
        return list(enumerate(items)) if len(items) > 1 else [(None, text)]

    def values(self, inputs: list[tuple[int | None, Given]]) -> Values:
        """Each input comes with the station of its row, if the table has a row for each."""
        known, values = self._known, Values({}, {}, len(self.options.station_names) or None, [])
        if " " in "".join([given[1] for _, given in inputs]):
            inputs = sorted(inputs, key=lambda entry: bool(_ONE_NUMBER.fullmatch(entry[1][1])))
        for of_row, (column, text) in inputs:
            if column.meaning == "arrival_rate" or type(text) is not str:
                cell = self._of_cell(of_row, column, text, values.stations)
            elif (key := (column.title, column.meaning, text, of_row, values.stations)) in known:  # the rest repeat
                cell = known[key]
            else:
                cell = known[key] = self._of_cell(of_row, column, text, values.stations)
            for name, number in cell.numbers.items():
                if values.numbers.setdefault(name, number) is not number and values.numbers[name] != number:
                    raise ModelError(
                        f"column {quoted(column.title)}: {column.meaning} is given twice for this row, "
                        "with different values"
                    )
            if cell.box or cell.doubts:
                values.box |= cell.box
                values.doubts += cell.doubts
            values.stations = cell.stations
        return values

    def _of_cell(self, of_row: int | None, column: Column, text: str, stations: int | None) -> Values:
        values = Values({}, {}, stations, [])
        with at(f"column {quoted(column.title)}"):
            if is_absent(text) and "n" in text.casefold() and column.meaning in ("capacity", "warehouse"):
                values.doubts.append(f"{quoted(text)} under {quoted(column.title)} was taken for no limit; write inf")
                text = "inf"
            if is_absent(text):
                raise ModelError("the cell is empty; write its value, even if it is the same as in the row above")
            if column.heading.qualifier:
                values.doubts.append(
                    f"the brackets in {quoted(column.title)} were not understood; --column can say what it is"
                )
            items = self.items(column, text, 1 if of_row is not None else stations, values.doubts)
            values.stations = len(items) if len(items) > 1 else stations
            for station, item in items:
                self._add(values, column, of_row if station is None else station, item)
        return values

    def _add(self, values: Values, column: Column, station: int | None, text: str) -> None:
        key, scale = (column.meaning, station), _ONE if text == "0" else self.scale(column, text, values.doubts)
        if column.meaning in ("servers", "capacity", "pallets", "warehouse") and is_infinity(text):
            number: Any = math.inf
        elif column.meaning in ("service_time", "service_rate") and text.startswith("rates:"):
            key, number = ("rates", station), tuple(self.printed(column, rate).value for rate in text.split(":")[1:])
        else:
            if isinstance(text, Stored) and column not in self.rounded:
                text = _stored(text)
            printed = self.printed(column, text)
            if printed.spread is not None or (printed.bound and column.meaning not in QUANTITIES):
                raise ModelError(f"{quoted(text)} is not one value, so it cannot be an input")
            number = printed.value if scale is _ONE else printed.value * scale
            if column in self.rounded and printed.unit:
                values.box[key] = number - printed.unit * scale / 2, number + printed.unit * scale / 2
            if column.heading.is_reciprocal:
                number = 1 / positive(number, "the time between arrivals")
                if key in values.box:
                    values.box[key] = 1 / values.box[key][1], 1 / values.box[key][0]
        values.numbers[key] = number


def _stored(cell: Stored) -> Stored:
    full = Stored(cell.stored)
    full.stored = cell.stored
    return full
