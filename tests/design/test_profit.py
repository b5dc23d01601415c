from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fmsref import ModelError, most_profitable_design
from fmsref.testing.strategies import design_problems
from tests.reference import all_designs, assert_encloses, best_of, shop_of, table_shop


def assert_is_exhaustive(problem):
    """A design that costs more than the revenue of every arrival makes a loss, so that serves as a budget."""
    values = all_designs(**problem)
    a, b, revenue = problem["pallet_cost"], problem["box_cost"], Fraction(problem["budget"]) / problem["arrival_rate"]
    profits = {(n, h): revenue * value - a * n - b * h for (n, h), value in values.items()}
    given = {key: value for key, value in problem.items() if key != "budget"}
    design, optima = most_profitable_design(**given, revenue=revenue), best_of(profits)
    point = min(optima, key=lambda point: (a * point[0] + b * point[1], point))
    assert (design.optima, design.pallets, design.warehouse) == (optima, *point)
    assert (design.profit, design.throughput) == (profits[point], values[point])
    assert design.searched[0] == 0 and optima[-1][0] <= design.searched[1]
    assert f"More than {design.searched[1]} pallets" in design.reason
    assert_encloses(most_profitable_design(**given, revenue=revenue, digits=15), design, 15)


@given(design_problems(max_places=20))
@example({"shop": shop_of([1]), "arrival_rate": 1, "budget": 2, "pallet_cost": 1, "box_cost": 1})
def test_it_equals_exhaustive_search(problem):
    assert_is_exhaustive(problem)


@pytest.mark.parametrize("shop", [shop_of([1]), shop_of([2], [3]), shop_of([1, "0.5"]), table_shop([1, 4, 2, "0.5"])])
@given(a=st.integers(1, 3), b=st.integers(1, 3), revenue=st.sampled_from([6, 12, 20, 24]))
def test_it_equals_exhaustive_search_where_a_box_just_breaks_even(shop, a, b, revenue):
    assert_is_exhaustive({"shop": shop, "arrival_rate": 1, "budget": revenue, "pallet_cost": a, "box_cost": b})


def test_a_large_revenue_has_a_closed_form():
    """At load 1, K places earn R·K/(K + 1). Place K pays while K(K + 1) < R."""
    design = most_profitable_design(shop_of([1]), arrival_rate=1, revenue=10**12, pallet_cost=2)
    assert design.optima == ((1, 10**6 - 2),)


def test_prices_default_to_one():
    assert most_profitable_design(shop_of([1]), arrival_rate=1, revenue=7).optima == ((1, 1), (2, 0))


def test_a_free_box_is_refused():
    with pytest.raises(ModelError, match=r"^box_cost is 0"):
        most_profitable_design(shop_of([1]), arrival_rate=1, revenue=5, box_cost=0)
