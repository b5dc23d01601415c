"""Theorem A: TH(n) tends to λ*."""

import math
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from fmsref import bottleneck, shop_throughput, shop_throughputs
from fmsref.arithmetic.enclosure import ends
from fmsref.testing.strategies import shops
from tests.reference import is_concave, is_nondecreasing, limit_rate, shop_of, table_shop
from tests.theorems.hypotheses import CAPPED_SHOPS, CONCAVE_SHOPS, NO_DELAYS, SIZES, least_throughput


@given(CAPPED_SHOPS, st.integers(1, 150))
def test_the_exact_distance_to_the_limit_is_within_its_bound(shop, n):
    assert least_throughput(shop, n) <= shop_throughput(shop, n) <= limit_rate(shop)


@given(CAPPED_SHOPS, SIZES)
def test_so_is_the_enclosed_distance_at_any_size(shop, n):
    """A balanced shop attains the bound, so all that an enclosure can do is to meet the interval."""
    low, high = ends(shop_throughput(shop, n, digits=80))
    assert least_throughput(shop, n) <= high and low <= limit_rate(shop)


@given(CONCAVE_SHOPS)
def test_concave_rates_give_a_nondecreasing_concave_curve(shop):
    curve = shop_throughputs(shop, 25)
    assert is_nondecreasing(curve) and is_concave(curve)


def test_other_rates_need_not():
    assert not is_nondecreasing(shop_throughputs(table_shop([4, 1], [9]), 3))
    assert not is_concave(shop_throughputs(table_shop([1, 1, 9], [9]), 3))


def test_without_rates_that_level_off_there_is_no_limit():
    shop = shop_of([2], [math.inf])
    assert bottleneck(shop) is None
    assert shop_throughput(shop, 10**30) == Fraction(10**30, 2)


def test_with_a_rate_above_the_final_one_the_limit_is_no_upper_bound():
    shop = table_shop([4, 1], [9])
    assert shop_throughput(shop, 1) > bottleneck(shop).throughput == 1


@given(shops(kinds=NO_DELAYS, wide=False))
def test_but_it_is_still_the_limit(shop):
    """No bound is derived here: at 10^60 jobs, the first 40 digits are those of λ*."""
    assert all(abs(end / limit_rate(shop) - 1) * 10**40 < 1 for end in ends(shop_throughput(shop, 10**60, digits=50)))
