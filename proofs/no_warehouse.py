"""With N_H = 0, the throughputs (5), (10) and (12) are equal, for any rates.

Let G⁺ include the I/O station. Its states with no job there sum to G(n), and the others to G⁺(n − 1)/λ: the step
of Buzen (1973).
"""

from __future__ import annotations

from fmsref import equations
from proofs.checkers import identical, reals


def prove_5_obeys_the_recursion() -> None:
    """(5) is G⁺(n − 1)/G⁺(n), and is 0 at n = 0. It obeys (21), as (12) does by Theorem C, so they agree.

    (10) is (12) with N_H = 0, term for term.
    """
    lam, g, g_next, before = reals("lambda G G_next before")
    with_arrivals = g + before / lam
    with_arrivals_next = g_next + with_arrivals / lam
    by_recursion = equations.eq21_add_pallet(lambda _: g / g_next, lam, 0, before / with_arrivals)
    identical(by_recursion, with_arrivals / with_arrivals_next)


def prove_the_shipped_formulas_agree() -> None:
    """For two stations with any visits and rate tables, up to 3 jobs."""
    lam, visits = reals("lambda"), reals("e1 e2")
    rates = [[0, *reals(f"{name}1:4")].__getitem__ for name in "ab"]

    def th(n: int) -> object:
        return equations.eq8b_shop_throughput(visits, rates, n)

    for n in range(1, 4):
        by_product_form = equations.eq5c_throughput(*equations.with_arrivals(visits, rates, lam), n)
        identical(by_product_form, equations.eq10_throughput(th, lam, n))
        identical(by_product_form, equations.eq12_throughput(th, lam, n, 0))
