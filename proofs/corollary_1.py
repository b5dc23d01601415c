"""Corollary 1 (ii), and with it (15). Parts (i) and (iii) restate Theorems 1 and 2."""

from __future__ import annotations

import sympy
import z3

from fmsref import equations
from proofs.checkers import follows, identical, lemma, reals, step


def prove_the_bounds() -> None:
    """Suppose F(s, 0) ≤ F(s, h) ≤ min(F(s + h, 0), T(s)), as holds for h = 0. Then it holds for h + 1.

    The box steps at the rate T(s), and the pallet in its place at T(s + h + 1) ≥ T(s).
    """
    lam, rate, higher, lower, x, upper = reals("lambda T higher lower x upper")
    after, given = step(rate, lam, x), [lower >= 0, lower <= x, x <= upper, upper < lam, x <= rate, rate <= higher]
    lemma(given, [after >= lower, after <= rate, after <= step(higher, lam, upper)], [given])


def prove_15_is_the_single_station_case() -> None:
    """For any number c of servers, T(n) = μ min(n, c) does not fall, so the bounds above hold for it.

    And (14) is (12) for that T. Its terms are ρⁿ/n! up to N_c = min(N_S, c), and then go on in the ratio ρ/N_c. So
    each is the one before times λ/T(min(n, N_S)), as in (11a). Its numerator lacks the last of them.
    """
    n, c = z3.Ints("n c")
    follows(c >= 1, z3.If(n < c, n, c) <= z3.If(n + 1 < c, n + 1, c))
    mu, lam = sympy.symbols("mu lambda", positive=True)
    jobs, busy = sympy.symbols("n N_c", positive=True, integer=True)
    term, later = (lam / mu) ** jobs / sympy.factorial(jobs), (lam / mu / busy) ** jobs
    identical(sympy.combsimp(sympy.powsimp(term / term.subs(jobs, jobs - 1))), lam / (mu * jobs))
    identical(sympy.powsimp(later / later.subs(jobs, jobs - 1)), lam / (mu * busy))


def prove_the_shipped_formulas_have_that_form() -> None:
    """For all μ and λ, up to 3 servers, pallets and boxes: a check that the argument above reads the code rightly."""
    mu, lam = reals("mu lambda")
    for servers in range(1, 4):
        th = [mu * min(n, servers) for n in range(7)].__getitem__
        for pallets in range(1, 4):
            for boxes in range(4):
                sizes = (pallets, boxes), (pallets, 0), (pallets + boxes, 0)
                general = [*(equations.eq12_throughput(th, lam, *size) for size in sizes), th(pallets)]
                single = [
                    f(mu, servers, lam, pallets, boxes) for f in (equations.eq14_throughput, equations.eq15_bounds)
                ]
                for one, other in zip((single[0], *single[1]), general, strict=True):
                    identical(one, other)
