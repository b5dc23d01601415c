"""The lower bounds on the optimal number of pallets: N_5, and N_3 as corrected.

From the literature: T(n) is nondecreasing (Shanthikumar and Yao 1988).

Both rest on one fact. Let V be the throughput achieved by some affordable design. Any design with s pallets
has F = f_T(s)(x) for an x below T(s), so if T(s) ≤ V it is strictly worse.
"""

from __future__ import annotations

from fmsref import equations
from proofs.checkers import positive, positives, slacks, step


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
