"""Theorem 1, each part with a bound on the distance to the limit. Parts (i) and (iv) hold for any positive rates."""

from __future__ import annotations

from proofs.checkers import identical, lemma, reals, step

lam, T, x, U = reals("lambda T x U")


def prove_f_stays_below_a_common_bound() -> None:
    """If 0 ≤ x < λ and both x and T are at most U, the same holds for f_T(x). So F(s, h) ≤ max T(n), n ≤ s."""
    after = step(T, lam, x)
    lemma([x >= 0, x < lam, T > 0, x <= U, T <= U], [after > 0, after < lam, after <= U])


def prove_i() -> None:
    """F = f_T(x) with T = T(N_S), for some x ≤ U. So |F − T| ≤ U²/(λ − U), which tends to 0 as λ grows."""
    error, bound = step(T, lam, x) - T, U**2 / (lam - U)
    lemma([x >= 0, T > 0, x <= U, T <= U, lam > U], [error <= bound, -bound <= error])


def prove_ii() -> None:
    """By Theorem A, U = λ* will do in (i) for every N_S, and T(N_S) is at least some `least` that tends to λ*.

    So F nears λ* as λ and N_S grow, in either order or together.
    """
    least, after = reals("least"), step(T, lam, x)
    lemma([x >= 0, x <= U, T > 0, least <= T, T <= U, lam > U], [after >= least - U**2 / (lam - U), after <= U])


def prove_iii() -> None:
    """F(s, 0) is the throughput of the shop with its I/O station (`no_warehouse`), whose λ* is min(λ, λ*).

    So Theorem A gives a `least` that tends to min(λ, λ*), and is below both F(s, 0) and T(s). No box takes F below it.
    From above, F is below λ and at most λ*, by the common bound.
    """
    least = reals("least")
    lemma([least >= 0, least <= x, least <= T, T > 0, x < lam], [step(T, lam, x) >= least])


def prove_iv_from_below() -> None:
    """Let m = min(λ, T), and g = m − F > 0. A box keeps g positive and raises 1/g by at least 1/m.

    Since g ≤ m at the start, g ≤ m/(N_H + 1).
    """
    after = step(T, lam, x)
    for m, other in ((lam, T), (T, lam)):
        lemma([x >= 0, x < m, m <= other], [after < m, 1 / (m - after) >= 1 / (m - x) + 1 / m])


def prove_iv_from_above() -> None:
    """Rates that fall can leave T ≤ F < λ. Then each box multiplies F − T by T/(T + λ − F) < 1.

    That factor falls as F does, so F − T tends to 0 at least geometrically.
    """
    identical(step(T, lam, x) - T, (x - T) * T / (T + lam - x))


def prove_the_stability_condition() -> None:
    """With no limit on the boxes, the weights of (11a) go on in the ratio λ/T(N_S).

    Their sum over the first boxes obeys S → 1 + S·λ/T. If λ < T it stays below T/(T − λ), and otherwise it gains at
    least 1 with each box. So there is a steady state exactly when λ < T(N_S).
    """
    total = reals("S")
    after = 1 + total * lam / T
    lemma([lam > 0, lam < T, total < T / (T - lam)], [after < T / (T - lam)])
    lemma([T > 0, lam >= T, total >= 0], [after >= total + 1])
