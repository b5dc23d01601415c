"""The lower bounds on the optimal number of pallets, N_5 and N_3 as corrected, and the optimal boxes.

Both bounds rest on one fact. Let V be the throughput achieved by some affordable design. As T never falls (`coq/`),
any design with s pallets has F = f_T(s)(x) for an x below T(s). So if T(s) ≤ V it is strictly worse.
"""

from __future__ import annotations

from fmsref import equations
from proofs.checkers import lemma, reals, step

lam, T, x, V = reals("lambda T x V")


def prove_n5() -> None:
    """V = F(⌊A/a⌋, 0). Below N_5, T(s) < V by its definition."""
    lemma([x >= 0, x < lam, x < T, T <= V], [step(T, lam, x) < V])


def prove_the_corrected_n3() -> None:
    """V = F(N_4, ⌊(A − aN_4)/b⌋) and N_3 = ⌊V/μ⌋ + 1. Then s < N_3 means μs ≤ V, so s is not optimal.

    With s = N_4 the same inequality gives V < μN_4. So N_3 ≤ N_4, and the range is never empty.
    """
    mu, s = reals("mu s")
    lemma(
        [x >= 0, x < lam, s >= 1, x < mu * s, mu * s <= V],
        [equations.eq18_add_box(mu, lam, s, x) < V, equations.eq19_add_pallet(mu, lam, s - 1, x) < V],
    )


def prove_that_an_optimum_buys_every_box_it_can() -> None:
    """For any positive rates, concave or not, and λ > 0.

    Suppose an optimum (s, h) could afford one more box. That box does not help, so T(s) ≤ F(s, h). The map
    f_T keeps a value on its side of T and moves it towards T, so F(s − 1, 0) ≥ F(s, 0) ≥ F(s, h). Then
    (s − 1, 0) is optimal too, and can afford a box. By induction (0, 0) is optimal, but its throughput is 0.
    """
    after = step(T, lam, x)
    lemma([x >= 0, x < lam, x < T], [x < after, after < T])
    lemma([T > 0, x >= T, x < lam], [after >= T, after <= x])
