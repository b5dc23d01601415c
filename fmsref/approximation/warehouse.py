"""The system with its warehouse: distribution, throughput and loss. Nagasawa (1996), (11) and (12).

With σ = TH(N_S)/λ, the reciprocal y = 1/B of the loss probability obeys y → 1 + σy for each added box
(proof of Theorem C). So the warehouse enters through geometric sums alone.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from fmsref.arithmetic.convert import height
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.inputs import Number, count, nonnegative
from fmsref.arithmetic.precision import deliver
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.arithmetic.typed import value_by_digits, values_by_digits
from fmsref.gfunction.closed import throughput_bits, throughput_curve, throughput_of
from fmsref.gfunction.series import Node, Series, nodes_of
from fmsref.lazy import cached
from fmsref.model import Shop, Station, System, expect


def geometric_sums(ring: Ring, ratio: Scalar, length: int) -> tuple[Scalar, Scalar, Scalar]:
    """σ^h, Σ σ^j and Σ (h − j) σ^j, over 0 ≤ j < h = length.

    At or near σ = 1 the sums are built by doubling h, so λ = TH(N_S) needs no decision.
    """
    if length and ring.can_divide_by(ratio - 1):
        power = ring.power(ratio, length)
        total = (power - 1) / (ratio - 1)
        return power, total, (ratio * total - length) / (ratio - 1)
    done, power, total, weighted = 0, ring.number(1), ring.number(0), ring.number(0)
    for bit in f"{length:b}":
        done, power, total, weighted = (
            2 * done,
            power * power,
            total * (1 + power),
            weighted * (1 + power) + done * total,
        )
        if bit == "1":
            done, power, total, weighted = done + 1, power * ratio, total + power, weighted + total + power
    return power, total, weighted


@dataclass(frozen=True)
class Row:
    """All that the warehouse needs to know of a shop with N_S ≥ 1 pallets, at λ > 0."""

    ring: Ring
    ratio: Scalar
    """σ = TH(N_S)/λ."""
    odds: Scalar
    """1/B(N_S, 0)."""

    def loss(self, boxes: int) -> Scalar:
        """B(N_S, boxes)."""
        if boxes and self.ring.can_divide_by(self.ratio - 1):
            # In this order each exact step pairs a long number with a short one, so its gcd is cheap.
            fixed_point = 1 / (1 - self.ratio)
            return 1 / ((self.odds - fixed_point) * self.ring.power(self.ratio, boxes) + fixed_point)
        power, total, _ = geometric_sums(self.ring, self.ratio, boxes)
        return 1 / (self.odds * power + total)


class FedShop:
    """A shop with N_S ≥ 1 pallets and its arrivals at λ > 0, before the warehouse is added."""

    def __init__(self, closed: Series, arrival_rate: Fraction) -> None:
        self.closed, self.ring, self.arrival_rate = closed, closed.ring, arrival_rate
        self.fed = Series(closed.ring, [*closed.nodes, Node.arrivals(arrival_rate)], closed.population)

    @classmethod
    def of(cls, ring: Ring, system: System) -> FedShop:
        return cls(Series(ring, nodes_of(system.shop), system.pallets), system.arrival_rate)

    def afford(self, boxes: int, results: int = 1) -> None:
        """Refuse, before any long work, if that many results with that many boxes are beyond the limits."""
        self.fed.afford()
        bits = throughput_bits(self.closed)
        if bits < 1000 and self.shop_throughput == self.ring.number(self.arrival_rate):
            boxes = boxes.bit_length()  # the powers of σ = 1 do not grow
        self.ring.afford(self.fed.exact_bits + boxes * (bits + height(self.arrival_rate)), results)

    @cached
    def shop_throughput(self) -> Scalar:
        return throughput_of(self.closed)

    @cached
    def row(self) -> Row:
        # With no boxes the product form (3) holds, and a job is lost when the I/O station is empty.
        return Row(self.ring, self.shop_throughput / self.ring.number(self.arrival_rate), self.fed.over(self.closed))


def loss_of(ring: Ring, system: System) -> Scalar:
    if not (system.pallets and system.arrival_rate):
        return ring.number(0 if system.pallets else 1)
    shop = FedShop.of(ring, system)
    shop.afford(system.warehouse)
    return shop.row.loss(system.warehouse)


def throughput_from(ring: Ring, arrival_rate: Fraction, loss: Scalar) -> Scalar:
    """(12)."""
    return ring.number(arrival_rate) * (1 - loss)


@value_by_digits
def loss_probability(system: System, *, digits: int | None = None) -> Value:
    """P(N_S + N_H) of (11): the chance that an arrival is lost, to full relative accuracy however small.

    It is 1 with no pallets, and otherwise 0 with no arrivals. For M/M/1/K it is ρ^K (1 − ρ)/(1 − ρ^(K+1)):

    >>> from fmsref import mmck
    >>> loss_probability(mmck(arrival_rate=1, service_rate=2, servers=1, capacity=9)), 2**10 - 1
    (Fraction(1, 1023), 1023)
    """
    expect(system, System, "system")
    result: Value = deliver(lambda ring: loss_of(ring, system), digits)
    return result


@value_by_digits
def throughput(system: System, *, digits: int | None = None) -> Value:
    """λ (1 − P(N_S + N_H)) of (12). See `System.approximation_is_exact` and `true_throughput`.

    >>> from fmsref import Shop, Station, System
    >>> line = Shop([Station("a", service_rate=1), Station("b", service_rate=1)])
    >>> throughput(System(line, arrival_rate="2/3", pallets=2, warehouse=2))
    Fraction(10, 19)
    """
    expect(system, System, "system")
    result: Value = deliver(lambda ring: throughput_from(ring, system.arrival_rate, loss_of(ring, system)), digits)
    return result


@value_by_digits
def erlang_b(load: Number, servers: Number, *, digits: int | None = None) -> Value:
    """Erlang's loss probability for an offered load in erlangs: (a^c/c!) / Σ a^k/k!, over k ≤ c.

    >>> erlang_b(3, servers=2), Fraction(9, 2) / (1 + 3 + Fraction(9, 2))
    (Fraction(9, 17), Fraction(9, 17))
    """
    shop = Shop([Station("servers", service_time=1, servers=math.inf)])
    system = System(shop, arrival_rate=nonnegative(load, "load"), pallets=count(servers, "servers"))
    return loss_probability(system, digits=digits)


@values_by_digits
def distribution(system: System, *, digits: int | None = None) -> list[Value]:
    """P(0), ..., P(N_S + N_H) of (11): the distribution of the number of jobs in the system.

    >>> from fmsref import mmck
    >>> [str(p) for p in distribution(mmck(arrival_rate=1, service_rate=2, servers=1, capacity=2))]
    ['4/7', '2/7', '1/7']
    """
    expect(system, System, "system")
    return deliver(lambda ring: _distribution(ring, system), digits)


def _distribution(ring: Ring, system: System) -> list[Scalar]:
    pallets, boxes = system.pallets, system.warehouse
    ring.afford(1, pallets + boxes + 1)
    if not (pallets and system.arrival_rate):
        certain = boxes if system.arrival_rate else 0
        return [ring.number(int(n == certain)) for n in range(pallets + boxes + 1)]
    shop = FedShop.of(ring, system)
    shop.afford(boxes, pallets + boxes + 1)
    arrival_rate = ring.number(system.arrival_rate)
    ratios = [th / arrival_rate for th in throughput_curve(ring, shop.closed.nodes, pallets)]
    downward = [shop.row.loss(boxes)]
    for n in range(pallets + boxes, 0, -1):
        downward.append(downward[-1] * ratios[min(n, pallets)])  # (11a)
    return downward[::-1]
