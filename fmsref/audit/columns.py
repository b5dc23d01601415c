"""What a table's headings mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from fmsref.errors import ModelError, quoted, suggestion
from fmsref.formats.model_file import Model

# Each meaning, with the field's other names for it as `_key` spells them.
INPUTS = {
    "arrival_rate": "λ lambda lam",
    "offered_load": "a load erlangs erlang traffic offeredtraffic",
    "service_time": "servicetimes meanservicetime 1/μ 1/mu",
    "service_rate": "servicerates μ mu",
    "servers": "c machines trunks channels lines",
    "visits": "visitratios",
    "pallets": "ns",
    "warehouse": "nh boxes",
    "capacity": "k systemcapacity",
    "population": "n customers",
}
RESULTS = {
    "throughput": "x th thfms x(n) λeff lambdaeff effectivearrivalrate",
    "loss_probability": "loss b pb pk p(k) ploss pblock blocking blockingprobability erlangb",
    "empty_probability": "p0 p(0)",
    "mean_jobs": "l ls",
    "mean_waiting": "lq",
    "mean_flow_time": "w ws r responsetime flowtime meantime",
    "mean_queueing_time": "wq",
    "mean_jobs_in_shop": "",
    "mean_jobs_in_warehouse": "",
    "mean_wait": "",
    "residence_time": "",
    "utilisation": "utilization u util",
    "busy_probability": "",
    "shop_throughput": "th(n) th(ns)",
    "normalizing_constant": "g g(n) g(k) normalisingconstant",
}
STATION_INPUTS = ("service_time", "service_rate", "servers", "visits")
IGNORE = "ignore"


def _key(heading: str) -> str:
    return re.sub(r"[\s_{}$\\.\-\u200b]", "", unicodedata.normalize("NFKC", heading).casefold())


_MEANING = {_key(name): meaning for meaning, names in (INPUTS | RESULTS).items() for name in (meaning, *names.split())}
_QUALIFIED = re.compile(r"([^(\[%]+)(?:[(\[]([^)\]]*)[)\]]|(%))")


@dataclass(frozen=True)
class Column:
    """A column that is read."""

    position: int
    heading: str
    meaning: str
    qualifier: str = ""
    """What stood in brackets after the heading: a station, a unit or a percent sign."""

    @property
    def is_percent(self) -> bool:
        return self.qualifier.casefold() in ("%", "in %", "percent")


def _guess(heading: str) -> tuple[str, str] | None:
    if meaning := _MEANING.get(_key(heading)):
        return meaning, ""
    match = _QUALIFIED.fullmatch(heading) if len(heading) < 200 else None
    meaning = _MEANING.get(_key(match[1])) if match else None
    return (meaning, (match[2] or match[3] or "").strip()) if match and meaning else None


class Headings:
    """Reads headings, with the user's explicit meanings ahead of the usual ones."""

    def __init__(self, explicit: Mapping[str, str]) -> None:
        self.explicit = dict(explicit)
        for heading, meaning in self.explicit.items():
            if meaning != IGNORE and _guess(meaning) is None:
                choices = [*INPUTS, *RESULTS, IGNORE]
                raise ModelError(
                    f"column {quoted(heading)}: there is no meaning {quoted(meaning)}; {suggestion(meaning, choices)}"
                )

    def is_known(self, heading: str) -> bool:
        return _guess(heading) is not None or any(_key(heading) == _key(named) for named in self.explicit)

    def columns(self, header: Sequence[str], model: Model | None, notes: list[str]) -> list[Column]:
        chosen = {find_heading(named, header): meaning for named, meaning in self.explicit.items()}
        columns = []
        for position, heading in enumerate(header):
            if guess := _guess(chosen.get(position, heading)):
                percent = "%" if position in chosen and "%" in heading else ""
                columns.append(Column(position, heading, guess[0], guess[1] or percent))
        columns = _in_context(columns, chosen, model, notes)
        _refuse_doubles(columns, model.shop.visits if model else ())
        if not any(column.meaning in RESULTS for column in columns):
            raise ModelError(
                "no column holds a result to check; name one with --column HEADING=throughput, or the like"
            )
        return columns


def _refuse_doubles(columns: list[Column], stations: Collection[str]) -> None:
    """An input may be given once, and a result once under each heading."""
    seen: dict[tuple[str, str], Column] = {}
    for column in columns:
        role = column.meaning.replace("service_rate", "service_time").replace("offered_load", "arrival_rate")
        which = column.heading if column.meaning in RESULTS else column.qualifier * (column.qualifier in stations)
        first = seen.setdefault((role, which), column)
        if first is not column:
            raise ModelError(
                f"the columns {quoted(first.heading)} and {quoted(column.heading)} both give {role}; "
                "rename one, or drop it with --column HEADING=ignore"
            )


def find_heading(name: str, header: Sequence[str]) -> int:
    """The position of the heading that the user means."""
    exact = [i for i, heading in enumerate(header) if heading == name]
    found = exact or [i for i, heading in enumerate(header) if _key(heading) == _key(name)]
    if len(found) != 1:
        problem = "several columns are" if found else "no column is"
        raise ModelError(f"{problem} headed {quoted(name)}; {suggestion(name, header)}")
    return found[0]


def _in_context(
    columns: list[Column], explicit: Collection[int], model: Model | None, notes: list[str]
) -> list[Column]:
    """Settle the headings whose meaning depends on the others."""
    present = {column.meaning for column in columns}
    arrivals = bool(present & {"arrival_rate", "offered_load"})
    open_system = arrivals or bool(present & {"pallets", "warehouse", "loss_probability"})
    settled = []
    for column in columns:
        key = "" if column.position in explicit else _key(column.heading)
        if key == "n" and "offered_load" in present and not present & {"servers", "arrival_rate"} and not model:
            column = replace(column, meaning="servers")  # as Erlang tables have it
        elif key == "n" and open_system:
            column = replace(column, meaning="capacity")
        elif key == "k" and not open_system and not (model and model.arrival_rate is not None):
            column = replace(column, meaning="population")
        elif (
            column.meaning == "offered_load" and key and ("arrival_rate" in present or (model and key in ("a", "load")))
        ):
            notes.append(f"The column {quoted(column.heading)} was not read as the offered load; --column can say so.")
            continue
        settled.append(column)
    return settled
