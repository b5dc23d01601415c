"""The checkers reject false statements and incomplete proofs, and the proofs fail on wrong equations."""

import pytest
import sympy
import z3

from fmsref import equations
from proofs import (
    concavity_in_pallets,
    corollary_1,
    coupling,
    design_bounds,
    no_warehouse,
    theorem_1,
    theorem_2,
    theorem_a,
    theorem_c,
)
from proofs.checkers import NotProvedError, identical, lemma, reals

x, y = reals("x y")
QUADRANT, HALVES = [x >= 0, y >= 0], [[y >= 0, x >= y], [x >= 0, y >= x]]
SQUARE = [(x - y) ** 2 / (1 + x) >= 0]


def test_true_statements_pass():
    identical((x**2 - y**2) / (x + y), x - y)
    lemma(QUADRANT, SQUARE)
    lemma(QUADRANT, SQUARE, HALVES)
    lemma([*QUADRANT, x > y], [x * (1 + y) > y], [QUADRANT], less=(1, x > y))


@pytest.mark.parametrize(
    "cases",
    [HALVES[:1], HALVES[1:], [[y >= 0, x > y], [x >= 0, y > x]], [[y > 0, x >= y], HALVES[1]], [[x / y >= 0, y > 0]]],
)
def test_a_proof_with_a_case_left_out_is_rejected(cases):
    with pytest.raises(NotProvedError, match="cover the hypotheses; it fails at"):
        lemma(QUADRANT, SQUARE, cases)


@pytest.mark.parametrize("proof", [theorem_2.prove_ii, concavity_in_pallets.prove_3_a_box_takes_e_to_e])
def test_so_is_a_shipped_proof(proof, monkeypatch):
    monkeypatch.setitem(proof.__globals__, "lemma", lambda given, claims, cases=(): lemma(given, claims, cases[:-1]))
    with pytest.raises(NotProvedError, match="cover"):
        proof()


@pytest.mark.parametrize("cases", [(), [QUADRANT], HALVES])
@pytest.mark.parametrize(
    "false",
    [
        x >= y,
        1 / (x - y) ** 2 >= 0,
        -1 / (1 + x) >= 0,
        (x - 2 * y) ** 2 >= x * y / 10**9,
        x + y > 0,
        (x**2 + x) / x >= 0,
        sympy.Eq(x, y),
        x / 2 >= 0.0 * y - 0.5,
    ],
)
def test_false_or_undefined_claims_are_rejected(false, cases):
    with pytest.raises(NotProvedError):
        lemma(QUADRANT, [false], cases)


@pytest.mark.parametrize(
    "unsound",
    [
        lambda: identical((x + y) ** 2, x**2 + y**2),
        lambda: identical(x, x + sympy.Rational(1, 10**50)),
        lambda: identical(x * 0.5, x / 2),
        lambda: lemma([x > 0, x < 0], [x > 1]),
        lambda: lemma([x**2 >= 0], [x >= 0], [[x**2 >= 0]]),
        lambda: lemma([x >= 0], [x + y >= 0], [[x >= 0]]),
        lambda: lemma(QUADRANT, [x >= y], [QUADRANT], less=(1, x >= y)),
        lambda: lemma([*QUADRANT, x >= y], [y >= x], [QUADRANT], less=(-1, x >= y)),
        lambda: lemma([*QUADRANT, x >= y], [x > y], [QUADRANT], less=(1, x >= y)),
        lambda: lemma([*QUADRANT, x > y], [y * (x - y) > 0], [QUADRANT], less=(y, x > y)),
        lambda: lemma([*QUADRANT, x >= y], [sympy.Eq(x, y)], [QUADRANT], less=(1, x >= y)),
    ],
)
def test_unsound_proofs_are_rejected(unsound):
    with pytest.raises(NotProvedError):
        unsound()


def test_the_coupling_needs_its_sets_and_its_sizes(monkeypatch):
    c = z3.Int("c")
    with pytest.raises(NotProvedError, match="keeps"):
        coupling.check_a_tick([c, c + 1, c + 1, c + 3], 0)
    monkeypatch.setattr(coupling, "sets", lambda rates: [[(0, rate), (rate, rate)] for rate in rates])
    with pytest.raises(NotProvedError, match="keeps"):
        coupling.prove_theorem_b()


@pytest.mark.parametrize(
    "proof",
    [
        theorem_c.prove_i_and_ii,
        theorem_c.prove_iii,
        theorem_1.prove_i,
        theorem_1.prove_iii,
        theorem_1.prove_iv_from_below,
        theorem_2.prove_i,
        theorem_2.prove_ii,
        theorem_2.prove_iii,
        theorem_a.prove_the_bounds_for_single_servers,
        corollary_1.prove_the_bounds,
        design_bounds.prove_n5,
        concavity_in_pallets.prove_1_with_no_boxes_it_is_concave,
        concavity_in_pallets.prove_3_a_box_takes_e_to_e,
        concavity_in_pallets.prove_4_a_box_takes_h_to_e_or_h,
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
