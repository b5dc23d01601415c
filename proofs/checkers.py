"""Checkers for identities and inequalities between rational functions. They accept only what is true.

An inequality is written in slack symbols, declared nonnegative or positive. It holds if no coefficient of
its numerator and denominator is negative. Where some are, the orthant is split into x ≥ y and y ≥ x, by
putting x + y for x or for y, and each half is checked in the same way.
"""

from __future__ import annotations

from itertools import combinations
from typing import Any, TypeAlias

import flint
import sympy
from sympy.polys.fields import FracElement

from fmsref import equations

Expression: TypeAlias = Any

_MOST_SPLITS = 8


class NotProvedError(AssertionError):
    pass


def slacks(names: str) -> Any:
    """Symbols that are at least 0."""
    return sympy.symbols(names, nonnegative=True)


def positives(names: str) -> Any:
    """Symbols that are above 0."""
    return sympy.symbols(names, positive=True)


def step(rate: Expression, arrival_rate: Expression, previous: Expression) -> Expression:
    """f_T(x), by the shipped (20). `theorem_c` shows that (18), (19) and (21) are the same map."""
    return equations.eq20_add_box(lambda _: rate, arrival_rate, 1, previous)


def _refuse_floats(*expressions: Expression) -> None:
    if any(sympy.sympify(expression).has(sympy.Float) for expression in expressions):
        raise NotProvedError("a float has no place in a proof")


def _as_fraction(expression: Expression) -> Any:
    if isinstance(expression, FracElement):
        return expression
    expression = sympy.sympify(expression)
    _refuse_floats(expression)
    symbols = sorted(expression.free_symbols, key=str) or [positives("unused")]
    return sympy.field(symbols, sympy.ZZ)[0].from_expr(expression)


def identical(left: Expression, right: Expression) -> None:
    """left = right, wherever both are defined."""
    _refuse_floats(left, right)
    if _as_fraction(left - right) != 0:
        raise NotProvedError(f"{left} is not {right}")


def nonnegative(expression: Expression) -> None:
    """expression ≥ 0 for all values of its symbols."""
    fraction = _as_fraction(expression)
    symbols = fraction.field.symbols
    if not all(symbol.is_nonnegative for symbol in symbols):
        raise NotProvedError("every symbol must be declared nonnegative or positive")
    context = flint.fmpz_mpoly_ctx.get(tuple(f"x{i}" for i in range(len(symbols))))
    for part in (fraction.numer, fraction.denom):
        polynomial = context.from_dict({powers: int(coefficient) for powers, coefficient in part.items()})
        if not _splits_into_nonnegative(polynomial, _MOST_SPLITS):
            raise NotProvedError(f"could not show that {str(expression)[:300]} is nonnegative")


def positive(expression: Expression) -> None:
    """expression > 0: no coefficient is negative, and some term above and below has positive symbols alone."""
    fraction = _as_fraction(expression)
    nonnegative(fraction)
    may_vanish = [not symbol.is_positive for symbol in fraction.field.symbols]
    for part in (fraction.numer, fraction.denom):
        sure = any(not any(power and risk for power, risk in zip(powers, may_vanish, strict=True)) for powers in part)
        if not sure or any(coefficient < 0 for coefficient in part.values()):
            raise NotProvedError(f"could not show that {expression} is positive")


def _negatives(polynomial: Any) -> int:
    return sum(coefficient < 0 for coefficient in polynomial.coeffs())


def _splits_into_nonnegative(polynomial: Any, splits: int) -> bool:
    if not _negatives(polynomial):
        return True
    symbols = polynomial.context().gens()
    if not splits or len(symbols) < 2 or sum(polynomial.coeffs()) < 0:
        return False

    def halves(x: Any, y: Any) -> list[Any]:
        return [polynomial.compose(*(x + y if symbol == larger else symbol for symbol in symbols)) for larger in (x, y)]

    best = min((halves(x, y) for x, y in combinations(symbols, 2)), key=lambda pair: sum(map(_negatives, pair)))
    return all(_splits_into_nonnegative(half, splits - 1) for half in best)
