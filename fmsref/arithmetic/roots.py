"""The root of a rising function, enclosed between two points at which its sign is certain."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from flint import arb

from fmsref.arithmetic.convert import dyadic
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.guards import guard

_SPARE_BITS = 150  # of the ring's guard bits, which the function may use up


def rising_root(ring: Ring, function: Callable[[Fraction], Scalar], guess: Fraction = Fraction(1)) -> Scalar:
    """A ball for the x > 0 at which the function turns from negative to positive.

    The ball is wide if the ring's precision does not tell the signs, so that `deliver` tries again.
    """
    bits = max(ring.irrational().precision - _SPARE_BITS, 8)

    def at(x: Scalar) -> Scalar:
        return function(dyadic(*map(int, x.man_exp())))

    low = high = ring.number(guess).mid()
    below = above = at(low)
    step = 1
    while not below < 0 < above:
        guard("digits", step // 4, "the answer has a decimal exponent beyond {}")
        if below < 0:
            low, below = (high, above) if above < 0 else (low, below)
            high = high * arb(2) ** step
            above = at(high)
        else:
            high, above = (low, below) if below > 0 else (high, above)
            low = low / arb(2) ** step
            below = at(low)
        if not (below.is_finite() and above.is_finite()):
            return arb("nan")
        step *= 2

    # False position, with the Illinois rule; and bisection whenever three steps have not halved the bracket.
    widths, side = [high - low] * 3, 0
    while (high - low) * arb(2) ** bits > low:
        close = (low / arb(2) ** (bits + 2)).mid()
        if high > 4 * low:
            x = (low * high).sqrt().mid()
        elif 2 * (high - low) > widths[-3]:
            x = ((low + high) / 2).mid()
        else:
            x = (low + (high - low) * (below.mid() / (below.mid() - above.mid()))).mid()
            x = min(max(x, (low + close).mid()), (high - close).mid())
        widths.append(high - low)
        value = at(x)
        if value < 0:
            low, below, above, side = x, value, above / (2 if side < 0 else 1), -1
        elif value > 0:
            high, above, below, side = x, value, below / (2 if side > 0 else 1), 1
        else:
            left, right = (x - close).mid(), (x + close).mid()
            return left.union(right) if at(left) < 0 < at(right) else low.union(high)
    return low.union(high)
