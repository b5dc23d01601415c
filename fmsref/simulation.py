"""Discrete-event simulation of the real system, on SimPy. It shares no code with the Markov chain."""

from __future__ import annotations

import hashlib
import math
import os
import random
import signal
import statistics
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, Literal

from fmsref.arithmetic.inputs import Number, count, rational, shown
from fmsref.errors import ModelError, quoted, require_extra, suggestion
from fmsref.guards import guard
from fmsref.model import Shop, Station, System, expect
from fmsref.progress import Progress, silent
from fmsref.routing import EXIT

PROTOCOLS = ("markov", "paper")


@dataclass(frozen=True)
class Estimate:
    """A mean over replications with Student's confidence interval. It is not a guarantee."""

    mean: float
    lower: float
    upper: float
    confidence: float
    seed: int
    samples: tuple[float, ...]
    """The value of each replication."""


@dataclass(frozen=True)
class Simulation:
    """The estimates of one experiment."""

    throughput: Estimate
    loss_probability: Estimate
    mean_wait: Estimate
    mean_flow_time: Estimate
    protocol: str
    measured_jobs: int
    warmup_jobs: int


@dataclass
class _Job:
    route: Iterator[str]
    arrived: float
    measured: bool


class _Queue:
    """A first-come-first-served station. A rate table is one server whose speed follows the queue."""

    def __init__(self, station: Station, run: _Run) -> None:
        self.run, self.servers = run, station.servers
        self.rates = [float(rate) for rate in station.rates or [station.rate(1) or 0]]
        self.present = self.ticket = 0
        self.waiting: deque[_Job] = deque()
        self.head: _Job

    def join(self, job: _Job) -> None:
        self.present += 1
        if self.present <= self.servers:
            self.serve(job)
        else:
            self.waiting.append(job)
            if self.present <= len(self.rates):
                self.serve(self.head)  # its speed has changed, and exponential service has no memory

    def serve(self, job: _Job) -> None:
        self.head, self.ticket = job, self.ticket + (len(self.rates) > 1)
        rate = self.rates[min(self.present, len(self.rates)) - 1]
        self.run.after(rate, self.finish, (job, self.ticket))

    def finish(self, event: Any) -> None:
        job, ticket = event.value
        if ticket == self.ticket:
            self.present -= 1
            if self.waiting:
                self.serve(self.waiting.popleft())
            self.run.move(job)
            self.run.release()


class _Run:
    """One replication. Jobs are numbered as they are admitted."""

    def __init__(self, system: System, protocol: str, warmup: int, measured: int, seed: bytes) -> None:
        import simpy

        self.clock, self.random = simpy.Environment(), random.Random(seed)
        self.system, self.warmup, self.measured = system, warmup, measured
        self.arrival_rate = float(system.arrival_rate)
        self.queues = {station.name: _Queue(station, self) for station in system.shop.working_stations}
        self.route = self.shuffled_route if protocol == "paper" else self.markov_route
        self.rows = {name: _choices(row) for name, row in (system.shop.routing or {}).items()}
        self.warehouse: deque[_Job] = deque()
        self.in_shop = self.admitted = self.lost = self.departed = self.departed_measured = 0
        self.began = self.waited = self.flowed = 0.0
        self.windows = {"paper": 0.0, "markov": 0.0}
        self.done = self.clock.event()

    def after(self, rate: float, action: Callable[[Any], None], value: object = None) -> None:
        self.clock.timeout(self.random.expovariate(rate), value).callbacks.append(action)

    def shuffled_route(self) -> Iterator[str]:
        return iter(self.random.sample(list(self.queues), len(self.queues)))

    def markov_route(self) -> Iterator[str]:
        stop, transport = self.system.shop.entry, self.system.shop.transport
        while stop != EXIT:
            yield stop
            stop = self.random.choices(*self.rows[stop])[0]  # drawn as the job leaves, as in Fig. 2
            if transport is not None:
                yield transport

    def arrive(self, _: object) -> None:
        self.after(self.arrival_rate, self.arrive)
        past_warmup = self.admitted - self.warmup
        if self.in_shop + len(self.warehouse) == self.system.pallets + self.system.warehouse:
            self.lost += 0 < past_warmup <= self.measured
            return
        if past_warmup == 0:
            self.began = self.clock.now
        if past_warmup == self.measured:
            self.windows["markov"] = self.clock.now - self.began
        self.admitted += 1
        self.warehouse.append(_Job(self.route(), self.clock.now, 0 <= past_warmup < self.measured))
        self.release()

    def release(self) -> None:
        while self.warehouse and self.in_shop < self.system.pallets:
            job = self.warehouse.popleft()
            self.in_shop += 1
            self.waited += job.measured * (self.clock.now - job.arrived)
            self.move(job)

    def move(self, job: _Job) -> None:
        for name in job.route:
            if name in self.queues:
                self.queues[name].join(job)
                return
        self.in_shop, self.departed = self.in_shop - 1, self.departed + 1
        self.departed_measured += job.measured
        self.flowed += job.measured * (self.clock.now - job.arrived)
        if self.departed == self.warmup + self.measured:
            self.windows["paper"] = self.clock.now - self.began
        finished = self.departed_measured == self.measured and self.departed > self.warmup + self.measured
        if finished and not self.done.triggered:
            self.done.succeed()


def _choices(row: Mapping[str, Fraction]) -> tuple[list[str], list[float]]:
    return list(row), [float(chance) for chance in row.values()]


def _replicate(system: System, protocol: str, warmup: int, measured: int, seed: int, number: int) -> list[float]:
    run = _Run(system, protocol, warmup, measured, hashlib.sha256(f"{seed}/{number}".encode()).digest())
    run.arrive(None)
    run.clock.run(run.done)
    return [
        measured / run.windows[protocol],
        run.lost / (run.lost + measured),
        run.waited / measured,
        run.flowed / measured,
    ]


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
        if len(shop.working_stations) == 1 and shop.working_stations[0].visits >= 1:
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
    slowest = max(s.visits / min(s.rates or [s.rate(system.pallets) or 1]) for s in stations)
    arrivals = jobs * system.arrival_rate * max(slowest, longest_job / system.pallets)
    guard("simulated_jobs", int(events + arrivals), "the simulation has about {} events", "shorten it")


@contextmanager
def pool(jobs: int) -> Iterator[Executor | None]:
    """Worker processes that are ended on Ctrl-C; None for one job. 0 means one for each core."""
    workers = min(count(jobs, "jobs") or os.cpu_count() or 1, 4 * (os.cpu_count() or 1))
    if workers == 1:
        yield None
        return
    with ProcessPoolExecutor(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)) as executor:
        try:
            yield executor
        except BaseException:
            for process in list(executor._processes.values()):  # Python 3.14 makes this public
                process.terminate()
            raise


def student_quantile(confidence: float, samples: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(samples - 1, (1 + confidence) / 2))


def simulate(
    system: System,
    *,
    protocol: Literal["markov", "paper"] = "markov",
    replications: int = 20,
    measured_jobs: int = 10_000,
    warmup_jobs: int = 1_000,
    seed: int = 0,
    confidence: Number = "0.95",
    executor: Executor | None = None,
    progress: Progress = silent,
) -> Simulation:
    """Estimate the real system's measures. The result depends on the seed, and not on the executor.

    Under "markov", jobs follow the shop's routing, and the throughput is timed from admission to admission.
    Under "paper", each job visits every station once in a random order, and the time runs from the first
    measured admission to the last measured departure. That window is long by a flow time, so it reads low.
    """
    shop = _routed(expect(system, System, "system").shop, protocol)
    if not (system.pallets and system.arrival_rate):
        raise ModelError("with no pallets or no arrivals no job ever finishes, so there is nothing to simulate")
    runs, seed = count(replications, "replications", least=2), count(seed, "seed")
    measured, warmup = count(measured_jobs, "measured_jobs", least=1), count(warmup_jobs, "warmup_jobs")
    level = rational(confidence, "confidence")
    if not 0 < level < 1:
        raise ModelError(f"confidence is {shown(confidence)}; it must lie strictly between 0 and 1")
    system = System(shop, arrival_rate=system.arrival_rate, pallets=system.pallets, warehouse=system.warehouse)
    guard("terms", runs, "the simulation has {} replications")
    _check_scale(system, runs * (measured + warmup))
    require_extra("simulation", "simpy", "scipy")

    results: list[list[float]] = []
    progress("replications", 0, runs)
    replicate = partial(_replicate, system, protocol, warmup, measured, seed)
    for result in map(replicate, range(runs)) if executor is None else executor.map(replicate, range(runs)):
        results.append(result)
        progress("replications", len(results), runs)

    def estimate(samples: tuple[float, ...]) -> Estimate:
        mean = statistics.fmean(samples)
        half = student_quantile(float(level), runs) * statistics.stdev(samples) / math.sqrt(runs)
        return Estimate(mean, mean - half, mean + half, float(level), seed, samples)

    throughput, loss, wait, flow_time = map(estimate, zip(*results, strict=True))
    return Simulation(throughput, loss, wait, flow_time, protocol, measured, warmup)
