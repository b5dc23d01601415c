import math
import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmsref import Enclosure, ModelError, TooLargeError, erlang_b
from fmsref.arithmetic.enclosure import ends, make_mpf, mpf_to_fraction, nearest_double

UNIT = Enclosure(mpmath.mpf(1), mpmath.mpf(2))


def test_membership_is_exact():
    tiny = Fraction(1, 10**500)
    assert [x in UNIT for x in (1 - tiny, 1, "3/2", 2.0, 2 + tiny)] == [False, True, True, True, False]
    assert [make_mpf(2**900 + k, -899) in UNIT for k in (-1, 0, 1)] == [True, True, False]
    assert make_mpf(1, -(10**20)) not in UNIT


def test_nothing_holds_nan_or_infinity():
    assert not any(x in UNIT for x in (math.nan, math.inf, mpmath.nan, mpmath.inf))


def test_one_enclosure_within_another():
    wide = Enclosure(mpmath.mpf(1), mpmath.mpf(3))
    assert (UNIT in wide, wide in UNIT) == (True, False)


@pytest.mark.parametrize("pair", [(1, 2), (mpmath.mpf(2), mpmath.mpf(1)), (mpmath.mpf(1), mpmath.inf)])
def test_its_ends_are_finite_and_in_order(pair):
    with pytest.raises(ModelError):
        Enclosure(*pair)


@given(st.fractions(), st.integers(2, 80))
def test_between_rounds_outward_by_less_than_a_unit(value, bits):
    low, high = ends(Enclosure.between(value, value, bits))
    assert low <= value <= high <= low + abs(value) / 2 ** (bits - 1)


def test_the_value_is_the_midpoint_whatever_the_callers_precision():
    with mpmath.workprec(10):
        enclosure = erlang_b(3, 2, digits=50)
        middle = enclosure.value
    assert all(isinstance(x, mpmath.mpf) for x in (enclosure.lower, middle, enclosure.upper))
    assert 2 * mpf_to_fraction(middle) == sum(ends(enclosure))
    assert float(enclosure) == 9 / 17


def test_it_pickles_with_every_bit():
    enclosure = erlang_b(3, 2, digits=500)
    assert ends(pickle.loads(pickle.dumps(enclosure))) == ends(enclosure)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_double_is_its_own_nearest(number):
    assert nearest_double(Fraction(number)) == nearest_double(mpmath.mpf(number)) == number


def test_the_nearest_double_at_the_edges():
    assert [nearest_double(make_mpf(m, e)) for m, e in ((1, -1075), (3, -1076), (3, -1075))] == [0, 5e-324, 1e-323]
    assert [nearest_double(make_mpf(m, 10**20)) for m in (1, -1)] == [math.inf, -math.inf]
    assert nearest_double(make_mpf(2**2000 + 1, -2000)) == 1
    assert nearest_double(make_mpf(1, -(10**20))) == 0


def test_a_number_too_long_to_write_out_is_refused():
    with pytest.raises(TooLargeError):
        mpf_to_fraction(make_mpf(1, -(10**12)))
