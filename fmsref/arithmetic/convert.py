"""Conversions between Python's numbers and FLINT's, which do not compare equal to each other."""

from __future__ import annotations

import numbers
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz


class _LowestTerms:
    """A rational that `Fraction` copies without the quadratic-time gcd of its two-argument form."""

    def __init__(self, numerator: int, denominator: int) -> None:
        self.numerator = numerator
        self.denominator = denominator


numbers.Rational.register(_LowestTerms)


def to_fraction(value: fmpq) -> Fraction:
    """The same number as a Fraction of plain ints."""
    lowest: Any = _LowestTerms(int(value.p), int(value.q))
    return Fraction(lowest)


def to_fmpq(value: Fraction | int) -> fmpq:
    """The same number in FLINT."""
    return fmpq(value.numerator, value.denominator)


def dyadic(mantissa: int, exponent: int) -> Fraction:
    """mantissa · 2^exponent."""
    if exponent >= 0:
        return Fraction(mantissa << exponent)
    return to_fraction(fmpq(mantissa, 1 << -exponent))


def integer_text(value: int) -> str:
    """Decimal digits of any length; `str` stops at 4,300."""
    return str(fmpz(value))


def fraction_text(value: Fraction) -> str:
    """ "p/q", or "p" for a whole number, at any length."""
    if value.denominator == 1:
        return integer_text(value.numerator)
    return f"{integer_text(value.numerator)}/{integer_text(value.denominator)}"


def height(value: Fraction) -> int:
    """Bits in the longer of the numerator and the denominator."""
    return max(value.numerator.bit_length(), value.denominator.bit_length())
