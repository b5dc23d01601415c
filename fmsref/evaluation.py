"""Every measure of a closed shop or of a system, in one record."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Generic, cast

from fmsref.approximation import warehouse as approximation
from fmsref.approximation.warehouse import FedShop, geometric_sums, throughput_from
from fmsref.arithmetic.enclosure import Enclosure
from fmsref.arithmetic.inputs import Number
from fmsref.arithmetic.precision import deliver
from fmsref.arithmetic.records import Record
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.arithmetic.typed import ByDigits, V
from fmsref.gfunction.closed import Bottleneck, bottleneck_of, closed_shop, limit_rate, throughput_of
from fmsref.gfunction.series import Node, Series, nodes_of
from fmsref.gfunction.stations import Occupancy, StationMeasures, occupancy, station_measures
from fmsref.model import Shop, System, expect

_RESULTS_PER_STATION = 20  # as charged against the work limit; each long quotient costs a gcd


@dataclass(frozen=True)
class ShopEvaluation(Record, Generic[V]):
    """The measures of a closed shop."""

    population: int
    throughput: V
    """TH(n)."""
    normalizing_constant: V
    """G(n)."""
    mean_flow_time: V | None
    """A job's time in the shop; None with no jobs."""
    stations: dict[str, StationMeasures[V]]
    bottleneck: Bottleneck[V] | None


@dataclass(frozen=True)
class Bounds(Record, Generic[V]):
    """Corollary 1 (ii)."""

    lower: V
    """The throughput with no warehouse."""
    upper: V
    """The smaller of TH(N_S) and the throughput with a pallet in place of each box."""


@dataclass(frozen=True)
class Limits(Record, Generic[V]):
    """Theorem 1: the throughput as one thing grows without end."""

    arrival_rate: V
    """(i) TH(N_S)."""
    arrival_rate_and_pallets: V | None
    """(ii) λ*; None if there is no limit."""
    pallets: V
    """(iii) min(λ, λ*)."""
    warehouse: V
    """(iv) min(λ, TH(N_S))."""


@dataclass(frozen=True)
class Evaluation(Record, Generic[V]):
    """The measures of a system under (11). A time is None when no job ever finishes."""

    throughput: V
    loss_probability: V
    approximation_is_exact: bool
    """Whether these are the real system's values too."""
    empty_probability: V
    """P(0)."""
    mean_jobs: V
    mean_jobs_in_shop: V
    mean_jobs_in_warehouse: V
    mean_wait: V | None
    """An admitted job's time in the warehouse."""
    mean_flow_time: V | None
    """An admitted job's time in the warehouse and the shop."""
    shop_throughput: V
    """TH(N_S)."""
    stations: dict[str, StationMeasures[V]]
    bottleneck: Bottleneck[V] | None
    bounds: Bounds[V] | None
    """None where the rates break the hypothesis of Corollary 1."""
    limits: Limits[V]
    system: System = field(repr=False)
    digits: int | None = field(repr=False)

    @property
    def distribution(self) -> list[V]:
        """P(0), ..., P(N_S + N_H). It is computed on request, since it may be too long to hold."""
        return cast("list[V]", approximation.distribution(self.system, digits=self.digits))


@ByDigits[ShopEvaluation[Fraction], ShopEvaluation[Enclosure]]()
def evaluate_shop(shop: Shop, n: Number, *, digits: int | None = None) -> ShopEvaluation:
    """Every measure of the closed shop with n jobs.

    >>> from fmsref import Station
    >>> result = evaluate_shop(Shop([Station("a", service_time=2), Station("b", service_time=3)]), 2)
    >>> result.stations["a"].mean_jobs, result.stations["b"].mean_jobs
    (Fraction(14, 19), Fraction(24, 19))
    """
    nodes, population = closed_shop(shop, n)

    def compute(ring: Ring) -> ShopEvaluation:
        series = Series(ring, nodes, population)
        ring.afford(series.exact_bits, _RESULTS_PER_STATION * len(set(nodes)))
        constant, flow = series.value(), throughput_of(series)

        @cache
        def occupied(node: Node) -> tuple[Scalar, Occupancy]:
            at = occupancy(series, node, flow)
            return at.waiting + at.serving, at

        return ShopEvaluation(
            population=population,
            throughput=flow,
            normalizing_constant=constant,
            mean_flow_time=population / flow if population else None,
            stations=station_measures(ring, shop, flow if population else None, occupied),
            bottleneck=bottleneck_of(ring, shop),
        )

    return deliver(compute, digits)


@ByDigits[Evaluation[Fraction], Evaluation[Enclosure]]()
def evaluate(system: System, *, digits: int | None = None) -> Evaluation:
    """Every measure of the system under (11) and (12).

    >>> from fmsref import mmck
    >>> result = evaluate(mmck(arrival_rate=1, service_rate=1, servers=1, capacity=4))
    >>> result.mean_jobs, result.throughput * result.mean_flow_time
    (Fraction(2, 1), Fraction(2, 1))
    """
    expect(system, System, "system")
    measure = _running if system.pallets and system.arrival_rate else _stalled
    return deliver(lambda ring: measure(ring, system, digits), digits)


def _running(ring: Ring, system: System, digits: int | None) -> Evaluation:
    nodes, arrival_rate, boxes = nodes_of(system.shop), system.arrival_rate, system.warehouse
    shop = FedShop.of(ring, system)
    all_pallets = FedShop(Series(ring, nodes, system.pallets + boxes), arrival_rate) if boxes else shop
    shop.afford(boxes, _RESULTS_PER_STATION * len(set(nodes)))
    if system.shop.is_concave:
        all_pallets.afford(0)

    loss = shop.row.loss(boxes)
    flow = throughput_from(ring, arrival_rate, loss)
    flow_without_boxes = throughput_from(ring, arrival_rate, shop.row.loss(0))
    power, total, weighted = geometric_sums(ring, shop.row.ratio, boxes)
    in_warehouse, queue_chance = loss * weighted, loss * total

    def mixed(without_queue: Scalar, with_queue: Scalar) -> Scalar:
        # With no job in the warehouse, (11) is the system without boxes; with one, it is the closed shop.
        return without_queue + (with_queue - without_queue) * queue_chance

    @cache
    def both(node: Node) -> tuple[Occupancy, Occupancy]:
        fed = occupancy(shop.fed, node, flow_without_boxes)
        return fed, occupancy(shop.closed, node, shop.shop_throughput) if boxes else fed

    def jobs_at(*chosen: Node) -> Scalar:
        return mixed(*(sum(at.waiting + at.serving for at in side) for side in zip(*map(both, chosen), strict=True)))

    in_shop, bounds = jobs_at(*nodes), None
    if system.shop.is_concave:
        upper = ring.minimum(throughput_from(ring, arrival_rate, all_pallets.row.loss(0)), shop.shop_throughput)
        bounds = Bounds(flow_without_boxes, upper)
    return Evaluation(
        throughput=flow,
        loss_probability=loss,
        approximation_is_exact=system.approximation_is_exact,
        empty_probability=loss * power / shop.closed.value(per=1 / arrival_rate),
        mean_jobs=in_shop + in_warehouse,
        mean_jobs_in_shop=in_shop,
        mean_jobs_in_warehouse=in_warehouse,
        mean_wait=in_warehouse / flow,
        mean_flow_time=(in_shop + in_warehouse) / flow,
        shop_throughput=shop.shop_throughput,
        stations=station_measures(
            ring, system.shop, flow, lambda node: (jobs_at(node), Occupancy(*map(mixed, *both(node))))
        ),
        bottleneck=bottleneck_of(ring, system.shop),
        bounds=bounds,
        limits=_limits(ring, system, shop.shop_throughput),
        system=system,
        digits=digits,
    )


def _stalled(ring: Ring, system: System, digits: int | None) -> Evaluation:
    """With no arrivals the system stays empty. With no pallets its warehouse fills, and stays full."""
    nodes, zero = nodes_of(system.shop), ring.number(0)
    stuck = system.warehouse if system.arrival_rate else 0
    shop_throughput = throughput_of(Series(ring, nodes, system.pallets))
    return Evaluation(
        throughput=zero,
        loss_probability=approximation.loss_of(ring, system),
        approximation_is_exact=True,
        empty_probability=ring.number(int(stuck == 0)),
        mean_jobs=ring.number(stuck),
        mean_jobs_in_shop=zero,
        mean_jobs_in_warehouse=ring.number(stuck),
        mean_wait=None,
        mean_flow_time=None,
        shop_throughput=shop_throughput,
        stations=station_measures(ring, system.shop, None, lambda _: (zero, Occupancy(zero, zero, zero))),
        bottleneck=bottleneck_of(ring, system.shop),
        bounds=Bounds(zero, zero) if system.shop.is_concave else None,
        limits=_limits(ring, system, shop_throughput),
        system=system,
        digits=digits,
    )


def _limits(ring: Ring, system: System, shop_throughput: Scalar) -> Limits:
    most = limit_rate(nodes_of(system.shop))
    return Limits(
        arrival_rate=shop_throughput,
        arrival_rate_and_pallets=None if most is None else ring.number(most),
        pallets=ring.number(system.arrival_rate if most is None else min(system.arrival_rate, most)),
        warehouse=ring.minimum(ring.number(system.arrival_rate), shop_throughput),
    )
