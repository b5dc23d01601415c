"""Throughput and loss over ranges of pallets, boxes and arrival rates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, product
from typing import Generic, TypeVar

from fmsref.approximation.losses import Curves, Losses
from fmsref.approximation.warehouse import throughput_from
from fmsref.arithmetic.enclosure import Enclosure
from fmsref.arithmetic.inputs import Number, count, nonnegative
from fmsref.arithmetic.precision import deliver
from fmsref.arithmetic.records import Record
from fmsref.arithmetic.rings import Ring
from fmsref.arithmetic.typed import ByDigits, V
from fmsref.gfunction.series import nodes_of
from fmsref.guards import current_limits, guard
from fmsref.model import Shop, expect
from fmsref.progress import Progress, silent

T = TypeVar("T")


@dataclass(frozen=True)
class SweepPoint(Record, Generic[V]):
    """One point of a sweep."""

    arrival_rate: Fraction
    pallets: int
    warehouse: int
    throughput: V
    loss_probability: V


def _values(given: Number | Iterable[Number], check: Callable[[object, str], T], name: str) -> list[T]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [check(given, name)]
    values = list(islice(given, current_limits().terms + 1))
    guard("terms", len(values), f"{name} has at least {{}} values", "take fewer")
    return [check(value, name) for value in values]


@ByDigits[list[SweepPoint[Fraction]], list[SweepPoint[Enclosure]]]()
def sweep(
    shop: Shop,
    *,
    arrival_rate: Number | Iterable[Number],
    pallets: Number | Iterable[Number],
    warehouse: Number | Iterable[Number] = 0,
    digits: int | None = None,
    progress: Progress = silent,
) -> list[SweepPoint]:
    """(12) at every combination of the values given; each argument is one number or several.

    The points come in the order of the arguments, so the warehouse changes fastest.

    >>> from fmsref import Station
    >>> shop = Shop([Station("a", service_time=1)])
    >>> [str(p.loss_probability) for p in sweep(shop, arrival_rate=1, pallets=1, warehouse=range(3))]
    ['1/2', '1/3', '1/4']
    """
    curves = Curves(nodes_of(expect(shop, Shop, "shop")))
    rates = _values(arrival_rate, nonnegative, "arrival_rate")
    sizes = _values(pallets, count, "pallets"), _values(warehouse, count, "warehouse")
    total = len(rates) * len(sizes[0]) * len(sizes[1])
    guard("terms", total, "the sweep has {} points", "take fewer")
    points = list(product(*sizes))

    def compute(ring: Ring) -> list[SweepPoint]:
        results: list[SweepPoint] = []
        for rate in rates:
            losses = Losses(curves, rate)
            losses.afford(ring, points, total)
            for point in points:
                loss = losses.loss(ring, point)
                results.append(SweepPoint(rate, *point, throughput_from(ring, rate, loss), loss))
                progress("sweeping", len(results), total)
        return results

    return deliver(compute, digits)
