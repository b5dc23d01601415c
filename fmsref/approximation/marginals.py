"""The distribution of the jobs at one station."""

from __future__ import annotations

import math

from fmsref.approximation.measures import FedMeasures, system_measures
from fmsref.arithmetic.enclosure import Value
from fmsref.arithmetic.inputs import Number
from fmsref.arithmetic.precision import deliver
from fmsref.arithmetic.rings import Ring, Scalar
from fmsref.arithmetic.typed import values_by_digits
from fmsref.errors import ModelError
from fmsref.gfunction.closed import closed_shop
from fmsref.gfunction.series import Series
from fmsref.gfunction.stations import always_empty, marginal
from fmsref.model import Shop, Station, System


@values_by_digits
def station_distribution(
    model: Shop | System, station: str, n: Number | None = None, *, digits: int | None = None
) -> list[Value]:
    """P(k jobs at the station) for k = 0, ..., n in a Shop with n jobs, or up to N_S in a System.

    In the closed shop it is h(k) G'(n − k)/G(n), where G' leaves the station out. In a System, the
    shop's population follows (11), and given that population the shop is taken to be closed.

    >>> shop = Shop([Station("a", service_time=2), Station("b", service_time=3)])
    >>> [str(p) for p in station_distribution(shop, "a", 2)]
    ['9/19', '6/19', '4/19']
    """
    if isinstance(model, System):
        if n is not None:
            raise ModelError("a System has its own number of pallets; leave n out")
        if model.pallets == math.inf:
            raise ModelError("with no limit on the pallets a station's distribution has no end, so it cannot be listed")
        return deliver(lambda ring: _system_marginal(ring, model, model.plain().shop.station(station)), digits)
    if n is None:
        raise ModelError("a Shop needs n, the number of jobs in it")
    nodes, population = closed_shop(model, n)
    return deliver(lambda ring: marginal(Series(ring, nodes, population), model.plain().station(station)), digits)


def _system_marginal(ring: Ring, system: System, station: Station) -> list[Scalar]:
    measures = system_measures(ring, system)
    if not measures.moves:
        return always_empty(ring, system.pallets)
    assert isinstance(measures, FedMeasures)
    measures.afford(system.pallets + 1)
    fed, closed = marginal(measures.fed.fed, station), marginal(measures.network, station)
    return list(map(measures.mixed, fed, closed))
