"""The search and the shrinking for any family, and the small steps of a local search."""

from __future__ import annotations

import math
from collections.abc import Iterator
from random import Random
from typing import Any, TypeAlias

from fmsref.gfunction.closed import limit_rate
from fmsref.gfunction.series import nodes_of
from fmsref.quantities.families import shop_of
from fmsref.testing import search
from fmsref.testing.cases import Case, Domain
from fmsref.testing.family_cases import inverted, with_further
from fmsref.testing.search import between, fewer, rounder
from fmsref.testing.tasks import Task

_Path: TypeAlias = tuple[Any, ...]
_LABELS = ("station", "part")  # numbers that name something, and have no size
_SCALE = 2.0**20


def _queue(random: Random, task: Task, domain: Domain) -> Case:
    most = min(domain.max_population, 300)
    servers = round(between(random, 0.6, min(domain.max_servers or most, most)))
    rate, has_room = between(random, 0.05, 20), domain.warehouse and random.random() < 0.85
    capacity = min(servers + round(between(random, 0.6, 60)) * has_room, max(servers, domain.max_population))
    sources = capacity + (round(between(random, 0.6, 60)) if random.random() < 0.5 or not has_room else 0)
    busy = between(random, 0.2, 3) if "loss" in task.model.traits else 1 - between(random, 0.003, 0.8)
    load = float(f"{busy * servers:.4g}")
    arrival_rate = float(f"{load * rate / (sources if 'sources' in task.model.keys else 1):.4g}")
    values = {"load": load, "arrival_rate": arrival_rate, "service_rate": rate, "servers": servers}
    return {key: (values | {"capacity": capacity, "sources": sources})[key] for key in task.model.keys}


def _open(random: Random, task: Task, domain: Domain) -> Case:
    case = search.random_case(random, ("population",), domain)
    del case["population"]
    limit = limit_rate(nodes_of(shop_of(case))) or 1
    return case | {"arrival_rate": float(f"{float(limit) * (1 - between(random, 0.003, 0.8)):.4g}")}


def _some_servers(random: Random, domain: Domain, most: int) -> float:
    if domain.delays and random.random() < 0.15:
        return math.inf
    return 1 if random.random() < 0.5 else round(between(random, 0.6, min(domain.max_servers or most, most)))


def _parts(random: Random, task: Task, domain: Domain) -> Case:
    parts, stations = random.choice((1, 2, 2, 2, 3, 3, 4)), min(random.choice((1, 2, 2, 3, 4, 5)), domain.max_stations)
    most = max(min(round(400 ** (1 / parts)), 40, domain.max_population // parts), 1)
    return {
        "demands": [
            [between(random, 0.1, 10) * (random.random() > 0.1) for _ in range(parts)] for _ in range(stations)
        ],
        "servers": [_some_servers(random, domain, 8) for _ in range(stations)],
        "populations": [round(between(random, 0.6, most)) for _ in range(parts)],
        "part": random.randrange(parts),
    }


def _line(random: Random, task: Task, domain: Domain) -> Case:
    stations = range(min(random.choice((2, 2, 3, 3, 4)), domain.max_stations))
    return {
        "service_times": [between(random, 0.3, 3) for _ in stations],
        "servers": [_some_servers(random, domain, 2) for _ in stations],
        "buffers": [random.choice((0, 1, 2, math.inf)) if i else math.inf for i in stations],
        "scv": [random.choice((1.0, 1.0, 1.0, 0.5, 0.25, 2.0, 4.0)) for _ in stations],
        "population": random.randint(1, min(6, domain.max_population)),
    }


GENERATORS = {"open": _open, "parts": _parts, "line": _line}


def random_case(random: Random, task: Task, domain: Domain) -> Case:
    """A case near the domain; the caller checks that it is inside."""
    if task.family is None:
        return search.random_case(random, task.keys[3:], domain)
    if task.model.is_classical or task.family in GENERATORS:
        case = GENERATORS.get(task.family, _queue)(random, task, domain)
    else:
        case = search.random_case(random, task.model.keys[3:], domain)
    case = with_further(task, case, random.randrange(12))
    return inverted(task, case) if task.solve_for else case


def _numbers(item: Any, path: _Path = ()) -> Iterator[tuple[_Path, Any]]:
    if isinstance(item, dict | list):
        for key, entry in item.items() if isinstance(item, dict) else enumerate(item):
            yield from () if key in _LABELS else _numbers(entry, (*path, key))
    elif isinstance(item, int | float) and item != math.inf:
        yield path, item


def _changed(item: Any, path: _Path, value: object) -> Any:
    if not path:
        return value
    copy = item.copy()
    copy[path[0]] = _changed(item[path[0]], path[1:], value)
    return copy


def _steps(case: Case, factor: float) -> Iterator[Case]:
    for path, number in _numbers(case):
        if isinstance(number, int):
            step = max(round(number * (factor - 1) / factor), 1)
            values: list[Any] = [number - step, number + step]
        else:
            values = [float(f"{number * f:.6g}") for f in (1 / factor, factor) if 1 / _SCALE < number * f < _SCALE]
        yield from (_changed(case, path, value) for value in values if value >= 0)


def _scaled(case: Case, factor: float) -> Case:
    """A single queue with more or fewer servers, at the same load on each."""
    sizes = {key: max(round(case[key] * factor), 1) for key in ("servers", "capacity", "sources") if key in case}
    key = "load" if "load" in case else "arrival_rate"
    if key not in case or "sources" in case:
        return case | sizes
    return case | sizes | {key: case[key] * (sizes["servers"] / case["servers"] if "servers" in case else factor)}


def mutated(random: Random, task: Task, case: Case) -> Case:
    """The case with one thing changed."""
    if task.family is None:
        return search.mutated(random, case)
    if task.model.is_classical and random.random() < 0.3:
        return _scaled(case, 1 + random.random())
    return random.choice(list(_steps(case, between(random, 1.02, 2))))


def neighbours(case: Case, factor: float) -> Iterator[Case]:
    """Cases one step away: a station less, a station as a delay or as one server, or one number changed."""
    yield from search.without_a_station(case)
    for i, servers in enumerate(case["servers"] if isinstance(case.get("servers"), list) else ()):
        yield _changed(case, ("servers", i), 1 if servers == math.inf else math.inf)
    yield from _steps(case, factor)


def simpler(task: Task, case: Case) -> Iterator[Case]:
    """Smaller cases, the boldest first. Some may be invalid; none leads back to this one."""
    if task.family is None:
        yield from search.simpler(case)
        return
    yield from search.without_a_station(case)
    if task.model.is_classical:
        yield from (small for f in (0.1, 0.5, 0.8) if bulk(small := _scaled(case, f))[:2] < bulk(case)[:2])
    if case.get("service_rate", 1) != 1 and "arrival_rate" in case:
        unit = case["service_rate"]
        times = {"time": case["time"] * unit} if "time" in case else {}
        yield case | {"arrival_rate": case["arrival_rate"] / unit, "service_rate": 1.0} | times
    for path, number in _numbers(case):
        yield from (
            _changed(case, path, value) for value in (fewer(number) if isinstance(number, int) else rounder(number))
        )


def bulk(case: Case) -> tuple[int, int, int]:
    """Orders cases from the smallest."""
    if "service_times" in case and "buffers" not in case:
        return search.bulk(case)
    stations = len(case["servers"]) if isinstance(case.get("servers"), list) else 1
    return stations, sum(number for _, number in _numbers(case) if isinstance(number, int)), len(repr(case))
