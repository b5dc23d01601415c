"""Conversions between Python's numbers and FLINT's, which do not compare equal to each other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz


def coprime_fraction(numerator: fmpz | int, denominator: fmpz | int) -> Any:
    """Without the gcd of Fraction's constructor, which takes quadratic time. Python has no public way to skip it."""
    fraction: Any = object.__new__(Fraction)
    fraction._numerator, fraction._denominator = int(numerator), int(denominator)
    return fraction


def reduced(numerator: int, denominator: int) -> Fraction:
    """For a denominator above 0, without the checks of Fraction's constructor."""
    common = math.gcd(numerator, denominator)
    fraction: Fraction = coprime_fraction(numerator // common, denominator // common)
    return fraction


def to_fraction(value: fmpq) -> Fraction:
    """The same number as a Fraction of plain ints."""
    fraction: Fraction = coprime_fraction(value.p, value.q)
    return fraction


def successive_ratios(terms: Sequence[fmpz], factor: Fraction) -> Iterator[Fraction]:
    """factor · terms[n − 1]/terms[n] for n = 1, 2, ..., where all are positive.

    The gcds are nearly all of the work, so one long gcd serves the ratios on both sides of a term.
    """
    above, below = map(fmpz, factor.as_integer_ratio())
    both = above * below
    for middle in range(1, len(terms), 2):
        neighbours = terms[middle - 1 : middle + 2 : 2]
        product = math.prod(neighbours[1:], start=neighbours[0])
        shared = terms[middle].gcd(product) * both  # a multiple of each gcd below
        for n in range(middle, middle + len(neighbours)):
            top, bottom = terms[n - 1] * above, terms[n] * below
            common = shared.gcd(top).gcd(bottom)
            yield coprime_fraction(top // common, bottom // common)


def to_fmpq(value: Fraction | int) -> fmpq:
    """The same number in FLINT."""
    return fmpq(*value.as_integer_ratio())


def dyadic(mantissa: int, exponent: int) -> Fraction:
    """mantissa · 2^exponent."""
    if exponent >= 0:
        return Fraction(mantissa << exponent)
    twos = min((mantissa & -mantissa).bit_length() - 1, -exponent) if mantissa else -exponent
    fraction: Fraction = coprime_fraction(mantissa >> twos, 1 << (-exponent - twos))
    return fraction


def integer_text(value: int) -> str:
    """Decimal digits of any length; `str` stops at 4,300."""
    return str(value if value.bit_length() < 1000 else fmpz(value))


def fraction_text(value: Fraction) -> str:
    """ "p/q", or "p" for a whole number, at any length."""
    if value.denominator == 1:
        return integer_text(value.numerator)
    return f"{integer_text(value.numerator)}/{integer_text(value.denominator)}"


def height(value: Fraction) -> int:
    """Bits in the longer of the numerator and the denominator."""
    above, below = value.as_integer_ratio()
    return (abs(above) | below).bit_length()
