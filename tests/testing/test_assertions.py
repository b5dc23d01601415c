import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmsref import Enclosure, ModelError, UndecidedError, erlang_b, loss_probability, mmck
from fmsref.arithmetic.binary import make_mpf
from fmsref.testing import assert_close, load_vectors
from fmsref.testing.assertions import expected_text, tamed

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


@pytest.mark.parametrize(
    ("got", "exact", "bounds", "message"),
    [
        (
            -5e-324,
            Fraction(1, 2**1074),
            {},
            "got -5e-324, expected 4.9406564584124654418e-324; error 2.00 ulps, relative 4.44e-16",
        ),
        (-1.0, 1, {"rel": 1}, "got -1.0, expected 1.0000000000000000000; error 9.21e+18 ulps, relative 2.00"),
        (1.5, 1, {"abs": "0.4"}, "got 1.5, expected 1.0000000000000000000; error 2.25e+15 ulps, relative 0.500"),
        (
            1 + 2**-52,
            1,
            {"abs": 0},
            "got 1.0000000000000002, expected 1.0000000000000000000; error 1.00 ulps, relative 2.22e-16",
        ),
        (
            1 + 2**-52,
            1,
            {"rel": 0},
            "got 1.0000000000000002, expected 1.0000000000000000000; error 1.00 ulps, relative 2.22e-16",
        ),
        (
            2.0**1023,
            2**1025,
            {},
            "got 8.98846567431158e+307, expected 3.5953862697246318155e+308; error 1.35e+16 ulps, relative 0.750",
        ),
        (
            [1, 2],
            [1, 3],
            {"abs": 0},
            "1 of 2 values are not close:\n[1]: got 2, expected 3.0000000000000000000; error 2.25e+15 ulps, "
            "relative 0.333",
        ),
        ([[1, 2]], [3], {}, "[0]: got 2 values, expected one value"),
        (1, [1, 2, 3], {}, "got one value, expected 3 values"),
    ],
)
def test_a_failure_in_full(got, exact, bounds, message):
    with pytest.raises(AssertionError) as caught:
        assert_close(got, exact, **bounds)
    assert (type(caught.value), str(caught.value)) == (AssertionError, message)


def test_an_absolute_tolerance_and_an_array_of_no_dimension():
    assert_close(np.array(1.5), np.array(1), abs="0.5")


@pytest.mark.parametrize("even", [1.0, 1 + 2**-51, 1 + 2**-50])
def test_a_tie_goes_to_the_even_neighbour_alone(even):
    tie = Fraction(even) + Fraction(1, 2**53)
    assert_close(even, tie, ulps=0.5)
    with pytest.raises(AssertionError):
        assert_close(even + 2**-52, tie, ulps=0.5)


def test_only_ten_failures_are_listed():
    with pytest.raises(AssertionError) as caught:
        assert_close([0] * 12, [1] * 12)
    assert len(str(caught.value).splitlines()) == 11


def power(sign, exponent):
    end = make_mpf(sign, exponent, 10, "f")
    return Enclosure(end, end)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_exponent_beyond_all_doubles_is_moved_in(sign):
    assert tamed(power(sign, 10**9)) == tamed(power(sign, 10**5)) == (sign * 2**10**5,) * 2
    assert tamed(power(sign, -(10**5) - 2)) == (Fraction(sign, 2**10**5),) * 2
    assert tamed(power(sign, 10**5 - 1)) == (sign * 2 ** (10**5 - 1),) * 2
    assert tamed(power(3 * sign, 10**5 - 1)) == (sign * 2**10**5,) * 2
    assert_close(sign * math.inf, power(sign, 10**9))


def test_an_infinity_needs_all_of_an_enclosure_to_overflow():
    with pytest.raises(AssertionError, match="error inf ulps"):
        assert_close(-math.inf, Enclosure.between(Fraction(-(2**1100)), Fraction(-1), 64))


def test_an_enclosure_is_shown_to_twenty_digits_if_it_has_them():
    third = Fraction(1, 3)
    assert expected_text(Enclosure.between(third, third + Fraction(4, 10**22), 99)) == "0.33333333333333333333"
    wide = Enclosure.between(Fraction(1), Fraction(2), 9)
    with pytest.raises(UndecidedError) as caught:
        assert_close(1.5, wide)
    lines = str(caught.value).split("\n")
    assert lines[0].startswith(f"got 1.5, expected {wide!r};")
    assert lines[1:] == ["The enclosure is too wide to decide; ask for more digits."]


@pytest.mark.parametrize(
    ("arguments", "bounds", "message"),
    [
        ((iter([1]), [1]), {}, r"^assert_close takes sequences, .* list\(\)$"),
        (([1], iter([1])), {}, "not iterators"),
        ((1, "x"), {}, "^the exact value is"),
        *(((1, 1), {name: -1}, f"^{name} is -1") for name in ("ulps", "rel", "abs")),
    ],
)
def test_bad_arguments_are_named(arguments, bounds, message):
    with pytest.raises(ModelError, match=message):
        assert_close(*arguments, **bounds)


def test_pytest_shows_the_users_line_and_not_ours():
    with pytest.raises(AssertionError) as caught:
        assert_close(1, 2)
    assert caught.traceback[-1].ishidden(caught)
