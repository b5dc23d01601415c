"""Exact long-run means of a small chain.

The balance equations are factored once, in floating point. Each solve then gives some 35 more bits of their solution,
with the residual kept in integers (Wan, 2006). The fractions are rebuilt from those bits, and accepted only if they
satisfy every equation exactly.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz, fmpz_mat

from fmsref.arithmetic.convert import to_fraction
from fmsref.arithmetic.rings import ASK_FOR_DIGITS, EXACT
from fmsref.chain.certificate import Product, balances
from fmsref.chain.configurations import Ints
from fmsref.chain.generator import Generator
from fmsref.chain.proposers import factored, in_floats, leaking, rounded
from fmsref.guards import guard
from fmsref.progress import Progress

_DENSE_UP_TO = 200  # states, up to which elimination in integers is the quicker
_DENSE_COST = 4  # the limit on states is this much lower for elimination
_LEAST_GAIN = 4  # bits from a solve
_MARGIN = 128  # bits


def eliminated(chain: Generator) -> list[Any]:
    """Weights by dense elimination, with that of one recurrent state set to 1 in place of its own equation."""
    guard(
        "exact_states",
        _DENSE_COST * chain.size * (chain.size > _DENSE_UP_TO),
        "this chain is so stiff that it costs as much as {} states",
        ASK_FOR_DIGITS,
    )
    balance, right = fmpz_mat(chain.size, chain.size), fmpz_mat(chain.size, 1)
    fixed = int(chain.is_recurrent.argmax())
    balance[fixed, fixed] = right[fixed, 0] = 1
    for source, target, kind in zip(chain.sources.tolist(), chain.targets.tolist(), chain.kinds.tolist(), strict=True):
        if target != fixed:
            balance[target, source] += chain.rates[kind]
        if source != fixed:
            balance[source, source] -= chain.rates[kind]
    solution: Any = balance.solve(right)
    return list(solution.numer_denom()[0].entries())


def _corrections(chain: Generator) -> Iterator[tuple[Ints, int]]:
    """Vectors x_k and exponents e_k, with Σ x_k · 2^(e_k) ever nearer to a solution. It ends if floats do not help."""
    factors, product = factored(leaking(chain.floats()).T), Product(chain, transposed=True)
    likely = factors.solve(np.ones(chain.size))
    likely /= likely.sum()
    step, exponent = rounded(likely)
    residual, unit, previous = product(step), exponent, None  # the residual is in units of 2^unit
    while True:
        yield step, exponent
        right, size = in_floats(residual)
        proposal = factors.solve(-right)
        step, exponent = rounded(proposal - proposal.sum() * likely)
        exponent += size + unit - chain.rate_bits
        if not np.isfinite(proposal).all() or (previous is not None and exponent > previous - _LEAST_GAIN):
            return
        lowest = min(unit, exponent)
        residual = (residual << (unit - lowest)) + (product(step) << (exponent - lowest))
        unit, previous = lowest, exponent


def _summed(parts: list[tuple[Ints, int]]) -> tuple[Ints, int]:
    """Added in pairs, so that the lengths stay balanced. The exponents fall."""
    if len(parts) == 1:
        return parts[0][0].astype(object), parts[0][1]
    (high, first), (low, second) = _summed(parts[: len(parts) // 2]), _summed(parts[len(parts) // 2 :])
    lowest = min(first, second)
    return (high << (first - lowest)) + (low << (second - lowest) if second > lowest else low), lowest


def _denominator(top: Any, bottom: Any, bits: int) -> Any:
    """That of a fraction within about 2^−bits of top/bottom, if its continued fraction ends too soon for chance."""
    before, current, rest, enough = fmpz(0), fmpz(1), top % bottom, bottom.bit_length() - bits + _MARGIN // 2
    while rest and rest.bit_length() > enough + current.bit_length():
        quotient, bottom, rest = bottom // rest, rest, bottom % rest
        before, current = current, before + quotient * current
    return current if 2 * current.bit_length() < bits - _MARGIN else None


def _rebuilt(chain: Generator, near: Ints) -> list[Any] | None:
    """Whole weights in nearly these ratios that balance exactly, if there are enough bits to find them."""
    values = list(map(fmpz, near))
    total, common = sum(values), fmpz(1)
    bits, weights = total.bit_length() - _MARGIN, list[Any]()
    mixed = sum(value * (i * i % 1009 + 1) for i, value in enumerate(values))  # it lacks few factors of the denominator
    for value in (mixed, *values):
        weight, rest = divmod(value * common + total // 2, total)
        if abs(rest - total // 2).bit_length() > total.bit_length() - _MARGIN // 2:
            if (further := _denominator(value * common, total, bits - common.bit_length())) is None:
                return None
            common, weights = common * further, [weight * further for weight in weights]
            weight = (value * common + total // 2) // total
        weights.append(weight)
    return weights[1:] if balances(chain, weights[1:]) else None


def lifted(chain: Generator, progress: Progress) -> list[Any] | None:
    """Weights by the method above; None if the chain is too stiff for it."""
    leaving = chain.matrix(chain.float_rates[chain.kinds]) @ np.ones(chain.size)
    # By the matrix-tree theorem no weight exceeds the product of the rates out of the states.
    most = 2 * int(np.log2(leaving[leaving > 0]).sum() + chain.size * chain.rate_bits) + 8 * _MARGIN
    parts, goal = [], min(max(most // 8, 4 * _MARGIN), most)
    with suppress(RuntimeError), np.errstate(all="ignore"):
        for part in _corrections(chain):
            parts.append(part)
            progress(f"solving {chain.size:,} states exactly", min(-part[1], most), most)
            if -part[1] > goal or not part[0].any():
                parts = [_summed(parts)]
                if (weights := _rebuilt(chain, parts[0][0] << 4 * _MARGIN * (not part[0].any()))) or goal >= most:
                    return weights
                goal = min(goal * 5 // 4, most)
    return None


class ExactSolver:
    """For a chain with one recurrent class."""

    def __init__(self, chain: Generator, progress: Progress) -> None:
        EXACT.afford(chain.size * chain.rate_bits, chain.size)
        self._weights = (lifted(chain, progress) if chain.size > _DENSE_UP_TO else None) or eliminated(chain)
        self._total = sum(self._weights)

    def mean(self, reward: Ints) -> Fraction:
        total = sum(weight * int(r) for weight, r in zip(self._weights, reward.tolist(), strict=True))
        return to_fraction(fmpq(total, self._total))
