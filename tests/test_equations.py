"""The literal equations against each other and against values worked out by pencil."""

from fractions import Fraction

import mpmath
import sympy
from hypothesis import given
from hypothesis import strategies as st

from fmsref import Shop, Station
from fmsref import equations as eq
from fmsref.testing.strategies import positive_numbers, shops, systems
from tests import reference

SINGLE_STATIONS = st.tuples(
    positive_numbers(), st.integers(1, 5), positive_numbers(), st.integers(1, 7), st.integers(0, 5)
)


def test_the_product_form_of_two_stations():
    visits, rates = [2, 1], [lambda n: 1, lambda n: min(n, 2)]
    assert [eq.eq3c_weight(2, rates[1], k) for k in range(4)] == [1, 2, 2, 2]
    assert eq.eq3b_normalizing_constant(visits, rates, 2) == 4 + 2 + Fraction(1, 2)
    assert eq.eq3a_state_probability(visits, rates, (1, 1)) == Fraction(4, 13)
    assert eq.marginal(visits, rates, 2, 0) == [Fraction(1, 13), Fraction(4, 13), Fraction(8, 13)]
    assert eq.eq8b_shop_throughput(visits, rates, 2) == Fraction(6, 13)
    assert eq.eq8b_shop_throughput(visits, rates, 0) == 0


def test_the_flow_equations_of_a_shop_with_rework():
    gamma = [[0, Fraction(7, 10), Fraction(3, 10), 0], [Fraction(1, 10), 0, 0, Fraction(9, 10)], [0, 0, 0, 1]]
    visits = eq.eq1_visits(gamma)
    assert visits == [Fraction(n, 93) for n in (93, 100, 70, 30, 200)]
    assert eq.eq2_relative_visits(visits) == [Fraction(n, 200) for n in (93, 7, 70, 30, 200)]


@given(shops(routed=True))
def test_solved_visits_equal_the_flow_equations(shop):
    stops = list(shop.routing)
    _, *visits, rides = eq.eq1_visits([[shop.routing[i].get(j, 0) for j in (*stops, "exit")] for i in stops])
    assert shop.visits == dict(zip(stops, visits, strict=True)) | ({shop.transport: rides} if shop.transport else {})


@given(shops(), st.integers(0, 6))
def test_buzen_equals_the_sum_over_states(shop, n):
    visits, rates = eq.parameters(shop)
    assert eq.buzen(visits, rates, n) == [eq.eq8c_normalizing_constant(visits, rates, k) for k in range(n + 1)]
    assert sum(eq.eq3a_state_probability(visits, rates, state) for state in eq.states(len(visits), min(n, 3))) == 1


@given(systems(shops(routed=True, max_stations=3), max_pallets=5, max_warehouse=0))
def test_the_throughputs_4_to_10_agree(system):
    shop, n = system.shop, system.pallets
    network = *eq.with_arrivals(*eq.parameters(shop), system.arrival_rate), n
    th = reference.curve(shop, n).__getitem__
    expected = eq.eq10_throughput(th, system.arrival_rate, n)
    leaving = [0, *(shop.routing.get(s.name, {}).get("exit", 0) for s in shop.stations)]
    assert eq.eq5a_throughput(*network, leaving) == eq.eq5c_throughput(*network) == expected
    assert eq.eq7_throughput(*network) == expected
    total = expected * (1 + sum(shop.visits.values()))
    assert eq.eq6a_network_throughput(*network) == eq.eq6b_network_throughput(*network) == total
    assert eq.eq6c_network_throughput(*network) == total
    for i, station in enumerate(shop.stations, 1):
        assert eq.eq4b_station_throughput(*network, i) == expected * station.visits
        if station.has_work:
            assert eq.eq4a_station_throughput(*network, i) == expected * station.visits
    chances = [eq.eq9a_probability(th, system.arrival_rate, n, jobs) for jobs in range(n + 2)]
    assert chances == [*eq.marginal(*network, 0)[::-1], 0]


@given(SINGLE_STATIONS)
def test_the_single_station_forms_are_11_and_12(inputs):
    mu, servers, lam, pallets, boxes = inputs

    def th(n):
        return mu * min(n, servers)

    expected = eq.eq12_throughput(th, lam, pallets, boxes)
    for n in range(pallets + boxes + 2):
        assert eq.eq13a_probability(*inputs, n) == eq.eq11a_probability(th, lam, pallets, boxes, n)
    assert eq.eq14_throughput(*inputs) == expected
    assert eq.theorem_c_loss(th, lam, pallets, boxes) == 1 - expected / lam
    assert eq.eq15_bounds(*inputs) == (
        eq.eq10_throughput(th, lam, pallets),
        eq.eq10_throughput(th, lam, pallets + boxes),
        th(pallets),
    )
    if pallets >= servers:
        assert eq.eq16a_throughput(*inputs) == eq.eq16b_throughput(*inputs) == expected
    if pallets <= servers:
        assert eq.eq17_throughput(mu, lam, pallets, boxes) == expected
        assert eq.eq18_add_box(mu, lam, pallets, expected) == eq.eq12_throughput(th, lam, pallets, boxes + 1)
        fewer = eq.eq10_throughput(th, lam, pallets - 1)
        assert eq.eq19_add_pallet(mu, lam, pallets - 1, fewer) == eq.eq10_throughput(th, lam, pallets)


@given(systems(max_pallets=6, max_warehouse=5))
def test_the_recursions_20_and_21_give_12(system):
    inputs = reference.curve(system.shop, system.pallets).__getitem__, system.arrival_rate
    sizes = system.pallets, system.warehouse
    assert eq.recursive_throughput(*inputs, *sizes) == eq.eq12_throughput(*inputs, *sizes)


def test_no_pallets_means_no_throughput():
    assert eq.eq12_throughput(None, Fraction(3), 0, 2) == eq.recursive_throughput(None, Fraction(3), 0, 2) == 0


def test_one_code_runs_on_fractions_floats_and_symbols():
    visits, rates = eq.parameters(Shop([Station("a", service_rate=1), Station("b", service_rate=1)]))
    assert eq.eq8b_shop_throughput(visits, rates, 2) == Fraction(2, 3)
    with mpmath.workprec(113):
        value = eq.eq12_throughput(lambda n: mpmath.mpf(n) / (n + 1), mpmath.mpf(2) / 3, 2, 2)
        assert abs(value - mpmath.mpf(10) / 19) < mpmath.mpf(2) ** -108
    lam, mu = sympy.symbols("lambda mu")
    assert sympy.cancel(eq.eq14_throughput(mu, 1, lam, 1, 0) - lam * mu / (lam + mu)) == 0


def test_the_limits_and_the_finite_sources_by_pencil():
    """M/M/2 at ρ = 1/2 is 1/3, 1/3, 1/6, ...; three sources weigh 1, 3/2, 3/2, 3/4, or 1, 3/2, 3/4 at two servers."""
    half = Fraction(1, 2)
    found = [eq.open_station_probability(2, lambda n: min(n, 2), half, 2, n) for n in range(4)]
    assert found == [Fraction(1, n) for n in (3, 3, 6, 12)]
    assert [19 * eq.finite_source_probability(2, 1, 1, 3, 3, n) for n in range(5)] == [4, 6, 6, 3, 0]
    assert [13 * eq.finite_source_probability(2, 2, 1, 3, 2, n) for n in range(4)] == [4, 6, 3, 0]
