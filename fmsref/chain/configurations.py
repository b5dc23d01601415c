"""Every state of the shop alone, numbered, with the moves between them; and how to number those of a simple shop."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fmsref.chain.places import OUT, Place, Places

Ints: TypeAlias = NDArray[Any]


class Step(NamedTuple):
    """One kind of move, in all the configurations where it can happen."""

    before: Ints
    after: Ints
    level: Ints
    """The index of the rate in `rates`."""
    rates: list[Fraction]
    is_departure: bool


@dataclass(frozen=True)
class Configurations:
    """The shop's states. Number 0 is the empty shop."""

    jobs: list[Ints]
    """At each place."""
    blocked: list[Ints]
    is_full: Ints
    is_timed: Ints
    """False where an instant station has a job to pass on. That is then the only move, and its time is not counted."""
    steps: list[Step]
    admissions: list[tuple[Ints, Fraction]]
    """Each configuration after a job is let in, and the chance of it; meaningless where the shop is full."""


def rates_of(place: Place, pallets: int) -> list[Fraction]:
    """The rate with 1, 2, ... jobs at work, or with that many present at a rate table. The last holds from there on."""
    station = place.station
    if place.is_instant:
        return [Fraction(n) for n in range(1, place.machines(pallets) + 1)]
    levels = min(len(station.rates), pallets) if station.rates else place.machines(pallets)
    return [station.rate(n) or Fraction(0) for n in range(1, levels + 1)]


class _Ranks:
    """The ways to put up to N jobs on M queues, ranked so that those with fewer jobs come first.

    With p_k the jobs on the first k queues, the rank is Σ C(p_k + k − 1, k): the combinatorial number system.
    """

    def __init__(self, queues: int, most: int) -> None:
        self.below = [np.arange(most + 2, dtype=np.int64)]  # below[k − 1][p] = C(p + k − 1, k)
        for _ in range(1, queues):
            self.below.append(np.cumsum(self.below[-1]))
        rank = np.arange(self.below[-1][-1])
        self.prefixes = np.zeros((queues + 1, len(rank)), dtype=np.int32)
        for k in range(queues, 0, -1):
            self.prefixes[k] = np.searchsorted(self.below[k - 1], rank, side="right") - 1
            rank -= self.below[k - 1][self.prefixes[k]]

    def shifted(self, queue: int, change: int) -> Ints:
        """Each rank after a job joins or leaves the queue; meaningless where that is impossible."""
        rank = np.arange(self.prefixes.shape[1])
        for k in range(queue + 1, len(self.prefixes)):
            rank += self.below[k - 1][self.prefixes[k] + change] - self.below[k - 1][self.prefixes[k]]
        return rank.astype(np.int32)


def ranked(places: Places, pallets: int) -> Configurations:
    """The configurations of a shop that `is_simple`."""
    ranks = _Ranks(len(places.places), pallets)
    jobs = list(np.diff(ranks.prefixes, axis=0))
    joined = [ranks.shifted(queue, 1) for queue in range(len(jobs))]
    steps = []
    for queue, place in enumerate(places.places):
        before, rates = np.flatnonzero(jobs[queue]).astype(np.int32), rates_of(place, pallets)
        left, level = ranks.shifted(queue, -1)[before], np.minimum(jobs[queue][before], len(rates)) - 1
        for to, chance in place.moves[0].items():
            after = left if to == OUT else joined[to][left]
            steps.append(Step(before, after, level, [rate * chance for rate in rates], to == OUT))
    is_full = ranks.prefixes[-1] == pallets
    admissions = [(joined[to], chance) for to, chance in places.start.items()]
    none = np.zeros(len(is_full), dtype=np.int8)
    return Configurations(jobs, [none] * len(jobs), is_full, none == 0, steps, admissions)
