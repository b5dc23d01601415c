"""The loss of many designs of one shop, with the work shared between them."""

from __future__ import annotations

import math
from bisect import bisect, insort
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from fmsref.approximation.warehouse import FedShop, Row, fed_shop, geometric_sums, throughput_from
from fmsref.arithmetic.rings import EXACT, Ring, Scalar
from fmsref.gfunction.closed import below_the_limit, limit_rate, throughput_curve, throughputs_between
from fmsref.gfunction.series import Node, Series
from fmsref.lazy import cached

Point: TypeAlias = tuple[int, int]
"""(pallets, warehouse)."""

_STEPS_PER_JUMP = 30  # steps of the recursion (21) that cost as much as one direct evaluation


class Curves:
    """G and TH of one shop, kept for each arithmetic that has asked."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        self._series: dict[tuple[Ring, int], Series] = {}
        self._curves: dict[Ring, list[Scalar]] = {}

    def series(self, ring: Ring, population: int) -> Series:
        if (ring, population) not in self._series:
            self._series[ring, population] = Series(ring, self.nodes, population)
        return self._series[ring, population]

    def throughputs(self, ring: Ring, population: int) -> list[Scalar]:
        """TH(0), ..., TH(population), and perhaps beyond."""
        if len(self._curves.get(ring, ())) <= population:
            self._curves[ring] = throughput_curve(ring, self.nodes, population)
        return self._curves[ring]


class Losses:
    """B(N_S, N_H) of one shop at one arrival rate.

    A few scattered numbers of pallets are computed directly. Once that has cost as much as the whole
    recursion (21) would, the recursion takes over.
    """

    def __init__(self, curves: Curves, arrival_rate: Fraction) -> None:
        self.curves, self.arrival_rate = curves, arrival_rate
        self._rows: dict[tuple[Ring, int], Row] = {}
        self._jobs: dict[Ring, list[Scalar]] = {}
        self._far_jobs: dict[tuple[Ring, int], Scalar] = {}
        self._recurred: Counter[Ring] = Counter()
        self._jumps: dict[Ring, list[int]] = {}
        self._gaps: dict[tuple[Ring, int], tuple[Scalar, Row]] = {}

    def _fed(self, ring: Ring, pallets: int) -> FedShop:
        return fed_shop(self.curves.series(ring, pallets), self.arrival_rate)

    def row(self, ring: Ring, pallets: int) -> Row:
        if (ring, pallets) not in self._rows:
            jumps = self._jumps.setdefault(ring, [])
            insort(jumps, pallets)
            if bisect(jumps, pallets + pallets // 2) * _STEPS_PER_JUMP > pallets:
                self.recur(ring, pallets + pallets // 2)
            else:
                self._rows[ring, pallets] = self._fed(ring, pallets).row
        return self._rows[ring, pallets]

    def recur(self, ring: Ring, pallets: int) -> None:
        """Fill in every row up to this number of pallets."""
        ring.afford(self._fed(ring, pallets).fed.exact_bits, pallets)
        curve, arrival_rate, odds = self.curves.throughputs(ring, pallets), ring.number(self.arrival_rate), 1
        for n in range(1, pallets + 1):
            ratio = curve[n] / arrival_rate
            odds = 1 + ratio * odds
            self._rows[ring, n] = Row(ring, ratio, odds)
        self._recurred[ring] = max(self._recurred[ring], pallets)

    def prepare(self, ring: Ring, first: int, last: int) -> None:
        """Fill in these few rows, by the recursion from the first."""
        if all((ring, n) in self._rows for n in range(first, last + 1)):
            return
        odds, arrival_rate = self.row(ring, first).odds, ring.number(self.arrival_rate)
        for n, rate in enumerate(throughputs_between(self.curves.series(ring, last), first + 1), first + 1):
            ratio = rate / arrival_rate
            odds = self._rows.setdefault((ring, n), Row(ring, ratio, 1 + ratio * odds)).odds

    def shortfall(self, ring: Ring, point: Point) -> Scalar:
        """A number that falls as (12) rises, and that keeps its relative accuracy at any size, for concave rates.

        That is the loss, unless λ > λ*. Then it is λ* − (12), the sum of λ* − TH(N_S) and the idle capacity u. A box
        takes TH(N_S)/u to 1 + (λ/TH(N_S))·TH(N_S)/u, so that is a Row too.
        """
        if ring is EXACT or not (point[0] and self._is_overloaded):
            return self.loss(ring, point)
        if (ring, point[0]) not in self._gaps:
            shop = self._fed(ring, point[0])
            behind, fed_behind = below_the_limit(shop.closed), below_the_limit(shop.fed)
            odds = shop.shop_throughput / (fed_behind - behind)
            self._gaps[ring, point[0]] = behind, Row(ring, ring.number(self.arrival_rate) / shop.shop_throughput, odds)
        behind, idle = self._gaps[ring, point[0]]
        return behind + idle.loss(point[1]) * ring.number(self.arrival_rate) / idle.ratio

    @cached
    def _is_overloaded(self) -> bool:
        queues = [node for node in self.curves.nodes if node.servers is not None]
        return len(queues) > 1 and self.arrival_rate > (limit_rate(queues) or 0)

    def jobs(self, ring: Ring, pallets: int) -> Scalar:
        """The mean number of jobs with no boxes. A further pallet adds a state, whose chance is the new loss."""
        means = self._jobs.setdefault(ring, [ring.number(0)])
        self.row(ring, pallets)
        if pallets > self._recurred[ring] or (ring is EXACT and pallets > len(means) + _STEPS_PER_JUMP):
            if (ring, pallets) not in self._far_jobs:
                self._far_jobs[ring, pallets] = self._fed(ring, pallets).mean_jobs()
            return self._far_jobs[ring, pallets]
        for n in range(len(means), pallets + 1):
            odds = self._rows[ring, n - 1].odds if n > 1 else 1
            means.append((n + self._rows[ring, n].ratio * odds * means[-1]) / self._rows[ring, n].odds)
        return means[pallets]

    def mean_jobs(self, ring: Ring, point: Point) -> Scalar:
        """In the shop and the warehouse, for N_S ≥ 1 and λ > 0."""
        pallets, boxes = point
        row = self.row(ring, pallets)
        power, total, weighted = geometric_sums(ring, row.ratio, boxes)
        return row.loss(boxes) * (power * row.odds * self.jobs(ring, pallets) + total * pallets + weighted)

    def loss(self, ring: Ring, point: Point) -> Scalar:
        pallets, boxes = point
        if not (pallets and self.arrival_rate):
            return ring.number(0 if pallets else 1)
        return self.row(ring, pallets).loss(boxes)

    def throughput(self, ring: Ring, point: Point) -> Scalar:
        return throughput_from(ring, self.arrival_rate, self.loss(ring, point))

    def shop_throughput(self, ring: Ring, pallets: int) -> Scalar:
        """TH(N_S), for N_S ≥ 1 and λ > 0."""
        return self.row(ring, pallets).ratio * ring.number(self.arrival_rate)

    def afford(self, ring: Ring, points: Sequence[Point], results: int) -> None:
        """Refuse, before any work, if that many results at points like these are beyond the limits."""
        running = [point for point in points if 0 < point[0] < math.inf and self.arrival_rate]
        running = [(pallets, 1 if boxes == math.inf else boxes) for pallets, boxes in running]
        if running:
            for pallets, boxes in {max(running), max(running, key=lambda point: point[0] * point[1])}:
                self._fed(ring, pallets).afford(boxes, results)
