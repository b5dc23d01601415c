"""Binary floats of any length and exponent, held as mpmath's mpf. mpmath's precision setting plays no part."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
from mpmath import libmp

from fmsref.arithmetic.convert import dyadic
from fmsref.guards import guard

Mpf: TypeAlias = Any  # mpmath.mpf, which has no type information
_MAKE = mpmath.mp.make_mpf


def make_mpf(mantissa: int, exponent: int, bits: int = 0, direction: str = "n") -> Mpf:
    """mantissa · 2^exponent as an mpf: exactly, or rounded to `bits` ("f": down, "c": up)."""
    return _MAKE(libmp.from_man_exp(mantissa, exponent, bits, direction))


def parts(value: Mpf) -> tuple[int, int]:
    """The signed mantissa and the exponent, as plain ints."""
    sign, mantissa, exponent, _ = value._mpf_
    return -int(mantissa) if sign else int(mantissa), int(exponent)


def mpf_to_fraction(value: Mpf) -> Fraction:
    """The exact value of an mpf, unless its exponent is too large to write out."""
    mantissa, exponent = parts(value)
    guard("exact_bits", abs(exponent), "this number has {} bits as a fraction")
    return dyadic(mantissa, exponent)


def compare(value: Mpf, other: Fraction | Mpf) -> int:
    """The sign of value − other, exactly and at any exponent."""
    if isinstance(other, Fraction):
        (is_negative, mantissa, exponent, _), (above, below) = value._mpf_, other.as_integer_ratio()
        if -10_000 < exponent <= 0:
            gap: int = int(-mantissa if is_negative else mantissa) * below - (above << -exponent)
            return (gap > 0) - (gap < 0)
        scaled = libmp.mpf_mul(value._mpf_, libmp.from_int(other.denominator))
        return int(libmp.mpf_cmp(scaled, libmp.from_int(other.numerator)))
    return int(libmp.mpf_cmp(value._mpf_, other._mpf_))


def nearest_double(value: Fraction | Mpf) -> float:
    """The correctly rounded double, through the subnormal range and on to infinity."""
    if not isinstance(value, Fraction):
        mantissa, exponent = parts(value)
        # Far outside the doubles' range, the exact exponent makes no difference.
        value = dyadic(mantissa, min(max(exponent, -1200 - mantissa.bit_length()), 1200))
    try:
        return value.numerator / value.denominator
    except OverflowError:
        return float("inf") if value > 0 else float("-inf")
