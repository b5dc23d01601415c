"""Rigorous bounds on the long-run means of a large chain.

The stationary distribution π has πQ = 0. So for a reward r and any vector h at all, the mean πr equals
π(r + Qh), which lies between the least and the greatest entry of r + Qh. Floating point only proposes
an h that makes those entries nearly equal. The entries themselves are computed in integers, and the
next proposal corrects what is left.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

from fmsref.arithmetic.convert import dyadic
from fmsref.arithmetic.precision import close_enough
from fmsref.chain.configurations import Ints
from fmsref.chain.generator import Chain
from fmsref.errors import UndecidedError
from fmsref.guards import guard
from fmsref.progress import Progress

Floats: TypeAlias = NDArray[np.float64]
Proposer: TypeAlias = Callable[[Floats], Floats]

_STEP_BITS = 60  # a correction is rounded to this many bits, so that its differences fit an int64
_CHUNK = 10**6  # transitions that are turned into Python ints at a time
_FACTORISABLE_STATES = 200_000


class BoundSolver:
    """Encloses the mean of one reward after another."""

    def __init__(self, chain: Chain, progress: Progress) -> None:
        self.chain, self.progress = chain, progress
        self._rate_bits = max(chain.rates).bit_length()
        rates = np.array([rate / 2**self._rate_bits for rate in chain.rates])
        flows = sparse.csr_matrix((rates[chain.kinds], (chain.sources, chain.targets)), shape=(chain.size,) * 2)
        self._generator = flows - sparse.diags(np.asarray(flows.sum(axis=1)).ravel())
        # Factors stay sparse when the state space is thin or flat. Otherwise iteration is far cheaper.
        thin = chain.size * chain.width < 3 * 10**7 or len(chain.places.moves) <= 2
        self._methods = [_factorised] if thin else [_iterative]
        if not thin and chain.size <= _FACTORISABLE_STATES:
            self._methods.append(_factorised)
        self._propose: Proposer | None = None

    def mean(self, reward: Ints, digits: int, name: str) -> tuple[Fraction, Fraction]:
        """Bounds that are `close_enough` for this many digits."""
        # The entries of r + Qh are offset + residual · 2^exponent.
        residual, exponent, offset = reward.astype(np.int64).astype(object), 0, Fraction(0)
        previous, rounds = None, 0
        while True:
            least = residual.min()
            residual, offset = residual - least, offset + dyadic(least, exponent)
            width = dyadic(residual.max(), exponent)
            self.progress(f"digits of {name}", _digits_known(offset, width, digits), digits)
            if close_enough(offset, offset + width, digits):
                return offset, offset + width
            if previous is not None and 2 * width > previous:
                self._methods, self._propose = self._methods[1:], None
            previous, rounds = width, rounds + 1
            guard(
                "states",
                rounds * self.chain.size // 50,
                f"refining {name} costs as much as {{}} states",
                "ask for fewer digits",
            )
            residual, exponent = self._corrected(residual, exponent)

    def _corrected(self, residual: Ints, exponent: int) -> tuple[Ints, int]:
        if not self._methods:
            raise UndecidedError("the chain's rates are too far apart for floating point to bound it; use simulate")
        size_bits = residual.max().bit_length()
        with np.errstate(all="ignore"):
            try:
                self._propose = self._propose or self._methods[0](self._generator)
                step = self._propose(-(residual / 2**size_bits).astype(float))
            except RuntimeError:  # SuperLU met a zero pivot
                return residual, exponent
            step -= np.median(step)
        if not np.isfinite(step).all():
            return residual, exponent
        step_bits = int(np.frexp(np.abs(step).max())[1])
        change = self._times_generator(np.ldexp(step, _STEP_BITS - step_bits).astype(np.int64))
        shift = size_bits + step_bits - _STEP_BITS - self._rate_bits
        return (
            (residual + (change << shift), exponent)
            if shift >= 0
            else ((residual << -shift) + change, exponent + shift)
        )

    def _times_generator(self, vector: Ints) -> Ints:
        """Q · vector, in Python's unbounded ints."""
        chain = self.chain
        rates, result = np.array(chain.rates, dtype=object), np.zeros(chain.size, dtype=object)
        for start in range(0, len(chain.sources), _CHUNK):
            sources, targets, kinds = (
                part[start : start + _CHUNK] for part in (chain.sources, chain.targets, chain.kinds)
            )
            terms = (vector[targets] - vector[sources]).astype(object) * rates[kinds]
            firsts = np.flatnonzero(np.diff(sources, prepend=-1))
            result[sources[firsts]] += np.add.reduceat(terms, firsts)
        return result


def _digits_known(lower: Fraction, width: Fraction, most: int) -> int:
    if not width:
        return most
    return min(int(max(lower, Fraction(0)) / width).bit_length() * 3 // 10, most)


# Both methods solve Qh − h[0] = right. The unknown mean takes the place of h[0], which Q leaves free.


def _factorised(generator: Any) -> Proposer:
    size = generator.shape[0]
    last = sparse.csc_matrix((np.ones(size), (np.arange(size), np.zeros(size, dtype=int))), shape=(size, size))
    solve: Proposer = linalg.splu((generator - last).tocsc()).solve
    return solve


def _iterative(generator: Any) -> Proposer:
    """BiCGSTAB, preconditioned by a symmetric Gauss-Seidel sweep."""
    diagonal = generator.diagonal()
    forward, backward = (
        linalg.splu(triangle(generator, format="csc"), permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        for triangle in (sparse.tril, sparse.triu)
    )
    system = linalg.LinearOperator(generator.shape, lambda h: generator @ h - h[0] / len(h) ** 0.5, dtype=float)
    sweep = linalg.LinearOperator(generator.shape, lambda g: backward.solve(diagonal * forward.solve(g)), dtype=float)

    def propose(right: Floats) -> Floats:
        solution: Floats = linalg.bicgstab(system, right - right.mean(), M=sweep, rtol=1e-9, maxiter=3000)[0]
        return solution

    return propose
