"""F(s, h) is concave in s, for every s and all rates, when h is at most `CONCAVITY_BOXES`.

The paper expects this to fail. From the literature: T(n) is nondecreasing and concave, with T(0) = 0
(Shanthikumar and Yao 1988).

All that the pallets up to s − 1 leave behind is x = F(s − 1, 0). Write u = T(s − 1) − x for the idle
capacity, l = λ − x for the rate of loss, and d = T(s) − T(s − 1). Concavity of T limits d:

    d (x − u) ≤ u (u + l).                                                                        (I)

Given (I), the second difference at each h is a rational function of four slacks. F(s + 1, h) rises with
T(s + 1) (`theorem_2.prove_f_is_monotone`), so the worst case is T(s + 1) = T(s) + d.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy

from fmsref.paper.claims import CONCAVITY_BOXES
from proofs.checkers import Expression, nonnegative, slacks, step


def _cases() -> Iterator[tuple[Expression, Expression, Expression, Expression]]:
    """(λ, x, T(s − 1), d), covering all that (I) allows."""
    _, a, b, lost, k = sympy.field(slacks("a b l k"), sympy.ZZ)
    yield a + lost, a, a + (a + b), k  # x ≤ u, so any d will do
    yield a + b + lost, a + b, (a + b) + a, a * (a + lost) / (b + k)  # x = u + b; d = 0 is the limit in k


def prove_the_invariant() -> None:
    """(I) holds at s = 1, where x = u = 0. If it holds for d, it holds a step later for d, and so for any less."""
    for lam, x, th, d in _cases():
        after = step(th + d, lam, x)
        idle = th + d - after
        nonnegative(idle * (idle + lam - after) - d * (after - idle))


def prove_concavity() -> None:
    for lam, x, th, d in _cases():
        rates = th, th + d, th + 2 * d
        low = x
        middle = step(rates[1], lam, low)
        high = step(rates[2], lam, middle)
        for _ in range(CONCAVITY_BOXES + 1):
            nonnegative(2 * middle - low - high)
            low, middle, high = (step(rate, lam, value) for rate, value in zip(rates, (low, middle, high), strict=True))
