"""The Enclosure: two binary floats with the true value between them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

import mpmath
from mpmath import libmp

from fmsref.arithmetic.convert import dyadic
from fmsref.arithmetic.inputs import rational
from fmsref.errors import ModelError
from fmsref.guards import guard

Mpf: TypeAlias = Any  # mpmath.mpf, which has no type information


def make_mpf(mantissa: int, exponent: int, bits: int = 0, direction: str = "n") -> Mpf:
    """mantissa · 2^exponent as an mpf: exactly, or rounded to `bits` ("f": down, "c": up).

    mpmath's own precision setting is neither read nor changed.
    """
    return mpmath.mp.make_mpf(libmp.from_man_exp(mantissa, exponent, bits, direction))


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
        scaled = libmp.mpf_mul(value._mpf_, libmp.from_int(other.denominator))
        return int(libmp.mpf_cmp(scaled, libmp.from_int(other.numerator)))
    return int(libmp.mpf_cmp(value._mpf_, other._mpf_))


@dataclass(frozen=True)
class Enclosure:
    """A guaranteed interval for a true value. `x in enclosure` compares exactly.

    >>> from fmsref import erlang_b
    >>> loss = erlang_b(2, servers=2, digits=30)
    >>> "2/5" in loss, 0.4 in loss
    (True, False)
    """

    lower: Mpf
    upper: Mpf

    def __post_init__(self) -> None:
        ends = (self.lower, self.upper)
        if not all(isinstance(end, mpmath.mpf) and mpmath.isfinite(end) for end in ends) or compare(*ends) > 0:
            raise ModelError("an Enclosure takes two finite mpmath.mpf numbers, the lower one first")

    @classmethod
    def between(cls, lower: Fraction, upper: Fraction, bits: int) -> Enclosure:
        """The two fractions, rounded outward to `bits`."""
        ends = (
            libmp.from_rational(end.numerator, end.denominator, bits, direction)
            for end, direction in ((lower, "f"), (upper, "c"))
        )
        return cls(*map(mpmath.mp.make_mpf, ends))

    @property
    def value(self) -> Mpf:
        """The midpoint."""
        bits = max(self.lower._mpf_[3], self.upper._mpf_[3]) + 4096
        total = libmp.mpf_add(self.lower._mpf_, self.upper._mpf_, bits, "n")
        return mpmath.mp.make_mpf(libmp.mpf_shift(total, -1))

    def __contains__(self, item: object) -> bool:
        if isinstance(item, Enclosure):
            return item.lower in self and item.upper in self
        if isinstance(item, float | mpmath.mpf) and not mpmath.isfinite(item):
            return False
        point = item if isinstance(item, mpmath.mpf) else rational(item, "the value sought")
        return compare(self.lower, point) <= 0 <= compare(self.upper, point)

    def __float__(self) -> float:
        return nearest_double(self.value)

    def __repr__(self) -> str:
        from fmsref.arithmetic.decimals import bounds_text

        return "Enclosure({}, {})".format(*bounds_text(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (parts(self.lower), parts(self.upper))


def _unpickle(lower: tuple[int, int], upper: tuple[int, int]) -> Enclosure:
    return Enclosure(make_mpf(*lower), make_mpf(*upper))


Value: TypeAlias = Fraction | Enclosure
"""What a computing function returns: a Fraction by default, an Enclosure under `digits=`."""


def ends(value: Value) -> tuple[Fraction, Fraction]:
    """The least and the greatest number that the value may be."""
    if isinstance(value, Fraction):
        return value, value
    return mpf_to_fraction(value.lower), mpf_to_fraction(value.upper)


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
