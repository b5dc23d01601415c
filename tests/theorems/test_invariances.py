"""What must not change when the model is restated, and the conservation laws."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from fmsref import Shop, distribution, evaluate, normalizing_constant, shop_throughput, throughput
from fmsref.testing.strategies import positive_numbers, shops, systems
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
    result = evaluate(system)
    assert result.mean_jobs == result.throughput * result.mean_flow_time
    assert result.mean_jobs_in_warehouse == result.throughput * result.mean_wait
    assert sum(at.residence_time for at in result.stations.values()) == result.mean_flow_time - result.mean_wait
    for station in system.shop.working_stations:
        at = result.stations[station.name]
        assert at.mean_jobs == at.throughput * at.mean_time
        assert station.rates or at.mean_jobs - at.mean_waiting == at.throughput * station.service_time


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
