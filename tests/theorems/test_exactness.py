"""Where (11) and (12) are the real system's values."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmsref import (
    ModelError,
    Shop,
    Station,
    System,
    distribution,
    equations,
    evaluate,
    simulate,
    throughput,
    true_throughput,
)
from fmsref.testing.strategies import shops, systems
from tests.reference import changed, shop_of
from tests.reference_chain import RealSystem


@st.composite
def one_working_station(draw):
    """A station among instant ones, with any routing."""
    shop = draw(shops(max_stations=3, routed=True, wide=False))
    kept = draw(st.sampled_from(shop.working_stations)).name
    stations = [s if s.name == kept else Station(s.name, service_time=0) for s in shop.stations]
    return Shop(stations, routing=shop.routing, transport=shop.transport)


@given(systems(one_working_station(), max_pallets=3, max_warehouse=2, wide=False))
def test_a_claim_made_from_the_visits_alone_holds_under_any_routing_with_those_visits(routed):
    visits_alone = changed(routed, shop=Shop(routed.shop.stations))
    if routed.shop.transport:  # a transport station is not a routing that the visits alone stand for
        visits_alone = routed
    if visits_alone.approximation_is_exact:
        real, chances = RealSystem(routed), distribution(visits_alone)
        assert chances == [
            real.mean(lambda at, rides, stored, n=n: sum(at) + len(rides) + stored == n) for n in range(len(chances))
        ]


def test_an_instant_entry_leaves_room_for_a_routing_that_skips_the_station():
    stations = [Station("load", service_time=0), Station("mill", service_time=1)]
    unrouted, line, figure_3 = (
        System(Shop(stations, routing=routing), arrival_rate=1, pallets=1, warehouse=1)
        for routing in (None, "flow-line", "figure-3")
    )
    assert (1 - RealSystem(line).loss(), 1 - RealSystem(figure_3).loss()) == (Fraction(2, 3), Fraction(3, 5))
    assert [system.approximation_is_exact for system in (unrouted, line, figure_3)] == [False, True, False]
    assert changed(unrouted, shop=Shop(stations[::-1])).approximation_is_exact
    for needs_routing in (true_throughput, simulate):
        with pytest.raises(ModelError, match="gives only visits"):
            needs_routing(unrouted)


@given(systems(max_pallets=6, max_warehouse=0))
def test_no_warehouse_equals_the_full_product_form(system):
    network = *equations.with_arrivals(*equations.parameters(system.shop), system.arrival_rate), system.pallets
    assert distribution(system) == equations.marginal(*network, 0)[::-1]
    assert throughput(system) == equations.eq5c_throughput(*network)
    for position, measures in enumerate(evaluate(system).stations.values(), 1):
        assert measures.mean_jobs == sum(k * p for k, p in enumerate(equations.marginal(*network, position)))


@given(systems(shops(max_stations=3, routed=True, wide=False), max_pallets=3, max_warehouse=2, wide=False))
def test_whenever_a_result_says_that_it_is_exact_it_is(system):
    if not system.approximation_is_exact:
        system = changed(system, warehouse=0)
    real, result = RealSystem(system), evaluate(system)
    assert result.approximation_is_exact
    assert result.loss_probability == real.loss()
    assert {name: at.mean_jobs for name, at in result.stations.items()} == {n: real.jobs_at(n) for n in result.stations}


@given(systems(shops(max_stations=1, kinds=["single", "multi", "concave"])), st.integers(0, 5))
def test_16b(system, extra):
    (station,) = system.shop.stations
    system = changed(system, pallets=len(station.rates or range(station.servers)) + extra)
    assert throughput(system) == throughput(changed(system, pallets=system.pallets + system.warehouse, warehouse=0))


def test_16b_needs_a_pallet_for_each_server():
    system = System(shop_of([1], [2]), arrival_rate=1, pallets=1, warehouse=1)
    assert (throughput(system), throughput(changed(system, pallets=2, warehouse=0))) == (Fraction(2, 3), Fraction(4, 5))


def test_exactness_needs_one_station_or_no_warehouse():
    system = System(shop_of([1, 1], routing="flow-line"), arrival_rate="1/2", pallets=1, warehouse=1)
    assert (1 - RealSystem(system).loss()) / 2 == Fraction(9, 26) != throughput(system)
    assert not system.approximation_is_exact


def test_and_that_no_job_skips_the_one_station():
    stations = [Station("load", service_time=0), Station("mill", service_time=1)]
    shop = Shop(stations, routing={"load": {"mill": "1/2", "exit": "1/2"}, "mill": {"exit": 1}})
    system = System(shop, arrival_rate=1, pallets=1, warehouse=1)
    assert 1 - RealSystem(system).loss() != throughput(system)
    assert not system.approximation_is_exact
