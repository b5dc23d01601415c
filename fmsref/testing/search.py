"""Random shops, changes that may make a case harder, and changes that make it smaller."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from random import Random

from fmsref.gfunction.closed import shop_throughput
from fmsref.quantities.families import shop_of
from fmsref.testing.cases import PER_STATION, Case, Domain

_COUNTS = ("population", "pallets", "warehouse", "budget", "pallet_cost", "box_cost")
_SCALE = 2.0**20  # times stay within this factor of 1, where the problem itself is well conditioned


def between(random: Random, low: float, high: float) -> float:
    """A number of three digits, uniform in its logarithm."""
    return float(f"{math.exp(random.uniform(math.log(low), math.log(high))):.3g}")


def random_case(random: Random, keys: Sequence[str], domain: Domain) -> Case:
    """A shop with these further keys, near the domain; the caller checks that it is inside."""
    stations = range(min(random.choice((1, 2, 2, 3, 3, 4, 6, 10)), domain.max_stations))
    most_servers = min(domain.max_servers or 24, 24)
    case: Case = {
        "service_times": [between(random, 0.1, 10) for _ in stations],
        "servers": [
            math.inf if domain.delays and random.random() < 0.1 else round(between(random, 0.6, most_servers))
            for _ in stations
        ],
        "visits": [between(random, 0.2, 5) if domain.visits and random.random() < 0.4 else 1.0 for _ in stations],
    }
    if domain.rate_tables:
        tables = ([between(random, 0.2, 5) for _ in range(random.randint(2, 6))] for _ in stations)
        case["rates"] = [table if random.random() < 0.4 else None for table in tables]
    size = round(between(random, 1, min(domain.max_population, 200)))
    boxes = random.randint(0, size - 1) if domain.warehouse and size > 1 else 0
    box_cost = random.randint(1, 3)
    values = {
        "population": size,
        "station": random.choice(stations),
        "arrival_rate": 1.0,
        "pallets": size - boxes,
        "warehouse": boxes,
        "pallet_cost": random.randint(1, 8),
        "box_cost": box_cost,
        "budget": size * box_cost,
    }
    case |= {key: values[key] for key in keys}
    return _loaded(case, between(random, 0.2, 3))


def _loaded(case: Case, load: float) -> Case:
    """The case with λ set to this multiple of TH(N_S)."""
    if "arrival_rate" in case:
        pallets = case.get("pallets", case.get("budget", 0) // case.get("pallet_cost", 1))
        case["arrival_rate"] = load * float(shop_throughput(shop_of(case), max(pallets, 1), digits=20))
    return case


def mutated(random: Random, original: Case) -> Case:
    """The case with one thing changed, in a direction in which solvers tend to fail."""
    case = copy.deepcopy(original)
    times, servers = case["service_times"], case["servers"]
    i, j = random.randrange(len(times)), random.randrange(len(times))
    move = random.randrange(6)
    if move <= 1:
        key = random.choice([key for key in _COUNTS[:4] if key in case])
        case[key] += 1 + int(case[key] * random.random())
    elif move == 2 and servers[i] != math.inf:
        times[i], servers[i] = times[i] * 2, servers[i] * 2
    elif move == 3 and 1 / _SCALE < min(times) <= max(times) < _SCALE:
        case = _in_unit(case, 2.0 ** -random.randint(-8, 8))
    elif (
        move == 4
        and i != j
        and math.inf not in (servers[i], servers[j])
        and case["visits"][i]
        and times[j] * case["visits"][j]
    ):
        times[i] = times[j] * case["visits"][j] / servers[j] * servers[i] / case["visits"][i]  # tie their demands
    elif "arrival_rate" in case:
        _loaded(case, 1 + random.choice((-1, 0, 1)) * 2.0 ** -random.randint(1, 52))
    else:
        times[i] *= between(random, 0.5, 2)
    return case


def fewer(number: int) -> Iterator[int]:
    yield from (small for small in (0, 1, 2) if small < number)
    step = number // 2
    while step:
        yield number - step
        step //= 2


def rounder(number: float) -> Iterator[float]:
    for simple in (1.0, *(float(f"{number:.{digits}g}") for digits in (1, 2, 4, 8))):
        if simple == number:
            return
        yield simple


def _in_unit(case: Case, unit: float) -> Case:
    """The case with its service times and its arrival rate in another unit of time."""
    rate = {"arrival_rate": case["arrival_rate"] * unit} if "arrival_rate" in case else {}
    return case | {"service_times": [time / unit for time in case["service_times"]]} | rate


def without_a_station(case: Case) -> Iterator[Case]:
    stations = range(len(case["servers"]) if isinstance(case.get("servers"), list) else 0)
    for i in stations if len(stations) > 1 else ():
        if case.get("station") != i:
            without = {key: case[key][:i] + case[key][i + 1 :] for key in PER_STATION if key in case}
            yield case | without | ({"station": case["station"] - 1} if case.get("station", 0) > i else {})


def simpler(case: Case) -> Iterator[Case]:
    """Smaller cases, the boldest first. Some may be invalid; none leads back to this one."""
    stations = range(len(case["servers"]))
    yield from without_a_station(case)
    for key in _COUNTS:
        yield from (case | {key: n} for n in fewer(case.get(key, 0)) if n or "cost" not in key)
    unit = case["service_times"][0]
    if unit not in (0, 1) and bulk(rescaled := _in_unit(case, unit)) <= bulk(case):
        yield rescaled
    for i in stations:
        changes: list[tuple[str, object]] = [("rates", None)] if case.get("rates") and case["rates"][i] else []
        servers = case["servers"][i]
        changes += [("servers", n) for n in ([1] if servers == math.inf else fewer(servers)) if n]
        changes += [(key, value) for key in ("visits", "service_times") for value in rounder(case[key][i])]
        yield from (case | {key: [*case[key][:i], value, *case[key][i + 1 :]]} for key, value in changes)
    yield from (case | {"arrival_rate": rate} for rate in rounder(case.get("arrival_rate", 1.0)))


def bulk(case: Case) -> tuple[int, int, int]:
    """Orders cases from the smallest."""
    return len(case["servers"]), sum(case.get(key, 0) for key in _COUNTS), len(repr(case))
