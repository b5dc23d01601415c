"""One replication: the jobs, the stations and the clock."""

from __future__ import annotations

import hashlib
import random
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fmsref.model import Station, System
from fmsref.routing import EXIT
from fmsref.simulation.schedule import Schedule


@dataclass(frozen=True)
class Sample:
    """What one replication measured."""

    throughput: float
    loss_probability: float
    mean_wait: float
    mean_flow_time: float
    drifts: tuple[float, float]
    """How the jobs in the system, and their flow time, changed while measuring. Settled, each has mean 0."""


@dataclass
class _Job:
    route: Iterator[str]
    arrived: float
    measured: bool
    lateness: float = 0
    """From −1 for the first measured job to 1 for the last."""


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

    def __init__(self, system: System, protocol: str, schedule: Schedule, seed: bytes) -> None:
        import simpy

        self.clock, self.random = simpy.Environment(), random.Random(seed)
        self.system, self.warmup, self.measured = system, schedule.warmup, schedule.measured
        self.arrival_rate = float(system.arrival_rate)
        self.queues = {station.name: _Queue(station, self) for station in system.shop.working_stations}
        self.route: Callable[[], Iterator[str]] = self.shuffled_route if protocol == "paper" else self.markov_route
        self.rows = {name: _choices(row) for name, row in (system.shop.routing or {}).items()}
        self.warehouse: deque[_Job] = deque()
        self.in_shop = self.admitted = self.lost = self.departed = self.departed_measured = 0
        self.began = self.waited = self.flowed = 0.0
        self.windows = {"paper": 0.0, "markov": 0.0}
        self.jobs_gained, self.flow_trend = 0, 0.0
        self.done = self.clock.event()
        self.populate(schedule)

    def populate(self, schedule: Schedule) -> None:
        """Put in the jobs that are there at the start. They are never measured."""
        for name, jobs in schedule.at_stations.items():
            for _ in range(jobs):
                self.in_shop += 1
                self.move(_Job(self.markov_route(name), 0, False))
        self.warehouse.extend(_Job(self.route(), 0, False) for _ in range(schedule.in_warehouse))
        self.departed -= schedule.jobs_at_start
        self.release()

    def after(self, rate: float, action: Callable[[Any], None], value: object = None) -> None:
        self.clock.timeout(self.random.expovariate(rate), value).callbacks.append(action)

    def shuffled_route(self) -> Iterator[str]:
        return iter(self.random.sample(list(self.queues), len(self.queues)))

    def markov_route(self, start: str | None = None) -> Iterator[str]:
        stop, transport = start or self.system.shop.entry, self.system.shop.transport
        while stop != EXIT:
            yield stop
            stop = self.random.choices(*self.rows[stop])[0]  # drawn as the job leaves, as in Fig. 2
            if transport is not None:
                yield transport

    def arrive(self, _: object) -> None:
        self.after(self.arrival_rate, self.arrive)
        past_warmup = self.admitted - self.warmup
        present = self.in_shop + len(self.warehouse)
        if present == self.system.pallets + self.system.warehouse:
            self.lost += 0 < past_warmup <= self.measured
            return
        if past_warmup == 0:
            self.began, self.jobs_gained = self.clock.now, -present
        if past_warmup == self.measured:
            self.windows["markov"] = self.clock.now - self.began
            self.jobs_gained += present
        self.admitted += 1
        measured = 0 <= past_warmup < self.measured
        lateness = measured * ((2 * past_warmup + 1) / self.measured - 1)
        self.warehouse.append(_Job(self.route(), self.clock.now, measured, lateness))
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
        self.flow_trend += job.lateness * (self.clock.now - job.arrived)
        if self.departed == self.warmup + self.measured:
            self.windows["paper"] = self.clock.now - self.began
        finished = self.departed_measured == self.measured and self.departed > self.warmup + self.measured
        if finished and not self.done.triggered:
            self.done.succeed()


def _choices(row: Mapping[str, Fraction]) -> tuple[list[str], list[float]]:
    return list(row), [float(chance) for chance in row.values()]


def replicate(system: System, protocol: str, schedule: Schedule, seed: int, number: int) -> Sample:
    run = _Run(system, protocol, schedule, hashlib.sha256(f"{seed}/{number}".encode()).digest())
    run.arrive(None)
    run.clock.run(run.done)
    measured = schedule.measured
    return Sample(
        throughput=measured / run.windows[protocol],
        loss_probability=run.lost / (run.lost + measured),
        mean_wait=run.waited / measured,
        mean_flow_time=run.flowed / measured,
        drifts=(run.jobs_gained, run.flow_trend),
    )
