"""Every state of the shop alone, numbered, with the effect of adding or removing one job."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fmsref.chain.places import Places
from fmsref.model import Station

Ints: TypeAlias = NDArray[Any]


class Completions(NamedTuple):
    """The configurations in which a job can finish at one place."""

    before: Ints
    after: Ints
    """With that job taken out."""
    level: Ints
    """The index of the rate in `rates`."""
    rates: list[Fraction]


class _Queues:
    """The ways to put up to N jobs on M queues, ranked so that those with fewer jobs come first.

    With p_k the jobs on the first k queues, the rank is Σ C(p_k + k − 1, k): the combinatorial number system.
    """

    def __init__(self, queues: int, most: int) -> None:
        self.below = [np.arange(most + 2, dtype=np.int64)]  # below[k − 1][p] = C(p + k − 1, k)
        for _ in range(1, queues):
            self.below.append(np.cumsum(self.below[-1]))
        self.up_to = self.below[-1][1:] if queues else np.ones(most + 1, dtype=np.int64)
        rank = np.arange(self.up_to[most])
        self.prefixes = np.zeros((queues + 1, len(rank)), dtype=np.int32)
        for k in range(queues, 0, -1):
            self.prefixes[k] = np.searchsorted(self.below[k - 1], rank, side="right") - 1
            rank -= self.below[k - 1][self.prefixes[k]]

    def shifted(self, queue: int, change: int) -> Ints:
        """Each rank after a job joins or leaves the queue; meaningless where that is impossible."""
        rank = np.arange(self.prefixes.shape[1])
        for k in range(queue + 1, len(self.prefixes)):
            rank += self.below[k - 1][self.prefixes[k] + change] - self.below[k - 1][self.prefixes[k]]
        return rank


class _Rides:
    """The states of the transport station: how many jobs of each kind are riding, and who waits, in order."""

    def __init__(self, kinds: int, carts: int, most: int) -> None:
        self.carts = carts
        self.lines: list[tuple[tuple[int, ...], tuple[int, ...]]] = [((0,) * kinds, ())]
        self.number = {self.lines[0]: 0}
        self.joined = [list[int]() for _ in range(kinds)]
        for riding, waiting in self.lines:  # the list grows as new states are met
            for kind in range(kinds):
                line = (riding, (*waiting, kind)) if sum(riding) == carts else (_plus(riding, kind, 1), ())
                if sum(riding) + len(waiting) < most and line not in self.number:
                    self.number[line] = len(self.lines)
                    self.lines.append(line)
                self.joined[kind].append(self.number.get(line, 0))
        self.jobs = np.array([sum(riding) + len(waiting) for riding, waiting in self.lines])

    def left(self, kind: int) -> Ints:
        """Each state after a ride of this kind ends; 0 where there is none."""

        def after(riding: tuple[int, ...], waiting: tuple[int, ...]) -> int:
            rest = _plus(riding, kind, -1)
            return self.number[(_plus(rest, waiting[0], 1), waiting[1:]) if waiting else (rest, ())]

        return np.array([after(*line) if line[0][kind] else 0 for line in self.lines])


def _plus(counts: tuple[int, ...], position: int, change: int) -> tuple[int, ...]:
    return (*counts[:position], counts[position] + change, *counts[position + 1 :])


class Configurations:
    """The shop's states. Number 0 is the empty shop."""

    def __init__(self, places: Places, pallets: int) -> None:
        self.places, self.pallets = places, pallets
        self._queues = _Queues(len(places.queues), pallets)
        self._rides = _Rides(places.ride_kinds, places.carts(pallets), pallets)
        sizes = self._queues.up_to[pallets - self._rides.jobs]
        self._offset = np.cumsum(sizes) - sizes
        self._line = np.repeat(np.arange(len(sizes)), sizes)
        self._rank = np.arange(len(self._line)) - self._offset[self._line]
        self.riders = self._rides.jobs[self._line]
        self.is_full = self._queues.prefixes[-1][self._rank] + self.riders == pallets

    def jobs_at(self, queue: int) -> Ints:
        jobs: Ints = (self._queues.prefixes[queue + 1] - self._queues.prefixes[queue])[self._rank]
        return jobs

    def joined(self, place: int) -> Ints:
        """Each configuration after a job joins the place; meaningless where the shop is full."""
        kind = place - len(self.places.queues)
        if kind < 0:
            number: Ints = self._offset[self._line] + self._queues.shifted(place, 1)[self._rank]
        else:
            number = self._offset[np.array(self._rides.joined[kind])[self._line]] + self._rank
        return number.astype(np.int32)

    def completions(self) -> Iterator[Completions]:
        """One entry for each place, in order."""
        for queue, station in enumerate(self.places.queues):
            after = self._offset[self._line] + self._queues.shifted(queue, -1)[self._rank]
            yield self._where_busy(station, self.jobs_at(queue), after)
        transport = self.places.transport
        for kind in range(self.places.ride_kinds):
            assert transport is not None
            riding = np.array([line[0][kind] for line in self._rides.lines])[self._line]
            # A rate table serves the head of the line at a rate set by the whole line.
            jobs = riding * self.riders if transport.rates else riding
            yield self._where_busy(transport, jobs, self._offset[self._rides.left(kind)[self._line]] + self._rank)

    def _where_busy(self, station: Station, jobs: Ints, after: Ints) -> Completions:
        before = np.flatnonzero(jobs)
        levels = int(min(len(station.rates) if station.rates else station.servers, self.pallets))
        rates = [station.rate(n) or Fraction(0) for n in range(1, levels + 1)]
        return Completions(before, after[before], np.minimum(jobs[before], levels) - 1, rates)
