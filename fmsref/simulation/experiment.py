"""A simulation: independent replications of a schedule, and what they estimate."""

from __future__ import annotations

import math
import statistics
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Literal

from fmsref.arithmetic.inputs import Number, count, shown
from fmsref.arithmetic.records import Record
from fmsref.errors import ModelError, TooLargeError, quoted, require_extra, suggestion
from fmsref.guards import guard
from fmsref.model import Shop, System, expect
from fmsref.progress import Progress, silent
from fmsref.simulation.estimates import Estimate, confidence_level, estimate, half_width, is_rare, rare_estimate
from fmsref.simulation.replication import Sample, replicate
from fmsref.simulation.schedule import PAPER_MEASURED, PAPER_WARMUP, Pace, Schedule

PROTOCOLS = ("markov", "paper")

_DRIFT_LEVEL = 0.9995
_MOST_UNASKED = 300_000  # jobs in a replication whose length the user did not choose


class UnsettledWarning(UserWarning):
    """The runs had not forgotten their start."""


@dataclass(frozen=True)
class Simulation(Record):
    """The estimates of one experiment."""

    throughput: Estimate
    loss_probability: Estimate
    mean_wait: Estimate
    mean_flow_time: Estimate
    protocol: str
    measured_jobs: int
    warmup_jobs: int
    jobs_at_start: int = 0
    settled: bool = True
    """False if the warm-up was too short for the system, or the queues still drifted."""
    notes: tuple[str, ...] = ()
    """What to know before trusting the intervals."""


def _routed(shop: Shop, protocol: str) -> Shop:
    if protocol not in PROTOCOLS:
        raise ModelError(f"protocol is {shown(protocol)}; {suggestion(str(protocol), PROTOCOLS)}")
    if protocol == "paper":
        for station in shop.working_stations:
            if station.visits != 1:
                raise ModelError(
                    f"station {quoted(station.name)}: visits is {shown(station.visits)}, "
                    "but under the paper's protocol each job visits every station once"
                )
    elif shop.routing is None:
        if shop.is_one_queue:
            return Shop(shop.working_stations, routing="figure-3")
        raise ModelError(
            'simulation needs routes, and this shop gives only visits; add a routing table, or routing="flow-line" '
            'or "figure-3", or use the paper\'s protocol (--routing and --protocol on the command line)'
        )
    return shop


def _check_scale(system: System, jobs: int) -> None:
    """Refuse rates that doubles cannot keep time for, and runs that are too long."""
    stations = system.shop.working_stations
    rates = [system.arrival_rate, *(rate or 1 for s in stations for rate in s.rates or [s.rate(1)])]
    if not (Fraction(1, 10**100) < min(rates) and max(rates) < min(10**100, 10**9 * min(rates))):
        raise ModelError(
            "simulation keeps time in doubles, so its rates must lie within 10^9 of each other and of 10^±100"
        )
    longest_job = sum(s.visits / min(s.rates or [s.rate(1) or 1]) for s in stations)
    events = jobs * (1 + sum(s.visits for s in system.shop.stations))
    pallets = min(system.pallets, 10**100)
    slowest = max(s.visits / min(s.rates or [s.rate(pallets) or 1]) for s in stations)
    arrivals = jobs * system.arrival_rate * max(slowest, longest_job / pallets)
    guard("simulated_jobs", int(events + arrivals), "the simulation has about {} events", "shorten it")


def _drifts(samples: list[Sample]) -> bool:
    return any(
        abs(statistics.fmean(drifts)) > half_width(drifts, _DRIFT_LEVEL) > 0
        for drifts in zip(*(sample.drifts for sample in samples), strict=True)
    )


def _schedule(pace: Pace, protocol: str, warmup: int | None, measured: int | None) -> Schedule:
    if warmup is not None or protocol == "paper":
        return Schedule(PAPER_WARMUP if warmup is None else warmup, measured or PAPER_MEASURED)
    schedule = pace.schedule(measured)
    if measured is None and schedule.jobs > _MOST_UNASKED:
        raise TooLargeError(
            f"this system settles so slowly that each replication needs about {schedule.jobs:,} jobs; to run them, "
            f"give measured_jobs={schedule.measured} (--measured-jobs), or solve the chain (evaluate --true)"
        )
    return schedule


def _doubts(pace: Pace, schedule: Schedule, samples: list[Sample]) -> list[str]:
    advice = "Without a warm-up of your own or the paper's protocol, a start and a length are chosen that suit it."
    if not schedule.jobs_at_start and schedule.warmup < pace.warmup_from_empty:
        return [
            f"The runs have not settled, so the estimates may be biased: from empty, this system needs a warm-up of "
            f"about {pace.warmup_from_empty:,} jobs, not {schedule.warmup:,}. {advice}"
        ]
    if _drifts(samples):
        return [
            "The runs have not settled, so the estimates may be biased: the queues were still drifting while they "
            "were measured. Give a longer warm-up."
        ]
    return []


def simulate(
    system: System,
    *,
    protocol: Literal["markov", "paper"] = "markov",
    replications: int = 20,
    measured_jobs: int | None = None,
    warmup_jobs: int | None = None,
    seed: int = 0,
    confidence: Number = "0.95",
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Estimate the real system's measures. The result depends on the seed, and not on the executor.

    By default the start, the warm-up and the length suit the system, with at least 1,000 and 10,000 jobs. A
    `warmup_jobs` of your own starts from an empty system. Runs that have not settled give a UserWarning.

    Under "markov", jobs follow the shop's routing, and the throughput is timed from admission to admission.
    Under "paper", each job visits every station once in a random order, and the time runs from the first
    measured admission to the last measured departure. That window is long by a flow time, so it reads low.
    """
    shop = _routed(expect(system, System, "system").shop, protocol)
    if not (system.pallets and system.arrival_rate):
        raise ModelError("with no pallets or no arrivals no job ever finishes, so there is nothing to simulate")
    runs, seed, level = count(replications, "replications", least=2), count(seed, "seed"), confidence_level(confidence)
    measured = None if measured_jobs is None else count(measured_jobs, "measured_jobs", least=1)
    warmup = None if warmup_jobs is None else count(warmup_jobs, "warmup_jobs")
    system = replace(system, shop=shop)
    guard("terms", runs, "the simulation has {} replications")
    _check_scale(system, runs)
    require_extra("simulation", "simpy", "scipy")

    def run(schedule: Schedule) -> list[Sample]:
        _check_scale(system, runs * schedule.jobs)
        samples: list[Sample] = []
        progress("replications", 0, runs)
        for sample in (executor.map if executor else map)(
            partial(replicate, system, protocol, schedule, seed), range(runs)
        ):
            samples.append(sample)
            progress("replications", len(samples), runs)
        return samples

    pace = Pace(system)
    schedule = _schedule(pace, protocol, warmup, measured)
    samples = run(schedule)
    while warmup is None and protocol != "paper" and _drifts(samples) and 4 * schedule.warmup < _MOST_UNASKED:
        schedule = replace(schedule, warmup=4 * schedule.warmup, measured=measured or 2 * schedule.measured)
        samples = run(schedule)
    doubts = _doubts(pace, schedule, samples)
    for doubt in doubts:
        warnings.warn(doubt, UnsettledWarning, stacklevel=2)

    bursts = {"loss_probability": pace.burst, "mean_wait": pace.burst**2 * pace.gap * bool(system.warehouse)}
    bursts["loss_probability"] *= system.pallets + system.warehouse < math.inf
    bursts["mean_wait"] *= system.pallets < math.inf
    estimates, notes = {}, list(doubts)
    for name in ("throughput", "loss_probability", "mean_wait", "mean_flow_time"):
        values = [getattr(sample, name) for sample in samples]
        if bursts.get(name) and is_rare(values):
            estimates[name] = rare_estimate(values, level, seed, bursts[name] / schedule.measured)
            notes.append(
                f"The {name.replace('_', ' ')} was 0 in {values.count(0)} of {runs} runs, "
                "so its interval is only a rough upper limit."
            )
        else:
            estimates[name] = estimate(values, level, seed)
    return Simulation(
        **estimates,
        protocol=protocol,
        measured_jobs=schedule.measured,
        warmup_jobs=schedule.warmup,
        jobs_at_start=schedule.jobs_at_start,
        settled=not doubts,
        notes=tuple(notes),
    )
