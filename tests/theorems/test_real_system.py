"""Which of the paper's results for (12) hold for the real system too."""

import math
from contextlib import nullcontext
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmsref import ModelError, System, shop_throughput, throughput, true_evaluate, true_throughput
from fmsref.arithmetic.enclosure import ends
from fmsref.testing.strategies import CONCAVE_KINDS, shops, systems
from tests.reference import changed, is_concave, is_nondecreasing, limit_rate, shop_of
from tests.reference_chain import RealSystem
from tests.theorems.hypotheses import least_throughput

SHOPS = shops(min_stations=2, max_stations=3, kinds=CONCAVE_KINDS, routed=True, wide=False)
SYSTEMS = systems(SHOPS, max_pallets=3, max_warehouse=4)
FEWER = settings(max_examples=settings().max_examples // 2)


def along_total(system, solve=true_throughput):
    return [solve(changed(system, pallets=n, warehouse=4 - n)) for n in range(1, 5)]


@FEWER
@given(SYSTEMS)
def test_theorem_2_i_and_iii(system):
    along_boxes = [true_throughput(changed(system, warehouse=boxes)) for boxes in range(4)]
    assert is_nondecreasing(along_boxes) and is_concave(along_boxes)
    assert is_nondecreasing([true_throughput(changed(system, pallets=n)) for n in range(4)])


@given(SYSTEMS)
def test_two_of_the_bounds_of_corollary_1(system):
    lower, upper = throughput(changed(system, warehouse=0)), shop_throughput(system.shop, system.pallets)
    assert lower <= true_throughput(system) < upper


@given(systems(SHOPS.filter(lambda shop: all(s.name != shop.transport for s in shop.working_stations))))
def test_theorem_2_ii_and_so_the_third_bound_with_instant_transport(system):
    values = [0, *along_total(system)]
    assert is_nondecreasing(values) and is_concave(values)


def test_with_a_cart_of_finite_speed_a_box_can_beat_a_pallet():
    system = System(shop_of([1, 1, 1], routing="flow-line", transport="s2"), arrival_rate="1/4", pallets=1)
    *_, with_box, all_pallets = values = along_total(system, lambda sized: (1 - RealSystem(sized).loss()) / 4)
    assert with_box > all_pallets
    assert along_total(system) == values


def test_and_its_throughput_need_not_be_concave_along_the_total():
    system = System(shop_of([0, 0, 1], routing="flow-line", transport="s2"), arrival_rate="1/4", pallets=1)
    assert not is_concave(along_total(system))


@FEWER
@given(SYSTEMS)
def test_theorem_1_i(system):
    """Within the bound that is proved for (12)."""
    th = shop_throughput(system.shop, system.pallets)
    for factor in (10, 10**30):
        assert 0 < th - true_throughput(changed(system, arrival_rate=factor * th)) <= th / (factor - 1)


@FEWER
@given(systems(SHOPS.filter(lambda shop: not shop.transport and limit_rate(shop)), max_warehouse=3))
def test_theorem_1_ii_and_iii(system):
    """Within the bound that is proved for (12)."""
    low, high = ends(true_throughput(changed(system, pallets=16), digits=10))
    assert least_throughput(system.shop, 16, system.arrival_rate) <= high
    assert low <= min(system.arrival_rate, limit_rate(system.shop))


@FEWER
@given(systems(SHOPS, max_pallets=2), st.sampled_from([Fraction(1, 2), 1, 2]))
def test_theorem_1_iv_and_the_stability_condition(system, load):
    th = shop_throughput(system.shop, system.pallets)
    long, limit = changed(system, arrival_rate=load * th, warehouse=1000), min(load, 1) * th
    result = true_evaluate(long, digits=6)
    assert limit * 19 / 20 < result.throughput and ends(result.throughput)[0] <= limit
    assert (result.mean_jobs_in_warehouse < 100) == (load < 1)
    with nullcontext() if load < 1 else pytest.raises(ModelError, match="no steady state"):
        assert true_throughput(changed(long, warehouse=math.inf)) == limit
