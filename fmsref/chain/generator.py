"""The generator of the real system's chain, built by array operations.

A state is a configuration of the shop and the number of jobs in the warehouse, which is above 0 only
when the shop is full. A finished job's pallet goes at once to the first waiting job, at the entry station.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from fmsref.arithmetic.rings import common_measure
from fmsref.chain.configurations import Completions, Configurations, Ints
from fmsref.chain.places import OUT, Moves, Places
from fmsref.model import System


class Chain:
    """Transition t goes from `sources[t]` to `targets[t]` at a rate proportional to `rates[kinds[t]]`.

    The rates are ints, and the transitions are sorted by source. State 0 is the empty system.
    """

    def __init__(self, system: System, places: Places) -> None:
        self.places, self.boxes = places, system.warehouse
        self.shop = shop = Configurations(places, system.pallets)
        full = np.flatnonzero(shop.is_full)
        self._first_waiting, self._width = len(shop.is_full), len(full)
        self._among_full = np.cumsum(shop.is_full) - 1
        self.configuration = np.concatenate([np.arange(len(shop.is_full)), np.tile(full, self.boxes)])
        self.in_warehouse = np.concatenate([0 * self._among_full, np.repeat(np.arange(1, self.boxes + 1), len(full))])
        self.size = len(self.configuration)
        self.is_blocked = shop.is_full[self.configuration] & (self.in_warehouse == self.boxes)

        self._blocks: list[tuple[Ints, Ints, Ints]] = []
        self._rates: list[Fraction] = []
        self._joined = [shop.joined(place) for place in range(len(places.moves))]
        self._add_arrivals(system.arrival_rate, full)
        for completions, moves in zip(shop.completions(), places.moves, strict=True):
            self._add_services(completions, moves)
        sources, targets, kinds = map(np.concatenate, zip(*self._blocks, strict=True))
        del self._blocks, self._joined
        order = np.argsort(sources, kind="stable")
        self.sources, self.targets, self.kinds = sources[order], targets[order], kinds[order]
        unit = common_measure(self._rates)
        self.rates = [int(rate / unit) for rate in self._rates]

    @property
    def width(self) -> int:
        """The number of states for each number of jobs in the warehouse."""
        return self._width

    def _state(self, configurations: Ints, waiting: Ints) -> Ints:
        """The state of each configuration (across) with each number of waiting jobs (down)."""
        behind = self._first_waiting + (waiting[:, None] - 1) * self._width + self._among_full[configurations]
        return np.where(waiting[:, None] == 0, configurations, behind)

    def _add(self, sources: Ints, targets: Ints, level: Ints | int, rates: list[Fraction], chance: Fraction) -> None:
        sources, targets, kinds = np.broadcast_arrays(sources, targets, level + len(self._rates))
        moves = sources != targets
        self._blocks.append(
            (sources[moves].astype(np.int32), targets[moves].astype(np.int32), kinds[moves].astype(np.int32))
        )
        self._rates += [rate * chance for rate in rates]

    def _add_arrivals(self, rate: Fraction, full: Ints) -> None:
        room = np.flatnonzero(~self.shop.is_full)
        for place, chance in self.places.start.items():
            if place != OUT:
                self._add(room, self._joined[place][room], 0, [rate], chance)
        waiting = np.arange(self.boxes)
        self._add(self._state(full, waiting), self._state(full, waiting + 1), 0, [rate], Fraction(1))

    def _add_services(self, completions: Completions, moves: Moves) -> None:
        before, after, level, rates = completions
        full = self.shop.is_full[before]
        with_queue = Completions(before[full], after[full], level[full], rates)
        waiting = np.arange(1, self.boxes + 1)
        for place, chance in moves.items():
            self._add(before, after if place == OUT else self._joined[place][after], level, rates, chance)
            if place == OUT:
                self._add_releases(with_queue, chance)
            else:
                targets = self._state(self._joined[place][with_queue.after], waiting)
                self._add(self._state(with_queue.before, waiting), targets, with_queue.level, rates, chance)

    def _add_releases(self, completions: Completions, chance: Fraction) -> None:
        """A job leaves while others wait. Released jobs that meet only instant stations leave at once too."""
        before, after, level, rates = completions
        for released in range(1, self.boxes + 1):
            waiting = np.arange(released, self.boxes + 1)
            for place, first in self.places.start.items():
                if place == OUT:
                    self._add(self._state(before, waiting[:1]), after, level, rates, chance * first)
                else:
                    targets = self._state(self._joined[place][after], waiting - released)
                    self._add(self._state(before, waiting), targets, level, rates, chance * first)
            chance *= self.places.start.get(OUT, 0)
            if not chance:
                break

    def jobs_by_station(self) -> dict[str, Ints]:
        """For each working station, the number of jobs there in each state."""
        jobs = {station.name: self.shop.jobs_at(i) for i, station in enumerate(self.places.queues)}
        if self.places.transport:
            jobs[self.places.transport.name] = self.shop.riders
        return {name: counts[self.configuration] for name, counts in jobs.items()}
