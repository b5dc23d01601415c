"""Exact long-run means of a small chain."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from flint import fmpq, fmpz_mat

from fmsref.arithmetic.convert import to_fraction
from fmsref.arithmetic.rings import EXACT
from fmsref.chain.configurations import Ints
from fmsref.chain.generator import Chain


class ExactSolver:
    """Solves the balance equations, with the empty state's weight set to 1 in place of its own equation."""

    def __init__(self, chain: Chain) -> None:
        EXACT.afford(chain.size * max(chain.rates).bit_length(), chain.size)
        balance, right = fmpz_mat(chain.size, chain.size), fmpz_mat(chain.size, 1)
        balance[0, 0] = right[0, 0] = 1
        for source, target, kind in zip(
            chain.sources.tolist(), chain.targets.tolist(), chain.kinds.tolist(), strict=True
        ):
            if target:
                balance[target, source] += chain.rates[kind]
            if source:
                balance[source, source] -= chain.rates[kind]
        solution: Any = balance.solve(right)
        self._weights = solution.numer_denom()[0].entries()

    def mean(self, reward: Ints) -> Fraction:
        total = sum(weight * int(r) for weight, r in zip(self._weights, reward.tolist(), strict=True))
        return to_fraction(fmpq(total, sum(self._weights)))
