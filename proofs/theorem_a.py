"""Theorem A for all sizes, with a bound on the distance: λ*·m/(m + M − 1) ≤ T(n) ≤ λ*, where m = n − Σ(N_i − 1) ≥ 1.

Station i has the rate μ_i(N_i) from N_i jobs on, and no higher rate before. So its series Σ h_i(k) z^k is
p_i(z)/(1 − x_i z), where x_i = e_i/μ_i(N_i) and p_i has degree below N_i and no negative coefficient. Hence G(n) is a
mix, with nonnegative weights, of the constants S(k) of M single servers with demands x_i, for k from m to n. And
T(n) = G(n − 1)/G(n) is a mediant of their throughputs X_M(k) = S(k − 1)/S(k), which are bounded by induction.

Beside concave stations, a delay of demand D is no slower than ⌈Dλ*⌉ servers (Theorem B), and it keeps the upper bound.
"""

from __future__ import annotations

from sympy import Eq

from fmsref import equations
from proofs.checkers import Expression, lemma, reals, step

limit, rate, T, x, k, M = reals("limit rate T x k M")


def prove_that_p_has_no_negative_coefficient() -> None:
    """Its coefficient k is h(k) − x·h(k − 1), with h(k) from (3c). It is 0 once the rate is the final one."""
    before, visits, final = reals("before e final")
    coefficient = before * equations.eq3c_weight(visits, lambda _: rate, 1) - visits / final * before
    lemma([before > 0, visits > 0, rate > 0, rate <= final], [coefficient >= 0])
    lemma([rate > 0, Eq(rate, final)], [Eq(coefficient, 0)])


def prove_that_a_mediant_keeps_bounds() -> None:
    a, b, c, d, weight, low, high = reals("a b c d weight low high")
    mediant = (a + weight * c) / (b + weight * d)
    lemma(
        [b > 0, d > 0, weight >= 0, a / b >= low, c / d >= low],
        [mediant >= low],
        [[b > 0, d > 0, weight >= 0, a / b >= low, c / d >= low, sign] for sign in (low >= 0, low <= 0)],
    )
    lemma(
        [b > 0, d > 0, weight >= 0, a / b <= high, c / d <= high],
        [mediant <= high],
        [[b > 0, d > 0, weight >= 0, a / b <= high, c / d <= high, sign] for sign in (high >= 0, high <= 0)],
    )


def prove_the_bounds_for_single_servers() -> None:
    """Take the slowest first, so that X_1(k) = λ* for k ≥ 1. Each further one has a `rate` of at least λ*.

    Adding it is the map (21) (`no_warehouse`): X_M(k) = f_T(x), with T = X_M−1(k), x = X_M(k − 1) and that rate for λ.
    """

    def bound(jobs: Expression, stations: Expression) -> Expression:
        return limit * jobs / (jobs + stations - 1)

    after, sizes = step(T, rate, x), [limit > 0, k >= 1, M >= 2, rate >= limit]
    lemma([rate > 0, T > 0, limit >= T, x >= 0, x <= limit, x < rate], [after <= limit, after < rate])
    low_rate, low = bound(k, M - 1), bound(k - 1, M)
    lemma(sizes, [step(low_rate, rate, low) >= bound(k, M), low < rate, low_rate > 0], [sizes])
    least_rate, least = reals("least_rate least")
    lemma([least_rate > 0, least_rate <= T, least >= 0, x >= least, x < rate], [after >= step(least_rate, rate, least)])


def prove_that_the_bound_rises_to_the_limit() -> None:
    """So the least of the mediant's bounds is that for m jobs, and it is within λ*(M − 1)/m of λ*."""
    bound = limit * k / (k + M - 1)
    lemma([limit > 0, k >= 1, M >= 1], [bound <= bound.subs(k, k + 1), limit - bound <= limit * (M - 1) / k])
