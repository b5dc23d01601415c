"""The generators of the real system and of the closed shop, built by array operations.

A state is a configuration of the shop and the number of jobs in the warehouse, which is above 0 only
when the shop is full. A finished job's pallet goes at once to the first waiting job, at the entry station.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from fmsref.arithmetic.rings import common_measure
from fmsref.chain.configurations import Configurations, Ints
from fmsref.lazy import cached

Sparse: TypeAlias = sparse.csr_matrix


class Flows(NamedTuple):
    """Transition t goes from `sources[t]` to `targets[t]`, at the rate numbered `kinds[t]`."""

    sources: Ints
    targets: Ints
    kinds: Ints


def _joined(parts: list[Flows]) -> Flows:
    empty = Flows(*[np.zeros(0, dtype=np.int32)] * 3)
    return Flows(*(np.concatenate(column, dtype=np.int32) for column in zip(empty, *parts, strict=True)))


class Generator:
    """The transitions of a chain, sorted by source. The `rates` are ints, in a common unit."""

    def __init__(self, size: int, parts: list[Flows], rates: list[int], configuration: Ints, width: int) -> None:
        self.size, self.rates, self.configuration, self.width = size, rates, configuration, width
        flows = _joined(parts)
        if not (moves := flows.sources != flows.targets).all():
            flows = Flows(*(column[moves] for column in flows))
        # With a column for each transition, turning columns into rows is a counting sort.
        count = len(flows.kinds)
        each = np.arange(count + 1, dtype=np.int32)
        rows = sparse.csc_matrix((flows.kinds, flows.sources, each), shape=(size, count)).tocsr()
        self.sources, self.targets, self.kinds = flows.sources[rows.indices], flows.targets[rows.indices], rows.data
        self._starts = rows.indptr.astype(np.int32)
        self.targets.flags.writeable = self._starts.flags.writeable = False  # every `matrix` shares them
        self.rate_bits = max(rates).bit_length()
        self.float_rates = np.array([rate / 2**self.rate_bits for rate in rates])

    def matrix(self, entries: ArrayLike) -> Sparse:
        """With an entry for each transition."""
        return sparse.csr_matrix((entries, self.targets, self._starts), shape=(self.size, self.size))

    def floats(self) -> Sparse:
        """Q, in the unit of `float_rates`."""
        flows = self.matrix(self.float_rates[self.kinds])
        return (flows - sparse.diags(flows @ np.ones(self.size))).tocsr()

    def _edges(self) -> Sparse:
        """Each once, since SciPy never ends on an edge that is given twice."""
        return self.matrix(np.ones(len(self.kinds))).tocoo().tocsr()

    @cached
    def depth(self) -> int:
        """About the most moves that it takes to get from state 0 to any other."""
        order, before = csgraph.breadth_first_order(self._edges(), 0)
        state, moves = order[-1], 1
        while state:
            state, moves = before[state], moves + 1
        return moves

    @cached
    def is_recurrent(self) -> Ints:
        return np.ones(self.size, dtype=bool)


class Levels:
    """The transitions of the shop with no job waiting, and those among its full configurations when some do."""

    def __init__(self, shop: Configurations, arrival_rate: Fraction) -> None:
        self.shop, self.full = shop, np.flatnonzero(shop.is_full)
        self._among_full, self._rates = np.cumsum(shop.is_full) - 1, list[Fraction]()
        timed = np.flatnonzero(shop.is_timed[self.full])
        self.up = self._flows(timed, timed, 0, [arrival_rate])
        room = np.flatnonzero(shop.is_timed & ~shop.is_full)
        bottom = [self._flows(room, to[room], 0, [arrival_rate * chance]) for to, chance in shop.admissions]
        bottom += [self._flows(*step[:4]) for step in shop.steps]
        self.bottom = _joined(bottom)
        self.within, self.down = (_joined(list(self._with_queue(leaving))) for leaving in (False, True))
        self.unit = common_measure(self._rates)
        self.rates = [int(rate / self.unit) for rate in self._rates]

    def _flows(self, sources: Ints, targets: Ints, level: Ints | int, rates: list[Fraction]) -> Flows:
        self._rates += rates
        return Flows(*np.broadcast_arrays(sources, targets, level + len(self._rates) - len(rates)))

    def _with_queue(self, leaving: bool) -> Iterator[Flows]:
        for before, after, level, rates, is_departure in self.shop.steps:
            if is_departure == leaving:
                full = self.shop.is_full[before]
                releases = [(to[after[full]], chance) for to, chance in self.shop.admissions] if leaving else []
                for targets, chance in releases or [(after[full], Fraction(1))]:
                    ends = self._among_full[before[full]], self._among_full[targets]
                    yield self._flows(*ends, level[full], [rate * chance for rate in rates])

    def outflow(self, flows: Flows) -> Ints:
        """The total of these rates from each full configuration, as Python ints."""
        total = np.zeros(len(self.full), dtype=object)
        np.add.at(total, flows.sources, np.array(self.rates, dtype=object)[flows.kinds])
        return total


class Saturated(Generator):
    """The closed shop: a job always waits for the next free pallet."""

    def __init__(self, levels: Levels) -> None:
        width = len(levels.full)
        super().__init__(width, [levels.within, levels.down], levels.rates, levels.full, width)

    @cached
    def classes(self) -> list[Ints]:
        """The sets of states that the chain never leaves."""
        count, label = csgraph.connected_components(self._edges(), connection="strong")
        origins = label[self.sources]
        return [label == kept for kept in np.setdiff1d(np.arange(count), origins[origins != label[self.targets]])]

    @cached
    def is_recurrent(self) -> Ints:
        recurrent: Ints = np.any(self.classes, axis=0)
        return recurrent


class Chain(Generator):
    """The system with this many boxes. The shop's configurations come first, then the full ones for each box."""

    def __init__(self, levels: Levels, boxes: int) -> None:
        self.levels, self.boxes = levels, boxes
        self.first_waiting, width = len(levels.shop.is_full), len(levels.full)
        behind = np.arange(boxes * width, dtype=np.int32).reshape(boxes, width) + self.first_waiting
        self.full_states = np.vstack([levels.full.astype(np.int32), behind])
        """The state for each number of waiting jobs (down) and each full configuration (across)."""
        below, above = self.full_states[:-1], self.full_states[1:]
        parts = [levels.bottom] + [
            Flows(start[:, flows.sources].ravel(), end[:, flows.targets].ravel(), np.tile(flows.kinds, boxes))
            for flows, start, end in (
                (levels.up, below, above),
                (levels.within, above, above),
                (levels.down, above, below),
            )
        ]
        configuration = np.concatenate([np.arange(self.first_waiting), np.tile(levels.full, boxes)])
        super().__init__(len(configuration), parts, levels.rates, configuration, width)
        self.in_warehouse = np.zeros(self.size, dtype=np.int64)
        self.in_warehouse[self.full_states] = np.arange(boxes + 1)[:, None]

    def blocks(self) -> tuple[Sparse, Sparse, Sparse]:
        """The blocks of Q that lead up, along and down from a level inside the warehouse."""
        up, within, down = (
            sparse.csr_matrix((self.float_rates[kinds], (sources, targets)), shape=(self.width, self.width))
            for sources, targets, kinds in (self.levels.up, self.levels.within, self.levels.down)
        )
        return up, within - sparse.diags((up + within + down) @ np.ones(self.width)), down
