"""The lower bounds on the optimal number of pallets, N_5 and N_3 as corrected, and the optimal boxes.

From the literature: T(n) is nondecreasing (Shanthikumar and Yao 1988).

Both bounds rest on one fact. Let V be the throughput achieved by some affordable design. Any design with s pallets
has F = f_T(s)(x) for an x below T(s), so if T(s) ≤ V it is strictly worse.
"""

from __future__ import annotations

from fmsref import equations
from proofs.checkers import nonnegative, positive, positives, slacks, step


def prove_n5() -> None:
    """V = F(⌊A/a⌋, 0). Below N_5, T(s) < V by its definition."""
    x, margin = slacks("x margin")
    idle, free = positives("idle free")
    th = x + idle
    positive((th + margin) - step(th, x + free, x))


def prove_the_corrected_n3() -> None:
    """V = F(N_4, ⌊(A − aN_4)/b⌋) and N_3 = ⌊V/μ⌋ + 1. Then s < N_3 means μs ≤ V, so s is not optimal.

    With s = N_4 the same inequality gives V < μN_4. So N_3 ≤ N_4, and the range is never empty.
    """
    x, margin = slacks("x margin")
    idle, free, s = positives("idle free s")
    mu = (x + idle) / s
    positive((mu * s + margin) - equations.eq18_add_box(mu, x + free, s, x))
    positive((mu * s + margin) - equations.eq19_add_pallet(mu, x + free, s - 1, x))


def prove_that_an_optimum_buys_every_box_it_can() -> None:
    """For any positive rates, concave or not, and λ > 0.

    Suppose an optimum (s, h) could afford one more box. That box does not help, so T(s) ≤ F(s, h). The map
    f_T keeps a value on its side of T and moves it towards T, so F(s − 1, 0) ≥ F(s, 0) ≥ F(s, h). Then
    (s − 1, 0) is optimal too, and can afford a box. By induction (0, 0) is optimal, but its throughput is 0.
    """
    x, excess = slacks("x excess")
    idle, free, th = positives("idle free th")
    below = step(x + idle, x + free, x)
    positive(below - x)
    positive((x + idle) - below)
    above = step(th, th + excess + free, th + excess)
    nonnegative((th + excess) - above)
    nonnegative(above - th)
