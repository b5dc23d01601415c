"""Rigorous bounds on the long-run means with an unbounded warehouse, at a cost that does not depend on the load.

These are the proposals for a `TailCertificate`. What is left of the residual's slope costs that much times the mean
number of waiting jobs, which is bounded in the same way.

Away from the empty warehouse the true h nears its polynomial as fast as the shop mixes. Each round adds that many
levels, so that it can also correct the rounding of the round before.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fmsref.arithmetic.convert import dyadic
from fmsref.chain.bounds import BoundSolver, Interval, Proposals, refined, stalled
from fmsref.chain.census import Census
from fmsref.chain.certificate import STEP_BITS, TAIL, Product, TailCertificate, own_mean
from fmsref.chain.configurations import Ints
from fmsref.chain.generator import Chain, Levels
from fmsref.chain.proposers import in_floats, proposers
from fmsref.chain.sweeps import Floats
from fmsref.lazy import cached
from fmsref.progress import Progress

_FIRST_LEVELS = 32
_PATIENCE = 8  # rounds that gain nothing


class _Tail(NamedTuple):
    """a, b and c, and the constant that Qh + r then is."""

    square: float
    slope: Floats
    offset: Floats
    mean: float


class _Window:
    """The first levels of the unbounded chain. The rows of Q are the true ones, but for the top level's."""

    def __init__(self, levels: Levels, boxes: int) -> None:
        self.chain = Chain(levels, boxes)
        self.product, self.generator = Product(self.chain), self.chain.floats()
        self.propose = Proposals(lambda: proposers(self.chain))

    def rest(self, tail: _Tail, reward: Floats | float) -> tuple[Floats, float]:
        """What must be added to the polynomial near the empty warehouse, and the constant that is left over."""
        waiting, polynomial = np.arange(self.chain.boxes + 1.0)[:, None], np.zeros(self.chain.size)
        polynomial[self.chain.full_states] = (tail.square * waiting + tail.slope) * waiting + tail.offset
        left = self.generator @ polynomial + reward - tail.mean
        left[self.chain.full_states[-TAIL:]] = 0
        step, mean = self.propose(left)
        return step - step[-1], mean


class UnboundedSolver:
    """For a chain that is known to be stable. `closed` solves the shop that is always full."""

    def __init__(self, levels: Levels, census: Census, closed: BoundSolver, progress: Progress) -> None:
        self.levels, self.census, self.closed, self.progress = levels, census, closed, progress
        self._windows: dict[int, _Window] = {}
        self._stride = _FIRST_LEVELS
        self._up, _, self._down = self._window(_FIRST_LEVELS).chain.blocks()
        gain = levels.outflow(levels.up) - levels.outflow(levels.down)
        self._gain = (gain / 2**closed.chain.rate_bits).astype(float)
        self._drift = float(closed.mean(gain, 17, "the load")[0] / 2**closed.chain.rate_bits)

    def _window(self, boxes: int) -> _Window:
        if boxes not in self._windows:
            self.census.afford(boxes)
            self._windows[boxes] = _Window(self.levels, boxes)
        return self._windows[boxes]

    def _tail(self, square: float, slope: Floats, constant: Floats | float) -> _Tail:
        moves = square * ((self._up + self._down) @ np.ones(len(slope))) + (self._up - self._down) @ slope
        return _Tail(square, slope, *self.closed.propose(moves + constant))

    def _step(self, window: _Window, right: Floats, slope: Floats, constant: Floats) -> tuple[_Tail, Floats]:
        """A correction for the residual `right`, which is slope · w + constant in the tail."""
        square = -self.closed.propose(slope)[1] / (2 * self._drift)
        tail = self._tail(square, self.closed.propose(slope + 2 * square * self._gain)[0], constant)
        # Adding a constant to b changes nothing in the slope. It is chosen so that both parts leave the same mean.
        free = self._tail(0, np.ones(len(slope)), 0)._replace(mean=self._drift)
        (rest, left), (free_rest, free_left) = window.rest(tail, right), window.rest(free, 0)
        share = -left / free_left
        chosen = _Tail(square, tail.slope + share, tail.offset + share * free.offset, tail.mean + share * free.mean)
        return chosen, rest + share * free_rest

    def _rounds(self, reward: Callable[[Chain], Ints]) -> Iterator[tuple[Fraction, Fraction, Fraction]]:
        """g, and the largest residual and slope, ever better."""
        window = self._window(self._stride)
        proof, errors, idle = TailCertificate(window.chain, reward), list[Fraction](), 0
        while True:
            mean, error, slope, _ = proof.check()
            yield mean, error, slope
            if errors[1:] and error * 2**16 > min(errors[1:]):
                self._stride, idle = 2 * self._stride, idle + (2 * error > min(errors[1:]))
                if idle > _PATIENCE:
                    raise stalled()
            if errors:
                window = self._window(self._stride * (math.ceil(window.chain.boxes / self._stride) + 1))
                proof.lengthen(window.chain)
            errors.append(error)
            self._correct(proof, window)

    def _correct(self, proof: TailCertificate, window: _Window) -> None:
        residual = proof.check()[-1]
        before, last = residual[window.chain.full_states[-2:]]
        right, size = in_floats(np.concatenate([last - before, last - (last - before) * window.chain.boxes, residual]))
        slopes, constants, rights = np.split(right, [len(last), 2 * len(last)])
        tail, rest = self._step(window, rights, slopes, constants)
        if not np.isfinite(rest).all():
            raise stalled()
        square, slope, offset, whole = (_whole(np.atleast_1d(part)) for part in (*tail[:3], rest))
        unit = size - proof.bits
        exponent = unit - 2 * STEP_BITS - window.chain.rate_bits
        proof.add(window.product, (square[0], slope, offset), whole, exponent, Fraction(tail.mean) * dyadic(1, unit))

    @cached
    def _waiting(self) -> Fraction:
        """An upper bound on the mean of w."""
        rounds = self._rounds(lambda chain: chain.in_warehouse)
        return next(bound for found in rounds if (bound := own_mean(*found)))

    def mean(self, reward: Callable[[Chain], Ints], digits: int, name: str) -> Interval:
        """Bounds on the mean of a reward that is linear in the waiting jobs."""
        errors = ((mean, error + slope * self._waiting) for mean, error, slope in self._rounds(reward))
        bounds = ((mean - error, mean + error) for mean, error in errors)
        return refined(bounds, digits, name, self.census.states(self._stride), self.progress)


def _whole(values: Floats) -> Ints:
    """Doubles as Python ints, in units of 2^(−2·STEP_BITS)."""
    return np.array(list(map(int, np.ldexp(values, 2 * STEP_BITS).tolist())), dtype=object)
