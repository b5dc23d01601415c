"""Theorem 2, for all sizes. The proof of (ii) is by induction, and does not use Theorem B.

From the literature: with nondecreasing concave service rates, T(n) is nondecreasing and concave, with
T(0) = 0 (Shanthikumar and Yao 1988, cited in the paper's proof).
"""

from __future__ import annotations

from proofs.checkers import identical, nonnegative, positive, positives, slacks, step


def prove_f_stays_below_both_rates() -> None:
    """If 0 ≤ x < min(λ, T), so is f_T(x). As T never falls, F(s, h) < min(λ, T(s)) for all s ≥ 1 and h."""
    x = slacks("x")
    free, idle = positives("free idle")
    after = step(x + idle, x + free, x)
    positive(after)
    positive(x + free - after)
    positive(x + idle - after)


def prove_f_is_monotone() -> None:
    """f_T(x) rises strictly with x and with T, for x < λ."""
    x = slacks("x")
    th, more, free = positives("T more free")
    positive(step(th, x + more + free, x + more) - step(th, x + more + free, x))
    positive(step(th + more, x + free, x) - step(th, x + free, x))


def prove_i() -> None:
    """A box adds (λ − x)(T − x)/(T + λ − x) > 0, and the next one adds less."""
    x = slacks("x")
    free, idle = positives("free idle")
    lam, th = x + free, x + idle
    once = step(th, lam, x)
    identical(once - x, (lam - x) * (th - x) / (th + lam - x))
    positive(once - x)
    positive((once - x) - (step(th, lam, once) - once))


def prove_ii() -> None:
    """Follow the systems with s − 1, s and s + 1 pallets as the total N rises from s − 1, where all agree.

    Call their throughputs x, x + α and x + α + β, and their rates T, T + d and T + d + e, with 0 ≤ e ≤ d.
    (The first step is the case e = 0.) Each step keeps

        0 ≤ β ≤ α,   α ≤ d,   β ≤ e,

    and the first of these is the claim. The two orders of α and e are checked in turn.
    """
    x, idle, beta, u, v, w = slacks("x idle beta u v w")
    free = positives("free")
    for alpha, e in ((beta + u, beta + u + v), (beta + u + v, beta + u)):
        d = beta + u + v + w
        lam, th = x + alpha + beta + free, x + idle
        low, middle, high = step(th, lam, x), step(th + d, lam, x + alpha), step(th + d + e, lam, x + alpha + beta)
        nonnegative(high - middle)
        nonnegative((middle - low) - (high - middle))
        nonnegative(d - (middle - low))
        nonnegative(e - (high - middle))


def prove_iii() -> None:
    """F(s + 1, 0) = f_T(s+1)(F(s, 0)) ≥ F(s, 0), and each box then keeps the order, since T(s + 1) ≥ T(s)."""
    x, idle, more, ahead = slacks("x idle more ahead")
    free = positives("free")
    lam, th = x + ahead + free, x + idle
    nonnegative(step(th + more, lam, x) - x)
    nonnegative(step(th + more, lam, x + ahead) - step(th, lam, x))
