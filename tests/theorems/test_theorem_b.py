"""Theorem B: the throughput of a closed network is nondecreasing and concave in the cap c on one station's rate."""

from hypothesis import given
from hypothesis import strategies as st

from fmsref import Shop, Station, shop_throughput
from fmsref.testing.strategies import stations
from tests.reference import is_concave, is_nondecreasing, table_shop
from tests.theorems.hypotheses import CONCAVE_SHOPS


def along_caps(station, others, population):
    rates = [station.rate(n) for n in range(1, population + 2)]
    capped = (Station("capped", rates=rates[:cap], visits=station.visits) for cap in range(1, len(rates) + 1))
    return [0, *(shop_throughput(Shop([first, *others.stations]), population) for first in capped)]


@given(stations(kinds=["multi", "delay", "concave"]), CONCAVE_SHOPS, st.integers(1, 9))
def test_the_theorem(station, others, population):
    values = along_caps(station, others, population)
    assert is_nondecreasing(values) and is_concave(values)


def test_it_needs_the_capped_rate_to_be_concave():
    assert not is_concave(along_caps(Station("a", rates=[1, 1, 9]), table_shop([9]), 4))


def test_it_needs_the_other_rates_to_be_nondecreasing():
    assert not is_nondecreasing(along_caps(Station("a", rates=[1, 2]), table_shop([10, "0.1"]), 3))
