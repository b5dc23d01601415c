"""The checkers reject false statements, and the proofs fail on wrong equations."""

import pytest
import sympy

from fmsref import equations
from proofs import concavity_in_pallets, corollary_1, design_bounds, no_warehouse, theorem_1, theorem_2, theorem_c
from proofs.checkers import NotProvedError, identical, nonnegative, positive, positives, slacks

x, y = slacks("x y")
p = positives("p")
free = sympy.Symbol("free")


def test_true_statements_pass():
    identical((x**2 - y**2) / (x + y), x - y)
    nonnegative((x - y) ** 2 / (1 + x))
    positive((p + x) / (1 + y))


@pytest.mark.parametrize(
    "false",
    [
        lambda: identical((x + y) ** 2, x**2 + y**2),
        lambda: identical(x, x + sympy.Rational(1, 10**50)),
        lambda: identical(x * 0.5, x / 2),
        lambda: nonnegative(x - y),
        lambda: nonnegative(-1),
        lambda: nonnegative(1 / (x - y)),
        lambda: nonnegative(-1 / (1 + x)),
        lambda: nonnegative((x - 2 * y) ** 2 - x * y / 10**9),
        lambda: nonnegative(free),
        lambda: positive(0),
        lambda: positive(x),
        lambda: positive(p * x),
        lambda: positive((p - x) ** 2),
        lambda: positive(p / x),
    ],
)
def test_false_statements_are_rejected(false):
    with pytest.raises(NotProvedError):
        false()


@pytest.mark.parametrize(
    "proof",
    [
        theorem_c.prove_i_and_ii,
        theorem_c.prove_iii,
        theorem_1.prove_i,
        theorem_1.prove_iv_from_below,
        theorem_2.prove_i,
        theorem_2.prove_ii,
        theorem_2.prove_iii,
        corollary_1.prove_the_bounds,
        design_bounds.prove_n5,
        concavity_in_pallets.prove_concavity,
        no_warehouse.prove_5_obeys_the_recursion,
    ],
)
def test_a_proof_runs_on_the_shipped_equations(proof, monkeypatch):
    def wrong(th, arrival_rate, pallets, previous):
        return arrival_rate * th(pallets) / (th(pallets) + arrival_rate - 2 * previous)

    monkeypatch.setattr(equations, "eq20_add_box", wrong)
    monkeypatch.setattr(equations, "eq21_add_pallet", wrong)
    with pytest.raises(NotProvedError):
        proof()
