import math
import operator
import pickle
from fractions import Fraction

import mpmath
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fmsref import Enclosure, ModelError, TooLargeError, UndecidedError, erlang_b
from fmsref.arithmetic.binary import make_mpf, mpf_to_fraction, nearest_double
from fmsref.arithmetic.enclosure import ends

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


NUMBERS = st.fractions(max_denominator=10**6).filter(lambda x: abs(x) < 10**9)


@given(
    NUMBERS, NUMBERS, st.sampled_from([operator.add, operator.sub, operator.mul, operator.truediv]), st.integers(8, 200)
)
def test_arithmetic_holds_the_exact_result(x, y, operation, bits):
    assume(y or operation is not operator.truediv)
    left, right = Enclosure.between(x, x, bits), Enclosure.between(y, y, bits)
    for result in (operation(left, right), operation(x, right), operation(left, y)):
        low, high = ends(result)
        assert low <= operation(x, y) <= high
        assert (high - low) * 2 ** (min(bits, 128) - 5) <= abs(x) + abs(y) + abs(operation(x, y))
    assert -x in -left and abs(x) in abs(left) and x**3 in left**3


def test_what_the_interval_does_not_decide_is_not_guessed():
    assert UNIT < 3 and UNIT <= 2 and UNIT >= 1 and not UNIT > 2 and UNIT != 3 and UNIT < UNIT + 2 < math.inf
    assert not math.nan > UNIT and UNIT and not 0 * UNIT and 0 * UNIT == 0
    for question in (
        lambda: UNIT < 2,
        lambda: UNIT >= 1.5,
        lambda: UNIT == 1.5,
        lambda: UNIT < UNIT + 0.5,
        lambda: round(UNIT),
        lambda: int(UNIT),
        lambda: 1 / (UNIT - 1.5),
        lambda: round(erlang_b(3, 2, digits=5), 30),
    ):
        with pytest.raises(UndecidedError):
            question()
    assert round(erlang_b(3, 2, digits=20), 4) == Fraction("0.5294")


@given(
    st.floats(allow_nan=False, allow_infinity=False) | st.integers(-999, 999).map(lambda n: n / 8),
    st.sampled_from(["f", ".0f", ".1f", ".2f", "+012,.3f", ".25f", ".3e", "E", ">14.4g", "g", ".5"]),
)
def test_a_format_gives_what_it_gives_for_a_double(number, spec):
    text = format(Enclosure(mpmath.mpf(number), mpmath.mpf(number)), spec)
    expected = format(number, spec)
    assert text == expected or Fraction(text.replace(",", "").strip()) == Fraction(expected.replace(",", "").strip())


def test_a_format_shows_no_digit_that_is_not_known():
    assert (f"{UNIT:.1f}", f"{erlang_b(3, 2, digits=40):.25f}") == ("[1.0, 2.0]", "0.5294117647058823529411765")
    tiny = Enclosure(*[make_mpf(1, -(10**12))] * 2)
    assert (f"{tiny:.3f}", f"{tiny:.2e}", round(tiny, 5)) == ("0.000", "1.04e-301029995664", 0)
