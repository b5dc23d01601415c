import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmsref import Enclosure, UndecidedError, erlang_b, loss_probability, mmck
from fmsref.testing import assert_close, load_vectors

THIRD, TINY = Fraction(1, 3), Fraction(2) ** -1074


def passes(got, exact, **tolerance):
    try:
        assert_close(got, exact, **tolerance)
    except AssertionError:
        return False
    return True


@given(st.fractions(min_value=Fraction(1, 10**6)))
def test_half_an_ulp_is_correct_rounding(value):
    nearest = float(value)
    assert passes(nearest, value, ulps=0.5)
    assert not passes(nearest + 2 * math.ulp(nearest), value)


def test_the_comparison_is_exact():
    just_over = 1 + Fraction(1, 2**52) + Fraction(1, 10**400)
    assert passes(1.0, 1 + Fraction(1, 2**52), ulps=1) and not passes(1.0, just_over, ulps=1)
    assert passes(1.25, 1, rel="1/4") and not passes(1.25, 1 - Fraction(1, 10**400), rel="1/4")


def test_either_tolerance_is_enough():
    assert passes(0.3334, THIRD, ulps=1, rel=1e-3) and not passes(0.3334, THIRD, ulps=1, rel=1e-5)


@pytest.mark.parametrize("got", [math.nan, np.float32("nan"), math.inf, None, "0.3333333333333333"])
def test_what_is_no_finite_number_fails(got):
    assert not passes(got, THIRD, rel=10**400, ulps=10**400)


def test_below_the_normal_range_the_error_is_in_ulps_of_the_rounding():
    assert passes(0.0, TINY / 3, ulps=0) and passes(5e-324, TINY * 2 / 3, rel=0)
    assert passes(1e-323, TINY / 3, ulps=2) and not passes(1e-323, TINY / 3, ulps=1)
    assert not passes(0.0, Fraction(1, 10**310), rel=1e-9)
    assert passes(0.0, loss_probability(mmck(arrival_rate=1, service_rate=2, servers=1, capacity=10**15), digits=20))


def test_the_message_has_got_expected_and_ulps():
    with pytest.raises(
        AssertionError, match=r"^got 1.0000000000000007, expected 1.0000000000000000000; error 3.00 ulps"
    ):
        assert_close(1 + 3 * 2**-52, 1)


def test_sequences_and_arrays():
    exact = [[THIRD, 1], [2, erlang_b(3, 2, digits=30)]]
    assert_close(np.array([[1 / 3, 1], [2, 9 / 17]]), exact)
    with pytest.raises(AssertionError, match=r"^1 of 4 values are not close:\n\[1\]\[0\]: got nan"):
        assert_close(np.array([[1 / 3, 1], [math.nan, 9 / 17]]), exact)
    assert not passes([1 / 3], [THIRD, 1]) and not passes(1 / 3, [THIRD]) and not passes([], [THIRD])


def test_an_enclosure_that_is_too_wide_passes_nothing():
    wide = Enclosure.between(Fraction("0.33"), Fraction("0.34"), 60)
    with pytest.raises(UndecidedError, match="ask for more digits"):
        assert_close(1 / 3, wide)
    assert passes(1 / 3, wide, rel=0.1) and not passes(0.5, wide, rel=0.1)


def test_the_spacing_halves_below_a_power_of_two():
    below = math.nextafter(1, 0)
    assert not passes(below, 1, ulps=0.5) and passes(below, 1) and not passes(math.nextafter(below, 0), 1)
    assert not passes(-below, -1, ulps=0.5)


def test_correct_rounding_takes_a_tie_to_even():
    tie = 1 + Fraction(1, 2**53)
    assert passes(1.0, tie, ulps=0.5) and not passes(1 + 2**-52, tie, ulps=0.5)


def test_every_vector_accepts_its_double_and_neither_neighbour():
    for vector in load_vectors():
        around = math.nextafter(vector.double, -math.inf), vector.double, math.nextafter(vector.double, math.inf)
        assert [passes(got, vector.expected, ulps=0.5) for got in around] == [False, True, False], vector.id
