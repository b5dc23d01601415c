"""Checkers for identities and lemmas about rational functions of real variables. They accept only what is true.

A lemma is decided by z3. One that is too large for that comes with cases. A case is as many relations as there are
variables, and the two sides of each differ by a slack. The checker then shows three things: that the cases cover the
hypotheses, by z3; that the variables can be recovered from the slacks; and that in the slacks each conclusion has no
negative coefficient. Either way the hypotheses must be satisfiable, and no conclusion may divide by 0 under them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import sympy
import z3

from fmsref import equations

Expression: TypeAlias = Any
Relation: TypeAlias = Any

_PATIENCE = 120_000  # milliseconds


class NotProvedError(AssertionError):
    pass


def reals(names: str) -> Any:
    return sympy.symbols(names, real=True)


def step(rate: Expression, arrival_rate: Expression, previous: Expression) -> Expression:
    """f_T(x), by the shipped (20). `theorem_c` shows that (18), (19) and (21) are the same map."""
    return equations.eq20_add_box(lambda _: rate, arrival_rate, 1, previous)


def _as_fraction(expression: Expression) -> Any:
    expression = sympy.sympify(expression)
    if expression.has(sympy.Float):
        raise NotProvedError("a float has no place in a proof")
    return sympy.field(sorted(expression.free_symbols, key=str) or [reals("unused")], sympy.ZZ)[0].from_expr(expression)


def identical(left: Expression, right: Expression) -> None:
    """left = right, wherever both are defined."""
    if sympy.Tuple(left, right).has(sympy.Float) or _as_fraction(left - right) != 0:
        raise NotProvedError(f"{left} is not {right}")


def _slack(relation: Relation) -> tuple[Expression, str]:
    """The relation as an expression that is ">", ">=" or "==" 0."""
    if relation in (sympy.true, sympy.false):
        return sympy.Integer(bool(relation)), ">"
    if relation.rel_op == "==":
        return relation.lhs - relation.rhs, "=="
    return relation.gts - relation.lts, relation.rel_op.replace("<", ">")


def _divisors(expression: Expression) -> list[Expression]:
    return [power.base for power in expression.atoms(sympy.Pow) if power.exp.is_negative]


def _in_z3(polynomial: Any) -> Any:
    variables = [z3.Real(str(symbol)) for symbol in polynomial.ring.symbols]
    factors = ([x for x, n in zip(variables, powers, strict=True) for _ in range(n)] for powers in polynomial)
    return z3.Sum(
        [math.prod(xs, start=z3.RealVal(int(c))) for xs, c in zip(factors, polynomial.values(), strict=True)]
        or [z3.RealVal(0)]
    )


def _holds(relations: Iterable[Relation]) -> Any:
    """For z3: every relation is defined, and true."""
    facts = []
    for relation in relations:
        slack, kind = _slack(relation)
        facts += [_in_z3(_as_fraction(divisor).numer) != 0 for divisor in _divisors(relation)]
        fraction = _as_fraction(slack)
        top, bottom = _in_z3(fraction.numer), _in_z3(fraction.denom)
        positive = z3.If(bottom > 0, top > 0, top < 0)
        facts.append({">": positive, ">=": z3.Or(positive, top == 0), "==": top == 0}[kind])
    return z3.And(facts)


def follows(hypotheses: Any, conclusion: Any, what: object = "the conclusion") -> None:
    """For formulas of z3."""
    for formula, expected, fault in (
        (hypotheses, z3.sat, "the hypotheses contradict each other"),
        (z3.And(hypotheses, z3.Not(conclusion)), z3.unsat, f"could not show {str(what)[:300]}"),
    ):
        solver = z3.Solver()
        solver.set(timeout=_PATIENCE)
        solver.add(formula)
        if (verdict := solver.check()) != expected:
            raise NotProvedError(fault + (f"; it fails at {solver.model()}" if verdict == z3.sat else ""))


def _by_signs(expression: Expression, kind: str) -> bool:
    """Whether the signs of its coefficients show that an expression in slacks is ">", ">=" or "==" 0."""
    fraction = _as_fraction(expression)
    is_strict = [symbol.is_positive for symbol in fraction.field.symbols]

    def has_sign(polynomial: Any, strictly: bool) -> bool:
        is_sure = any(all(sure or not n for n, sure in zip(powers, is_strict, strict=True)) for powers in polynomial)
        return all(coefficient > 0 for coefficient in polynomial.values()) and (is_sure or not strictly)

    return (
        bool(fraction == 0)
        if kind == "=="
        else has_sign(fraction.numer, kind == ">") and has_sign(fraction.denom, True)
    )


def _inverse(case: Sequence[Relation], variables: list[Any]) -> dict[Any, Expression]:
    """The variables in terms of the case's slacks."""
    slacks = [_slack(relation) for relation in case]
    symbols = [
        0
        if kind == "=="
        else sympy.Symbol(f"slack{i}", nonnegative=True, **({"positive": True} if kind == ">" else {}))
        for i, (_, kind) in enumerate(slacks)
    ]
    free = sympy.symbols(f"free:{len(case)}", real=True)
    forward = {name: slack for name, (slack, _) in zip(free, slacks, strict=True)}
    solutions = sympy.solve(
        [sympy.together(slack - name) for name, slack in forward.items()], variables, dict=True, check=False
    )
    if len(solutions) != 1 or set(solutions[0]) != set(variables):
        raise NotProvedError(f"the slacks of {case} do not determine the variables")
    inverse = {}
    for variable, value in solutions[0].items():
        fraction = _as_fraction(value)
        identical(value.xreplace(forward), variable)
        top, bottom = (
            part.as_expr().xreplace(dict(zip(free, symbols, strict=True))) for part in (fraction.numer, fraction.denom)
        )
        if not (_by_signs(bottom, ">") or _by_signs(-bottom, ">")):
            raise NotProvedError(f"{variable} is not defined for all slacks of {case}")
        inverse[variable] = top / bottom
    return inverse


def lemma(
    given: Sequence[Relation],
    claims: Sequence[Relation],
    cases: Sequence[Sequence[Relation]] = (),
    less: tuple[Expression, Relation] | None = None,
) -> None:
    """Wherever all that is `given` holds, so do the `claims`.

    `less` is a factor and one of the hypotheses. That multiple of its slack is first taken from each claim.
    """
    if not cases:
        for claim in claims:
            follows(_holds(given), _holds([claim]), claim)
        return
    follows(_holds(given), z3.Or([_holds(case) for case in cases]), "that the cases cover the hypotheses")
    goals, whole = list(map(_slack, claims)), sympy.Tuple(*claims, *(less or ()))
    if less is not None:
        if less[1] not in given:
            raise NotProvedError(f"{less[1]} is no hypothesis")
        spare, kind = _slack(less[1])
        strictly = kind == ">" and any(wanted == ">" for _, wanted in goals)
        goals = [(slack - less[0] * spare, ">=" if strictly and wanted == ">" else wanted) for slack, wanted in goals]
        if any(wanted == "==" for _, wanted in goals):
            raise NotProvedError("a hypothesis is taken only from an inequality")
        goals.append((less[0], ">" if strictly else ">="))
    for case in cases:
        inverse = _inverse(case, sorted(sympy.Tuple(whole, *case).free_symbols, key=str))
        for divisor in (divisor.xreplace(inverse) for divisor in _divisors(whole)):
            if not (_by_signs(divisor, ">") or _by_signs(-divisor, ">")):
                raise NotProvedError(f"a divisor may be 0 in the case {case}")
        for goal, kind in goals:
            if not _by_signs(sympy.sympify(goal).xreplace(inverse), kind):
                raise NotProvedError(f"could not show {str(goal)[:300]} {kind} 0 in the case {case}")
