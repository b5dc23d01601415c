"""Exact comparison of a floating-point result with the truth."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fmsref.arithmetic.binary import Mpf, mpf_to_fraction, nearest_double, parts
from fmsref.arithmetic.decimals import decimal_text, rounded
from fmsref.arithmetic.enclosure import Enclosure, Value
from fmsref.arithmetic.inputs import Number, nonnegative, rational, shown
from fmsref.errors import FmsError, ModelError, UndecidedError

_SMALLEST_NORMAL = Fraction(sys.float_info.min)


def _rank(value: Fraction) -> Fraction:
    """The value's place among the doubles: 0 for 0, 1 more for each double, and linear in between.

    So a difference of ranks counts ulps rightly across a power of two, where the spacing doubles.
    """
    size = abs(value)
    exponent = size.numerator.bit_length() - size.denominator.bit_length()
    exponent = min(max(exponent - (size < Fraction(2) ** exponent), -1022), 1023) if size else -1022
    rank = (exponent + 1022 + size / Fraction(2) ** exponent) * 2**52
    return -rank if value < 0 else rank


class UndecidedComparisonError(UndecidedError, AssertionError):
    """The enclosure has values both within the tolerance and beyond it."""


@dataclass(frozen=True)
class Tolerance:
    """A result passes if it meets any of the bounds."""

    ulps: Fraction | None = None
    rel: Fraction | None = None
    abs: Fraction | None = None
    floor: Fraction = _SMALLEST_NORMAL
    """A true value below this counts as this large in a relative error."""

    def errors(self, got: Fraction, true: Fraction) -> tuple[Fraction, Fraction]:
        """The error in ulps, and the relative error."""
        aim = Fraction(nearest_double(true)) if abs(true) < _SMALLEST_NORMAL else true
        return abs(_rank(got) - _rank(aim)), abs(got - aim) / max(abs(true), self.floor)

    def accepts(self, got: object, exact: Value) -> bool | None:
        """None if an enclosure is too wide to tell."""
        number, (low, high) = finite(got), tamed(exact)
        if number is None:  # an infinity is right only where the truth overflows
            return isinstance(got, float) and got == nearest_double(low) == nearest_double(high)
        verdicts = []
        for true in (low, high, min(max(number, low), high)):
            ulps, relative = self.errors(number, true)
            if ulps == self.ulps == Fraction(1, 2) and _rank(number) % 2 == 1:
                ulps += 1  # correct rounding takes a tie to the even neighbour
            gaps = (ulps, self.ulps), (relative, self.rel), (abs(number - true), self.abs)
            verdicts.append(any(bound is not None and gap <= bound for gap, bound in gaps))
        return verdicts[0] if len(set(verdicts)) == 1 else None

    def describe(self, got: object, exact: Value) -> str:
        text = f"got {shown(got)}, expected {expected_text(exact)}"
        if (number := finite(got)) is None:
            return f"{text}; error inf ulps"
        ulps, relative = self.errors(number, sum(tamed(exact), Fraction(0)) / 2)
        return f"{text}; error {decimal_text(ulps, 3)} ulps, relative {decimal_text(relative, 3)}"


def finite(got: object) -> Fraction | None:
    """The exact value of a finite number; None for anything else."""
    try:
        return None if isinstance(got, str) else rational(got, "the result")
    except FmsError:
        return None


def tamed(value: Value) -> tuple[Fraction, Fraction]:
    """The two ends as Fractions. An exponent far outside the doubles' range is moved in, still far outside it."""

    def tame(end: Mpf) -> Fraction:
        mantissa, exponent = parts(end)
        size = exponent + mantissa.bit_length()
        if abs(size) > 10**5:
            return Fraction(2) ** (10**5 if size > 0 else -(10**5)) * (1 if mantissa > 0 else -1)
        return mpf_to_fraction(end)

    return (value, value) if isinstance(value, Fraction) else (tame(value.lower), tame(value.upper))


def expected_text(value: Value) -> str:
    """Twenty digits, or as many as an enclosure gives."""
    if isinstance(value, Enclosure) and rounded(value.lower, 20) != rounded(value.upper, 20):
        return repr(value)
    return decimal_text(value, 20)


def _pairs(got: Any, exact: Any, index: str = "") -> Iterator[tuple[str, object, Value]]:
    got, exact = (item.tolist() if hasattr(item, "tolist") else item for item in (got, exact))
    got_many, exact_many = (hasattr(item, "__len__") and not isinstance(item, str | Mapping) for item in (got, exact))
    if got_many and exact_many and len(got) == len(exact):
        for position, pair in enumerate(zip(got, exact, strict=True)):
            yield from _pairs(*pair, index=f"{index}[{position}]")
    elif got_many or exact_many:
        sizes = [
            f"{len(item)} values" if many else "one value" for item, many in ((got, got_many), (exact, exact_many))
        ]
        raise AssertionError(f"{index + ': ' if index else ''}got {sizes[0]}, expected {sizes[1]}")
    else:
        yield index, got, exact if isinstance(exact, Enclosure) else rational(exact, "the exact value")


def assert_close(
    got: object, exact: object, *, ulps: Number | None = None, rel: Number | None = None, abs: Number | None = None
) -> None:
    """Fail unless `got` is within `ulps` in a double's last place, a relative `rel` or an absolute `abs` of `exact`.

    Both may be numbers, or sequences or arrays of one shape. With no tolerance given, `ulps` is 1;
    0.5 demands correct rounding, ties to even. NaN always fails. A true value below the smallest normal double is
    first rounded to a double, and `rel` then allows rel · 2^52 ulps. Against an Enclosure, the
    tolerance must hold for all of it.

    >>> assert_close([1 / 3, 0.0], [Fraction(1, 3), Fraction(1, 10**400)], ulps=0.5)
    >>> assert_close(0.1 + 0.2, Fraction(3, 10), ulps=0.5)
    Traceback (most recent call last):
    AssertionError: got 0.30000000000000004, expected 0.30000000000000000000; error 0.800 ulps, relative 1.48e-16
    """
    __tracebackhide__ = True
    if isinstance(got, Iterator) or isinstance(exact, Iterator):
        raise ModelError("assert_close takes sequences, not iterators; wrap them in list()")
    tolerance = Tolerance(
        ulps=nonnegative(ulps, "ulps") if ulps is not None else Fraction(1) if rel is None and abs is None else None,
        abs=None if abs is None else nonnegative(abs, "abs"),
        rel=None if rel is None else nonnegative(rel, "rel"),
    )
    judged = [(tolerance.accepts(value, true), index, value, true) for index, value, true in _pairs(got, exact)]
    bad = [entry for entry in judged if not entry[0]]
    lines = [f"{index + ': ' if index else ''}{tolerance.describe(value, true)}" for _, index, value, true in bad[:10]]
    if len(judged) > 1:
        lines.insert(0, f"{len(bad)} of {len(judged)} values are not close:")
    if any(verdict is False for verdict, *_ in bad):
        raise AssertionError("\n".join(lines))
    if bad:
        raise UndecidedComparisonError("\n".join([*lines, "The enclosure is too wide to decide; ask for more digits."]))
