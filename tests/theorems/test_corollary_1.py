"""Corollary 1 (ii) and its single-station case (15). Parts (i) and (iii) restate Theorems 1 and 2."""

from hypothesis import given
from hypothesis import strategies as st

from fmsref import equations, evaluate, shop_throughput, throughput
from fmsref.testing.strategies import positive_numbers
from tests.reference import changed
from tests.theorems.hypotheses import CONCAVE_SYSTEMS, FALLING


def bounds(system):
    all_pallets = changed(system, pallets=system.pallets + system.warehouse, warehouse=0)
    return (
        throughput(changed(system, warehouse=0)),
        throughput(all_pallets),
        shop_throughput(system.shop, system.pallets),
    )


@given(CONCAVE_SYSTEMS)
def test_the_bounds(system):
    lower, *uppers = bounds(system)
    assert lower <= throughput(system) <= min(uppers)
    assert vars(evaluate(system).bounds) == {"lower": lower, "upper": min(uppers)}


@given(positive_numbers(), st.integers(1, 6), positive_numbers(), st.integers(1, 8), st.integers(0, 8))
def test_15(rate, servers, arrival_rate, pallets, boxes):
    lower, *uppers = equations.eq15_bounds(rate, servers, arrival_rate, pallets, boxes)
    assert lower <= equations.eq14_throughput(rate, servers, arrival_rate, pallets, boxes) <= min(uppers)


def test_each_bound_needs_nondecreasing_rates():
    system = changed(FALLING, warehouse=1)
    lower, _, closed = bounds(system)
    assert closed < throughput(system) < lower
    system = changed(system, pallets=1)
    assert throughput(system) > bounds(system)[1]
    assert evaluate(system).bounds is None
