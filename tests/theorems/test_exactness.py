"""Where (11) and (12) are the real system's values."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from fmsref import Shop, Station, System, distribution, equations, evaluate, throughput
from fmsref.testing.strategies import shops, systems
from tests.reference import changed, shop_of
from tests.reference_chain import RealSystem, stationary


@given(systems(shops(max_stations=1, routed=False)))
def test_a_single_station_equals_its_generator_matrix(system):
    (station,), places = system.shop.stations, system.pallets + system.warehouse

    def transitions(jobs):
        if jobs < places:
            yield jobs + 1, system.arrival_rate
        if jobs:
            yield jobs - 1, station.rate(min(jobs, system.pallets)) / station.visits

    assert distribution(system) == list(stationary(0, transitions).values())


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
