"""Section 4: the paper's optimal sets and search ranges, against exhaustive search on the literal equations."""

from fractions import Fraction

from hypothesis import assume, given
from hypothesis import strategies as st

from fmsref import equations
from fmsref.paper.counterexamples import printed_rp2
from fmsref.testing.strategies import design_problems, positive_numbers
from tests.reference import all_designs, best_of, curve, shop_of, table_shop
from tests.theorems.hypotheses import CONCAVE_SHOPS

RATES = positive_numbers(wide=False)


@given(st.integers(1, 6), positive_numbers(), st.integers(1, 9))
def test_p1(servers, arrival_rate, total):
    expected = tuple((n, total - n) for n in range(min(servers, total), total + 1))
    assert best_of(all_designs(shop_of([1], [servers]), arrival_rate, total)) == expected


@given(CONCAVE_SHOPS.filter(lambda shop: len(shop.working_stations) > 1), positive_numbers(), st.integers(1, 9))
def test_mp1(shop, arrival_rate, total):
    assert best_of(all_designs(shop, arrival_rate, total)) == ((total, 0),)


@given(design_problems(CONCAVE_SHOPS))
def test_p2_and_mp2(problem):
    values, most = all_designs(**problem), problem["budget"] // problem["pallet_cost"]
    assume(most)
    optima = best_of(values)
    assert (most, 0) in optima or problem["pallet_cost"] > problem["box_cost"]
    n5 = next(n for n, th in enumerate(curve(problem["shop"], most)) if th >= values[most, 0])
    assert optima[0][0] >= n5


@given(st.integers(1, 8), RATES, st.integers(2, 8), st.integers(0, 22))
def test_rp2_with_the_corrected_n3(servers, arrival_rate, price, spare):
    budget = price + spare
    values = all_designs(shop_of([1], [servers]), arrival_rate, budget, price)
    n4 = min(budget // price, servers)
    n3 = equations.eq17_throughput(1, arrival_rate, n4, budget - price * n4) // 1 + 1
    assert max(values[n, budget - price * n] for n in range(n3, n4 + 1)) == max(values.values())


def test_the_printed_n3_can_miss_the_optimum_or_leave_nothing():
    assert list(printed_rp2(6, Fraction(5), 7, 1, 36)) == [(5, 1)]
    assert best_of(all_designs(shop_of([1], [6]), 5, 36, 7)) == ((4, 8),)
    assert printed_rp2(2, Fraction(2), 2, 1, 3) == {}


def test_the_optimal_sets_need_nondecreasing_rates():
    assert best_of(all_designs(table_shop([4, "1/4"]), 1, 3)) == ((1, 2),)
