"""Which of the paper's results for (12) hold for the real system too."""

from fractions import Fraction

import pytest
from hypothesis import given, settings

from fmsref import System, shop_throughput, throughput, true_throughput
from fmsref.arithmetic.enclosure import ends
from fmsref.examples import load
from fmsref.testing.strategies import CONCAVE_KINDS, shops, systems
from tests.reference import changed, is_concave, is_nondecreasing, limit_rate, shop_of
from tests.reference_chain import RealSystem
from tests.theorems.hypotheses import least_throughput

SHOPS = shops(min_stations=2, max_stations=3, kinds=CONCAVE_KINDS, routed=True, wide=False)
SYSTEMS = systems(SHOPS, max_pallets=3, max_warehouse=4)
FEWER = settings(max_examples=settings().max_examples // 2)
LINE = shop_of([1, 2], routing="flow-line")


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


@pytest.mark.parametrize("arrival_rate", [Fraction(1, 4), Fraction(1, 2), 1, 10**6])
def test_theorem_1_ii_and_iii(arrival_rate):
    """Within the bound that is derived for (12)."""
    low, high = ends(true_throughput(System(LINE, arrival_rate=arrival_rate, pallets=150, warehouse=3), digits=10))
    assert least_throughput(LINE, 150, arrival_rate) <= high and low <= min(arrival_rate, limit_rate(LINE))


@pytest.mark.parametrize("shop", [LINE, load("routed").shop])
@pytest.mark.parametrize("load_factor", [Fraction(1, 2), 1, 2])
def test_theorem_1_iv(shop, load_factor):
    """No bound is derived here. These shops vary little, and stay within twice the bound for (12)."""
    th = shop_throughput(shop, 2)
    limit = min(load_factor, 1) * th
    for boxes in (20, 2000):
        system = System(shop, arrival_rate=load_factor * th, pallets=2, warehouse=boxes)
        low, high = ends(true_throughput(system, digits=10))
        assert limit - 2 * limit / (boxes + 1) <= high and low <= limit
