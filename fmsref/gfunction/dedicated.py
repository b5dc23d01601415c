"""The measures of each part, where the parts have dedicated pallets."""

from __future__ import annotations

import math
from fractions import Fraction

from fmsref.arithmetic.precision import digits_of
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.errors import UndefinedError
from fmsref.gfunction.classes import Constants, Network
from fmsref.gfunction.measures import ClosedMeasures, Measures
from fmsref.gfunction.methods import Method, method_for
from fmsref.gfunction.moments import Raised
from fmsref.gfunction.planes import Planes
from fmsref.gfunction.series import Node
from fmsref.gfunction.stations import Occupancy
from fmsref.lazy import cached
from fmsref.model import Shop, Station, product_form
from fmsref.model.part import Part
from fmsref.model.plant import Plant

_SETTING_UP = 1_000_000  # nanoseconds, whatever the method


def network_of(plant: Plant, populations: list[int]) -> Network:
    """The stations, and then an I/O station for each part that has arrivals, as in (3)."""
    demands = [[part.demand(name) for part in plant.parts] for name in plant.servers]
    for fed in plant.parts:
        demands += [[(part is fed) / fed.arrival_rate for part in plant.parts]] if fed.arrival_rate else []
    servers = [*plant.servers.values(), *[1] * (len(demands) - len(plant.servers))]
    return Network.of(demands, servers, populations)


class Dedicated:
    """The work on one plant. `runs` is how many times G will be asked for, with a weight or without."""

    def __init__(self, plant: Plant, runs: int = 1) -> None:
        self.plant, self.runs = plant, runs
        self.populations = [part.pallets or 0 for part in plant.parts]
        product_form(plant.pooled(), sum(self.populations), 0)
        self._methods: dict[int | None, Method] = {}
        self._constants: dict[tuple[Method, int | None], Constants] = {}

    @cached
    def network(self) -> Network:
        return network_of(self.plant, self.populations)

    def _method(self, digits: int | None) -> Method:
        if digits not in self._methods:
            exact = [method for method in self._methods.values() if not isinstance(method, Planes | Raised)]
            runs = min(self.runs, len(self.network.queues) + 1)
            self._methods[digits] = exact[0] if exact else method_for(self.network, runs, digits)
        return self._methods[digits]

    def steps(self) -> int:
        """About the nanoseconds that the exact throughputs take."""
        return _SETTING_UP + (0 if max(self.populations) == sum(self.populations) else self._method(None).steps(1))

    def constants(self, ring: Ring, waiting_at: int | None = None) -> Constants:
        """As numbers of the ring."""
        method = self._method(digits_of(ring))
        if (method, waiting_at) not in self._constants:
            self._constants[method, waiting_at] = method.constants(waiting_at)
        whole, fewer = self._constants[method, waiting_at]
        return Constants(ring.number(1) * whole, [ring.number(1) * constant for constant in fewer])

    def measures(self, ring: Ring, position: int) -> PartMeasures:
        return PartMeasures(ring, self, position)


def _own_stations(plant: Plant, part: Part) -> list[Station]:
    visits = {name: len(part.times(name)) for name in plant.servers}
    return [
        Station(name, service_time=part.demand(name) / (visits[name] or 1), servers=machines, visits=visits[name])
        for name, machines in plant.servers.items()
    ]


class PartMeasures(Measures):
    """One part's. Its `shop` has that part's own visits and times."""

    def __init__(self, ring: Ring, work: Dedicated, position: int) -> None:
        self.work, self.position, self.part = work, position, work.plant.parts[position]
        super().__init__(ring, Shop(_own_stations(work.plant, self.part)))

    def again(self, ring: Ring) -> Measures:
        return PartMeasures(ring, self.work, self.position)

    @cached
    def _alone(self) -> ClosedMeasures | None:
        """The closed shop, if no other part has pallets. It takes any size."""
        if self.part.pallets != sum(self.work.populations):
            return None
        name, rate = " " + max(self.work.plant.servers, key=len), self.part.arrival_rate
        stations = [*self.shop.stations, *([Station(name, service_rate=rate)] if rate else [])]
        return ClosedMeasures(self.ring, Shop(stations), self.part.pallets)

    @cached
    def flow(self) -> Scalar:
        if self._alone or not self.part.pallets:
            return self._alone.flow if self._alone else self.zero
        whole, fewer = self.work.constants(self.ring)
        return fewer[self.position] / whole / self.ring.number(self.work.network.units[self.position])

    @cached
    def constant(self) -> Scalar:
        running = next(i for i, n in enumerate(self.work.populations) if n or not any(self.work.populations))
        if alone := PartMeasures(self.ring, self.work, running)._alone:
            return alone.constant
        network = self.work.network
        units = (self.ring.number(unit) ** n for unit, n in zip(network.units, network.populations, strict=True))
        return math.prod(units, start=self.work.constants(self.ring).whole)

    @cached
    def in_shop(self) -> Scalar:
        return self._total("jobs") if self.part.arrival_rate else self.ring.number(self.part.pallets or 0)

    @cached
    def loss(self) -> Scalar:
        if self.part.arrival_rate is None:
            raise UndefinedError("this part has no arrivals")
        return 1 - self.flow / self.ring.number(self.part.arrival_rate)

    def _total(self, mean: str) -> Scalar:
        return sum((getattr(self.at(station), mean) for station in self.shop.working_stations), self.zero)

    def at(self, station: Station) -> Occupancy:
        if self._alone:
            return self._alone.at(station)
        index, waiting = self.shop.stations.index(station), self.zero
        if station.has_work and self.part.pallets and (queue := self.work.network.queues.get(index)):
            weighted = self.work.constants(self.ring, index).fewer[self.position] * queue.demands[self.position]
            waiting = weighted / self.work.constants(self.ring).whole
        return Occupancy(waiting, self.flow * self.ring.number(self.part.demand(station.name)), _of_no_part)

    def _occupancy(self, node: Node) -> Occupancy:
        raise AssertionError("two stations that are alike for one part may differ for the others")


def _of_no_part() -> Fraction:
    raise UndefinedError("whether a station is empty is not a matter of one part")
