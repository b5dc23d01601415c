"""Theorem B for all sizes, by the paper's coupling.

G is the convolution of one station's h with the G of the others. So the throughput is that of two nodes in a ring: the
station, and a node whose rate is the others' T. Both rates are nondecreasing and concave (`coq/`).

Run four such rings on one Poisson clock, with n jobs each and the caps c, c + 1, c + 1 and c + 2 on the first node's
rate. A tick belongs to one node and draws a uniform number. A ring
moves a job if that number lies in a set as long as its rate there. The machine checks that each tick keeps

    (ii)  the two middle rings between the outer two, in their jobs at either node;
    (iii) at either node, departures of the outer rings ≤ those of the middle ones.

Both hold at the start, with every job at the first node. In the long run (iii) is concavity. A concave sequence that
is never negative does not fall, which gives the monotonicity.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import z3

from proofs.checkers import follows

rate = z3.Function("rate", z3.IntSort(), z3.RealSort())
"""That of the node whose tick it is."""


def _least(a: Any, b: Any) -> Any:
    return z3.If(a <= b, a, b)


def _concave(lengths: Sequence[Any]) -> Any:
    """What it means for these queue lengths that the rate is 0 at 0, nondecreasing and concave."""
    a, b, c, d = lengths
    spread = z3.And(_least(a, d) <= _least(b, c), a + d <= b + c)
    order = [z3.Implies(m <= n, rate(m) <= rate(n)) for m in (0, *lengths) for n in lengths]
    return z3.And(rate(0) == 0, *order, z3.Implies(spread, rate(a) + rate(d) <= rate(b) + rate(c)))


def prove_that_concavity_gives_that_inequality() -> None:
    """Draw the outer pair together, a job at a time, until one meets one of the inner pair; the rest is monotonicity.

    No such step lowers their sum, since the step of the rate at the lower is at least that at the higher: induction
    on their distance, from concavity at one point.
    """
    low, high = z3.Ints("low high")

    def gain(n: Any) -> Any:
        return rate(n + 1) - rate(n)

    follows(z3.And(gain(low) >= gain(high), gain(high) >= gain(high + 1)), gain(low) >= gain(high + 1))
    follows(gain(low) >= gain(high - 1), rate(low) + rate(high) <= rate(low + 1) + rate(high - 1))


def sets(rates: Sequence[Any]) -> list[list[tuple[Any, Any]]]:
    """The two intervals in which each ring moves a job, as in the proof of Theorem B."""
    first, second, third, fourth = rates
    shared = _least(first, second), _least(third, fourth)
    tops = -_least(-first, -third), -_least(-second, -fourth)
    return [[(0, shared[p // 2]), (tops[p % 2] - rates[p] + shared[p // 2], tops[p % 2])] for p in range(4)]


def check_a_tick(caps: Sequence[Any], node: int) -> None:
    """From the first ring to the fourth, the jobs fall at the first node and rise at the second."""
    n = z3.Int("n")

    def jobs(gone: Sequence[Sequence[Any]]) -> list[list[Any]]:
        second = [a - b for a, b in zip(*gone, strict=True)]
        return [[n - there for there in second], second]

    def invariant(gone: Sequence[Sequence[Any]]) -> Any:
        facts = [d[0] + d[3] <= d[1] + d[2] for d in gone] + [here >= 0 for row in jobs(gone) for here in row]
        for row, sign in zip(jobs(gone), (-1, 1), strict=True):
            facts += [sign * row[p] <= sign * row[q] for p, q in ((0, 1), (0, 2), (1, 3), (2, 3))]
        return z3.And(facts)

    before, draw = [z3.IntVector(f"departures{j}", 4) for j in range(2)], z3.Real("draw")
    lengths = list(map(_least, jobs(before)[node], caps)) if node == 0 else jobs(before)[node]
    rates, after = list(map(rate, lengths)), [list(row) for row in before]
    given = z3.And(invariant(before), _concave(lengths), *(cap >= 0 for cap in caps))
    for p, ((a, b), (c, d)) in enumerate(sets(rates)):
        follows(given, z3.And(a <= b, b <= c, c <= d, (b - a) + (d - c) == rates[p]), "that a ring keeps its own rate")
        after[node][p] += z3.If(z3.Or(z3.And(a <= draw, draw < b), z3.And(c <= draw, draw < d)), 1, 0)
    follows(given, invariant(after), "that a tick keeps (ii) and (iii)")
    follows(n >= 0, invariant([[z3.IntVal(0)] * 4] * 2), "that they hold at the start")


def prove_theorem_b() -> None:
    c = z3.Int("c")
    for node in (0, 1):
        check_a_tick([c, c + 1, c + 1, c + 2], node)
