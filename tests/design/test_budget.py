import math
from fractions import Fraction
from itertools import product

import pytest
from hypothesis import example, given

from fmsref import ModelError, System, best_design, design_frontier, sweep, throughput
from fmsref.testing.strategies import CONCAVE_KINDS, design_problems, shops
from tests.reference import TEN, all_designs, assert_encloses, best_of, shop_of, table_shop

FALLING = {"shop": table_shop([4, 2, "0.5"], [1]), "arrival_rate": 2, "budget": 12, "pallet_cost": 1, "box_cost": 1}


def cost(problem, point):
    return problem["pallet_cost"] * point[0] + problem["box_cost"] * point[1]


def assert_is_exhaustive(problem):
    values, design = all_designs(**problem), best_design(**problem)
    optima = best_of(values)
    point = min(optima, key=lambda point: (cost(problem, point), point))
    assert design.optima == optima
    assert (design.pallets, design.warehouse, design.cost) == (*point, cost(problem, point))
    assert design.throughput == values[point] == problem["arrival_rate"] * (1 - design.loss_probability)
    assert design.searched[0] <= optima[0][0] <= optima[-1][0] <= design.searched[1]


@given(design_problems())
@example(FALLING)
@example({**FALLING, "arrival_rate": 0, "budget": 3})
def test_it_equals_exhaustive_search(problem):
    assert_is_exhaustive(problem)


@pytest.mark.parametrize("rates", [[1, "1/2"], [1, "1/2", "1/2", 9], [1, "1/4"], [2, 1, 3], ["1/9", 5, 1]])
def test_it_equals_exhaustive_search_where_boxes_do_harm_or_nothing(rates):
    """With λ = 1 and rates 1 and 1/2, two pallets finish 1/2 a job with any number of boxes."""
    for a, b, budget in product((1, 2, 5), (1, 2, 5), range(1, 13)):
        assert_is_exhaustive(
            {"shop": table_shop(rates), "arrival_rate": 1, "budget": budget, "pallet_cost": a, "box_cost": b}
        )


@given(design_problems(shops(max_stations=1, kinds=CONCAVE_KINDS), max_places=16))
def test_it_equals_exhaustive_search_at_one_station_where_ties_abound(problem):
    assert_is_exhaustive(problem)


@pytest.mark.parametrize("servers", [1, 3, math.inf])
def test_it_equals_exhaustive_search_on_a_grid_of_prices(servers):
    for a, b, budget in product((2, 3, 4), (2, 3, 4), (0, 1, 4, 11, 18, 19)):
        problem = {"shop": shop_of([1], [servers]), "arrival_rate": 2, "budget": budget}
        assert_is_exhaustive({**problem, "pallet_cost": a, "box_cost": b})


def test_the_counterexamples_to_the_printed_n3():
    missed = best_design(shop_of([1], [6]), arrival_rate=5, budget=36, pallet_cost=7)
    assert (missed.optima, round(float(missed.throughput), 5), missed.searched) == (((4, 8),), 3.90885, (4, 5))
    empty = best_design(shop_of([1], [2]), arrival_rate=2, budget=3, pallet_cost=2)
    assert (empty.optima, empty.throughput) == (((1, 1),), Fraction(6, 7))


@pytest.mark.parametrize(
    ("shop", "a", "b", "words", "searched"),
    [
        (shop_of([1], [2]), 1, 1, ["costs no more than a box"], (2, 12)),
        (shop_of([1, 1]), 1, 1, ["paper's MP1"], (12, 12)),
        (shop_of([1, 1]), 1, 2, ["MP2, case (ii)"], (12, 12)),
        (shop_of([1], [2]), 2, 1, ["s P2, case (iii)", "fewer than 2 pallets", "Beyond 2 pallets"], (2, 2)),
        (table_shop([2, 1]), 2, 1, ["Some rates are not nondecreasing and concave"], (1, 6)),
        (shop_of([1]), 13, 1, ["The budget buys no pallet"], (0, 0)),
    ],
)
def test_the_reason_names_the_case_and_the_range(shop, a, b, words, searched):
    design = best_design(shop, arrival_rate=2, budget=12, pallet_cost=a, box_cost=b)
    assert all(word in design.reason for word in words)
    assert ("Beyond" in design.reason, "fewer than" in design.reason) == (len(words) > 1,) * 2
    assert design.searched == searched


def test_the_reason_mentions_only_the_pruning_that_took_place():
    design = best_design(shop_of([1, 1]), arrival_rate="0.01", budget=12, pallet_cost=2)
    assert (design.reason.endswith("(the paper's MP2, case (iii))."), design.searched) == (True, (1, 6))
    idle = best_design(shop_of([1]), arrival_rate=0, budget=2)
    assert idle.reason == "No job arrives, so every design has throughput 0."
    assert best_design(table_shop(["1/9", 5, 4]), arrival_rate=9, budget=6, pallet_cost=2).searched == (1, 3)


@pytest.mark.parametrize("rate", ["0.2", "1.7", "50"])
def test_a_large_problem_equals_exact_comparison_along_the_budget_line(rate):
    design = best_design(TEN, arrival_rate=rate, budget=240, pallet_cost=2)
    line = {
        (n, 240 - 2 * n): throughput(System(TEN, arrival_rate=rate, pallets=n, warehouse=240 - 2 * n))
        for n in range(1, 121)
    }
    assert design.optima == best_of(line)


def test_designs_that_differ_in_the_thousandth_digit_are_told_apart():
    shop = shop_of([1, Fraction(1, 10**100)])
    design = best_design(shop, arrival_rate=10**200, budget=25, pallet_cost=2)
    points = sweep(shop, arrival_rate=10**200, pallets=range(1, 13), warehouse=range(24))
    assert design.optima == best_of(
        {(p.pallets, p.warehouse): p.throughput for p in points if 2 * p.pallets + p.warehouse <= 25}
    )


def test_a_budget_of_10_to_the_30():
    design = best_design(shop_of([1, 1]), arrival_rate=1, budget=10**30, digits=20)
    assert design.optima == ((10**30, 0),)
    assert_encloses(design.loss_probability, Fraction(2, 10**30 + 2), 20)


@given(design_problems())
def test_digits_change_the_numbers_alone(problem):
    assert_encloses(best_design(**problem, digits=20), best_design(**problem), 20)


@given(design_problems(max_places=8))
@example(FALLING)
@example({**FALLING, "arrival_rate": 0})
@example({**FALLING, "shop": shop_of([1]), "budget": 8, "pallet_cost": 3, "box_cost": 2})  # (2, 1) ties, but is dearer
def test_the_frontier_equals_exhaustive_search(problem):
    values, expected, record = all_designs(**problem), [], 0
    for price in sorted({cost(problem, point) for point in values}):
        level = {point: value for point, value in values.items() if cost(problem, point) == price}
        if max(level.values()) > record:
            record = max(level.values())
            expected.append((price, record, best_of(level), best_of(level)[0]))
    frontier = design_frontier(**problem)
    assert [(d.cost, d.throughput, d.optima, (d.pallets, d.warehouse)) for d in frontier] == expected
    assert_encloses(design_frontier(**problem, digits=10), frontier, 10)


@pytest.mark.parametrize("function", [best_design, design_frontier])
def test_a_float_is_refused_only_where_its_rounding_changes_the_answer(function):
    shop = shop_of([1, 1])
    with pytest.raises(ModelError, match=r"^budget is the float 0.3 and pallet_cost is the float 0.1; .* \"0.3\"$"):
        function(shop, arrival_rate=1, budget=0.3, pallet_cost=0.1)
    for budget, price in (("0.3", "0.1"), (0.35, 0.1)):
        answer = function(shop, arrival_rate=1, budget=budget, pallet_cost=price)
        assert (answer[-1] if function is design_frontier else answer).pallets == 3


@pytest.mark.parametrize("function", [best_design, design_frontier])
@pytest.mark.parametrize(
    ("name", "value", "rule"),
    [
        ("budget", -1, "not be negative"),
        ("arrival_rate", -1, "not be negative"),
        ("pallet_cost", 0, "be above 0"),
        ("box_cost", 0, "be above 0"),
    ],
)
def test_bad_amounts(function, name, value, rule):
    with pytest.raises(ModelError, match=f"^{name} is {value}; it must {rule}$"):
        function(TEN, **{"arrival_rate": 1, "budget": 5, name: value})


@pytest.mark.parametrize("function", [best_design, design_frontier])
def test_a_system_is_not_taken_for_a_shop(function):
    with pytest.raises(ModelError, match=r"^shop .*Shop"):
        function(System(TEN, arrival_rate=1, pallets=1), arrival_rate=1, budget=5)


def test_prices_default_to_one():
    assert best_design(shop_of([1]), arrival_rate=1, budget=3).optima == ((1, 2), (2, 1), (3, 0))
    assert design_frontier(shop_of([1]), arrival_rate=1, budget=3)[-1].optima == ((1, 2), (2, 1), (3, 0))


def test_a_float_is_refused_where_only_the_ties_depend_on_its_rounding():
    """At one machine, three pallets tie with the cheaper designs of three places, and cost the whole budget."""
    problem = {"shop": shop_of([1]), "arrival_rate": 1, "pallet_cost": "0.3", "box_cost": "0.25"}
    assert best_design(**problem, budget="0.9").optima == ((1, 2), (2, 1), (3, 0))
    with pytest.raises(ModelError, match=r'pallet_cost is the float 0\.1; .* such as "0\.1"'):
        best_design(shop_of([1]), arrival_rate=1, budget="0.3", pallet_cost=0.1, box_cost="0.09")


def test_with_a_pallet_fewer_than_the_machines_a_box_does_not_tie_with_it():
    for budget in range(2, 14):
        for pallet_cost in (3, 4, 6):
            assert_is_exhaustive(
                {"shop": shop_of([1], [3]), "arrival_rate": 1, "budget": budget, "pallet_cost": pallet_cost}
                | {"box_cost": 1}
            )
