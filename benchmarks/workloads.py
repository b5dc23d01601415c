"""The models that are timed. `measure` imports everything here before it starts the clock."""

from __future__ import annotations

import math
from fractions import Fraction
from io import StringIO
from typing import Any

from fmsref import Shop, Station, System, examples, loss_probability, throughput

TEN = examples.load("ten-stations").shop
BALANCED = Shop(Station(s.name, service_time=Fraction(int(s.servers), 2), servers=s.servers) for s in TEN.stations)
DELAYED = Shop([*TEN.stations, Station("delay", service_time=10, servers=math.inf)])
FIVE = Shop(Station(f"s{i}", service_time=time) for i, time in enumerate(["1", "1.5", "2.2", "3", "4.1"]))


def many(stations: int, servers: int) -> Shop:
    """Stations with from 1 to that many servers, and demands that differ."""
    counts = [servers - (7 * i * servers // 20) % servers for i in range(stations)]
    times = [Fraction(c * (1000 + 37 * i % 1009), 1000) for i, c in enumerate(counts)]
    return Shop(Station(f"s{i}", service_time=times[i], servers=counts[i]) for i in range(stations))


def flow_line(stations: int, pallets: int, boxes: int) -> System:
    shop = Shop((Station(f"s{i}", service_time=Fraction(10 + i, 10)) for i in range(stations)), routing="flow-line")
    return System(shop, arrival_rate="0.6", pallets=pallets, warehouse=boxes)


def mmck_table(rows: int) -> StringIO:
    lines = (f"{1 + i / 1000:.3f},1,{1 + i % 8},{10 + i % 30},0.1234" for i in range(rows))
    return StringIO("\n".join(["lambda,mu,c,K,loss", *lines]))


def both(shop: Shop, arrival_rate: str, pallets: int, boxes: int) -> object:
    system = System(shop, arrival_rate=arrival_rate, pallets=pallets, warehouse=boxes)
    return throughput(system, digits=30), loss_probability(system, digits=30)


def peer_inputs(shop: Shop, population: int) -> tuple[Any, Any]:
    """The demands as a column, and the busy servers at each station and queue length."""
    import numpy as np

    demands = np.array([[float(s.visits * (s.service_time or 0))] for s in shop.stations])
    return demands, np.array([np.minimum(np.arange(1.0, population + 1), s.servers) for s in shop.stations])


def scaled_convolution(demands: Any, busy: Any) -> Any:
    """TH(1), ..., TH(N) in doubles, with time scaled by hand so that nothing overflows."""
    import numpy as np

    unit, constants = (demands[:, 0] / busy[:, -1]).max(), np.ones(1)
    for steps in demands / unit / busy:
        constants = np.convolve(constants, np.cumprod([1.0, *steps]))[: busy.shape[1] + 1]
    return constants[:-1] / constants[1:] / unit
