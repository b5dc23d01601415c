"""The real system's best design, beside the one that the approximation picks."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from fmsref.approximation.losses import Point
from fmsref.arithmetic.enclosure import Enclosure, ends
from fmsref.arithmetic.inputs import Number, digit_count, nonnegative, positive
from fmsref.arithmetic.precision import close_enough, deliver
from fmsref.arithmetic.typed import ByDigits, V
from fmsref.chain.measures import Interval, number, true_evaluate, true_loss_probability, true_throughput
from fmsref.chain.places import places_of
from fmsref.design.budget import affordable, best_design
from fmsref.design.problem import Design, Problem, unambiguous
from fmsref.guards import guard
from fmsref.model import Shop, System
from fmsref.progress import Progress, silent


@dataclass(frozen=True)
class TrueDesign(Design[V]):
    """The real system's best Design, with its real throughput and loss."""

    approximate: Design[V]
    """What `best_design` answers, with the throughput of (12)."""
    agrees: bool
    """Whether that answer is optimal in the real system too."""
    throughput_lost: V
    """The real throughput given up by building that answer."""


def _ceiling(problem: Problem, pallets: int) -> Fraction:
    """No station finishes work faster than its highest rate with that many jobs, whatever the routing."""
    return min(1 / min(map(node.demand, range(1, pallets + 1))) for node in problem.nodes)


@ByDigits[TrueDesign[Fraction], TrueDesign[Enclosure]]()
def true_best_design(
    shop: Shop,
    *,
    arrival_rate: Number,
    budget: Number,
    pallet_cost: Number = 1,
    box_cost: Number = 1,
    digits: int | None = None,
    progress: Progress = silent,
) -> TrueDesign:
    """`best_design` for the real system. No monotonicity is assumed, so this solves a chain for each design.

    >>> from fmsref import Station
    >>> line = Shop([Station("a", service_rate=1), Station("b", service_rate=1)], routing="flow-line")
    >>> best = true_best_design(line, arrival_rate="1/2", budget=3, pallet_cost=2)
    >>> best.optima, best.throughput, best.agrees
    (((1, 1),), Fraction(9, 26), True)
    """
    amounts = {"budget": budget, "pallet_cost": pallet_cost, "box_cost": box_cost}
    problem = Problem.of(
        shop, arrival_rate, {name: positive(amounts[name], name) for name in ("pallet_cost", "box_cost")}
    )
    unambiguous(lambda exact: affordable(Problem.of(shop, arrival_rate, exact), exact["budget"]), tuple, amounts)
    points = affordable(problem, nonnegative(budget, "budget"))

    def system(point: Point) -> System:
        return System(shop, arrival_rate=problem.arrival_rate, pallets=point[0], warehouse=point[1])

    @cache
    def loss(point: Point, digits: int | None) -> Interval:
        return ends(true_loss_probability(system(point), digits=digits))

    if any(not system(point).approximation_is_exact for point in points[::-1]):
        places, total = places_of(shop), 0
        for point in reversed(points):
            total += places.states(system(point)) if all(point) else 0
            guard("states", total // 3, "the designs' chains cost as much as one of {} states", "lower the budget")
    chosen = best_design(shop, arrival_rate=arrival_rate, digits=digits, **amounts)
    choice = chosen.pallets, chosen.warehouse
    achieved = problem.arrival_rate * (1 - loss(choice, 4)[1])
    ceiling = cache(lambda pallets: _ceiling(problem, pallets) if pallets else 0)
    optima = [point for point in points if ceiling(point[0]) >= achieved]
    searched, compared = (optima[0][0], optima[-1][0]), len(optima)
    for precision in (4, 40, None):
        losses = {}
        for point in optima if len(optima) > 1 else ():
            losses[point] = loss(point, precision)
            progress("solving each design", len(losses), len(optima))
        if losses:
            lowest = min(high for _, high in losses.values())
            optima = [point for point, (low, _) in losses.items() if low <= lowest]

    best, agrees = problem.cheapest(optima), choice in optima
    lost, precision = (Fraction(0), Fraction(0)), None if digits is None else digit_count(digits) + 10
    while not agrees:
        (worse_low, worse_high), (low, high) = loss(choice, precision), loss(best, precision)
        lost = problem.arrival_rate * (worse_low - high), problem.arrival_rate * (worse_high - low)
        if digits is None or precision is None or close_enough(*lost, digits + 4):
            break
        precision *= 2
    return TrueDesign(
        *best,
        throughput=true_throughput(system(best), digits=digits),
        loss_probability=true_loss_probability(system(best), digits=digits),
        cost=problem.cost(best),
        optima=tuple(optima),
        reason=f"{compared} of the {len(points)} affordable designs were solved; "
        "a station's top rate rules out the rest.",
        searched=searched,
        mean_flow_time=true_evaluate(system(best), digits=digits).mean_flow_time,
        approximate=chosen,
        agrees=agrees,
        throughput_lost=deliver(lambda ring: number(ring, lost), digits),
    )
