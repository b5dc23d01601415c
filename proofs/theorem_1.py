"""Theorem 1 (i) and (iv), for any positive rates, each with a bound on the distance to the limit.

Nothing is taken from the literature.
"""

from __future__ import annotations

from proofs.checkers import identical, nonnegative, positive, positives, slacks, step


def prove_f_stays_below_a_common_bound() -> None:
    """If 0 ≤ x < λ and both x and T are at most U, the same holds for f_T(x). So F(s, h) ≤ max T(n), n ≤ s."""
    a, b, x = slacks("a b x")
    free, rate = positives("free rate")
    for previous, th, bound in ((x, x + rate, x + rate + b), (rate + a, rate, rate + a + b)):  # x < T, then x ≥ T
        lam = previous + free
        positive(step(th, lam, previous))
        positive(lam - step(th, lam, previous))
        nonnegative(bound - step(th, lam, previous))


def prove_i() -> None:
    """F = f_T(x) with T = T(N_S), for some x ≤ U. So |F − T| ≤ U²/(λ − U), which tends to 0 as λ grows."""
    a, b, x = slacks("a b x")
    excess, rate = positives("excess rate")
    for previous, th, bound in ((x, x + rate, x + rate + b), (rate + a, rate, rate + a + b)):
        error = step(th, bound + excess, previous) - th
        nonnegative(bound**2 / excess - error)
        nonnegative(bound**2 / excess + error)


def prove_iv_from_below() -> None:
    """Let m = min(λ, T), and g = m − F > 0. A box keeps g positive and raises 1/g by at least 1/m.

    Since g ≤ m at the start, g ≤ m/(N_H + 1). f is symmetric in λ and T, so either may be m.
    """
    x, spread = slacks("x spread")
    gap = positives("gap")
    m = x + gap
    for after in (step(m + spread, m, x), step(m, m + spread, x)):
        positive(m - after)
        nonnegative(1 / (m - after) - 1 / gap - 1 / m)


def prove_iv_from_above() -> None:
    """Rates that fall can leave T ≤ F < λ. Then each box multiplies F − T by T/(T + λ − F) < 1.

    That factor falls as F does, so F − T tends to 0 at least geometrically.
    """
    th, free = positives("T free")
    excess = slacks("excess")
    identical(step(th, th + excess + free, th + excess) - th, excess * th / (th + free))
