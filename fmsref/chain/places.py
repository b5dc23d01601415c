"""The places where a job can spend time, the moves between them, and the size of the resulting chain."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from fmsref.errors import ModelError
from fmsref.guards import guard
from fmsref.model import Shop, Station, System
from fmsref.routing import EXIT

OUT = -1
Moves: TypeAlias = dict[int, Fraction]
"""The chance of each next place, or of OUT."""

_SIMULATE = "estimate it with simulate (fmsref simulate)"


@dataclass(frozen=True)
class Places:
    """A shop without its instant stations. Places are the `queues`, and then the kinds of ride.

    In Fig. 2 a job's next stop depends on the station that it left, so the state must say which kind of
    ride each job on the transport station is taking, and in what order the rest are waiting. Stations with
    the same routing row share a kind. With one kind alone, the transport station is an ordinary queue.
    """

    queues: list[Station]
    transport: Station | None
    ride_kinds: int
    start: Moves
    moves: list[Moves]

    def carts(self, pallets: int) -> int:
        """How many jobs can ride at once."""
        return int(min(self.transport.servers, pallets)) if self.transport else 0

    def configurations(self, pallets: int) -> tuple[int, int]:
        """How many states the shop has, and how many of them use every pallet. The count stops at 10^18."""
        queues, kinds, carts = len(self.queues), self.ride_kinds, self.carts(pallets)
        total = full = 0
        if self.transport and pallets > 10**5:
            return pallets**2 // 2, pallets
        for riding in range(pallets + 1 if self.transport else 1):
            moving, rest = min(riding, carts), pallets - riding
            lines = math.comb(moving + kinds - 1, moving) * kinds ** (riding - moving) if riding else 1
            total += lines * math.comb(rest + queues, queues)
            full += lines * (math.comb(rest + queues - 1, rest) if rest else 1)
            if total > 10**18:
                break
        return total, full

    def states(self, system: System) -> int:
        total, full = self.configurations(system.pallets)
        return total + full * system.warehouse

    def afford(self, system: System, exact: bool) -> None:
        """Refuse a chain that is beyond the limits, before anything is allocated."""
        states = self.states(system)
        guard("states", states, "the real system's chain has at least {} states", _SIMULATE)
        if exact:
            advice = "ask for an enclosure (digits=10, or --digits 10)"
            guard("exact_states", states, "the real system's chain has {} states to solve exactly", advice)
        places = len(self.moves)
        releases = len(self.start) * (system.warehouse // 2 + 1 if OUT in self.start else 1)
        moves = sum(len(row) + releases * (OUT in row) for row in self.moves)
        entries = places + moves * system.pallets // (system.pallets + places) + len(self.start)
        guard("work_bits", 32 * states * entries, "the chain's transitions take about {} bits", _SIMULATE)


def require_routing(shop: Shop) -> None:
    if shop.routing is None:
        raise ModelError(
            "the real system depends on the routing, and this shop gives only visits; add a routing table, "
            'or routing="flow-line" or "figure-3" (--routing on the command line)'
        )


def places_of(shop: Shop) -> Places:
    require_routing(shop)
    assert shop.routing is not None
    stops = [station for station in shop.stations if station.visits and station.name != shop.transport]
    transport = next((s for s in shop.working_stations if s.name == shop.transport), None)
    rows = list(dict.fromkeys(shop.routing[stop.name] for stop in stops)) if transport else []
    queues = [stop for stop in stops if stop.has_work]

    # Number the places first and the instant stations after them, then take the instant ones out.
    instant = [stop for stop in stops if not stop.has_work]
    number = {stop.name: i for i, stop in enumerate(queues)} | {EXIT: OUT}
    number |= {stop.name: i for i, stop in enumerate(instant, len(queues) + len(rows))}

    def after(stop: Station) -> Moves:
        assert shop.routing is not None
        row = shop.routing[stop.name]
        return {len(queues) + rows.index(row): Fraction(1)} if transport else {number[to]: p for to, p in row.items()}

    moves = [*map(after, queues), *({number[to]: p for to, p in row.items()} for row in rows), *map(after, instant)]
    start = {number[shop.entry]: Fraction(1)}
    for _ in instant:
        onward = moves.pop()
        stay = onward.pop(len(moves), Fraction(0))
        for row in (start, *moves):
            through = row.pop(len(moves), 0) / (1 - stay)
            if through:
                row.update({to: row.get(to, 0) + through * chance for to, chance in onward.items()})
    if transport and len(rows) == 1:
        return Places([*queues, transport], None, 0, start, moves)
    return Places(queues, transport, len(rows), start, moves)
