"""What the columns mean, taken together: many a letter means one thing beside arrivals and another without."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fmsref.audit.headings import (
    IGNORE,
    INPUTS,
    LABELS,
    MEANINGS,
    STATION_INPUTS,
    Heading,
    is_name,
    key_of,
    read_heading,
)
from fmsref.errors import ModelError, quoted, suggestion
from fmsref.formats.model_file import Model
from fmsref.formats.numerals import is_absent, is_ditto, is_numeric
from fmsref.lazy import cached
from fmsref.quantities.catalogue import QUANTITIES

_TWO_MEANINGS = {
    "pb": ("all_busy_probability",),
    "ρ": ("utilisation", "offered_load"),
    "rho": ("utilisation", "offered_load"),
    "load": ("offered_utilisation", "utilisation"),
    "queuelength": ("mean_jobs",),
}
"""Headings of results that are in common use for these quantities too."""
_ARGUMENTS = {"shop_throughput": "population", "normalizing_constant": "population", "throughput": "population"}
_ARGUMENTS |= {name: quantity.further for name, quantity in QUANTITIES.items() if quantity.further}
"""What the number in a heading such as TH(3) is."""


@dataclass(frozen=True)
class Options:
    """What the user has said about a table."""

    model: Model | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)
    family: str | None = None
    result: str | None = None
    across: str | None = None
    rounded: tuple[str, ...] = ()
    decimal: str | None = None

    def __post_init__(self) -> None:
        given = [
            (f"column {quoted(heading)}", meaning) for heading, meaning in self.columns.items() if meaning != IGNORE
        ]
        given += [("--set", name) for name in self.settings] + [("--across", name) for name in [self.across] if name]
        for place, meaning in given:
            if not is_name(meaning):
                raise ModelError(
                    f"{place}: there is no meaning {quoted(meaning)}; "
                    f"{suggestion(meaning, [*INPUTS, *QUANTITIES, IGNORE])}"
                )

    def explicit(self, heading: str) -> str | None:
        alike = (meaning for named, meaning in self.columns.items() if key_of(named) == key_of(heading))
        return self.columns.get(heading) or next(alike, None)

    def station_named(self, text: str) -> int | None:
        names = list(self.model.shop.visits) if self.model else []
        found = [i for i, name in enumerate(names) if name == text] or [
            i for i, n in enumerate(names) if key_of(n) == key_of(text)
        ]
        return found[0] if len(found) == 1 else None


@dataclass(frozen=True, eq=False)
class Column:
    """A column, or the name of a setting, which then has no position."""

    title: str
    position: int | None = None
    heading: Heading = field(default_factory=Heading)
    role: str = "unknown"
    """One of "input", "result", "label", "ignored" and "unknown"."""
    meaning: str = ""
    station: int | None = None
    is_explicit: bool = False
    cells: Sequence[str] = ()

    @property
    def other_meanings(self) -> tuple[str, ...]:
        return () if self.is_explicit else _TWO_MEANINGS.get(key_of(self.heading.symbol), ())

    @cached
    def numbers(self) -> list[str]:
        return [cell for cell in self.cells if is_numeric(cell)]

    @property
    def is_whole(self) -> bool:
        return bool(self.numbers) and all(
            re.fullmatch(r"[0-9]+(?:[.,]0+)?(?: ?[^\W\d]+)?|∞|inf", cell, re.I) for cell in self.numbers
        )

    def meaning_as(self, meaning: str, role: str = "") -> Column:
        return replace(
            self,
            meaning=meaning,
            role=role or ("input" if meaning in INPUTS else "label" if meaning in LABELS else "result"),
        )


def find_heading(name: str, header: Sequence[str]) -> list[int]:
    """The positions of the heading that the user means."""
    found = [i for i, heading in enumerate(header) if heading == name] or [
        i for i, h in enumerate(header) if key_of(h) == key_of(name)
    ]
    if not found:
        raise ModelError(f"no column is headed {quoted(name)}; {suggestion(name, header)}")
    return found


def column_of(title: str, position: int | None, cells: Sequence[str], options: Options) -> Column:
    """By its own heading alone."""
    said, heading = options.explicit(title), read_heading(title)
    column = Column(title, position, cells=cells, is_explicit=said is not None)
    if said == IGNORE:
        return replace(column, role="ignored")
    if said is not None:
        meant, brackets = read_heading(said) or Heading(), read_heading(re.sub(r"^[^(\[%]*", "L ", title)) or Heading()
        own = heading or brackets
        heading = replace(
            meant,
            unit=meant.unit or own.unit,
            is_percent=meant.is_percent or ("%" in title and not own.settings),
            settings=meant.settings or own.settings,
        )
    if heading is None:
        return column
    station = options.station_named(heading.qualifier) if heading.qualifier else None
    if station is not None or (heading.unit and heading.unit.seconds and len(heading.qualifier) == 1):
        heading = replace(
            heading, qualifier="", unit=None if station is not None and len(heading.qualifier) == 1 else heading.unit
        )
    elif is_numeric(heading.qualifier) and (name := _ARGUMENTS.get(heading.meaning or "")):
        heading = replace(heading, qualifier="", settings=(*heading.settings, (name, heading.qualifier)))
    column = replace(
        column,
        heading=heading,
        station=station,
        is_explicit=column.is_explicit or key_of(heading.symbol) == key_of(heading.meaning or "?"),
    )
    return column.meaning_as(heading.meaning) if heading.meaning else replace(column, role="result")


def _is_label(column: Column, options: Options) -> str | None:
    filled = [cell for cell in column.cells if not (is_absent(cell) or is_ditto(cell))]
    if (
        filled
        and not column.numbers
        and 2 * sum(options.station_named(cell) is not None for cell in filled) > len(filled)
    ):
        return "station"
    if filled and all(re.match(r"\w+/\w+/\w", cell) or ("=" in cell and is_name(cell)) for cell in filled):
        return "queue"
    counts = [int(cell) for cell in column.cells if cell.isdecimal() and len(cell) < 9]
    is_index = len(counts) == len(column.cells) and counts == sorted(set(counts))
    return "index" if not column.title and column.position == 0 and (is_index or not column.numbers) else None


class _Context:
    """Settles each letter by the company that it keeps."""

    def __init__(self, columns: list[Column], options: Options) -> None:
        self.columns, self.options, self.model = columns, options, options.model

    def has(self, *meanings: str, but: Column | None = None) -> bool:
        return any(column.meaning in meanings and column is not but for column in self.columns)

    def lacks_further(self, key: str) -> bool:
        """Whether some result needs this further input, and its own heading does not give it."""
        needing = (c for c in self.columns if c.meaning in QUANTITIES and QUANTITIES[c.meaning].further == key)
        return any(all(MEANINGS.get(key_of(name)) != key for name, _ in c.heading.settings) for c in needing)

    @property
    def is_open(self) -> bool:
        return self.has(
            "arrival_rate", "offered_load", "offered_utilisation", "pallets", "warehouse", "loss_probability"
        )

    def settle(self, keys: Collection[str], rule: str) -> None:
        for i, column in enumerate(self.columns):
            if (
                key_of(column.heading.symbol or column.title) in keys
                and not column.is_explicit
                and column.role != "label"
            ):
                meaning = getattr(self, rule)(column)
                self.columns[i] = (
                    replace(column, role="unknown", meaning="") if meaning is None else column.meaning_as(meaning)
                )

    def state(self, column: Column) -> str | None:
        is_best = column.title.strip() == "n" or not any(other.title.strip() == "n" for other in self.columns)
        listed = self.lacks_further("jobs") and is_best and (column.title.islower() or "0" in column.cells)
        return "jobs" if listed and not self.has("jobs", but=column) else column.meaning or None

    def t(self, column: Column) -> str:
        return "time" if self.lacks_further("time") and not self.has("time", but=column) else "mean_flow_time"

    def s(self, column: Column) -> str | None:
        if self.has("service_time", "service_rate"):
            return "servers"
        if (
            not column.is_whole
            or self.has("visits", "think_time")
            or any(c.meaning == "servers" and key_of(c.heading.symbol) != "s" for c in self.columns)
            or (self.has("station") and column.heading.symbol == "S")
        ):
            return "service_time"
        return "servers" if column.heading.symbol == "s" or self.has("offered_load", "offered_utilisation") else None

    def m(self, column: Column) -> str | None:
        if not self.has("servers", but=column):
            return "servers"
        return "sources" if self.options.family == "finite_source" and not self.has("sources", "population") else None

    def c(self, column: Column) -> str:
        is_chance = column.numbers and all(re.match(r"0[.,]|.*%", cell) for cell in column.numbers)
        return "wait_probability" if is_chance and column.heading.symbol == "C" else "servers"

    def b(self, column: Column) -> str:
        is_size = column.is_whole and not column.heading.is_percent and not {"0", "1"} & set(column.cells)
        if (
            is_size
            and column.position is not None
            and any(c.role == "result" and c is not column for c in self.columns)
        ):
            raise ModelError(
                f"the column {quoted(column.title)} holds sizes, and not the loss; give --column "
                f"{column.title}=capacity "
                f"if they count the jobs in service too, or --column {column.title}=warehouse if not"
            )
        return "loss_probability"

    def n(self, column: Column) -> str:
        if column.meaning == "jobs":
            return "jobs"
        if self.options.family == "finite_source" and not self.has("sources"):
            return "sources"
        if key_of(column.heading.symbol) != "n":
            return "population"
        by_load = self.has("offered_load") or not self.has(
            "arrival_rate", "offered_utilisation", "service_time", "service_rate"
        )
        no_capacity = self.options.family in ("erlang_b", "erlang_c", "mmc") or (self.has("capacity") and self.is_open)
        if not self.has("servers") and (no_capacity or (by_load and not self.model and not self.has("arrival_rate"))):
            return "servers"
        return "capacity" if self.is_open or self.options.family == "mmck" else "population"

    def k(self, column: Column) -> str:
        if column.meaning == "jobs":
            return "jobs"
        if self.options.family == "finite_source" and not self.has("sources"):
            return "sources"
        return "capacity" if self.is_open or (self.model and self.model.arrival_rate is not None) else "population"

    def r(self, column: Column) -> str:
        return (
            "servers"
            if self.options.family == "finite_source" and column.is_whole and not self.has("servers")
            else "mean_flow_time"
        )

    def arrivals(self, column: Column) -> str:
        return "throughput" if self.has("station") else "arrival_rate"


def _loads(columns: list[Column], options: Options) -> None:
    """A load is an input where it gives the arrival rate or the service time, and otherwise a result."""
    model = options.model
    given = {"arrival_rate": False, "service": False}
    for column in columns:
        given["arrival_rate"] |= column.meaning == "arrival_rate"
        given["service"] |= column.meaning in ("service_time", "service_rate") or model is not None
    is_queue = model is None or sum(isinstance(s.servers, int) for s in model.shop.working_stations) <= 1
    is_settled = all(given.values())
    for meaning in ("offered_load", "offered_utilisation"):
        for i, column in enumerate(columns):
            if column.meaning == meaning and not is_queue and not column.is_explicit:
                columns[i] = replace(column, role="unknown", meaning="")
            elif column.meaning == meaning and is_settled and column.position is not None:
                columns[i] = replace(column, role="result")
        is_settled |= any(column.meaning == meaning and column.role == "input" for column in columns)


def in_context(columns: list[Column], options: Options) -> list[Column]:
    """The columns and the names of the settings, in the same order, with what each means among the others."""
    columns = list(columns)
    for i, column in enumerate(columns):
        if (
            column.position is not None
            and not column.is_explicit
            and (column.role in ("unknown", "label") or not column.numbers)
        ):
            if label := _is_label(column, options):
                columns[i] = column.meaning_as(label, "label")
            elif column.meaning == "queue":
                columns[i] = replace(column, role="unknown", meaning="")
    context = _Context(columns, options)
    for keys, rule in (
        ("arvr", "arrivals"),
        ("n k j i", "state"),
        ("t", "t"),
        ("c", "c"),
        ("b", "b"),
        ("s", "s"),
        ("m", "m"),
        ("r", "r"),
    ):
        context.settle(keys.split(), rule)
    context.settle(("n", "customers", "users", "terminals"), "n")
    context.settle(("k",), "k")
    if options.family == "finite_source":
        columns[:] = [c.meaning_as("sources") if c.meaning == "population" else c for c in columns]
    _loads(columns, options)
    for column in columns:
        if (
            column.meaning in STATION_INPUTS
            and column.heading.qualifier
            and options.model
            and len(options.model.shop.stations) > 1
        ):
            options.model.shop.station(column.heading.qualifier)  # refuses, and names the nearest
    return columns


def refuse_doubles(columns: Sequence[Column]) -> None:
    seen: dict[tuple[str, int | None], Column] = {}
    for column in (column for column in columns if column.role == "input"):
        role = column.meaning.replace("service_rate", "service_time")
        if (first := seen.setdefault((role, column.station), column)) is not column:
            raise ModelError(
                f"the columns {quoted(first.title)} and {quoted(column.title)} both give {role}; say what one of them "
                "means with --column HEADING=MEANING, or drop it with --column HEADING=ignore"
            )
