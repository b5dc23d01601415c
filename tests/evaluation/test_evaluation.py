from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fmsref import (
    ModelError,
    SizeLimits,
    System,
    TooLargeError,
    bottleneck,
    equations,
    evaluate,
    evaluate_shop,
    finite_source,
    size_limits,
    station_distribution,
)
from fmsref.testing.strategies import shops, systems
from tests import reference
from tests.reference import assert_encloses, changed, shop_of, table_shop

SMALL = systems(max_pallets=6, max_warehouse=5)


def assert_station(found, station, marginal, flow):
    expected = reference.station_means(station, marginal)
    expected["throughput"] = (flow or 0) * station.visits
    expected["residence_time"] = expected["mean_jobs"] / flow if flow else None
    expected["mean_time"] = expected["mean_jobs"] / expected["throughput"] if expected["throughput"] else None
    assert vars(found) == expected


@given(shops(), st.integers(0, 7))
@example(shop_of([1, 1, 2], [2, 2, 3]), 4)
@example(table_shop([1, 3, 2], [2, 2]), 1)
@example(table_shop([1, 3, 2]), 5)
def test_a_closed_shop_equals_the_sum_over_states(shop, n):
    result, flow = evaluate_shop(shop, n), reference.curve(shop, n)[-1]
    assert (result.population, result.throughput, result.bottleneck) == (n, flow, bottleneck(shop))
    assert result.normalizing_constant == equations.eq8c_normalizing_constant(*equations.parameters(shop), n)
    assert result.mean_flow_time == (n / flow if n else None)
    for position, station in enumerate(shop.stations):
        marginal = equations.marginal(*equations.parameters(shop), n, position)
        assert station_distribution(shop, station.name, n) == marginal
        assert_station(result.stations[station.name], station, marginal, flow)


@given(SMALL)
def test_a_system_equals_the_literal_distribution(system):
    result, chances, flow = evaluate(system), reference.distribution(system), reference.throughput(system)
    stored = sum(max(n - system.pallets, 0) * p for n, p in enumerate(chances))
    jobs = sum(n * p for n, p in enumerate(chances))
    assert (result.throughput, result.loss_probability, result.empty_probability) == (flow, chances[-1], chances[0])
    assert (result.mean_jobs, result.mean_jobs_in_shop, result.mean_jobs_in_warehouse) == (jobs, jobs - stored, stored)
    assert (result.mean_wait, result.mean_flow_time) == (stored / flow, jobs / flow)
    assert result.distribution == chances
    assert result.approximation_is_exact is system.approximation_is_exact
    assert result.bottleneck == bottleneck(system.shop)
    for position, station in enumerate(system.shop.stations):
        marginal = reference.station_marginal(system, position)
        assert station_distribution(system, station.name) == marginal
        assert_station(result.stations[station.name], station, marginal, flow)


@given(systems(min_pallets=0, max_pallets=6), st.booleans())
@example(System(shop_of([1, 2]), arrival_rate=3, pallets=2, warehouse=1), True)
def test_bounds_and_limits(system, arrivals):
    system = system if arrivals else changed(system, arrival_rate=0)
    result, rate, most = evaluate(system), system.arrival_rate, reference.limit_rate(system.shop)
    th = reference.curve(system.shop, system.pallets)[-1]
    assert result.shop_throughput == th
    assert vars(result.limits) == {
        "arrival_rate": th,
        "arrival_rate_and_pallets": most,
        "pallets": rate if most is None else min(rate, most),
        "warehouse": min(rate, th),
    }
    if system.shop.is_concave:
        all_pallets = changed(system, pallets=system.pallets + system.warehouse, warehouse=0)
        assert result.bounds.lower == reference.throughput(changed(system, warehouse=0))
        assert result.bounds.upper == min(th, reference.throughput(all_pallets))
    else:
        assert result.bounds is None


@given(systems(min_pallets=0, max_pallets=12, max_warehouse=20), st.sampled_from([1, 25]))
def test_every_measure_is_enclosed(system, digits):
    shop, n, name = system.shop, system.pallets, system.shop.stations[0].name
    result = evaluate(system, digits=digits)
    assert_encloses(result, evaluate(system), digits)
    assert_encloses(result.distribution, evaluate(system).distribution, digits)
    assert_encloses(evaluate_shop(shop, n, digits=digits), evaluate_shop(shop, n), digits)
    assert_encloses(station_distribution(system, name, digits=digits), station_distribution(system, name), digits)
    assert_encloses(station_distribution(shop, name, n, digits=digits), station_distribution(shop, name, n), digits)


@pytest.mark.parametrize(("change", "loss", "stored"), [({"pallets": 0}, 1, 3), ({"arrival_rate": 0}, 0, 0)])
def test_a_system_in_which_nothing_moves(change, loss, stored):
    system = changed(System(shop_of([1, 2], [1, 2]), arrival_rate=1, pallets=2, warehouse=3), **change)
    result = evaluate(system)
    assert (result.throughput, result.loss_probability, result.approximation_is_exact) == (0, loss, True)
    assert (result.mean_jobs, result.mean_jobs_in_shop, result.mean_jobs_in_warehouse) == (stored, 0, stored)
    assert (result.empty_probability, result.mean_wait, result.mean_flow_time) == (stored == 0, None, None)
    assert result.bottleneck.throughput == 1
    assert result.distribution[stored] == 1
    for station in system.shop.stations:
        marginal = station_distribution(system, station.name)
        assert marginal == [1] + [0] * system.pallets
        assert_station(result.stations[station.name], station, marginal, None)


def test_equal_stations_share_a_trillion_jobs():
    result = evaluate_shop(shop_of([2] * 4), 10**12, digits=30)
    assert_encloses(result.stations["s3"].mean_jobs, Fraction(10**12, 4), 30)


def test_station_distribution_needs_one_population():
    shop = shop_of([1])
    with pytest.raises(ModelError, match=r"^a Shop needs n"):
        station_distribution(shop, "s0")
    with pytest.raises(ModelError, match=r"^a System has its own"):
        station_distribution(System(shop, arrival_rate=1, pallets=1), "s0", 1)
    with pytest.raises(ModelError, match='did you mean "s0"'):
        station_distribution(shop, "s00", 1)


@pytest.mark.parametrize(("pallets", "boxes"), [(40, 0), (41, 0), (3, 37), (3, 38), (39, 2)])
@pytest.mark.parametrize("servers", [1, 7, 45])
def test_a_small_queue_on_both_sides_of_its_switch(servers, pallets, boxes):
    system = System(reference.shop_of([2], [servers]), arrival_rate="10/3", pallets=pallets, warehouse=boxes)
    result, chances = evaluate(system), reference.distribution(system)
    assert (result.empty_probability, result.loss_probability) == (chances[0], chances[-1])
    assert result.mean_jobs == sum(n * chance for n, chance in enumerate(chances))
    reference.assert_encloses(evaluate(system, digits=30), result, 30)


@pytest.mark.parametrize("arrival_rate", ["1/10", "2/5"])
def test_with_no_limit_on_the_boxes_the_upper_bound_is_the_arrival_rate(arrival_rate):
    system = System(shop_of([1, 2]), arrival_rate=arrival_rate, pallets=2, warehouse="inf")
    bounds = evaluate(system).bounds
    assert (bounds.lower, bounds.upper) == (reference.throughput(changed(system, warehouse=0)), Fraction(arrival_rate))


def test_two_stations_at_which_nobody_waits_share_the_jobs_by_their_times():
    """That is Erlang's loss system at a load of 3 with 2 servers, which loses 9/17 and holds 24/17."""
    stations = evaluate(System(shop_of([1, 2], [2, 3]), arrival_rate=1, pallets=2)).stations.values()
    assert [station.mean_jobs for station in stations] == [Fraction(8, 17), Fraction(16, 17)]


def test_three_sources_at_two_servers_by_pencil():
    """The states weigh 1, 3, 3 and 3/2."""
    result = finite_source(arrival_rate=1, service_rate=1, servers=2, sources=3)
    assert (result.all_busy_probability, result.empty_probability) == (Fraction(9, 17), Fraction(2, 17))


def test_the_products_that_many_stations_share_count_against_the_limit():
    shop = shop_of([Fraction(100 + i, 100) for i in range(40)])
    with size_limits(SizeLimits(terms=2000)), pytest.raises(TooLargeError, match="terms"):
        evaluate_shop(shop, 50, digits=10)
