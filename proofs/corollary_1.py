"""Corollary 1 (ii), and with it (15). Parts (i) and (iii) restate Theorems 1 and 2.

From the literature: T(n) is nondecreasing (Shanthikumar and Yao 1988).
"""

from __future__ import annotations

from fmsref import equations
from proofs.checkers import identical, nonnegative, positives, slacks, step


def prove_the_bounds() -> None:
    """Suppose F(s, 0) ≤ F(s, h) ≤ min(F(s + h, 0), T(s)), as holds for h = 0. Then it holds for h + 1.

    The box steps at the rate T(s), and the pallet in its place at T(s + h + 1) ≥ T(s).
    """
    lower, gain, ahead, idle, more = slacks("lower gain ahead idle more")
    free = positives("free")
    x = lower + gain
    lam, th = x + ahead + free, x + idle
    after = step(th, lam, x)
    nonnegative(after - lower)
    nonnegative(th - after)
    nonnegative(step(th + more, lam, x + ahead) - after)


def prove_15_is_the_single_station_case() -> None:
    """For all μ and λ, up to 3 servers, pallets and boxes: (14) is (12) with T(n) = μ min(n, c)."""
    mu, lam = positives("mu lambda")
    for servers in range(1, 4):
        rates = [mu * min(n, servers) for n in range(4)]
        for pallets in range(1, 4):
            for boxes in range(4):
                single = equations.eq14_throughput(mu, servers, lam, pallets, boxes)
                identical(single, equations.eq12_throughput(rates.__getitem__, lam, pallets, boxes))
                lower, *uppers = equations.eq15_bounds(mu, servers, lam, pallets, boxes)
                for difference in (single - lower, *(upper - single for upper in uppers)):
                    nonnegative(difference)
