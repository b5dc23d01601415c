"""The real system's throughput, loss, queues and times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, TypeAlias

from fmsref import evaluation
from fmsref.approximation import values as approximation
from fmsref.arithmetic.enclosure import Enclosure, Value
from fmsref.arithmetic.inputs import digit_count
from fmsref.arithmetic.precision import deliver
from fmsref.arithmetic.records import Record
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.arithmetic.typed import ByDigits, V, value_by_digits
from fmsref.chain.places import places_of
from fmsref.errors import UndecidedError, require_extra
from fmsref.guards import current_limits
from fmsref.lazy import cached
from fmsref.model import System, expect, require_finite
from fmsref.progress import Progress, silent

if TYPE_CHECKING:
    from fmsref.chain.bounds import BoundSolver
    from fmsref.chain.configurations import Ints
    from fmsref.chain.exact import ExactSolver

Interval: TypeAlias = tuple[Fraction, Fraction]

_SPARE_DIGITS = 4  # for the sums and quotients that are formed from the means


@dataclass(frozen=True)
class TrueStation(Record, Generic[V]):
    """One station of the real system. The fields mean what they do in `evaluate`."""

    name: str
    throughput: V
    mean_jobs: V
    mean_time: V | None
    residence_time: V | None


@dataclass(frozen=True)
class TrueEvaluation(Record, Generic[V]):
    """The measures of the real system. The fields mean what they do in `evaluate`."""

    throughput: V
    loss_probability: V
    mean_jobs: V
    mean_jobs_in_shop: V
    mean_jobs_in_warehouse: V
    mean_wait: V | None
    mean_flow_time: V | None
    stations: dict[str, TrueStation[V]]
    states: int | None
    """The size of the chain; None if (11) is exact, so that no chain was needed."""
    wait_probability: V | None = None


class Solution:
    """The chain of a system with pallets and arrivals, and its means, exact or to `digits` and some more."""

    def __init__(self, system: System, digits: int | None, progress: Progress = silent) -> None:
        self.system, self.progress = system, progress
        self.digits = None if digits is None else digit_count(digits)
        require_finite(system, "the Markov chain")
        places = places_of(system.shop)
        places.afford(system, exact=digits is None)
        require_extra("chain", "numpy", *(() if digits is None else ("scipy",)))
        from fmsref.chain.generator import Chain

        progress(f"building {places.states(system):,} states", 0, 1)
        self.chain = Chain(system, places)

    @cached
    def _exact(self) -> ExactSolver:
        from fmsref.chain.exact import ExactSolver

        self.progress(f"solving {self.chain.size:,} states exactly", 0, 1)
        return ExactSolver(self.chain)

    @cached
    def _bounds(self) -> BoundSolver:
        from fmsref.chain.bounds import BoundSolver

        return BoundSolver(self.chain, self.progress)

    def mean(self, reward: Ints, name: str) -> Interval:
        if self.digits is not None:
            try:
                return self._bounds.mean(reward, self.digits + _SPARE_DIGITS, name)
            except UndecidedError:
                if self.chain.size > current_limits().exact_states:
                    raise
        value = self._exact.mean(reward)
        return value, value

    def loss(self) -> Interval:
        return self.mean(self.chain.is_blocked, "the loss")

    def throughput(self) -> Interval:
        low, high = self.mean(~self.chain.is_blocked, "the throughput")
        return self.system.arrival_rate * low, self.system.arrival_rate * high

    def evaluate(self) -> TrueEvaluation:
        flow, loss = self.throughput(), self.loss()
        waiting = self.mean(self.chain.in_warehouse, "the warehouse")
        waits = self.chain.shop.is_full[self.chain.configuration] & ~self.chain.is_blocked
        delayed = self.mean(waits, "the chance of waiting")
        jobs = {name: self.mean(counts, "a station") for name, counts in self.chain.jobs_by_station().items()}

        def compute(ring: Ring) -> TrueEvaluation:
            rate, stored = number(ring, flow), number(ring, waiting)
            stations = {}
            for station in self.system.shop.stations:
                here = number(ring, jobs[station.name]) if station.has_work else ring.number(0)
                passing = rate * ring.number(station.visits)
                time = here / passing if station.visits else None
                stations[station.name] = TrueStation(station.name, passing, here, time, here / rate)
            in_shop: Scalar = sum(number(ring, interval) for interval in jobs.values())
            return TrueEvaluation(
                throughput=rate,
                loss_probability=number(ring, loss),
                mean_jobs=in_shop + stored,
                mean_jobs_in_shop=in_shop,
                mean_jobs_in_warehouse=stored,
                mean_wait=stored / rate,
                mean_flow_time=(in_shop + stored) / rate,
                stations=stations,
                states=self.chain.size,
                wait_probability=number(ring, delayed) * ring.number(self.system.arrival_rate) / rate,
            )

        return deliver(compute, self.digits)


def number(ring: Ring, interval: Interval) -> Scalar:
    """An interval as a ball, or an interval of no width as a number of either ring."""
    low, high = interval
    return ring.number(low) if low == high else ring.number(low).union(ring.number(high))


def _delivered(interval: Interval, digits: int | None) -> Value:
    result: Value = deliver(lambda ring: number(ring, interval), digits)
    return result


@value_by_digits
def true_throughput(system: System, *, digits: int | None = None, progress: Progress = silent) -> Value:
    """The throughput of the real system, which (12) approximates.

    Unless `system.approximation_is_exact`, the shop needs routing and the Markov chain is solved.

    >>> from fmsref import Shop, Station, throughput
    >>> line = Shop([Station("a", service_rate=1), Station("b", service_rate=1)], routing="flow-line")
    >>> system = System(line, arrival_rate="1/2", pallets=1, warehouse=1)
    >>> true_throughput(system), throughput(system)
    (Fraction(9, 26), Fraction(1, 3))
    """
    if expect(system, System, "system").approximation_is_exact:
        return approximation.throughput(system, digits=digits)
    return _delivered(Solution(system, digits, progress).throughput(), digits)


@value_by_digits
def true_loss_probability(system: System, *, digits: int | None = None, progress: Progress = silent) -> Value:
    """The chance that the real system loses an arrival, to full relative accuracy."""
    if expect(system, System, "system").approximation_is_exact:
        return approximation.loss_probability(system, digits=digits)
    return _delivered(Solution(system, digits, progress).loss(), digits)


@ByDigits[TrueEvaluation[Fraction], TrueEvaluation[Enclosure]]()
def true_evaluate(system: System, *, digits: int | None = None, progress: Progress = silent) -> TrueEvaluation:
    """The real system's throughput, loss, mean queues and times. Under `digits=`, each mean is its own solve."""
    if not expect(system, System, "system").approximation_is_exact:
        return Solution(system, digits, progress).evaluate()
    known = evaluation.evaluate(system, digits=digits)
    stations = {
        name: TrueStation(name, at.throughput, at.mean_jobs, at.mean_time, at.residence_time)
        for name, at in known.stations.items()
    }
    shared = {name: value for name, value in vars(known).items() if name in TrueEvaluation.__dataclass_fields__}
    return replace(TrueEvaluation(**shared, states=None), stations=stations)
