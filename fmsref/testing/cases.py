"""The problems handed to a solver, as plain dicts of doubles and ints, and their true answers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from fmsref.approximation.values import loss_probability, throughput
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.inputs import count, shown
from fmsref.arithmetic.precision import deliver, sign
from fmsref.design.budget import best_design
from fmsref.design.problem import Design
from fmsref.errors import ModelError, suggestion
from fmsref.evaluation import evaluate
from fmsref.gfunction.closed import shop_throughput
from fmsref.gfunction.series import Series, nodes_of
from fmsref.model import Shop, Station, System
from fmsref.quantities.questions import true_value

Case: TypeAlias = dict[str, Any]

STATION_KEYS = ("service_times", "servers", "visits", "rates")
_SYSTEM = ("arrival_rate", "pallets", "warehouse")
QUANTITIES = {
    "shop_throughput": ("population",),
    "log_normalizing_constant": ("population",),
    "station_mean_jobs": ("population", "station"),
    "throughput": _SYSTEM,
    "loss_probability": _SYSTEM,
    "empty_probability": _SYSTEM,
    "mean_jobs": _SYSTEM,
    "best_design": ("arrival_rate", "budget", "pallet_cost", "box_cost"),
}
"""Each quantity's keys, besides the stations'."""


def known_quantity(quantity: object) -> str:
    if not isinstance(quantity, str) or quantity not in QUANTITIES:
        raise ModelError(f"quantity is {shown(quantity)}; {suggestion(str(quantity), QUANTITIES)}")
    return quantity


@dataclass(frozen=True, kw_only=True)
class Domain:
    """The inputs that a solver supports."""

    max_stations: int = 12
    max_servers: int | None = None
    """At a station that is not a delay; None for any number."""
    max_population: int = 2000
    """Jobs in a closed shop, pallets plus boxes, or the most of either that a budget buys."""
    delays: bool = True
    visits: bool = True
    """False keeps every station's visits at 1."""
    warehouse: bool = True
    rate_tables: bool = False
    """Adds the key `rates`: for each station None, or μ(1), μ(2), ... in place of its time and servers."""
    zeros: bool = False
    """Allows a service time, visits, a population, pallets or an arrival rate of 0."""

    def __post_init__(self) -> None:
        for name in ("max_stations", "max_population", *(["max_servers"] if self.max_servers is not None else [])):
            object.__setattr__(self, name, count(getattr(self, name), name, least=1))

    def __str__(self) -> str:
        limits = {"stations": self.max_stations, "servers at each": self.max_servers, "jobs": self.max_population}
        kinds = {name.replace("_", " "): on for name, on in vars(self).items() if not name.startswith("max_")}
        parts = {
            "up to": [f"{most:,} {name}" for name, most in limits.items() if most],
            "with": [name for name, on in kinds.items() if on],
            "without": [name for name, on in kinds.items() if not on],
        }
        return "; ".join(f"{word} {', '.join(names)}" for word, names in parts.items() if names)

    def holds(self, case: Case) -> bool:
        """Whether the case is one that the solver supports."""
        servers = [number for number in case["servers"] if number != math.inf]
        amounts = [
            *case["service_times"],
            *case["visits"],
            *(case.get(k, 1) for k in ("population", "pallets", "arrival_rate")),
        ]
        return (
            len(case["servers"]) <= self.max_stations
            and max(servers, default=1) <= (self.max_servers or math.inf)
            and size_of(case) <= self.max_population
            and (self.delays or len(servers) == len(case["servers"]))
            and (self.visits or set(case["visits"]) == {1})
            and (self.warehouse or not case.get("warehouse"))
            and (self.rate_tables or not any(case.get("rates", ())))
            and (self.zeros or (all(amounts) and case.get("budget", 1) >= case.get("pallet_cost", 1)))
        )


def size_of(case: Case) -> int:
    if "budget" in case:
        return int(case["budget"] // min(case["pallet_cost"], case["box_cost"]))
    return int(case.get("population", 0) + case.get("pallets", 0) + case.get("warehouse", 0))


def shop_of(case: Case) -> Shop:
    tables = case.get("rates") or [None] * len(case["servers"])
    return Shop(
        Station(str(i), rates=table, visits=visits)
        if table
        else Station(str(i), service_time=time, servers=servers, visits=visits)
        for i, (time, servers, visits, table) in enumerate(
            zip(case["service_times"], case["servers"], case["visits"], tables, strict=True)
        )
    )


def system_of(case: Case) -> System:
    return System(shop_of(case), **{key: case[key] for key in _SYSTEM})


def design_of(case: Case, digits: int | None) -> Design:
    return best_design(shop_of(case), digits=digits, **{key: Fraction(case[key]) for key in QUANTITIES["best_design"]})


def truth(quantity: str, case: Case, digits: int | None) -> Value:
    """The true value for exactly these doubles. For "best_design" it is the optimal throughput."""
    if quantity == "shop_throughput":
        return shop_throughput(shop_of(case), case["population"], digits=digits)
    if quantity == "log_normalizing_constant":
        return _log_constant(case, digits)
    if quantity == "station_mean_jobs":
        return true_value("closed", quantity, digits=digits, **case)
    if quantity == "best_design":
        return design_of(case, digits).throughput
    if quantity in ("throughput", "loss_probability"):
        return (throughput if quantity == "throughput" else loss_probability)(system_of(case), digits=digits)
    result: Value = getattr(evaluate(system_of(case), digits=digits), quantity)
    return result


def _log_constant(case: Case, digits: int | None) -> Value:
    nodes, population = nodes_of(shop_of(case)), case["population"]
    if sign(lambda ring: Series(ring, nodes, population).value() - 1) == 0:
        return Fraction(0)
    # Any other logarithm is irrational, so an enclosure has to stand in for the exact value.
    result: Value = deliver(lambda ring: Series(ring, nodes, population).value().log(), digits or 1000)
    return result


def to_json(case: Case) -> Case:
    """JSON has no infinity, so a delay has "inf" servers."""
    return {**case, "servers": ["inf" if number == math.inf else number for number in case["servers"]]}
