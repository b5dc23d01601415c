"""What must not change when the model is restated, and the conservation laws."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from fmsref import (
    Shop,
    distribution,
    equations,
    evaluate,
    evaluate_shop,
    normalizing_constant,
    shop_throughput,
    throughput,
)
from fmsref.testing.strategies import positive_numbers, shops, systems
from tests import reference
from tests.reference import changed


def slowed(station, factor):
    if station.rates:
        return replace(station, rates=[rate / factor for rate in station.rates])
    return replace(station, service_time=station.service_time * factor)


@given(systems(), positive_numbers())
def test_scaling_the_visits_or_the_time(system, factor):
    shop, n = system.shop, system.pallets
    for stations in (
        [slowed(s, factor) for s in shop.stations],
        [replace(s, visits=s.visits * factor) for s in shop.stations],
    ):
        scaled = changed(system, shop=Shop(stations), arrival_rate=system.arrival_rate / factor)
        assert normalizing_constant(scaled.shop, n) == normalizing_constant(shop, n) * factor**n
        assert shop_throughput(scaled.shop, n) == shop_throughput(shop, n) / factor
        assert throughput(scaled) == throughput(system) / factor
        assert distribution(scaled) == distribution(system)


@given(systems(), st.data())
def test_reordering_the_stations(system, data):
    shop = system.shop
    stations = data.draw(st.permutations(shop.stations))
    other = changed(system, shop=Shop(stations, routing=shop.routing, entry=shop.entry, transport=shop.transport))
    assert evaluate(other).stations == evaluate(system).stations
    assert distribution(other) == distribution(system)


@given(systems())
def test_littles_law(system):
    """Our times come from Little's law. Here they come from what an arriving job finds."""
    result, found = evaluate(system), reference.distribution(system)[:-1]
    speed = reference.curve(system.shop, system.pallets)[-1]
    waits = sum(p * (ahead + 1) / speed for ahead, p in enumerate(found[system.pallets :]))
    assert result.mean_wait == waits / sum(found)


@given(shops(), st.integers(1, 6))
def test_littles_law_at_a_station(shop, population):
    """An arrival sees the shop with one job fewer, and then stays (k + 1)/μ(k + 1) if it finds k."""
    result = evaluate_shop(shop, population)
    for position, station in enumerate(shop.stations):
        if station.has_work:
            found = equations.marginal(*equations.parameters(shop), population - 1, position)
            stay = sum(p * (k + 1) / station.rate(k + 1) for k, p in enumerate(found))
            assert result.stations[station.name].mean_time == stay


@given(systems(shops(routed=True)))
def test_flow_balance(system):
    shop, result = system.shop, evaluate(system)
    flows = {name: at.throughput for name, at in result.stations.items()} | {"exit": result.throughput}
    for name in (*shop.routing, "exit"):
        arriving = sum(flows[origin] * row.get(name, 0) for origin, row in shop.routing.items())
        assert flows[name] == arriving + result.throughput * (name == shop.entry)
    assert not shop.transport or flows[shop.transport] == sum(flows[name] for name in shop.routing)
    curve = [shop_throughput(shop, min(n, system.pallets)) for n in range(system.pallets + system.warehouse + 1)]
    assert sum(p * th for p, th in zip(result.distribution, curve, strict=True)) == result.throughput
