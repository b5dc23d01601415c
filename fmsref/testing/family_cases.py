"""Each family's fixed hard cases. An id is part of the published suite: add cases freely, but never change one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache

from fmsref.errors import FmsError
from fmsref.testing import hard_cases
from fmsref.testing.cases import Case
from fmsref.testing.hard_cases import CELL, INF, LOOPS, PAIR, TEN, Entry
from fmsref.testing.tasks import UNNAMED, Task

FLAGS = hard_cases.FLAGS | {
    "unit-of-time": "The service rate is not 1, so a rate taken for a time, or a load for a rate, shows.",
    "near-saturation": "The load is within a few thousandths of what the servers can do.",
    "overload": "More is offered than the servers can do, which a finite capacity survives.",
    "no-waiting-room": "The capacity equals the servers.",
    "capacity-counts-servers": "The capacity is taken for the waiting room alone, or is off by one.",
    "arrivals-view": "With finite sources, an arrival does not see the time averages.",
    "fractional-load": "A load below 1, or not a whole number.",
    "skipped-station": "A part has no demand at some station.",
    "zero-population": "A part has no pallets.",
    "tied-demands": "Demands are equal, so partial fractions divide by 0.",
    "blocking": "A finished job stays on its machine while the next station is full.",
    "not-exponential": "Some scv is not 1. The law is Erlang's for 1/k, and two stages above 1/2.",
}


def _erlang_b() -> Iterator[Entry]:
    for name, flags, load, servers in (
        ("1-on-1", "basic", 1, 1),
        ("3-on-2", "basic overload", 3, 2),
        ("small-load", "fractional-load", 0.25, 3),
        ("15-lines", "basic fractional-load", 8.108, 15),
        ("30-light", "tiny-probability", 1, 30),
        ("100-lines", "basic", 84.1, 100),
        ("171-lines", "factorial-overflow", 160, 171),
        ("150-flooded", "factorial-overflow overload", 400, 150),
        ("1000-lines", "factorial-overflow", 950, 1000),
        ("swamped", "throughput-by-subtraction overload", 1e12, 3),
        ("1e9-lines", "huge-size", 1e9, 10**9),
    ):
        yield name, flags, {"load": float(load), "servers": servers}


_DELAY_SYSTEMS = (
    ("half-on-1", "basic fractional-load", 0.5, 1),
    ("2-on-3", "basic", 2, 3),
    ("10-on-14", "basic", 10, 14),
    ("30-light", "tiny-probability", 1, 30),
    ("1-nearly-full", "near-saturation", 0.999, 1),
    ("20-nearly-full", "near-saturation", 19.96875, 20),
    ("100-agents", "basic fractional-load", 90.5, 100),
    ("171-agents", "factorial-overflow", 160, 171),
    ("1000-agents", "factorial-overflow", 970, 1000),
    ("1e9-agents", "huge-size", 1e9 - 2e5, 10**9),
)


def _erlang_c() -> Iterator[Entry]:
    for name, flags, load, servers in _DELAY_SYSTEMS:
        yield name, flags, {"load": float(load), "servers": servers}


def _queue(arrival_rate: float, service_rate: float, servers: int, **sizes: int) -> Case:
    return {"arrival_rate": float(arrival_rate), "service_rate": float(service_rate), "servers": servers, **sizes}


def _mmc() -> Iterator[Entry]:
    for name, flags, load, servers in _DELAY_SYSTEMS:
        yield name, f"{flags} unit-of-time", _queue(4 * load, 4, servers)
    yield "seconds", "factorial-overflow unit-of-time", _queue(0.5, 1 / 180, 100)
    yield "large-rates", "unit-of-time wide-range", _queue(3e6, 2e6, 2)


def _mmck() -> Iterator[Entry]:
    for name, flags, rates, servers, capacity in (
        ("m-m-1-4", "basic capacity-counts-servers", (0.75, 1), 1, 4),
        ("m-m-2-5", "basic capacity-counts-servers unit-of-time", (3, 2), 2, 5),
        ("m-m-3-7-heavy", "basic overload unit-of-time", (2.5, 0.5), 3, 7),
        ("m-m-1-1", "no-waiting-room", (0.5, 1), 1, 1),
        ("m-m-4-4", "no-waiting-room", (12, 6), 4, 4),
        ("m-m-1-10", "load-one", (2, 2), 1, 10),
        ("m-m-4-10", "load-one", (4, 1), 4, 10),
        ("m-m-1-10-just-above", "load-near-one", (1 + 2**-40, 1), 1, 10),
        ("m-m-2-50-just-below", "load-near-one", (2 - 2**-30, 1), 2, 50),
        ("m-m-1-100-light", "tiny-probability loss-by-subtraction", (0.5, 1), 1, 100),
        ("m-m-160-170", "factorial-overflow", (150, 1), 160, 170),
        ("m-m-1-1100", "power-overflow overload", (2, 1), 1, 1100),
        ("m-m-3-200-flooded", "power-overflow overload", (300, 1), 3, 200),
        ("m-m-1-3-swamped", "throughput-by-subtraction overload", (1e12, 1), 1, 3),
        ("m-m-1-1e15", "huge-size load-one", (1, 1), 1, 10**15),
    ):
        yield name, flags, _queue(rates[0], rates[1], servers, capacity=capacity)


def _finite_source() -> Iterator[Entry]:
    for name, flags, rates, servers, capacity, sources in (
        ("repair-1-of-6", "basic arrivals-view", (0.05, 0.5), 1, 6, 6),
        ("repair-2-of-22", "basic arrivals-view unit-of-time", (0.5, 5), 2, 22, 22),
        ("repair-overloaded", "overload", (2, 1), 1, 10, 10),
        ("a-server-each", "basic", (1, 2), 3, 3, 3),
        ("engset-1-of-3", "basic arrivals-view no-waiting-room", (1, 1), 1, 1, 3),
        ("engset-5-of-20", "arrivals-view no-waiting-room", (0.25, 2), 5, 5, 20),
        ("short-room", "arrivals-view capacity-counts-servers", (0.5, 1), 2, 4, 9),
        ("engset-light", "tiny-probability no-waiting-room", (0.01, 1), 20, 20, 40),
        ("repair-200", "factorial-overflow", (0.02, 1), 4, 200, 200),
        ("engset-2000", "factorial-overflow no-waiting-room", (0.125, 1), 240, 240, 2000),
    ):
        yield name, flags, _queue(rates[0], rates[1], servers, capacity=capacity, sources=sources)


def _open() -> Iterator[Entry]:
    def shop(times: list[float], servers: list[float]) -> Case:
        return {"service_times": times, "servers": servers, "visits": [1.0] * len(times)}

    for name, flags, stations, rate in (
        ("one-server", "basic", shop([2.0], [1]), 0.25),
        ("pair", "basic", PAIR, 0.4),
        ("cell", "servers-as-one", CELL, 0.45),
        ("loops", "visits-ignored", LOOPS, 0.5),
        ("with-a-delay", "delay", shop([10.0, 0.5], [INF, 1]), 1.5),
        ("pair-nearly-full", "near-saturation", PAIR, 0.499),
        ("200-servers", "factorial-overflow", shop([190.0, 0.5], [200, 1]), 1.0),
        ("ten-stations", "servers-as-one", TEN, 1.75),
    ):
        yield name, flags, stations | {"arrival_rate": rate}


def _parts() -> Iterator[Entry]:
    for name, flags, demands, servers, populations, part in (
        ("one-part", "basic", [[2], [3]], [1, 1], [3], 0),
        ("two-parts", "basic", [[1, 2], [3, 1]], [1, 1], [2, 3], 1),
        ("mill-and-lathe", "basic servers-as-one", [[12, 20], [8, 5]], [2, 1], [2, 1], 0),
        ("think-times", "delay", [[10, 25], [0.5, 1], [0.75, 0.25]], [INF, 1, 1], [8, 5], 1),
        ("apart", "skipped-station", [[1, 0], [0, 2], [1.5, 0.5]], [1, 1, 1], [3, 4], 0),
        ("an-absent-part", "zero-population", [[1, 2, 3], [2, 1, 1]], [1, 1], [2, 0, 2], 2),
        ("equal-parts", "tied-demands", [[1, 1], [1, 1], [1, 1]], [1, 1, 1], [5, 7], 0),
        ("five-parts", "basic", [[1, 2, 3, 4, 5], [3, 1, 4, 1, 2]], [1, 1], [2, 1, 2, 1, 2], 3),
        ("slow-parts", "power-overflow", [[4e6, 1e6], [2e6, 3e6]], [1, 1], [30, 25], 0),
        ("fast-parts", "power-overflow", [[4e-8, 1e-8], [2e-8, 3e-8]], [1, 1], [30, 25], 1),
        ("twelve-servers", "servers-as-one", [[10, 14], [1, 0.5], [20, 30]], [12, 1, INF], [25, 20], 0),
    ):
        rows = [list(map(float, row)) for row in demands]  # type: ignore[call-overload]
        yield name, flags, {"demands": rows, "servers": servers, "populations": populations, "part": part}


def _line() -> Iterator[Entry]:
    for name, flags, times, servers, buffers, scv, jobs in (
        ("product-form", "basic", [2, 3], [1, 1], [INF, INF], [1, 1], 3),
        ("3-unbuffered", "basic blocking", [1, 1, 1], [1, 1, 1], [INF, 0, 0], [1, 1, 1], 3),
        ("4-unbuffered", "blocking", [1, 1, 1, 1], [1, 1, 1, 1], [INF, 0, 0, 0], [1, 1, 1, 1], 4),
        ("4-buffered", "blocking", [1, 1, 1, 1], [1, 1, 1, 1], [INF, 1, 2, 1], [1, 1, 1, 1], 8),
        ("cell-unbuffered", "blocking servers-as-one", [2, 4, 4], [1, 2, 2], [INF, 0, 0], [1, 1, 1], 6),
        ("erlang-pair", "basic not-exponential", [1, 1], [1, 1], [INF, INF], [0.5, 0.5], 2),
        ("unlike-pair", "not-exponential", [1, 1], [1, 1], [INF, INF], [0.5, 2], 2),
        ("very-variable", "not-exponential", [1, 1.5, 1], [1, 2, 1], [INF, INF, INF], [16, 1, 4], 6),
        ("steady-delay", "not-exponential delay", [6, 1], [INF, 1], [INF, INF], [0.25, 0.25], 5),
        ("both", "blocking not-exponential", [2, 4, 2], [1, 2, 1], [INF, 1, 0], [0.25, 0.5, 2], 5),
    ):
        lists = {"service_times": list(map(float, times)), "servers": servers, "buffers": buffers}
        yield name, flags, lists | {"scv": list(map(float, scv)), "population": jobs}


_NETWORKS = {
    "closed": "pair-n1 pair-n5 loops-n4 cell-n7 repairman-n20 ten-stations-n100 slow-pair-n200 four-equal-n10 "
    "thrashing-table-n3",
    "system": "m-m-2-5 m-m-4-10 pair-3-0 pair-2-3 cell-10-20 loops-4-2 delay-alone thrashing-table m-m-160-170 "
    "pair-4-700-flooded equal-pair-at-th ten-stations-100-50",
}
ENTRIES: dict[str, Callable[[], Iterator[Entry]]] = {
    "erlang_b": _erlang_b,
    "erlang_c": _erlang_c,
    "mmc": _mmc,
    "mmck": _mmck,
    "finite_source": _finite_source,
    "open": _open,
    "parts": _parts,
    "line": _line,
}


def _entries(task: Task) -> Iterator[Entry]:
    family = task.model.name
    if family in ENTRIES:
        yield from ENTRIES[family]()
        return
    has_its_own = UNNAMED.get(task.quantity) == family
    source = task.quantity if has_its_own else "shop_throughput" if family == "closed" else "mean_jobs"
    for identifier, quantity, flags, case in hard_cases.entries():
        name = identifier.partition("/")[2]
        if quantity == source and (has_its_own or name in _NETWORKS[family].split()):
            yield name, " ".join(flags), case


def with_further(task: Task, case: Case, variant: int) -> Case:
    """The case with values for the task's further keys, of a size that suits it."""
    servers = case["servers"] if task.model.is_classical else case.get("pallets", 2)
    pace = case.get("service_rate", 1.0) if task.model.is_classical else case.get("arrival_rate") or 1.0
    values: Case = {
        "station": 0 if task.model.is_classical else variant % len(case["servers"]),
        "time": (0.25, 1.0, 0.0, 2.0)[variant % 4] / pace,
        "probability": (0.95, 0.9, 0.99)[variant % 3],
        "jobs": (servers, 1, servers + 1)[variant % 3],
    }
    return case | {key: case.get(key, values[key]) for key in task.further}


def inverted(task: Task, case: Case) -> Case:
    """The inverse question whose target is the case's own value, to two digits of it or of its complement."""
    value = float(task.forward(case, 6))
    is_high = task.quantity == "service_level" and value > 0.5
    target = 1 - float(f"{1 - value:.2g}") if is_high else float(f"{value:.2g}")
    return {key: case[key] for key in task.keys[:-1]} | {"target": float(f"{target:.12g}")}


@cache
def hard_cases_of(task: Task) -> list[tuple[str, tuple[str, ...], Case]]:
    """Each case's id, flags and inputs. A case that has no answer, or no fair one, is left out."""
    if task.family is None:
        return [
            (name, tuple(flags), case)
            for name, quantity, flags, case in hard_cases.entries()
            if quantity == task.quantity
        ]
    found = []
    for variant, (name, flags, inputs) in enumerate(_entries(task)):
        case = with_further(task, inputs, variant)
        with suppress(FmsError, ZeroDivisionError):
            if task.solve_for and not {"basic", "factorial-overflow"} & set(flags.split()):
                continue
            case = inverted(task, case) if task.solve_for else case
            if task.is_fair(case, task.truth(case, 12)):
                found.append((f"{task.family}/{task.name}/{name}", tuple(flags.split()), case))
    return found
