"""All that a chain's answer rests on, in integers. Floating point only makes proposals to what is here.

The stationary distribution π has πQ = 0. So for a reward r, any vector h and any number g, the mean πr is
g + π(r + Qh − g). If no entry of that residual exceeds ε·v, for some weights v, then πr is within ε·πv of g.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

import numpy as np
from flint import fmpz

from fmsref.chain.configurations import Ints
from fmsref.chain.generator import Chain, Generator

STEP_BITS = 56
TAIL = 4
_HALF = STEP_BITS // 2
_FINER = 48  # bits by which each addition refines the unit, at least
_KEPT = 10**7  # entries of the pieces that are kept from one product to the next


def largest(values: Ints) -> int:
    return int(max(values.max(), -values.min()))


class Product:
    """Multiplies by Q, or by its transpose. With `scales` e, entry (x, y) is multiplied by 2^(e(y) − e(x) + lift).

    Long numbers are cut into pieces whose products, summed over a row, fit 64 bits.
    """

    def __init__(self, chain: Generator, scales: Ints | None = None, transposed: bool = False) -> None:
        self.chain, self.transposed = chain, transposed
        rise = np.zeros(1, np.int64) if scales is None else scales[chain.targets] - scales[chain.sources]
        rises = np.union1d(rise, [0])
        self.lift = -int(rises[0])
        self._rates = [rate << int(up + self.lift) for up in rises for rate in chain.rates]
        self._entry = chain.kinds if scales is None else np.searchsorted(rises, rise) * len(chain.rates) + chain.kinds
        self._level = np.searchsorted(rises, 0) * len(chain.rates)
        terms = np.bincount(np.concatenate([chain.sources, chain.targets, [0]])).max()
        self._bits = 62 - _HALF - int(terms).bit_length()
        self._shifts = range(0, max(self._rates).bit_length(), self._bits)[::-1]
        self._kept = {shift: self._piece(shift) for shift in self._shifts[: _KEPT // (len(chain.kinds) + 1)]}

    def _piece(self, shift: int) -> tuple[Ints, Ints]:
        table = np.array([(rate >> shift) % 2**self._bits for rate in self._rates], np.int64)
        leaving = self.chain.matrix(table[self._level + self.chain.kinds]) @ np.ones(self.chain.size, np.int64)
        flows = self.chain.matrix(table[self._entry])
        return flows.T if self.transposed else flows, leaving

    def __call__(self, vector: Ints) -> Ints:
        """As Python ints."""
        if largest(vector) >> STEP_BITS:
            joined: Ints = (self(vector >> STEP_BITS) << STEP_BITS) + self(vector % 2**STEP_BITS)
            return joined
        halves = np.divmod(vector.astype(np.int64), 2**_HALF)

        def by_piece(shift: int) -> Ints:
            flows, leaving = self._kept.get(shift) or self._piece(shift)
            high, low = ((flows @ half - leaving * half).astype(object) for half in halves)
            product: Ints = (high << _HALF) + low
            return product

        return reduce(lambda total, product: (total << self._bits) + product, map(by_piece, self._shifts))


class _Sums:
    """Qh and g, as ints in units of 2^−bits. h and g start at 0."""

    def __init__(self, size: int, bits: int) -> None:
        self.change, self.mean, self.bits = np.zeros(size, object), 0, bits

    def _add(self, change: Ints, exponent: int, mean: Fraction) -> None:
        """Add change · 2^exponent to Qh, and about `mean` to g. Every g will do, but the unit must keep up with it."""
        finer = max(-exponent - self.bits, _FINER)
        self.bits += finer
        self.change = (self.change << finer) + (change << (self.bits + exponent))
        self.mean = (self.mean << finer) + (mean.numerator << self.bits) // mean.denominator


class Certificate(_Sums):
    """For a finite chain. The weights v are 2^`scales`, or 1 without them. With no `reward`, it is the weights."""

    def __init__(self, product: Product, scales: Ints | None, reward: Ints | None, bits: int) -> None:
        super().__init__(product.chain.size, bits)
        self.product, self.scales, self.reward = product, scales, reward

    def add(self, step: Ints, exponent: int, mean: Fraction) -> None:
        """Add step · v · 2^exponent to h, and about `mean` to g."""
        self._add(self.product(step), exponent - self.product.lift, mean)

    def check(self) -> tuple[Fraction, Fraction, Ints]:
        """g, ε, and the residual over v in units of 2^−bits, rounded down."""
        rest = (0 if self.reward is None else self.reward << self.bits) - self.mean
        rest = rest if self.scales is None else rest >> self.scales
        residual = self.change + (rest + (1 << self.bits) if self.reward is None else rest)
        error = largest(residual) + (self.scales is not None)
        return Fraction(self.mean, 2**self.bits), Fraction(error, 2**self.bits), residual


class TailCertificate(_Sums):
    """For a stable chain with no limit on the waiting jobs w, and a reward that is linear in w.

    A finite chain holds the first levels. From its top `TAIL` levels on, h is a·w² + b(φ)·w + c(φ), where φ is the
    shop's configuration. The tail of π is geometric (Neuts, 1981), so πQh = 0 for such an h. Out there Qh is linear in
    w, and the finite chain's rows are the true ones but for the top level's. So two levels give all the rest.
    """

    def __init__(self, chain: Chain, reward: Callable[[Chain], Ints]) -> None:
        super().__init__(chain.size, 0)
        self.chain, self.reward = chain, reward

    def lengthen(self, chain: Chain) -> None:
        """Go on in a chain of the same shop with at least as many boxes."""
        before, last = self.change[self.chain.full_states[-2:]]
        further = last + np.arange(1, chain.boxes - self.chain.boxes + 1)[:, None] * (last - before)
        self.change, self.chain = np.concatenate([self.change, further.ravel()]), chain

    def add(
        self, product: Product, polynomial: Sequence[int | Ints], rest: Ints, exponent: int, mean: Fraction
    ) -> None:
        """Add (a, b, c) at every full state and `rest` below the tail, times 2^exponent; and about `mean` to g."""
        states, (square, slope, offset), step = self.chain.full_states, polynomial, rest.copy()
        waiting = np.arange(len(states)).astype(object)[:, None]
        step[states[-TAIL:]] = 0
        step[states] += (square * waiting + slope) * waiting + offset
        change = product(step)
        change[states[-1]] = 2 * change[states[-2]] - change[states[-3]]
        self._add(change, exponent, mean)

    def check(self) -> tuple[Fraction, Fraction, Fraction, Ints]:
        """g, ε and δ such that the residual is at most ε + δ·w; and the residual in units of 2^−bits."""
        residual = self.change + (self.reward(self.chain).astype(object) << self.bits) - self.mean
        before, last = residual[self.chain.full_states[-2:]]
        mean, error, slope = (Fraction(n, 2**self.bits) for n in (self.mean, largest(residual), largest(last - before)))
        return mean, error, slope, residual


def own_mean(mean: Fraction, error: Fraction, share: Fraction) -> Fraction | None:
    """An upper bound on an m that is at most mean + error + share · m; None unless the share is below 1/2."""
    return (mean + error) / (1 - share) if 2 * share < 1 else None


def balances(chain: Generator, weights: Sequence[fmpz]) -> bool:
    """Whether the weights are a multiple of π, and not all 0."""
    balance = [fmpz(0)] * chain.size
    for source, target, kind in zip(chain.sources.tolist(), chain.targets.tolist(), chain.kinds.tolist(), strict=True):
        flow = weights[source] * chain.rates[kind]
        balance[source] -= flow
        balance[target] += flow
    return any(weights) and not any(balance)
