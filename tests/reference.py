"""Expected values by the literal equations and by exhaustive search. Nothing here runs the tuned path."""

import dataclasses
import math
from fractions import Fraction
from itertools import pairwise

from fmsref import Enclosure, Shop, Station, System
from fmsref import equations as eq
from fmsref.arithmetic.enclosure import ends

TEN_TIMES = ["0.37", "0.52", "0.81", "1.13", "1.40", "1.77", "2.30", "2.51", "3.33", "4.10"]
TEN_SERVERS = [1, 1, 2, 2, 3, 4, 5, 5, 7, 8]


def shop_of(times, servers=None, **settings):
    pairs = zip(times, servers or [1] * len(times), strict=True)
    return Shop([Station(f"s{i}", service_time=t, servers=c) for i, (t, c) in enumerate(pairs)], **settings)


def table_shop(*tables, **settings):
    return Shop([Station(f"s{i}", rates=rates) for i, rates in enumerate(tables)], **settings)


TEN = shop_of(TEN_TIMES, TEN_SERVERS)


def changed(system, **changes):
    return System(**{**vars(system), **changes})


def curve(shop, population):
    """TH(0), ..., TH(population), by Buzen's convolution."""
    constants = eq.buzen(*eq.parameters(shop), population)
    return [Fraction(0), *(Fraction(before) / after for before, after in pairwise(constants))]


def throughput(system):
    th = curve(system.shop, system.pallets).__getitem__
    return eq.eq12_throughput(th, system.arrival_rate, system.pallets, system.warehouse)


def distribution(system):
    th, sizes = curve(system.shop, system.pallets).__getitem__, (system.pallets, system.warehouse)
    return [eq.eq11a_probability(th, system.arrival_rate, *sizes, n) for n in range(sum(sizes) + 1)]


def station_marginal(system, position):
    """(11) for the shop's population, and given that, the closed product form summed over its states."""
    chances, result = distribution(system), [Fraction(0)] * (system.pallets + 1)
    for n in range(system.pallets + 1):
        weight = chances[n] if n < system.pallets else sum(chances[n:])
        for k, chance in enumerate(eq.marginal(*eq.parameters(system.shop), n, position)):
            result[k] += weight * chance
    return result


def station_means(station, marginal):
    servers = station.servers
    jobs = sum(k * p for k, p in enumerate(marginal))
    waiting = sum((k - servers) * p for k, p in enumerate(marginal) if k > servers)
    return {
        "name": station.name,
        "visits": station.visits,
        "mean_jobs": jobs,
        "mean_waiting": waiting,
        "utilisation": None if servers == math.inf else (jobs - waiting) / servers,
        "busy_probability": 1 - marginal[0],
    }


def limit_rate(shop):
    """λ*, from each station's rate with very many jobs."""
    queues = [station for station in shop.working_stations if station.servers != math.inf]
    return min((station.rate(10**9) / station.visits for station in queues), default=None)


def all_designs(shop, arrival_rate, budget, pallet_cost=1, box_cost=1):
    """The throughput of every design within the budget."""
    most = int(budget // pallet_cost)
    th = curve(shop, most).__getitem__
    return {
        (pallets, boxes): eq.eq12_throughput(th, Fraction(arrival_rate), pallets, boxes)
        for pallets in range(most + 1)
        for boxes in range(int((budget - pallet_cost * pallets) // box_cost) + 1)
    }


def best_of(values):
    best = max(values.values())
    return tuple(sorted(key for key, value in values.items() if value == best))


def assert_encloses(enclosed, exact, digits):
    """Containment and width together, for a number or for any nest of records and lists."""
    if isinstance(enclosed, Enclosure):
        low, high = ends(enclosed)
        assert low <= exact <= high
        assert (high - low) * 10**digits <= abs(exact)
    elif dataclasses.is_dataclass(enclosed):
        for field in dataclasses.fields(enclosed):
            if field.repr and field.name not in ("cost", "arrival_rate"):
                assert_encloses(getattr(enclosed, field.name), getattr(exact, field.name), digits)
    elif isinstance(enclosed, dict):
        assert enclosed.keys() == exact.keys()
        assert_encloses(list(enclosed.values()), list(exact.values()), digits)
    elif isinstance(enclosed, list):
        for pair in zip(enclosed, exact, strict=True):
            assert_encloses(*pair, digits)
    else:
        assert not isinstance(enclosed, Fraction), "an exact number among enclosures"
        assert enclosed == exact


def is_nondecreasing(values):
    return all(a <= b for a, b in pairwise(values))


def is_concave(values):
    return is_nondecreasing([a - b for a, b in pairwise(values)])
