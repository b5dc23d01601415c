"""Theorem C: the recursions (20) and (21), and what they do with errors."""

from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fmsref import System, loss_probability, shop_throughputs, throughput
from fmsref import equations as eq
from fmsref.arithmetic.binary import mpf_to_fraction
from fmsref.testing.strategies import systems
from tests.reference import TEN, shop_of, table_shop
from tests.theorems.hypotheses import CONCAVE_SYSTEMS, FALLING

OVERFLOWING = [
    System(shop_of([1]), arrival_rate=2, pallets=1, warehouse=1100),
    System(TEN, arrival_rate=100, pallets=150, warehouse=100),
]


def arguments(system):
    curve = shop_throughputs(system.shop, system.pallets)
    return curve.__getitem__, system.arrival_rate, system.pallets, system.warehouse


@given(systems())
def test_the_recursions_equal_the_direct_formula(system):
    direct = system.arrival_rate * (1 - eq.theorem_c_loss(*arguments(system)))
    assert eq.recursive_throughput(*arguments(system)) == eq.eq12_throughput(*arguments(system)) == direct
    assert (throughput(system), loss_probability(system)) == (direct, eq.theorem_c_loss(*arguments(system)))


def path(system, start):
    """The values from (1, 0) to (N_S, N_H), when the first is `start`."""
    th, lam, pallets, boxes = arguments(system)
    values = [start]
    for n in range(1, pallets):
        values.append(eq.eq21_add_pallet(th, lam, n, values[-1]))
    for _ in range(boxes):
        values.append(eq.eq20_add_box(th, lam, pallets, values[-1]))
    return values


def errors(system, wrong_start):
    th, lam, *_ = arguments(system)
    true = path(system, eq.eq10_throughput(th, lam, 1))
    absolute = [abs(a - b) for a, b in zip(true, path(system, wrong_start), strict=True)]
    return absolute, [error / value for error, value in zip(absolute, true, strict=True)]


@given(CONCAVE_SYSTEMS, st.fractions(0, 1, max_denominator=1000))
def test_an_injected_error_shrinks_at_every_step(system, share):
    th, lam, *_ = arguments(system)
    for sizes in errors(system, share * max(lam, th(1))):
        assert not any(sizes) or all(after < before for before, after in pairwise(sizes))


def test_that_needs_nondecreasing_rates():
    for before, after in errors(FALLING, Fraction(81, 100)):
        assert after > before


def test_and_an_error_that_is_not_huge():
    for before, after in errors(System(table_shop([1]), arrival_rate=1, pallets=1, warehouse=1), Fraction(19, 10)):
        assert after > before


def rounding_bound(bits, steps):
    """The relative error after that many steps, each of which rounds four times.

    The denominator d = T + λ − x is at least max(T, λ) > x. So an inherited relative error ε moves it by at
    most εd, and rounding T + λ by at most 2ud. The subtraction, division and product add u each.
    """
    unit, error = Fraction(1, 2**bits), Fraction(0)
    for _ in range(steps):
        error = (1 + unit) ** 2 / ((1 - unit) * (1 - error - 2 * unit)) - 1
        error = Fraction(error * 2**300 // 1 + 1, 2**300)  # rounded up, to keep the fraction short
    return error


@pytest.mark.parametrize("bits", [24, 53, 113])
@given(system=CONCAVE_SYSTEMS)
@example(system=OVERFLOWING[0])
@example(system=OVERFLOWING[1])
def test_in_floating_point_they_stay_within_the_rounding_bound(bits, system):
    th, lam, pallets, boxes = arguments(system)
    with mpmath.workprec(bits):
        rate, *curve = (mpmath.fdiv(x.numerator, x.denominator) for x in (lam, *map(th, range(pallets + 1))))
        computed = mpf_to_fraction(eq.recursive_throughput(curve.__getitem__, rate, pallets, boxes))
    rounded_shop = table_shop(curve[1:])
    true = throughput(System(rounded_shop, arrival_rate=rate, pallets=pallets, warehouse=boxes))
    bound = rounding_bound(bits, pallets + boxes)
    assert abs(computed - true) <= bound * true
    assert bound < Fraction(6 * (pallets + boxes), 2**bits)


@pytest.mark.parametrize("system", OVERFLOWING)
def test_the_direct_formula_overflows_a_double_there(system):
    th, lam, pallets, boxes = arguments(system)
    assert 1 / eq.eq11b_empty_probability(th, lam, pallets, boxes) > 2**1024
