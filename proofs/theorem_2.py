"""Theorem 2, for all sizes. T(n) is nondecreasing and concave, with T(0) = 0 (`coq/`)."""

from __future__ import annotations

from proofs.checkers import identical, lemma, reals, step

lam, T, x, y, higher = reals("lambda T x y higher")


def prove_f_stays_below_both_rates() -> None:
    """If 0 ≤ x < min(λ, T), so is f_T(x). As T never falls, F(s, h) < min(λ, T(s)) for all s ≥ 1 and h."""
    after = step(T, lam, x)
    lemma([x >= 0, x < lam, x < T], [after > 0, after < lam, after < T])


def prove_f_is_monotone() -> None:
    """f_T(x) rises strictly with x and with T, for x < λ."""
    lemma([T > 0, x >= 0, x < y, y < lam], [step(T, lam, x) < step(T, lam, y)])
    lemma([T > 0, higher > T, x >= 0, x < lam], [step(T, lam, x) < step(higher, lam, x)])


def prove_i() -> None:
    """A box adds (λ − x)(T − x)/(T + λ − x) > 0, and the next one adds less."""
    once = step(T, lam, x)
    identical(once - x, (lam - x) * (T - x) / (T + lam - x))
    given = [x >= 0, x < lam, x < T]
    lemma(given, [once > x, step(T, lam, once) - once < once - x], [given])


def prove_ii() -> None:
    """Follow the systems with s − 1, s and s + 1 pallets as the total N rises from s − 1, where all agree.

    Call their throughputs x, x + α and x + α + β, and their rates T, T + d and T + d + e, with 0 ≤ e ≤ d.
    (The first step is the case e = 0.) Each step keeps

        0 ≤ β ≤ α,   α ≤ d,   β ≤ e,

    and the first of these is the claim. This does not use Theorem B.
    """
    alpha, beta, d, e = reals("alpha beta d e")
    low, middle, high = step(T, lam, x), step(T + d, lam, x + alpha), step(T + d + e, lam, x + alpha + beta)
    base = [x >= 0, x <= T, x + alpha + beta < lam, beta >= 0]
    lemma(
        [*base, beta <= alpha, alpha <= d, beta <= e, e <= d],
        [high >= middle, high - middle <= middle - low, middle - low <= d, high - middle <= e],
        [[*base, beta <= less, less <= more, more <= d] for less, more in ((alpha, e), (e, alpha))],
    )


def prove_iii() -> None:
    """F(s + 1, 0) = f_T(s+1)(F(s, 0)) ≥ F(s, 0), and each box then keeps the order, since T(s + 1) ≥ T(s)."""
    given = [x >= 0, x <= T, higher >= T, x <= y, y < lam]
    lemma(given, [step(higher, lam, x) >= x, step(higher, lam, y) >= step(T, lam, x)], [given])
