"""The numbers of pallets that may be best, by best-first bisection on a bound."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from fractions import Fraction

from fmsref.arithmetic.rings import Scalar
from fmsref.guards import guard

_WINDOW = 48  # consecutive rows that are cheaper all at once than by further bisection
_DESIGNS_A_BIT = 6  # what a row by itself costs, for each bit of its pallets


def _middle(first: int, last: int) -> int:
    return math.isqrt(first * last) if last > 4 * first else (first + last) // 2


def unbeaten(
    first: int, last: int, bound: Callable[[int, int], Scalar], prepare: Callable[[int, int], None]
) -> list[int]:
    """The n in first ≤ n ≤ last whose value is not certainly above the least.

    `bound(low, high)` is at most the value of any n between the two, and `bound(n, n)` is that of n. It gives
    Fractions, or balls. `prepare(low, high)` is told of a short range that is about to be looked into.
    """

    def ends(low: int, high: int) -> tuple[Scalar, Scalar]:
        value = bound(low, high)
        return (value, value) if isinstance(value, Fraction) else (value.lower(), value.upper())

    record, examined = ends(last, last)[1], 0
    ranges, kept = [(ends(first, last)[0], first, last)], {}
    while ranges and not ranges[0][0] > record:
        least, low, high = heapq.heappop(ranges)
        if low == high:
            kept[low] = least
            continue
        if high - low < _WINDOW:
            prepare(low, high)
        examined += 1 if high - low < _WINDOW else _DESIGNS_A_BIT * high.bit_length()
        guard(
            "designs",
            min(examined, last - first + 1),
            "the search has cost as much as {} designs",
            "ask a smaller question",
        )
        middle = _middle(low, high)
        record = min(record, ends(middle, middle)[1])
        for part in ((low, middle), (middle + 1, high)):
            heapq.heappush(ranges, (ends(*part)[0], *part))
    return sorted(n for n, least in kept.items() if not least > record)
