"""Numbers out: decimal text in which every digit is correctly rounded."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Literal, Protocol, TypeAlias

from flint import arb, fmpq, fmpz

from fmsref.arithmetic.binary import Mpf, parts
from fmsref.arithmetic.convert import dyadic, fraction_text, integer_text, to_fmpq
from fmsref.arithmetic.rings import balls
from fmsref.errors import UndecidedError

Direction: TypeAlias = Literal["nearest", "down", "up"]

GUARD_DIGITS = 6
"""Ask for this many more digits than `decimal_text` is to print."""

_SHORT = 2000  # bits, up to which Python's own ints are the quicker


class Ends(Protocol):
    """An enclosure, as this module sees it."""

    @property
    def lower(self) -> Mpf: ...
    @property
    def upper(self) -> Mpf: ...


def _leading(value: Fraction | Mpf, digits: int) -> tuple[int, int, int]:
    """(m, e, q) with |value| = (m + r) · 10^e, where m has `digits` digits and 0 ≤ r < 1.

    q stands for r in quarters: 0 and 2 if r is exactly 0 or 1/2, and else 1 or 3.
    """
    if not isinstance(value, Fraction):
        mantissa, exponent = parts(value)
        if abs(exponent) > 4 * (mantissa.bit_length() + 4 * digits) + 10**5:
            return _leading_at_huge_exponent(abs(mantissa), exponent, digits)
        value = dyadic(mantissa, exponent)
    return _leading_of_ratio(abs(value.numerator), value.denominator, digits)


def _leading_of_ratio(above: int, below: int, digits: int) -> tuple[int, int, int]:
    whole_number = int if above.bit_length() + below.bit_length() + digits < _SHORT else fmpz
    place = (above.bit_length() - below.bit_length() - 1) * 30102999566398 // 10**14 - digits
    ten, p, q = whole_number(10), whole_number(above), whole_number(below)
    while True:
        top, bottom = (p * ten**-place, q) if place < 0 else (p, q * ten**place)
        whole, rest = divmod(top, bottom)
        if whole < ten**digits:
            return int(whole), place, 0 if rest == 0 else 1 if 2 * rest < bottom else 2 if 2 * rest == bottom else 3
        place += 1


def _leading_at_huge_exponent(mantissa: int, exponent: int, digits: int) -> tuple[int, int, int]:
    # Such a number is no short decimal, so some precision separates it from all of them.
    precision = 4 * digits + 2 * exponent.bit_length() + 64
    while True:
        with balls(precision):
            size = arb(mantissa) * arb(2) ** exponent
            magnitude = (size.log() / arb(10).log()).floor().unique_fmpz()
            if magnitude is not None:
                place = int(magnitude) - digits + 1
                halves = (2 * size / arb(10) ** place).floor().unique_fmpz()
                if halves is not None:
                    return int(halves) // 2, place, 3 if halves % 2 else 1
        precision *= 2


def rounded(value: Fraction | Mpf, digits: int, direction: Direction = "nearest") -> tuple[int, int]:
    """(m, e) such that m · 10^e is the value to `digits` significant digits. Ties go to the even digit."""
    if not value:
        return 0, 0
    return _carried(*_leading(value, digits), digits, direction, value < 0)


def _carried(whole: int, place: int, rest: int, digits: int, direction: Direction, negative: bool) -> tuple[int, int]:
    if direction == "nearest":
        whole += rest > 2 or (rest == 2 and whole % 2 == 1)
    elif rest and negative == (direction == "down"):
        whole += 1
    if whole == 10**digits:
        whole, place = whole // 10, place + 1
    return -whole if negative else whole, place


def _spell(mantissa: int, place: int) -> str:
    figures = integer_text(abs(mantissa))
    point = len(figures) + place
    if place == 0:
        text = figures
    elif place > 0 or point < -4:
        text = f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{point - 1:+d}"
    elif point > 0:
        text = f"{figures[:point]}.{figures[point:]}"
    else:
        text = "0." + "0" * -point + figures
    return "-" + text if mantissa < 0 else text


def decimal_text(value: Fraction | Ends, digits: int) -> str:
    """The value, correctly rounded to `digits` significant digits.

    An enclosure that straddles a rounding boundary gets one more digit, which then is certain.

    >>> decimal_text(Fraction(2, 3), 4), decimal_text(Fraction(1, 8000000), 2)
    ('0.6667', '1.2e-7')
    """
    if isinstance(value, Fraction):
        return _spell(*rounded(value, digits))
    for length in (digits, digits + 1):
        low = rounded(value.lower, length)
        if low == rounded(value.upper, length):
            return _spell(*low)
    raise UndecidedError(f"the enclosure is too wide to give {digits} digits")


def ratio_text(above: int, below: int, digits: int) -> str:
    """The same, of a ratio that is not negative and need not be in lowest terms."""
    return _spell(*_carried(*_leading_of_ratio(above, below, digits), digits, "nearest", False)) if above else "0"


def bounds_text(value: Ends, digits: int | None = None) -> tuple[str, str]:
    """The two ends, rounded outward; by default, to the digits that they hold."""
    if digits is None:
        digits = max(abs(parts(end)[0]).bit_length() for end in (value.lower, value.upper)) * 302 // 1000 + 2
    return _spell(*rounded(value.lower, digits, "down")), _spell(*rounded(value.upper, digits, "up"))


def input_text(value: Fraction | float) -> str:
    """Short text that reads back as exactly this number: 0.35, or 10/3.

    >>> input_text(Fraction(7, 20)), input_text(Fraction(10, 3)), input_text(1200)
    ('0.35', '10/3', '1200')
    """
    if value == math.inf:
        return "inf"
    value = Fraction(value)
    if value.denominator > 1:
        mantissa, place = rounded(value, 60)
        if fmpq(10) ** place * mantissa == to_fmpq(value):
            while mantissa % 10 == 0:
                mantissa, place = mantissa // 10, place + 1
            return _spell(mantissa, place)
    return fraction_text(value)
