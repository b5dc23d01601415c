"""Theorem 1: the four limits of (12), each through a bound on the distance that tends to 0."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmsref import ModelError, System, shop_throughput, shop_throughputs, throughput
from fmsref.arithmetic.enclosure import ends
from fmsref.testing.strategies import systems
from tests.reference import changed, limit_rate, shop_of
from tests.theorems.hypotheses import CAPPED_SHOPS, CONCAVE_SYSTEMS, FALLING, SIZES, least_throughput

FACTORS = st.sampled_from([2, 10, 10**6, 10**50])


@given(systems(), FACTORS)
def test_i(system, factor):
    """With U the largest TH(n), the distance is at most U²/(λ − U): see proofs/theorem_1.py."""
    curve = shop_throughputs(system.shop, system.pallets)
    top = max(curve)
    assert abs(throughput(changed(system, arrival_rate=factor * top)) - curve[-1]) <= top / (factor - 1)


@given(systems(CAPPED_SHOPS), SIZES, FACTORS)
def test_ii(system, pallets, factor):
    """The bound of (i) with U = λ*, added to that of Theorem A."""
    limit = limit_rate(system.shop)
    low, high = ends(throughput(changed(system, pallets=pallets, arrival_rate=factor * limit), digits=80))
    assert least_throughput(system.shop, pallets) - limit / (factor - 1) <= high and low <= limit


@given(systems(CAPPED_SHOPS.filter(lambda shop: shop.is_concave)), SIZES)
def test_iii(system, pallets):
    """Theorem A's bound for the network with its I/O station. Boxes only add to the throughput."""
    system = changed(system, pallets=pallets)
    low, high = ends(throughput(system, digits=80) if pallets > 60 else throughput(system))
    assert least_throughput(system.shop, pallets, system.arrival_rate) <= high
    assert low <= min(system.arrival_rate, limit_rate(system.shop))


@given(CONCAVE_SYSTEMS, SIZES)
def test_iv(system, boxes):
    """The distance is at most limit/(N_H + 1): see proofs/theorem_1.py."""
    system = changed(system, warehouse=boxes)
    limit = min(system.arrival_rate, shop_throughput(system.shop, system.pallets))
    low, high = ends(throughput(system, digits=80) if boxes > 60 else throughput(system))
    assert limit - limit / (boxes + 1) <= high and low < limit


@given(systems(), st.integers(0, 60))
def test_iv_for_any_rates(system, boxes):
    """From above, each box multiplies the distance by at most T/(T + λ − F(N_S, 0))."""
    th, lam = shop_throughput(system.shop, system.pallets), system.arrival_rate
    first, value = (throughput(changed(system, warehouse=h)) for h in (0, boxes))
    if first >= th:
        assert 0 <= value - th <= (first - th) * (th / (th + lam - first)) ** boxes
    else:
        assert 0 < min(lam, th) - value <= min(lam, th) / (boxes + 1)


@given(CONCAVE_SYSTEMS)
def test_the_stability_condition(system):
    th = shop_throughput(system.shop, system.pallets)
    assert throughput(changed(system, arrival_rate=th * 999 / 1000, warehouse=math.inf)) == th * 999 / 1000
    with pytest.raises(ModelError, match="no steady state"):
        throughput(changed(system, arrival_rate=th, warehouse=math.inf))


def test_falling_rates_come_to_the_limit_from_above():
    assert throughput(FALLING) > throughput(changed(FALLING, warehouse=50)) > shop_throughput(FALLING.shop, 2)


def test_ii_needs_rates_that_level_off():
    for size in (10, 1000):
        assert throughput(System(shop_of([1], [math.inf]), arrival_rate=size**3, pallets=size)) > size - 1
