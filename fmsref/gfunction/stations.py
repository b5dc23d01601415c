"""What happens at each station of a product-form network: its means and its marginal distribution."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Generic, NamedTuple

from fmsref.arithmetic.records import Record
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.arithmetic.typed import V
from fmsref.gfunction.series import Node, Series
from fmsref.model import Station


@dataclass(frozen=True)
class StationMeasures(Record, Generic[V]):
    """The long-run averages at one station. A time is None when no job ever comes."""

    name: str
    visits: V
    """Visits per job."""
    throughput: V
    """Completions per unit of time, (4)."""
    mean_jobs: V
    """Jobs waiting or in service."""
    mean_waiting: V
    """Jobs not in service. A station with a rate table serves one job at a time."""
    utilisation: V | None
    """The busy fraction of each server; None at a delay."""
    busy_probability: V
    """P(not empty), which some tools call utilisation. At a delay of an open network it is always an Enclosure."""
    mean_time: V | None
    """The time of one visit, waiting included."""
    residence_time: V | None
    """The time of all of a job's visits."""


class Occupancy(NamedTuple):
    """The means at a node that are linear in the distribution, and so can be mixed."""

    waiting: Scalar
    serving: Scalar
    busy: Callable[[], Scalar]
    """P(not empty), which takes work of its own."""

    @property
    def jobs(self) -> Scalar:
        return self.waiting + self.serving


def occupancy(network: Series, node: Node, flow: Scalar) -> Occupancy:
    """The means at one node of a closed network with some jobs, given its series and its throughput in jobs."""
    ring, population = network.ring, network.population
    serving = flow * ring.number(node.demands[0])  # Little's law for the servers
    if len(network.nodes) == 1:
        serving = ring.number(min(population, node.servers or population))
        return Occupancy(population - serving, serving, lambda: ring.number(1))
    queue_forms = node.servers is not None and node.servers < population
    waiting = network.waiting(node) if queue_forms else ring.number(0)
    if node.knee == 1 and node.servers == 1:
        return Occupancy(waiting, serving, lambda: serving)
    busy = cache(lambda: 1 - network.empty(node))
    return Occupancy(waiting, busy() if len(node.demands) > 1 else serving, busy)


def always_empty(ring: Ring, population: int) -> list[Scalar]:
    ring.afford(1, population + 1)
    return [ring.number(int(k == 0)) for k in range(population + 1)]


def marginal(network: Series, station: Station) -> list[Scalar]:
    ring, population = network.ring, network.population
    if not station.has_work:
        return always_empty(ring, population)
    network.afford(population + 1)
    node = Node.of(station)
    others = network.without(node)
    rest, rest_factor = others.terms(0, population)
    weights, factor = ring.running_products(node.steps(1, population, others.unit))
    scale = factor * rest_factor / network.value(others.unit)
    return [scale * (weight * term) for weight, term in zip(weights, reversed(rest), strict=True)]
