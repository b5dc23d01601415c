"""Theorem C: the recursions, and their stability."""

from __future__ import annotations

import sympy

from fmsref import equations
from proofs.checkers import identical, lemma, reals, step

lam, T = reals("lambda T")


def prove_the_four_recursions_are_one_map() -> None:
    x, mu, s = reals("x mu s")
    identical(step(T, lam, x), lam * T / (T + lam - x))
    identical(equations.eq21_add_pallet(lambda n: mu * n, lam, s, x), step(mu * (s + 1), lam, x))
    identical(equations.eq19_add_pallet(mu, lam, s, x), step(mu * (s + 1), lam, x))
    identical(equations.eq18_add_box(mu, lam, s, x), step(mu * s, lam, x))


def prove_i_and_ii() -> None:
    """B is the last weight of the chain (11a) over the sum of all its weights. A further box, or a further
    pallet with no boxes, appends the weight last · λ/T and leaves the others alone. So one step serves
    every size, starting from the single weight 1, where B = 1 and F = 0.
    """
    last, total = reals("last total")
    added = last * lam / T
    identical(step(T, lam, lam * (1 - last / total)), lam * (1 - added / (total + added)))


def prove_the_shipped_formulas_have_that_form() -> None:
    """For all rates up to 3 pallets and 3 boxes: a check that the argument above reads the code rightly."""
    rates = [0, *reals("T1:4")]
    for pallets in range(1, 4):
        for boxes in range(4):
            weights = [sympy.Integer(1)]
            for n in range(1, pallets + boxes + 1):
                weights.append(weights[-1] * lam / rates[min(n, pallets)])
            loss = equations.theorem_c_loss(rates.__getitem__, lam, pallets, boxes)
            identical(loss, weights[-1] / sum(weights))
            identical(equations.eq12_throughput(rates.__getitem__, lam, pallets, boxes), lam * (1 - loss))


def prove_iii() -> None:
    """A step turns an error Δ = y − x into cΔ with 0 < c < 1, and its relative size shrinks likewise.

    The true x is below both λ and T when TH is nondecreasing (`theorem_2.prove_f_stays_below_both_rates`).
    The erroneous y must be at most the larger of them. f is symmetric in λ and T, so let λ be the smaller.
    """
    x, y = reals("x y")
    identical(step(T, lam, x), step(lam, T, x))
    factor, given = sympy.cancel((step(T, lam, y) - step(T, lam, x)) / (y - x)), [x > 0, x < lam, lam <= T, y <= T]
    lemma(given, [factor > 0, factor < 1, factor * x / step(T, lam, x) < 1], [given])
