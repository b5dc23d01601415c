"""The real system's chain, state by state, sharing no code with `fmsref.chain`.

A state is (the queue lengths, the destinations of the jobs on the transport station in order of arrival,
the jobs in the warehouse). The destination is drawn as a job leaves its station, as in Fig. 2.
"""

from collections import Counter
from fractions import Fraction

from flint import fmpq, fmpq_mat


def solve(matrix, right):
    """Exact linear algebra, on lists of rows."""
    left, right = (fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in m]) for m in (matrix, right))
    return [[Fraction(int(x.p), int(x.q)) for x in row] for row in left.solve(right).tolist()]


def stationary(start, transitions):
    """{state: probability}, where `transitions(state)` yields (next state, rate)."""
    number, flows = {start: 0}, Counter()
    states = [start]
    for state in states:
        for after, rate in transitions(state):
            if number.setdefault(after, len(states)) == len(states):
                states.append(after)
            flows[number[after], number[state]] += rate
            flows[number[state], number[state]] -= rate
    size = range(len(states))
    balance = [[flows[i, j] if i else 1 for j in size] for i in size]
    return {state: row[0] for state, row in zip(states, solve(balance, [[int(i == 0)] for i in size]), strict=True)}


class RealSystem:
    def __init__(self, system):
        self.system, shop = system, system.shop
        self.cart = next((s for s in shop.working_stations if s.name == shop.transport), None)
        self.queues = [s for s in shop.working_stations if s is not self.cart]
        self.names = [s.name for s in self.queues]
        self.first_stop = {} if self.cart else self._first_stops()
        self.chances = stationary(((0,) * len(self.queues), (), 0), self._transitions)

    def _first_stops(self):
        """Where a job that enters an instant station is first held up, or leaves."""
        routing, ends = self.system.shop.routing, [*self.names, "exit"]
        instant = [name for name in routing if name not in self.names]
        if not instant:
            return {}
        stay = [[int(i == j) - routing[i].get(j, 0) for j in instant] for i in instant]
        rows = solve(stay, [[routing[i].get(j, 0) for j in ends] for i in instant])
        return {i: {j: p for j, p in zip(ends, row, strict=True) if p} for i, row in zip(instant, rows, strict=True)}

    def _leave(self, state, station, rate):
        counts, rides, stored = state
        for destination, chance in self.system.shop.routing[station].items():
            if self.cart:
                yield (counts, (*rides, destination), stored), rate * chance
            else:
                yield from self._reach(state, destination, rate * chance)

    def _reach(self, state, place, rate):
        counts, rides, stored = state
        if place in self.names:
            yield (tuple(n + (name == place) for n, name in zip(counts, self.names, strict=True)), rides, stored), rate
        elif place == "exit" and stored:
            yield from self._reach((counts, rides, stored - 1), self.system.shop.entry, rate)
        elif place == "exit":
            yield state, rate
        elif self.cart:
            yield from self._leave(state, place, rate)
        else:
            for stop, chance in self.first_stop[place].items():
                yield from self._reach(state, stop, rate * chance)

    def _transitions(self, state):
        counts, rides, stored = state
        if sum(counts) + len(rides) < self.system.pallets:
            yield from self._reach(state, self.system.shop.entry, self.system.arrival_rate)
        elif stored < self.system.warehouse:
            yield (counts, rides, stored + 1), self.system.arrival_rate
        for i, station in enumerate(self.queues):
            if counts[i]:
                fewer = (*counts[:i], counts[i] - 1, *counts[i + 1 :])
                yield from self._leave((fewer, rides, stored), station.name, station.rate(counts[i]))
        moving = int(min(len(rides), self.cart.servers)) if self.cart else 0
        for i in range(moving):
            rate = self.cart.rate(len(rides)) / moving
            yield from self._reach((counts, rides[:i] + rides[i + 1 :], stored), rides[i], rate)

    def mean(self, reward):
        return sum(chance * reward(*state) for state, chance in self.chances.items())

    def loss(self):
        places = self.system.pallets + self.system.warehouse
        return self.mean(lambda counts, rides, stored: sum(counts) + len(rides) + stored == places)

    def jobs_at(self, name):
        if name in self.names:
            return self.mean(lambda counts, *_: counts[self.names.index(name)])
        return self.mean(lambda _, rides, __: len(rides)) if self.cart and name == self.cart.name else 0
