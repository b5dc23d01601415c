import decimal
from fractions import Fraction

import mpmath
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fmsref import Enclosure, UndecidedError
from fmsref.arithmetic.binary import make_mpf
from fmsref.arithmetic.decimals import bounds_text, decimal_text, input_text, rounded

MODES = {"nearest": decimal.ROUND_HALF_EVEN, "down": decimal.ROUND_FLOOR, "up": decimal.ROUND_CEILING}
NUMBERS = st.builds(
    lambda top, bottom, power: Fraction(top, bottom) * Fraction(10) ** power,
    st.integers(-(10**6), 10**6) | st.sampled_from([995, 9995, 125, 135, 1]),
    st.sampled_from([1, 2, 3, 7, 8, 1000, 10**9 + 7]),
    st.integers(-40, 40) | st.sampled_from([-5000, 5000]),
)


def by_decimal_module(value, digits, direction="nearest"):
    context = decimal.Context(prec=digits, rounding=MODES[direction], Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    return context.divide(decimal.Decimal(value.numerator), decimal.Decimal(value.denominator))


@given(NUMBERS, st.integers(1, 8))
@example(Fraction(125, 1000), 2)
@example(Fraction(135, 1000), 2)
@example(Fraction(-9995), 3)
@example(Fraction(1000), 2)
@example(Fraction(0), 3)
def test_rounding_agrees_with_the_decimal_module(value, digits):
    for direction in MODES:
        mantissa, place = rounded(value, digits, direction)
        assert mantissa * Fraction(10) ** place == by_decimal_module(value, digits, direction)
        assert len(str(abs(mantissa))) == digits or (value, mantissa, place) == (0, 0, 0)
    assert decimal.Decimal(decimal_text(value, digits)) == by_decimal_module(value, digits)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        ("0", 5, "0"),
        ("1", 3, "1.00"),
        ("123", 3, "123"),
        ("1234", 3, "1.23e+3"),
        ("1234", 1, "1e+3"),
        ("-12.5", 4, "-12.50"),
        ("0.5", 1, "0.5"),
        ("0.00001234", 2, "0.000012"),
        ("0.000001234", 2, "1.2e-6"),
    ],
)
def test_spelling(value, digits, text):
    assert decimal_text(Fraction(value), digits) == text


@pytest.mark.parametrize("exponent", [10**6, -(10**6), 10**17 + 3, -(10**17)])
@pytest.mark.parametrize("mantissa", [1, -3, 12345])
def test_huge_exponents_agree_with_the_decimal_module(mantissa, exponent):
    wide = decimal.Context(prec=60, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    value = wide.multiply(wide.power(2, exponent), mantissa)
    for direction, mode in MODES.items():
        expected = decimal.Context(prec=12, rounding=mode, Emin=wide.Emin, Emax=wide.Emax).plus(value)
        assert wide.scaleb(*rounded(make_mpf(mantissa, exponent), 12, direction)) == expected


def test_an_enclosure_prints_only_certain_digits():
    def near(value, width):
        return Enclosure.between(Fraction(value) - Fraction(width), Fraction(value) + Fraction(width), 200)

    assert decimal_text(near("0.1234", "1e-9"), 2) == "0.12"
    assert decimal_text(near("0.125", "1e-9"), 2) == "0.125"
    assert decimal_text(near("1", "1e-9"), 3) == "1.00"
    with pytest.raises(UndecidedError, match="too wide to give 2 digits"):
        decimal_text(near("0.125", "1e-2"), 2)


def test_bounds_are_rounded_outward():
    assert bounds_text(Enclosure.between(Fraction(2, 3), Fraction(2, 3), 100), 3) == ("0.666", "0.667")
    assert bounds_text(Enclosure.between(Fraction(1, 3), Fraction(1, 3), 100), 3) == ("0.333", "0.334")
    assert repr(Enclosure(mpmath.mpf(0.375), mpmath.mpf(1023))) == "Enclosure(0.37500, 1023.0)"


@given(st.fractions() | NUMBERS.filter(lambda value: 1e-50 < abs(value) < 1e50))
def test_input_text_reads_back(value):
    assert Fraction(input_text(value)) == value


def test_input_text_is_short():
    assert [input_text(Fraction(text)) for text in ("0.350", "1/2", "1/3", "1200")] == ["0.35", "0.5", "1/3", "1200"]
